"""What can be done to any items that have been chosen. One is filed at once; several are previewed as a batch."""

from collections.abc import Awaitable, Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

from backoffice.batch.items import desk, item_batches, item_requests
from backoffice.batch.items.desk import DeskResult
from backoffice.batch.items.item_requests import ItemRequest
from backoffice.batch.items.reshelving import request as reshelving_request
from backoffice.catalog.items import items
from backoffice.catalog.items.item_fields import LABELS
from backoffice.catalog.items.item_values import ItemValues
from backoffice.catalog.items.items import CatalogItem
from backoffice.catalog.library import tables
from backoffice.catalog.selections.item_selection import ItemSelection
from backoffice.errors import UserError
from backoffice.output.reports.items import item_rows
from backoffice.screens import destinations
from backoffice.screens.items import item_form, item_updates, reshelving
from backoffice.screens.items.scan_proof_form import ScanProofForm
from backoffice.screens.kit.forms.form import YES_NO, FormField, Values
from backoffice.screens.kit.frame.page import Page
from backoffice.screens.kit.lists.menu import confirm, question
from backoffice.screens.output import labels
from backoffice.text import capitalized, clipped, counted

_KEEP, _CLEAR = "\0keep", "-"
_ONE_EACH = ("barcode", "description", "temporary_type", "epn")  # Not for many items at once.


async def _ask(
    page: Page[Any], heading: str, fields: list[FormField], make: Callable[[Values], ItemRequest], about: str
) -> ItemRequest | None:
    return await page.ask(ScanProofForm(heading, fields, {}, lambda _, values: make(values), preface=about))


def _plain(name: str) -> FormField:
    return replace(item_form.field(name), changed=None, section="")


async def _relocate(page: Page[Any], about: str) -> ItemRequest | None:
    def make(values: Values) -> ItemRequest:
        typed = {"location": values["location"]}
        if values["class"]:
            typed["circulation_class"] = tables.Codes().usual_at(values["location"])["circulation_class"]
        return item_requests.setting(typed)

    fields = [
        replace(_plain("location"), help="Its first letter chooses one, and F2 lists them. Each item's status stays."),
        FormField("class", "Its circulation class too", "With No, each item keeps the class that it has.", YES_NO),
    ]
    return await _ask(page, "Change the Location", fields, make, about)


def _setting(heading: str, *names: str) -> Callable[[Page[Any], str], Awaitable[ItemRequest | None]]:
    return lambda page, about: _ask(page, heading, list(map(_plain, names)), item_requests.setting, about)


async def _any_fields(page: Page[Any], about: str) -> ItemRequest | None:
    def make(values: Values) -> ItemRequest:
        given = {
            name: value for name, value in values.items() if value != _KEEP and (value.strip() or name in with_choices)
        }
        if not given:
            raise UserError("Fill in the fields that are to change.")
        return reshelving_request({name: "" if value.strip() == _CLEAR else value for name, value in given.items()})

    fields = [replace(item_form.field(name), changed=None) for name in LABELS if name not in _ONE_EACH]
    with_choices = {field.name for field in fields if field.choices}
    fields = [
        replace(field, choices={_KEEP: "As it is", **field.choices}, help="") if field.choices else field
        for field in fields
    ]
    preface = f"{about}\nA field that you leave empty stays as it is, and a {_CLEAR} alone clears it."
    return await _ask(page, "Change Any Fields", fields, make, preface)


async def _move(page: Page[Any], about: str) -> ItemRequest | None:
    chosen = await destinations.of(page).choose_bibs(page, "Find the Bib That the Items Move To")
    if not chosen:
        return None
    if len(chosen) > 1:
        raise UserError("Items move to one bib, and several were marked.")
    return item_requests.setting({"marc_number": str(chosen[0])})


async def _withdraw(page: Page[Any], about: str) -> ItemRequest | None:
    fields = [FormField("reason", "Reason", "Such as worn out, out of date or damaged. It can be left empty.")]
    preface = f"{about}\nA withdrawn item stays on record, with the date and the reason, and can be reinstated."
    return await _ask(page, "Withdraw", fields, lambda values: item_requests.withdrawing(values["reason"]), preface)


async def _reinstate(page: Page[Any], about: str) -> ItemRequest:
    return item_requests.REINSTATING


async def _remove(page: Page[Any], about: str) -> ItemRequest | None:
    asked = f"{about}\n\nRemoving is for an item entered by mistake. One that leaves the collection is withdrawn."
    if await confirm(page, "Remove", asked, "remove"):
        return item_requests.REMOVING
    return None


class _Action(NamedTuple):
    key: str
    label: str
    ask: Callable[[Page[Any], str], Awaitable[ItemRequest | None]] | None


_RESHELVE = _Action("n", "Re-shelve: new call numbers, and a new location", None)
ACTIONS = (
    _Action("l", "Change the location", _relocate),
    _Action(
        "t", "Set or end a temporary location", _setting("Temporary Location", "temporary_location", "temporary_until")
    ),
    _Action("s", "Change the status", _setting("Change the Status", "status")),
    _Action("c", "Change any fields", _any_fields),
    _RESHELVE,
    _Action("m", "Move to another bib", _move),
    _Action("w", "Withdraw", _withdraw),
    _Action("i", "Reinstate what is withdrawn, or was missing and is found", _reinstate),
    _Action("r", "Remove", _remove),
    _Action("p", "Print labels", None),
)


def _about(item: CatalogItem) -> str:
    place = ", ".join(filter(None, [item.row.barcode, item.codes.names["location"][item.location_now]]))
    return clipped(f"item {item.number} ({place}), of {item_rows.about(item)}", 150)


async def choose(page: Page[Any], numbers: Sequence[int], *, is_swept: bool = False) -> bool:
    """Ask what to do with these items, and do it.

    Return whether anything was changed, or put in a batch. With `is_swept`, orders among several are left.
    """
    single = None
    if len(numbers) == 1:
        single = next(iter(items.numbered(numbers)), None)
    about = _about(single) if single else counted(len(numbers), "item")
    answers = [(action.key, action.label, action) for action in ACTIONS]
    action = await question(page, "Change Items", f"What is to be done with {about}?", answers)
    if action is None:
        return False
    chosen = ItemSelection(numbers=numbers, is_swept=is_swept)
    if action is _RESHELVE:
        return await reshelving.reshelve(page, chosen, capitalized(about))
    if action.ask is None:
        await labels.for_items(page, numbers)
        return False
    request = await action.ask(page, capitalized(about))
    if request is None:
        return False
    if single:
        return await _do(page, single, request)
    staged = await page.work("Making the batch", partial(item_batches.stage, chosen, request))
    return await item_updates.review(page, staged)


async def _do(page: Page[Any], item: CatalogItem, request: ItemRequest) -> bool:
    if done := desk.do(item, request):
        await item_updates.after_single(page, done)
    else:
        page.say(f"{item.name} already has those values.")
    return bool(done)


async def edit(page: Page[Any], item: CatalogItem) -> None:
    """Open Item Edit on this item, and on each that is scanned there, and do what it ends with."""
    edited = await item_form.edit_item(page, item)
    while isinstance(edited, CatalogItem):
        item = edited
        edited = await item_form.edit_item(page, item)
    if isinstance(edited, DeskResult):
        await item_updates.after_single(page, edited)
    elif edited == "unchanged":
        page.say(f"{item.name} is unchanged.")
    elif edited == "more":
        await choose(page, [item.number])
    elif edited == "remove" and (request := await _remove(page, capitalized(_about(item)))):
        await _do(page, item, request)


async def add(page: Page[Any], marc_number: int, last: ItemValues | None = None) -> DeskResult | None:
    if done := await item_form.new_item(page, marc_number, last):
        await item_updates.after_single(page, done)
    return done


async def add_temporary(page: Page[Any]) -> None:
    if done := await item_form.new_temporary(page):
        await item_updates.after_single(page, done)
