"""The copies that come with a record or are read from it: which become items, and why the others do not."""

import json
import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

from backoffice.batch.items.item_outlook import ItemOutlook
from backoffice.batch.policy import IfStocked
from backoffice.batch.vload import spelling
from backoffice.catalog.clock import today
from backoffice.catalog.holdings import profiles
from backoffice.catalog.items import item_changes, item_edits, item_values, items, loaded_details, orders
from backoffice.catalog.items.item_changes import ItemChange, ItemRow, are_alike
from backoffice.catalog.items.item_values import NO_BIB, Bib, ItemValues
from backoffice.catalog.library import tables
from backoffice.catalog.library.tables import NewRow
from backoffice.errors import FieldError, UserError
from backoffice.marc.findings import Finding
from backoffice.marc.identifiers.numbers import as_scanned, scanned_forms
from backoffice.store.models import Item
from backoffice.store.states import ItemState, Status

NOT_FILED = "Its record is not filed."
WHY_NOT_FILED = {  # By the status of its record's entry.
    Status.OKPROCESS: "Its record is not filed yet.",
    Status.DONE: "Its record has been taken back, or has left the catalog.",
    Status.ERROR: "Its record is in error.",
    Status.HOLD: "Its record is held for a decision.",
    Status.CANCEL: "Its record is cancelled.",
}
_DISTINGUISHING = ("location", "year", "volume", "issue", "copy")


class LeftOut(NamedTuple):
    """A copy that makes no item."""

    copy: ItemValues
    reason: str
    is_error: bool = True  # Otherwise no item was called for.

    def __str__(self) -> str:
        return f"No item for {item_values.named(self.copy)}: {self.reason}"

    @classmethod
    def read(cls, message: str) -> "LeftOut":
        """From the filer report's line, which has the bar code and the reason."""
        found = re.fullmatch(
            r"No item for (?:a copy(?: \(.*?\))?|(?P<barcode>.+?)): (?P<reason>.*)", message, re.DOTALL
        )
        return cls(ItemValues(barcode=found["barcode"] or ""), found["reason"]) if found else cls(ItemValues(), message)


class Missed(NamedTuple):
    """A copy that made no item, as a balance lists it."""

    record: int  # Its place in the batch.
    barcode: str
    reason: str

    def __str__(self) -> str:
        return f"Record {self.record}: no item for {self.barcode or 'a copy'}. {self.reason}"


@dataclass(slots=True)
class ItemPlan:
    """What is to be done to items for the sake of one record."""

    changes: list[ItemChange] = field(default_factory=list)
    left_out: list[LeftOut] = field(default_factory=list)
    new_rows: list[NewRow] = field(default_factory=list)
    remarks: list[str] = field(default_factory=list)  # On values that did not fit their fields.
    warnings: list[Finding] = field(default_factory=list)
    received: int = 0  # Those of `left_out` that have filled an order.

    @property
    def made(self) -> int:
        return len([change for change in self.changes if change.before is None])


def stored(wanted: Sequence[ItemValues]) -> str | None:
    given = [{name: value for name, value in vars(item).items() if value} for item in wanted]
    return json.dumps(given) if given else None


def restored(text: str | None) -> list[ItemValues]:
    return [ItemValues(**item) for item in json.loads(text)] if text else []


def _signature(columns: dict[str, Any]) -> str:
    """What tells one copy from another: its bar code, or else what it is and where."""
    order = [json.loads(columns["details"])[orders.REFERENCE]] if orders.REFERENCE in columns["details"] else []
    return columns["barcode"] or "|".join([*order, *(str(columns[name] or "") for name in _DISTINGUISHING)])


class Carriage(NamedTuple):
    """How a batch treats the copies that its records carry."""

    if_stocked: IfStocked
    is_a_move: bool  # Then an EPN updates no item, and a copy with no date of acquisition is not given today's.
    new_statuses: Mapping[str, str]  # The meaning of each that the library does not have yet.


class Stock:
    """Adds to the plan, and to the outlook, the copies of one bib. Offering them twice makes no second set."""

    def __init__(self, outlook: ItemOutlook, plan: ItemPlan, *, batch: int, marc_number: int, bib: Bib) -> None:
        self._outlook, self._plan = outlook, plan
        self._batch, self._marc_number, self.bib = batch, marc_number, bib
        self.held = outlook.having("record", marc_number)
        # Each stands for one copy that need not be made: as it was made, or as it is if it was made by hand.
        self._known_by: dict[str, set[int]] = defaultdict(set)
        for row in self.held:
            self._known_by[row.origin or _signature(row._asdict())].add(row.id)
            if not row.barcode:
                self._known_by[self._likeness(row._asdict())].add(row.id)
        self._claimed: set[int] = set()
        self._knows_loose_items = False

    def claim_those_of_its_batch(self) -> None:
        """For an update, which offers each copy once. An item that it has made is of an earlier record's copy."""
        self._claimed.update(row.id for row in self.held if row.batch == self._batch)

    def offer_carried(self, copy: ItemValues, carriage: Carriage) -> None:
        """One from a 949, a spreadsheet's row or another system's export."""
        codes = self._outlook.codes
        copy = loaded_details.moved_to_fields(copy, today(), codes)
        try:
            for item in self._outlook.having("epn", copy.epn) if not carriage.is_a_move else ():
                return self._update(item, copy)
            self._plan_rows(copy, carriage.new_statuses)
            columns = item_values.columns(copy, codes, NO_BIB if copy.description else self.bib)
            if why := self._why_blocked(columns["location"], carriage.if_stocked):
                return self.needless(copy, f"{why} ({spelling.word('if_stocked', carriage.if_stocked)}).")
            if carriage.is_a_move and not columns["barcode"] and self._claim_its_like(columns):
                return self.needless(copy, "The item is there already.")
            self._make_unless_there(
                copy, columns, is_acquired_now=not (carriage.is_a_move or orders.stage_in(copy.details))
            )
        except UserError as problem:
            self._plan.left_out.append(LeftOut(copy, str(problem)))

    def _why_blocked(self, location: int, if_stocked: IfStocked) -> str:
        """A bib that has items only elsewhere gets the first copy for each main location."""
        if if_stocked is IfStocked.ADD:
            return ""
        states, main = self._outlook.codes.states, tables.main_location(location)
        stocked = {row.location for row in self.held if states[row.status] is not ItemState.WITHDRAWN}
        if location in stocked:
            return "The bib has items at that location already"
        if if_stocked is IfStocked.SKIP_AT_MAIN_LOCATION and main in map(tables.main_location, stocked):
            return "The bib has items at that main location already"
        made = (change.item for change in self._plan.changes if change.before is None)
        if stocked and any(
            row.record == self._marc_number and tables.main_location(row.location) == main for row in made
        ):
            return "The bib has items elsewhere, and gets only the first for that main location"
        return ""

    def _plan_rows(self, copy: ItemValues, new_statuses: Mapping[str, str]) -> None:
        for name, table in tables.REFERRING.items():
            given = " ".join(getattr(copy, name).split())
            if given and self._outlook.codes.named(table, given) is None:
                usual = ItemState.AWAY if given in orders.STATUSES.values() else ItemState.AVAILABLE
                row = NewRow(table, given, ItemState(new_statuses.get(given, usual)))
                self._outlook.codes.plan(row)
                self._plan.new_rows.append(row)

    def offer_profiled(self, copy: ItemValues) -> None:
        """One that a holdings profile found. A value that does not fit its field goes into the comment."""
        fitted, remarks = copy, []
        try:
            if copy.location:
                self._outlook.codes.require("location", copy.location)
            while True:
                try:
                    columns = item_values.columns(fitted, self._outlook.codes, self.bib)
                    break
                except FieldError as problem:
                    kept = f"{profiles.MAPPED[problem.field]}: {getattr(fitted, problem.field)}"
                    remarks.append(f"{kept} does not fit, and is in the non-public comment.")
                    fitted = replace(fitted, **{problem.field: "", "staff_note": f"{fitted.staff_note} [{kept}]"})
            if self._make_unless_there(copy, columns):
                self._plan.remarks += remarks
        except UserError as problem:
            self._plan.left_out.append(LeftOut(copy, str(problem)))

    def make(self, columns: dict[str, Any], origin: str = "", *, is_acquired_now: bool = True) -> None:
        """An item with a description has no bib. It only travels with this one."""
        bib = None if columns["description"] else self._marc_number
        row = ItemRow(self._outlook.new_number(), bib, batch=self._batch, origin=origin, **columns)
        new = item_edits.as_new(row, self._outlook.codes)
        self._add(ItemChange(None, new if is_acquired_now else new._replace(acquired=row.acquired)))

    def _add(self, change: ItemChange) -> None:
        self._outlook.apply(change)
        self._plan.changes.append(change)

    def needless(self, copy: ItemValues, reason: str) -> None:
        self._plan.left_out.append(LeftOut(copy, reason, is_error=False))

    def _likeness(self, columns: dict[str, Any]) -> str:
        """What any export says of a copy with no bar code."""
        state = self._outlook.codes.states[columns["status"]]
        return "|".join([state, *(str(columns[name] or "") for name in ("description", *_DISTINGUISHING))])

    def _claim_its_like(self, columns: dict[str, Any]) -> bool:
        if columns["description"] and not self._knows_loose_items:
            self._knows_loose_items = True
            for row in item_changes.select(Item.id, items.with_no_bib()):
                if not row.barcode:
                    self._known_by[self._likeness(row._asdict())].add(row.id)
        return self._claim(self._likeness(columns))

    def _claim(self, signature: str) -> bool:
        """Whether the bib has such an item, which no other copy has been taken for."""
        if free := self._known_by[signature] - self._claimed:
            self._claimed.add(min(free))
        return bool(free)

    def _make_unless_there(self, copy: ItemValues, columns: dict[str, Any], *, is_acquired_now: bool = True) -> bool:
        signature, forms = _signature(columns), scanned_forms(columns["barcode"] or "")
        owners = [owner for form in forms for owner in self._outlook.having("barcode", form)]
        if self._claim(signature) or (owners and self._is_the_same(owners[0], columns)):
            is_withdrawn = any(self._outlook.codes.states[row.status] is ItemState.WITHDRAWN for row in owners)
            doubt = "" if columns["barcode"] else ", as far as can be told with no bar code"
            self.needless(copy, f"The item is there already{', and stays withdrawn' if is_withdrawn else doubt}.")
            return False
        for owner in owners:
            raise items.barcode_taken(columns["barcode"], owner.id, owner.record)
        if columns["barcode"] and (order := self._order_for(columns["location"])):
            self._fill(order, copy, columns)
            return False
        self.make(columns, origin=signature, is_acquired_now=is_acquired_now)
        return True

    def _is_the_same(self, owner: ItemRow, columns: dict[str, Any]) -> bool:
        """Whether the item that has a copy's bar code is of this bib, or like the copy has none."""
        if owner.record is None:
            return bool(owner.description == columns["description"])
        return owner.record == self._marc_number

    def _order_for(self, location: int) -> ItemRow | None:
        states = self._outlook.codes.states
        waiting = (
            row
            for row in self._outlook.having("record", self._marc_number)
            if orders.stage_in(row.details) == orders.Order.ORDERED and states[row.status] is ItemState.AWAY
        )
        return next((row for row in waiting if row.location == location and not row.barcode), None)

    def _fill(self, order: ItemRow, copy: ItemValues, columns: dict[str, Any]) -> None:
        """A shelf-ready copy is the one that was ordered, and no second item."""
        given = {name: value for name, value in columns.items() if value and name != "details"}
        details = json.dumps(json.loads(columns["details"] or "{}") | json.loads(order.details))
        arrived = {"acquired": today(), **given, "details": orders.with_stage(details, orders.Order.RECEIVED)}
        self._add(ItemChange(order, order._replace(**arrived, edits=order.edits + 1)))
        self._plan.received += 1
        self.needless(copy, f"It is item {order.id}, which was on order, and is now received.")

    def _update(self, item: ItemRow, given: ItemValues) -> None:
        old = item_values.values_of(item, self._outlook.codes)
        last_use = {
            code: value for code, value in json.loads(given.details or "{}").items() if code == loaded_details.LAST_USE
        }
        new = replace(
            old,
            location=given.location or old.location,
            call_number=given.call_number or old.call_number,
            public_note=old.public_note or given.public_note,
            volume=old.volume or given.volume,
            details=json.dumps(json.loads(old.details or "{}") | last_use),
        )
        is_elsewhere = item.record != self._marc_number  # Then this bib's call number says nothing of it.
        columns = item_values.columns(new, self._outlook.codes, NO_BIB if is_elsewhere else self.bib)
        changed = item._replace(**columns, edits=item.edits + 1)
        if not are_alike(item, changed):
            self._add(ItemChange(item, changed))
        outcome = "needs no update" if are_alike(item, changed) else "is updated"
        said = f"Item {item.id}, of MARC# {item.record}, has EPN {given.epn}, and {outcome}."
        if given.barcode and as_scanned(given.barcode).lower() != (item.barcode or "").lower():
            said += f" Its own bar code, {item.barcode or 'none'}, stays."
        self.needless(given, said)
