"""The people in a row's cells, each once."""

import re
from collections.abc import Iterable, Sequence

from backoffice.marc.text import fold

_ROLE = re.compile(r"(?i) \((?:author|editor|translator|illustrator|narrator|contributor|foreword|introduction)\)")
_SUFFIX = re.compile(r"(?i)(?:jr|sr|i+|ph\.? ?d|m\.? ?d)\.?|.*\d.*")


def _words(name: str) -> frozenset[str]:
    """The same for both orders of a name."""
    return frozenset(fold(name).split())


def _split(cell: str) -> list[str]:
    """An & parts two names, unless one side is a single word, as in Marks & Spencer."""
    names: list[str] = []
    for part in re.split(r"[;|]|> *<", _ROLE.sub("", cell).strip("<>")):
        joined = part.strip().split(" & ")
        names += joined if all(" " in name for name in joined) else [part.strip()]
    return [name for name in names if name]


def _by_commas(name: str, inverted: Iterable[frozenset[str]], *, is_list: bool) -> list[str]:
    """`García Márquez, Gabriel José` is one name, so commas part names only where something else says so."""
    parts = [part.strip() for part in name.split(",")]
    if len(parts) < 2 or not all(" " in part and not _SUFFIX.fullmatch(part) for part in parts):
        return [name]
    return parts if is_list or len(parts) > 2 or any(_words(part) in inverted for part in parts) else [name]


def each_once(authors: Sequence[str], others: Sequence[str]) -> tuple[str, ...]:
    """A name that is given both ways is entered inverted, in the place where it first stood."""
    given = [
        (name, is_list)
        for cells, is_list in ((authors, False), (others, True))
        for cell in cells
        for name in _split(cell)
    ]
    inverted = {_words(name) for name, _ in given if name.count(",") == 1}
    has_direct_order = any("," not in name for name, _ in given)
    found: dict[frozenset[str], str] = {}
    for cell, is_list in given:
        for name in _by_commas(cell, inverted, is_list=is_list and has_direct_order):
            if "," not in found.setdefault(_words(name), name) and "," in name:
                found[_words(name)] = name
    return tuple(found.values())
