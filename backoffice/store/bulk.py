"""Work on many rows at once: helpers for Peewee's queries, and prepared statements made from the models' columns.

The functions that take SQL text are for `store` alone.
"""

from collections.abc import Generator, Iterable, Sequence
from typing import Any, TypeAlias

from peewee import Field, Model

from backoffice.store.database import connection
from backoffice.store.models import Table
from backoffice.store.query_parts import as_list, values_in

Row = tuple[Any, ...]
Column: TypeAlias = "Field[Any]"


def _quoted_name(table: type[Model]) -> str:
    """Return a table's name for SQL. This is the one use of Peewee's `_meta`."""
    return f'"{table._meta.table_name}"'


def _table(column: Column) -> str:
    return _quoted_name(column.model)


def _names(columns: Iterable[Column]) -> list[str]:
    return [f'"{column.column_name}"' for column in columns]


def _among(column: Column) -> str:
    return f'"{column.column_name}" IN (SELECT value FROM json_each(?))'


def rows(sql: str, *values: Any) -> list[Row]:
    """Run SQL text, and return all its rows at once: a query left half read would pin an old snapshot."""
    return connection().execute(sql, values).fetchall()


def tuples(query: Any) -> list[Row]:
    """Run a Peewee query, and return all its rows at once, with their values as SQLite has them."""
    sql, values = query.sql()
    return rows(sql, *values)


def values_of(query: Any) -> list[Any]:
    """Run a Peewee query of one column, and return all its values."""
    return [found for (found,) in tuples(query)]


def each(query: Any) -> Generator[Row, None, None]:
    """Run a Peewee query, and yield its rows one at a time. Use it inside `snapshot`."""
    sql, values = query.sql()
    return stream(sql, *values)


def among(expression: Any, values: Iterable[Any]) -> Any:
    """Return the condition that an expression has one of these values. Unlike `in_`, it takes any number of them."""
    return expression.in_(values_in(values))


def value(sql: str, *values: Any) -> Any:
    """Return the answer to a query that always gives one row of one column."""
    ((found,),) = rows(sql, *values)
    return found


def named(sql: str, **values: Any) -> list[Row]:
    """Run SQL text as `rows` does, with parameters that are written `:name`."""
    return connection().execute(sql, values).fetchall()


def stream(sql: str, *values: Any) -> Generator[Row, None, None]:
    """Run SQL text, and yield its rows one at a time. Use it inside `snapshot`."""
    cursor = connection().execute(sql, values)
    try:
        yield from cursor
    finally:
        cursor.close(force=True)


def many(sql: str, values: Iterable[Row]) -> None:
    """Run one statement for each row of values."""
    connection().executemany(sql, values)


def next_id(table: type[Table]) -> int:
    """Return the next free id. It stays free until the transaction that asked for it ends."""
    return int(value(f"SELECT coalesce(max(id), 0) + 1 FROM {_quoted_name(table)}"))


def select(columns: Sequence[Column], key: Column, wanted: Iterable[Any]) -> list[Row]:
    """Return these columns of the rows whose `key` is one of the wanted values."""
    return rows(f"SELECT {', '.join(_names(columns))} FROM {_table(key)} WHERE {_among(key)}", as_list(wanted))


def lookup(key: Column, column: Column, wanted: Iterable[Any]) -> dict[Any, Any]:
    """Map each wanted value of `key` that a row has to that row's value in `column`."""
    return dict(select([key, column], key, wanted))


def _insertion(columns: Sequence[Column]) -> str:
    return f"INSERT INTO {_table(columns[0])} ({', '.join(_names(columns))}) VALUES ({', '.join('?' * len(columns))})"


def insert(columns: Sequence[Column], values: Iterable[Row]) -> None:
    many(_insertion(columns), values)


def upsert(columns: Sequence[Column], values: Iterable[Row]) -> None:
    """Insert each row, or change the one that has the same first column."""
    changes = ", ".join(f"{name} = excluded.{name}" for name in _names(columns[1:]))
    many(f"{_insertion(columns)} ON CONFLICT ({_names(columns)[0]}) DO UPDATE SET {changes}", values)


def update(columns: Sequence[Column], values: Iterable[Row]) -> None:
    """Change rows. The first column picks the row, and the others are set."""
    key, *changed = (f"{name} = ?{at}" for at, name in enumerate(_names(columns), 1))
    many(f"UPDATE {_table(columns[0])} SET {', '.join(changed)} WHERE {key}", values)


def delete(key: Column, wanted: Iterable[Any]) -> None:
    rows(f"DELETE FROM {_table(key)} WHERE {_among(key)}", as_list(wanted))


def rewrite(columns: Sequence[Column], values: set[Row], *, key: Column, among: Iterable[Any]) -> set[Row]:
    """Put these in place of the rows that have one of the keys, and return those that went.

    A row that is already there is left alone: in a large index, each would cost a page of its own to write again.
    """
    present = set(select(columns, key, among))
    going, is_the_row = present - values, " AND ".join(f"{name} IS ?" for name in _names(columns))
    many(f"DELETE FROM {_table(key)} WHERE {is_the_row}", sorted(going))
    insert(columns, sorted(values - present))
    return going
