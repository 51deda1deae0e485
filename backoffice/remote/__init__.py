"""Searching other libraries' catalogs. Nothing here runs unless a user asks."""
