"""How the catalog is searched. Only sums are kept: never who searched, nor for what."""

from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass

from backoffice.catalog.clock import now
from backoffice.catalog.library import settings, staff
from backoffice.catalog.search.search import By
from backoffice.errors import UserError
from backoffice.store import bulk
from backoffice.store.database import transaction, without_waiting
from backoffice.store.models import SearchTally

KINDS = ("Keyword", "Author", "Title", "Subject", "Journal", "Number", "Recent", "Browse")
SUMS = ("searches", "seconds", "terms", "hits", "selected", "displayed")
_ADD = f"""
    INSERT INTO search_tally (month, hour, kind, {", ".join(SUMS)})
    VALUES (:month, :hour, :kind, {", ".join(f":{name}" for name in SUMS)})
    ON CONFLICT DO UPDATE SET {", ".join(f"{name} = {name} + excluded.{name}" for name in SUMS)}
"""


@dataclass
class Use:
    """One search, and what was done with it."""

    kind: str
    hits: int = 0
    seconds: int = 0
    terms: int = 0  # Headings chosen.
    selected: int = 0
    displayed: int = 0


def kind_of(by: By) -> str:
    """Nothing for a search that is not of the bibs."""
    if by.kind != "bib":
        return ""
    return by.title() if by.title() in KINDS else "Number"


def count(use: Use) -> None:
    """A search must not wait for a busy or read-only catalog, so then it goes uncounted."""
    if use.kind:
        count_all([use])


def count_all(uses: Iterable[Use]) -> bool:
    """Returns whether they were counted."""
    time = now()
    with suppress(UserError), without_waiting(), transaction(by_anybody=True):
        for use in uses:
            bulk.named(_ADD, month=time[:7], hour=int(time[11:13]), searches=1, **vars(use))
        return True
    return False


def of_month(year: int, month: int) -> list[SearchTally]:
    return list(SearchTally.select().where(SearchTally.month == f"{year:04}-{month:02}"))


def can_clear() -> bool:
    return settings.current().library_name.upper().startswith("TEST")


def clear_this_month() -> None:
    if not can_clear():
        raise UserError("Only a library whose name starts with TEST can remove its search history.")
    with transaction():
        staff.audit("remove", "this month's search statistics")
        SearchTally.delete().where(SearchTally.month == now()[:7]).execute()
