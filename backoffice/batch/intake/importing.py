"""Import: read, check, match and stage, a chunk to a transaction. The catalog itself is not changed."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial
from itertools import islice

from backoffice import second_core
from backoffice.batch.contents import batches, entries, new_entries
from backoffice.batch.contents.new_entries import Placement
from backoffice.batch.duplicates import duplicate_policy, holdings_bibs, matcher
from backoffice.batch.duplicates.holdings_bibs import BibBefore, BibsBefore
from backoffice.batch.editing import heading_changes
from backoffice.batch.intake import item_tags
from backoffice.batch.intake.incoming import Incoming, read
from backoffice.batch.items import copies
from backoffice.batch.policy import Policy, Validation
from backoffice.catalog import records
from backoffice.catalog.library import settings
from backoffice.catalog.progress import Progress
from backoffice.errors import UserError
from backoffice.marc import digest
from backoffice.marc.charsets import judge
from backoffice.marc.findings import Level
from backoffice.marc.identifiers import numbers
from backoffice.marc.identifiers.numbers import Identity
from backoffice.marc.indexing import indexing
from backoffice.marc.kinds.kinds import Kind
from backoffice.marc.record import Record
from backoffice.marc.streams.reading import Reading
from backoffice.marc.streams.sources import Source
from backoffice.marc.text import counted
from backoffice.marc.validation import validation
from backoffice.store import bulk, turns
from backoffice.store.database import transaction
from backoffice.store.models import Batch, Entry, Version
from backoffice.store.states import FILES_TEXT, Action, BatchStatus, BatchType, Stage, Status

_CHUNK_RECORDS, _CHUNK_BYTES = 1000, 4 << 20
# Repairs that lose nothing. After any other, the record's original bytes are kept beside it.
_HARMLESS = {
    "charset-mislabelled",
    "008-padded",
    "length-wrong",
    "terminator-missing",
    "record-type",
    "mods",
    "marked-deleted",
    "secret-dropped",
}
_UNFINISHED = "The import did not finish, so records may be missing."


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


def import_files(sources: Sequence[Source], policy: Policy, progress: Progress, *, name: str = "") -> Imported:
    """If any source is refused, no batch is left. If the import is stopped, the batch keeps what was read.

    `name` is what the batch says that it came from, if not the files' names.
    """
    name = name or ", ".join(source.name for source in sources)
    return import_arrivals(read(sources, policy, progress), name, policy, progress, sources=sources)


def import_arrivals(
    arrivals: Iterable[Incoming], name: str, policy: Policy, progress: Progress, *, sources: Sequence[Source] = ()
) -> Imported:
    batch = batches.create(BatchType.IMPORT, source=_storable(name), policy=policy)
    try:
        result = _stage_all(batch, arrivals, sources, progress)
    except UserError:
        with suppress(UserError):  # On a full disk it stays, as an import that did not finish.
            batches.discard(batch)
        raise
    if policy.lc_subjects and not result.stopped:
        progress.tell(
            f"{counted(heading_changes.add_lc_subjects(batch), 'LC subject authority', 'LC subject authorities')} made."
        )
    return result


def add_arrivals(batch: int, arrivals: Iterable[Incoming], progress: Progress) -> Imported:
    return _stage_all(batch, arrivals, (), progress)


def is_unfinished(batch: Batch) -> bool:
    return batch.note.startswith(_UNFINISHED)


def resume(number: int, sources: Sequence[Source], progress: Progress) -> Imported:
    """Go on with an import that was stopped or killed, from the same input."""
    batch, staged = batches.require_changeable(number), entries.count(number)
    arrivals = read(sources, batches.policy(batch), progress)
    last = next(islice(arrivals, staged - 1, None), None) if staged else None
    if staged and (
        last is None or not _origin(last.reading).endswith(entries.at(number, staged).origin.rpartition(", ")[2])
    ):
        raise UserError(f"This is not the input that batch {number} was being loaded from.")
    return _stage_all(number, arrivals, sources, progress)


def _storable(text: str) -> str:
    return text.encode("utf-8", "replace").decode()


def _origin(reading: Reading) -> str:
    return _storable(f"{reading.source}, {reading.where}")


def _stage_all(number: int, arrivals: Iterable[Incoming], sources: Sequence[Source], progress: Progress) -> Imported:
    result, batch = Imported(number), batches.get(number)
    without_a = (
        None if batches.policy(batch).validation is Validation.ERRORS_ALONE else settings.current().tags_without_a
    )
    with batches.in_use(number):
        batches.mark(number, BatchStatus.INUSE, _UNFINISHED)
        matcher.recall_staged(number)
        bibs_before = BibsBefore(number)
        for chunk, digests in second_core.ahead(partial(digest.for_staging, without_a), _chunks(arrivals), _texts):
            if progress.stopping and result.read:
                result.stopped = True
                break
            for arrival, digested in zip((one for one in chunk if one.reading.record), digests, strict=True):
                arrival.digested = digested
            for bite in turns.bites(chunk):
                with transaction():
                    _place(batch, bite, bibs_before)
                    _store(number, bite)
            _count(chunk, result)
            progress.advance(
                result.read, sum(source.done for source in sources), sum(source.size for source in sources)
            )
        if not entries.count(number):
            raise UserError("The input has no records in the range that was asked for.")
        batches.mark(number, BatchStatus.HOLD, _UNFINISHED * result.stopped)
    return result


def _chunks(arrivals: Iterable[Incoming]) -> Iterator[list[Incoming]]:
    chunk: list[Incoming] = []
    size = 0
    for arrival in arrivals:
        chunk.append(arrival)
        size += len(arrival.reading.original)
        if len(chunk) == _CHUNK_RECORDS or size > _CHUNK_BYTES:
            yield chunk
            chunk, size = [], 0
    if chunk:
        yield chunk


def _texts(chunk: list[Incoming]) -> list[str]:
    return [one.reading.record.text for one in chunk if one.reading.record]


def _refusal(one: Incoming) -> str:
    """Why a record is not even matched."""
    if one.digested is None:
        return one.reading.findings[0].message
    is_checked = one.digested.kind is not Kind.BIB and one.reading.record and one.reading.record.leader[5] != "d"
    fatal = [found for found in one.digested.checks if is_checked and found.level is Level.ERROR]
    fatal += (found for found in one.reading.findings if found.code == judge.GARBLED)
    return one.refusal or (fatal[0].message if fatal else "")


class _Placing:
    """Places one chunk of an import, inside one transaction, as if the records before each were filed."""

    def __init__(
        self, batch: Batch, chunk: list[Incoming], bibs_before: BibsBefore, fresh: entries.MarcNumbers
    ) -> None:
        self._bibs_before = bibs_before
        self._position = entries.next_position(batch.id)
        self._bib_before: BibBefore | None = None
        self._placed: dict[int, entries.Existing] = {}
        self.matcher = matcher.StagingMatcher(one.digested.identity for one in chunk if one.digested)
        self._existing = partial(_existing, batch.id, self._placed)
        self._placer = duplicate_policy.Placer(batch, self.matcher, fresh, self._existing)

    def place(self, one: Incoming) -> None:
        record = one.reading.record
        one.refusal, one.result = _refusal(one), record
        if one.refusal or not (record and one.digested):
            one.placement = Placement(Status.ERROR, reason=one.refusal)
        elif one.upgrades:
            version, why = records.summary(one.upgrades).version, f"It was chosen to upgrade MARC# {one.upgrades}."
            one.placement = Placement(Status.HOLD, replaces=version, match=one.upgrades, reason=why)
        else:
            self._match(one, record, one.digested.identity)
        if one.digested is None or one.digested.kind is Kind.BIB:
            status, _, number, _, match, certain, *_ = one.placement
            text = record.text if record else None
            self._bib_before = BibBefore(0, status, number, match, certain, _origin(one.reading), text)

    def _match(self, one: Incoming, record: Record, identity: Identity) -> None:
        if identity.family == Kind.HOLDINGS:
            identity = holdings_bibs.with_likely_bib(
                identity,
                record,
                origin=_origin(one.reading),
                before=self._bib_before or self._bibs_before.at(self._position),
                matcher=self.matcher,
                text_of=lambda number: self._existing(number).record,
            )
        placement, result = self._placer.place(record, identity)
        number = placement.marc_number
        if placement.status is Status.OKPROCESS and number and placement.action in FILES_TEXT:
            if result is not record:
                identity = numbers.identify(result)._replace(bib=identity.bib)
                self.matcher.look_up_all([identity])
            self.matcher.remember(identity, number)
            self._placed[number] = entries.Existing(0, result, numbers.senders_date(record, number))
        if one.is_brief and placement.status is Status.HOLD and placement.certain:
            placement = placement._replace(status=Status.OKPROCESS, action=Action.ITEMS, marc_number=placement.match)
        lacks_its_record = placement.status is Status.ERROR and placement.action is Action.ITEMS
        if lacks_its_record and records.fetch([parent := item_tags.named_parent(one.items) or 0]):
            placement = Placement(Status.OKPROCESS, Action.ITEMS, parent, match=parent)
        one.placement, one.result = placement, result


def _existing(batch: int, placed: dict[int, entries.Existing], number: int) -> entries.Existing:
    """As this chunk, the batch or the catalog has it. If the batch removes it, it is as the catalog has it still."""
    found = placed.get(number) or entries.latest(batch, number) or entries.latest(0, number)
    assert found  # It has been matched.
    return found


def _place(batch: Batch, chunk: list[Incoming], bibs_before: BibsBefore) -> None:
    with entries.MarcNumbers() as fresh:
        places = _Placing(batch, chunk, bibs_before, fresh)
        for one in chunk:
            places.place(one)
    places.matcher.keep_for_later_chunks()


def _store(batch: int, chunk: list[Incoming]) -> None:
    batches.note_kinds(batch, (one.digested.kind for one in chunk if one.digested))
    first_entry, version = bulk.next_id(Entry), bulk.next_id(Version)
    first_position, without_a = entries.next_position(batch), settings.current().tags_without_a
    versions: list[bulk.Row] = []
    rows, checks = [], []

    def stored(record: Record | None) -> int | None:
        if record:
            versions.append((version + len(versions), record.text))
        return versions[-1][0] if record else None

    for index, one in enumerate(chunk):
        reading, entry = one.reading, first_entry + index
        kind, title, _, found = one.digested or (Kind.BIB, "", None, [])
        is_merged = one.result is not reading.record
        if is_merged and one.result:
            title, found = indexing.title_of(one.result), validation.check(one.result, without_a)
        checks += [(entry, finding) for finding in found if one.placement.action in FILES_TEXT]
        original = (
            reading.original or None
            if one.refusal or any(said.code not in _HARMLESS for said in reading.findings)
            else None
        )
        texts = (stored(one.result), stored(reading.record if is_merged else None))
        rows.append(
            (
                entry,
                batch,
                first_position + index,
                kind,
                title,
                *texts,
                _origin(reading),
                original,
                copies.stored(one.items),
                *one.placement,
            )
        )
    bulk.insert([Version.id, Version.text], versions)
    identifying = [Entry.id, Entry.batch, Entry.position, Entry.kind, Entry.title, Entry.version, Entry.incoming]
    bulk.insert([*identifying, Entry.origin, Entry.original, Entry.items, *new_entries.COLUMNS], rows)
    said = (
        (entry, found)
        for entry, one in enumerate(chunk, first_entry)
        for found in (*one.reading.findings, *one.remarks)
    )
    entries.add_findings(Stage.READING, said)
    entries.add_findings(Stage.CHECK, checks)


def _count(chunk: list[Incoming], result: Imported) -> None:
    for one in chunk:
        readable = one.reading.record is not None
        result.read += readable
        result.unreadable += not readable
        result.refused += readable and one.placement.status is Status.ERROR
        result.matched += one.placement.match is not None
        result.skipped += one.placement.status is Status.CANCEL
        result.held += one.placement.status is Status.HOLD
        result.rejected_items += sum(finding.code == copies.REJECTED for finding in one.remarks)
        for finding in one.reading.findings:
            result.repairs[finding.code] += finding.level is Level.WARNING
