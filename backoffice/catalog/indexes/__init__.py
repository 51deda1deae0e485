"""What is derived from the records as they are filed."""
