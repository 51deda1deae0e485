"""Parts of queries that SQLite has and Peewee has no words for."""

import json
from collections.abc import Iterable
from typing import Any

from peewee import JOIN, SQL, Entity, Function, Node, NodeList, Select, Value, fn

# These two are the columns of a `value_table`.
LISTED_VALUE = Entity("listed", "value")
LISTED_POSITION = Entity("listed", "key")


def as_list(values: Iterable[Any]) -> str:
    """Return the values as one parameter for `json_each`, which takes any number of them."""
    return json.dumps(list(values))


def value_table(values: Iterable[Any] | Node) -> Any:
    """Return any number of values as a source for `from_`. A prepared query gives a parameter in their place."""
    if isinstance(values, Node):
        return fn.json_each(values).alias("listed")
    return fn.json_each(as_list(values)).alias("listed")


def values_in(values: Iterable[Any] | Node) -> Any:
    """Return a subquery that selects these values."""
    return Select([value_table(values)], [LISTED_VALUE])


def single_value(value: Any) -> Any:
    """Return a subquery that selects this one value, for a union."""
    return Select(columns=[Value(value)])


def select_listed(columns: Iterable[Any], key: Any, values: Iterable[Any] | Node) -> Any:
    """Return a query that goes through the values, and looks up the row that has each as its key."""
    query = key.model.select(*columns).from_(value_table(values))
    return query.join(key.model, JOIN.CROSS).where(key == LISTED_VALUE)


def scalar(subquery: Any) -> Any:
    """Return a subquery of one value as an expression, which has a column's operators and methods."""
    return NodeList([subquery])


def unindexed(column: Any) -> Any:
    """Return a column in a form that SQLite uses no index for, so that it chooses another."""
    return Function("+", [column])


def indexed_by(table: Any, index: str) -> Any:
    """Return a model as a source for `from_`, so that SQLite must use this index."""
    return NodeList([table, SQL(f'INDEXED BY "{index}"')])


def without_indexes(table: Any) -> Any:
    """Return a model as a source for `from_`, so that SQLite reads the table itself."""
    return NodeList([table, SQL("NOT INDEXED")])
