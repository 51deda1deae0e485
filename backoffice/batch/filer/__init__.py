"""Carrying a plan out, showing it, and taking it back."""
