"""Bibs as people read them: one with its items, or all those of a batch."""

import json
from collections.abc import Iterator
from functools import partial

from backoffice.batch.contents import batches, entries
from backoffice.catalog import records
from backoffice.catalog.indexes import authority_file
from backoffice.catalog.items import circulation, items
from backoffice.catalog.library import settings
from backoffice.marc.findings import Level
from backoffice.marc.kinds.kinds import Kind
from backoffice.marc.notation import display
from backoffice.marc.text import counted
from backoffice.output.reports import full_view
from backoffice.output.reports.report import Column, Report, Row, tabulate
from backoffice.store.models import Entry

ITEM_COLUMNS = (
    Column("item", "Item#", 6, right=True),
    Column("barcode", "Bar code", 14),
    Column("location", "Location", 18),
    Column("status", "Status", 15),
    Column("piece", "Call number, copy"),
)


def item_row(item: items.Held) -> Row:
    piece = " ".join(filter(None, [item.values.description, item.values.call_number, *items.designation(item.values)]))
    return {"item": item.number, "marc_number": item.marc_number, "piece": piece, **vars(item.values)}


def item_lines(held: list[items.Held]) -> Iterator[str]:
    return tabulate(ITEM_COLUMNS, map(item_row, held), "No items.")


def catalog_lines(marc_number: int, *, as_marc: bool) -> Iterator[str]:
    bib, record, held = records.summary(marc_number), records.get(marc_number), items.of_bib(marc_number)
    call_number = settings.current().spaced(bib.call_number)
    shown = partial(display.lines, style=settings.display_style()) if as_marc else full_view.lines
    if bib.kind == Kind.AUTHORITY:
        tally = counted(len(authority_file.bibs_of(marc_number)), "linked bib")
    elif bib.kind == Kind.PATRON:
        tally = counted(len(circulation.loans_of(marc_number)), "loan")
    else:
        tally = counted(len(held), "item")
    yield "   ".join(filter(None, [f"MARC# {marc_number}", bib.material, call_number, tally]))
    if held:
        yield from item_lines(held)
    yield from (f"        Item {item.number}: {item.values.public_note}" for item in held if item.values.public_note)
    yield ""
    yield from shown(record)
    for number, holdings in sorted(records.holdings_of(marc_number).items()):
        yield from ("", f"Holdings, MARC# {number}", *shown(holdings))


def item_details(item: items.Held) -> Iterator[str]:
    """Everything about an item, for Item Inquiry."""
    values = item.values
    yield f"Item {item.number}   {about(item)}"
    yield ""
    call_number = values.call_number or (records.summary(item.marc_number).call_number if item.marc_number else "")
    shown = vars(values) | {"call_number": settings.current().spaced(call_number)}
    yield from (f"{label + ':':<21}{shown[name]}" for name, label in items.LABELS.items() if shown[name])
    loaded = {"EPN": values.epn, "Accession number": values.accession}
    loaded |= {items.DETAILS[code]: value for code, value in json.loads(values.details or "{}").items()}
    yield from (f"{label + ':':<20} {value}" for label, value in loaded.items() if value)
    for_batch = f", for batch {item.batch}" if item.batch else ""
    yield f"{'Created:':<21}{item.created[:16]}{for_batch}"


def about(item: items.Held) -> str:
    """What the item is a copy of."""
    return (
        f"MARC# {item.marc_number}  {records.summary(item.marc_number).title}"
        if item.marc_number
        else item.values.description
    )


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
