"""Spreadsheets and other programs' lists: each row is a brief bib with its items."""
