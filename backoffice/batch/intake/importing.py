"""Import: read, check, match and stage, a chunk to a transaction. The catalog itself is not changed."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial
from itertools import islice
from typing import NamedTuple

from peewee import fn

from backoffice import second_core
from backoffice.batch.contents import batches, entries, new_entries
from backoffice.batch.copies import copies
from backoffice.batch.duplicates import local_losses
from backoffice.batch.editing import heading_changes
from backoffice.batch.intake import import_matching, package_loads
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
    """The counts of one import."""

    batch: int
    read: int = 0
    unreadable: int = 0
    matched: int = 0
    held: int = 0
    refused: int = 0  # Read, but in ERROR.
    skipped: int = 0
    rejected_items: int = 0
    leaving: int = 0  # The package's bibs that its complete file lacks.
    repairs: Counter[str] = field(default_factory=Counter)  # Warnings from reading, by code.
    stopped: bool = False

    @property
    def warnings(self) -> int:
        return self.repairs.total()

    @property
    def doubts_charset(self) -> bool:
        return bool(self.repairs[judge.GARBLED] or self.repairs[judge.DOUBTFUL])


def import_files(sources: Sequence[Source], policy: Policy, progress: Progress, **facts: str) -> Imported:
    """Import files into a new batch.

    If any source is refused, no batch is left. If the import is stopped, the batch keeps what was read.
    """
    name = ", ".join(source.name for source in sources)
    return import_records(read(sources, policy, progress), name, policy, progress, sources=sources, facts=facts)


def import_records(
    incoming: Iterable[Incoming],
    name: str,
    policy: Policy,
    progress: Progress,
    *,
    sources: Sequence[Source] = (),
    facts: Mapping[str, object] | None = None,
) -> Imported:
    """Import records into a new batch. `facts` are further columns of the batch."""
    policy = package_loads.checked(policy)
    if policy.package:
        package_loads.settle_earlier_batches(policy, progress)
    # It is unfinished from the start, so that a kill before its first record leaves it to be resumed too.
    facts = {"unfinished": True, **(facts or {})}
    batch = batches.create(BatchType.IMPORT, source=storable(name), policy=policy, facts=facts)
    try:
        result = _stage_all(batch, incoming, sources, progress)
    except UserError:
        with suppress(UserError):  # On a full disk it stays, as an import that did not finish.
            batches.discard(batch)
        raise
    if policy.lc_subjects and not result.stopped:
        made = heading_changes.add_lc_subjects(batch)
        progress.tell(f"{counted(made, 'LC subject authority', 'LC subject authorities')} made.")
    return result


def add_records(batch: int, incoming: Iterable[Incoming], progress: Progress) -> Imported:
    """Import records into a batch that exists already."""
    return _stage_all(batch, incoming, (), progress)


def resume(
    number: int, sources: Sequence[Source], progress: Progress, incoming: Iterator[Incoming] | None = None
) -> Imported:
    """Go on with an import that was stopped or killed, from the same input."""
    batch, staged = batches.require_changeable(number), entries.count(number)
    incoming = incoming or read(sources, batches.policy(batch), progress)
    if staged:
        last = next(islice(incoming, staged - 1, None), None)
        if last is None or last.reading.where != entries.at(number, staged).place:
            raise UserError(f"This is not the input that batch {number} was being loaded from.")
    return _stage_all(number, incoming, sources, progress)


def counts_of_batch(number: int) -> Imported:
    """Return the counts of the whole batch, however many runs it took to read."""
    counts = batches.overview(number).counts
    query = Entry.select(fn.count(Entry.id) - fn.count(Entry.version), fn.count(Entry.match))
    unreadable, matched = bulk.tuples(query.where(Entry.batch == number))[0]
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


def _stage_all(number: int, stream: Iterable[Incoming], sources: Sequence[Source], progress: Progress) -> Imported:
    result, batch = Imported(number), batches.get(number)
    policy = batches.policy(batch)
    wants_no_warnings = policy.validation is Validation.ERRORS_ALONE and not policy.obeys_own_options
    checks = None if wants_no_warnings else settings.current().checks
    if policy.package:
        stream = package_loads.marked(stream, policy)
    with batches.in_use(number):
        batches.mark(number, BatchStatus.INUSE, unfinished=True)
        earlier = import_matching.EarlierRecords(batch)
        for chunk, digests in second_core.map_ahead(partial(digest.for_staging, checks), _chunks(stream), _texts):
            if progress.stopping and result.read:
                result.stopped = True
                break
            readable = [incoming for incoming in chunk if incoming.reading.record]
            for incoming, digested in zip(readable, digests, strict=True):
                incoming.digested = digested
            for part in turns.split_for_fairness(chunk):
                with transaction():
                    import_matching.place(batch, part, earlier)
                    _store(number, part)
            _count(chunk, result)
            progress.advance(
                result.read, sum(source.done for source in sources), sum(source.size for source in sources)
            )
        if not entries.count(number):
            raise UserError("The input has no records in the range that was asked for.")
        if result.matched and (losses := local_losses.note_losses(number)):
            progress.tell(f"{losses} The filer report names each.")
        with transaction():
            if policy.is_complete and not result.stopped:
                result.leaving = package_loads.let_the_rest_leave(number, policy.package)
            batches.mark(number, BatchStatus.HOLD, unfinished=result.stopped)
    return result


def _chunks(stream: Iterable[Incoming]) -> Iterator[list[Incoming]]:
    chunk: list[Incoming] = []
    size = 0
    for incoming in stream:
        chunk.append(incoming)
        size += len(incoming.reading.original)
        if len(chunk) == _CHUNK_RECORDS or size > _CHUNK_BYTES:
            yield chunk
            chunk, size = [], 0
    if chunk:
        yield chunk


def _texts(chunk: list[Incoming]) -> list[str]:
    return [incoming.reading.record.text for incoming in chunk if incoming.reading.record]


class _EntryColumns(NamedTuple):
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


_COLUMNS = [Entry.id, Entry.batch, Entry.position, *(getattr(Entry, name) for name in _EntryColumns._fields)]


class _NewVersions:
    """The texts that one chunk adds to the `version` table, numbered before they are inserted."""

    def __init__(self) -> None:
        self._first_id = bulk.next_id(Version)
        self.rows: list[bulk.Row] = []

    def add(self, record: Record | None) -> int | None:
        """Return the id that the record's text will have, or None for no record."""
        if record is None:
            return None
        version = self._first_id + len(self.rows)
        self.rows.append((version, record.text))
        return version


def _store(batch: int, chunk: list[Incoming]) -> None:
    """Store records that have been placed as the batch's next entries, with their texts, copies and findings."""
    batches.note_kinds(batch, (incoming.digested.kind for incoming in chunk if incoming.digested))
    first_entry, first_position = bulk.next_id(Entry), entries.next_position(batch)
    wanted_checks = settings.current().checks
    versions = _NewVersions()
    rows, remarks, checks = [], [], []
    for index, incoming in enumerate(chunk):
        entry = first_entry + index
        title = ""
        findings: Sequence[Finding] = []
        if incoming.result and _is_merged(incoming) and not incoming.shared_version:
            title, findings = title_of(incoming.result), validation.check(incoming.result, wanted_checks)
        elif incoming.digested:
            title, findings = incoming.digested.title, incoming.digested.checks
        rows.append(
            (entry, batch, first_position + index, *_entry_columns(incoming, title, versions), *incoming.placement)
        )
        remarks += [
            (entry, finding)
            for finding in (*incoming.reading.findings, *incoming.remarks, *_findings_about_copies(incoming))
        ]
        checks += [(entry, finding) for finding in _checks_to_keep(incoming, findings)]
    bulk.insert([Version.id, Version.text], versions.rows)
    bulk.insert([*_COLUMNS, *new_entries.COLUMNS], rows)
    copies.store((entry, copy) for entry, incoming in enumerate(chunk, first_entry) for copy in incoming.copies)
    entries.add_findings(Stage.READING, remarks)
    entries.add_findings(Stage.CHECK, checks)


def _is_merged(incoming: Incoming) -> bool:
    return incoming.result is not incoming.reading.record


def _entry_columns(incoming: Incoming, title: str, versions: _NewVersions) -> _EntryColumns:
    """Describe a record for its entry, and add to `versions` the texts that the entry needs."""
    version = incoming.shared_version or versions.add(incoming.result)
    as_it_came = None
    if _is_merged(incoming) or _is_named_by_its_stamp(incoming):
        as_it_came = versions.add(incoming.reading.record)
    return _EntryColumns(
        kind=incoming.digested.kind if incoming.digested else Kind.BIB,
        title=title,
        version=version,
        incoming=as_it_came,
        origin=Origin.FILE,
        file=incoming.file,
        place=incoming.reading.where,
        original=_bytes_to_keep(incoming),
        shares_version=True if incoming.shared_version else None,
        sent=_senders_date(incoming) if incoming.shared_version else None,
    )


def _checks_to_keep(incoming: Incoming, findings: Sequence[Finding]) -> Sequence[Finding]:
    """Return the findings of validation that are worth storing: none for a text that will not be filed."""
    is_left_alone = incoming.shared_version and incoming.placement.status is not Status.HOLD
    if is_left_alone or incoming.placement.action not in FILES_TEXT:
        return []
    if incoming.skips_warnings:
        return [finding for finding in findings if finding.level is Level.ERROR]
    return findings


def _findings_about_copies(incoming: Incoming) -> Iterator[Finding]:
    """Tell of the copies that were left out as a record was read, and of values that did not fit."""
    for copy in incoming.copies:
        if copy.is_left_out:
            yield copy.finding("949" if copy.kind is CopyKind.TAGGED else "")
    for remark in dict.fromkeys(remark for copy in incoming.copies for remark in copy.remarks):
        yield warning("item-value", "", remark)


def _senders_date(incoming: Incoming) -> str | None:
    if not incoming.reading.record:
        return None
    return senders_date(incoming.reading.record, incoming.placement.match or 0)


def _is_named_by_its_stamp(incoming: Incoming) -> bool:
    """Tell whether this is an exported record with no 001.

    Its holdings have the MARC number in its users tag, which filing renews.
    """
    record = incoming.reading.record
    return bool(record and not record.first("001") and users_field(record))


def _bytes_to_keep(incoming: Incoming) -> bytes | None:
    may_have_lost = incoming.refusal or any(finding.code not in _HARMLESS for finding in incoming.reading.findings)
    if may_have_lost and incoming.reading.original:
        return incoming.reading.original
    return None


def _count(chunk: list[Incoming], result: Imported) -> None:
    statuses = Counter(incoming.placement.status for incoming in chunk if incoming.reading.record)
    result.read += statuses.total()
    result.unreadable += len(chunk) - statuses.total()
    result.refused += statuses[Status.ERROR]
    result.skipped += statuses[Status.CANCEL]
    result.held += statuses[Status.HOLD]
    result.matched += len([incoming for incoming in chunk if incoming.placement.match is not None])
    result.rejected_items += len([copy for incoming in chunk for copy in incoming.copies if copy.is_refused])
    result.repairs.update(
        finding.code for incoming in chunk for finding in incoming.reading.findings if finding.level is Level.WARNING
    )
