"""The options of Virtua's vload. Only this package knows their letters and numbers."""
