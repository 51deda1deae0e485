"""The library's settings, tables and staff."""
