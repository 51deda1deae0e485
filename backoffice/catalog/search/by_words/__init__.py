"""Searching by words: reading what was typed, ranking what it finds, and mending its spelling."""
