"""The form for one item. No scan replaces a value in it."""

from collections.abc import Awaitable, Callable
from functools import partial
from typing import Any, Literal

from textual import events

from backoffice.batch.items import desk
from backoffice.batch.items.desk import DeskResult
from backoffice.catalog import records
from backoffice.catalog.items import barcodes, item_fields, item_parsers, item_values, items
from backoffice.catalog.items.item_fields import FIELDS, LABELS
from backoffice.catalog.items.item_values import ItemValues
from backoffice.catalog.items.items import CatalogItem
from backoffice.catalog.library import settings, tables
from backoffice.errors import FieldError
from backoffice.output.reports.items import item_rows
from backoffice.screens.items.scan_proof_form import ScanProofForm
from backoffice.screens.kit.forms.form import FormField, Values, named, usual_first
from backoffice.screens.kit.frame import keys
from backoffice.screens.kit.frame.keys import Key
from backoffice.screens.kit.frame.page import Page
from backoffice.store.states import ItemState

_USUAL = (
    "barcode", "description", "temporary_type", "call_number", "volume", "copy", "type", "location",
    "circulation_class", "status", "price", "public_note", "staff_note",
)  # fmt: skip
_OF_OLD_ITEMS = ("last_seen", "missing_since", "withdrawn", "withdrawal_reason")


def field(name: str) -> FormField:
    """Return the form's field for one of an item's values."""
    described, choices = FIELDS[name], None
    if name in tables.TABLE_BY_FIELD:
        choices = named(tables.names(tables.TABLE_BY_FIELD[name]))
        if name == "temporary_location":
            choices = {"": "None"} | choices
    elif described.parse is item_parsers.yes_or_no:
        choices = {"": "No", "yes": "Yes"}
    return FormField(
        name,
        described.label,
        described.help,
        choices,
        changed=_follow_location if name == "location" else None,
        width=12 if described.is_date else described.width,
        has_lines=name in item_fields.COMMENTS,
        section=described.section,
    )


def _follow_location(values: Values) -> None:
    """Fill in the location's usual class and status. An item that is on loan, away, missing or withdrawn stays so."""
    codes = tables.Codes()
    usual = codes.usual_at(values["location"])
    if codes.states[codes.require("status", values["status"])] is not ItemState.AVAILABLE:
        del usual["status"]
    values.update(usual)


def starting_values(values: ItemValues, material: str = "") -> Values:
    """Return a form's values. Empty ones get the first location, its class and status, and the bib's type."""
    codes = tables.Codes()
    location = values.location or codes.names["location"][codes.first("location")]
    usual = {"type": codes.names["type"][codes.type_for(material)], "location": location, **codes.usual_at(location)}
    return vars(values) | {name: value for name, value in usual.items() if not getattr(values, name)}


class _ItemForm(ScanProofForm[Any]):
    submit_label = "Save"

    def __init__(
        self, heading: str, about: str, values: Values, save: Callable[[ItemValues], object], *, absent: list[str]
    ) -> None:
        is_filled = [name for name in LABELS if values.get(name)]
        fields = usual_first((field(name) for name in LABELS if name not in absent), (*_USUAL, *is_filled))
        super().__init__(heading, fields, values, lambda _, typed: save(ItemValues(**typed)), preface=about[:156])
        self._opened_with = dict(self.values)

    def keys(self) -> list[Key]:
        return [*super().keys(), *self.own_keys()]

    def own_keys(self) -> list[Key]:
        return [Key(keys.NEW, "Next bar code", self._next_barcode)]

    def _next_barcode(self) -> None:
        self.values["barcode"] = barcodes.next_in_sequence()
        self.go_to("barcode")

    @property
    def is_changed(self) -> bool:
        return self.values != self._opened_with


async def new_item(
    page: Page[Any],
    marc_number: int,
    last: ItemValues | None = None,
    save: Callable[[ItemValues], DeskResult] | None = None,
    *,
    typed: Values | None = None,
) -> DeskResult | None:
    """Ask for a new item of a bib, and save it. Any values that have been `typed` already stand in the form.

    A further copy starts from the bib's newest item; a first one, from the place of the `last` that was made.
    """
    bib, existing = records.summary(marc_number), items.of_bib(marc_number)
    if existing:
        alike = [item for item in existing if item.row.volume == existing[-1].row.volume]
        start = item_values.next_copy(existing[-1].values, at_least=len(alike) + 1)
    elif last:
        start = item_values.next_title(last)
    else:
        start = ItemValues()

    about = f"MARC# {marc_number}  {settings.current().spaced(bib.call_number)}  {bib.title}"
    save = save or partial(desk.add, marc_number)
    absent = ["description", "temporary_type", *_OF_OLD_ITEMS]
    done: DeskResult | None = await page.ask(
        _ItemForm("New Item", about, starting_values(start, bib.material) | (typed or {}), save, absent=absent)
    )
    return done


async def new_temporary(page: Page[Any]) -> DeskResult | None:
    start = starting_values(ItemValues(temporary_type=next(iter(tables.names("temporary_type")))))
    about = "An item with no bib, such as a teacher's own book on reserve."
    form = _ItemForm("New Temporary Item", about, start, partial(desk.add, None), absent=["type", *_OF_OLD_ITEMS])
    done: DeskResult | None = await page.ask(form)
    return done


# How Item Edit ends: with a change, with another item that was scanned, or with a word for what is to happen.
Edited = DeskResult | CatalogItem | Literal["unchanged", "remove", "more"]


class _ItemEditForm(_ItemForm):
    """Item Edit, in which a bar code that the item has cannot be typed over."""

    def __init__(self, item: CatalogItem) -> None:
        absent = ["description", "temporary_type"] if item.marc_number else ["type"]
        if item.marc_number is None and item.row.temporary_type is None:
            absent.append("temporary_type")
        about = f"Item {item.number} of {item_rows.about(item)}"
        super().__init__("Item Edit", about, vars(item.values), self._save, absent=absent)
        self._item = item
        self._is_locked = bool(item.row.barcode)

    def _save(self, values: ItemValues) -> Edited:
        return desk.change(self._item, values) or "unchanged"

    @property
    def _is_on_locked_barcode(self) -> bool:
        return self._is_locked and self.field.name == "barcode"

    def hint(self) -> str:
        if self._is_on_locked_barcode:
            return "Scanning another item opens it. Ctrl+N lets you replace this bar code."
        return super().hint()

    def own_keys(self) -> list[Key]:
        barcode = super().own_keys()
        if self._is_locked:
            barcode = [Key(keys.NEW, "New bar code", self._unlock)]
        return [
            *barcode,
            Key(keys.CHANGE, "Move, withdraw", partial(self._end, "more")),
            Key(keys.REMOVE, "Remove", partial(self._end, "remove")),
        ]

    def _unlock(self) -> None:
        self._is_locked = False
        self.go_to("barcode")
        self.say("Scan or type the new bar code. Ctrl+N now gives the next in sequence.")

    def _end(self, answer: Edited) -> None:
        if self.is_changed:
            raise FieldError("", "Save what you have changed first with F10, or drop it with Esc.")
        self.finish(answer)

    def press(self, event: events.Key) -> bool:
        return super().press(event) or self._is_on_locked_barcode

    def paste(self, pasted: str) -> bool:
        return super().paste(pasted) or self._is_on_locked_barcode

    def stray_in(self, typed: str) -> str:
        return typed if self._is_on_locked_barcode else super().stray_in(typed)

    def after_stray(self, scan: str) -> Awaitable[object] | None:
        other = items.with_barcode(scan)
        is_the_next = other is not None and other.number != self._item.number
        if is_the_next and not self.is_changed:
            self.finish(other)
            return None
        if not (is_the_next or self._is_on_locked_barcode):
            return super().after_stray(scan)
        self.terminal.bell()
        if is_the_next:
            raise FieldError(self.field.name, "This item is not saved yet. Press Enter, and then scan the next again.")
        raise FieldError("barcode", f"The bar code stays {self._item.row.barcode}. To replace it, press Ctrl+N first.")


async def edit_item(page: Page[Any], item: CatalogItem) -> Edited | None:
    edited: Edited | None = await page.ask(_ItemEditForm(item))
    return edited
