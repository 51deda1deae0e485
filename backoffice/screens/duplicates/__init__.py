"""Deciding what becomes of an incoming bib that the catalog has already."""
