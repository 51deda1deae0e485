"""The names, subjects and series in order, as readers browse them: only what leads to bibs, and each once."""

from typing import Any, NamedTuple

from peewee import fn

from backoffice.catalog.indexes.indexes import SERIES_PREFIX
from backoffice.catalog.search import browse
from backoffice.catalog.search.heading_keys import HeadingKey, LinkKind
from backoffice.catalog.search.paging import Direction, Place
from backoffice.marc import series
from backoffice.marc.headings.authorities import TracingRole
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


def _names_or_subjects(kind: LinkKind, start: str, direction: Direction, reach: int) -> list[ReaderLine]:
    column = browse.filed_by_column(IndexUse(kind))
    headings = Heading.select(getattr(Heading, column), Heading.key).where(Heading.use == kind.value)
    lines = {
        filed_under: ReaderLine(filed_under, HeadingKey(kind, key))
        for filed_under, key in _stretch(headings, getattr(Heading, column), start, direction, reach)
    }
    established = Reference.alias()
    has_bibs = fn.EXISTS(Heading.select(Heading.id).where(Heading.use == kind.value, Heading.key == established.key))
    references = (
        Reference.select(getattr(Reference, column), established.key, Reference.text)
        .join(established, on=(established.record == Reference.record) & (established.role == TracingRole.HEADING))
        .where(Reference.role == TracingRole.SEE, Reference.shown, has_bibs)
    )
    for filed_under, key, variant in _stretch(references, getattr(Reference, column), start, direction, reach):
        lines.setdefault(filed_under, ReaderLine(filed_under, HeadingKey(kind, key), variant))
    return direction.nearest(lines.values(), reach)


def walk(kind: LinkKind, start: str, direction: Direction, reach: int) -> list[ReaderLine]:
    """Return up to `reach` lines that file before `start`, or from it on, the nearest first."""
    if kind is LinkKind.SERIES:
        return _series(start, direction, reach)
    return _names_or_subjects(kind, start, direction, reach)
