"""The items taken together: choosing among them, comparing them with a shelf, and which need labels."""
