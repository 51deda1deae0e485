"""Reports on batches: their statuses, their bibs, their errors, and one bib's history in them."""

from collections.abc import Iterator
from itertools import chain

from peewee import ValueLiterals, fn

from backoffice.batch.contents import batches, entries
from backoffice.batch.copies import profiled_copies
from backoffice.catalog import records
from backoffice.catalog.holdings.profiles import ITEM_FIELD_LABELS, Profile
from backoffice.catalog.items import item_values
from backoffice.catalog.library import settings, staff, tables
from backoffice.errors import UserError
from backoffice.marc.identifiers import numbers
from backoffice.marc.kinds import identification
from backoffice.marc.kinds.kinds import Kind
from backoffice.marc.notation import display
from backoffice.marc.record import Record
from backoffice.output.reports import changes
from backoffice.output.reports.report import AFTER_TITLE, Report, ReportColumn, ReportRow, table, tabulate
from backoffice.store import bulk
from backoffice.store.models import Batch, Entry, Item
from backoffice.store.query_parts import indexed_by
from backoffice.store.states import FILES_TEXT, ITEM, Action, Status
from backoffice.text import clipped

_SHORT = {"ok": "OKP", "error": "ERR", "done": "DON", "deleted": "DLT", "cancelled": "KIL", "held": "HLD"}


def _count_deleted(batch: int) -> int:
    """Count the records that a batch has deleted, or merged into others."""
    is_removal = ValueLiterals(Entry.action.in_([Action.DELETE, Action.ABSORB]))  # A partial index needs literals.
    query = (
        Entry.select(fn.count())
        .from_(indexed_by(Entry, "entry_removal"))
        .where(Entry.batch == batch, Entry.status == Status.DONE, is_removal)
    )
    return int(bulk.values_of(query)[0])


def statuses(begin: str, end: str, with_statistics: bool) -> Report:
    """Report the batches that were made in a period, each with its user or else its counts."""

    def rows() -> Iterator[ReportRow]:
        for batch in batches.created_between(begin, end):
            deleted = _count_deleted(batch.number)
            counts = {
                "ok": batch.counts[Status.OKPROCESS],
                "error": batch.counts[Status.ERROR],
                "done": batch.counts[Status.DONE] - deleted,
                "deleted": deleted,
                "cancelled": batch.counts[Status.CANCEL],
                "held": batch.counts[Status.HOLD],
            }
            yield {
                "batch": batch.number,
                "date": batch.created[:10],
                "type": batch.type,
                "status": batch.status,
                "user": batch.user,
            } | counts

    columns = [
        ReportColumn("batch", "Batch", 5, right=True),
        ReportColumn("date", "Date", 10),
        ReportColumn("type", "Type", 6),
        ReportColumn("status", "Status", 9),
    ]
    if with_statistics:
        columns += [ReportColumn(key, short, 5, right=True) for key, short in _SHORT.items()]
    else:
        columns.append(ReportColumn("user", "By"))
    return table("Statuses of Batches", columns, rows)


def _control_number(record: Record) -> str:
    """Return an OCLC number, or else the 001."""
    oclc = [
        number.removeprefix("oclc:") for number in identification.identify(record).numbers if number.startswith("oclc:")
    ]
    return max(oclc) if oclc else record.control("001").strip()


def _item_numbers(entry: Entry, *, is_of_items: bool) -> list[int]:
    """Return the number of an entry's item, or else those of its record's items."""
    if not is_of_items:
        return sorted(number for (number,) in bulk.select([Item.id], Item.record, [entry.marc_number]))
    if entry.item:
        return [entry.item]
    return []


def listing(batch: int) -> Report:
    """Report each entry of a batch on one line, with its items' numbers."""
    overview = batches.overview(batch)

    def rows() -> Iterator[ReportRow]:
        for entry in entries.every(batch):
            record = entries.record_of(entry)
            yield {
                "record": entry.position,
                "marc_number": entry.marc_number,
                "control_number": _control_number(record) if record else None,
                "status": entry.status,
                "title": entry.title,
                "items": _item_numbers(entry, is_of_items=overview.is_of_items),
            }

    def shown() -> Iterator[ReportRow]:
        for row in rows():
            item_numbers = " ".join(["ITEM#", *map(str, row["items"])]) if row["items"] else ""
            yield row | {AFTER_TITLE: f"  {item_numbers}".rstrip()}

    columns = [
        ReportColumn("marc_number", "MARC#", 6, right=True),
        ReportColumn("control_number", "OCLC# or 001", 12),
        ReportColumn("status", "Status", 9),
        ReportColumn("title", "Title"),
    ]
    head = [f"Batch {batch}: {overview.type}, {overview.status}, created {overview.created[:10]}", ""]
    return Report(
        f"{'Items' if overview.is_of_items else 'Bibs'} in Batch {batch}",
        rows,
        lambda: chain(head, tabulate(columns, shown())),
    )


def _error_rows(begin: str, end: str, user: str) -> list[ReportRow]:
    """Return the entries in error or held, grouped by kind with authorities last."""
    columns = {
        "batch": Batch.id,
        "record": Entry.position,
        "marc_number": Entry.marc_number,
        "kind": Entry.kind,
        "date": Batch.created,
        "user": Batch.user,
        "status": Entry.status,
        "title": Entry.title,
        "message": Entry.reason,
    }
    after_last_day = f"{end} 99"  # It sorts after any time on that day.
    query = (
        Batch.select(*columns.values())
        .join(Entry, on=Entry.batch == Batch.id)
        .where(Entry.status.in_([Status.ERROR, Status.HOLD]), Batch.created.between(begin, after_last_day))
        .order_by(Entry.kind == Kind.AUTHORITY, Entry.kind, Batch.id, Entry.position)
    )
    if user:
        query = query.where(Batch.user == user)
    if not staff.sees_patrons():
        query = query.where(Entry.kind != Kind.PATRON)
    return [dict(zip(columns, row, strict=True)) for row in bulk.tuples(query)]


def errors(begin: str, end: str, user: str) -> Report:
    """Report the records in error or held in the batches of a period: one user's, or with no user everybody's."""

    def rows() -> list[ReportRow]:
        return _error_rows(begin, end, user)

    def body() -> Iterator[str]:
        kind = None
        for row in rows():
            if row["kind"] != kind:
                if kind:
                    yield ""
                kind = row["kind"]
                yield "Items" if kind == ITEM else f"{kind.capitalize()} records"
            number = f", MARC# {row['marc_number']}" if row["marc_number"] else ""
            state = f"{row['status']}, {row['date'][:10]}, {row['user']}"
            yield clipped(f"  Batch {row['batch']}, record {row['record']}{number}: {state}  {row['title']}", 78)
            yield f"      {row['message']}"
        if kind is None:
            yield "No record is in error or held."

    return Report("Cataloging Errors", rows, body)


def changes_of(entry: Entry) -> list[str]:
    """Describe how the entry's version differs from the one before it, apart from what filing stamps on both."""
    if entry.action not in FILES_TEXT or not entry.replaces:
        return []
    before = numbers.without_stamps(records.version(entry.replaces))
    after = numbers.without_stamps(records.version(entry.version))
    return changes.difference(before, after, settings.current().subfield_character) or ["  No field changed."]


def version_lines(entry: Entry, style: display.Style) -> list[str]:
    """Return a heading, the changes and the whole text of an entry's version."""
    when = f"{entry.filed[:16]} by {entry.filed_by}" if entry.filed else f"not filed: {entry.status}"
    head = f"MARC# {entry.marc_number} in batch {entry.batch}: {entry.action}, {when}"
    return [head, *changes_of(entry), "", *display.lines(records.version(entry.version), style)]


def history(marc_number: int, style: display.Style) -> Report:
    """Report each version of a record that a batch has."""
    versions = entries.history(marc_number)
    if not versions:
        raise UserError(f"No batch has MARC# {marc_number}.")

    def rows() -> Iterator[ReportRow]:
        for entry in versions:
            facts = {
                "batch": entry.batch,
                "status": entry.status,
                "action": entry.action,
                "date": entry.filed[:19] if entry.filed else None,
                "user": entry.filed_by,
            }
            yield facts | {"title": entry.title, "changes": changes_of(entry)}

    return Report(
        f"History of MARC# {marc_number}",
        rows,
        lambda: (line for entry in versions for line in [*version_lines(entry, style), ""]),
    )


def profile_preview(batch: int, profile: Profile) -> Report:
    """Report the copies that a profile finds in a batch, filed or not. Nothing is made."""
    batches.get(batch)

    def rows() -> Iterator[ReportRow]:
        codes = tables.Codes()
        for profiled in profiled_copies.in_batch(batch, profile):
            entry, has_bib = (
                profiled.entry,
                profiled.bib_in_catalog() or entries.has_filed_or_will(batch, profiled.duplicate_of or 0),
            )
            if entry.status == Status.CANCEL and not has_bib:
                continue
            for copy in profiled.copies:
                try:
                    item_values.columns(copy.values, codes)
                    problem = " ".join(copy.remarks)
                except UserError as refusal:
                    problem = str(refusal)
                values = {name: getattr(copy.values, name) for name in ITEM_FIELD_LABELS}
                yield {"record": entry.position, **values, "problem": problem}

    def body() -> Iterator[str]:
        row = None
        for row in rows():
            yield f"Record {row['record']}: " + "; ".join(
                f"{label.lower()} {row[name]}" for name, label in ITEM_FIELD_LABELS.items() if row[name]
            )
            if row["problem"]:
                yield f"    ! {row['problem']}"
        if row is None:
            yield f"No record of the batch has a {profile.tag}."

    return Report(f"Batch {batch} by {profile.name}", rows, body)
