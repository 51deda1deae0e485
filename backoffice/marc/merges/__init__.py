"""Two records made into one, or set side by side."""
