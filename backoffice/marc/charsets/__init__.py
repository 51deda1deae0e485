"""Character sets: MARC-8, those that must be named, and telling which one a record uses."""
