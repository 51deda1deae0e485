"""Choosing a set of bibs or of items to work on."""
