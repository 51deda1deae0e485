"""The numbers that identify a record or a copy, in normal form."""
