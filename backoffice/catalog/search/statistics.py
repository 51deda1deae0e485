"""How the catalog is searched. Only sums are kept: never who searched, nor for what."""

from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass

from peewee import EXCLUDED

from backoffice.catalog.library import settings, staff
from backoffice.catalog.search.search import By
from backoffice.clock import now
from backoffice.errors import UserError
from backoffice.store.database import transaction, without_waiting
from backoffice.store.models import SearchTally
from backoffice.store.prepared import PreparedQuery, parameter

KINDS = ("Keyword", "Author", "Title", "Subject", "Journal", "Number", "Recent", "Browse")
SUMS = ("searches", "seconds", "terms", "hits", "selected", "displayed")
_KEY = ("month", "hour", "kind")
_ADD_TO_TALLY = PreparedQuery(
    SearchTally.insert({name: parameter(name) for name in _KEY + SUMS}).on_conflict(
        conflict_target=[SearchTally.month, SearchTally.hour, SearchTally.kind],
        update={name: getattr(SearchTally, name) + getattr(EXCLUDED, name) for name in SUMS},
    )
)


@dataclass
class SearchUse:
    """One search, and what was done with it."""

    kind: str
    hits: int = 0
    seconds: int = 0
    terms: int = 0  # Headings chosen.
    selected: int = 0
    displayed: int = 0


def kind_of(by: By) -> str:
    """Return which of the `KINDS` a search is counted as. It is empty for a search that is not of the bibs."""
    if by.kind != "bib":
        return ""
    return by.title() if by.title() in KINDS else "Number"


def count(use: SearchUse) -> None:
    """Count a search. It must not wait for a busy or read-only catalog, so then it goes uncounted."""
    if use.kind:
        count_all([use])


def count_all(uses: Iterable[SearchUse]) -> bool:
    """Count searches without waiting for the catalog, and tell whether they were counted."""
    time = now()
    with suppress(UserError), without_waiting(), transaction(by_anybody=True):
        for use in uses:
            _ADD_TO_TALLY.run(month=time[:7], hour=int(time[11:13]), searches=1, **vars(use))
        return True
    return False


def of_month(year: int, month: int) -> list[SearchTally]:
    return list(SearchTally.select().where(SearchTally.month == f"{year:04}-{month:02}"))


def can_clear() -> bool:
    """Tell whether this is a test library, which may remove its statistics."""
    return settings.current().library_name.upper().startswith("TEST")


def clear_this_month() -> None:
    if not can_clear():
        raise UserError("Only a library whose name starts with TEST can remove its search history.")
    with transaction():
        staff.audit("remove", "this month's search statistics")
        SearchTally.delete().where(SearchTally.month == now()[:7]).execute()
