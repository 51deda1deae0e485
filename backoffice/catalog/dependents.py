"""What keeps a record from being removed."""

from collections import Counter
from collections.abc import Iterable

from backoffice.catalog.indexes import authority_file
from backoffice.catalog.items import circulation
from backoffice.marc.kinds.kinds import Kind
from backoffice.marc.text import counted
from backoffice.store import bulk
from backoffice.store.models import Filed, Item


def still_has(marc_number: int, count: int, noun: str) -> str:
    return f"MARC# {marc_number} still has {counted(count, noun)}, and cannot be removed until it has none."


def obstacles(marc_numbers: Iterable[int]) -> dict[int, str]:
    """Those of these records that something depends on now, each with the reason. Filing looks again."""
    kinds = bulk.lookup(Filed.id, Filed.kind, marc_numbers)
    needs: dict[int, Counter[str]] = {number: Counter() for number in kinds}
    for noun, column in (("item", Item.record), ("holdings record", Filed.parent)):
        for (number,) in bulk.select([column], column, kinds):
            needs[number][noun] += 1
    for number, kind in kinds.items():
        if kind == Kind.AUTHORITY:
            needs[number]["linked bib"] = len(authority_file.bibs_of(number))
        elif kind == Kind.PATRON:
            needs[number]["loan"] = len(circulation.loans_of(number))
    return {
        number: still_has(number, count, noun)
        for number, found in needs.items()
        for noun, count in found.items()
        if count
    }
