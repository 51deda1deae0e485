"""Sets of bibs: saved selections, lists, packages, and tables that come back corrected."""
