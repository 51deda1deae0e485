"""The unattended loader: its options, and what they do to records and items."""
