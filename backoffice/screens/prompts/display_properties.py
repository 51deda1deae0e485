"""MARC Bib Display Properties: how far records are decoded."""

from typing import Any

from backoffice.catalog.library import settings
from backoffice.screens.kit.forms.form import YES_NO, Form, FormField, Values
from backoffice.screens.kit.frame.page import Page

FIELDS = (
    FormField("names", "Names of fields", "245 is shown as Title Statement.", YES_NO),
    FormField("positions", "Leader and 001-008", "Each position, with its name and what its value means.", YES_NO),
    FormField("subfields", "Indicators and subfields", "Each with its name, and what a coded value means.", YES_NO),
    FormField("mnemonic", "Mnemonic authority 008", "Under OCLC's labels, such as Rec stat and Name use.", YES_NO),
    FormField("in_words", "Authorities in words", "As OCLC has them: ESTABLISHED HEADING, NAME, SUBJECT.", YES_NO),
)


def remember(values: Values) -> None:
    settings.remember_own("decoding", {field.name: values[field.name] for field in FIELDS})


async def choose(page: Page[Any]) -> None:
    if values := await page.ask(
        Form("Display Properties", FIELDS, vars(settings.display_style()), lambda _, values: values)
    ):
        remember(values)
