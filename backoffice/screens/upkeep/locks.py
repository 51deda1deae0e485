"""Clear all Locks and Queues."""

from typing import Any

from backoffice.batch.upkeep import housekeeping
from backoffice.screens.kit.frame import keys
from backoffice.screens.kit.frame.keys import Key
from backoffice.screens.kit.frame.page import Page
from backoffice.screens.kit.viewer import Viewer


async def clear_locks(page: Page[Any]) -> None:
    leftovers = housekeeping.leftovers()
    if not (leftovers.to_clear or leftovers.to_spare):
        page.say("Nothing is locked or stuck.")
        return
    lines = ["To be cleared:", *(f"  {line}" for line in leftovers.to_clear or ["Nothing."])]
    lines += ["", "Live work, which is spared:", *(f"  {line}" for line in leftovers.to_spare or ["None."])]

    def clearing(viewer: Viewer) -> list[Key]:
        if not leftovers.to_clear:
            return []
        return [Key(keys.SAVE, "Clear", lambda: viewer.finish(True))]

    if await page.ask(Viewer("Clear all Locks and Queues", lambda: lines, clearing)):
        page.say(f"{len(housekeeping.clear_leftovers().to_clear)} cleared.")
