"""The outcome of a batch's work in a sentence, the same on a screen as from a command."""

from typing import Any

from backoffice.batch.filer.item_creation import ItemCreationResult
from backoffice.batch.filer.undoing import UndoResult
from backoffice.batch.filer.writer import UpdateResult
from backoffice.batch.intake.importing import Imported
from backoffice.batch.items.item_batches import StagedItems
from backoffice.text import counted

_UNDONE_ITEMS = {"add": "put back", "change": "changed back", "remove": "taken away"}


def _listed(*parts: tuple[int, str]) -> str:
    """Join counts into a phrase: the first, and those of the others that are not zero."""
    first, *others = parts
    shown = [first, *((number, what) for number, what in others if number)]
    return ", ".join(f"{number:,} {what}" for number, what in shown)


def imported(result: Imported) -> str:
    counts = _listed(
        (result.read, "read"),
        (result.unreadable, "unreadable"),
        (result.refused, "in error"),
        (result.matched, "matched"),
        (result.held, "held for a decision"),
        (result.skipped, "cancelled"),
        (result.leaving, "gone from the package"),
        _of_items(result.rejected_items, "rejected"),
        (result.warnings, "warning" if result.warnings == 1 else "warnings"),
    )
    sentences = [f"Batch {result.batch}: {counts}."]
    if result.repairs["secret-dropped"]:
        sentences.append("Passwords, PINs and identity numbers were dropped.")
    if result.stopped:
        sentences.append("Stopped before the end of the file.")
    return " ".join(sentences)


def _stopped(waiting: int, verb: str) -> str:
    if not waiting:
        return ""
    return f" Stopped with {waiting:,} left; {verb} again to go on."


def _of_items(number: int, what: str) -> tuple[int, str]:
    noun = "item" if number == 1 else "items"
    return number, f"{noun} {what}"


def staged_items(result: StagedItems) -> str:
    counts = _listed(
        _of_items(result.staged, "to be filed"), (result.unchanged, "left unchanged"), (len(result.refusals), "refused")
    )
    return f"Batch {result.batch}: {counts}. {result.of_orders}".strip()


def _undone(result: UpdateResult) -> str:
    counts = _listed((result.restored, "restored"), (result.removed, "removed"), (result.errors, "left alone"))
    with_records = ((result.items_of_records[action], what) for action, what in _UNDONE_ITEMS.items())
    items = "".join(f" {counted(number, 'item')} {what}." for number, what in with_records if number)
    return f"Batch {result.batch} undid batch {result.undoes}: {counts}.{items}{_stopped(result.waiting, 'undo')}"


def updated(result: UpdateResult) -> str:
    if result.undoes:
        return _undone(result)
    if result.is_of_items:
        done = [_of_items(result.items_changed, "changed"), _of_items(result.items_removed, "removed")]
    else:
        overlaid = f"overlaid ({result.unchanged:,} unchanged)" if result.unchanged else "overlaid"
        done = [
            (result.added, "added"),
            (result.overlaid, overlaid),
            (result.deleted, "deleted"),
            (result.only_items, "dealt with for their items alone"),
        ]
    done += [_of_items(result.items, "made"), _of_items(result.items_received, "on order received")]
    shown = [(number, what) for number, what in done if number] or [done[0]]
    counts = _listed(*shown, (result.errors, "in error"), (result.held, "held for a decision"))
    return f"Catalog updated with batch {result.batch}: {counts}.{_stopped(result.waiting, 'update')}"


def itemized(result: ItemCreationResult) -> str:
    sentences = [f"{counted(result.created, 'item')} created."]
    if result.received:
        sentences.append(f"{result.received:,} on order received.")
    if already_there := result.skipped - result.received - len(result.problems):
        sentences.append(f"{already_there:,} skipped: already there, or of a serial.")
    if result.problems:
        sentences.append(f"{len(result.problems):,} could not be made.")
    if result.balance:
        sentences.append(str(result.balance))
    return " ".join(sentences)


def edited(changed: int, refusals: list[str]) -> str:
    outcome = f"{counted(changed, 'record')} changed."
    if refusals:
        outcome += f" {counted(len(refusals), 'record')} left alone. {refusals[0]}"
    return outcome


def update_keys(result: UpdateResult) -> dict[str, Any]:
    """Return an update's counts as programs get them, in JSON or in Python."""
    keys = ["batch", "status", "added", "overlaid", "unchanged", "deleted", "errors", "held", "items"]
    if result.is_of_items:
        keys += ["items_changed", "items_removed"]
    return {key: getattr(result, key) for key in keys} | {"status": result.status.value}


def undo_keys(result: UndoResult) -> dict[str, int]:
    """Return an undo's counts as programs get them, in JSON or in Python."""
    return {
        "batch": result.updated.batch,
        "restored": result.updated.restored,
        "removed": result.updated.removed,
        "conflicts": len(result.conflicts),
    }
