"""The file formats that records travel in."""
