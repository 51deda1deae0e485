"""What a preview says of a record beyond its fields: its link, its items, and what goes with it."""

from collections.abc import Iterator

from backoffice.batch.filer.preview import Foreseen
from backoffice.catalog.items import items
from backoffice.catalog.items.item_changes import ItemChange, ItemRow
from backoffice.catalog.library.tables import Codes
from backoffice.marc.text import counted
from backoffice.output.reports.report import Row

_LABELS = {name: label.lower() for name, label in items.LABELS.items()} | {"details": "loaded details"}


def lines(one: Foreseen) -> Iterator[str]:
    step = one.step
    was_under, is_under = (standing.parent if standing else None for standing in (step.old, step.new))
    if step.new and is_under != was_under:
        yield (
            f"  It moves from MARC# {was_under} to MARC# {is_under}."
            if was_under
            else f"  Its bib is MARC# {is_under}."
        )
    yield from (f"+ location {name}" for name in step.items.locations)
    for change in step.items.changes:
        assert one.codes
        yield _line(change, one.codes)
    yield from (f"  {said}" for said in (*one.rejected, *step.items.left_out, *step.items.remarks))
    if step.files and step.goes and step.kind == "patron":
        yield "  The patron is erased from the history too, and that cannot be undone."
    if step.unnamed_events:
        yield f"- the patron's name on {counted(step.unnamed_events, 'circulation event')}"
    yield from (f"- record {other.position} of batch {other.batch}, which is of this patron" for other in step.erased)


def _described(row: ItemRow, codes: Codes) -> str:
    values = items.values_of(row, codes)
    return " ".join(filter(None, [values.barcode, values.location, values.call_number, *items.designation(values)]))


def _line(change: ItemChange, codes: Codes) -> str:
    before, after = change
    if before is None:
        return f"+ item {_described(change.item, codes)}"
    if after is None:
        return f"- item {_described(before, codes)} (item {before.id})"
    old, new = (vars(items.values_of(row, codes)) for row in (before, after))
    said = [f"moves from MARC# {before.record} to MARC# {after.record}"] if before.record != after.record else []
    said += (
        f"{label} {old[name] or '(none)'} becomes {new[name] or '(none)'}"
        for name, label in _LABELS.items()
        if old[name] != new[name]
    )
    return f"~ item {before.barcode or _described(before, codes)} (item {before.id}): {'; '.join(said)}"


def item_rows(one: Foreseen) -> Iterator[Row]:
    """For programs: each item as it will be, or as it was if it goes; and each copy that makes none."""
    for change in one.step.items.changes:
        assert one.codes
        named = {"action": _action(change), "item": change.item.id, "marc_number": change.item.record, "reason": ""}
        yield named | _values(items.values_of(change.item, one.codes))
    for left in one.step.items.left_out:
        yield {"action": "none", "item": None, "marc_number": None, "reason": left.reason} | _values(left.copy)


def _action(change: ItemChange) -> str:
    if change.before is None:
        return "add"
    return "remove" if change.after is None else "change"


def _values(values: items.ItemValues) -> Row:
    return {name: getattr(values, name) for name in items.LABELS}
