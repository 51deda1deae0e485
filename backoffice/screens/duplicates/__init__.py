"""Two records side by side: at import, and in the catalog."""
