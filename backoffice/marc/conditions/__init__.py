"""The language of conditions, which chooses bibs and the fields that a global change is for."""
