"""The one planner of copies: which become items, and why the others do not."""

import json
from collections import Counter, defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from backoffice.batch.copies.copies import Copy
from backoffice.batch.copies.item_outlook import ItemOutlook
from backoffice.batch.policy import IfStocked
from backoffice.batch.vload import spelling
from backoffice.catalog.items import item_changes, item_edits, item_fields, item_values, items, loaded_details
from backoffice.catalog.items.item_changes import ItemDiff, are_alike
from backoffice.catalog.items.item_fields import ItemRow
from backoffice.catalog.items.item_values import NO_BIB, BibFacts, ItemValues
from backoffice.catalog.items.moved_loans import MovedLoan
from backoffice.catalog.library import tables
from backoffice.catalog.library.tables import NewRow
from backoffice.clock import today
from backoffice.errors import FieldError, UserError
from backoffice.marc.findings import Finding
from backoffice.marc.identifiers.numbers import as_scanned
from backoffice.store.models import Item
from backoffice.store.states import CopyKind, CopyOutcome, ItemState, OrderState

_DISTINGUISHING = ("location", "year", "volume", "issue", "copy")


class _CopyRules(NamedTuple):
    """How one kind of copy is treated."""

    adds_rows: bool = False  # A location or the like that the library lacks is added to its tables.
    may_be_resent: bool = True  # If the bib has such an item already, none is made.
    is_shipment: bool = False  # It receives a copy that is on order.
    is_from_vendor: bool = False  # With no location, it goes where the bib's other copies are.
    is_acquired_now: bool = True
    updates_by_epn: bool = False
    is_for_serials: bool = True


_RULES = {
    CopyKind.TAGGED: _CopyRules(adds_rows=True, is_shipment=True, is_from_vendor=True, updates_by_epn=True),
    CopyKind.PROFILED: _CopyRules(is_shipment=True, is_from_vendor=True, is_for_serials=False),
    CopyKind.ORDERED: _CopyRules(adds_rows=True, is_from_vendor=True, is_acquired_now=False),
    CopyKind.LISTED: _CopyRules(adds_rows=True, updates_by_epn=True),
    CopyKind.MOVED: _CopyRules(adds_rows=True, is_acquired_now=False),
    CopyKind.ASKED_FOR: _CopyRules(may_be_resent=False),
    CopyKind.FIRST: _CopyRules(may_be_resent=False, is_for_serials=False),
}


@dataclass(slots=True)
class ItemPlan:
    """What is to be done to items for the sake of one record."""

    changes: list[ItemDiff] = field(default_factory=list)
    copies: list[Copy] = field(default_factory=list)  # Each with its outcome.
    new_rows: list[NewRow] = field(default_factory=list)
    warnings: list[Finding] = field(default_factory=list)
    loans: list[tuple[int, MovedLoan]] = field(default_factory=list)  # Each with the number of its new item.

    @property
    def made(self) -> int:
        return len([change for change in self.changes if change.before is None])

    @property
    def received(self) -> int:
        return len([copy for copy in self.copies if copy.outcome is CopyOutcome.RECEIVED])

    @property
    def left_out(self) -> list[Copy]:
        return [copy for copy in self.copies if copy.is_left_out]

    @property
    def remarks(self) -> list[str]:
        """Return the remarks on the values that did not fit, of the copies that make items."""
        return [remark for copy in self.copies if not copy.is_left_out for remark in copy.remarks]


class PlannerOptions(NamedTuple):
    """What a batch has to say of its copies."""

    batch: int
    if_stocked: IfStocked
    new_statuses: Mapping[str, str]  # The meaning of each that the library does not have yet.
    claimed: set[int] | None = None  # The items that stand for other copies. If None, those that the batch has made.


def _signature(columns: Mapping[str, Any]) -> str:
    """Give what tells one copy from another: its bar code, its order record, or else what it is and where."""
    return str(
        columns["barcode"]
        or columns["order_reference"]
        or "|".join(str(columns[name] or "") for name in _DISTINGUISHING)
    )


class ItemPlanner:
    """The planner of one bib's copies.

    It adds them to a plan, and to the outlook. Offering them twice makes no second set.
    """

    def __init__(
        self, outlook: ItemOutlook, plan: ItemPlan, options: PlannerOptions, marc_number: int, bib: BibFacts
    ) -> None:
        self._outlook, self._codes, self._plan, self._options = outlook, outlook.codes, plan, options
        self._marc_number, self._bib = marc_number, bib
        self._bibs_items = outlook.having("record", marc_number)
        # Each stands for one copy that need not be made: as it was made, or as it is if it was made by hand.
        self._by_signature: dict[str, set[int]] = defaultdict(set)
        for row in self._bibs_items:
            self._by_signature[row.origin or _signature(row._asdict())].add(row.id)
            if row.order_reference:
                self._by_signature[row.order_reference].add(row.id)
            if not row.barcode:
                self._by_signature[self._likeness(row._asdict())].add(row.id)
        own = {row.id for row in self._bibs_items if row.batch == options.batch}
        self._claimed = own if options.claimed is None else options.claimed
        self._has_read_bibless_items = False

    def offer(self, copy: Copy) -> None:
        """Decide what becomes of a copy, and add that to the plan."""
        try:
            self._plan.copies.append(self._settle(copy, _RULES[copy.kind]))
        except UserError as problem:
            self._plan.copies.append(copy.settled(CopyOutcome.REFUSED, str(problem)))

    def _settle(self, copy: Copy, rules: _CopyRules) -> Copy:
        """Plan what a copy does, and give it with its outcome. It raises UserError if it can do nothing."""
        if self._bib.is_serial and not rules.is_for_serials:
            return copy.settled(CopyOutcome.NOT_NEEDED, "The bib is a serial.")
        if copy.kind is CopyKind.FIRST and self._bibs_items:
            return copy.settled(CopyOutcome.NOT_NEEDED, "The bib has an item.")
        if copy.kind is CopyKind.ORDERED:
            copy = copy.with_values(status=self._status_of_order(OrderState(copy.values.order_state)))
        if rules.updates_by_epn and (known := self._outlook.having("epn", copy.values.epn)):
            return copy.settled(CopyOutcome.NOT_NEEDED, self._update(known[0], copy.values))
        if rules.adds_rows:
            self._plan_rows(copy.values)
        copy, columns = self._fit_to_columns(copy)
        signature = _signature(columns) if rules.may_be_resent else ""
        if rules.is_from_vendor and not copy.values.location and (location := self._usual_location()):
            _, columns = self._fit_to_columns(copy.with_values(location=location))
        if why := self._why_not_needed(copy, columns, signature):
            return copy.settled(CopyOutcome.NOT_NEEDED, why)
        if owner := self._owner(copy, columns["barcode"]):
            raise items.barcode_taken(columns["barcode"], owner.id, owner.record)
        if rules.is_shipment and (order := self._order_for(columns)):
            self._receive(order, columns)
            return copy.settled(
                CopyOutcome.RECEIVED, f"It is item {order.id}, which was on order, and is now received."
            )
        item = self._make(columns, signature, rules)
        if copy.loan and self._codes.states[item.status] in (ItemState.OUT, ItemState.MISSING):
            self._plan.loans.append((item.id, copy.loan))
        return copy.settled(CopyOutcome.MADE)

    def _owner(self, copy: Copy, barcode: str | None) -> ItemRow | None:
        """Return the item that has a copy's bar code already, if any."""
        if copy.keeps_blanks:
            return next(iter(self._outlook.having("barcode", barcode)), None)
        return self._outlook.with_barcode(barcode)

    def _status_of_order(self, state: OrderState) -> str:
        """Give the name of the status for an order, which is added if the library has none."""
        if code := self._codes.status_of_order(state):
            return self._codes.names["status"][code]
        name = tables.ORDER_STATUSES[state]
        if (code := self._codes.named("status", name)) and self._codes.states[code] is not ItemState.AWAY:
            raise UserError(f"The status {name} does not mean away, so an order cannot have it.")
        return name

    def _plan_rows(self, values: ItemValues) -> None:
        """Plan a new row for each location, status or the like that the copy names and the library lacks."""
        for name, table in tables.TABLE_BY_FIELD.items():
            given = " ".join(getattr(values, name).split())
            if given and self._codes.named(table, given) is None:
                usual = ItemState.AWAY if given in tables.ORDER_STATUSES.values() else ItemState.AVAILABLE
                row = NewRow(table, given, ItemState(self._options.new_statuses.get(given, usual)))
                self._codes.plan(row)
                self._plan.new_rows.append(row)

    def _fit_to_columns(self, copy: Copy) -> tuple[Copy, dict[str, Any]]:
        """Give a copy's columns. Any value but the location that does not fit goes into the comment."""
        while True:
            bib = NO_BIB if copy.values.description else self._bib
            try:
                columns = item_values.columns(copy.values, self._codes, bib)
            except FieldError as problem:
                if problem.field == "location":
                    raise
                label, value = item_fields.FIELDS[problem.field].label, getattr(copy.values, problem.field)
                copy = copy.with_values(**{problem.field: ""}).with_misfit(label, value)
            else:
                if copy.keeps_blanks and columns["barcode"]:
                    columns["barcode"] = copy.values.barcode
                return copy, columns

    def _not_withdrawn(self) -> list[ItemRow]:
        return [row for row in self._bibs_items if self._codes.states[row.status] is not ItemState.WITHDRAWN]

    def _usual_location(self) -> str:
        """Give the name of the location that awaits a copy of the bib, or else has most of its copies."""
        counts = Counter(row.location for row in self._on_order() or self._not_withdrawn())
        if not counts:
            return ""
        commonest, _ = counts.most_common(1)[0]
        return self._codes.names["location"][commonest]

    def _why_not_needed(self, copy: Copy, columns: dict[str, Any], signature: str) -> str:
        """Return why the copy needs no new item, or "" if it does. An item that stands for it is claimed."""
        if copy.kind is not CopyKind.PROFILED and signature and (why := self._why_stocked(columns["location"])):
            return f"{why} ({spelling.word('if_stocked', self._options.if_stocked)})."
        if copy.kind is CopyKind.MOVED and not columns["barcode"] and self._claim_similar_item(columns):
            return "The item is there already."
        owner = self._owner(copy, columns["barcode"])
        if not signature:
            return ""
        is_there = self._claim(signature) or (owner and self._is_the_same(owner, columns))
        if not is_there:
            return ""
        if copy.kind is CopyKind.ORDERED:
            return "The item is there already: this record has been ordered before."
        if owner and self._codes.states[owner.status] is ItemState.WITHDRAWN:
            return "The item is there already, and stays withdrawn."
        if not columns["barcode"]:
            return "The item is there already, as far as can be told with no bar code."
        return "The item is there already."

    def _why_stocked(self, location: int) -> str:
        """Return why the batch's policy adds no copy at this location, or "" if it adds one.

        A bib that has items only elsewhere gets the first copy for each main location.
        """
        if self._options.if_stocked is IfStocked.ADD:
            return ""
        main, stocked = tables.main_location(location), {row.location for row in self._not_withdrawn()}
        if location in stocked:
            return "The bib has items at that location already"
        if self._options.if_stocked is IfStocked.SKIP_AT_MAIN_LOCATION and main in map(tables.main_location, stocked):
            return "The bib has items at that main location already"
        made = (change.item for change in self._plan.changes if change.before is None)
        if stocked and any(
            row.record == self._marc_number and tables.main_location(row.location) == main for row in made
        ):
            return "The bib has items elsewhere, and gets only the first for that main location"
        return ""

    def _likeness(self, columns: Mapping[str, Any]) -> str:
        """Give what any export says of a copy with no bar code."""
        state = self._codes.states[columns["status"]]
        return "|".join([state, *(str(columns[name] or "") for name in ("description", *_DISTINGUISHING))])

    def _claim_similar_item(self, columns: dict[str, Any]) -> bool:
        """Claim an item with no bar code that is like this copy, and tell whether there was one."""
        if columns["description"] and not self._has_read_bibless_items:
            self._has_read_bibless_items = True
            for row in item_changes.select(Item.id, items.with_no_bib()):
                if not row.barcode:
                    self._by_signature[self._likeness(row._asdict())].add(row.id)
        return self._claim(self._likeness(columns))

    def _claim(self, signature: str) -> bool:
        """Claim an item with this signature that no other copy has claimed, and tell whether there was one."""
        if free := self._by_signature[signature] - self._claimed:
            self._claimed.add(min(free))
        return bool(free)

    def _is_the_same(self, owner: ItemRow, columns: dict[str, Any]) -> bool:
        """Tell whether the item that has a copy's bar code is of this bib, or like the copy has none."""
        if owner.record is None:
            return bool(owner.description == columns["description"])
        return owner.record == self._marc_number

    def _on_order(self) -> list[ItemRow]:
        return [
            row for row in self._outlook.having("record", self._marc_number) if row.order_state == OrderState.ORDERED
        ]

    def _order_for(self, columns: dict[str, Any]) -> ItemRow | None:
        """Return the order that this copy fills, if any.

        A shelf-ready copy is the one that was ordered for its location, and no second item.
        """
        if not columns["barcode"] or self._codes.states[columns["status"]] in (ItemState.WITHDRAWN, ItemState.MISSING):
            return None
        return next((row for row in self._on_order() if row.location == columns["location"] and not row.barcode), None)

    def _receive(self, order: ItemRow, columns: dict[str, Any]) -> None:
        given = {name: value for name, value in columns.items() if value and name != "details"}
        details = json.dumps(json.loads(columns["details"] or "{}") | json.loads(order.details or "{}"))
        arrived = {"acquired": today(), **given, "details": details, "order_state": OrderState.RECEIVED}
        self._add(ItemDiff(order, order._replace(**arrived, edits=order.edits + 1)))

    def _make(self, columns: dict[str, Any], signature: str, rules: _CopyRules) -> ItemRow:
        """Plan a new item. One with a description has no bib, and only travels with this one."""
        bib = None if columns["description"] else self._marc_number
        row = ItemRow(self._outlook.new_number(), bib, batch=self._options.batch, origin=signature, **columns)
        new = item_edits.as_new(row, self._codes)
        if not rules.is_acquired_now:
            new = new._replace(acquired=row.acquired)
        self._add(ItemDiff(None, new))
        self._claimed.add(row.id)
        return new

    def _add(self, change: ItemDiff) -> None:
        self._outlook.apply(change)
        self._plan.changes.append(change)

    def _update(self, item: ItemRow, given: ItemValues) -> str:
        """Change the item that has a copy's EPN, as the Loader manual says, and return a sentence on what was done."""
        old = item_values.values_of(item, self._codes)
        details = json.loads(old.details or "{}")
        if last_use := json.loads(given.details or "{}").get(loaded_details.LAST_USE):
            details[loaded_details.LAST_USE] = last_use
        new = item_values.changed(
            old,
            location=given.location or old.location,
            call_number=given.call_number or old.call_number,
            public_note=old.public_note or given.public_note,
            volume=old.volume or given.volume,
            details=json.dumps(details) if details else old.details,
        )
        is_elsewhere = item.record != self._marc_number  # Then this bib's call number says nothing of it.
        columns = item_values.columns(new, self._codes, NO_BIB if is_elsewhere else self._bib)
        changed = item._replace(**columns, edits=item.edits + 1)
        if are_alike(item, changed):
            outcome = "needs no update"
        else:
            self._add(ItemDiff(item, changed))
            outcome = "is updated"
        message = f"Item {item.id}, of MARC# {item.record}, has EPN {given.epn}, and {outcome}."
        if given.barcode and as_scanned(given.barcode).lower() != (item.barcode or "").lower():
            message += f" Its own bar code, {item.barcode or 'none'}, stays."
        return message
