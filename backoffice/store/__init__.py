"""The catalog file: its schema, its connection and its migrations."""
