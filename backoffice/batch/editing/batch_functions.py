"""The batch editing functions, and the library's task lists, as changes that are ready to apply."""

from collections.abc import Callable, Collection, Iterable
from dataclasses import asdict
from functools import partial
from itertools import chain
from typing import NamedTuple

from backoffice.batch.copies import copy_reader, profiled_copies
from backoffice.batch.editing import editing
from backoffice.catalog.holdings.profiles import Profile
from backoffice.catalog.items import items
from backoffice.catalog.library import settings, tables
from backoffice.catalog.library.named_settings import NamedSettings
from backoffice.catalog.progress import Progress
from backoffice.catalog.search.shelf_numbers import CallNumberBuilder, neighbours
from backoffice.errors import UserError
from backoffice.marc.charsets import repair
from backoffice.marc.edits import fixes, global_change, marcout, mends
from backoffice.marc.edits.global_change import RecordEdit, Task
from backoffice.marc.indexing.indexing import HIDDEN
from backoffice.marc.kinds.kinds import title_of
from backoffice.marc.record import Record

TASK_LISTS: NamedSettings[list[Task]] = NamedSettings(
    "task list", lambda tasks: list(map(asdict, tasks)), lambda stored: [Task(**task) for task in stored]
)


class EditingFunction(NamedTuple):
    """A batch editing function, as a menu offers it."""

    title: str
    purpose: str
    change: Callable[[], RecordEdit]


def marcout_choices() -> list[str]:
    return list(settings.recall("marcout", marcout.CONVERSIONS))


def save_marcout_choices(chosen: Collection[str]) -> None:
    settings.remember("marcout", list(chosen))


def _local_tags() -> RecordEdit:
    current = settings.current()
    return partial(fixes.remove_local_tags, {*current.allowed_local_tags, *current.call_number_tags, current.users_tag})


def call_numbers(location: str = "") -> RecordEdit:
    """Return the change that builds call numbers. With no location, each bib takes the prefix of its own copies'."""
    return partial(CallNumberBuilder().numbered, location=location)


def shelf_preview(batch: int, location: str, progress: Progress) -> list[str]:
    """Return lines that show each new call number between its neighbours."""
    lines, numbering = [], CallNumberBuilder()
    for changed in chain.from_iterable(editing.changes(batch, call_numbers(location), progress)):
        number = numbering.own_number(changed.after)
        before, after = (
            [f"  {near.call_number:<24} {near.statement}" for near in side] for side in neighbours(number, 1)
        )
        lines += [*before, f"+ {number:<24} {title_of(changed.after)}", *after, ""]
    return lines


FUNCTIONS = {
    "fix-corrupt": EditingFunction(
        "Fix Corrupt Bibs",
        "Blank odd indicators, trim values, and drop empty subfields and fields.",
        lambda: fixes.fix_corrupt,
    ),
    "repair-text": EditingFunction(
        "Repair Character Damage", "Mend twice-encoded UTF-8 and leftover MARC-8 escapes.", lambda: repair.repair
    ),
    "nlm-marcout": EditingFunction(
        "NLM MARCout Conversion",
        "Join NLM's separate age, place and form fields into its subject headings.",
        lambda: partial(marcout.convert, marcout_choices()),
    ),
    "remove-local-tags": EditingFunction(
        "Remove Undesired Local Tags", "Drop tags with a 9, except those that Defaults allows.", _local_tags
    ),
    "call-numbers": EditingFunction(
        "Build Call Numbers", "By the library's pattern, for each bib that has none of its own.", call_numbers
    ),
    "mend": EditingFunction(
        "Mend Warnings", "Each that has an evident mend.", lambda: partial(mends.mend_warnings, mends.MENDS)
    ),
    "serial-initiation": EditingFunction(
        "Serial Initiation",
        "Add 949 $a SERIAL, so that the bibs are given no items.",
        lambda: partial(fixes.flag, "SERIAL"),
    ),
    "mark-other": EditingFunction(
        "Keep out of Searches",
        "Add 949 $a OTHER: the bibs are filed, but not indexed.",
        lambda: partial(fixes.flag, HIDDEN),
    ),
}


def compare_call_numbers(profile: Profile) -> RecordEdit:
    """Give each bib its holdings' call number; and mark it SERIAL if they are at a serials location."""
    rules, codes = settings.current().call_numbers, tables.Codes()
    serial_places = {code for code, place in codes.locations.items() if place.serials}

    def change(record: Record) -> Record:
        if profile.fix_corrupt:
            record = fixes.fix_corrupt(record)
        copies = [copy.values for copy in copy_reader.by_profile(record, profile)]
        record = fixes.adopt_call_number([copy.call_number for copy in copies if copy.call_number], rules, record)
        if any(codes.find("location", copy.location) in serial_places for copy in copies):
            record = fixes.flag("SERIAL", record)
        return record

    return change


def profiles_worth_comparing(batch: int, progress: Progress) -> list[Profile]:
    """Return the holdings profiles by which some bib of the batch would get another call number."""
    if not editing.count_editable(batch):
        return []
    fitting = profiled_copies.matching_profiles(batch)
    return [profile for profile in fitting if any(editing.changes(batch, compare_call_numbers(profile), progress))]


def only_profile(batch: int) -> Profile:
    """Return the one holdings profile that fits the batch. Raise UserError if none does, or several do."""
    fitting = profiled_copies.matching_profiles(batch)
    if len(fitting) != 1:
        problem = "Several holdings profiles fit" if fitting else "No active holdings profile fits"
        raise UserError(f"{problem} the bibs of batch {batch}. Name one with --profile.")
    return fitting[0]


def change_by(tasks: Iterable[global_change.Task]) -> global_change.RecordEdit:
    """Return the change that these tasks make. Raise FieldError if one is wrong."""
    return global_change.compile_tasks(tasks, items.KeptItemCounts())
