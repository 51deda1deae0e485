"""What a record matches, how surely, and what becomes of it then."""
