"""Spine, pocket and bar code labels."""
