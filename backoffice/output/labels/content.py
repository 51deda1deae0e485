"""What goes on labels."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

from backoffice.batch.contents import batches
from backoffice.batch.items import item_creation
from backoffice.catalog import records
from backoffice.catalog.items import items
from backoffice.catalog.library import tables
from backoffice.errors import FieldError, UserError
from backoffice.marc.shelving import call_numbers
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


def _label(codes: tables.Codes, name: str, described: tuple[str, str, str], item: items.Held | None) -> Label:
    call_number, author, title = described
    call_number = (item and item.values.call_number) or call_number.replace(call_numbers.NONE, "")
    extra = [part for part in items.designation(item.values) if not call_number.endswith(part)] if item else []
    lines = list(map(visible, call_numbers.parts(call_number, codes.call_numbers) + extra)) if call_number else []
    if item is None:
        return Label(name, lines, visible(author), visible(title))
    location = visible(codes.locations[item.location_code].spine_name)
    return Label(
        f"Item {item.number} of {name}",
        lines,
        visible(author),
        visible(title),
        location,
        str(item.number),
        item.values.barcode,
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
                latest = [
                    item
                    for item in held[bib.marc_number]
                    if item.batch == number or (not item.batch and item.created >= bib.filed[:19])
                ]
                wanted: Sequence[items.Held | None] = {Which.ALL: held[bib.marc_number], Which.LATEST: latest}.get(
                    which, [None]
                )
                for item in wanted:
                    if (key := (bib.marc_number, item and item.number)) not in seen:
                        seen.add(key)
                        yield _label(codes, f"MARC# {bib.marc_number}", (bib.call_number, bib.author, bib.title), item)


def scanned(barcodes: Iterable[str]) -> list[Label]:
    codes, labels = tables.Codes(), []
    for barcode in barcodes:
        owner = items.barcode_owner(barcode)
        if owner is None:
            raise FieldError("barcode", f"No item has the bar code {barcode}.")
        (item,) = items.numbered([owner[0]])
        bib = records.summary(item.marc_number) if item.marc_number else None
        described = (bib.call_number, bib.author, bib.title) if bib else ("", "", item.values.description)
        labels.append(_label(codes, f"MARC# {bib.id}" if bib else "the temporary items", described, item))
    if not labels:
        raise UserError("Scan at least one bar code.")
    return labels


def for_testing(count: int) -> Iterator[Label]:
    for place in range(1, count + 1):
        yield Label(
            f"Test label {place}",
            ["TEST", str(place)],
            "Author, Test",
            f"Test label {place}",
            "Loc.",
            str(place),
            f"{place:06}",
        )
