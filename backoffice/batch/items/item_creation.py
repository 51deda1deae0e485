"""Creating items for the bibs that a batch has filed. Running any of it twice makes no second set."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from backoffice.batch.contents import batches, entries
from backoffice.batch.items import cancelled_duplicates, profiled_copies
from backoffice.batch.items.copies import WHY_NOT_FILED, ItemPlan, Missed, Stock
from backoffice.batch.items.item_outlook import ItemOutlook
from backoffice.catalog import records
from backoffice.catalog.holdings import profiles
from backoffice.catalog.holdings.profiles import Profile
from backoffice.catalog.items import barcodes, item_changes, item_edits, item_values, items
from backoffice.catalog.items.item_changes import ItemChange
from backoffice.catalog.items.item_values import ItemValues
from backoffice.catalog.library import tables
from backoffice.catalog.progress import Progress
from backoffice.errors import UserError
from backoffice.marc.text import counted, some
from backoffice.spilling import LongDict
from backoffice.store import bulk
from backoffice.store.database import transaction
from backoffice.store.models import Filed
from backoffice.store.states import BatchStatus, Status

_CHUNK = 500
_FILED = """
    FROM entry JOIN filed ON filed.id = marc_number JOIN version ON version.id = entry.version
    WHERE entry.batch = ? AND status = 'DONE' AND entry.kind = 'bib' AND action NOT IN ('delete', 'absorb')
    AND NOT EXISTS (
        SELECT 1 FROM entry AS later INDEXED BY entry_marc_number WHERE later.marc_number = entry.marc_number
        AND later.batch = entry.batch AND later.status = 'DONE' AND later.position > entry.position
    ) AND NOT EXISTS (
        SELECT 1 FROM entry AS undoing INDEXED BY entry_marc_number WHERE undoing.marc_number = entry.marc_number
        AND undoing.status = 'DONE' AND undoing.sequence > entry.sequence
        AND undoing.batch IN (SELECT value FROM json_each(?))
    )
"""
_BIBS = f"""
    SELECT position, marc_number, filed.title, author, call_number, material, serial, entry.filed, text {_FILED}
    AND position > ? ORDER BY position LIMIT ?
"""


class Bib(NamedTuple):
    position: int
    marc_number: int
    title: str
    author: str
    call_number: str
    material: str
    serial: bool
    filed: str
    text: str


@dataclass
class Itemized:
    created: int = 0
    skipped: int = 0
    received: int = 0  # Those of `skipped` that have filled an order.
    problems: list[str] = field(default_factory=list)  # Copies that could not be made.
    remarks: list[str] = field(default_factory=list)  # Values that were kept only as a comment.
    found: int | None = None  # The copies in the batch's holdings fields, if a profile read them.
    left_out: list[Missed] = field(default_factory=list)  # Each of those that made no item.
    passed_over: list[Missed] = field(default_factory=list)  # Those of `left_out` that are no problem.

    def lines(self) -> list[str]:
        """What there is to say of single copies."""
        return [*self.remarks, *self.problems, *map(str, self.passed_over)]


class UnknownLocations(UserError):
    """No item was made, because the holdings name locations that the library does not have."""

    def __init__(self, uses: dict[str, list[int]]) -> None:
        named = ", ".join(f"{name} ({counted(len(bibs), 'item')})" for name, bibs in uses.items())
        super().__init__(f"No items were made, because of unknown locations: {named}.")
        self.uses = uses  # The MARC number of each copy, by location.


def has_filed(batch: int) -> bool:
    return bool(bulk.rows(f"SELECT 1 {_FILED} LIMIT 1", batches.get(batch).id, bulk.as_list(batches.undone_by(batch))))


def require_filed(batch: int) -> None:
    if has_filed(batch):
        return
    if undos := batches.undone_by(batch):
        raise UserError(f"Batch {batch} has been undone, by batch {some(undos)}.")
    if batches.get(batch).status == BatchStatus.DONE:
        raise UserError(f"Batch {batch} has filed no bib that is in the catalog, so it has none to give items to.")
    raise UserError(f"No bib of batch {batch} is in the catalog. Update the catalog with it first.")


def filed_chunks(batch: int, progress: Progress | None = None) -> Iterator[list[Bib]]:
    """The batch's bibs that are in the catalog and not taken back, in batch order. One filed twice comes once."""
    progress = progress or Progress()
    require_filed(batch)
    total, done, after = entries.count(batch, Status.DONE), 0, 0
    undos = bulk.as_list(batches.undone_by(batch))
    while not progress.stopping and (chunk := [Bib(*row) for row in bulk.rows(_BIBS, batch, undos, after, _CHUNK)]):
        yield chunk
        done, after = done + len(chunk), chunk[-1].position
        progress.advance(done, done, total)


def one_each(batch: int, values: ItemValues, progress: Progress) -> Itemized:
    """One item for each bib that has none, and is no serial. A bar code is the first of a sequence."""
    codes = tables.Codes()
    stored = item_values.columns(values, codes)
    item_edits.require_choosable(stored["type"], codes)
    stored["barcode"] = item_edits.without_start_and_stop(stored["barcode"])
    if stored["barcode"]:
        barcodes.following(stored["barcode"])
    result = Itemized()

    def plan(bib: Bib, stock: Stock, outlook: ItemOutlook) -> None:
        if bib.serial or stock.held:
            result.skipped += 1
            return
        while outlook.having("barcode", stored["barcode"]):
            stored["barcode"] = barcodes.following(stored["barcode"])
        stock.make(stored if values.type else stored | {"type": codes.type_for(bib.material)})

    return _make(batch, plan, result, progress)


def by_hand(batch: int, marc_number: int, values: ItemValues) -> ItemChange:
    """One item for one of the batch's bibs."""
    with transaction():
        row = item_edits.new_item(marc_number, values, tables.Codes())
        change = ItemChange(None, row._replace(id=items.newest() + 1, batch=batch))
        item_changes.apply(batch, [item_changes.Noted(marc_number, change)])
    return change


def _make(
    batch: int, plan: Callable[[Bib, Stock, ItemOutlook], None], result: Itemized, progress: Progress
) -> Itemized:
    """Items are planned and noted as those of an update are, so an undo of the batch takes them away."""
    for chunk in filed_chunks(batch, progress):
        with transaction():
            outlook, changes = ItemOutlook(), list[item_changes.Noted]()
            outlook.read_ahead("record", there := records.versions(bib.marc_number for bib in chunk))
            for bib in (bib for bib in chunk if bib.marc_number in there):
                number, planned = bib.marc_number, ItemPlan()
                gives = item_values.Bib(bib.call_number, bib.material)
                plan(bib, Stock(outlook, planned, batch=batch, marc_number=number, bib=gives), outlook)
                changes += (item_changes.Noted(number, change) for change in planned.changes)
                result.created += planned.made
                result.received += planned.received
                result.skipped += len(planned.left_out)
                for one in planned.left_out:
                    result.left_out.append(missed := Missed(bib.position, one.copy.barcode, one.reason))
                    result.passed_over += [] if one.is_error else [missed]
                refused = (one.reason for one in planned.left_out if one.is_error)
                result.problems += (f"MARC# {number}: no item made. {reason}" for reason in refused)
                result.remarks += (f"MARC# {number}: {remark}" for remark in planned.remarks)
            item_changes.apply(batch, changes)
    return result


def matching_profiles(batch: int) -> list[Profile]:
    """The active profiles whose tag is in any of the batch's records."""
    sql = """
        SELECT 1 FROM entry JOIN version ON version.id = version
        WHERE batch = ? AND status != 'CANCEL' AND instr(text, ?) LIMIT 1
    """
    return [
        profile
        for profile in profiles.every()
        if profile.active
        and (bulk.rows(sql, batch, f"\x1e{profile.tag}") or cancelled_duplicates.waiting(batch, profile))
    ]


def _copies_by_bib(batch: int, profile: Profile, result: Itemized) -> Mapping[int, list[ItemValues]]:
    """By MARC number. A twin that overlaid another of the batch, or was cancelled for it, brings its copies too."""
    filed = {bib.marc_number for chunk in filed_chunks(batch) for bib in chunk}
    found: LongDict[int, list[ItemValues]] = LongDict()
    result.found = 0
    for entry in profiled_copies.in_batch(batch, profile):
        result.found += len(entry.copies)
        bib = entry.marc_number if entry.status == Status.DONE else entry.survivor
        if bib and bib in filed:
            found[bib] = found.get(bib, []) + entry.copies
        else:
            missed = [Missed(entry.position, copy.barcode, WHY_NOT_FILED[entry.status]) for copy in entry.copies]
            result.left_out += missed
            result.passed_over += missed
    return found


def _require_known_locations(by_bib: Mapping[int, list[ItemValues]], codes: tables.Codes) -> None:
    uses: dict[str, list[int]] = {}
    spelling: dict[str, str] = {}
    serials = bulk.lookup(Filed.id, Filed.serial, by_bib)
    for marc_number, listed in by_bib.items():
        for copy in [] if serials.get(marc_number) else listed:
            if copy.location and codes.find("location", copy.location) is None:
                name = spelling.setdefault(" ".join(copy.location.split()).casefold(), copy.location)
                uses.setdefault(name, []).append(marc_number)
    if uses:
        raise UnknownLocations(uses)


def require_active(profile: Profile) -> Profile:
    if not profile.active:
        raise UserError(f"Holdings profile {profile.number} is inactive. Make it active, or choose another.")
    return profile


def from_profile(batch: int, profile: Profile, progress: Progress, defaults: ItemValues | None = None) -> Itemized:
    """An item for each copy in the bibs' holdings fields. `defaults` fills what a copy leaves empty."""
    codes, fallback, result = tables.Codes(), defaults or ItemValues(), Itemized()
    require_active(profile)
    item_values.columns(fallback, codes)
    cancelled_duplicates.file_for_their_copies(batch, profile)
    by_bib = _copies_by_bib(batch, profile, result)
    _require_known_locations(by_bib, codes)
    if batches.get(batch).undoes:
        result.remarks.append(f"Batch {batch} is an undo, and may lack copies. Use the batch that brought them.")

    def plan(bib: Bib, stock: Stock, _: ItemOutlook) -> None:
        for copy in by_bib.get(bib.marc_number, ()):
            if bib.serial:
                stock.needless(copy, "The bib is a serial.")
            else:
                stock.offer_profiled(replace(fallback, **{name: value for name, value in vars(copy).items() if value}))

    return _make(batch, plan, result, progress)
