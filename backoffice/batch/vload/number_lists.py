"""The lists of numbers that -X deletes and -m merges."""

import re
from functools import cached_property
from typing import NamedTuple

from backoffice.batch.vload import options
from backoffice.catalog.search import number_search
from backoffice.errors import UserError
from backoffice.marc.identifiers import numbers
from backoffice.marc.kinds.kinds import UNIMARC, Kind
from backoffice.store import bulk
from backoffice.store.models import Number
from backoffice.text import some

_WORD = re.compile(r"(vtls|#)?([0-9]{1,15})", re.IGNORECASE)


class Listed(NamedTuple):
    numbers: list[int]
    refusals: list[str]


class _Unknown(UserError):
    """One number names no record. The rest of the list is still good."""


class _Reader:
    """`12` and `#12` are MARC numbers. So is `vtls000000012`, unless the catalog has such control numbers."""

    def __init__(self, name: str, kinds: list[Kind]) -> None:
        self._name = name
        self._families = [
            " ".join(part for part in (format_name, kind) if part not in ("", Kind.BIB))
            for kind in kinds
            for format_name in ("", UNIMARC)
        ]

    @cached_property
    def _agencies(self) -> list[str]:
        """Those with any control number from Virtua. The empty one is that of a 001 with no 003."""
        sql = "SELECT 1 FROM number WHERE number BETWEEN ?1 || '0' AND ?1 || ':' LIMIT 1"
        every = ("", *number_search.agencies())
        return [agency for agency in every if bulk.rows(sql, numbers.control_number("vtls", agency))]

    def number(self, word: str, line: int) -> int:
        found = _WORD.fullmatch(word.strip("\"'"))
        if not found:
            raise UserError(f"Line {line} of {self._name} has {word[:20]!r} where a MARC number should be.")
        if (found[1] or "").lower() != "vtls" or not self._agencies:
            return int(found[2])
        spellings = (found[0], f"vtls{int(found[2]):09}")
        keys = {
            numbers.of_family(numbers.control_number(text, agency), family)
            for text in spellings
            for agency in self._agencies
            for family in self._families
        }
        having = sorted(
            {record for record, live in bulk.select([Number.record, Number.matches], Number.number, keys) if live}
        )
        if len(having) != 1:
            whose = f"MARC# {some(having)} all have" if having else "No such record has"
            raise _Unknown(f"Line {line} of {self._name}: {whose} the control number {found[0]}.")
        return int(having[0])


def _lines(text: str) -> list[tuple[int, list[str]]]:
    rows = ((line, re.findall(r"[^\s,;\x1a]+", content)) for line, content in enumerate(text.splitlines(), 1))
    return [(line, words) for line, words in rows if words]


def singly(text: str, kind: Kind) -> Listed:
    reader, listed = _Reader("the input", [kind]), Listed([], [])
    for line, words in _lines(text):
        for word in words:
            try:
                listed.numbers.append(reader.number(word, line))
            except _Unknown as unknown:
                listed.refusals.append(str(unknown))
    if listed.refusals and not listed.numbers:
        raise UserError(listed.refusals[0])
    return listed


def in_pairs(name: str) -> tuple[list[tuple[int, int]], list[str]]:
    """From a file: the one that goes and the one that stays; and why any line was left out."""
    reader, pairs, refusals = _Reader(name, [Kind.BIB, Kind.AUTHORITY]), [], []
    for line, words in _lines(options.read_text(name)):
        if len(words) != 2:
            raise UserError(
                f"Line {line} of {name} should have two MARC numbers: the one that goes, and the one that stays."
            )
        try:
            pairs.append((reader.number(words[0], line), reader.number(words[1], line)))
        except _Unknown as unknown:
            refusals.append(str(unknown))
    if not pairs:
        raise UserError(refusals[0] if refusals else f"{name} is empty.")
    return pairs, refusals
