"""Changes to items, each an entry of a batch: one at the desk, many at once, or an inventory's."""
