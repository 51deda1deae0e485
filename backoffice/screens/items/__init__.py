"""Copies: making them, looking them up, lending them and counting them."""
