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
from backoffice.errors import FieldError, UserError
from backoffice.inputs.sources import Source, read_whole
from backoffice.marc import marcout
from backoffice.marc.charsets import repair
from backoffice.marc.edits import fixes, mends, rda, tasks
from backoffice.marc.edits.global_change import GlobalChange, RecordEdit
from backoffice.marc.edits.tasks import Task
from backoffice.marc.indexing.indexing import HIDDEN
from backoffice.marc.kinds.kinds import title_of
from backoffice.marc.record import Record
from backoffice.text import counted

TASK_LISTS: NamedSettings[list[Task]] = NamedSettings(
    "task list", lambda listed: list(map(asdict, listed)), lambda stored: [Task(**task) for task in stored]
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


def copies_call_numbers() -> RecordEdit:
    return CallNumberBuilder().with_number_of_copies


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
    "copies-call-numbers": EditingFunction(
        "Take the Copies' Call Numbers", "For each bib whose copies all stand at one other number.", copies_call_numbers
    ),
    "rda": EditingFunction("Convert to RDA", "336 to 338, 264, abbreviations and the GMD.", rda.Conversion),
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


def change_by(listed: Iterable[Task]) -> RecordEdit:
    """Return the change that these tasks make. Raise FieldError if one is wrong."""
    return GlobalChange(listed, items.KeptItemCounts())


def import_task_list(source: Source, name: str = "") -> str:
    """Keep the task list in a file under a name, or else under its own, and return the name. It must be a new one."""
    data = read_whole(source, tasks.LARGEST_FILE)
    if len(data) > tasks.LARGEST_FILE:
        raise UserError(f"{source.name} is no task list: it has more than {tasks.LARGEST_FILE >> 20} MB.")
    own_name, listed = tasks.of_file(source.name, data)
    for at, task in enumerate(listed, 1):
        try:
            change_by([task])
        except UserError as problem:
            raise UserError(f"Task {at} of {source.name}: {problem}") from problem
    name = name or own_name
    if TASK_LISTS.find(name) not in (None, listed):
        raise FieldError("name", f"There is another task list {name}. Remove it first, or give this one another name.")
    TASK_LISTS.put(name, listed)
    return name


def splice_task_list(name: str, number: int, *, new: Task | None = None, to: int | None = None) -> None:
    """Take the task with this number out of a list. With `new` it is replaced, and with `to` it is moved."""
    listed = TASK_LISTS.get(name)
    for given in filter(None, (number, to)):
        if given > len(listed):
            raise UserError(f"{name} has {counted(len(listed), 'task')}, so there is no task {given}.")
    old = listed.pop(number - 1)
    if new or to:
        listed.insert((to or number) - 1, new or old)
    TASK_LISTS.put(name, listed)


def remarks_of(change: RecordEdit) -> list[str]:
    """Return what a change that has been tried has to say beside its result."""
    return change.remarks() if isinstance(change, GlobalChange | rda.Conversion) else []
