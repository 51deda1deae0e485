"""What keeps a record from being filed, or from being taken back."""
