"""The form for one item."""

from collections.abc import Callable
from functools import partial
from typing import Any

from backoffice.catalog import records
from backoffice.catalog.items import barcodes, items
from backoffice.catalog.items.items import LABELS, ItemValues
from backoffice.catalog.library import settings, tables
from backoffice.output.reports import bibs
from backoffice.screens.kit.forms.form import Field, Form, Values, named
from backoffice.screens.kit.frame.keys import Key
from backoffice.screens.kit.frame.page import Page
from backoffice.screens.kit.lists.menu import confirm

_HELP = {
    "description": "Its title, author and owner, say.",
    "barcode": "Scan or type it; F4 gives the next in sequence. A scan saves the item, so do the rest first.",
    "location": "Where the item is kept. Choosing one also sets the class and the status.",
    "circulation_class": "How the item is lent.",
    "call_number": "Only if this item's differs from the bib's.",
    "year": "1999, or 1999-2000.",
    "copy": "A number.",
    "price": "Such as 12.95.",
    "return_message": "Shown when the item comes back from loan.",
}
_WIDTHS = {"barcode": 24, "volume": 20, "issue": 20, "year": 10, "copy": 10, "price": 10}


def _follow_location(values: Values) -> None:
    values.update(tables.Codes().usual_at(values["location"]))


def field(name: str) -> Field:
    choices = named(tables.names(name)) if name in tables.TABLES else None
    return Field(
        name,
        LABELS[name],
        _HELP.get(name, ""),
        choices,
        changed=_follow_location if name == "location" else None,
        width=_WIDTHS.get(name, 0),
    )


def starting_values(values: ItemValues) -> Values:
    """With the first location, and its class and status, wherever the values have none."""
    codes = tables.Codes()
    location = values.location or codes.names["location"][codes.first("location")]
    usual = {"type": codes.names["type"][codes.first("type")], "location": location, **codes.usual_at(location)}
    return vars(values) | {name: value for name, value in usual.items() if not getattr(values, name)}


class _ItemForm(Form[ItemValues]):
    def __init__(
        self, heading: str, about: str, values: ItemValues, save: Callable[[ItemValues], object], *, is_temporary: bool
    ) -> None:
        absent = ["type"] if is_temporary else ["description", "temporary_type"]
        fields = [field(name) for name in LABELS if name not in absent]
        super().__init__(heading, fields, starting_values(values), self._saved, preface=about[:156])
        self._save = save

    def _saved(self, _: object, typed: Values) -> ItemValues:
        self._save(entered := ItemValues(**typed))
        return entered

    def keys(self) -> list[Key]:
        return [*super().keys(), Key(("f4", "ctrl+n"), "Next bar code", self._next_barcode)]

    def _next_barcode(self) -> None:
        self.values["barcode"] = barcodes.next_in_sequence()
        self.go_to("barcode")


async def new_item(
    page: Page[Any], marc_number: int, last: ItemValues | None = None, batch: int | None = None
) -> ItemValues | None:
    """A further copy starts from the bib's newest item; a first one, from the place of the `last` that was made."""
    bib, held = records.summary(marc_number), items.of_bib(marc_number)
    if held:
        start = items.next_copy(held[-1].values)
    elif last:
        start = ItemValues(
            type=last.type, location=last.location, circulation_class=last.circulation_class, status=last.status
        )
    else:
        start = ItemValues()
    about = f"MARC# {marc_number}  {settings.current().spaced(bib.call_number)}  {bib.title}"
    return await page.ask(
        _ItemForm("New Item", about, start, partial(items.create, marc_number, batch=batch), is_temporary=False)
    )


async def new_temporary(page: Page[Any]) -> None:
    start = ItemValues(temporary_type=next(iter(tables.names("temporary_type"))))
    about = "An item with no bib, such as a teacher's own book on reserve."
    if entered := await page.ask(
        _ItemForm("New Temporary Item", about, start, partial(items.create, None), is_temporary=True)
    ):
        page.say(f"The temporary item {entered.description} is saved.")


class _Editing(_ItemForm):
    def __init__(self, item: items.Held) -> None:
        about = f"Item {item.number} of {bibs.about(item)}"
        super().__init__(
            "Item Edit", about, item.values, partial(items.change, item), is_temporary=item.marc_number is None
        )
        self._item = item
        self.removed = False

    def keys(self) -> list[Key]:
        return [*super().keys(), Key(("f6",), "Remove", self._remove)]

    async def _remove(self) -> None:
        if await confirm(
            self, "Remove an Item", f"Remove item {self._item.number}, of {bibs.about(self._item)}?", "remove it"
        ):
            items.remove(self._item)
            self.removed = True
            self.finish(self._item.values)


async def edit_item(page: Page[Any], item: items.Held) -> bool:
    """Returns whether the item is still there."""
    form = _Editing(item)
    if await page.ask(form):
        page.say(f"Item {item.number} is {'removed' if form.removed else 'saved'}.")
    return not form.removed
