"""Authority Control, and what is done to a heading."""
