"""Bibs as people read them: one with its items, or all those of a batch."""

from collections.abc import Iterator

from backoffice.batch import batches, entries
from backoffice.catalog import items, records, settings
from backoffice.marc import callnumbers, display
from backoffice.marc.findings import Level
from backoffice.marc.text import counted
from backoffice.output.reports.report import Column, Report, Row, tabulate
from backoffice.store.models import Entry

_ITEM_COLUMNS = (
    Column("item", "Item#", 6, right=True),
    Column("barcode", "Bar code", 14),
    Column("location", "Location", 18),
    Column("status", "Status", 15),
    Column("piece", "Call number, copy"),
)


def item_row(item: items.Held) -> Row:
    piece = " ".join(filter(None, [item.values.call_number, *items.designation(item.values)]))
    return {"item": item.number, "marc_number": item.marc_number, "piece": piece, **vars(item.values)}


def item_lines(held: list[items.Held]) -> Iterator[str]:
    return tabulate(_ITEM_COLUMNS, map(item_row, held), "No items.")


def catalog_lines(marc_number: int) -> Iterator[str]:
    bib, current, held = records.summary(marc_number), settings.current(), items.of_bib(marc_number)
    call_number = callnumbers.shown(bib.call_number, current.call_numbers)
    yield f"MARC# {marc_number}   {call_number}   {counted(len(held), 'item')}"
    yield from item_lines(held) if held else ()
    yield ""
    yield from display.lines(records.get(marc_number), settings.display_style())


def entry_lines(entry: Entry, style: display.Style) -> Iterator[str]:
    number = f"MARC# {entry.marc_number}" if entry.marc_number else ""
    yield "   ".join(
        filter(None, [f"Record {entry.position}", number, entry.status, entries.outcome(entry), entry.origin])
    )
    findings = [finding for finding in entries.findings(entry.id) if finding.level is not Level.NOTE]
    if entry.reason and all(finding.message != entry.reason for finding in findings):
        yield entry.reason
    yield from (
        f"{finding.level.title()}: {finding.tag} {finding.message}".replace(":  ", ": ") for finding in findings
    )
    if record := entries.record_of(entry):
        yield from display.lines(record, style)
    elif entry.original:
        yield f"It begins: {entry.original[:600].decode('utf-8', 'replace')}"


def details(batch: int, style: display.Style) -> Report:
    batches.get(batch)

    def rows() -> Iterator[Row]:
        for entry in entries.every(batch):
            record = entries.record_of(entry)
            text = "\n".join(display.lines(record, style)) if record else ""
            yield {"record": entry.position, "marc_number": entry.marc_number, "status": entry.status, "marc": text}

    def body() -> Iterator[str]:
        for entry in entries.every(batch):
            yield from entry_lines(entry, style)
            yield ""

    return Report(f"Bib Details of Batch {batch}", rows, body)
