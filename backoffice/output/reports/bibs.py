"""Bibs as people read them: one with its items, or all those of a batch."""

from collections.abc import Iterator
from functools import partial

from backoffice.batch.contents import batches, entries
from backoffice.catalog import hosts, records
from backoffice.catalog.indexes import authority_file
from backoffice.catalog.items import circulation, items
from backoffice.catalog.lending import holds, loans
from backoffice.catalog.library import settings
from backoffice.catalog.library.tables import Codes
from backoffice.catalog.search import editions, hits
from backoffice.marc.findings import Level
from backoffice.marc.kinds.kinds import Kind
from backoffice.marc.notation import display
from backoffice.output.reports import full_view
from backoffice.output.reports.items import item_rows
from backoffice.output.reports.report import Report, ReportRow
from backoffice.store.models import Entry
from backoffice.store.states import ITEM
from backoffice.text import counted

_MOST_EDITIONS = 12


def catalog_lines(marc_number: int, *, as_marc: bool) -> Iterator[str]:
    """Yield the display of a catalog record, with its items and holdings."""
    bib, record, bibs_items = records.summary(marc_number), records.get(marc_number), items.of_bib(marc_number)
    (hit,) = hits.numbered([marc_number])
    call_number = settings.current().spaced(hit.call_number)
    lines_of = partial(display.lines, style=settings.display_style()) if as_marc else full_view.lines
    if bib.kind == Kind.AUTHORITY:
        tally = counted(len(authority_file.bibs_of(marc_number)), "linked bib")
    elif bib.kind == Kind.PATRON:
        tally = counted(len(circulation.loans_of(marc_number)), "loan")
    elif bib.kind == Kind.COMMUNITY:
        tally = ""
    else:
        tally = counted(len(bibs_items), "item")
    yield "   ".join(filter(None, [f"MARC# {marc_number}", bib.material, call_number, tally]))
    if bibs_items:
        yield from item_rows.of_one_bib(bibs_items)
    if bib.kind == Kind.PATRON:
        yield from _loans_and_holds(marc_number)
    commented = (item for item in bibs_items if item.row.public_note)
    yield from (f"        Item {item.number}: {item_rows.on_one_line(item.row.public_note)}" for item in commented)
    for host in hosts.of(marc_number):
        hosts_items = items.of_bib(host)
        yield f"In MARC# {host}, {records.summary(host).title}: {counted(len(hosts_items), 'item')}"
        if hosts_items:
            yield from item_rows.of_one_bib(hosts_items)
    yield ""
    yield from lines_of(record)
    if not as_marc:
        for at, edition in enumerate(editions.others(marc_number, _MOST_EDITIONS)):
            label = "Editions:" if at == 0 else ""
            yield f"{label:<13} MARC# {edition.hit.marc_number}  {edition}"
    for number, holdings in sorted(records.holdings_of(marc_number).items()):
        yield from ("", f"Holdings, MARC# {number}", *lines_of(holdings))


def _loans_and_holds(patron: int) -> Iterator[str]:
    for loan in loans.of_patron(patron):
        state = "Lost" if loan.is_lost else f"Due {loan.due or '(not stated)'}{', overdue' if loan.days_late else ''}"
        yield f"  {state}  {loan.item.row.barcode or ''}  {loan.item.title}"
    for hold in holds.of_patron(patron):
        yield f"  Hold, {holds.progress_of(hold)}  {holds.title_of(hold)}"


def entry_lines(entry: Entry, style: display.Style) -> Iterator[str]:
    """Yield the display of a batch's entry, with its warnings and errors."""
    number = f"MARC# {entry.marc_number}" if entry.marc_number else ""
    origin = entries.origin_in_words(entry.origin, entry.file, entry.place)
    yield "   ".join(filter(None, [f"Record {entry.position}", number, entry.status, entries.outcome(entry), origin]))
    findings = [finding for finding in entries.findings(entry.id) if finding.level is not Level.NOTE]
    if entry.reason and all(finding.message != entry.reason for finding in findings):
        yield entry.reason
    yield from (
        f"{finding.level.title()}: {finding.tag} {finding.message}".replace(":  ", ": ") for finding in findings
    )
    if entry.kind == ITEM:
        yield from (entry.title, item_rows.change_line(entries.item_change(entry), Codes()))
    elif record := entries.record_of(entry):
        yield from display.lines(record, style)
    elif entry.original:
        yield f"It begins: {entry.original[:600].decode('utf-8', 'replace')}"


def details(batch: int, style: display.Style) -> Report:
    """Report every entry of a batch in full."""
    batches.get(batch)

    def rows() -> Iterator[ReportRow]:
        for entry in entries.every(batch):
            record = entries.record_of(entry)
            text = "\n".join(display.lines(record, style)) if record else ""
            yield {"record": entry.position, "marc_number": entry.marc_number, "status": entry.status, "marc": text}

    def body() -> Iterator[str]:
        for entry in entries.every(batch):
            yield from entry_lines(entry, style)
            yield ""

    return Report(f"Bib Details of Batch {batch}", rows, body)
