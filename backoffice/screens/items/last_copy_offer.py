"""When a bib's last copy goes, the offer to hide or remove it; and to show it again when a copy comes back."""

from functools import partial
from typing import Any

from backoffice.batch.collection import last_copies
from backoffice.batch.editing.staging import Purpose
from backoffice.catalog.search import hits
from backoffice.errors import UserError
from backoffice.marc.text import clipped, counted
from backoffice.screens.kit.frame.page import Page
from backoffice.screens.kit.lists.menu import question
from backoffice.screens.kit.viewer import Viewer

_NAMED = 6
_DONE = {Purpose.HIDE: "hidden", Purpose.REMOVE: "removed", Purpose.SHOW: "shown again"}


async def offer(page: Page[Any], bibs: last_copies.Bibs) -> str:
    """Returns what was done, as a sentence or nothing."""
    said = []
    if left := bibs.without_copies:
        answers = [
            ("k", "Keep as it is", None),
            ("h", "Hide from searches", Purpose.HIDE),
            ("r", "Remove from the catalog; withdrawn items stay on record", Purpose.REMOVE),
        ]
        asked = f"{counted(len(left), 'bib has', 'bibs have')} no copy left:\n\n{_named(left)}"
        said.append(await _settled(page, left, await question(page, "The Last Copy", asked, answers)))
    if back := bibs.hidden_with_copies:
        answers = [("k", "Keep hidden", None), ("s", "Show in searches again", Purpose.SHOW)]
        asked = f"{counted(len(back), 'hidden bib has', 'hidden bibs have')} a copy again:\n\n{_named(back)}"
        said.append(await _settled(page, back, await question(page, "A Hidden Bib", asked, answers)))
    return " ".join(filter(None, said))


def _named(marc_numbers: list[int]) -> str:
    lines = [f"  MARC# {hit.marc_number}  {clipped(hit.title, 58)}" for hit in hits.numbered(marc_numbers[:_NAMED])]
    if len(marc_numbers) > _NAMED:
        lines.append(f"  and {len(marc_numbers) - _NAMED:,} more")
    return "\n".join(lines)


async def _settled(page: Page[Any], marc_numbers: list[int], purpose: Purpose | None) -> str:
    if purpose is None:
        return ""
    try:
        settled = await page.work("Updating the bibs", partial(last_copies.settle, marc_numbers, purpose))
    except UserError as refusal:  # The items have been changed, and that must still be said.
        await page.ask(Viewer("Bibs Left as They Are", partial(list, [str(refusal)])))
        return ""
    if settled.refusals:
        await page.ask(Viewer("Bibs Left as They Are", lambda: settled.refusals))
    return f"{counted(settled.filed, 'bib')} {_DONE[purpose]}, by batch {settled.batch}."
