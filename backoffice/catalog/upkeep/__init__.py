"""Checking and repairing the catalog."""
