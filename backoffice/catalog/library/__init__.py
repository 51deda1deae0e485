"""What the library has set up: its settings, tables and staff, and who is working on what."""
