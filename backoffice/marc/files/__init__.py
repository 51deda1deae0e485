"""Reading and writing a file in any of the formats."""
