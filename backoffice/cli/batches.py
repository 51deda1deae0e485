"""import, update and batch."""

from argparse import ArgumentParser, Namespace
from collections.abc import Iterator, Mapping
from typing import Any

from backoffice.batch import control, imports, outcomes
from backoffice.batch.contents import batches, entries
from backoffice.batch.copies import balance
from backoffice.batch.copies.balance import Balance, LeftOutCopy
from backoffice.batch.duplicates import decisions
from backoffice.batch.editing import variant_headings
from backoffice.batch.filer import filer, package_tally
from backoffice.batch.filer.writer import UpdateResult
from backoffice.batch.intake import importing
from backoffice.batch.items import last_copies
from backoffice.batch.outcomes import update_keys
from backoffice.batch.spreadsheets import rosters
from backoffice.cli import console, spreadsheets, streams
from backoffice.cli.console import Exit, number
from backoffice.errors import UserError
from backoffice.marc import packages
from backoffice.marc.charsets import judge
from backoffice.marc.kinds.kinds import FORMAT_NAMES
from backoffice.store.states import Acquisitions, BatchStatus, OnDuplicate, Status
from backoffice.text import counted

_MOST_TOLD = 20
_REMOVE = "remove"  # An answer for a duplicate that is marked deleted.


def import_arguments(parser: ArgumentParser) -> None:
    parser.add_argument(
        "files", nargs="+", metavar="FILE", help="a file in any MARC format, a spreadsheet, or - for standard input"
    )
    parser.add_argument(
        "--on-duplicate",
        choices=[outcome.value for outcome in OnDuplicate],
        help="what to do with a record that matches one in the catalog; without a terminal, ask holds it",
    )
    parser.add_argument("--charset", default="", metavar="NAME", help="the character set, if it cannot be detected")
    parser.add_argument(
        "--new-acquisitions",
        choices=[choice.value for choice in Acquisitions],
        default=Acquisitions.NEW,
        help="which bibs count as recent arrivals (default: new, those that match nothing)",
    )
    parser.add_argument("--load-profile", metavar="NAME", help="match and merge by this profile's rules")
    parser.add_argument(
        "--format", choices=list(FORMAT_NAMES), default="", help="of bibs and authorities (default: detected)"
    )
    parser.add_argument("--package", metavar="NAME", help="the bibs belong to this package; matches are overlaid")
    parser.add_argument(
        "--complete", action="store_true", help="the file is the whole package, so its other bibs leave"
    )
    spreadsheets.add_arguments(parser)
    parser.add_argument("--patrons", action="store_true", help="the file is a roster: a spreadsheet of patrons")
    parser.add_argument("--serials", action="store_true", help="mark the bibs SERIAL, and update the catalog at once")
    parser.add_argument(
        "--add-lc-subjects", action="store_true", help="make an authority for each new LC subject heading"
    )
    parser.add_argument(
        "--correct-headings", action="store_true", help="correct bibs' headings that these authorities refer from"
    )
    parser.add_argument("--update", action="store_true", help="update the catalog with the batch too")


def _import_roster(arguments: Namespace) -> Exit:
    of_bibs = (
        "on_duplicate",
        "load_profile",
        "format",
        "package",
        "complete",
        "serials",
        "add_lc_subjects",
        "correct_headings",
    )
    if len(arguments.files) > 1 or any(getattr(arguments, name) for name in of_bibs):
        arguments.usage_error("--patrons takes one spreadsheet, and only --column, --sheet, --charset and --update")
    stated = dict(pair.rpartition("=")[::2] for pair in arguments.column)
    roster = rosters.read(console.source(arguments.files[0]), stated, charset=arguments.charset, tab=arguments.sheet)
    console.tell(*roster.in_words())
    with console.progress("Importing") as progress:
        staged = rosters.stage(roster, progress)
    console.tell(*staged.lines_on_who_is_missing())
    left = [{"marc_number": patron.marc_number, "card": patron.card, "name": patron.name} for patron in staged.left]
    return finish_import(arguments, staged.imported, left=left)


def import_command(arguments: Namespace) -> Exit:
    if arguments.patrons:
        return _import_roster(arguments)
    if arguments.package is not None:
        packages.checked_name(arguments.package)
    policy = imports.ImportChoices.among(vars(arguments)).policy()
    arguments.update |= policy.serials
    with console.progress("Importing") as progress:
        sources, sheet = spreadsheets.detected(arguments)
        imported = imports.stage(spreadsheets.read(arguments, sheet) if sheet else sources, policy, progress)
    is_attended = streams.is_attended() and not imported.stopped
    if imported.held and policy.on_duplicate is OnDuplicate.ASK and is_attended:
        from backoffice.screens.duplicates.duplicate_prompt import ask_in_terminal

        ask_in_terminal(imported.batch)
        imported.held = entries.count(imported.batch, Status.HOLD)
    return finish_import(arguments, imported)


def finish_import(arguments: Namespace, imported: importing.Imported, **more: object) -> Exit:
    """File the batch if that was asked for, and say how it all went."""
    updated, batch = None, batches.get(imported.batch)
    if batches.policy(batch).is_complete and (tally := package_tally.of_batch(batch.id)):
        more["package"] = tally._asdict()
        console.tell(str(tally))
    if getattr(arguments, "correct_headings", False):
        batches.let_variants_take_over(batch.id)
    with console.progress("Looking at the headings") as progress:
        if to_correct := variant_headings.count_to_offer(batch.id, progress):
            progress.tell(
                f"{counted(to_correct, 'bib has', 'bibs have')} a heading that these authorities refer from. "
                "To correct them, once the batch is filed: backoffice heading correct"
            )
    if arguments.update and not (imported.stopped or batch.doubt):
        updated = updated_batch(imported.batch)
    copy_balance = balance.of_batch(imported.batch)
    return report_import(
        arguments, imported, updated, copy_balance=copy_balance, with_update_keys=arguments.update, more=more
    )


def report_import(
    arguments: Namespace,
    imported: importing.Imported,
    updated: UpdateResult | None,
    is_trial: bool = False,
    *,
    copy_balance: Balance,
    with_update_keys: bool,
    more: Mapping[str, object] | None = None,
) -> Exit:
    """Print the result of an import or a load, and of its update if it had one, and return the exit status."""
    result: dict[str, Any] = {
        key: getattr(imported, key) for key in ("batch", "read", "unreadable", "matched", "held", "warnings")
    }
    if with_update_keys:
        result |= update_keys(
            updated
            or UpdateResult(
                imported.batch, BatchStatus.HOLD, errors=imported.unreadable + imported.refused, held=imported.held
            )
        )
    sentences = [outcomes.imported(imported)]
    if updated:
        sentences.append(outcomes.updated(updated))
    if copy_balance.found:
        result |= balance_keys(copy_balance.found, copy_balance.left_out)
        sentences.append(str(copy_balance))
    if is_trial:
        sentences = ["Validated only, and nothing was changed. A real load would say:", *sentences]
        result |= {"batch": None, "status": "VALIDATED", "added": 0, "overlaid": 0, "unchanged": 0}
        result |= {"deleted": 0, "items": 0}
    console.print_result(arguments, {**result, **(more or {})}, *sentences)
    if updated:
        console.tell(*at_most(updated.problems))
        trouble = updated.has_trouble
    else:
        trouble = any([imported.unreadable, imported.refused, imported.held, imported.stopped])
    if not is_trial and batches.get(imported.batch).doubt:
        console.tell(filer.how_to_release(imported.batch))
        trouble = True
    if imported.held and not is_trial and (removals := control.count_offered_removals(imported.batch)):
        command = f"backoffice batch {imported.batch} --decide {_REMOVE}"
        console.tell(f"{counted(removals, 'record is', 'records are')} marked as deleted. To remove ours: {command}")
    if imported.doubts_charset:
        console.tell(f"Some text did not fit its character set. {judge.ADVICE}")
    if imported.held and not is_trial:
        console.tell(
            f"Decide what is held in Batch Control, or with: backoffice batch {imported.batch} --record N --decide"
        )
    if (trouble or imported.warnings or copy_balance.left_out) and not is_trial:
        console.tell(f"For the details: backoffice report filer {imported.batch}")
    return Exit.unless(trouble or imported.rejected_items)


def balance_keys(found: int, left_out: list[LeftOutCopy]) -> dict[str, Any]:
    """Return the JSON keys of a balance of copies."""
    return {"copies": found, "left_out": [missed.as_json() for missed in left_out]}


def at_most(messages: list[str]) -> list[str]:
    """Shorten a long list of messages. Use it only for those that the filer report has too."""
    more = len(messages) - _MOST_TOLD
    if more > 1:
        return [*messages[:_MOST_TOLD], f"And {more:,} more."]
    return messages


def updated_batch(batch: int) -> UpdateResult:
    """Update the catalog with a batch, with a progress bar."""
    with console.progress("Updating") as progress:
        return filer.update(batch, progress)


def update_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("batch", type=number, metavar="BATCH")


def update_command(arguments: Namespace) -> Exit:
    updated = updated_batch(arguments.batch)
    copy_balance = balance.of_batch(arguments.batch)
    keys, sentences = update_keys(updated), [outcomes.updated(updated)]
    if copy_balance.found:
        keys |= balance_keys(copy_balance.found, copy_balance.left_out)
        sentences.append(str(copy_balance))
    console.print_result(arguments, keys, *sentences)
    console.tell(*at_most(updated.problems))
    tell_of_items(updated)
    return Exit.unless(updated.has_trouble)


def tell_of_items(updated: UpdateResult) -> None:
    """Say where the details are, and what can be done for the bibs whose last copies have gone or come back."""
    console.tell(*updated.warnings)
    if updated.errors or updated.held:
        console.tell(f"For the details: backoffice report filer {updated.batch}")
    if updated.is_of_items:
        console.tell(*last_copy_advice(last_copies.after_batch(updated.batch)))


def last_copy_advice(bibs: last_copies.AffectedBibs) -> Iterator[str]:
    """Yield the commands that hide bibs with no copy left, and show hidden ones that have a copy again."""
    if numbers := " ".join(map(str, bibs.without_copies)):
        yield f"{counted(len(bibs.without_copies), 'bib has', 'bibs have')} no copy left. To hide or remove:"
        yield f"  backoffice stage hide|remove {numbers} --update"
    if numbers := " ".join(map(str, bibs.hidden_with_copies)):
        yield f"{counted(len(bibs.hidden_with_copies), 'hidden bib has', 'hidden bibs have')} a copy again. To show:"
        yield f"  backoffice stage show {numbers} --update"


def batch_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("batch", type=number, metavar="BATCH")
    parser.add_argument("--record", type=number, metavar="N", help="act on the batch's Nth record alone")
    parser.add_argument(
        "--decide",
        choices=[*(outcome.value for outcome in OnDuplicate), _REMOVE],
        help="settle held duplicates; overlay and cancel leave doubtful ones, unless --record names one. "
        "remove is for those that are marked deleted. ask takes decisions back",
    )
    parser.add_argument("--keep-local", action="store_true", help="overlays keep local fields and call numbers")
    parser.add_argument(
        "--status", type=str.upper, choices=["HOLD", "OKPROCESS", "CANCEL", "DONE"], help="change the status"
    )


def _decide(arguments: Namespace, outcome: OnDuplicate) -> None:
    batch, position = arguments.batch, arguments.record
    if outcome is OnDuplicate.ASK:
        positions = [position] if position else decisions.settled_in(batch)
        if not positions:
            raise UserError(f"Batch {batch} has no decision that can be taken back.")
        decisions.take_back(batch, positions)
    elif position:
        decisions.decide_at(batch, position, outcome, keeps_local=arguments.keep_local)
    else:
        with console.progress("Deciding") as progress:
            decisions.decide_rest(batch, outcome, progress, keeps_local=arguments.keep_local)


def _remove_matches(batch: int, position: int | None) -> None:
    if position:
        decisions.remove_match(decisions.held_at(batch, position))
    elif not control.count_offered_removals(batches.get(batch).id):
        raise UserError(f"Batch {batch} holds no record that is marked as deleted.")
    else:
        with console.progress("Deciding") as progress:
            decisions.remove_the_rest(batch, progress)


def batch_command(arguments: Namespace) -> Exit:
    batch = arguments.batch
    if arguments.decide == _REMOVE:
        _remove_matches(batch, arguments.record)
    elif arguments.decide:
        _decide(arguments, OnDuplicate(arguments.decide))
    if arguments.status == Status.HOLD and arguments.record:
        decisions.take_back(batch, [arguments.record])
    elif arguments.status and arguments.record:
        entries.change_status(entries.at(batch, arguments.record).id, Status(arguments.status))
    elif arguments.status:
        batches.change_status(batch, BatchStatus(arguments.status))
    shown = control.control(batch)
    counts = {status.value: shown.batch.counts[status] for status in Status}
    result = {
        "batch": batch,
        "type": shown.batch.type,
        "status": shown.batch.status,
        "records": counts,
        "messages": shown.messages,
    }
    console.print_result(
        arguments, result, f"Batch {batch} is {shown.batch.status}. {shown.batch.tally}.", *shown.messages
    )
    is_any_left = bool(arguments.decide not in (None, OnDuplicate.ASK) and not arguments.record and counts[Status.HOLD])
    if is_any_left:
        console.tell(
            "What is left is doubtful, has changed since, or is in another open batch. Decide it with --record."
        )
    return Exit.unless(is_any_left)
