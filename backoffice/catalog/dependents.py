"""What keeps a record from being removed."""

from collections import Counter
from collections.abc import Iterable

from backoffice.catalog.indexes import authority_file
from backoffice.catalog.items import circulation, items
from backoffice.marc.kinds.kinds import Kind
from backoffice.store import bulk
from backoffice.store.models import Filed, Item
from backoffice.text import counted


def still_has(marc_number: int, count: int, noun: str) -> str:
    """Return the message that a record cannot be removed while it has these dependents."""
    return f"MARC# {marc_number} still has {counted(count, noun)}, and cannot be removed until it has none."


def obstacles(marc_numbers: Iterable[int]) -> dict[int, str]:
    """Return the reason for each of these records that something depends on now. Filing looks again."""
    kinds = bulk.lookup(Filed.id, Filed.kind, marc_numbers)
    dependents: dict[int, Counter[str]] = {number: Counter() for number in kinds}
    for number in bulk.values_of(Item.select(Item.record).where(bulk.among(Item.record, kinds), items.IS_KEPT)):
        dependents[number]["item"] += 1
    for (number,) in bulk.select([Filed.parent], Filed.parent, kinds):
        dependents[number]["holdings record"] += 1
    for number, kind in kinds.items():
        if kind == Kind.AUTHORITY:
            dependents[number]["linked bib"] = len(authority_file.bibs_of(number))
        elif kind == Kind.PATRON:
            dependents[number]["loan"] = len(circulation.loans_of(number))
    return {
        number: still_has(number, count, noun)
        for number, counts in dependents.items()
        for noun, count in counts.items()
        if count
    }
