"""Import: read, check, match and stage, a chunk to a transaction. The catalog itself is not changed."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial
from itertools import islice
from typing import NamedTuple

from backoffice import second_core
from backoffice.batch.contents import batches, entries, new_entries
from backoffice.batch.copies import copies
from backoffice.batch.duplicates import local_losses
from backoffice.batch.editing import heading_changes
from backoffice.batch.intake import import_matching
from backoffice.batch.intake.incoming import Incoming, read, storable
from backoffice.batch.policy import Policy, Validation
from backoffice.catalog.library import settings
from backoffice.catalog.progress import Progress
from backoffice.errors import UserError
from backoffice.inputs.sources import Source
from backoffice.marc import digest
from backoffice.marc.charsets import judge
from backoffice.marc.findings import Finding, Level, warning
from backoffice.marc.identifiers.numbers import senders_date, users_field
from backoffice.marc.kinds.kinds import Kind, title_of
from backoffice.marc.record import Record
from backoffice.marc.validation import validation
from backoffice.store import bulk, turns
from backoffice.store.database import transaction
from backoffice.store.models import Entry, Version
from backoffice.store.states import FILES_TEXT, BatchStatus, BatchType, CopyKind, Origin, Stage, Status
from backoffice.text import counted

_CHUNK_RECORDS, _CHUNK_BYTES = 1000, 4 << 20
# Repairs that lose nothing. After any other, the record's original bytes are kept beside it.
_HARMLESS = {
    "charset-mislabelled",
    "008-padded",
    "length-wrong",
    "terminator-missing",
    "record-type",
    "mods",
    "braced-characters",
    "marked-deleted",
    "secret-dropped",
}


@dataclass
class Imported:
    batch: int
    read: int = 0
    unreadable: int = 0
    matched: int = 0
    held: int = 0
    refused: int = 0  # Read, but in ERROR.
    skipped: int = 0
    rejected_items: int = 0
    repairs: Counter[str] = field(default_factory=Counter)  # Warnings from reading, by code.
    stopped: bool = False

    @property
    def warnings(self) -> int:
        return self.repairs.total()

    @property
    def doubts_charset(self) -> bool:
        return bool(self.repairs[judge.GARBLED] or self.repairs[judge.DOUBTFUL])


def import_files(sources: Sequence[Source], policy: Policy, progress: Progress, **facts: str) -> Imported:
    """If any source is refused, no batch is left. If the import is stopped, the batch keeps what was read."""
    name = ", ".join(source.name for source in sources)
    return import_records(read(sources, policy, progress), name, policy, progress, sources=sources, facts=facts)


def import_records(
    incoming: Iterable[Incoming],
    name: str,
    policy: Policy,
    progress: Progress,
    *,
    sources: Sequence[Source] = (),
    facts: Mapping[str, str] | None = None,
) -> Imported:
    """`facts` are further columns of the batch."""
    batch = batches.create(BatchType.IMPORT, source=storable(name), policy=policy, facts=facts)
    try:
        result = _stage_all(batch, incoming, sources, progress)
    except UserError:
        with suppress(UserError):  # On a full disk it stays, as an import that did not finish.
            batches.discard(batch)
        raise
    if policy.lc_subjects and not result.stopped:
        progress.tell(
            f"{counted(heading_changes.add_lc_subjects(batch), 'LC subject authority', 'LC subject authorities')} made."
        )
    return result


def add_records(batch: int, incoming: Iterable[Incoming], progress: Progress) -> Imported:
    return _stage_all(batch, incoming, (), progress)


def resume(
    number: int, sources: Sequence[Source], progress: Progress, incoming: Iterator[Incoming] | None = None
) -> Imported:
    """Go on with an import that was stopped or killed, from the same input."""
    batch, staged = batches.require_changeable(number), entries.count(number)
    incoming = incoming or read(sources, batches.policy(batch), progress)
    last = next(islice(incoming, staged - 1, None), None) if staged else None
    if staged and (last is None or last.reading.where != entries.at(number, staged).place):
        raise UserError(f"This is not the input that batch {number} was being loaded from.")
    return _stage_all(number, incoming, sources, progress)


def as_it_stands(number: int) -> Imported:
    """The counts of the whole batch, however many runs it took to read."""
    counts = batches.overview(number).counts
    ((unreadable, matched),) = bulk.rows(
        "SELECT count(*) - count(version), count(match) FROM entry WHERE batch = ?", number
    )
    return Imported(
        number,
        read=counts.total() - unreadable,
        unreadable=unreadable,
        matched=matched,
        held=counts[Status.HOLD],
        refused=counts[Status.ERROR] - unreadable,
        skipped=counts[Status.CANCEL],
        stopped=bool(batches.get(number).unfinished),
    )


def _stage_all(number: int, incoming: Iterable[Incoming], sources: Sequence[Source], progress: Progress) -> Imported:
    result, batch = Imported(number), batches.get(number)
    policy = batches.policy(batch)
    wants_no_warnings = policy.validation is Validation.ERRORS_ALONE and not policy.obeys_own_options
    checks = None if wants_no_warnings else settings.current().checks
    with batches.in_use(number):
        batches.mark(number, BatchStatus.INUSE, unfinished=True)
        earlier = import_matching.EarlierRecords(batch)
        for chunk, digests in second_core.ahead(partial(digest.for_staging, checks), _chunks(incoming), _texts):
            if progress.stopping and result.read:
                result.stopped = True
                break
            readable = [one for one in chunk if one.reading.record]
            for one, digested in zip(readable, digests, strict=True):
                one.digested = digested
            for bite in turns.bites(chunk):
                with transaction():
                    import_matching.place(batch, bite, earlier)
                    _store(number, bite)
            _count(chunk, result)
            progress.advance(
                result.read, sum(source.done for source in sources), sum(source.size for source in sources)
            )
        if not entries.count(number):
            raise UserError("The input has no records in the range that was asked for.")
        if result.matched and (losses := local_losses.note(number)):
            progress.tell(f"{losses} The filer report names each.")
        batches.mark(number, BatchStatus.HOLD, unfinished=result.stopped)
    return result


def _chunks(incoming: Iterable[Incoming]) -> Iterator[list[Incoming]]:
    chunk: list[Incoming] = []
    size = 0
    for one in incoming:
        chunk.append(one)
        size += len(one.reading.original)
        if len(chunk) == _CHUNK_RECORDS or size > _CHUNK_BYTES:
            yield chunk
            chunk, size = [], 0
    if chunk:
        yield chunk


def _texts(chunk: list[Incoming]) -> list[str]:
    return [one.reading.record.text for one in chunk if one.reading.record]


class _Described(NamedTuple):
    """What an entry says of its record, beside its placement. Each is a column of `Entry`."""

    kind: Kind
    title: str
    version: int | None
    incoming: int | None
    origin: Origin
    file: str
    place: str
    original: bytes | None
    shares_version: bool | None
    sent: str | None


_COLUMNS = [Entry.id, Entry.batch, Entry.position, *(getattr(Entry, name) for name in _Described._fields)]


def _store(batch: int, chunk: list[Incoming]) -> None:
    batches.note_kinds(batch, (one.digested.kind for one in chunk if one.digested))
    first_entry, first_version = bulk.next_id(Entry), bulk.next_id(Version)
    first_position, wanted = entries.next_position(batch), settings.current().checks
    versions: list[bulk.Row] = []
    rows, remarks, checks = [], [], []

    def stored(record: Record | None) -> int | None:
        if record is None:
            return None
        versions.append((version := first_version + len(versions), record.text))
        return version

    for index, one in enumerate(chunk):
        entry, is_merged = first_entry + index, one.result is not one.reading.record
        title, found = (one.digested.title, one.digested.checks) if one.digested else ("", [])
        if is_merged and one.result and not one.shared_version:
            title, found = title_of(one.result), validation.check(one.result, wanted)
        described = _Described(
            kind=one.digested.kind if one.digested else Kind.BIB,
            title=title,
            version=one.shared_version or stored(one.result),
            incoming=stored(one.reading.record) if is_merged or _is_named_by_its_stamp(one) else None,
            origin=Origin.FILE,
            file=one.file,
            place=one.reading.where,
            original=_bytes_to_keep(one),
            shares_version=True if one.shared_version else None,
            sent=_senders_date(one) if one.shared_version else None,
        )
        rows.append((entry, batch, first_position + index, *described, *one.placement))
        remarks += [(entry, finding) for finding in (*one.reading.findings, *one.remarks, *_of_copies(one))]
        is_left_alone = one.shared_version and one.placement.status is not Status.HOLD
        if one.placement.action in FILES_TEXT and not is_left_alone:
            checks += [(entry, finding) for finding in found if finding.level is Level.ERROR or not one.skips_warnings]
    bulk.insert([Version.id, Version.text], versions)
    bulk.insert([*_COLUMNS, *new_entries.COLUMNS], rows)
    copies.store((entry, copy) for entry, one in enumerate(chunk, first_entry) for copy in one.copies)
    entries.add_findings(Stage.READING, remarks)
    entries.add_findings(Stage.CHECK, checks)


def _of_copies(one: Incoming) -> Iterator[Finding]:
    """Tell of the copies that were left out as a record was read, and of values that did not fit."""
    for copy in one.copies:
        if copy.is_left_out:
            yield copy.finding("949" if copy.kind is CopyKind.TAGGED else "")
    for remark in dict.fromkeys(remark for copy in one.copies for remark in copy.remarks):
        yield warning("item-value", "", remark)


def _senders_date(one: Incoming) -> str | None:
    return senders_date(one.reading.record, one.placement.match or 0) if one.reading.record else None


def _is_named_by_its_stamp(one: Incoming) -> bool:
    """An exported record with no 001. Its holdings have the MARC number in its users tag, which filing renews."""
    record = one.reading.record
    return bool(record and not record.first("001") and users_field(record))


def _bytes_to_keep(one: Incoming) -> bytes | None:
    may_have_lost = one.refusal or any(finding.code not in _HARMLESS for finding in one.reading.findings)
    return one.reading.original if may_have_lost and one.reading.original else None


def _count(chunk: list[Incoming], result: Imported) -> None:
    statuses = Counter(one.placement.status for one in chunk if one.reading.record)
    result.read += statuses.total()
    result.unreadable += len(chunk) - statuses.total()
    result.refused += statuses[Status.ERROR]
    result.skipped += statuses[Status.CANCEL]
    result.held += statuses[Status.HOLD]
    result.matched += len([one for one in chunk if one.placement.match is not None])
    result.rejected_items += len([copy for one in chunk for copy in one.copies if copy.is_refused])
    result.repairs.update(said.code for one in chunk for said in one.reading.findings if said.level is Level.WARNING)
