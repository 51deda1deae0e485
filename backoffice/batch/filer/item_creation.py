"""Item Creation: offering copies to the bibs that a batch has filed. Running any of it twice makes no second set.

The copies go through the plan as an update's do, and their items are noted as the batch's, so its undo takes them away.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from backoffice.batch.contents import batches, entries
from backoffice.batch.contents.new_entries import Placement
from backoffice.batch.copies import balance, filed_bibs, profiled_copies
from backoffice.batch.copies.balance import Balance, LeftOutCopy
from backoffice.batch.copies.copies import Copy
from backoffice.batch.copies.profiled_copies import ProfiledEntry
from backoffice.batch.filer import preview
from backoffice.batch.filer.writer import PlanWriter, UpdateResult
from backoffice.batch.plan import steps
from backoffice.batch.plan.planner import Planner
from backoffice.batch.plan.steps import Step
from backoffice.catalog.holdings import profiles
from backoffice.catalog.holdings.profiles import Profile
from backoffice.catalog.items import barcodes, item_edits, item_values, items
from backoffice.catalog.items.item_changes import ItemDiff
from backoffice.catalog.items.item_values import ItemValues
from backoffice.catalog.library.tables import Codes
from backoffice.catalog.progress import Progress
from backoffice.errors import UserError
from backoffice.iterables import chunks
from backoffice.store.database import snapshot, transaction
from backoffice.store.models import Entry, EntryCopy, Filed
from backoffice.store.states import Action, BatchStatus, CopyKind, Status
from backoffice.text import counted


class CopyRequest(NamedTuple):
    """The copies that are wanted for a batch's bibs. It can be previewed or carried out, once."""

    batch: int
    steps: Iterable[Step]
    is_from_profile: bool = False


@dataclass
class ItemCreationResult:
    """The counts and messages of one run of Item Creation."""

    created: int = 0
    skipped: int = 0
    received: int = 0  # Those of `skipped` that have filled an order.
    problems: list[str] = field(default_factory=list)  # Copies that could not be made.
    remarks: list[str] = field(default_factory=list)  # Values that were kept only as a comment.
    passed_over: list[LeftOutCopy] = field(default_factory=list)  # Copies in holdings fields that called for no item.
    balance: Balance | None = None  # Of the copies that a profile read.

    def lines(self) -> list[str]:
        """Return the messages about single copies."""
        return [*self.remarks, *self.problems, *map(str, self.passed_over)]


class UnknownLocations(UserError):
    """No item was made, because the holdings name locations that the library does not have."""

    def __init__(self, uses: dict[str, list[int]]) -> None:
        named = ", ".join(f"{name} ({counted(len(bibs), 'item')})" for name, bibs in uses.items())
        super().__init__(f"No items were made, because of unknown locations: {named}.")
        self.uses = uses  # The MARC number of each copy, by location.


def _step_offering(bib: filed_bibs.FiledBib, copy: Copy) -> Step:
    return steps.for_copies(bib.entry, bib.position, Placement(Status.OKPROCESS, Action.ITEMS, bib.marc_number), [copy])


def one_each(batch: int, values: ItemValues) -> CopyRequest:
    """Ask for one item for each bib that has none, and is no serial. A bar code is the first of a sequence."""
    codes = Codes()
    stored = item_values.columns(values, codes)
    item_edits.require_choosable(stored["type"], codes)
    first = item_edits.without_start_and_stop(stored["barcode"]) or ""
    if first:
        barcodes.following(first)
    filed_bibs.require_filed(batch)

    def each_bib() -> Iterator[Step]:
        barcode, last_given = first, None
        for chunk in filed_bibs.filed_chunks(batch):
            held = items.of_bibs(bib.marc_number for bib in chunk)
            for bib in chunk:
                if first and not (bib.serial or held[bib.marc_number]):
                    while barcode == last_given or items.barcode_owner(barcode):
                        barcode = barcodes.following(barcode)
                    last_given = barcode
                yield _step_offering(bib, Copy(item_values.changed(values, barcode=barcode), CopyKind.FIRST))

    return CopyRequest(batch, each_bib())


def by_hand(batch: int, bib: filed_bibs.FiledBib, values: ItemValues) -> ItemDiff:
    """Make one item for one of the batch's bibs."""
    with transaction():
        codes = Codes()
        checked = item_values.values_of(item_edits.new_item(bib.marc_number, values, codes), codes)
        step = _step_offering(bib, Copy(checked, CopyKind.ASKED_FOR))
        create(CopyRequest(batch, [step]), Progress())
    return step.items.changes[0]


def from_profile(batch: int, profile: Profile, defaults: ItemValues | None = None) -> CopyRequest:
    """Ask for an item for each copy in the bibs' holdings fields. `defaults` fills what a copy leaves empty."""
    fallback, overview = defaults or ItemValues(), batches.overview(batch)
    profiles.require_active(profile)
    item_values.columns(fallback, Codes())
    is_in_force = (overview.status is BatchStatus.DONE or overview.counts[Status.DONE]) and not batches.undone_by(batch)
    has_cancelled_duplicates = is_in_force and any(
        cancelled.bib_in_catalog() for cancelled in profiled_copies.in_batch(batch, profile, Status.CANCEL)
    )
    if not has_cancelled_duplicates:
        filed_bibs.require_filed(batch)
    filed = filed_bibs.marc_numbers(batch)

    def with_defaults(copy: Copy) -> Copy:
        given = {name: value for name, value in vars(copy.values).items() if value}
        return copy._replace(values=item_values.changed(fallback, **given))

    def step_for(found: ProfiledEntry) -> Step:
        """Make the step that offers an entry's copies.

        A twin that overlaid another of the batch brings its copies too, and so does a cancelled duplicate.
        """
        entry = found.entry
        number = entry.marc_number if entry.status == Status.DONE else found.duplicate_of
        placement = Placement(
            Status.OKPROCESS, Action.ITEMS, number, None, entry.match, entry.certain, entry.decided, entry.reason
        )
        step = steps.for_copies(entry.id, entry.position, placement, list(map(with_defaults, found.copies)))
        step.is_filed_for_copies = bool(number not in filed and is_in_force and found.bib_in_catalog())
        if not (number in filed or step.is_filed_for_copies):
            step.copies = [balance.set_aside(copy, Status(entry.status), _merge_hint(number)) for copy in step.copies]
        return step

    _require_known_locations(map(step_for, profiled_copies.in_batch(batch, profile)))
    return CopyRequest(batch, map(step_for, profiled_copies.in_batch(batch, profile)), is_from_profile=True)


def _merge_hint(marc_number: int | None) -> str:
    """Say where a bib's copies can be made, if another bib has absorbed it."""
    if not marc_number:
        return ""
    absorbed = (Entry.marc_number == marc_number) & (Entry.action == Action.ABSORB) & (Entry.status == Status.DONE)
    merge = Entry.select().where(absorbed).order_by(Entry.id.desc()).first()
    if merge is None:
        return ""
    return f"It was merged into MARC# {merge.match}: use Item Creation for batch {merge.batch}."


def _require_known_locations(wanted: Iterable[Step]) -> None:
    codes = Codes()
    uses: dict[str, list[int]] = {}
    spelling: dict[str, str] = {}
    for step in wanted:
        for location in (copy.values.location for copy in step.copies if copy.is_waiting):
            if location and codes.find("location", location) is None and not Filed.get_by_id(step.number).serial:
                name = spelling.setdefault(" ".join(location.split()).casefold(), location)
                uses.setdefault(name, []).append(step.number)
    if uses:
        raise UnknownLocations(uses)


def foresee(request: CopyRequest) -> Iterator[preview.PreviewedStep]:
    """Plan a request, and store nothing."""
    planner = Planner(batches.get(request.batch), is_preview=True)
    claimed: set[int] = set()
    for chunk in chunks(request.steps, steps.CHUNK):
        with snapshot():
            planner.plan_copies(chunk, claimed)
        yield from preview.described(planner, chunk)


def create(request: CopyRequest, progress: Progress) -> ItemCreationResult:
    """Plan a request, and carry it out, a chunk to a transaction."""
    batch, result = batches.get(request.batch), ItemCreationResult()
    claimed: set[int] = set()
    planner, total = Planner(batch), entries.next_position(batch.id)
    if request.is_from_profile:
        with transaction():
            own = Entry.select(Entry.id).where(Entry.batch == batch.id)
            EntryCopy.delete().where(EntryCopy.by_item_creation & EntryCopy.entry.in_(own)).execute()
    if batch.undoes and request.is_from_profile:
        result.remarks.append(f"Batch {batch.id} is an undo, and may lack copies. Use the batch that brought them.")
    for chunk in chunks(request.steps, steps.CHUNK):
        if progress.stopping:
            break
        with transaction():
            planner.start_afresh()
            planner.plan_copies(chunk, claimed)
            PlanWriter(batch, UpdateResult(batch.id)).write_items(chunk, keeps_outcomes=request.is_from_profile)
        for step in chunk:
            _count(step, result, is_from_profile=request.is_from_profile)
        progress.advance(chunk[-1].position, chunk[-1].position, total)
    if request.is_from_profile:
        result.balance = balance.of_batch(batch.id, by_item_creation=True)
    return result


def _count(step: Step, result: ItemCreationResult, *, is_from_profile: bool) -> None:
    result.created += step.items.made
    result.received += step.items.received
    result.skipped += len(step.items.left_out)
    result.remarks += (f"MARC# {step.number}: {remark}" for remark in step.items.remarks)
    for copy in step.all_copies:
        if copy.is_refused:
            result.problems.append(f"MARC# {step.number}: no item made. {copy.reason}")
        elif copy.is_left_out and is_from_profile:
            result.passed_over.append(LeftOutCopy(step.position, copy.values.barcode, copy.reason))
