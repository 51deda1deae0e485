"""Making items of the copies that a batch's records describe."""
