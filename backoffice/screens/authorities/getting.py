"""Get Authorities: looking headings up in a target, and asking about those that are ambiguous."""

from collections.abc import Callable
from functools import partial
from typing import Any

from backoffice.batch import outcomes
from backoffice.batch.intake import authority_fetching
from backoffice.batch.intake.authority_fetching import OpenQuestion, Wanted
from backoffice.catalog.library import settings
from backoffice.catalog.progress import Progress
from backoffice.marc.headings.headings import UsedHeading
from backoffice.marc.notation import display
from backoffice.remote import targets
from backoffice.remote.lookups import RemoteRecord
from backoffice.screens.intake import importing
from backoffice.screens.intake.targets import Targets
from backoffice.screens.kit.frame import keys
from backoffice.screens.kit.frame.keys import Key
from backoffice.screens.kit.frame.page import Page
from backoffice.screens.kit.lists.menu import Menu, MenuChoice, confirm
from backoffice.screens.kit.lists.picker import Picker
from backoffice.screens.kit.viewer import Viewer
from backoffice.screens.prompts.batch_list import choose_batch
from backoffice.text import clipped, counted

HEADING = "Get Authorities"
_PREFACE = """Headings are looked up in the active targets that have authorities. What is found comes in as a batch. \
For one heading, press G in a browse."""
_ASKED_WITHOUT_A_WORD = 30  # More headings than this take minutes.


class _WhichAuthority(Picker[RemoteRecord]):
    HELP = """Choose the authority that the heading means, and every bib with the heading will take its form. F4 shows
one whole. Esc leaves this heading as it is, and Ctrl+T leaves the rest too."""
    back_label = "None of them"

    def __init__(self, asked: OpenQuestion) -> None:
        labels = {candidate: authority_fetching.described(candidate) for candidate in asked.candidates}
        super().__init__(clipped(f"Which is {asked.wanted}?", 60), labels)
        self.leaves_the_rest = False

    def keys(self) -> list[Key]:
        return [
            *super().keys(),
            Key(keys.VIEW, "Display", self.on_current(self._display)),
            Key(("ctrl+t",), "Leave the rest", self._leave_the_rest),
        ]

    async def _display(self, item: tuple[RemoteRecord, str]) -> None:
        await self.ask(Viewer("Authority Record", lambda: display.lines(item[0].record, settings.display_style())))

    def _leave_the_rest(self) -> None:
        self.leaves_the_rest = True
        self.finish(None)


async def _settle(page: Page[Any], questions: list[OpenQuestion]) -> dict[Wanted, RemoteRecord]:
    chosen = {}
    for asked in questions:
        page.terminal.forget_type_ahead()
        picker = _WhichAuthority(asked)
        if candidate := await page.ask(picker):
            chosen[asked.wanted] = candidate
        if picker.leaves_the_rest:
            break
    return chosen


async def _get(page: Page[Any], find_wanted: Callable[[Progress], list[Wanted]]) -> None:
    sources = targets.chosen([], of_authorities=True)
    wanted = await page.work("Finding the headings", find_wanted)
    minutes = round(len(wanted) * max(target.pause for target in sources) / 60)
    asked = (
        f"{len(wanted):,} headings will take about {counted(minutes, 'minute')}. Esc stops, and keeps what has come."
    )
    if len(wanted) > _ASKED_WITHOUT_A_WORD and not await confirm(page, HEADING, asked, "look them up"):
        return
    answers = await page.work("Asking", partial(authority_fetching.look_up, wanted, sources))
    chosen = await _settle(page, answers.questions)
    imported = await page.work("Importing", partial(authority_fetching.take, answers.found, chosen))
    if answers.messages or len(answers.not_found) > 1:
        missed = [f"Not found: {heading}" for heading in answers.not_found]
        await page.ask(Viewer(HEADING, lambda: [answers.in_words, "", *answers.messages, *missed]))
    if imported:
        await importing.show_imported(page, imported.batch, f"{answers.in_words} {outcomes.imported(imported)}")
    else:
        page.say(answers.in_words)


async def for_heading(page: Page[Any], heading: UsedHeading) -> None:
    await _get(page, lambda _: [Wanted(authority_fetching.main_heading(heading))])


async def _for_a_batch(page: Page[Any]) -> None:
    if batch := await choose_batch(page):
        await _get(page, partial(authority_fetching.of_batch, batch))


def _choices(page: Page[Any]) -> list[MenuChoice]:
    for_the_catalog = partial(_get, page, lambda _: authority_fetching.of_catalog())
    refresh = partial(_get, page, lambda _: authority_fetching.to_refresh())
    return [
        MenuChoice("b", "For a batch's headings", partial(_for_a_batch, page), "Those that have no authority."),
        MenuChoice("c", "For the catalog's headings", for_the_catalog, "All that have no authority."),
        MenuChoice("r", "Refresh the authorities that you have", refresh, "Bibs follow any heading that has changed."),
        MenuChoice("t", "Targets", lambda: page.ask(Targets()), "Where to look."),
    ]


async def menu(page: Page[Any]) -> None:
    await page.ask(Menu(HEADING, _choices, _PREFACE))
