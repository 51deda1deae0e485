"""Reports on a selection of bibs: a reading list, a table to correct, and a profile of their fields."""

from collections.abc import Iterator, Sequence

from backoffice.batch.contents import batches, entries
from backoffice.batch.revising.bib_revisions import KEY
from backoffice.catalog import records
from backoffice.catalog.items import items
from backoffice.catalog.progress import Progress
from backoffice.catalog.search import hits
from backoffice.catalog.selections import bib_selection, field_profile
from backoffice.catalog.selections.bib_selection import BibSelection
from backoffice.catalog.selections.field_profile import FieldProfile
from backoffice.errors import FieldError, UserError
from backoffice.iterables import chunks
from backoffice.marc import readership
from backoffice.marc.conditions import specs
from backoffice.marc.edits import table_cells
from backoffice.marc.indexing import indexing
from backoffice.marc.record import Record
from backoffice.marc.shelving import call_numbers
from backoffice.output.reports import full_view
from backoffice.output.reports.report import Report, ReportColumn, ReportRow, tabulate
from backoffice.store.states import ItemState
from backoffice.text import counted

USUAL_COLUMNS = "100$a 245$a 245$b 250$a 020$a 650$a"
TABLE_ENDINGS = (".csv", ".xlsx")
_AT_A_TIME = 250
_MOST_COLUMNS = 200


def _where_it_stands(hit: hits.Hit, copies: list[items.CatalogItem]) -> str:
    """Return the call numbers of a bib's copies, or else its own."""
    shelved = [copy.shelved_as for copy in copies if copy.state is not ItemState.WITHDRAWN]
    numbers = dict.fromkeys(filter(None, shelved)) or [hit.call_number]
    return "; ".join(number for number in numbers if number != call_numbers.NONE)


def _link_to(record: Record) -> str:
    """Return the first address of the thing itself, and not of its contents or a review."""
    links = (field for field in record.select("856") if field.indicators[1] in " 01")
    own = (field for field in links if field.indicators[1] == "0" or not field.value("3"))
    return next(filter(None, (field.value("u") for field in own)), "")


def reading_list(marc_numbers: Sequence[int], *, title: str = "", with_summaries: bool = False) -> Report:
    """Report bibs as a list to hand out: author, title, series and call number."""

    def rows() -> Iterator[ReportRow]:
        for chunk in chunks(marc_numbers, _AT_A_TIME):
            texts, copies = records.fetch(chunk), items.of_bibs(chunk)
            for hit in hits.numbered(number for number in chunk if number in texts):
                record = texts[hit.marc_number]
                row = hit._asdict() | {"series": readership.series_of(record)}
                row["shelved_as"] = _where_it_stands(hit, copies[hit.marc_number])
                row["link"] = _link_to(record)
                if row["link"] and not copies[hit.marc_number]:
                    row["shelved_as"] = "Online"
                row["hidden"] = indexing.HIDDEN in indexing.local_flags(record)
                if with_summaries:
                    row["summary"] = " ".join(full_view.labelled(record).get("Summary", []))
                yield row

    def body() -> Iterator[str]:
        yield f"{title}: {counted(len(marc_numbers), 'title')}" if title else counted(len(marc_numbers), "title")
        for row in rows():
            author = row["author"].rstrip(".")
            yield from ("", f"{author}. {row['title']}" if author else row["title"])
            form = row["material"] if row["material"] != "Book" else ""
            facts = [row["shelved_as"], form, str(row["year"] or ""), row["series"] and f"({row['series']})"]
            if row["hidden"]:
                facts.append("hidden from readers")
            for line in (", ".join(filter(None, facts)), row["link"], row.get("summary")):
                if line:
                    yield f"    {line}"

    return Report(title or "Reading List", rows, body)


def of_selection(selection: BibSelection, with_summaries: bool, progress: Progress) -> Report:
    chosen = bib_selection.choose(selection, progress)
    return reading_list(chosen, title=selection.list or selection.selection, with_summaries=with_summaries)


def table_to_correct(marc_numbers: Sequence[int], columns: str) -> Report:
    """Report a row for each bib, with these specs as its columns. `revise` reads it back."""
    names = columns.replace(",", " ").split()
    by_name = {name: specs.parse(name, "columns") for name in names}
    if not 0 < len(names) <= _MOST_COLUMNS or len(set(by_name.values())) < len(names):
        raise FieldError("columns", f"Name up to {_MOST_COLUMNS} columns, each once, such as: {USUAL_COLUMNS}")
    if not marc_numbers:
        raise UserError("No bib was chosen, so there is no table.")

    def rows() -> Iterator[ReportRow]:
        for number, record in bib_selection.records_of(marc_numbers, Progress()):
            yield {KEY: number} | {name: table_cells.cell_of(spec, record) for name, spec in by_name.items()}

    shown = [ReportColumn(KEY, KEY, 7, right=True), *(ReportColumn(name, name, 20) for name in names)]
    return Report("Bibs", rows, lambda: tabulate(shown, rows()), can_come_back=True)


def profiled_records(batch: int | None, selection: BibSelection, progress: Progress) -> Iterator[tuple[int, Record]]:
    """Yield a batch's records with their positions; or with no batch, the selected bibs with their MARC numbers."""
    if batch is None:
        return bib_selection.records_of(bib_selection.choose(selection, progress), progress)
    if not selection.is_everything:
        raise FieldError("of_batch", "Choose a batch or some of the catalog's bibs, and not both.")
    return entries.texts(batches.get(batch).id, progress)


def profile_of(batch: int | None, selection: BibSelection, field: str, progress: Progress) -> FieldProfile:
    """Count the tags of a batch or a selection; or, given a field, its values."""
    profiled = (record for _, record in profiled_records(batch, selection, progress))
    return field_profile.of_values(profiled, field) if field else field_profile.of_tags(profiled)


def fields(batch: int | None, selection: BibSelection, field: str, progress: Progress) -> Report:
    """Report each tag with its count; or the values of one field or part, the commonest first."""
    profile = profile_of(batch, selection, field, progress)
    columns = [
        ReportColumn("bibs", "Bibs", 7, right=True),
        ReportColumn("occurrences", "Times", 7, right=True),
        ReportColumn("value", field or "Tag", 3),
        ReportColumn("meaning", ""),
    ]

    def rows() -> Iterator[ReportRow]:
        return (line._asdict() for line in profile.lines)

    def body() -> Iterator[str]:
        yield f"In {counted(profile.records, 'record')}:"
        yield from tabulate(columns, rows())

    return Report(f"Profile of {field or 'the Tags'}", rows, body)
