"""The copies that the library owns, and what happens to them."""
