"""A cataloger's changes, made in a batch."""
