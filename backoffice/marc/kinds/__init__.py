"""The kinds of record, with a module for each. `description` says what one declares, and `kinds` lists them."""
