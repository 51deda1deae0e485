"""What every report is."""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from backoffice.text import pad, visible

ReportRow = dict[str, Any]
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

    def lines(self) -> Iterator[str]:
        return map(visible, self.body())


class ReportColumn(NamedTuple):
    key: str
    heading: str
    width: int = 0  # A longer value takes room from the next ones; nothing is cut.
    right: bool = False


HIT_TABLE = (
    ReportColumn("marc_number", "MARC#", 7, right=True),
    ReportColumn("call_number", "Call number", 24),
    ReportColumn("title", "Title"),
)


def tabulate(
    columns: Sequence[ReportColumn], rows: Iterable[ReportRow], nothing: str = "Nothing to report."
) -> Iterator[str]:
    """Yield a table's heading and rows as lines, or the line `nothing` if it has no rows."""

    def line(values: Iterable[Any]) -> str:
        text, end, gap = "", 0, ""
        for column, value in zip(columns, values, strict=True):
            cell = "" if value is None else str(value)
            end += len(gap) + column.width
            if column.right:
                text += gap + cell.rjust(column.width)
            else:
                text = pad(text + gap + cell, end)
            gap = "  "
        return text.rstrip()

    empty = True
    for row in rows:
        if empty:
            yield line(column.heading for column in columns)
        empty = False
        yield line(row[column.key] for column in columns)
    if empty:
        yield nothing


def table(title: str, columns: Sequence[ReportColumn], rows: Callable[[], Iterable[ReportRow]]) -> Report:
    """Make a report whose body is a table of its rows."""
    return Report(title, rows, lambda: tabulate(columns, rows()))


def hanging_indent(line: str, width: int, otherwise: int) -> int:
    """Return where the later rows of a folded line start: under the text that they continue."""
    match = _HANGING.match(line)
    return min(match.end(), width * 5 // 8) if match else otherwise
