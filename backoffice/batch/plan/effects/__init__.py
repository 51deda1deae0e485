"""What filing a record does beyond the record itself."""
