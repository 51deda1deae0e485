"""Looking after the copies: finding items, changing one or many, taking that back, and inventory."""
