"""The unattended loader."""
