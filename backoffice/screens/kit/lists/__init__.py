"""Pages to choose from: menus, tables and lists of values."""
