"""How often a search for a known title puts that title first.

Usage: .venv/bin/python benchmarks/finding.py CATALOG [SEED [SEARCHES OF EACH KIND]] lists the misses too.
"""

import random
import re
import sys
import time
import unicodedata
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import NamedTuple

from measuring import Results, percentile

from backoffice.catalog import records
from backoffice.catalog.search.search import Search
from backoffice.marc.record import Record
from backoffice.store.opening import close_catalog, open_catalog

SEED, EACH = 2, 60


class Known(NamedTuple):
    """What somebody who has the book in hand can type. It is read from the record, and by none of the search's code."""

    words: list[str]  # Of 245 $a.
    surname: str
    year: str

    @classmethod
    def of(cls, record: Record) -> "Known":
        title, name = ("".join(record.values(tag, "a")[:1]) for tag in ("245", "100"))
        words = [word.strip('.,:;/=[]()"?!') for word in title.lower().split()]
        year = record.control("008")[7:11]
        return cls([word for word in words if word], name.partition(",")[0].lower(), year if year.isdigit() else "")

    @property
    def title(self) -> str:
        return " ".join(self.words)

    @property
    def letters(self) -> str:
        return "".join(filter(str.isalnum, unicodedata.normalize("NFKD", self.title)))


def with_a_slip(known: Known, chance: random.Random) -> str | None:
    """One letter of a word of four or more is dropped, doubled, or swapped with the next."""
    places = [at for at, word in enumerate(known.words) if re.fullmatch("[a-z]{4,}", word)]
    if not places or len(known.words) > 7:
        return None
    word = known.words[place := chance.choice(places)]
    at = chance.randrange(len(word) - 1)
    head, tail = word[:at], word[at:]
    slipped = chance.choice([head + tail[1:], head + tail[0] + tail, head + tail[1] + tail[0] + tail[2:]])
    return " ".join([*known.words[:place], slipped, *known.words[place + 1 :]]) if slipped != word else None


KINDS: dict[str, Callable[[Known, random.Random], str | None]] = {
    "a title of one or two words": lambda known, _: known.title if len(known.words) <= 2 else None,
    "a title of three to seven words": lambda known, _: known.title if 3 <= len(known.words) <= 7 else None,
    "surname and title": lambda known, _: f"{known.surname} {known.title}" if known.surname else None,
    "title and year": lambda known, _: f"{known.title} {known.year}" if known.year else None,
    "a title with one slip": with_a_slip,
}


def drawn(kind: str, seed: int, count: int) -> Iterator[tuple[str, Known]]:
    chance, numbers = random.Random(f"{seed} {kind}"), records.numbers()
    while count:
        known = Known.of(records.get(chance.choice(numbers)))
        if known.letters and (typed := KINDS[kind](known, chance)):
            count -= 1
            yield typed, known


def as_a_screen_does(text: str) -> int | None:
    """Returns the first hit."""
    search = Search(text)
    search = search if search.count_up_to(1) else search.near() or search
    search.count()
    return next((hit.marc_number for hit in search.page(0, 100)), None)


def is_right(kind: str, wanted: Known, first: Known) -> bool:
    """Any bib with that title will do, if it has the surname or the year that was typed."""
    also = {"surname and title": first.surname == wanted.surname, "title and year": first.year == wanted.year}
    return first.letters == wanted.letters and also.get(kind, True)


def measure(results: Results, catalog: Path, seed: int = SEED, each: int = EACH, *, listing: bool = False) -> None:
    open_catalog(catalog)
    right, times = dict.fromkeys(KINDS, 0), []
    for kind in KINDS:
        for typed, wanted in drawn(kind, seed, each):
            started = time.perf_counter()
            number = as_a_screen_does(typed)
            times.append(1000 * (time.perf_counter() - started))
            first = Known.of(records.get(number)) if number else None
            if first and is_right(kind, wanted, first):
                right[kind] += 1
            elif listing:
                print(f"  {typed!r} for {wanted.title!r} gave {first}")
    close_catalog()
    searches = each * len(KINDS)
    detail = f"{sum(right.values())} of {searches} first, with seed {seed}; 95th percentile {percentile(times):.0f} ms"
    results.at_most("known titles that are not first, %", 100 - 100 * sum(right.values()) / searches, 5, detail)
    for kind, count in right.items():
        results.note(f"  {kind}", count, f"of {each}")


if __name__ == "__main__":
    measure(Results(), Path(sys.argv[1]), *map(int, sys.argv[2:]), listing=True)
