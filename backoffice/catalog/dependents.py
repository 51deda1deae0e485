"""What keeps a record from being removed."""

from collections.abc import Collection, Iterable

from backoffice.catalog import authorities, circulation
from backoffice.marc.kinds import Kind
from backoffice.marc.text import counted
from backoffice.store import bulk
from backoffice.store.models import Filed, Item


def obstacles(
    marc_numbers: Iterable[int],
    items_leaving: Iterable[int] = (),
    leaving: Collection[int] = (),
    *,
    undoing: bool = False,
) -> dict[int, str]:
    """Those of these records that something depends on, other than what is leaving; each with the reason.

    An undo may take an authority away: its bibs' headings are provisional again, as they were.
    """
    kinds, gone = bulk.lookup(Filed.id, Filed.kind, marc_numbers), set(items_leaving)
    needs: dict[int, dict[str, int]] = {number: {} for number in kinds}
    copies = (record for item, record in bulk.select([Item.id, Item.record], Item.record, kinds) if item not in gone)
    held = (bib for own, bib in bulk.select([Filed.id, Filed.parent], Filed.parent, kinds) if own not in leaving)
    for noun, numbers in (("item", copies), ("holdings record", held)):
        for number in numbers:
            needs[number][noun] = needs[number].get(noun, 0) + 1
    for number, kind in kinds.items():
        if kind == Kind.AUTHORITY and not undoing:
            needs[number]["linked bib"] = len(authorities.bibs_of(number).difference(leaving))
        elif kind == Kind.PATRON:
            needs[number]["loan"] = len(circulation.loans_of(number))
    return {
        number: f"MARC# {number} still has {counted(count, noun)}, and cannot be removed until it has none."
        for number, found in needs.items()
        for noun, count in found.items()
        if count
    }
