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
from backoffice.text import abbreviate_list

_WORD = re.compile(r"(vtls|#)?([0-9]{1,15})", re.IGNORECASE)


class NumberList(NamedTuple):
    """The MARC numbers in a list, and why any was left out."""

    numbers: list[int]
    refusals: list[str]


class _UnknownNumber(UserError):
    """One number names no record. The rest of the list is still good."""


def _has_virtua_numbers(agency: str) -> bool:
    """Tell whether any control number of this agency is `vtls` followed by a digit."""
    prefix = numbers.control_number("vtls", agency)
    return bool(Number.select().where(Number.number.between(f"{prefix}0", f"{prefix}:")).exists())  # `:` follows `9`.


class _NumberReader:
    """Reads the words of a list as MARC numbers.

    `12` and `#12` are MARC numbers. So is `vtls000000012`, unless the catalog has such control numbers.
    """

    def __init__(self, name: str, kinds: list[Kind]) -> None:
        self._name = name
        self._families = [
            " ".join(part for part in (format_name, kind) if part not in ("", Kind.BIB))
            for kind in kinds
            for format_name in ("", UNIMARC)
        ]

    @cached_property
    def _agencies(self) -> list[str]:
        """Return the agencies with any control number from Virtua. The empty one is that of a 001 with no 003."""
        return [agency for agency in ("", *number_search.agencies()) if _has_virtua_numbers(agency)]

    def number(self, word: str, line: int) -> int:
        parts = _WORD.fullmatch(word.strip("\"'"))
        if not parts:
            raise UserError(f"Line {line} of {self._name} has {word[:20]!r} where a MARC number should be.")
        if (parts[1] or "").lower() != "vtls" or not self._agencies:
            return int(parts[2])
        spellings = (parts[0], f"vtls{int(parts[2]):09}")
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
            whose = f"MARC# {abbreviate_list(having)} all have" if having else "No such record has"
            raise _UnknownNumber(f"Line {line} of {self._name}: {whose} the control number {parts[0]}.")
        return int(having[0])


def _lines(text: str) -> list[tuple[int, list[str]]]:
    rows = ((line, re.findall(r"[^\s,;\x1a]+", content)) for line, content in enumerate(text.splitlines(), 1))
    return [(line, words) for line, words in rows if words]


def read_number_list(text: str, kind: Kind) -> NumberList:
    """Read a list of the numbers of records of one kind."""
    reader, listed = _NumberReader("the input", [kind]), NumberList([], [])
    for line, words in _lines(text):
        for word in words:
            try:
                listed.numbers.append(reader.number(word, line))
            except _UnknownNumber as unknown:
                listed.refusals.append(str(unknown))
    if listed.refusals and not listed.numbers:
        raise UserError(listed.refusals[0])
    return listed


def read_number_pairs(name: str) -> tuple[list[tuple[int, int]], list[str]]:
    """Read a file of pairs, each the record that goes and the one that stays. Also return why any line was left out."""
    reader, pairs, refusals = _NumberReader(name, [Kind.BIB, Kind.AUTHORITY]), [], []
    for line, words in _lines(options.read_text(name)):
        if len(words) != 2:
            raise UserError(
                f"Line {line} of {name} should have two MARC numbers: the one that goes, and the one that stays."
            )
        try:
            pairs.append((reader.number(words[0], line), reader.number(words[1], line)))
        except _UnknownNumber as unknown:
            refusals.append(str(unknown))
    if not pairs:
        raise UserError(refusals[0] if refusals else f"{name} is empty.")
    return pairs, refusals
