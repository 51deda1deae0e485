"""Headings under authority control, in bibs and in authority records."""
