"""Named lists of bibs, in the order in which they were added.

A list keeps the MARC number of a bib that has left the catalog. So the bib that absorbed it stands in its place, and an
undo puts it back.
"""

from collections.abc import Iterable
from typing import NamedTuple

from backoffice.catalog import last_changes
from backoffice.catalog.library import staff
from backoffice.catalog.search.hits import Hit
from backoffice.catalog.search.search import By, Search
from backoffice.errors import FieldError, UserError
from backoffice.marc.kinds.kinds import Kind
from backoffice.store import bulk
from backoffice.store.database import transaction
from backoffice.store.models import BibList, Filed, ListedBib
from backoffice.text import abbreviate_list

_LONGEST_NAME = 80


class ListSummary(NamedTuple):
    number: int
    name: str
    bibs: int
    is_public: bool


def _rows() -> list[BibList]:
    return sorted(BibList.select(), key=lambda row: row.name.casefold())


def names() -> list[str]:
    return [row.name for row in _rows()]


def every() -> list[ListSummary]:
    return [ListSummary(row.id, row.name, len(_members(row.id)), bool(row.is_public)) for row in _rows()]


def public_names() -> dict[int, str]:
    """Return the name of each list that readers may see, by its number."""
    return {row.id: row.name for row in _rows() if row.is_public}


def _find(name: str) -> BibList | None:
    wanted = " ".join(name.split()).casefold()
    return next((row for row in _rows() if row.name.casefold() == wanted), None)


def _get(name: str) -> BibList:
    row = _find(name)
    if row is None:
        raise FieldError("list", f"There is no list {name}. There are: {abbreviate_list(names(), 12) or 'none'}.")
    return row


def _checked_name(typed: str) -> str:
    name = " ".join(typed.split())
    if not (name and name.isprintable() and len(name) <= _LONGEST_NAME):
        raise FieldError("name", f"Give the list a name of up to {_LONGEST_NAME} characters.")
    return name


def _standing_for(list_id: int) -> dict[int, int]:
    """Map each MARC number that a list keeps, in its order, to the bib that stands for it now, if any does."""
    stored = bulk.values_of(
        ListedBib.select(ListedBib.record).where(ListedBib.bib_list == list_id).order_by(ListedBib.id)
    )
    standing = last_changes.standing_for(stored)
    return {number: standing[number] for number in stored if number in standing}


def _members(list_id: int) -> list[int]:
    return list(dict.fromkeys(_standing_for(list_id).values()))


def members(name: str) -> list[int]:
    """Return the MARC numbers of a list's bibs."""
    return _members(_get(name).id)


def bib_of_scan(code: str) -> Hit:
    """Return the bib of an item's bar code, or the only one with an ISBN. Raise UserError if there is none."""
    found = Search(code, By.BARCODE).page(0, 1) or Search(code, By.ISBN).page(0, 2)
    if len(found) != 1:
        raise UserError(f"Several bibs have {code}." if found else f"No bib has the bar code or ISBN {code}.")
    return found[0]


def add(name: str, marc_numbers: Iterable[int]) -> int:
    """Put bibs at the end of a list, which is made if there is none. Return how many were not on it."""
    wanted = list(dict.fromkeys(marc_numbers))
    with transaction():
        kinds = bulk.lookup(Filed.id, Filed.kind, wanted)
        if unknown := [number for number in wanted if kinds.get(number) != Kind.BIB]:
            raise UserError(f"The catalog has no bib with MARC# {abbreviate_list(unknown)}. Nothing was added.")
        row = _find(name)
        list_id = row.id if row else BibList.insert(name=_checked_name(name), is_public=False).execute()
        present = set(_members(list_id))
        new = [number for number in wanted if number not in present]
        bulk.insert([ListedBib.bib_list, ListedBib.record], ((list_id, number) for number in new))
    return len(new)


def drop(name: str, marc_numbers: Iterable[int]) -> int:
    """Take bibs off a list. Return how many were on it."""
    unwanted = set(marc_numbers)
    with transaction():
        list_id = _get(name).id
        going = {number: bib for number, bib in _standing_for(list_id).items() if bib in unwanted}
        ListedBib.delete().where(ListedBib.bib_list == list_id, bulk.among(ListedBib.record, going)).execute()
    return len(set(going.values()))


def show_to_readers(name: str, is_public: bool) -> None:
    with transaction():
        BibList.update(is_public=is_public).where(BibList.id == _get(name).id).execute()
        staff.audit("setting", f"list {name}: {'public' if is_public else 'private'}")


def rename(name: str, new_name: str) -> None:
    with transaction():
        row, other = _get(name), _find(new_name)
        if other and other.id != row.id:
            raise FieldError("name", f"There is already a list {other.name}.")
        BibList.update(name=_checked_name(new_name)).where(BibList.id == row.id).execute()


def remove(name: str) -> None:
    """Take away a list. Its bibs stay in the catalog."""
    with transaction():
        BibList.delete_by_id(_get(name).id)
        staff.audit("remove", f"list {name}")
