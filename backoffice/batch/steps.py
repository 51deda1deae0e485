"""One waiting record on its way through the filer, and the order in which they come."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from enum import StrEnum
from functools import partial
from typing import NamedTuple

from backoffice.batch import placing, second_core
from backoffice.batch.placing import Placement
from backoffice.catalog import settings
from backoffice.marc import digest
from backoffice.marc.callnumbers import CallNumberRules
from backoffice.marc.findings import Finding, error
from backoffice.marc.record import Record
from backoffice.store import bulk
from backoffice.store.models import Batch
from backoffice.store.states import FILES_TEXT, Action, Status

CHUNK = 1000
FOLLOWS = "a heading change"  # The origin of a record that is in its batch because one of its headings changes.


class Phase(StrEnum):
    """So that a record finds what it depends on already filed. An undo has its own order, and is all REST."""

    AUTHORITIES = "authorities"
    FOLLOWERS = "followers"
    REST = "rest"
    HOLDINGS = "holdings"


_WAITING = f"""
    SELECT position, text, entry.id, kind, version, items, overrides OR origin = '{FOLLOWS}',
        {", ".join(f'"{column.column_name}"' for column in placing.COLUMNS)}
    FROM entry JOIN version ON version.id = version
    WHERE batch = ? AND status = 'OKPROCESS' AND position > ? AND ? = CASE
        WHEN ? OR action = 'delete' THEN 'rest'
        WHEN origin = '{FOLLOWS}' THEN 'followers'
        WHEN kind = 'authority' THEN 'authorities'
        WHEN kind = 'holdings' THEN 'holdings'
        ELSE 'rest'
    END ORDER BY position LIMIT ?
"""


class Standing(NamedTuple):
    """What the catalog holds under a MARC number."""

    version: int
    batch: int
    acquired: str | None
    parent: int | None
    record: Record | None = None  # Given when the version's stored text is not yet what will be filed.


@dataclass(slots=True)
class Step:
    position: int
    entry: int
    kind: str
    version: int
    record: Record
    items: str | None
    overrides: bool  # Conflicts between headings do not stop it.
    placement: Placement  # OKPROCESS if it files.
    digested: digest.ForFiling
    came_as: Record | None = None  # When the filer itself has made something else of it.
    old: Standing | None = None
    parent: int | None = None  # The bib of a holdings record.
    findings: list[Finding] = field(default_factory=list)

    @property
    def files(self) -> bool:
        return self.placement.status is Status.OKPROCESS

    @property
    def number(self) -> int:
        return self.placement.marc_number or 0

    @property
    def stays(self) -> bool:
        """Whether filing it leaves its text in the catalog."""
        return self.placement.action in FILES_TEXT

    def refuse(self, reason: str, code: str = "", tag: str = "") -> None:
        if self.files:
            self.placement = self.placement._replace(status=Status.ERROR, reason=reason)
        self.findings += [error(code, tag, reason)] * bool(code)

    def become(self, record: Record) -> None:
        self.came_as, self.record = self.came_as or self.record, record
        (self.digested,) = digest.for_filing(settings.current().call_numbers, [record.text])


def waiting(batch: Batch, phase: Phase, at_a_time: int = 0) -> Iterator[tuple[CallNumberRules, list[Step]]]:
    """The waiting records, with the slow work on them done; that needs no transaction."""

    def chunks() -> Iterator[list[bulk.Row]]:
        position = 0
        while rows := bulk.rows(_WAITING, batch.id, position, phase.value, batch.undoes, at_a_time or CHUNK):
            yield rows
            position = rows[-1][0]

    rules = settings.current().call_numbers
    digesting = partial(digest.for_filing, rules)
    for rows, digests in second_core.ahead(digesting, chunks(), lambda rows: [row[1] for row in rows]):
        yield rules, list(map(_step, rows, digests))


def _step(row: bulk.Row, digested: digest.ForFiling) -> Step:
    position, text, entry, kind, version, items, overrides, status, action, *rest = row
    placement = Placement(Status(status), Action(action), *rest)
    return Step(position, entry, kind, version, Record(text), items, bool(overrides), placement, digested)
