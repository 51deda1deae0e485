"""What follows a change to items: its preview and update, the offer for last copies, and the key that takes it back."""

from collections.abc import Iterator
from functools import partial
from itertools import islice
from typing import Any
from weakref import WeakKeyDictionary

from backoffice.batch import outcomes
from backoffice.batch.contents import batches
from backoffice.batch.filer import filer, undoing
from backoffice.batch.items import desk, last_copies
from backoffice.batch.items.desk import DeskResult
from backoffice.batch.items.item_batches import StagedItems
from backoffice.catalog.library.tables import Codes
from backoffice.output.reports import changes
from backoffice.output.reports import filer as filer_report
from backoffice.output.reports.items import item_rows
from backoffice.screens.items import last_copy_offer
from backoffice.screens.kit.frame import keys
from backoffice.screens.kit.frame.keys import Key
from backoffice.screens.kit.frame.page import Host, Page
from backoffice.screens.kit.lists.menu import confirm
from backoffice.screens.kit.viewer import Viewer
from backoffice.screens.output.reports import show_report
from backoffice.text import clipped

# Each terminal's single changes and batches, in order.
_changes_made: WeakKeyDictionary[Host, list[DeskResult | int]] = WeakKeyDictionary()
_TAKE_BACK = "^Z takes it back."
_TAKE_BOTH_BACK = "^Z twice takes both back."
_FURTHER = "^Z goes further back."
_LONGEST_MESSAGE = 128  # With the key after it, two lines.


async def after_single(
    page: Page[Any], done: DeskResult, verb: str = "saved", remark: str = "", *, hint: str = _TAKE_BACK
) -> None:
    """Report a single change, and keep it for taking back.

    It opens no page unless there is something to ask or to warn of, so the next item can be scanned at once.
    """
    _changes_made.setdefault(page.terminal, []).append(done)
    change, codes = done.change, Codes()
    opening = f"Item {change.item.id} "
    if change.action == "change":
        opening += f"{verb}: "
    message = opening + item_rows.in_words(change, codes)
    if len(message) > _LONGEST_MESSAGE:
        message = opening + item_rows.in_words(change, codes, briefly=True)
    if done.warnings:
        await page.ask(Viewer("Warning", lambda: [done.title, "", f"{message}.", "", *done.warnings]))
    ending = f"{remark} {await _after_the_offer(page, last_copies.after([change]), hint)}".strip()
    page.say(f"{clipped(f'{message}.', _LONGEST_MESSAGE + len(_TAKE_BACK) - len(ending))} {ending}")


async def _after_the_offer(page: Page[Any], bibs: last_copies.AffectedBibs, hint: str) -> str:
    """Make the offer for last copies, and return the end of the message. `hint` says what ^Z will do next.

    Bibs that were removed must be back before their items can be.
    """
    offered = await last_copy_offer.offer(page, bibs)
    if offered.removal:
        _changes_made[page.terminal].append(offered.removal)
        hint = _TAKE_BOTH_BACK
    return f"{offered.said} {hint}".strip()


async def review(page: Page[Any], staged: StagedItems) -> bool:
    """Preview a batch of changes to items, and file, keep or discard it. Return whether it was filed or kept."""
    return await _review(page, staged.batch, [outcomes.staged_items(staged), *staged.refusals], _TAKE_BACK)


async def _review(page: Page[Any], batch: int, head: list[str], hint: str) -> bool:
    report, is_kept = changes.of_update(batch), False

    def keep(viewer: Viewer) -> None:
        nonlocal is_kept
        is_kept = True
        viewer.finish(None)

    def own_keys(viewer: Viewer) -> list[Key]:
        return [
            Key(keys.SAVE, "Update the catalog", lambda: viewer.finish(True)),
            Key(("k",), "Keep for later", partial(keep, viewer)),
        ]

    def lines() -> Iterator[str]:
        yield from head
        yield from islice(report.lines(), 1, None)  # Its own first line says the same.

    if await page.ask(Viewer(report.title, lines, own_keys)):
        await _update(page, batch, hint)
        return True
    if is_kept:
        page.say(f"Batch {batch} is open. Update it in Batch Control.")
    else:
        batches.discard_unless_filed(batch)
        page.say("Nothing was changed.")
    return is_kept


async def _update(page: Page[Any], batch: int, hint: str) -> None:
    result = await page.work("Updating the catalog", partial(filer.update, batch))
    _changes_made.setdefault(page.terminal, []).append(batch)
    if result.errors:
        await show_report(page, filer_report.report(batch))
    bibs = await page.work("Looking at the bibs", lambda _: last_copies.after_batch(batch))
    page.say(f"{outcomes.updated(result)} {await _after_the_offer(page, bibs, hint)}")


def take_back_keys(page: Page[Any], *, asks_first: bool = False) -> list[Key]:
    """Return the key, if any, that takes back the latest change to items at this terminal, from whichever screen.

    A screen that does not show items `asks_first`, since the user may mean something else that was done.
    """
    if not (page.screen.is_attached and _changes_made.get(page.terminal)):
        return []
    return [Key(keys.TAKE_BACK, "Take back", partial(_take_back, page, asks_first))]


async def _take_back(page: Page[Any], asks_first: bool) -> None:
    """Take back the latest change. Called again, it goes further back."""
    made = _changes_made[page.terminal]
    *earlier, latest = made
    hint = _FURTHER if earlier else ""
    if isinstance(latest, DeskResult):
        what = f"item {latest.change.item.id}, {latest.title}: {item_rows.in_words(latest.change, Codes())}"
        asked = f"Take back the latest change to an item? It was to {what}.\n\nBatch Control undoes a batch."
        if asks_first and not await confirm(page, "Take Back", asked, "take it back"):
            return
        await after_single(page, desk.take_back(latest.change), "put back", hint=hint)
    else:
        undo = await page.work("Preparing the undo", partial(undoing.stage, latest))
        await _review(page, undo, [f"Batch {undo} takes batch {latest} back: {batches.overview(undo).tally}."], hint)
    if made[-1] is not latest:
        made[:] = earlier
