"""The outcome of a batch's work in a sentence, the same on a screen as from a command."""

from typing import Any

from backoffice.batch.filer.item_creation import Itemized
from backoffice.batch.filer.undoing import Undone
from backoffice.batch.filer.writer import Updated
from backoffice.batch.intake.importing import Imported
from backoffice.batch.items.item_batches import StagedItems
from backoffice.text import counted

_UNDONE_ITEMS = {"add": "put back", "change": "changed back", "remove": "taken away"}


def _listed(*parts: tuple[int, str]) -> str:
    """The first count, and those of the others that are not zero."""
    return ", ".join(f"{number:,} {what}" for at, (number, what) in enumerate(parts) if number or not at)


def imported(result: Imported) -> str:
    counts = _listed(
        (result.read, "read"),
        (result.unreadable, "unreadable"),
        (result.refused, "in error"),
        (result.matched, "matched"),
        (result.held, "held for a decision"),
        (result.skipped, "cancelled"),
        (result.rejected_items, "item rejected" if result.rejected_items == 1 else "items rejected"),
        (result.warnings, "warning" if result.warnings == 1 else "warnings"),
    )
    said = [f"Batch {result.batch}: {counts}."]
    if result.repairs["secret-dropped"]:
        said.append("Passwords, PINs and identity numbers were dropped.")
    if result.stopped:
        said.append("Stopped before the end of the file.")
    return " ".join(said)


def _stopped(waiting: int, verb: str) -> str:
    return f" Stopped with {waiting:,} left; {verb} again to go on." if waiting else ""


def _of_items(number: int, what: str) -> tuple[int, str]:
    return number, f"item {what}" if number == 1 else f"items {what}"


def staged_items(result: StagedItems) -> str:
    counts = _listed(
        _of_items(result.staged, "to be filed"), (result.unchanged, "so already"), (len(result.refusals), "refused")
    )
    return f"Batch {result.batch}: {counts}. {result.of_orders}".strip()


def _undone(result: Updated) -> str:
    counts = _listed((result.restored, "restored"), (result.removed, "removed"), (result.errors, "left alone"))
    with_records = ((result.items_of_records[action], what) for action, what in _UNDONE_ITEMS.items())
    items = "".join(f" {counted(number, 'item')} {what}." for number, what in with_records if number)
    return f"Batch {result.batch} undid batch {result.undoes}: {counts}.{items}{_stopped(result.waiting, 'undo')}"


def updated(result: Updated) -> str:
    if result.undoes:
        return _undone(result)
    overlaid = f"overlaid ({result.unchanged:,} unchanged)" if result.unchanged else "overlaid"
    done = [(result.added, "added"), (result.overlaid, overlaid), (result.deleted, "deleted")]
    done.append((result.only_items, "dealt with for their items alone"))
    of_items = [_of_items(result.items_changed, "changed"), _of_items(result.items_removed, "removed")]
    done = [*(of_items if result.is_of_items else done), _of_items(result.items, "made")]
    done.append(_of_items(result.items_received, "on order received"))
    counts = _listed(
        *([(number, what) for number, what in done if number] or done[:1]),
        (result.errors, "in error"),
        (result.held, "held for a decision"),
    )
    return f"Catalog updated with batch {result.batch}: {counts}.{_stopped(result.waiting, 'update')}"


def itemized(result: Itemized) -> str:
    said = [f"{counted(result.created, 'item')} created."]
    if result.received:
        said.append(f"{result.received:,} on order received.")
    if there := result.skipped - result.received - len(result.problems):
        said.append(f"{there:,} skipped: already there, or of a serial.")
    if result.problems:
        said.append(f"{len(result.problems):,} could not be made.")
    if result.balance:
        said.append(str(result.balance))
    return " ".join(said)


def edited(changed: int, refusals: list[str]) -> str:
    left = f" {counted(len(refusals), 'record')} left alone. {refusals[0]}" if refusals else ""
    return f"{counted(changed, 'record')} changed.{left}"


def update_keys(result: Updated) -> dict[str, Any]:
    """For programs."""
    keys = ["batch", "status", "added", "overlaid", "unchanged", "deleted", "errors", "held", "items"]
    if result.is_of_items:
        keys += ["items_changed", "items_removed"]
    return {key: getattr(result, key) for key in keys} | {"status": result.status.value}


def undo_keys(result: Undone) -> dict[str, int]:
    return {
        "batch": result.updated.batch,
        "restored": result.updated.restored,
        "removed": result.updated.removed,
        "conflicts": len(result.conflicts),
    }
