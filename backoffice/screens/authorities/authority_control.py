"""The Authority Control menu."""

from functools import partial
from typing import Any

from backoffice.catalog.search.search import By
from backoffice.output.reports.registry import REPORTS
from backoffice.screens import destinations
from backoffice.screens.authorities import getting, headings, near_duplicates
from backoffice.screens.cataloging.cataloging_errors import CatalogingErrorsPage
from backoffice.screens.kit.frame.page import Page
from backoffice.screens.kit.lists.menu import Menu, MenuChoice
from backoffice.screens.output import reports

_HELP = """Browse to a heading to see or make its authority, to change it everywhere, or to merge it with another.
Authority records come in through Get Authorities, or Import a MARC File."""


def choices(page: Page[Any]) -> list[MenuChoice]:
    def searching(key: str, label: str, kind: str, hint: str) -> MenuChoice:
        return MenuChoice(key, label, lambda: destinations.of(page).search(page, label, kind), hint)

    report_names = {"n": "no-authority", "b": "blind-references", "c": "conflicts"}
    return [
        *(
            searching(use[0], f"Browse {use.title()}s", f"browse {use}", "With counts and references.")
            for use in ("author", "title", "subject")
        ),
        searching(
            "f", "Find Authority Records", By.AUTHORITY, "By heading, reference or number; to read, edit or remove."
        ),
        MenuChoice(
            "e", "Records in Error", lambda: page.ask(CatalogingErrorsPage()), "Correct or override each conflict."
        ),
        *(
            MenuChoice(key, REPORTS[name].title, partial(reports.ask_for, page, name), "A report.")
            for key, name in report_names.items()
        ),
        MenuChoice("d", "Near Duplicate Headings", partial(near_duplicates.show, page), "A list to merge from."),
        MenuChoice(
            "g", getting.HEADING, partial(getting.menu, page), "From the Library of Congress, or another target."
        ),
        MenuChoice(
            "v",
            "Correct Variant Headings",
            partial(headings.correct_variants, page),
            "Change each heading that an authority refers from.",
        ),
    ]


async def menu(page: Page[Any]) -> None:
    await page.ask(Menu("Authority Control", choices, _HELP))
