"""The one rule of what is public. The pages, SRU and OAI-PMH have their bibs from here alone."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

from peewee import JOIN, fn

from backoffice.catalog import records
from backoffice.catalog.holdings import profiles
from backoffice.catalog.items import item_values, items
from backoffice.catalog.items.items import CatalogItem
from backoffice.catalog.lending import loans
from backoffice.catalog.library.tables import Codes
from backoffice.catalog.search import hosts
from backoffice.catalog.search.filters import Filters
from backoffice.catalog.search.search import By, Search
from backoffice.catalog.selections import bib_lists
from backoffice.marc import privacy
from backoffice.marc.kinds import holdings
from backoffice.marc.kinds.kinds import Kind
from backoffice.marc.record import Field, Record
from backoffice.store import bulk
from backoffice.store.models import Filed, LastChange, Version
from backoffice.store.prepared import PreparedQuery, parameter
from backoffice.store.query_parts import LISTED_POSITION, select_listed, unindexed
from backoffice.store.states import ItemState, OrderState
from backoffice.text import visible

_BIB_COLUMNS = (Filed.id, Filed.title, Filed.author, Filed.call_number, Filed.year, Filed.material, Version.text)
_BIBS = PreparedQuery(
    select_listed(_BIB_COLUMNS, Filed.id, parameter("marc_numbers"))
    .join(Version, on=Version.id == Filed.version)
    .where(~Filed.hidden)
    .order_by(LISTED_POSITION)
)
# A status's own name is the staff's, and may say more than a reader should know.
_STATES = {
    ItemState.AVAILABLE: "In",
    ItemState.OUT: "On loan",
    ItemState.AWAY: "Not on the shelf",
    ItemState.MISSING: "Missing",
}


class PublicCopy(NamedTuple):
    """What readers are told of an item."""

    location: str
    call_number: str
    status: str
    is_in: bool
    note: str
    due: str = ""  # An ISO date, of one that is on loan.


class PublicHoldings(NamedTuple):
    """What readers are told of a holdings record."""

    location: str
    call_number: str
    statements: list[str]


@dataclass(frozen=True)
class PublicBib:
    """A bib as readers and harvesters see it."""

    marc_number: int
    title: str
    author: str
    call_number: str
    year: int | None
    material: str
    record: Record  # Only its public part.
    copies: list[PublicCopy]
    holdings: list[PublicHoldings]

    @property
    def copies_in(self) -> int:
        return len([copy for copy in self.copies if copy.is_in])

    @property
    def marc(self) -> Record:
        """Return the record with a 001, and with an 852 for each copy and each holdings record."""
        fields = list(self.record.fields)
        if not self.record.first("001"):
            fields.insert(0, Field("001", str(self.marc_number)))
        for copy in self.copies:
            fields.append(_location_field(copy.location, copy.call_number, [copy.status, copy.note]))
        for held in self.holdings:
            fields.append(_location_field(held.location, held.call_number, held.statements))
        return self.record.with_fields(sorted(fields, key=_control_fields_first))


def _location_field(location: str, call_number: str, notes: list[str]) -> Field:
    subfields = [("b", location), ("h", call_number)] + [("z", note) for note in notes]
    return Field.of("852", "  ", [(code, visible(" ".join(text.split()))) for code, text in subfields if text])


def _control_fields_first(field: Field) -> bool:
    return not field.is_control


def _copy(item: CatalogItem) -> PublicCopy | None:
    """Return what readers are told of an item, or None if they are not to know of it."""
    if item.row.hidden or item.state is ItemState.WITHDRAWN or item.row.order_state == OrderState.REQUESTED:
        return None
    loan = loans.of_item(item) if item.state is ItemState.OUT else None
    return PublicCopy(
        location=item.codes.locations[item.location_now].public_name,
        call_number=" ".join(filter(None, [item.shelved_as, *item_values.designation(item.values)])),
        status="On order" if item.row.order_state == OrderState.ORDERED else _STATES[item.state],
        is_in=item.state is ItemState.AVAILABLE,
        note=item.row.public_note,
        due=loan.due if loan else "",
    )


def _holdings(record: Record, codes: Codes) -> PublicHoldings:
    location = holdings.location(record)
    if code := codes.named("location", location):
        location = codes.locations[code].public_name
    statements = [*holdings.statements(record), *record.values("852", "z")]
    return PublicHoldings(location, holdings.call_number(record), statements)


def bibs(marc_numbers: Iterable[int]) -> list[PublicBib]:
    """Return those of these records that are in the catalog, are bibs, and are not hidden, in the order given."""
    rows = _BIBS.run(marc_numbers=list(marc_numbers))
    items_by_bib = items.of_bibs(row[0] for row in rows)
    tags = {profile.tag for profile in profiles.every()}
    public_bibs = []
    for number, title, author, call_number, year, material, text in rows:
        holdings_records = sorted(records.holdings_of(number).items())
        copies = list(filter(None, map(_copy, items_by_bib[number])))
        for host, host_title, *_ in _BIBS.run(marc_numbers=hosts.of(number, Record(text))):
            in_the_host = filter(None, map(_copy, items.of_bib(host)))
            copies += (copy._replace(note=f"In: {host_title}. {copy.note}".strip()) for copy in in_the_host)
        public_bibs.append(
            PublicBib(
                marc_number=number,
                title=title,
                author=author,
                call_number=item_values.in_force("", call_number),
                year=year,
                material=material,
                record=privacy.public_part(Record(text), holdings_tags=tags),
                copies=copies,
                holdings=[_holdings(record, Codes()) for _, record in holdings_records],
            )
        )
    return public_bibs


def bib(marc_number: int) -> PublicBib | None:
    return next(iter(bibs([marc_number])), None)


def search(text: str, by: By, filters: Filters | None = None) -> Search:
    """Return a search that finds only what readers may see."""
    return Search(text, by, filters or Filters(), is_public=True)


def of_list(name: str, filters: Filters) -> Search:
    """Return a search whose hits are the bibs on a list that readers may see."""
    return Search("", By.KEYWORD, filters, is_public=True, is_of_all=True, within=tuple(bib_lists.members(name)))


class PublicChange(NamedTuple):
    """The last change to a bib, as harvesters are told of it."""

    marc_number: int
    time: str  # In UTC.
    is_gone: bool  # Removed, or hidden.
    successor: int | None


_CHANGES = (
    LastChange.select(LastChange.id, LastChange.time, fn.coalesce(Filed.hidden, 1), LastChange.successor)
    .join(Filed, JOIN.LEFT_OUTER, on=Filed.id == LastChange.id)
    .where(LastChange.kind == Kind.BIB, LastChange.was_public | ~Filed.hidden)
)


def changes(*, after: int, since: str, until: str, most: int) -> list[PublicChange]:
    """Return the changes between two times, in MARC number order. A bib that has always been hidden has none."""
    query = _CHANGES.where(LastChange.id > after, unindexed(LastChange.time).between(since, until))
    return [PublicChange(*row) for row in bulk.tuples(query.order_by(LastChange.id).limit(most))]


def last_change(marc_number: int) -> PublicChange | None:
    """Return a bib's last change, or None if it has never been public."""
    rows = bulk.tuples(_CHANGES.where(LastChange.id == marc_number))
    return PublicChange(*rows[0]) if rows else None


def earliest_change() -> str:
    """Return the time of the earliest change to any record, in UTC; in an empty catalog, the present."""
    (time,) = bulk.values_of(LastChange.select(fn.coalesce(fn.min(LastChange.time), fn.datetime("now"))))
    return str(time)
