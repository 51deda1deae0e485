"""Pages to type in."""
