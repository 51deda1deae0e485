"""What every report is."""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextvars import ContextVar, copy_context
from dataclasses import dataclass
from itertools import chain, islice
from typing import Any, NamedTuple

from backoffice.text import clipped, pad, visible, width

ReportRow = dict[str, Any]
AFTER_TITLE = "after_title"  # A row's key for what follows its title, and is never cut.
_USUAL_WIDTH = 78  # What a screen of 80 columns has room for.
_line_width: ContextVar[int] = ContextVar("line_width", default=_USUAL_WIDTH)
_ROWS_MEASURED, _WANTED_FOR_LAST, _SHORTEST_TITLE, _SHORTEST_NAME = 100, 24, 6, 10
_HANGING = re.compile(
    r"(?:[-+ ] )?(?:LDR|\w{3}) [ \d#]{2} "  # Up to a MARC field's data,
    r"|[A-Z][\w -]{1,19}: {2,}"  # a label's value,
    r"| *\d\. "  # a numbered step's text,
    r"|.{0,40}\S {2,}(?=\S)"  # a table's last column,
    r"| +"  # or the indent.
)


@dataclass(frozen=True)
class Report:
    """A report, as rows for programs and as lines for people.

    Rows and body are functions, so that a long report can be made only as far as it is read.
    """

    title: str
    rows: Callable[[], Iterable[ReportRow]]
    body: Callable[[], Iterable[str]]
    remarks: Sequence[str] = ()  # On what was asked for and is not in it.
    sums: Callable[[], Iterable[str]] = list  # What its rows add up to. The body starts with these lines.
    can_come_back: bool = False  # As a spreadsheet it can be corrected for `revise`, so the catalog remembers it.

    def lines(self, width: int = _USUAL_WIDTH) -> Iterator[str]:
        """Yield the body, with its tables fitted to lines of this many cells."""
        context = copy_context()  # The body is made as it is read, and others may be read meanwhile.
        context.run(_line_width.set, width)
        body = context.run(lambda: iter(self.body()))
        while (line := context.run(next, body, None)) is not None:
            yield visible(line)


class ReportColumn(NamedTuple):
    key: str
    heading: str
    width: int = 0  # A longer value takes room from the next ones. Only a title, location or status is ever cut.
    right: bool = False
    is_cut: bool = False  # To its width, where a line has no more room.


HIT_TABLE = (
    ReportColumn("marc_number", "MARC#", 7, right=True),
    ReportColumn("call_number", "Call number", 24),
    ReportColumn("title", "Title"),
)


def _cell(value: Any) -> str:
    return "" if value is None else str(value)


def _fitted(columns: Sequence[ReportColumn], rows: list[ReportRow], line_width: int) -> tuple[list[ReportColumn], str]:
    """Return the columns and the gap between them, no wider than they must be for these rows to fit the line."""
    *fixed, last = columns
    wanted = min(max(width(_cell(row[last.key])) for row in rows), last.width or _WANTED_FOR_LAST)

    def fits(gap: str) -> bool:
        return sum(column.width + len(gap) for column in fixed) + wanted <= line_width

    if fits("  "):
        return list(columns), "  "
    for at, column in enumerate(fixed):
        widest = max(width(column.heading), *(width(_cell(row[column.key])) for row in rows))
        fixed[at] = column._replace(width=min(column.width, widest))
    if fits("  "):
        return [*fixed, last], "  "
    for at, column in enumerate(fixed):
        if column.key in ("location_now", "status") and not fits(" "):
            fixed[at] = column._replace(width=min(column.width, _SHORTEST_NAME), is_cut=True)
    return [*fixed, last], " "


def tabulate(
    columns: Sequence[ReportColumn], rows: Iterable[ReportRow], nothing: str = "Nothing to report."
) -> Iterator[str]:
    """Yield a table's heading and rows as lines, or the line `nothing` if it has no rows.

    A title at the end of a line is cut to fit. Any other last value, such as a reason, is left whole to be folded.
    """
    rows, line_width = iter(rows), _line_width.get()
    first_rows = list(islice(rows, _ROWS_MEASURED))
    if not first_rows:
        yield nothing
        return
    columns, gap = _fitted(columns, first_rows, line_width)

    def line(row: ReportRow) -> str:
        text, end = "", -len(gap)
        for at, column in enumerate(columns):
            cell = _cell(row[column.key])
            text += gap if at else ""
            end += len(gap) + column.width
            if column.key == "title" and column is columns[-1]:
                ending = row.get(AFTER_TITLE, "")
                cell = clipped(cell, max(line_width - width(text + ending), _SHORTEST_TITLE)) + ending
            elif column.is_cut:
                cell = clipped(cell, column.width)
            text = text + cell.rjust(column.width) if column.right else pad(text + cell, end)
        return text.rstrip()

    yield line({column.key: column.heading for column in columns})
    yield from map(line, chain(first_rows, rows))


def table(title: str, columns: Sequence[ReportColumn], rows: Callable[[], Iterable[ReportRow]]) -> Report:
    """Make a report whose body is a table of its rows."""
    return Report(title, rows, lambda: tabulate(columns, rows()))


def hanging_indent(line: str, width: int, otherwise: int) -> int:
    """Return where the later rows of a folded line start: under the text that they continue."""
    match = _HANGING.match(line)
    return min(match.end(), width * 5 // 8) if match else otherwise
