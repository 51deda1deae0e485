"""Catalog Defaults, and the reindexing that a change to them can call for."""

from itertools import starmap
from typing import Any

from backoffice.catalog.library import defaults, settings
from backoffice.catalog.upkeep import reindexing
from backoffice.screens.kit.forms.form import Form, FormField, Values, in_sections, usual_first
from backoffice.screens.kit.frame.page import Page

_USUAL = (
    "library_name", "library_symbol", "call_number_scheme", "call_number_pattern", "fiction_pattern", "closed_days",
    "term_ends",
)  # fmt: skip


async def finish_reindexing(page: Page[Any]) -> None:
    if reindexing.is_due():
        await page.work("Rebuilding the indexes", reindexing.finish)


async def edit_defaults(page: Page[Any]) -> None:
    shown = defaults.as_typed(settings.current())

    async def submit(form: Form[bool], values: Values) -> bool:
        defaults.change({name: value for name, value in values.items() if value != shown[name]})
        await finish_reindexing(form)
        return True

    def field(name: str, setting: defaults.SettingDescription) -> FormField:
        choices = {choice: choice.upper() if choice.endswith("tls") else choice.title() for choice in setting.choices}
        return FormField(name, setting.label, setting.help, choices or None, secret=name == defaults.SECRET)

    fields = in_sections({heading: starmap(field, section.items()) for heading, section in defaults.SECTIONS.items()})
    if await page.ask(Form("Catalog Defaults", usual_first(fields, _USUAL), shown, submit)):
        page.say("The defaults are saved.")
