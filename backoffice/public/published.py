"""The one rule of what is public. The pages, SRU and OAI-PMH have their bibs from here alone."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

from backoffice.catalog import records
from backoffice.catalog.holdings import profiles
from backoffice.catalog.items import item_values, items
from backoffice.catalog.items.items import Held
from backoffice.catalog.library.tables import Codes
from backoffice.catalog.search.filters import Filters
from backoffice.catalog.search.search import By, Search
from backoffice.marc import privacy
from backoffice.marc.kinds import holdings
from backoffice.marc.record import Field, Record
from backoffice.store import bulk
from backoffice.store.states import ItemState, OrderState
from backoffice.text import visible

_BIBS = """
    SELECT filed.id, title, author, call_number, year, material, text FROM json_each(?) AS wanted
    CROSS JOIN filed ON filed.id = value JOIN version ON version.id = version WHERE NOT hidden ORDER BY wanted.key
"""
# A status's own name is the staff's, and may say more than a reader should know.
_STATES = {
    ItemState.AVAILABLE: "In",
    ItemState.OUT: "On loan",
    ItemState.AWAY: "Not on the shelf",
    ItemState.MISSING: "Missing",
}


class Copy(NamedTuple):
    location: str
    call_number: str
    status: str
    is_in: bool
    note: str


class Holdings(NamedTuple):
    location: str
    call_number: str
    statements: list[str]


@dataclass(frozen=True)
class Bib:
    marc_number: int
    title: str
    author: str
    call_number: str
    year: int | None
    material: str
    record: Record  # Only its public part.
    copies: list[Copy]
    holdings: list[Holdings]

    @property
    def copies_in(self) -> int:
        return len([copy for copy in self.copies if copy.is_in])

    @property
    def marc(self) -> Record:
        """With a 001, and with an 852 for each copy and each holdings record."""
        places = [
            [("b", one.location), ("h", one.call_number), ("z", one.status), ("z", one.note)] for one in self.copies
        ]
        places += [
            [("b", one.location), ("h", one.call_number), *(("z", said) for said in one.statements)]
            for one in self.holdings
        ]
        added = [
            Field.of("852", "  ", [(code, visible(" ".join(text.split()))) for code, text in place if text])
            for place in places
        ]
        numbered = [] if self.record.first("001") else [Field("001", str(self.marc_number))]
        return self.record.with_fields(sorted([*numbered, *self.record.fields, *added], key=_control_fields_first))


def _control_fields_first(field: Field) -> bool:
    return not field.is_control


def _copy(item: Held) -> Copy | None:
    if item.row.hidden or item.state is ItemState.WITHDRAWN or item.row.order_state == OrderState.REQUESTED:
        return None
    return Copy(
        location=item.codes.locations[item.location_now].public_name,
        call_number=" ".join(filter(None, [item.shelved_as, *item_values.designation(item.values)])),
        status="On order" if item.row.order_state == OrderState.ORDERED else _STATES[item.state],
        is_in=item.state is ItemState.AVAILABLE,
        note=item.row.public_note,
    )


def _holdings(record: Record, codes: Codes) -> Holdings:
    code = codes.named("location", location := holdings.location(record))
    statements = [*holdings.statements(record), *record.values("852", "z")]
    return Holdings(codes.locations[code].public_name if code else location, holdings.call_number(record), statements)


def bibs(marc_numbers: Iterable[int]) -> list[Bib]:
    """Those that are in the catalog, are bibs, and are not hidden; in the order given."""
    rows = bulk.rows(_BIBS, bulk.as_list(marc_numbers))
    held, tags = items.of_bibs(row[0] for row in rows), {profile.tag for profile in profiles.every()}
    found = []
    for number, title, author, call_number, year, material, text in rows:
        own = sorted(records.holdings_of(number).items())
        found.append(
            Bib(
                marc_number=number,
                title=title,
                author=author,
                call_number=item_values.in_force("", call_number),
                year=year,
                material=material,
                record=privacy.public_part(Record(text), holdings_tags=tags),
                copies=list(filter(None, map(_copy, held[number]))),
                holdings=[_holdings(record, Codes()) for _, record in own],
            )
        )
    return found


def bib(marc_number: int) -> Bib | None:
    return next(iter(bibs([marc_number])), None)


def search(text: str, by: By, filters: Filters | None = None) -> Search:
    return Search(text, by, filters or Filters(), is_public=True)


class Change(NamedTuple):
    marc_number: int
    time: str  # In UTC.
    is_gone: bool  # Removed, or hidden.
    successor: int | None


_CHANGES = """
    SELECT id, time, coalesce(hidden, 1), successor FROM last_change LEFT JOIN filed USING (id)
    WHERE last_change.kind = 'bib' AND (was_public OR NOT hidden)
"""


def changes(*, after: int, since: str, until: str, most: int) -> list[Change]:
    """In MARC number order. A bib that has always been hidden is never among them."""
    sql = f"{_CHANGES} AND id > ? AND +time BETWEEN ? AND ? ORDER BY id LIMIT ?"
    return list(map(Change._make, bulk.rows(sql, after, since, until, most)))


def last_change(marc_number: int) -> Change | None:
    return next(map(Change._make, bulk.rows(f"{_CHANGES} AND id = ?", marc_number)), None)


def earliest_change() -> str:
    return str(bulk.value("SELECT coalesce(min(time), datetime('now')) FROM last_change"))
