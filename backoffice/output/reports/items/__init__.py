"""What is shown of items: lists, one in detail, its history and use, and the collection as a whole."""
