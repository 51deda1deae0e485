"""A library that has just come imports its old system's export, and wonders where its items are."""

from backoffice.batch.contents import batches, entries
from backoffice.batch.copies import balance, systems
from backoffice.batch.moving import recognition
from backoffice.catalog.items import items

_LOOKED_AT = 200
# Their fields are as likely to come from a vendor, and a holdings profile or the loader makes their items.
_NOT_MOVES = ("brodart", "marc21")


def hints(batch: int) -> list[str]:
    """Suggest a move, if the catalog has no items yet and this import has copies that nothing will make items of."""
    if items.newest() or batches.policy(batches.get(batch)).holdings_profile or balance.of_batch(batch).found:
        return []
    first = filter(None, map(entries.record_of, entries.page(batch, 0, _LOOKED_AT)))
    layout = recognition.recognised(recognition.Sample.of(first))
    if layout.name not in systems.TITLES or layout.name in _NOT_MOVES:
        return []
    return [
        f"The {layout.tag}s look like copies from {layout.title}, and an import makes no items of them. "
        f"If this is your old catalog, cancel or undo batch {batch}, and use `migrate`: Move In from Another System. "
        "If it is a vendor's file, a holdings profile makes them."
    ]
