"""The OCLC numbers that a union catalog should set and unset, worked out from the history of bibs and items.

A bib is held unless it is hidden, its last copy has gone, or its only copies are on order.
"""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from typing import NamedTuple

from backoffice.catalog import last_changes, records
from backoffice.catalog.items import item_changes, orders
from backoffice.catalog.items.item_fields import ItemRow
from backoffice.catalog.library.tables import Codes
from backoffice.catalog.progress import Progress
from backoffice.catalog.selections import bib_selection
from backoffice.marc.identifiers import numbers
from backoffice.marc.indexing import indexing
from backoffice.marc.kinds.kinds import Kind, title_of
from backoffice.marc.record import Record
from backoffice.store import bulk
from backoffice.store.database import snapshot
from backoffice.store.models import Entry, Filed, Item, ItemChange, Number
from backoffice.store.states import Action, ItemState, Status

SET, UNSET = "set", "unset"


class HoldingChange(NamedTuple):
    action: str
    oclc_number: str
    marc_number: int
    title: str


def _oclc_numbers(record: Record) -> set[str]:
    """Return a bib's current OCLC numbers. Those in 019 and 035 $z have been cancelled."""
    own = numbers.control_number(record.control("001"), record.control("003"))
    every = [own, *map(numbers.system_number, record.values("035", "a"))]
    return {number.removeprefix("oclc:") for number in every if number.startswith("oclc:")}


class _CopiesAtATime:
    """Which bibs had copies, now or at an earlier time."""

    def __init__(self, bibs: Iterable[int], since: str | None) -> None:
        """Read the items of these bibs as they were at a local time, or with None as they are."""
        self._states = Codes().states
        wanted = set(bibs)
        rows: dict[int, ItemRow | None] = {row.id: row for row in item_changes.select(Item.record, wanted)}
        self._had_one: set[int | None] = set()
        log = ItemChange.select(ItemChange.item, ItemChange.before, ItemChange.time).where(
            ItemChange.before.is_null(False) | (ItemChange.time >= (since or "9"))
        )
        for item, text, time in bulk.each(log.order_by(ItemChange.id.desc())):
            before = item_changes.from_json(text)
            if since is not None and time >= since:
                rows[item] = before
            elif before and before.order_state not in orders.NOT_COME:
                self._had_one.add(before.record)
        self._by_bib: dict[int | None, list[ItemRow]] = defaultdict(list)
        for row in filter(None, rows.values()):
            self._by_bib[row.record].append(row)

    def is_held(self, bib: int, *, has_holdings: bool) -> bool:
        copies = self._by_bib[bib]
        if has_holdings or not (copies or bib in self._had_one):
            return True
        come = (row for row in copies if row.order_state not in orders.NOT_COME)
        return any(self._states.get(row.status) is not ItemState.WITHDRAWN for row in come)


def _held_numbers(texts: Mapping[int, Record], since: str | None) -> set[str]:
    copies, with_holdings = _CopiesAtATime(texts, since), bulk.lookup(Filed.parent, Filed.id, texts)
    held: set[str] = set()
    for bib, record in texts.items():
        if indexing.HIDDEN not in indexing.local_flags(record) and copies.is_held(
            bib, has_holdings=bib in with_holdings
        ):
            held |= _oclc_numbers(record)
    return held


def _replaced_versions(since: str) -> dict[int, list[int | None]]:
    """Map each bib that has been filed since a time to the versions that it had, oldest first. None is no bib."""
    filings = Entry.select(Entry.marc_number, Entry.replaces).where(
        Entry.status == Status.DONE, Entry.kind == Kind.BIB, Entry.action != Action.ITEMS, Entry.filed >= since
    )
    versions = defaultdict(list)
    for bib, replaces in bulk.tuples(filings.order_by(Entry.sequence, Entry.filed)):
        versions[bib].append(replaces)
    return versions


def changes(since: str, progress: Progress) -> list[HoldingChange]:
    """Return the numbers to set and then those to unset, since a local date.

    One that came and went in that time is unset too, since it may have been set by hand.
    """
    with snapshot():
        removed = {bib: Record(text) for bib, text in last_changes.removed(Kind.BIB, since)}
        now = dict(bib_selection.records_of(last_changes.changed(Kind.BIB, since), progress))
        then = now | removed
        named_by: dict[str, tuple[int, str]] = {}  # Each OCLC number, with its bib and title.
        for bib, versions in _replaced_versions(since).items():
            progress.abandon_if_stopping()
            earlier = [records.version(version) for version in versions if version]
            named_by |= {number: (bib, title_of(text)) for text in earlier for number in _oclc_numbers(text)}
            if versions[0]:
                then[bib] = earlier[0]
            else:
                then.pop(bib, None)
        for bib, text in (removed | now).items():
            named_by |= dict.fromkeys(_oclc_numbers(text), (bib, title_of(text)))
        # A number is held as long as any bib with it is, whether or not that has changed.
        sharing = bulk.select([Number.record], Number.number, (f"oclc:{number}" for number in named_by))
        unchanged = records.fetch({bib for (bib,) in sharing} - now.keys())
        held_now, held_then = _held_numbers(now | unchanged, None), _held_numbers(then | unchanged, since)
    was_unset_already = {number for text in then.values() for number in _oclc_numbers(text)} - held_then
    due = {SET: (held_now - held_then) & named_by.keys(), UNSET: named_by.keys() - held_now - was_unset_already}
    return [
        HoldingChange(action, number, *named_by[number]) for action in due for number in sorted(due[action], key=int)
    ]
