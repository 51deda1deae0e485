"""What one key costs on the wire, and how soon it is answered, in a real pseudo-terminal of 80x24."""

import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

import terminal
from measuring import Results

DOWN, ENTER = "\x1b[B", "\r"
MOST_BYTES = 500
# Each route from the menu, and the keys that are then measured. None of those scrolls.
WORK = {
    "a step in the menu": ([], [DOWN] * 12),
    "a letter of a search": (["s"], list("water quality")),
    "a step in the hits": (["s", "water", ENTER], [DOWN] * 12),
    "a step in Batch Control": (["b", ENTER], [DOWN] * 12),
    "a step in a batch's bibs": (["b", ENTER, "l"], [DOWN] * 12),
    "a letter in a form": (["o", ENTER, DOWN], list("Moths of the valley")),
    "a step in a form": (["o", ENTER], [DOWN] * 9),
    "a step in the editor": (["e", "water", ENTER, ENTER], [DOWN] * 8),
    "a letter in a field": (["e", "water", ENTER, ENTER, "245", ENTER], list("and more")),
    "a digit at the desk": (["v"], list("39999000010001")),
}


@contextmanager
def _scratch_copy(catalog: Path) -> Iterator[Path]:
    """Give each piece of work its own catalog, since it is left unfinished there."""
    with TemporaryDirectory(dir=catalog.parent) as folder:
        yield Path(shutil.copy(catalog, folder))


def measure(results: Results, catalog: Path) -> None:
    for name, (route, keys) in WORK.items():
        with _scratch_copy(catalog) as copy, terminal.menu(copy) as keyboard:
            for step in route:
                keyboard.type(step, quiet=0.4, patience=5)
            answers = [keyboard.type(key, quiet=0.12, patience=2) for key in keys]
        sizes, times = [len(answer.sent) for answer in answers], [answer.seconds * 1000 for answer in answers]
        if not all(sizes):
            raise SystemExit(f"Nothing was drawn for {name}.")
        detail = f"half {median(sizes):.0f} bytes and {median(times):.0f} ms; the slowest {max(times):.0f} ms"
        results.at_most(f"{name}, bytes", max(sizes), MOST_BYTES, detail)
