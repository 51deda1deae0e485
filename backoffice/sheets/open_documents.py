"""The cells of an ods workbook. Its text is read, since libraries give a cell's value and not what it shows."""

import io
import re
import zipfile
from collections.abc import Iterator
from xml.etree import ElementTree

_OFFICE, _TABLE, _TEXT = (
    f"{{urn:oasis:names:tc:opendocument:xmlns:{name}:1.0}}" for name in ("office", "table", "text")
)
_CELLS = (f"{_TABLE}table-cell", f"{_TABLE}covered-table-cell")
_BLANKS = (f"{_TEXT}s", f"{_TEXT}tab", f"{_TEXT}line-break")
_HIDES_DIGITS = re.compile(r".*E[+-]\d+|#+|\d{1,3}(?:[,.\s]\d{3})+")


def sheets(data: bytes, most_columns: int) -> Iterator[tuple[str, Iterator[list[object]]]]:
    """Yield each sheet's name and its rows. A row is cut soon after `most_columns`."""
    with zipfile.ZipFile(io.BytesIO(data)).open("content.xml") as content:
        for _, element in ElementTree.iterparse(content):
            if element.tag == f"{_TABLE}table":
                yield element.get(f"{_TABLE}name", ""), _rows(element, most_columns)
                element.clear()


def _rows(table: ElementTree.Element, most_columns: int) -> Iterator[list[object]]:
    """Yield a sheet's rows, without the empty ones at its end."""
    empty_rows = 0
    merged: dict[int, object] = {}
    for row in table.iter(f"{_TABLE}table-row"):
        cells, count = _cells(row, most_columns, merged), int(row.get(f"{_TABLE}number-rows-repeated", 1))
        if not cells:
            empty_rows += count
            continue
        yield from ([] for _ in range(empty_rows))
        yield from (cells for _ in range(count))
        empty_rows = 0


def _cells(row: ElementTree.Element, most_columns: int, merged: dict[int, object]) -> list[object]:
    """Return a row's cells. `merged` has, by column, the value of any cell above that is merged downwards."""
    cells: list[object] = []
    empty_cells = 0
    for element in (child for child in row if child.tag in _CELLS):
        count = min(int(element.get(f"{_TABLE}number-columns-repeated", 1)), most_columns + 1)
        column = len(cells) + empty_cells
        value: object = _value(element)
        if element.tag.endswith("covered-table-cell"):
            covered = [merged.get(column + at, "") for at in range(count)]
            if any(covered) and len(cells) <= most_columns:
                cells += [""] * empty_cells + covered
                empty_cells = 0
                continue
        else:
            is_merged_down = element.get(f"{_TABLE}number-rows-spanned", "1") != "1"
            merged.update(dict.fromkeys(range(column, column + count), value if is_merged_down else ""))
        if value == "":
            empty_cells = min(empty_cells + count, most_columns)
        elif len(cells) <= most_columns:
            cells += [""] * empty_cells + [value] * count
            empty_cells = 0
    return cells


def _value(cell: ElementTree.Element) -> str | float:
    """Return what a cell shows. A date is given in ISO form, and a number in full if the cell hides its digits."""
    if date := cell.get(f"{_OFFICE}date-value"):
        return date.replace("T", " ")
    for part in cell.iter():
        if part.tag in _BLANKS:
            part.text = " "
    text = "\n".join("".join(paragraph.itertext()) for paragraph in cell.findall(f"{_TEXT}p"))
    number = cell.get(f"{_OFFICE}value")
    if number and (
        not text or (float(number).is_integer() and float(number) >= 1000 and _HIDES_DIGITS.fullmatch(text))
    ):
        return float(number)
    return text
