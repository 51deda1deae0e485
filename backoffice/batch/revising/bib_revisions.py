"""A corrected table of bibs, as an edit batch."""

from collections import defaultdict
from collections.abc import Mapping
from contextlib import suppress

from backoffice.batch.editing import computed_edits, editing
from backoffice.batch.editing.staging import StagedRecords
from backoffice.batch.revising.returned_table import Cells, ReturnedTable
from backoffice.catalog import sent_tables
from backoffice.catalog.progress import Progress
from backoffice.errors import FieldError, UserError
from backoffice.marc.conditions import specs
from backoffice.marc.conditions.specs import Spec
from backoffice.marc.edits import table_cells
from backoffice.marc.identifiers import damaged_numbers
from backoffice.marc.record import Record
from backoffice.sheets import cell_damage
from backoffice.sheets.sheets import Sheet
from backoffice.text import abbreviate_list, whole_number

KEY = "MARC#"


def _name_of_column(header: str, sent_names: list[str]) -> str:
    """Return the spec that a header names, or "". A spreadsheet program makes 20 of 020, and a date of 008/23."""
    if header.isdigit():
        header = header.zfill(3)
    if header not in sent_names:  # A $A is another subfield, but hardly one that is meant.
        header = header[:3] + header[3:].lower()
    with suppress(FieldError):
        specs.parse(header, "file")
        return header
    return next((name for name in sent_names if cell_damage.is_reformatted(name, header)), "")


def _marc_number(cells: Cells) -> int | str:
    number = whole_number(damaged_numbers.Barcodes([]).mended(cells[KEY]).value)
    return number or f"{cells[KEY] or 'an empty cell'} is no MARC number"


def stage(sheet: Sheet, key_column: int, progress: Progress) -> StagedRecords:
    """Make a batch of the bibs whose cells were corrected. If there are none, the result's batch is 0."""
    sent_names = [name for table in sent_tables.every() for name in table.header]
    names = [_name_of_column(header, sent_names) for header in sheet.header]
    names[key_column] = KEY
    columns = {name: specs.parse(name, "file") for name in names if name not in ("", KEY)}
    if not columns:
        raise UserError(f"{sheet.name} has no column such as 245$a. Make the table with export --columns.")
    if len(set(columns.values())) < len(list(filter(None, names))) - 1:
        raise UserError(f"{sheet.name} has two columns for the same data. Delete one of them.")
    table = ReturnedTable(sheet, names)
    table.read(_marc_number, KEY)

    def outcomes(fetched: Mapping[int, Record]) -> dict[int, Record]:
        return {number: _corrected(number, record, table, columns) for number, record in fetched.items()}

    staged = computed_edits.stage(list(table.rows), outcomes, progress, source=f"revised in {sheet.name}")
    staged.refusals[:0] = table.refusals
    for notice in table.notices():
        progress.tell(notice)
    if ignored := [header for header, name in zip(sheet.header, names, strict=True) if header and not name]:
        progress.tell(f"Left out, since they name no part of a record: {abbreviate_list(ignored)}.")
    return staged


def _corrected(number: int, record: Record, table: ReturnedTable, columns: Mapping[str, Spec]) -> Record:
    """Return a bib with its row's corrections, apart from any that are refused."""
    current = {name: table_cells.cell_of(spec, record) for name, spec in columns.items()}
    corrections, line = table.corrections(number, current), table.rows[number].line
    names_by_fields: dict[Spec, list[str]] = defaultdict(list)
    for name in corrections.cells:
        names_by_fields[columns[name].of_fields].append(name)
    result = record
    for fields, names in names_by_fields.items():
        # Columns on one tag line up, so a change in the catalog to any of them is a conflict. Positions do not.
        related = [name for name in columns if columns[name].of_fields == fields and not columns[name].positions]
        if moved_on := [name for name in (*names, *related) if name in corrections.changed_meanwhile]:
            table.conflict(number, moved_on[0], current[moved_on[0]])
        elif any(table_cells.cell_of(columns[name], result) != current[name] for name in names):
            table.refuse(line, f"{names[0]} is not taken: another column corrects the same field")
        else:
            try:
                result = table_cells.with_cells(result, {columns[name]: corrections.cells[name] for name in names})
            except UserError as problem:
                table.refuse(line, f"{' and '.join(names)}: {problem}")
    if result != record and (why := editing.why_not_allowed(number, record, result)):
        table.refuse(line, why)
        return record
    return result
