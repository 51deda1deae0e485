"""What the readers of all formats share: unpacking, decoding, limits and repairs."""
