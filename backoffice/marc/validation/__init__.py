"""Checking a record against the dictionary and the standards."""
