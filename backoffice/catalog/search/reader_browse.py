"""The names, subjects and series in order, as readers browse them: only what leads to bibs, and each once."""

from typing import Any, NamedTuple

from backoffice.catalog.indexes.indexes import SERIES_PREFIX
from backoffice.catalog.search import browse, heading_keys
from backoffice.catalog.search.heading_keys import HeadingKey, LinkKind
from backoffice.catalog.search.paging import Direction, Place
from backoffice.marc import series
from backoffice.marc.indexing.searched_fields import IndexUse
from backoffice.marc.record import Field
from backoffice.store import bulk
from backoffice.store.models import Heading, Number, Reference
from backoffice.text import LAST


class ReaderLine(NamedTuple):
    """A heading, or a see reference to one."""

    filed_under: str
    heading: HeadingKey
    variant: str = ""  # The words that a reference leads from.

    @property
    def place(self) -> Place:
        return self.filed_under, bool(self.variant)


def start_of(kind: LinkKind, typed: str) -> str:
    """Return what a typed text would file under."""
    if kind is not LinkKind.SERIES:
        return browse.start_of(IndexUse(kind), typed)[0]
    entry = series.entry_in(Field.of("490", "0 ", [("a", typed)]), in_unimarc=False)
    return entry.key if entry else ""


def _stretch(query: Any, filed_under: Any, start: str, direction: Direction, reach: int) -> list[bulk.Row]:
    """Return one row for each of the nearest values that a query's rows file under."""
    if direction is Direction.BACKWARDS:
        query = query.where(filed_under < start).order_by(filed_under.desc())
    else:
        query = query.where(filed_under >= start).order_by(filed_under)
    return bulk.tuples(query.group_by(filed_under).limit(reach))


def _series(start: str, direction: Direction, reach: int) -> list[ReaderLine]:
    """Step from one series to the next in the index of numbers, which has a row for each of its bibs."""
    lines: list[ReaderLine] = []
    bound = SERIES_PREFIX + start
    while len(lines) < reach and (rows := _stretch(Number.select(Number.number), Number.number, bound, direction, 1)):
        ((number,),) = rows
        if not number.startswith(SERIES_PREFIX):
            break
        key = number.removeprefix(SERIES_PREFIX).partition("\t")[0]
        lines.append(ReaderLine(key, HeadingKey(LinkKind.SERIES, key)))
        bound = SERIES_PREFIX + key
        if direction is Direction.FORWARDS:
            bound += f"\t{LAST}"
    return lines


def walk(kind: LinkKind, start: str, direction: Direction, reach: int) -> list[ReaderLine]:
    """Return up to `reach` lines that file before `start`, or from it on, the nearest first."""
    if kind is LinkKind.SERIES:
        column, headings = "key", _series(start, direction, reach)
    else:
        column = browse.filed_by_column(IndexUse(kind))
        query = Heading.select(getattr(Heading, column), Heading.key).where(Heading.use == kind.value)
        rows = _stretch(query, getattr(Heading, column), start, direction, reach)
        headings = [ReaderLine(filed_under, HeadingKey(kind, key)) for filed_under, key in rows]
    lines = {line.filed_under: line for line in headings}
    filing_key = getattr(Reference, column)
    references = heading_keys.see_references(kind).select_extend(filing_key, Reference.text)
    if len(headings) == reach:  # No reference beyond the last of them can be among the nearest.
        references = references.where(filing_key.between(*sorted([start, headings[-1].filed_under])))
    for key, filed_under, variant in _stretch(references, filing_key, start, direction, reach):
        lines.setdefault(filed_under, ReaderLine(filed_under, HeadingKey(kind, key), variant))
    return direction.nearest(lines.values(), reach)
