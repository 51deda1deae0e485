"""Bibs in the catalog that may be the same thing."""

import re
from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from backoffice.catalog import records
from backoffice.catalog.progress import Progress
from backoffice.marc.identifiers import numbers
from backoffice.marc.kinds.kinds import UNIMARC, is_unimarc
from backoffice.marc.record import Record
from backoffice.marc.text import fold
from backoffice.store import bulk
from backoffice.store.models import Filed

_SHARED = """
    SELECT number, group_concat(record) FROM number JOIN filed ON filed.id = record
    WHERE matches AND kind = 'bib' GROUP BY number HAVING count(*) > 1
"""
_ALIKE = """
    SELECT group_concat(id) FROM filed WHERE kind = 'bib' AND match_title != ''
    GROUP BY match_title, year, material HAVING count(*) > 1
"""
BY_KEY = "title, author, year, edition, publisher, extent and form"


class Group(NamedTuple):
    marc_numbers: tuple[int, ...]
    shared: str
    title: str


def match_key(record: Record) -> tuple[str, ...]:
    """What a cataloger compares when there is no number to go by, in the manner of Gold Rush's key."""

    def first(codes: str, *tags: str) -> str:
        field = record.first(*tags)
        return fold(" ".join(field.values(codes))) if field else ""

    if is_unimarc(record):
        return (
            UNIMARC,
            first("aehi", "200"),
            first("a", "700", "710")[:5],
            first("a", "205"),
            first("c", "210")[:5],
            first("a", "215"),
        )
    pages = re.findall(r"\d+", first("a", "300"))
    is_map_or_visual = record.leader[6] in "efgkor"
    form_at = 29 if is_map_or_visual else 23  # The 008's form of item.
    form = record.control("008")[form_at : form_at + 1].strip(" |r")
    edition = re.sub(r"(?<=\d)\D.*", "", first("a", "250"))[:3]
    return (
        first("abnp", "245"),
        first("a", "100", "110", "111")[:5],
        edition,
        first("b", "260", "264")[:5],
        max(pages, key=int, default=""),
        form,
    )


def _members(joined: str) -> tuple[int, ...]:
    return tuple(sorted(map(int, joined.split(","))))


def groups(progress: Progress) -> list[Group]:
    by_members: dict[tuple[int, ...], list[str]] = defaultdict(list)
    for number, joined in bulk.rows(_SHARED):
        by_members[_members(joined)].append(numbers.describe(number))
    for members in _alike(progress):
        by_members.setdefault(members, [BY_KEY])
    titles = bulk.lookup(Filed.id, Filed.title, (members[0] for members in by_members))
    return sorted(Group(members, ", ".join(shared), titles[members[0]]) for members, shared in by_members.items())


def _alike(progress: Progress) -> Iterator[tuple[int, ...]]:
    candidates = bulk.rows(_ALIKE)
    for done, (joined,) in enumerate(candidates):
        keyed: dict[tuple[str, ...], list[int]] = defaultdict(list)
        for number, record in sorted(records.fetch(_members(joined)).items()):
            keyed[match_key(record)].append(number)
        yield from (tuple(members) for members in keyed.values() if len(members) > 1)
        progress.advance(done, done, len(candidates))
        progress.abandon_if_stopping()
