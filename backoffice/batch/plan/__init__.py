"""The one plan of an update. It reads the catalog, and changes nothing."""
