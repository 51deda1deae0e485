"""The few pieces that every screen is made of."""
