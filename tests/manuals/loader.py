"""The worked examples of the Loader manual."""

EXAMPLES = []
