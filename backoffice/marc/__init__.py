"""MARC itself: records, formats, character sets and numbers. Nothing here knows the database."""
