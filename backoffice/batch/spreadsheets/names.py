"""The people in a row's cells, each once."""

import re
from collections.abc import Iterable, Sequence

from backoffice.marc.text import fold

_ROLE = re.compile(r"(?i) \((?:author|editor|translator|illustrator|narrator|contributor|foreword|introduction)\)")
_SUFFIX = re.compile(r"(?i)(?:jr|sr|i+|ph\.? ?d|m\.? ?d)\.?|.*\d.*")


def _words(name: str) -> frozenset[str]:
    """Return a name's words, which are the same for both of its orders."""
    return frozenset(fold(name).split())


def _split(cell: str) -> list[str]:
    """Split a cell into names. An & parts two, unless one side is a single word, as in Marks & Spencer."""
    names: list[str] = []
    for part in re.split(r"[;|]|> *<", _ROLE.sub("", cell).strip("<>")):
        joined = part.strip().split(" & ")
        if all(" " in name for name in joined):
            names += joined
        else:
            names.append(part.strip())
    return [name for name in names if name]


def _by_commas(name: str, inverted: Iterable[frozenset[str]], *, is_list: bool) -> list[str]:
    """Split at commas only where something else says that they part names: `García Márquez, Gabriel José` is one."""
    parts = [part.strip() for part in name.split(",")]
    if len(parts) < 2 or not all(" " in part and not _SUFFIX.fullmatch(part) for part in parts):
        return [name]
    if is_list or len(parts) > 2 or any(_words(part) in inverted for part in parts):
        return parts
    return [name]


def each_once(authors: Sequence[str], others: Sequence[str]) -> tuple[str, ...]:
    """Return each name in these cells once. One that is given both ways is entered inverted, where it first stood."""
    given = [
        (name, is_list)
        for cells, is_list in ((authors, False), (others, True))
        for cell in cells
        for name in _split(cell)
    ]
    inverted = {_words(name) for name, _ in given if name.count(",") == 1}
    has_direct_order = any("," not in name for name, _ in given)
    by_words: dict[frozenset[str], str] = {}
    for cell, is_list in given:
        for name in _by_commas(cell, inverted, is_list=is_list and has_direct_order):
            earlier = by_words.setdefault(_words(name), name)
            if "," in name and "," not in earlier:
                by_words[_words(name)] = name
    return tuple(by_words.values())
