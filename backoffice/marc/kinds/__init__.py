"""The kinds of record, with a module for each."""
