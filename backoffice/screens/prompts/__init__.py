"""What many screens ask for: a batch, a file, bar codes, or how records are displayed."""
