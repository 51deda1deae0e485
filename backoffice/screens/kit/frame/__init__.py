"""What every page has: its frame, its keys, its text, and progress while it works."""
