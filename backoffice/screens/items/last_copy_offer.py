"""When a bib's last copy goes, the offer to hide or remove it; and to show it again when a copy comes back."""

from functools import partial
from typing import Any, NamedTuple

from backoffice.batch.editing.staging import Purpose
from backoffice.batch.items import last_copies
from backoffice.catalog.search import hits
from backoffice.errors import UserError
from backoffice.screens.kit.frame.page import Page
from backoffice.screens.kit.lists.menu import question
from backoffice.screens.kit.viewer import Viewer
from backoffice.text import clipped, counted

_NAMED = 6
_DONE = {Purpose.HIDE: "hidden", Purpose.REMOVE: "removed", Purpose.SHOW: "shown again"}


class Offered(NamedTuple):
    """What came of the offer."""

    said: str = ""  # What was done.
    removal: int | None = None  # The batch that removed bibs.


async def offer(page: Page[Any], bibs: last_copies.AffectedBibs) -> Offered:
    """Ask what to do with bibs that have no copy left, and with hidden ones that have a copy again."""
    left_bibs = back_bibs = Offered()
    if left := bibs.without_copies:
        answers = [
            ("k", "Keep as it is", None),
            ("h", "Hide from searches", Purpose.HIDE),
            ("r", "Remove from the catalog; withdrawn items stay on record", Purpose.REMOVE),
        ]
        asked = f"{counted(len(left), 'bib has', 'bibs have')} no copy left:\n\n{_named(left)}"
        left_bibs = await _apply(page, left, await question(page, "The Last Copy", asked, answers))
    if back := bibs.hidden_with_copies:
        answers = [("k", "Keep hidden", None), ("s", "Show in searches again", Purpose.SHOW)]
        asked = f"{counted(len(back), 'hidden bib has', 'hidden bibs have')} a copy again:\n\n{_named(back)}"
        back_bibs = await _apply(page, back, await question(page, "A Hidden Bib", asked, answers))
    return left_bibs._replace(said=f"{left_bibs.said} {back_bibs.said}".strip())


def _named(marc_numbers: list[int]) -> str:
    lines = [f"  MARC# {hit.marc_number}  {clipped(hit.title, 58)}" for hit in hits.numbered(marc_numbers[:_NAMED])]
    if len(marc_numbers) > _NAMED:
        lines.append(f"  and {len(marc_numbers) - _NAMED:,} more")
    return "\n".join(lines)


async def _apply(page: Page[Any], marc_numbers: list[int], purpose: Purpose | None) -> Offered:
    if purpose is None:
        return Offered()
    try:
        settled = await page.work("Updating the bibs", partial(last_copies.settle, marc_numbers, purpose))
    except UserError as refusal:  # The items have been changed, and that must still be said.
        await page.ask(Viewer("Bibs Left as They Are", partial(list, [str(refusal)])))
        return Offered()
    if settled.refusals:
        await page.ask(Viewer("Bibs Left as They Are", lambda: settled.refusals))
    message = f"{counted(settled.filed, 'bib')} {_DONE[purpose]}, by batch {settled.batch}."
    if purpose is Purpose.REMOVE and settled.filed:
        return Offered(message, removal=settled.batch)
    return Offered(message)
