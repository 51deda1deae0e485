"""Tables of bibs or items that come back corrected, as batches."""
