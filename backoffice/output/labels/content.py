"""What goes on labels."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from peewee import JOIN, fn

from backoffice.batch.contents import batches
from backoffice.batch.copies import filed_bibs
from backoffice.catalog.items import item_changes, item_values, items
from backoffice.catalog.lending.borrowers import Borrower
from backoffice.catalog.library import settings, tables
from backoffice.catalog.selections import item_selection
from backoffice.catalog.selections.item_selection import KEPT, ItemSelection
from backoffice.errors import FieldError, UserError
from backoffice.marc.kinds.kinds import Kind
from backoffice.marc.record import Record
from backoffice.marc.shelving import call_numbers, spine_lines
from backoffice.output.labels.options import LabelScope
from backoffice.store import bulk
from backoffice.store.models import Entry, Filed, Item, Version
from backoffice.store.states import FILES_TEXT, ItemState, Status
from backoffice.text import visible

_ON_SPINE = ("volume", "issue", "year", "copy")


@dataclass(frozen=True)
class Label:
    """The texts that can go on the label of one item or bib."""

    name: str  # For messages.
    call_number: list[str]  # A line each. Empty when there is no call number.
    author: str
    title: str
    location: str = ""
    number: str = ""
    barcode: str = ""
    item: int | None = None


class _BibText(NamedTuple):
    """What a label takes from the bib."""

    call_number: str
    author: str
    title: str


def _bib_label(name: str, bib: _BibText, codes: tables.Codes, extra: Iterable[str] = ()) -> Label:
    call_number = bib.call_number.replace(call_numbers.NONE, "")
    lines = []
    if call_number:
        lines = spine_lines.parts(call_number, codes.call_numbers)
    if lines:
        lines += [part for part in extra if not call_number.endswith(part)]
    return Label(name, call_number=list(map(visible, lines)), author=visible(bib.author), title=visible(bib.title))


def _item_label(item: items.CatalogItem) -> Label:
    bib = f"MARC# {item.marc_number}" if item.marc_number else "the temporary items"
    described = _BibText(item.shelved_as, item.author, item.title)
    label = _bib_label(f"Item {item.number} of {bib}", described, item.codes, item_values.designation(item.values))
    location = visible(item.codes.locations[item.row.location].spine_name)
    return replace(label, location=location, number=str(item.number), barcode=item.row.barcode or "", item=item.number)


def of_items(numbers: Sequence[int]) -> Iterator[Label]:
    return map(_item_label, items.each(numbers))


def of_cards(patrons: Iterable[Borrower]) -> Iterator[Label]:
    """Yield a label for each patron's card, with their name in the place of a title."""
    for patron in patrons:
        name = visible(patron.label)
        yield Label(f"The card of MARC# {patron.marc_number}", [], author="", title=name, barcode=patron.card)


def _has_filed(batch: batches.BatchOverview) -> bool:
    if batch.is_of_items:
        return batch.counts[Status.DONE] > 0
    return filed_bibs.has_filed(batch.number)


def filed_batches(first: int, last: int | None) -> list[int]:
    """Return the batches in the range that have put any bib in the catalog, or changed any item."""
    chosen = [batch.number for batch in batches.in_range(first, last) if _has_filed(batch)]
    if not chosen and batches.is_of_items(first):
        raise UserError(f"Batch {first} has changed no item yet. Update the catalog with it first.")
    if not chosen:
        filed_bibs.require_filed(first)
    return chosen


def of_batches(chosen: Sequence[int], which: LabelScope) -> Iterator[Label]:
    """Yield the labels for these batches.

    A bib or an item that is in several of the batches has its labels once. A withdrawn item has none.
    """
    seen: set[str] = set()
    for number in chosen:
        if batches.is_of_items(number):
            labels = _of_changed_items(number)
        else:
            labels = _of_filed_bibs(number, which)
        for label in labels:
            if label.name not in seen:
                seen.add(label.name)
                yield label


def _of_changed_items(batch: int) -> Iterator[Label]:
    filed = Entry.select(Entry.item).where(Entry.batch == batch, Entry.status == Status.DONE)
    changed = bulk.values_of(filed.order_by(Entry.position))
    return of_items(item_selection.choose(ItemSelection(numbers=changed, state=KEPT)).numbers)


def _of_filed_bibs(batch: int, which: LabelScope) -> Iterator[Label]:
    codes = tables.Codes()
    for chunk in filed_bibs.filed_chunks(batch):
        if which is LabelScope.BIBS:
            for bib in chunk:
                yield _bib_label(f"MARC# {bib.marc_number}", _BibText(bib.call_number, bib.author, bib.title), codes)
            continue
        items_by_bib = items.of_bibs(bib.marc_number for bib in chunk)
        for bib in chunk:
            for item in items_by_bib.get(bib.marc_number, ()):
                since = bib.filed[:19]  # To the second, as an item's time is.
                is_latest = item.row.batch == batch or (not item.row.batch and item.row.created >= since)
                if item.state is not ItemState.WITHDRAWN and (is_latest or which is LabelScope.ALL):
                    yield _item_label(item)


def queued(chosen: Sequence[int] | None = None) -> list[int]:
    """Return the whole label queue, in shelf order; or the items of these batches and of their bibs, in their order."""
    if chosen is None:
        return item_selection.choose(ItemSelection(queued=True), "shelf").numbers
    query = (
        Entry.select(fn.coalesce(Entry.item, Item.id))
        .join(Item, JOIN.LEFT_OUTER, on=(Entry.kind == Kind.BIB) & (Item.record == Entry.marc_number))
        .where(bulk.among(Entry.batch, chosen), Entry.status == Status.DONE)
        .order_by(Entry.batch, Entry.position, Item.id)
    )
    numbers = [number for number in bulk.values_of(query) if number]
    return item_selection.choose(ItemSelection(numbers=numbers, queued=True)).numbers


def respined_since(batch: int, numbers: Sequence[int]) -> Iterator[int]:
    """Give those of these items whose spines are no longer as a batch left them."""
    changes, bib_call_numbers = item_changes.of_batch(batch, numbers), _call_numbers_as_filed(batch)
    for item in items.numbered(numbers):
        as_left = item.row
        if item.number in changes:
            as_left = changes[item.number].change.after or item.row
        bib_call_number = bib_call_numbers.get(as_left.record, item.bib.call_number)
        is_renumbered = any(getattr(as_left, name) != getattr(item.row, name) for name in _ON_SPINE)
        if is_renumbered or item_values.in_force(as_left.call_number, bib_call_number) != item.shelved_as:
            yield item.number


def _call_numbers_as_filed(batch: int) -> dict[int | None, str]:
    """Map each record that has changed since a batch filed it to the call number that it was filed with."""
    rules = settings.current().call_numbers
    query = (
        Entry.select(Entry.marc_number, Version.text)
        .join(Version, on=Version.id == Entry.version)
        .join(Filed, on=Filed.id == Entry.marc_number)
        .where(Entry.batch == batch, Entry.status == Status.DONE, Entry.action.in_(FILES_TEXT), Filed.batch != batch)
        .order_by(Entry.sequence, Entry.position)
    )
    return {number: call_numbers.choose(Record(text), rules) for number, text in bulk.tuples(query)}


def scanned(barcodes: Iterable[str]) -> list[int]:
    """Return the numbers of the items with these bar codes. One that is scanned twice has two labels."""
    numbers = []
    for barcode in barcodes:
        owner = items.barcode_owner(barcode)
        if owner is None:
            raise FieldError("barcode", f"No item has the bar code {barcode}.")
        numbers.append(owner.item)
    if not numbers:
        raise UserError("Scan at least one bar code.")
    return numbers


def for_testing(count: int) -> Iterator[Label]:
    """Yield numbered sample labels."""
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
