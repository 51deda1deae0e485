"""Item Creation, for the bibs of a batch."""

from dataclasses import replace
from functools import partial
from itertools import chain
from typing import Any

from backoffice.batch import outcomes
from backoffice.batch.copies import filed_bibs, profiled_copies
from backoffice.batch.filer import item_creation
from backoffice.batch.items.desk import DeskResult
from backoffice.catalog.holdings import profiles
from backoffice.catalog.holdings.profiles import Profile
from backoffice.catalog.items import item_values, items
from backoffice.catalog.items.item_values import ItemValues
from backoffice.catalog.library import settings, table_edits, tables
from backoffice.errors import UserError
from backoffice.output.reports import changes
from backoffice.screens.items import item_form
from backoffice.screens.kit.forms.form import Form, FormField, Values
from backoffice.screens.kit.frame import keys
from backoffice.screens.kit.frame.keys import Key
from backoffice.screens.kit.frame.page import Page
from backoffice.screens.kit.lists.menu import question
from backoffice.screens.kit.lists.picker import pick
from backoffice.screens.kit.viewer import Viewer
from backoffice.screens.output.reports import show_preview, show_report
from backoffice.text import abbreviate_list, counted

_HEADING = "Item Creation"
_ADD = "\0add"


async def create(page: Page[Any], batch: int) -> str:
    """Ask how to make the batch's items, and make them. Return what was done, as a sentence."""
    ways = [
        ("o", "One item for each bib that has none", _one_each),
        ("m", "Manually, bib by bib", _manually),
        ("h", "From the bibs' holdings data, through a profile", _choose_profile),
        ("v", "Preview what a profile would make", _preview_profile),
    ]
    way = await question(page, _HEADING, f"How should items be made for the bibs of batch {batch}?", ways)
    return await way(page, batch) if way else ""


async def _one_each(page: Page[Any], batch: int) -> str:
    async def submit(form: Form[str], values: Values) -> str:
        request = item_creation.one_each(batch, ItemValues(**values))
        return outcomes.itemized(await form.work("Creating items", partial(item_creation.create, request)))

    def preview_key(form: Form[str]) -> list[Key]:
        request = partial(item_creation.one_each, batch, ItemValues(**form.values))

        async def preview() -> None:
            if await show_preview(form, changes.of_item_creation(request), "Create the items"):
                await form.submit()

        return [Key((*keys.VIEW, "ctrl+t"), "Preview", preview)]

    item_type, *fields = (item_form.field(name) for name in ("type", "location", "circulation_class", "status"))
    fields.insert(0, replace(item_type, choices={"": "As each bib is", **(item_type.choices or {})}))
    fields.append(
        FormField(
            "barcode", "First bar code", "The items are numbered in sequence from it. Empty gives them none.", width=24
        )
    )
    preface = "Each bib that has no item, and is no serial, gets one like this."
    values = item_form.starting_values(ItemValues()) | {"type": ""}
    form = Form(
        "One Item for Each Bib", fields, values, submit, preface=preface, start="location", extra_keys=preview_key
    )
    return await page.ask(form) or ""


async def _manually(page: Page[Any], batch: int) -> str:
    made: list[ItemValues] = []
    for bib in chain.from_iterable(filed_bibs.filed_chunks(batch)):
        if bib.serial:
            continue
        if not await _items_for(page, batch, bib, made):
            break
    return f"{counted(len(made), 'item')} created."


async def _items_for(page: Page[Any], batch: int, bib: filed_bibs.FiledBib, made: list[ItemValues]) -> bool:
    """Ask for one bib's items, and add them to `made`. Return whether to go on to the next bib."""
    about = f"MARC# {bib.marc_number}  {settings.current().spaced(bib.call_number)}\n{bib.title[:150]}"
    answers = [("n", "Next bib", "next"), ("a", "Add another item to this bib", "add"), ("s", "Stop", None)]

    def save(values: ItemValues) -> DeskResult:
        return DeskResult(item_creation.by_hand(batch, bib, values), bib.title, warnings=[])

    while True:
        existing = items.of_bib(bib.marc_number)
        if existing:
            answer = await question(page, _HEADING, f"{about}\n\nIt has {counted(len(existing), 'item')}.", answers)
            if answer != "add":
                return answer == "next"
        if done := await item_form.new_item(page, bib.marc_number, made[-1] if made else None, save):
            made.append(item_values.values_of(done.change.item, tables.Codes()))
        elif not existing:
            answers_here = [("s", "Stop", False), ("n", "Next bib", True)]
            return bool(await question(page, _HEADING, f"{about}\n\nNo item was made for it.", answers_here))


async def _choose_profile(page: Page[Any], batch: int) -> str:
    profile = await _picked_profile(page, batch)
    return await _from_profile(page, batch, profile) if profile else ""


async def _preview_profile(page: Page[Any], batch: int) -> str:
    if profile := await _picked_profile(page, batch):
        await show_report(page, changes.of_item_creation(partial(item_creation.from_profile, batch, profile)))
    return await create(page, batch)


async def _picked_profile(page: Page[Any], batch: int) -> Profile | None:
    fitting = {
        profile.number: f"{profile.number}  {profile.name}: {profile.summary}"
        for profile in profiled_copies.matching_profiles(batch)
    }
    if not fitting:
        raise UserError("No active holdings profile has a tag that these bibs have. Make one from the main menu.")
    number = await pick(page, "Holdings Profile", fitting)
    return profiles.get(number) if number else None


async def offer_profiles(page: Page[Any], batch: int, message: str) -> str:
    """Offer, after an update, to make items from holdings that a profile can read.

    Return what was done, as a sentence.
    """
    fitting = profiled_copies.matching_profiles(batch)[:9]
    if not fitting:
        return ""
    answers = [
        (str(key), f"Yes, with {profile.name} (tag {profile.tag})", profile) for key, profile in enumerate(fitting, 1)
    ]
    asked = f"{message}\n\nThe bibs carry holdings data. Make their items from it now?"
    profile = await question(page, _HEADING, asked, [*answers, ("n", "Not now", None)])
    return await _from_profile(page, batch, profile) if profile else ""


async def _from_profile(page: Page[Any], batch: int, profile: Profile) -> str:
    while True:
        try:
            result = await page.work(
                "Creating items",
                lambda progress: item_creation.create(item_creation.from_profile(batch, profile), progress),
            )
            break
        except item_creation.UnknownLocations as unknown:
            if not await _settle_locations(page, unknown.uses):
                return str(unknown)
    if details := result.lines():
        await page.ask(Viewer(_HEADING, lambda: [outcomes.itemized(result), "", *details]))
    return outcomes.itemized(result)


async def _settle_locations(page: Page[Any], uses: dict[str, list[int]]) -> bool:
    def submit(_: object, values: Values) -> bool:
        table_edits.settle_locations({name: None if ours == _ADD else ours for name, ours in values.items()})
        return True

    choices = {_ADD: "Add it as a new location"} | {
        name: f"{name} (read it as this)" for name in tables.names("location")
    }
    fields = [
        FormField(
            name,
            f"{name[:24]} ({counted(len(bibs), 'item')})",
            f"{name} is in MARC# {abbreviate_list(dict.fromkeys(bibs))}.",
            choices,
        )
        for name, bibs in uses.items()
    ]
    preface = "No items were made, because these locations are unknown. Say what each one is."
    return bool(await page.ask(Form("Unknown Locations", fields, {}, submit, preface=preface)))
