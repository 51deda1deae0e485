"""Bringing records in: from a file, a spreadsheet or another library's catalog."""
