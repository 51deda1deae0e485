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
from backoffice.catalog.library import settings
from backoffice.catalog.library.tables import Codes
from backoffice.catalog.search.filters import Filters
from backoffice.catalog.search.heading_keys import HeadingKey, LinkKind
from backoffice.catalog.search.search import By, Search
from backoffice.catalog.search.whereabouts import READERS
from backoffice.catalog.selections import bib_lists
from backoffice.marc import privacy, web_links
from backoffice.marc.kinds import holdings
from backoffice.marc.kinds.kinds import Kind, is_unimarc
from backoffice.marc.merges import absorbed_numbers
from backoffice.marc.record import Field, Record
from backoffice.marc.web_links import WebLink
from backoffice.store import bulk
from backoffice.store.models import Filed, Item, LastChange, Version
from backoffice.store.prepared import PreparedQuery, parameter
from backoffice.store.query_parts import LISTED_POSITION, select_listed, unindexed
from backoffice.store.states import ItemState, OrderState
from backoffice.text import visible

_BIB_COLUMNS = (Filed.id, Filed.title, Filed.author, READERS.call_number, Filed.year, Filed.material, Version.text)
_BIBS = PreparedQuery(
    select_listed(_BIB_COLUMNS, Filed.id, parameter("marc_numbers"))
    .join(Version, on=Version.id == Filed.version)
    .where(~Filed.hidden)
    .order_by(LISTED_POSITION)
)
_COPIES = PreparedQuery(
    select_listed([Filed.id, Item.id], Filed.id, parameter("marc_numbers"))
    .join(Item, JOIN.CROSS)
    .where(READERS.is_copy_of_bib)
    .order_by(Item.record != Filed.id, items.VOLUME_NUMBER, Item.id)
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
    is_on_order: bool = False


class PublicHoldings(NamedTuple):
    """What readers are told of a holdings record."""

    location: str
    call_number: str
    statements: list[str]
    notes: list[str]
    links: list[WebLink]


@dataclass(frozen=True)
class PublicBib:
    """A bib as readers and harvesters see it."""

    marc_number: int
    title: str
    author: str
    call_number: str  # Where it stands. It is empty if it stands nowhere.
    year: int | None
    material: str
    record: Record  # Only its public part.
    copies: list[PublicCopy]
    holdings: list[PublicHoldings]

    @property
    def copies_in(self) -> int:
        return len([copy for copy in self.copies if copy.is_in])

    @property
    def links(self) -> list[WebLink]:
        """Return its own links, and those of its holdings."""
        return web_links.of(self.record) + [link for held in self.holdings for link in held.links]

    @property
    def is_online(self) -> bool:
        return any(link.is_the_work for link in self.links)

    @property
    def marc(self) -> Record:
        """Return the record with an 852 for each copy and each holdings record, and its MARC number as its 001.

        Its own 001 may be another bib's too, or change with an overlay. That goes to a 035.
        """
        record = self.record
        former = absorbed_numbers.control_number_as_035(record)
        if former and former not in record.values("035", "a"):
            record = record.adding(Field.of("035", "  ", [("a", former)]))
        fields = [Field("001", str(self.marc_number))]
        if not is_unimarc(record):
            fields.append(Field("003", settings.current().library_symbol or settings.Identities().of(self.marc_number)))
        replaced = {field.tag for field in fields}
        fields += [field for field in record.fields if field.tag not in replaced]
        for copy in self.copies:
            fields.append(_location_field(copy.location, copy.call_number, [copy.status, copy.note]))
        for held in self.holdings:
            fields.append(_location_field(held.location, held.call_number, held.statements + held.notes))
            fields += (_link_field(link) for link in held.links)
        return record.with_fields(sorted(fields, key=_control_fields_first))


def _location_field(location: str, call_number: str, notes: list[str]) -> Field:
    subfields = [("b", location), ("h", call_number)] + [("z", note) for note in notes]
    return Field.of("852", "  ", [(code, visible(" ".join(text.split()))) for code, text in subfields if text])


def _link_field(link: WebLink) -> Field:
    subfields = [(code, text) for code, text in (("u", link.address), ("z", link.caption)) if text]
    return Field.of("856", "40" if link.is_the_work else "42", subfields)


def _control_fields_first(field: Field) -> bool:
    return not field.is_control


def _status(item: CatalogItem) -> str:
    if item.row.order_state == OrderState.ORDERED:
        return "On order"
    if item.state is ItemState.AVAILABLE and not loans.is_for_loan(item):
        return "Use in the library"
    return _STATES[item.state]


def _copies(marc_numbers: list[int]) -> dict[int, list[PublicCopy]]:
    """Return the copies that readers are told of, by bib. Those of a bib's host come after its own."""
    pairs = _COPIES.run(marc_numbers=marc_numbers)
    by_number = {item.number: item for item in items.numbered({number for _, number in pairs})}
    copies: dict[int, list[PublicCopy]] = {marc_number: [] for marc_number in marc_numbers}
    for marc_number, number in pairs:
        item = by_number[number]
        loan = loans.of_item(item) if item.state is ItemState.OUT else None
        host = "" if item.marc_number == marc_number else f"In: {item.title}."
        copies[marc_number].append(
            PublicCopy(
                location=item.codes.locations[item.location_now].public_name,
                call_number=" ".join(filter(None, [item.shelved_as, *item_values.designation(item.values)])),
                status=_status(item),
                is_in=item.state is ItemState.AVAILABLE,
                note=f"{host} {item.row.public_note}".strip(),
                due=loan.due if loan else "",
                is_on_order=item.row.order_state == OrderState.ORDERED,
            )
        )
    return copies


def _holdings(record: Record, bibs_call_number: str) -> PublicHoldings:
    location, codes = holdings.location(record), Codes()
    if code := codes.named("location", location):
        location = codes.locations[code].public_name
    return PublicHoldings(
        location=location,
        call_number=holdings.call_number(record) or bibs_call_number,
        statements=list(holdings.statements(record)),
        notes=record.values("852", "z"),
        links=web_links.of(record),
    )


def bibs(marc_numbers: Iterable[int]) -> list[PublicBib]:
    """Return those of these records that are in the catalog, are bibs, and are not hidden, in the order given."""
    rows = _BIBS.run(marc_numbers=list(marc_numbers))
    copies, tags = _copies(list({row[0] for row in rows})), profiles.tags()
    return [
        PublicBib(
            marc_number=number,
            title=title,
            author=author,
            call_number=call_number,
            year=year,
            material=material,
            record=privacy.public_part(Record(text), holdings_tags=tags),
            copies=copies[number],
            holdings=[_holdings(held, call_number) for _, held in sorted(records.holdings_of(number).items())],
        )
        for number, title, author, call_number, year, material, text in rows
    ]


def bib(marc_number: int) -> PublicBib | None:
    return next(iter(bibs([marc_number])), None)


def search(text: str, by: By, filters: Filters | None = None) -> Search:
    """Return a search that finds only what readers may see."""
    return Search(text, by, filters or Filters(), is_public=True)


def under_heading(heading: HeadingKey, filters: Filters) -> Search:
    """Return a search whose hits are the bibs of a name, a subject or a series."""
    by = By.TITLE if heading.kind is LinkKind.SERIES else By(heading.kind)  # What it counts as, in the statistics.
    return Search("", by, filters, is_public=True, link=heading)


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
