"""What a preview says of a record beyond its fields: its link, its items, and what goes with it."""

from collections.abc import Iterator

from backoffice.batch.filer.preview import PreviewedStep
from backoffice.batch.plan.effects import hidden_bibs
from backoffice.batch.plan.effects.known_numbers import OTHER_FORMAT
from backoffice.catalog.items import item_fields, item_values
from backoffice.output.reports.items.item_rows import change_line
from backoffice.output.reports.report import ReportRow
from backoffice.text import counted


def lines(foreseen: PreviewedStep) -> Iterator[str]:
    """Yield a line for each effect of a step other than on the record's fields."""
    step = foreseen.step
    was_under, is_under = (standing.parent if standing else None for standing in (step.old, step.new))
    if step.new and is_under != was_under:
        if was_under:
            yield f"  It moves from MARC# {was_under} to MARC# {is_under}."
        else:
            yield f"  Its bib is MARC# {is_under}."
    yield from (f"+ new {row}" for row in step.items.new_rows)
    for change in step.items.changes:
        assert foreseen.codes
        yield change_line(change, foreseen.codes)
    yield from (f"  {copy}" for copy in step.all_copies if copy.is_left_out)
    yield from (f"  {remark}" for remark in step.items.remarks)
    yield from (f"  {warning.message}" for warning in step.items.warnings)
    yield from (f"  {finding.message}" for finding in step.findings if finding.code in (OTHER_FORMAT, hidden_bibs.CODE))
    if step.will_file and step.removes_record and step.kind == "patron":
        yield "  The patron is erased from the history too, and that cannot be undone."
    if step.unnamed_events:
        yield f"- the patron's name on {counted(step.unnamed_events, 'circulation event')}"
    yield from (f"- record {other.position} of batch {other.batch}, which is of this patron" for other in step.erased)


def item_rows(foreseen: PreviewedStep) -> Iterator[ReportRow]:
    """Yield rows for programs: each item as it will be, or as it was if it goes; and each copy that makes none."""
    for change in foreseen.step.items.changes:
        assert foreseen.codes
        named = {"action": change.action, "item": change.item.id, "marc_number": change.item.record, "reason": ""}
        yield named | _values(item_values.values_of(change.item, foreseen.codes))
    for left in foreseen.step.items.left_out:
        yield {"action": "none", "item": None, "marc_number": None, "reason": left.reason} | _values(left.values)


def _values(values: item_values.ItemValues) -> ReportRow:
    return {name: getattr(values, name) for name in item_fields.FIELDS}
