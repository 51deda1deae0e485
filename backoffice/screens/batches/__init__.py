"""Batch Control, and what is done to a batch from it."""
