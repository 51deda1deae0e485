"""The lending desk, and patrons."""
