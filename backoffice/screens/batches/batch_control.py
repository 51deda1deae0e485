"""Batch Control."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from rich.text import Text

from backoffice.batch import control, outcomes
from backoffice.batch.contents import batches, drafts
from backoffice.batch.copies import balance
from backoffice.batch.exporting import ExportSelection
from backoffice.batch.filer import background, filer, undoing
from backoffice.batch.intake import copy_cataloging
from backoffice.batch.items import last_copies
from backoffice.batch.policy import Policy
from backoffice.catalog.library import settings
from backoffice.errors import UserError
from backoffice.output.reports import bibs, changes
from backoffice.remote import targets
from backoffice.screens.batches import adding_bibs, filer_report
from backoffice.screens.batches.batch_bibs import BatchBibs
from backoffice.screens.batches.bib_functions import BibFunctions
from backoffice.screens.duplicates import duplicate_prompt
from backoffice.screens.items import batch_items, last_copy_offer
from backoffice.screens.kit.frame import text
from backoffice.screens.kit.frame.page import Page
from backoffice.screens.kit.lists.menu import MenuChoice, MenuPage, confirm, question
from backoffice.screens.kit.viewer import Viewer
from backoffice.screens.output import exporting, labels
from backoffice.screens.output.reports import show_preview, show_report
from backoffice.screens.prompts.batch_list import choose_batch
from backoffice.store.states import BatchStatus, BatchType, Status
from backoffice.text import counted

_FOR_ITEMS = {
    "list": "List Items in Batch",
    "display": "Display Items in Batch",
    "bib-status": "Cancel One Item's Change",
}


_OF_ANY_KIND = ("list", "display", "duplicates", "edit", "update", "bib-status")


class BatchControl(MenuPage[None]):
    """The menu of what can be done with one batch."""

    HELP = """A batch is a workbench: nothing in it touches the catalog until you update the catalog with it. Work
down the left column, and then the right. The cursor rests on the next step, so Enter alone will take you through.

  1. Decide Duplicates, if any bib matched one that you have.
  2. List the bibs. Edit those that need it, and cancel any that you do not want.
  3. Update Catalog with Batch. If it is interrupted, run it again.
  4. Read the report: errors come first, then warnings and new headings.
  5. Mend any bib in ERROR with the editor, and update again.
  6. Create items, and print their labels.

The statuses of a batch are:

""" + "\n".join(f"  {status:<10} {meaning}" for status, meaning in batches.MEANINGS.items())
    columns = 2

    def __init__(self, batch: int, message: str = "") -> None:
        super().__init__("Batch Control")
        self.batch = batch
        self._suggested = ""
        self.say(message)

    def functions(self) -> dict[str, MenuChoice]:
        return {
            "list": MenuChoice(
                "l", "List Bibs in Batch", lambda: self.ask(BatchBibs(self.batch)), "One line for each record."
            ),
            "display": MenuChoice("d", "Display Bibs in Batch", self._display, "Every record in full."),
            "duplicates": MenuChoice(
                "p", "Decide Duplicates", self._duplicates, "Overlay, cancel or add each held bib."
            ),
            "new": MenuChoice(
                "n", "Create a New Bib", partial(adding_bibs.new_bib, self, self.batch), "Original cataloging."
            ),
            "take": MenuChoice(
                "a",
                "Add or Copy Existing Bibs",
                partial(adding_bibs.add_or_copy, self, self.batch),
                "From the catalog.",
            ),
            "edit": MenuChoice(
                "e",
                "Edit Bib Functions",
                lambda: self.ask(BibFunctions(self.batch)),
                "The editor, and changes to all bibs.",
            ),
            "preview": MenuChoice(
                "v", "Preview the Update", self._preview, "Exactly what will change, field by field."
            ),
            "update": MenuChoice("u", "Update Catalog with Batch", self._update, "File every bib that is OKPROCESS."),
            "report": MenuChoice(
                "r", "Report on Update to Catalog", self._report, "Errors, warnings and new headings."
            ),
            "items": MenuChoice("i", "Item Creation", self._items, "One for each bib, by hand, or from holdings data."),
            "labels": MenuChoice("b", "Create Labels", self._labels, "Spine and pocket labels for the batch's items."),
            "upgrade": MenuChoice(
                "g", "Upgrade Brief Bibs", self._upgrade, "Copy fuller records for them, into a new batch."
            ),
            "export": MenuChoice("x", "Export the Batch", self._export, "Write its records to a file, in any format."),
            "rejects": MenuChoice(
                "j",
                "Save Rejects",
                lambda: exporting.save_rejects(self, self.batch),
                "What could not be read, as it came.",
            ),
            "undo": MenuChoice("z", "Undo the Batch", self._undo, "Put the catalog back as it was before this batch."),
            "batch-status": MenuChoice(
                "s", "Change Batch Status", self._status, "Hold, release or cancel the whole batch."
            ),
            "bib-status": MenuChoice(
                "t",
                "Change Bib Status",
                lambda: self.ask(BatchBibs(self.batch, purpose="Status")),
                "Cancel one bib, release one that was in error, or take a decision back.",
            ),
            "other": MenuChoice("o", "Open Another Batch", self._other, "Choose from the list of batches."),
            "help": MenuChoice(
                "?", "Help and Tutorial", self.show_help, "A batch from start to finish, and what the statuses mean."
            ),
        }

    def choices(self) -> Sequence[MenuChoice]:
        self._control = control.control(self.batch)
        functions, step = self.functions(), self._control.next_step
        if step != self._suggested and step:
            self.cursor = list(functions).index(step)
        self._suggested = step
        if self._control.batch.is_of_items:
            functions |= {name: replace(functions[name], label=label) for name, label in _FOR_ITEMS.items()}
        functions = {
            name: replace(choice, obstacle=self._control.obstacles.get(name, "")) for name, choice in functions.items()
        }
        reword = batches.noun_for(self.batch).instead_of_bib
        for name in _OF_ANY_KIND:
            choice = functions[name]
            label, help_text, obstacle = map(reword, (choice.label, choice.help, choice.obstacle))
            functions[name] = replace(choice, label=label, help=help_text, obstacle=obstacle)
        return list(functions.values())

    def preface(self) -> Text:
        batch = self._control.batch
        lines = [
            text.safe(f"Batch {batch.number}  {batch.status}", text.STRONG) + f"  ({batch.meaning})",
            text.fitted(f"{batch.type} {batch.created[:16]} by {batch.user}  {batch.source}", 78),
            text.safe(batch.tally_in_plain_words),
            text.safe(" ".join(self._control.messages), text.WARNING),
        ]
        if self._suggested:
            lines.append(Text.assemble("Next: ", (self.functions()[self._suggested].label, text.STRONG)))
        return Text("\n").join(lines)

    async def _display(self) -> None:
        await show_report(self, bibs.details(self.batch, settings.display_style()))

    async def _duplicates(self) -> None:
        self.say(await duplicate_prompt.settle(self, self.batch))

    async def _preview(self) -> None:
        report = changes.of_update(self.batch)
        await self.work("Counting", lambda _: report.sums())  # It keeps them.
        obstacle = self._control.obstacles.get("update")
        if await show_preview(self, report, "" if obstacle else "Update the catalog"):
            await self._update()

    async def _undo(self) -> None:
        asked = f"A new batch will take batch {self.batch} back. Nothing changes until you update it."
        if await confirm(self, "Undo the Batch", asked, "make that batch"):
            self.batch = await self.work("Preparing the undo", partial(undoing.stage, self.batch))
            self._suggested = ""
            self.say("This is the undoing batch. Any record in ERROR has changed since, and will be left alone.")

    async def _export(self) -> None:
        await exporting.export(self, ExportSelection(batch=self.batch), f"batch {self.batch}")

    async def _update(self) -> None:
        asked = "A record has a draft that is not saved. The update files it as it was last saved. Go on?"
        if drafts.count(self.batch) and not await confirm(self, "Update Catalog with Batch", asked, "update"):
            return
        if doubt := batches.doubt_in_words(self.batch):
            if not await confirm(self, "Update Catalog with Batch", f"{doubt} Is that right?", "they are to leave"):
                return
            batches.change_status(self.batch, BatchStatus.OKPROCESS)
        if not settings.current().filer_in_foreground:
            await self.work("Starting the update", lambda _: background.start_update(self.batch))
            self.say("The update is running in the background. You can go on with other work.")
            return
        result = await self.work("Updating the catalog", lambda progress: filer.update(self.batch, progress))
        copy_balance = await self.work("Counting the copies", lambda _: balance.of_batch(self.batch))
        message = outcomes.updated(result)
        if copy_balance.found:
            message += f" {copy_balance}"
        self.say(message)
        is_import = self._control.batch.type is BatchType.IMPORT
        has_filed_all = not result.waiting and (result.added + result.overlaid > 0 or not result.has_trouble)
        if result.problems:
            await self.ask(Viewer("Update", lambda: [message, "", *result.problems]))
        elif result.is_of_items:
            bibs_left = await self.work("Looking at the bibs", lambda _: last_copies.after_batch(self.batch))
            offered = await last_copy_offer.offer(self, bibs_left)
            self.say(f"{message} {offered.said}")
        elif is_import and has_filed_all and not result.items:
            self.say(
                await batch_items.offer_profiles(self, self.batch, message) or message
            )  # Its question showed the message.

    async def _report(self) -> None:
        await filer_report.show(self, self.batch)

    async def _items(self) -> None:
        self.say(await batch_items.create(self, self.batch))

    async def _upgrade(self) -> None:
        if not (brief_bibs := copy_cataloging.thin_bib_numbers(self.batch)):
            raise UserError("No brief bib of this batch has a number, an author or a year to be found by.")
        fetch = partial(copy_cataloging.fetch, brief_bibs, targets.chosen([]), Policy(), upgrading=True)
        fetched = await self.work("Asking other catalogs", fetch)
        found_count = len(brief_bibs) - len(fetched.not_found)
        message = f"Records were found for {found_count:,} of {counted(len(brief_bibs), 'brief bib')}."
        if fetched.messages:
            await self.ask(Viewer("Upgrade Brief Bibs", lambda: [message, "", *fetched.messages]))
        if fetched.imported:
            self.batch, self._suggested = fetched.imported.batch, ""
            message += " This is their batch."
        self.say(message)

    async def _labels(self) -> None:
        await labels.print_labels(self, self.batch)

    async def _status(self) -> None:
        batch = self._control.batch
        answers = [
            (allowed[0].lower(), f"{allowed}: {batches.MEANINGS[allowed]}", allowed)
            for allowed in batches.allowed_changes(batch)
        ]
        asked = f"Batch {batch.number} is {batch.status}."
        status = await question(
            self, "Change Batch Status", asked, [("k", f"Keep it as {batch.status}", None), *answers]
        )
        if status in (BatchStatus.CANCEL, BatchStatus.DONE):
            waiting = counted(batch.counts[Status.OKPROCESS] + batch.counts[Status.HOLD], "waiting record")
            if not await confirm(
                self, "Change Batch Status", f"This cancels {waiting} for good. Go on?", f"make it {status}"
            ):
                return
        if status:
            batches.change_status(self.batch, status)
            self.say(f"Batch {self.batch} is now {status}.")

    async def _other(self) -> None:
        self.batch = await choose_batch(self) or self.batch
        self._suggested = ""


def every_function() -> list[MenuChoice]:
    """Return Batch Control's choices, for their keys and names, with no batch open."""
    return [choice for name, choice in BatchControl(0).functions().items() if name not in ("other", "help")]


async def choose_and_open(page: Page[Any], message: str = "") -> None:
    if batch := await choose_batch(page):
        await page.ask(BatchControl(batch, message))
