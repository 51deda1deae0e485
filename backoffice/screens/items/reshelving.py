"""Re-shelve: a new location and new call numbers for some items, in one preview, and then their labels."""

from collections.abc import Sequence
from contextlib import ExitStack
from functools import partial
from typing import Any

from backoffice.batch.contents import batches
from backoffice.batch.items import item_batches, reshelving
from backoffice.batch.items.item_batches import StagedItems
from backoffice.catalog.library import table_edits, tables
from backoffice.catalog.selections import item_selection
from backoffice.catalog.selections.item_selection import ItemSelection
from backoffice.errors import UserError
from backoffice.marc.edits.tasks import Task
from backoffice.marc.shelving import number_patterns
from backoffice.screens.items import item_updates
from backoffice.screens.items.scan_proof_form import ScanProofForm
from backoffice.screens.kit.forms.form import Form, FormField, Values, named
from backoffice.screens.kit.frame.page import Page
from backoffice.screens.kit.lists.menu import confirm
from backoffice.screens.kit.lists.picker import pick
from backoffice.screens.output import labels
from backoffice.store.states import Status
from backoffice.text import counted

_HEADING, _CLEAR = "Re-shelve", "-"
_PARTS = {f"{{{name}}}": meaning for name, meaning in number_patterns.PARTS.items()}
_PARTS[reshelving.PRESENT_NUMBER] = "the call number that it has now"


async def _choose_location(page: Page[Any], typed: str) -> str | None:
    return await pick(page, "Location", named(tables.names("location")), typed)


async def _add_a_part(page: Page[Any], typed: str) -> str | None:
    part = await pick(page, "Parts of a Call Number", {name: f"{name:<10} {words}" for name, words in _PARTS.items()})
    return f"{typed} {part}".strip() if part else None


_FIELDS = [
    FormField("location", "Location", "Type one, or a new one; F2 lists them.", lookup=_choose_location),
    FormField(
        "call_number",
        "Call number",
        f"Such as FAN {{author}} or J {{number}}; F2 adds a part. A {_CLEAR} alone follows the bib.",
        lookup=_add_a_part,
    ),
    FormField("find", "Or find", "A text in the call numbers that they have now."),
    FormField("replacement", "and replace with", "Empty takes the text out."),
]


async def reshelve(page: Page[Any], chosen: ItemSelection, about: str) -> bool:
    """Ask where the items go, preview that, and offer their labels. Return whether it was filed or kept."""

    async def submit(form: Form[StagedItems], values: Values) -> StagedItems | None:
        typed = {name: values[name].strip() for name in ("location", "call_number") if values[name].strip()}
        if not (typed or values["find"]):
            raise UserError("Fill in what is to change.")
        if typed.get("call_number") == _CLEAR:
            typed["call_number"] = ""
        location = typed.get("location", "")
        if location and not tables.Codes().find("location", location):
            if not await confirm(form, _HEADING, f"There is no location {location}. Make it?", "make it"):
                return None
            new_locations.enter_context(table_edits.location_on_the_spot(location))
        replacement = (
            Task("replace", find=values["find"], replacement=values["replacement"]) if values["find"] else None
        )
        return await form.work(
            "Making the batch", partial(item_batches.stage, chosen, reshelving.request(typed, replacement))
        )

    with ExitStack() as new_locations:
        preface = f"{about}\nWhat you leave empty stays as it is."
        staged = await page.ask(ScanProofForm(_HEADING, _FIELDS, {}, submit, preface=preface))
        if not (staged and await item_updates.review(page, staged)):
            return False
    if batches.overview(staged.batch).counts[Status.DONE]:
        await _offer_labels(page, chosen.numbers or [])
    return True


async def _offer_labels(page: Page[Any], numbers: Sequence[int]) -> None:
    queued, message = item_selection.choose(ItemSelection(numbers=numbers, queued=True)).numbers, page.said
    asked = f"{message}\n\n{counted(len(queued), 'item needs', 'items need')} a new spine label. Print now?"
    if queued and await confirm(page, _HEADING, asked, "print labels"):
        await labels.for_items(page, queued)
    page.say(message)
