"""The Authority Control menu."""

from functools import partial
from typing import Any

from backoffice.catalog.search.search import By
from backoffice.output.reports.registry import REPORTS
from backoffice.screens import destinations
from backoffice.screens.cataloging.cataloging_errors import CatalogingErrorsPage
from backoffice.screens.kit.frame.page import Page
from backoffice.screens.kit.lists.menu import Menu, MenuChoice
from backoffice.screens.output import reports

_HELP = """Browse to a heading to see or make its authority, to change it everywhere, or to merge it with another.
Authority records come in through Import a MARC File, as bibs do."""


def choices(page: Page[Any]) -> list[MenuChoice]:
    def searching(key: str, label: str, kind: str, hint: str) -> MenuChoice:
        return MenuChoice(key, label, lambda: destinations.of(page).search(page, label, kind), hint)

    report_names = {"n": "no-authority", "b": "blind-references", "c": "conflicts", "d": "near-duplicates"}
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
    ]


async def menu(page: Page[Any]) -> None:
    await page.ask(Menu("Authority Control", choices, _HELP))
