"""Finding records: by words, by number, by browsing, and by their likeness."""
