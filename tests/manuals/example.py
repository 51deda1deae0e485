"""One worked example of a manual."""

from collections.abc import Callable
from typing import NamedTuple


class Example(NamedTuple):
    source: str  # The manual, its section, and which of that section's examples.
    run: Callable  # It takes the `cli` fixture, works in an empty catalog, and returns what came of it.
    result: object  # The manual's; or with a ruling, the one that the ruling gives.
    ruling: str = ""  # The subject of the ruling by which the result is not the manual's.
