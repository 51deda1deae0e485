"""What goes on labels."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from backoffice.batch.contents import batches
from backoffice.batch.items import item_creation
from backoffice.catalog import records
from backoffice.catalog.items import items
from backoffice.catalog.library import tables
from backoffice.errors import FieldError, UserError
from backoffice.marc.shelving import call_numbers, spine_lines
from backoffice.marc.text import visible
from backoffice.output.labels.options import Which


@dataclass(frozen=True)
class Label:
    name: str  # For messages.
    call_number: list[str]  # A line each. Empty when there is no call number.
    author: str
    title: str
    location: str = ""
    number: str = ""
    barcode: str = ""


class _Described(NamedTuple):
    """What a label takes from the bib."""

    call_number: str
    author: str
    title: str


def _label(codes: tables.Codes, name: str, bib: _Described, item: items.Held | None) -> Label:
    own_number = item.values.call_number if item else ""
    call_number = own_number or bib.call_number.replace(call_numbers.NONE, "")
    extra = [part for part in items.designation(item.values) if not call_number.endswith(part)] if item else []
    lines = list(map(visible, spine_lines.parts(call_number, codes.call_numbers) + extra)) if call_number else []
    if item is None:
        return Label(name, call_number=lines, author=visible(bib.author), title=visible(bib.title))
    return Label(
        f"Item {item.number} of {name}",
        call_number=lines,
        author=visible(bib.author),
        title=visible(bib.title),
        location=visible(codes.locations[item.location_code].spine_name),
        number=str(item.number),
        barcode=item.values.barcode,
    )


def filed_batches(first: int, last: int | None) -> list[int]:
    """Those in the range that have put any bib in the catalog."""
    chosen = [batch.number for batch in batches.in_range(first, last) if item_creation.has_filed(batch.number)]
    if not chosen:
        item_creation.require_filed(first)
    return chosen


def of_batches(chosen: Sequence[int], which: Which) -> Iterator[Label]:
    """A bib that is in several of the batches has its labels once."""
    codes, seen = tables.Codes(), set()
    for number in chosen:
        for chunk in item_creation.filed_chunks(number):
            held = items.of_bibs(bib.marc_number for bib in chunk)
            for bib in chunk:
                described = _Described(bib.call_number, bib.author, bib.title)
                for item in _wanted(which, held[bib.marc_number], batch=number, filed=bib.filed):
                    key = (bib.marc_number, item.number if item else None)
                    if key not in seen:
                        seen.add(key)
                        yield _label(codes, f"MARC# {bib.marc_number}", described, item)


def _wanted(which: Which, held: list[items.Held], *, batch: int, filed: str) -> Sequence[items.Held | None]:
    """The items of one bib that get labels. None is a label for the bib itself."""
    if which == Which.ALL:
        return held
    if which == Which.LATEST:
        since = filed[:19]  # To the second, as an item's time is.
        return [item for item in held if item.batch == batch or (not item.batch and item.created >= since)]
    return [None]


def scanned(barcodes: Iterable[str]) -> list[Label]:
    codes, labels = tables.Codes(), []
    for barcode in barcodes:
        owner = items.barcode_owner(barcode)
        if owner is None:
            raise FieldError("barcode", f"No item has the bar code {barcode}.")
        (item,) = items.numbered([owner.item])
        if item.marc_number:
            bib = records.summary(item.marc_number)
            name, described = f"MARC# {bib.id}", _Described(bib.call_number, bib.author, bib.title)
        else:
            name, described = "the temporary items", _Described("", author="", title=item.values.description)
        labels.append(_label(codes, name, described, item))
    if not labels:
        raise UserError("Scan at least one bar code.")
    return labels


def for_testing(count: int) -> Iterator[Label]:
    for place in range(1, count + 1):
        yield Label(
            f"Test label {place}",
            call_number=["TEST", str(place)],
            author="Author, Test",
            title=f"Test label {place}",
            location="Loc.",
            number=str(place),
            barcode=f"{place:06}",
        )
