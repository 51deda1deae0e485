"""Anything that can be sent to a device, and how a report becomes text, a spreadsheet or PDF."""

import re
import textwrap
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from itertools import chain
from typing import BinaryIO, TypeVar

from backoffice.catalog.library import settings
from backoffice.catalog.progress import Progress
from backoffice.catalog.sent_tables import TableRecorder
from backoffice.clock import now
from backoffice.errors import FieldError
from backoffice.output import spreadsheets, typeface
from backoffice.output.reports.report import Report, ReportRow, hanging_indent
from backoffice.text import visible
from backoffice.text import width as cells

DocumentWriter = Callable[[BinaryIO, Progress], None]
Thing = TypeVar("Thing")
# In points.
_PAGE = (612, 792)
_MARGIN = 40
_TYPE_SIZE = 8
_LINE = 11

_COLUMNS = 104  # Characters in a line.
_UNCUT = 10_000  # As the width of a line, for a file or a page, which has its titles whole.


@dataclass(frozen=True)
class OutputDocument:
    """Something that can be printed, saved or mailed, with a writer for each of its formats."""

    title: str
    writers: Mapping[str, DocumentWriter]  # By file ending. The first is the usual one.
    media: str = ""  # For labels, the paper that they are laid out for, as CUPS names it.
    remarks: Callable[[], list[str]] = list  # About the latest writing.
    sent: Callable[[], None] = lambda: None  # For the front to call, once a printer, a file or a mail server has it.
    written: Callable[[str], None] = lambda _: None  # It hears the name of each file that has been written.

    def writer_for(self, file_name: str) -> DocumentWriter:
        """Return the writer for a file name's ending."""
        ending = file_name.rpartition(".")[2].lower()
        if "." not in file_name or ending not in self.writers:
            raise FieldError("file", f"The file's name must end in .{' or .'.join(self.writers)}.")

        def write(stream: BinaryIO, progress: Progress) -> None:
            self.writers[ending](stream, progress)
            self.written(file_name)

        return write


def of_report(report: Report) -> OutputDocument:
    """Make a document that writes a report as text, PDF, CSV or a workbook."""

    def heading() -> str:
        return visible(f"{report.title}   {settings.current().library_name}   {now()[:16]}")

    def as_text(stream: BinaryIO, progress: Progress) -> None:
        stream.write(f"{heading()}\n\n".encode())
        stream.writelines(f"{line}\n".encode() for line in _with_progress(report.lines(_UNCUT), progress))

    def as_pdf(stream: BinaryIO, progress: Progress) -> None:
        missing.clear()
        _write_pdf(heading(), _with_progress(report.lines(_UNCUT), progress), stream, missing)

    def rows(progress: Progress) -> Iterator[ReportRow]:
        recorder = TableRecorder()
        for done, row in enumerate(_with_progress(report.rows(), progress)):
            if report.can_come_back:
                if done == 0:
                    recorder.add(list(row))
                recorder.add(list(map(spreadsheets.as_written, row.values())))
                recorders[:] = [recorder]
            yield row

    def written(file_name: str) -> None:
        if recorders:
            recorders.pop().keep(file_name)

    def as_csv(stream: BinaryIO, progress: Progress) -> None:
        spreadsheets.write_csv(rows(progress), stream)

    def as_xlsx(stream: BinaryIO, progress: Progress) -> None:
        spreadsheets.write_xlsx(report.title, rows(progress), stream, sums=list(report.sums()))

    def remarks() -> list[str]:
        if not missing:
            return []
        return [f"No installed font has {''.join(missing)[:20]}, so ? is printed. Text and CSV keep them."]

    missing: dict[str, None] = {}
    recorders: list[TableRecorder] = []  # That of the table which is being written, if it can come back.
    writers = {"txt": as_text, "pdf": as_pdf, "csv": as_csv, "xlsx": as_xlsx}
    return OutputDocument(report.title, writers, remarks=remarks, written=written)


def _with_progress(things: Iterable[Thing], progress: Progress) -> Iterator[Thing]:
    for done, thing in enumerate(things):
        progress.advance(done, 0, 0)
        progress.abandon_if_stopping()
        yield thing


def _folded(line: str) -> list[str]:
    return textwrap.wrap(line, _COLUMNS, subsequent_indent=" " * hanging_indent(line, _COLUMNS, 8)) or [""]


def _write_pdf(heading: str, lines: Iterable[str], stream: BinaryIO, missing: dict[str, None]) -> None:
    """Write lines as pages, and add to `missing` the characters that no font has.

    The font is proportional, so each run of words is put where its column starts, and narrowed if it must be.
    """
    width, height = _PAGE
    canvas = typeface.canvas(stream, heading, width, height)
    cell, per_page = (width - 2 * _MARGIN) / _COLUMNS, (height - 2 * _MARGIN) // _LINE - 2

    def draw(row: int, line: str) -> None:
        missing.update(dict.fromkeys(typeface.missing(line)))
        for run in re.finditer(r"\S+(?: \S+)*", line):
            squeeze = min(100, 100 * (cells(run[0]) + 1) * cell / max(typeface.width(run[0], _TYPE_SIZE), 1))
            start = (_MARGIN + cells(line[: run.start()]) * cell, height - _MARGIN - row * _LINE)
            typeface.draw(canvas, start, run[0], _TYPE_SIZE, squeeze=squeeze)

    for number, line in enumerate(chain.from_iterable(map(_folded, lines))):
        page, row = divmod(number, per_page)
        if row == 0:
            if page:
                canvas.showPage()
            draw(0, f"{heading[: _COLUMNS - 12]:<{_COLUMNS - 10}}Page {page + 1}")
        draw(row + 2, line)
    canvas.save()
