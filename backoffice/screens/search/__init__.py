"""Finding bibs, and looking at them."""
