"""Creating items for the bibs that a batch has filed. Running any of it twice makes no second set."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

from backoffice.batch import batches, entries
from backoffice.catalog import barcodes, items, profiles, tables
from backoffice.catalog.items import ItemValues
from backoffice.catalog.profiles import Profile
from backoffice.catalog.progress import Progress
from backoffice.errors import FieldError, UserError
from backoffice.marc import fixes
from backoffice.marc.record import Record
from backoffice.marc.text import counted
from backoffice.store import bulk
from backoffice.store.database import transaction
from backoffice.store.models import Item
from backoffice.store.states import Status

_CHUNK = 500
_FILED = """
    FROM entry JOIN filed ON filed.id = marc_number JOIN version ON version.id = entry.version
    WHERE entry.batch = ? AND status = 'DONE' AND entry.kind = 'bib' AND action NOT IN ('delete', 'absorb')
    AND NOT EXISTS (
        SELECT 1 FROM entry AS later INDEXED BY entry_marc_number WHERE later.marc_number = entry.marc_number
        AND later.batch = entry.batch AND later.status = 'DONE' AND later.position > entry.position
    )
"""
_BIBS = f"""
    SELECT position, marc_number, filed.title, author, call_number, serial, entry.filed, text {_FILED}
    AND position > ? ORDER BY position LIMIT ?
"""
_DISTINGUISHING = ("location", "year", "volume", "issue", "copy")


class Bib(NamedTuple):
    position: int
    marc_number: int
    title: str
    author: str
    call_number: str
    serial: bool
    filed: str
    text: str


@dataclass
class Itemized:
    created: int = 0
    skipped: int = 0
    problems: list[str] = field(default_factory=list)  # Copies that could not be made.
    remarks: list[str] = field(default_factory=list)  # Values that were kept only as a comment.


class UnknownLocations(UserError):
    """No item was made, because the holdings name locations that the library does not have."""

    def __init__(self, uses: dict[str, list[int]]) -> None:
        named = ", ".join(f"{name} ({counted(len(bibs), 'item')})" for name, bibs in uses.items())
        super().__init__(f"No items were made, because of unknown locations: {named}.")
        self.uses = uses  # The MARC number of each copy, by location.


def has_filed(batch: int) -> bool:
    return bool(bulk.rows(f"SELECT 1 {_FILED} LIMIT 1", batches.get(batch).id))


def require_filed(batch: int) -> None:
    if not has_filed(batch):
        raise UserError(f"No bib of batch {batch} is in the catalog. Update the catalog with it first.")


def filed_chunks(batch: int, progress: Progress | None = None) -> Iterator[list[Bib]]:
    """The batch's bibs that are in the catalog, in batch order. One that it filed twice comes once."""
    progress = progress or Progress()
    require_filed(batch)
    total, done, after = entries.count(batch, Status.DONE), 0, 0
    while not progress.stopping and (chunk := [Bib(*row) for row in bulk.rows(_BIBS, batch, after, _CHUNK)]):
        yield chunk
        done, after = done + len(chunk), chunk[-1].position
        progress.advance(done, done, total)


def one_each(batch: int, values: ItemValues, progress: Progress) -> Itemized:
    """One item for each bib that has none, and is no serial. A bar code is the first of a sequence."""
    codes = tables.Codes()
    stored = items.columns(values, codes, "")
    if stored["type"] not in codes.choosable("type"):
        raise FieldError("type", f"{values.type} cannot be chosen as the type of an item with a bib.")
    if stored["barcode"]:
        barcodes.following(stored["barcode"])
    result = Itemized()
    for chunk in filed_chunks(batch, progress):
        with transaction():
            stocked = {row[0] for row in bulk.select([Item.record], Item.record, (bib.marc_number for bib in chunk))}
            for bib in chunk:
                if bib.serial or bib.marc_number in stocked:
                    result.skipped += 1
                else:
                    if items.barcode_owner(stored["barcode"]):
                        stored["barcode"] = barcodes.following(stored["barcode"])
                    items.insert(stored, bib.marc_number, batch)
                    result.created += 1
    return result


def matching_profiles(batch: int) -> list[Profile]:
    """The active profiles whose tag is in any of the batch's records."""
    sql = """
        SELECT 1 FROM entry JOIN version ON version.id = version
        WHERE batch = ? AND status != 'CANCEL' AND instr(text, ?) LIMIT 1
    """
    return [profile for profile in profiles.every() if profile.active and bulk.rows(sql, batch, f"\x1e{profile.tag}")]


def copies_in(record: Record, profile: Profile) -> list[ItemValues]:
    return profile.copies(fixes.fix_corrupt(record) if profile.fix_corrupt else record)


def _require_known_locations(batch: int, profile: Profile, codes: tables.Codes) -> None:
    uses: dict[str, list[int]] = {}
    spelling: dict[str, str] = {}
    for chunk in filed_chunks(batch):
        for bib in chunk:
            for copy in [] if bib.serial else copies_in(Record(bib.text), profile):
                if copy.location and codes.find("location", copy.location) is None:
                    name = spelling.setdefault(" ".join(copy.location.split()).casefold(), copy.location)
                    uses.setdefault(name, []).append(bib.marc_number)
    if uses:
        raise UnknownLocations(uses)


def from_profile(batch: int, profile: Profile, progress: Progress, defaults: ItemValues | None = None) -> Itemized:
    """An item for each copy in the bibs' holdings fields. `defaults` fills what a copy leaves empty."""
    if not profile.active:
        raise UserError(f"Holdings profile {profile.number} is inactive. Make it active, or choose another.")
    codes, fallback = tables.Codes(), defaults or ItemValues()
    items.columns(fallback, codes, "")
    _require_known_locations(batch, profile, codes)
    result = Itemized()
    for chunk in filed_chunks(batch, progress):
        with transaction():
            for bib in chunk:
                copies = [
                    replace(fallback, **{k: v for k, v in vars(copy).items() if v})
                    for copy in copies_in(Record(bib.text), profile)
                ]
                if bib.serial:
                    result.skipped += len(copies)
                elif copies:
                    _make_copies(batch, bib, copies, codes, result)
    return result


def _signature(stored: dict[str, Any]) -> str:
    """What tells one copy from another: its bar code, or else what it is and where."""
    return stored["barcode"] or "|".join(str(stored[name] or "") for name in _DISTINGUISHING)


def signatures(marc_number: int) -> Counter[str]:
    """Of a bib's items: as they were made, or as they are if they were made by hand."""
    names = ("origin", "barcode", *_DISTINGUISHING)
    rows = bulk.select([getattr(Item, name) for name in names], Item.record, [marc_number])
    return Counter(row[0] or _signature(dict(zip(names, row, strict=True))) for row in rows)


def make_unless_there(batch: int, marc_number: int, stored: dict[str, Any], existing: Counter[str]) -> bool:
    """Each of the `existing` signatures stands for one copy that need not be made. Returns whether one was."""
    signature, owner = _signature(stored), items.barcode_owner(stored["barcode"])
    if existing[signature] > 0 or (owner and owner[1] == marc_number):
        existing[signature] -= 1
        return False
    items.insert(stored, marc_number, batch, signature)
    return True


def _make_copies(batch: int, bib: Bib, copies: list[ItemValues], codes: tables.Codes, result: Itemized) -> None:
    existing = signatures(bib.marc_number)
    for copy in copies:
        remarks: list[str] = []
        try:
            is_new = make_unless_there(batch, bib.marc_number, _tolerant_columns(copy, codes, bib, remarks), existing)
        except FieldError as clash:
            is_new = False
            result.problems.append(f"MARC# {bib.marc_number}: no item made. {clash}")
        result.created += is_new
        result.skipped += not is_new
        result.remarks += remarks * is_new


def _tolerant_columns(copy: ItemValues, codes: tables.Codes, bib: Bib, remarks: list[str]) -> dict[str, Any]:
    """A value that does not fit its field must not cost the item, nor be lost: it goes into the comment."""
    while True:
        try:
            return items.columns(copy, codes, bib.call_number)
        except FieldError as problem:
            kept = f"{profiles.MAPPED[problem.field]}: {getattr(copy, problem.field)}"
            remarks.append(f"MARC# {bib.marc_number}: {kept} does not fit, and is in the non-public comment.")
            copy = replace(copy, **{problem.field: "", "staff_note": f"{copy.staff_note} [{kept}]".strip()})
