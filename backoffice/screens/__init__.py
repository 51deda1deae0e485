"""The terminal front: screens that call the core, and hold no rule."""
