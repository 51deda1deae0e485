"""What keeps a record from being removed."""

from collections import Counter
from collections.abc import Iterable

from backoffice.catalog.indexes import authority_file
from backoffice.catalog.items import circulation, items
from backoffice.marc.kinds.kinds import Kind
from backoffice.store import bulk
from backoffice.store.models import Filed
from backoffice.text import counted

_DEPENDING = {
    "item": f"SELECT record FROM item WHERE record IN (SELECT value FROM json_each(?)) AND {items.IS_KEPT}",
    "holdings record": "SELECT parent FROM filed WHERE parent IN (SELECT value FROM json_each(?))",
}


def still_has(marc_number: int, count: int, noun: str) -> str:
    return f"MARC# {marc_number} still has {counted(count, noun)}, and cannot be removed until it has none."


def obstacles(marc_numbers: Iterable[int]) -> dict[int, str]:
    """Those of these records that something depends on now, each with the reason. Filing looks again."""
    kinds = bulk.lookup(Filed.id, Filed.kind, marc_numbers)
    needs: dict[int, Counter[str]] = {number: Counter() for number in kinds}
    for noun, sql in _DEPENDING.items():
        for (number,) in bulk.rows(sql, bulk.as_list(kinds)):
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
