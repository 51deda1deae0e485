"""Telling that a record of a move or an order is in the catalog already, so that only its copies are taken.

It is asked at import, and again at filing.
"""

from collections.abc import Callable, Sequence

from backoffice.batch.contents.new_entries import Placement
from backoffice.batch.copies.copies import Copy
from backoffice.batch.copies.item_outlook import ItemOutlook
from backoffice.batch.duplicates.holdings_bibs import Counterpart
from backoffice.marc.kinds import identification
from backoffice.marc.kinds.kinds import title_of
from backoffice.marc.new_records import brief_bibs
from backoffice.marc.record import Record
from backoffice.store.states import Action, Status

THE_SAME = "MARC# {} is the same holdings record."


def place_if_known(
    record: Record,
    copies: Sequence[Copy],
    matched: Placement,
    items: ItemOutlook,
    from_other_batch: Callable[[int], Record | None],
) -> Placement | None:
    """Place a record that has come in before. `matched` is where its numbers and description would place it."""
    owners = (items.with_barcode(copy.values.barcode) for copy in copies)
    bibs = list(dict.fromkeys(owner.record for owner in owners if owner and owner.record))
    for bib in bibs:
        if (known := from_other_batch(bib)) and title_of(known) == title_of(record):
            return only_items(bib, "It has a bar code and the title of this bib.")
    if not (matched.match and (known := from_other_batch(matched.match))):
        return None
    if matched.certain or matched.match in bibs or _are_of_one_row(record, known):
        return only_items(matched.match, matched.reason)
    return None


def _are_of_one_row(first: Record, second: Record) -> bool:
    """Tell whether two bibs were made from the same row of a spreadsheet."""
    shared = identification.identify(first).numbers & identification.identify(second).numbers
    return any(map(brief_bibs.is_row_number, shared))


def only_items(marc_number: int, reason: str) -> Placement:
    """Place a record so that it only gives its copies to this catalog record."""
    return Placement(
        Status.OKPROCESS, Action.ITEMS, marc_number, match=marc_number, certain=True, decided=True, reason=reason
    )


def place_by_counterpart(other: Counterpart) -> Placement:
    """Place a holdings record that has a counterpart in the catalog: only its items if they agree, or else held.

    Holdings that differ may be a later state of these, or another branch's. Only a person can tell.
    """
    if other.is_the_same:
        return only_items(other.marc_number, THE_SAME.format(other.marc_number))
    reason = f"Doubtful: MARC# {other.marc_number} has its bib, and its 001 or location, but says something else."
    return Placement(Status.HOLD, replaces=other.version, match=other.marc_number, reason=reason)
