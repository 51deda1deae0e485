"""What searches and browses take from a record."""
