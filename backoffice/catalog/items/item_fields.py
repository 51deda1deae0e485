"""The one table of an item's fields. A new field needs a migration, a column in the model, and a line here."""

from collections.abc import Callable
from dataclasses import dataclass
from enum import Flag, auto
from typing import Annotated, Any, NamedTuple, get_type_hints

from backoffice.catalog.items import item_parsers as parsers


class FieldUse(Flag):
    """Where a field is wanted, besides forms, reports, spreadsheets, `--set` and our own export."""

    NONE = 0
    PROFILE = auto()  # A holdings profile can read it.
    FILTER = auto()  # Items can be chosen by its value.
    NEXT_COPY = auto()  # A further copy of a bib starts with the last one's.
    NEXT_TITLE = auto()  # So does the next bib's first copy.
    NOT_TYPED = auto()  # Only the program sets it.


@dataclass(frozen=True)
class ItemField:
    """How one field of an item is labelled, read, shown and exported."""

    label: str
    code: str = ""  # Its subfield in our own export. With none, it stands in a $9, after its label.
    use: FieldUse = FieldUse.PROFILE
    parse: Callable[[str], Any] = str  # A field that names a table's row is looked up there instead.
    show: Callable[[Any], str] = lambda value: str(value or "")
    headers: str | None = ""  # A spreadsheet's, besides `column`. None if it can have no column.
    column: str = ""  # What `--column` calls it, if not by its name.
    help: str = ""
    width: int = 0  # On a form, if it is short.
    section: str = ""  # On the first field of each part of a form.

    @property
    def is_date(self) -> bool:
        return self.parse in (parsers.day, parsers.past_day)


_SHARED = FieldUse.PROFILE | FieldUse.NEXT_COPY
_BOUGHT = _SHARED | FieldUse.NEXT_TITLE | FieldUse.FILTER
_DATE = "Such as 2026-01-15, 01/15/26 or today."


# fmt: off
class ItemRow(NamedTuple):
    """The columns of `Item`, in the order of a form. Batches keep rows without their defaults, so none may change."""

    id: int
    record: int | None
    description: Annotated[str, ItemField(
        "Description", "l", FieldUse.NONE, headers=None, help="Its title, author and owner, say.",
    )] = ""
    temporary_type: Annotated[int | None, ItemField("Temporary item type", "4", FieldUse.NONE, headers=None)] = None
    barcode: Annotated[str | None, ItemField(
        "Bar code", "p", parse=parsers.barcode, column="bar code", width=24,
        headers="item barcode, barcode number, barcode no, item code, item id, code barres",
        help="Scan or type it; ^N gives the next in sequence. A scan saves the item, so do the rest first.",
    )] = None
    type: Annotated[int, ItemField(
        "Item type", "y", _SHARED, headers="item type, itype, material type, media type",
    )] = 0
    location: Annotated[int, ItemField(
        "Location", "a", _SHARED | FieldUse.NEXT_TITLE,
        headers="shelving location, shelf location, physical location, location name, room, shelf",
        help="Where the item belongs. An item on the shelf takes its class and status too.",
    )] = 0
    circulation_class: Annotated[int, ItemField(
        "Circulation class", "c", _SHARED | FieldUse.NEXT_TITLE, headers="loan type", help="How the item is lent.",
    )] = 0
    status: Annotated[int, ItemField(
        "Status", "s", FieldUse.PROFILE | FieldUse.NEXT_TITLE, headers="item status, item status name, availability",
    )] = 0
    call_number: Annotated[str, ItemField(
        "Call number", "o", _SHARED, headers=None, help="Only if this item's differs from the bib's.",
    )] = ""
    volume: Annotated[str, ItemField(
        "Volume", "h", _SHARED, headers="vol, vol no, volume number, enumchron, serial enumeration", width=20,
    )] = ""
    issue: Annotated[str, ItemField("Issue", "n", _SHARED, width=20)] = ""
    year: Annotated[str, ItemField(
        "Year", "j", _SHARED, parsers.years, column="item year", help="1999, or 1999-2000.", width=10,
    )] = ""
    copy: Annotated[int | None, ItemField(
        "Copy", "t", parse=parsers.copy_number, headers="copy number, copy no", help="A number.", width=10,
    )] = None
    price: Annotated[int | None, ItemField(
        "Price", "g", _SHARED, parsers.price, parsers.amount, help="Such as 12.95.", width=10,
        headers="cost, purchase price, replacement cost, replacement price, list price, value",
    )] = None
    return_message: Annotated[str, ItemField(
        "Message on return", "m", parse=parsers.lines, headers="message on return",
        help="Shown when the item comes back from loan.",
    )] = ""
    public_note: Annotated[str, ItemField(
        "Public comment", "z", parse=parsers.lines, headers="public comment, item notes",
    )] = ""
    staff_note: Annotated[str, ItemField(
        "Non-public comment", "x", parse=parsers.lines,
        headers="non public comment, private comment, private note, item notes nonpublic",
    )] = ""
    collection: Annotated[str, ItemField(
        "Collection", "k", _BOUGHT, headers="ccode, collection code", section="Shelving",
    )] = ""
    temporary_location: Annotated[int | None, ItemField(
        "Temporary location", "b", FieldUse.NEXT_COPY,
        help="Where it is for now, such as a display. Its label and its own location stay.",
    )] = None
    temporary_until: Annotated[str, ItemField(
        "Temporary until", "q", FieldUse.NEXT_COPY, parsers.day, help=f"Its last day there; empty for no end. {_DATE}",
    )] = ""
    pieces: Annotated[int | None, ItemField(
        "Pieces", "3", _SHARED, parsers.pieces, help="How many discs, booklets or other parts there are.", width=10,
    )] = None
    url: Annotated[str, ItemField("URL", "u", headers="uri")] = ""
    hidden: Annotated[bool, ItemField(
        "Hidden from readers", use=FieldUse.PROFILE | FieldUse.FILTER, parse=parsers.yes_or_no,
        show=lambda hidden: "yes" if hidden else "", headers="hidden from readers, suppressed",
        help="The public catalog then neither shows nor counts this copy.",
    )] = False
    acquired: Annotated[str, ItemField(
        "Date acquired", "d", parse=parsers.past_day, section="Acquisition",
        headers="date acquired, acquisition date, date accessioned, accession date, purchase date, received date, "
        "date received, date added, entry date, added",
        help=f"{_DATE} Empty gives a new item today's date.",
    )] = ""
    vendor: Annotated[str, ItemField(
        "Vendor", "e", _BOUGHT, headers="supplier, supplier name, bookseller id, purchase place, from where",
    )] = ""
    fund: Annotated[str, ItemField("Fund", "f", _BOUGHT)] = ""
    order_state: Annotated[str, ItemField(
        "Order", use=FieldUse.FILTER | FieldUse.NOT_TYPED, parse=parsers.order_state, headers=None,
    )] = ""
    order_reference: Annotated[str, ItemField("Order record", use=FieldUse.NOT_TYPED, headers=None)] = ""
    accession: Annotated[str, ItemField(
        "Accession number", "i",
        headers="accession no, accession number, acc no, inventory number, inventory code, stock number",
    )] = ""
    epn: Annotated[str, ItemField("EPN", "v", FieldUse.NONE)] = ""
    last_seen: Annotated[str, ItemField(
        "Date last seen", "r", parse=parsers.past_day, headers="date last seen", help="An inventory sets it.",
        section="Whereabouts",
    )] = ""
    missing_since: Annotated[str, ItemField(
        "Missing since", "1", FieldUse.NONE, parsers.past_day, headers="item lost on",
        help="It is set when the status comes to mean missing.",
    )] = ""
    withdrawn: Annotated[str, ItemField(
        "Date withdrawn", "0", FieldUse.NONE, parsers.past_day, column="date withdrawn", headers="withdrawn on",
        help="It is set when the status comes to mean withdrawn.",
    )] = ""
    withdrawal_reason: Annotated[str, ItemField("Why withdrawn", "w", FieldUse.NONE, headers="why withdrawn")] = ""
    details: str = ""  # JSON; see `loaded_details`.
    call_search: str = ""
    shelf_key: str = ""
    batch: int | None = None
    origin: str = ""
    created: str = ""
    edits: int = 0
# fmt: on


FIELDS: dict[str, ItemField] = {
    name: hint.__metadata__[0]
    for name, hint in get_type_hints(ItemRow, include_extras=True).items()
    if hasattr(hint, "__metadata__")
}
LABELS = {
    name: field.label for name, field in FIELDS.items() if FieldUse.NOT_TYPED not in field.use
}  # Of typed fields.
DATES = tuple(name for name, field in FIELDS.items() if field.is_date)
COMMENTS = tuple(name for name, field in FIELDS.items() if field.parse is parsers.lines)  # They can have several lines.
BY_LABEL_IN_EXPORT = {field.label: name for name, field in FIELDS.items() if not field.code}


def labels_for(use: FieldUse) -> dict[str, str]:
    """Map the name of each field that has this use to its label."""
    return {name: field.label for name, field in FIELDS.items() if use in field.use}
