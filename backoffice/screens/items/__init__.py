"""Items: making them, finding them, changing one or many, lending them, and inventory."""
