"""The MARC editor."""
