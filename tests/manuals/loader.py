"""The worked examples of the Loader manual."""

from manuals import loader_items, loader_merges, loader_options, loader_orders

EXAMPLES = [*loader_options.EXAMPLES, *loader_items.EXAMPLES, *loader_merges.EXAMPLES, *loader_orders.EXAMPLES]
