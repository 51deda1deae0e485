"""Making, correcting, merging and removing the catalog's records. Each way ends at Batch Control."""
