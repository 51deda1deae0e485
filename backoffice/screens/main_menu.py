"""The Cataloging & Authorities menu."""

import time
from collections.abc import Sequence
from functools import partial

from rich.text import Text
from textual import events

from backoffice.batch.contents import batches, drafts
from backoffice.batch.intake import samples
from backoffice.catalog import records
from backoffice.catalog.items import label_queue
from backoffice.catalog.library import settings, staff, unfinished
from backoffice.catalog.library.unfinished import UnfinishedWork
from backoffice.errors import UserError
from backoffice.marc.new_records import guided
from backoffice.memory import garbage_collected_in_small_steps
from backoffice.screens import function_finder, menu_entries
from backoffice.screens.authorities import headings
from backoffice.screens.batches import guided_form
from backoffice.screens.cataloging import cataloging
from backoffice.screens.destinations import BackOffice, Destinations
from backoffice.screens.function_finder import MenuFunction
from backoffice.screens.intake import importing, moving_in
from backoffice.screens.items import (
    inventory,
    item_list,
    item_updates,
)
from backoffice.screens.kit.frame import text
from backoffice.screens.kit.frame.keys import Key
from backoffice.screens.kit.lists.menu import MenuChoice, MenuPage, question
from backoffice.screens.menu_entries import Opener
from backoffice.screens.search import search
from backoffice.screens.upkeep import defaults
from backoffice.server import waiting
from backoffice.text import clipped, counted

DESTINATIONS = Destinations(
    search=search.search_by, choose_bibs=search.choose_bibs, establish_heading=headings.establish
)
_SOONEST_SECOND_CRASH = 3  # Seconds. Sooner, and the menu itself is at fault.
_SECONDS_BETWEEN_COUNTS = 10  # Of the label queue, in a library where that takes a moment.
# The screens that can be opened again from the menu, by the names of their unfinished work.
_RESUMED: dict[str, Opener] = {
    inventory.HEADING: inventory.take,
    moving_in.HEADING: moving_in.move_in,
    item_list.HEADING: lambda page: page.ask(item_list.ItemList()),
    **{
        guided_form.heading_for(medium): partial(cataloging.guided_cataloging, medium=medium) for medium in guided.MEDIA
    },
}


class MainMenu(MenuPage[None]):
    HELP = """Press an entry's key, or move to it and press Enter. Keys can be typed ahead of the screens. On every
screen F1 explains, F2 lists a field's values, F9 lists any further actions, and Esc goes back. Here, Q quits at once,
and / finds any function by its name. The keys under Other Cataloging Jobs, Reports and Settings work from here too.

A bib is the record of a title, and an item is one copy of it. Every change to a bib waits in a batch, and reaches the
catalog only when you update the catalog with that batch. You can preview that, and undo it.

  Your old catalog       + moves it in, with its copies
  A vendor's file        I imports it; Batch Control leads you on from there
  A book in your hand    Y copies its record by ISBN; O starts a new one
  A mistake in a bib     E finds the bib, and opens it in the editor
  Another copy           N adds the item, and P prints its label
  A cart of books        @ takes their scans, and F5 there relocates them
  A name or subject      A changes it in every bib
  Work left unfinished   B lists the batches, and 4 the records in error"""
    columns = 2
    back_label = "Quit"

    def __init__(self, message: str = "") -> None:
        super().__init__("Cataloging & Authorities")
        self.say(message, text.ERROR)
        self._labels = 0  # In the queue, as they were last counted.
        self._next_count = 0.0

    def choices(self) -> Sequence[MenuChoice]:
        return [
            menu_entries.as_choice(entry, self, section=heading if entry is entries[0] else "")
            for heading, entries in menu_entries.SECTIONS.items()
            for entry in entries
        ]

    def keys(self) -> list[Key]:
        finding = Key(("slash",), "Find a function", self._find)
        return [*super().keys(), finding, *item_updates.take_back_keys(self, asks_first=True)]

    def press(self, event: events.Key) -> bool:
        """Handle the hot keys that the menu does not list.

        Help and Quit are on the bottom line, and have their letters too.
        """
        if event.character == "?":
            self.run(self.show_help)
        elif event.character in ("q", "Q"):
            self.finish(None)
        entry = menu_entries.by_main_key().get((event.character or "").lower())
        if entry and all(choice.key != (event.character or "").lower() for choice in self.shown):
            self.run(partial(entry.opens, self))
        return super().press(event)

    async def _find(self) -> None:
        listed = (
            MenuFunction(entry.label, way, entry.hint, partial(entry.opens, self))
            for entry, way in menu_entries.with_keys().items()
        )
        await function_finder.find(self, listed)

    def reload(self) -> None:
        if waiting.is_quick_to_count():
            self._labels = label_queue.count()
        elif self.screen.is_attached and time.monotonic() > self._next_count:
            self._next_count = time.monotonic() + _SECONDS_BETWEEN_COUNTS
            self.meanwhile(label_queue.count, then=self._show_labels)
        super().reload()

    def _show_labels(self, count: int) -> None:
        self._labels = count
        self._preface.update(self.preface())

    def preface(self) -> Text:
        current = settings.current()
        self.library = current.library_name
        facts = [f"{current.catalog_name}: {counted(records.count(), 'bib')}", waiting.last_backup_in_words()]
        if staff.members():
            facts.append(f"{staff.current_user()}, {staff.role()}")
        return text.paragraphs(f" {'   '.join(facts)}\n {waiting.in_words(self._labels)}")

    async def _offer_unfinished_work(self) -> None:
        """Offer to go back to the latest scans or guided form that a dropped line has left; and tell of any other."""
        left = unfinished.every()
        if not left:
            return
        name = next((name for name in reversed(left) if name in _RESUMED), None)
        if name is None:
            await self._tell_of_unfinished_work(*left.popitem())
            return
        asked = f"Your work in {left[name].heading} was left unfinished at {left[name].time[:16]}."
        answers = [("y", "Go back to it", "resume"), ("n", "Not now", ""), ("d", "Discard it", "discard")]
        answer = await question(self, "Unfinished Work", asked, answers)
        if answer == "discard":
            unfinished.drop(name)
            if name == inventory.HEADING:
                unfinished.drop(inventory.SCANNING)
        elif answer == "resume":
            self.terminal.resuming.update(other for other in left if left[other].heading == left[name].heading)
            await _RESUMED[name](self)

    async def _tell_of_unfinished_work(self, name: str, work: UnfinishedWork) -> None:
        """Show what was typed on a screen that only the user can find again, and let them discard it."""
        values = work.state.values() if isinstance(work.state, dict) else work.state
        typed = clipped("; ".join(value for value in values if value and isinstance(value, str)), 400)
        asked = (
            f"What you were typing in {work.heading} at {work.time[:16]} has been kept. It is offered when you "
            f"open that again, for the same work.\n\n{typed}"
        )
        if await question(self, "Unfinished Work", asked, [("k", "Keep it", False), ("d", "Discard it", True)]):
            unfinished.drop(name)

    async def opened(self) -> None:
        await self._offer_unfinished_work()
        if not staff.may_change_the_catalog():
            return
        await defaults.finish_reindexing(self)
        for batch in batches.interrupted():
            if batch.user == staff.current_user():
                self.say(f"Work on batch {batch.number} was interrupted. Batch Control says how to go on.")
        if drafts.waiting():
            await cataloging.resume_drafts(self)
        elif samples.on_offer():
            asked = (
                "This catalog is empty. Would you like to try the work on a few dozen sample books? "
                "Afterwards, import sample-duplicates.mrc from the same folder to practise on duplicates."
            )
            answers: list[tuple[str, str, Opener | None]] = [
                ("y", "Yes, import the samples", partial(importing.import_file, file=str(samples.first_file()))),
                ("m", moving_in.HEADING, moving_in.move_in),
                ("n", "No, go to the menu", None),
            ]
            if opens := await question(self, "Welcome", asked, answers):
                await opens(self)

    async def leave(self) -> None:
        if await question(self, "Quit", "Leave Back Office?", [("n", "No, stay", False), ("y", "Yes, quit", True)]):
            self.finish(None)


def application(message: str = "") -> BackOffice:
    return BackOffice(lambda terminal: terminal.ask(MainMenu(message)), DESTINATIONS)


def open_menu() -> int:
    """Run the menu, and return the exit status. After an error that no screen could deal with, it opens again."""
    message = ""
    while True:
        terminal, started = application(message), time.monotonic()
        with garbage_collected_in_small_steps():
            terminal.run(mouse=False)
        if not terminal.crash:
            return terminal.return_code or 0
        if message and time.monotonic() - started < _SOONEST_SECOND_CRASH:
            raise UserError(terminal.crash)
        message = terminal.crash
