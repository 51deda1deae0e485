"""Batches, and the records that wait in them."""
