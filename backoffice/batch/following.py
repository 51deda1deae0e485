"""When a heading changes, the records that use it follow, in the same batch."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from backoffice.batch import batches, entries, staging
from backoffice.batch.placing import Placement, overlaying
from backoffice.batch.steps import FOLLOWS
from backoffice.catalog import authorities as catalog_authorities
from backoffice.catalog import records
from backoffice.marc import authorities, rewording
from backoffice.marc.authorities import Role
from backoffice.marc.kinds import is_unimarc
from backoffice.marc.record import Record
from backoffice.marc.rewording import Rewording
from backoffice.store import bulk
from backoffice.store.database import snapshot, transaction
from backoffice.store.models import Batch, Entry, Reference
from backoffice.store.states import Action, Status

_CHUNK = 1000
_AUTHORITIES = f"""
    SELECT id, marc_number, action, match, replaces, version FROM entry
    WHERE batch = ? AND status = ? AND kind = 'authority' AND action IN ('add', 'overlay', 'absorb')
    AND origin != '{FOLLOWS}' AND followed IS NULL AND (replaces IS NOT NULL OR ?) ORDER BY filed, position
"""
_OWN_WORK = """
    SELECT marc_number FROM entry
    WHERE batch = ? AND action != 'items' AND (status = 'OKPROCESS' OR (status = 'DONE' AND kind = 'authority'))
"""


class Filing(NamedTuple):
    """What a batch does with one authority."""

    number: int
    before: Record | None
    after: Record
    absorbed_by: int | None = None


class Follower(NamedTuple):
    before: Record
    after: Record
    placement: Placement


def _takes_variants(batch: Batch) -> bool:
    options = batches.load_options(batch)
    return bool(options and options["-E"] == "1")


def _number_of(record: Record) -> str:
    """As a bib's $0 would have it; nothing if it has none."""
    if is_unimarc(record):
        return record.control("001").strip()
    control, agency = record.control("001").strip(), record.control("003").strip()
    return f"({agency}){control}" if agency and control else ""


def rewordings(batch: Batch, filings: Iterable[Filing]) -> list[Rewording]:
    net: dict[int, Filing] = {}
    for filing in filings:
        net[filing.number] = filing._replace(before=net.get(filing.number, filing).before)
    found = []
    for number, before, after, absorbed_by in net.values():
        while absorbed_by in net and absorbed_by:
            after, absorbed_by = net[absorbed_by].after, net[absorbed_by].absorbed_by
        new, old, now = (
            authorities.heading(after),
            authorities.tracings(before) if before else [],
            authorities.tracings(after),
        )
        if new is None or not any(tracing.role == Role.HEADING for tracing in now):
            continue
        numbers = frozenset(tracing.key for tracing in old if tracing.role == Role.NUMBER)
        is_merged = bool(before and before.control("001") != after.control("001"))
        for main in [tracing for tracing in old if tracing.role == Role.HEADING][:1]:
            if (main.form, main.text) != (new.form, new.text) or net[number].absorbed_by:
                found.append(Rewording(main, new, numbers, _number_of(after) if is_merged else None))
        found += (Rewording(tracing, new) for tracing in now if tracing.role == Role.SEE and _takes_variants(batch))
    return found


def _concerned(changes: list[Rewording]) -> dict[int, list[Rewording]]:
    concerned: dict[int, list[Rewording]] = defaultdict(list)
    for change in changes:
        numbers = [authorities.Tracing(Role.NUMBER, number) for number in change.identifiers]
        uses = catalog_authorities.links_under([change.old, *numbers])
        cited = {number for _, number in uses if number} - change.identifiers
        others = frozenset(one.tracing.key for one in catalog_authorities.select(Reference.key, cited))
        for number in {bib for bib, _ in uses} | catalog_authorities.referring_to([change.old]):
            concerned[number].append(change._replace(of_others=others))
    return concerned


def followers(batch: int, changes: list[Rewording]) -> Iterator[list[Follower]]:
    """What the changes make of the catalog's records, apart from those that the batch has a text for already."""
    concerned = _concerned(changes)
    wanted = sorted(concerned.keys() - {number for (number,) in bulk.rows(_OWN_WORK, batch)}) if concerned else []
    for start in range(0, len(wanted), _CHUNK):
        chunk = wanted[start : start + _CHUNK]
        with snapshot():
            found, claimed = records.fetch(chunk), entries.claims(chunk, batch)
            versions = records.versions(chunk)
        made = []
        for number, before in sorted(found.items()):
            placement = overlaying(number, versions[number])
            if number in claimed:
                placement = placement._replace(
                    status=Status.ERROR, reason=entries.claimed_message(number, claimed[number])
                )
            made.append(Follower(before, rewording.reworded(before, concerned[number]), placement))
        yield [one for one in made if one.after != one.before]


def stage(batch: int, changes: list[Rewording]) -> int:
    """Returns how many records follow."""
    count = 0
    for chunk in followers(batch, changes):
        with transaction():
            count += len(staging.append(batch, [(one.after, one.placement) for one in chunk], FOLLOWS))
    return count


def _stored(batch: Batch, status: Status) -> dict[int, Filing]:
    rows = [] if batch.undoes else bulk.rows(_AUTHORITIES, batch.id, status, _takes_variants(batch))
    return {
        entry: Filing(
            number,
            replaces and records.version(replaces),
            records.version(version),
            match if action == Action.ABSORB else None,
        )
        for entry, number, action, match, replaces, version in rows
    }


def stage_for_filed(batch: Batch) -> int:
    """For the authorities that the batch has filed, and that have not been followed yet."""
    filings = _stored(batch, Status.DONE)
    count = stage(batch.id, rewordings(batch, filings.values()))
    if filings:
        with transaction():
            bulk.update([Entry.id, Entry.followed], ((entry, True) for entry in filings))
    return count


def expected(number: int) -> int:
    """How many records use the headings that the batch's waiting authorities change."""
    batch = batches.get(number)
    return len(_concerned(rewordings(batch, _stored(batch, Status.OKPROCESS).values())))
