"""The packages that the catalog's bibs belong to. They are in the index of numbers, and so follow the records."""

from typing import Any, NamedTuple

from peewee import fn

from backoffice.catalog import records
from backoffice.errors import FieldError
from backoffice.marc import packages
from backoffice.store import bulk
from backoffice.store.models import Number
from backoffice.text import LAST, abbreviate_list

PREFIX = "package:"


class Package(NamedTuple):
    name: str
    bibs: int


def every() -> list[Package]:
    """Return the packages in the order of their names. One lasts as long as any bib belongs to it."""
    query = Number.select(Number.number, fn.min(Number.record), fn.count())
    rows = bulk.tuples(query.where(Number.number.between(PREFIX, PREFIX + LAST)).group_by(Number.number))
    return [Package(packages.of(records.get(first))[key.removeprefix(PREFIX)], count) for key, first, count in rows]


def _members(name: str) -> Any:
    return Number.select(Number.record).where(Number.number == PREFIX + packages.key_of(name)).order_by(Number.record)


def members(name: str) -> list[int]:
    return bulk.values_of(_members(name))


def usual_spelling(typed: str) -> str:
    """Return a package's name as the catalog has it, or as it is typed if it is new."""
    name = packages.checked_name(typed)
    for first in bulk.values_of(_members(name).limit(1)):
        name = packages.of(records.get(first))[packages.key_of(name)]
    return name


def require(name: str) -> list[int]:
    """Return the MARC numbers of a package's bibs. Raise FieldError if there is no such package."""
    numbers = members(name)
    if not numbers:
        known = abbreviate_list((package.name for package in every()), 12)
        raise FieldError("package", f"There is no package {name}. There are: {known or 'none'}.")
    return numbers
