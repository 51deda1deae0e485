"""The catalog as its file has it, read with the standard library and none of the planner's code."""

import sqlite3
from collections import Counter
from contextlib import closing
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import NamedTuple

from backoffice.marc.notation.display import field_line
from backoffice.marc.record import Record


@lru_cache(maxsize=4096)
def _lines(text):
    return tuple(field_line(one) for one in Record(text).fields if one.tag != "005" and one.value("a") != "USERS")


class Filed(NamedTuple):
    kind: str
    version: int
    text: str
    parent: int | None
    acquired: str | None

    @property
    def lines(self):
        """Its fields, without what filing stamps on it."""
        return Counter(_lines(self.text))

    def control(self, tag):
        return Record(self.text).control(tag)

    def values(self, tag, codes="a"):
        return Record(self.text).values(tag, codes)


class Entry(NamedTuple):
    batch: int
    position: int
    kind: str
    status: str
    action: str
    marc_number: int | None
    match: int | None
    decided: bool
    reason: str
    origin: str
    text: str | None
    item: int | None


class ItemChange(NamedTuple):
    id: int
    batch: int
    item: int
    user: str


class Batch(NamedTuple):
    type: str
    status: str
    undoes: int | None
    source: str


@dataclass(frozen=True)
class Catalog:
    records: dict[int, Filed]
    items: dict[int, dict]
    events: dict[int, tuple]
    batches: dict[int, Batch]
    entries: list[Entry]
    item_history: list[ItemChange]
    states: dict[int, str]  # What each status means.
    names: dict[tuple[str, int], str]  # By table and code.
    named_rows: set[tuple[str, int]]  # Those that any item has had.

    @cached_property
    def things(self):
        """Every record and item, by what it is and its number."""
        return {("record", number): one for number, one in self.records.items()} | {
            ("item", number): one for number, one in self.items.items()
        }

    @property
    def contents(self):
        return self.things, self.events

    def of_kind(self, *kinds):
        return [number for number, one in self.records.items() if one.kind in kinds]

    def of_batch(self, batch):
        return {one.position: one for one in self.entries if one.batch == batch}

    def batches_with(self, *statuses):
        return sorted({one.batch for one in self.entries if one.status in statuses})

    def changed_from(self, earlier):
        keys = self.things.keys() | earlier.things.keys()
        return sorted(key for key in keys if self.things.get(key) != earlier.things.get(key))


def read(path):
    with closing(sqlite3.connect(path)) as file:
        filed = "SELECT filed.id, kind, version, text, parent, acquired FROM filed JOIN version ON version.id = version"
        entries = f"SELECT {', '.join(Entry._fields)} FROM entry LEFT JOIN version ON version.id = version"
        items = file.execute("SELECT * FROM item ORDER BY id")
        names = [column[0] for column in items.description]
        return Catalog(
            records={row[0]: Filed(*row[1:]) for row in file.execute(f"{filed} ORDER BY filed.id")},
            items={row[0]: dict(zip(names, row, strict=True)) | {"shelf_key": "", "edits": 0} for row in items},
            events={row[0]: row[1:] for row in file.execute("SELECT id, item, kind, time, patron FROM event")},
            batches={
                row[0]: Batch(*row[1:]) for row in file.execute(f"SELECT id, {', '.join(Batch._fields)} FROM batch")
            },
            entries=[Entry(*row) for row in file.execute(f"{entries} ORDER BY batch, position")],
            item_history=[ItemChange(*row) for row in file.execute("SELECT id, batch, item, user FROM item_change")],
            states=dict(file.execute("SELECT id, state FROM item_status")),
            named_rows={
                (table, code)
                for table, column in (("item_status", "status"), ("location", "location"))
                for (code,) in file.execute(
                    f"SELECT {column} FROM item UNION SELECT json_extract(after, '$.{column}') FROM item_change"
                )
                if code
            },
            names={
                (table, code): name
                for table in ("item_status", "location")
                for code, name in file.execute(f"SELECT id, name FROM {table}")
            },
        )
