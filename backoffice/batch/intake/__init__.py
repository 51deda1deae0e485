"""Records from outside, on their way into a batch."""
