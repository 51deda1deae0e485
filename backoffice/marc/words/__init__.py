"""Words as searches compare them, their stems, and the order of a library's alphabet."""
