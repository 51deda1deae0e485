"""The bytes that are read: files, standard input and archives, and the limits on them."""
