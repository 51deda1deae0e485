"""What is filed: records and their indexes, search, items and settings."""
