"""A record as text for people to read and to type."""
