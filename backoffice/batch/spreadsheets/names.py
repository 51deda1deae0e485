"""The people in a row's cells, each once."""

import re
from collections.abc import Iterable, Sequence

from backoffice.marc.text import fold

_ROLE = re.compile(r"(?i) \((?:author|editor|translator|illustrator|narrator|contributor|foreword|introduction)\)")
_OTHERS = re.compile(r"(?i),? \[?(?:et\.? al|and others|y otros|e outros|u\. ?a|dkk)\.?\]?$")
_AND = re.compile(r",? (?:&|-|and|with|y|e|et|und|dan) ")
_BODY = re.compile(
    r"(?i)\b(?:of|for|the|dept|department|ministry|society|association|institute|university|council|committee|bureau|"
    r"office|service|museum|library|press|books|company|inc|ltd|staff|editors|centre|center|foundation)\b"
)
_GENERATION = re.compile(r"(?i:jr|sr)\.?|II|III|IV")
_SUFFIX = re.compile(r"(?i)(?:jr|sr|i+|ph\.? ?d|m\.? ?d)\.?|.*\d.*")


def _words(name: str) -> frozenset[str]:
    """Return a name's words, which are the same for both of its orders."""
    return frozenset(fold(name).split())


def _is_whole_name(text: str) -> bool:
    """Tell whether a text could be one person's forename and surname, and not a part of a body's name."""
    return " " in text and text[0].isupper() and not _BODY.search(text) and not _SUFFIX.fullmatch(text)


def _split(cell: str) -> list[str]:
    """Split a cell into names. An "and" parts two, unless one side is a single word, as in Marks & Spencer."""
    names: list[str] = []
    for part in re.split(r"[;|]|> *<| / ", _OTHERS.sub("", _ROLE.sub("", cell)).strip("<>")):
        joined = _AND.split(part.strip())
        if not all(map(_is_whole_name, joined)):
            names.append(part.strip())
        elif len(joined) > 1 and "," not in joined[-1]:  # Ann Lee, Tom Reed and Jo Fox.
            names += (name for listed in joined for name in _by_commas(listed, (), is_list=True))
        else:
            names += joined
    return [name for name in names if name]


def _comma_parts(name: str) -> list[str]:
    """Split a text at its commas, keeping a suffix such as Jr. with the name before it."""
    parts: list[str] = []
    for part in (part.strip() for part in name.split(",")):
        if parts and _GENERATION.fullmatch(part):
            parts[-1] += f", {part}"
        else:
            parts.append(part)
    return parts


def _could_be_several(name: str) -> bool:
    parts = _comma_parts(name)
    return len(parts) > 1 and all(_is_whole_name(part.partition(",")[0]) for part in parts)


def _by_commas(name: str, inverted: Iterable[frozenset[str]], *, is_list: bool) -> list[str]:
    """Split at commas only where something else says that they part names: `García Márquez, Gabriel José` is one."""
    parts = _comma_parts(name)
    if _could_be_several(name) and (is_list or len(parts) > 2 or any(_words(part) in inverted for part in parts)):
        return parts
    return [name]


def _with_suffix_last(name: str) -> str:
    """Invert a name such as `Will F. Barclay, Jr.`, whose comma would make Jr. its forename."""
    before, _, suffix = name.partition(", ")
    if not (_GENERATION.fullmatch(suffix) and _is_whole_name(before)):
        return name
    forenames, _, surname = before.rpartition(" ")
    return f"{surname}, {forenames}, {suffix}"


def are_in_direct_order(cells: Iterable[str]) -> bool:
    """Tell whether most of a column's names have the forename first, so that a comma parts two of them."""
    lead = 0
    for name in (name for cell in cells for name in _split(cell)):
        if len(_comma_parts(name)) == 1:
            lead += " " in name
        elif not _could_be_several(name):
            lead -= 1
    return lead > 0


def each_once(authors: Sequence[str], others: Sequence[str], *, is_direct_column: bool = False) -> tuple[str, ...]:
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
        is_also_direct = any("," not in name and _words(name) == _words(cell) for name, _ in given)
        are_several = not is_also_direct and (is_direct_column or (is_list and has_direct_order))
        for name in _by_commas(cell, inverted, is_list=are_several):
            earlier = by_words.setdefault(_words(name), name)
            if "," in name and "," not in earlier:
                by_words[_words(name)] = name
    return tuple(map(_with_suffix_last, by_words.values()))
