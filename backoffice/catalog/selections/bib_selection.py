"""Choosing bibs: by a search, conditions, a list, a package, a batch or their numbers. Together these narrow."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from typing import Any

from backoffice.catalog import package_index, records
from backoffice.catalog.items import items
from backoffice.catalog.library.named_settings import NamedSettings
from backoffice.catalog.progress import Progress
from backoffice.catalog.search.filters import Filters
from backoffice.catalog.search.hits import RELEVANCE, SORTS
from backoffice.catalog.search.search import OF_THE_CATALOG, By, Search
from backoffice.catalog.selections import bib_lists
from backoffice.errors import FieldError
from backoffice.iterables import chunks
from backoffice.marc.conditions.conditions import Condition
from backoffice.marc.kinds.kinds import Kind
from backoffice.marc.record import Record
from backoffice.store import bulk
from backoffice.store.models import Batch, Entry
from backoffice.store.states import Status

_AT_A_TIME = 1000
_FILTERS = [limit.name for limit in fields(Filters)]
LIMITS = ("search", "by", "list", "package", "in_batch", "selection", *_FILTERS, "sort")


@dataclass(frozen=True, kw_only=True)
class BibSelection:
    """The limits that choose some bibs, as they are typed. With none it chooses them all, the hidden ones too."""

    search: str = ""
    by: str = By.KEYWORD
    where: str = ""  # Conditions, one to a line.
    list: str = ""
    package: str = ""
    in_batch: int | None = None
    selection: str = ""  # The name of a saved one.
    marc_numbers: Sequence[int] | None = None
    filters: Filters = field(default_factory=Filters)
    sort: str = RELEVANCE

    @classmethod
    def of(cls, values: Mapping[str, Any]) -> "BibSelection":
        """Make a selection from a command's options or a form's values. An empty one sets no limit."""
        given = {name: value for name, value in values.items() if value}
        own = {limit.name: given[limit.name] for limit in fields(cls) if limit.name in given}
        return cls(**own, filters=Filters(**{name: given[name] for name in _FILTERS if name in given}))

    @property
    def values(self) -> dict[str, Any]:
        """Return the values that `of` would make this selection from."""
        usual = vars(BibSelection()) | vars(Filters())
        every = vars(self) | vars(self.filters)
        return {name: value for name, value in every.items() if value != usual[name] and name != "filters"}

    @property
    def is_searched(self) -> bool:
        return bool(self.search.strip()) or self.by == By.RECENT

    @property
    def is_everything(self) -> bool:
        return not self.is_searched and replace(self, search="", by=By.KEYWORD, sort=RELEVANCE) == BibSelection()

    @property
    def kind(self) -> Kind:
        """Return the kind of record that it chooses. Only a search can ask for others than bibs."""
        return By(self.by).kind

    def in_words(self) -> str:
        """Say what the limits are."""
        searched = "search" if self.by == By.KEYWORD else self.by
        named = {
            searched: self.search,
            "list": self.list,
            "package": self.package,
            "batch": self.in_batch,
            "selection": self.selection,
        }
        parts = [f"{noun} {name}" for noun, name in named.items() if name]
        parts += self.where.splitlines()
        parts += self.filters.in_words()
        return ", ".join(parts)


# Each is run afresh whenever it is used.
SAVED: NamedSettings[BibSelection] = NamedSettings("selection", lambda saved: saved.values, BibSelection.of)


def save(name: str, selection: BibSelection) -> None:
    if selection.selection:
        raise FieldError("selection", "A saved selection cannot be part of another.")
    if selection.is_everything:
        raise FieldError("where", "Choose the bibs first: by a search, a condition, a list, a package or a batch.")
    as_search(replace(selection, marc_numbers=[]))  # It refuses what is wrong, and reads no bib.
    SAVED.put(name, selection)


def condition_of(text: str) -> Condition:
    """Read conditions that are to be asked of the catalog's records."""
    return Condition(text, items.KeptItemCounts(), "where")


def _in_batch(batch: int) -> list[int]:
    """Return the MARC numbers that a batch has filed or is to file, in its order."""
    if not Batch.select().where(Batch.id == min(batch, 1 << 62)).exists():
        raise FieldError("in_batch", f"There is no batch {batch}.")
    query = Entry.select(Entry.marc_number).where(Entry.batch == batch, Entry.status != Status.CANCEL)
    return bulk.values_of(query.where(Entry.marc_number.is_null(False)).order_by(Entry.position))


def _named_sets(selection: BibSelection, progress: Progress) -> Iterator[Sequence[int]]:
    """Yield the sets of MARC numbers that a selection names. The first gives the order."""
    if selection.marc_numbers is not None:
        yield selection.marc_numbers
    if selection.list:
        yield bib_lists.members(selection.list)
    if selection.selection:
        yield choose(SAVED.get(selection.selection), progress)
    if selection.in_batch:
        yield _in_batch(selection.in_batch)
    if selection.package:
        yield package_index.require(selection.package)


def records_of(marc_numbers: Sequence[int], progress: Progress) -> Iterator[tuple[int, Record]]:
    """Yield those of these records that the catalog has, in this order. The work can be stopped."""
    done = 0
    for chunk in chunks(marc_numbers, _AT_A_TIME):
        progress.abandon_if_stopping()
        fetched = records.fetch(chunk)
        yield from ((number, fetched[number]) for number in chunk if number in fetched)
        done += len(chunk)
        progress.advance(done, done, len(marc_numbers))


def candidates(selection: BibSelection, progress: Progress) -> tuple[int, ...] | None:
    """Return the records that a selection's sets and conditions leave, or None if it has neither."""
    condition = condition_of(selection.where)
    sets = list(_named_sets(selection, progress))
    if not (sets or selection.where.strip()):
        return None
    first, *others = sets or [records.numbers(selection.kind)]
    shared = set(first).intersection(*others)
    numbers = [number for number in dict.fromkeys(first) if number in shared]
    if selection.where.strip():
        numbers = [number for number, record in records_of(numbers, progress) if condition.holds(record)]
    for remark in condition.remarks:
        progress.tell(remark)
    return tuple(numbers)


def as_search(selection: BibSelection, progress: Progress | None = None) -> Search:
    """Work a selection out, as a search whose hits are its bibs. A condition reads each bib, which can take seconds."""
    if selection.by not in By.__members__.values():
        raise FieldError("by", f"A search is by one of: {', '.join(OF_THE_CATALOG)}.")
    if selection.sort not in SORTS:
        raise FieldError("sort", f"Bibs can be sorted by: {', '.join(SORTS)}.")
    selection.filters.clauses()
    within = candidates(selection, progress or Progress())
    search = Search(selection.search, By(selection.by), selection.filters, sort=selection.sort)
    return replace(search, is_of_all=not selection.is_searched, within=within)


def choose(selection: BibSelection, progress: Progress | None = None) -> list[int]:
    """Return the MARC numbers of the bibs that a selection chooses, in its order."""
    return as_search(selection, progress).in_order()
