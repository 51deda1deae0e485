"""Serials: the issues that a holdings record has, and those that its pattern predicts."""
