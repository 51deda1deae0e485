"""Changes to one record. Each takes a record, and gives it back changed or as it was."""
