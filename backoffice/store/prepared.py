"""Peewee queries that are turned into SQL only once, for those that run for every record or every search.

Peewee takes about 160 µs to write the SQL of a small query, and SQLite 7 µs to answer a look-up by key.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

from peewee import Value

from backoffice.store import bulk
from backoffice.store.query_parts import as_list


@dataclass(frozen=True)
class _Placeholder:
    name: str


def parameter(name: str) -> Any:
    """Return what stands in a prepared query for the keyword argument of this name."""
    return Value(_Placeholder(name), converter=False)


class PreparedQuery:
    """A query with `parameter`s in it, which is run again and again with other arguments."""

    def __init__(self, query: Any) -> None:
        self._query = query

    @cached_property
    def _sql_and_values(self) -> tuple[str, list[Any]]:
        sql, values = self._query.sql()
        return sql, values

    def run(self, **arguments: Any) -> list[bulk.Row]:
        """Run the query, and return all its rows. A list is the argument for `values_in` and `select_listed`."""
        sql, values = self._sql_and_values
        bound = []
        for value in values:
            if isinstance(value, _Placeholder):
                value = arguments[value.name]
                if isinstance(value, list):
                    value = as_list(value)
            bound.append(value)
        return bulk.rows(sql, *bound)
