"""Import: read, check, match and stage, a chunk to a transaction. The catalog itself is not changed."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import NamedTuple

from backoffice.batch import batches, entries, matching, placing, second_core
from backoffice.batch.placing import Placement
from backoffice.catalog import settings
from backoffice.catalog.progress import Progress
from backoffice.errors import UserError
from backoffice.marc import digest, numbers
from backoffice.marc.charsets import judge, named
from backoffice.marc.findings import Finding, Level
from backoffice.marc.formats import reader
from backoffice.marc.formats.reading import Reading
from backoffice.marc.formats.sources import Source
from backoffice.marc.kinds import Kind
from backoffice.store import bulk
from backoffice.store.database import transaction
from backoffice.store.models import Entry, Version
from backoffice.store.states import Acquisitions, BatchStatus, BatchType, OnDuplicate, Stage, Status

_CHUNK_RECORDS, _CHUNK_BYTES = 1000, 4 << 20
# Repairs that lose nothing. After any other, the record's original bytes are kept beside it.
_HARMLESS = {"charset-mislabelled", "008-padded", "length-wrong", "terminator-missing", "record-type", "mods"}


@dataclass(frozen=True)
class ImportOptions:
    on_duplicate: OnDuplicate = OnDuplicate.ASK
    acquisitions: Acquisitions = Acquisitions.NEW
    charset: str = ""


@dataclass
class Imported:
    batch: int
    read: int = 0
    unreadable: int = 0
    matched: int = 0
    held: int = 0
    refused: int = 0  # Read, but in ERROR.
    repairs: Counter[str] = field(default_factory=Counter)  # Warnings from reading, by code.
    stopped: bool = False

    @property
    def warnings(self) -> int:
        return self.repairs.total()

    @property
    def doubts_charset(self) -> bool:
        return bool(self.repairs[judge.GARBLED] or self.repairs[judge.DOUBTFUL])


class _Examined(NamedTuple):
    reading: Reading
    kind: Kind = Kind.BIB
    title: str = ""
    identity: numbers.Identity | None = None  # None for a record that cannot be filed, and so is not matched.
    checks: Sequence[Finding] = ()
    refusal: str = ""


def import_files(sources: Sequence[Source], options: ImportOptions, progress: Progress) -> Imported:
    """If any source is refused, no batch is left. If the import is stopped, the batch keeps what was read."""
    charset = named.lookup(options.charset) if options.charset else None
    readings = (reading for source in sources for reading in reader.read(source, charset, progress.tell))
    names = ", ".join(source.name for source in sources).encode("utf-8", "replace").decode()
    result = Imported(batches.create(BatchType.IMPORT, options.on_duplicate, options.acquisitions, names))
    with batches.in_use(result.batch):
        batches.mark(result.batch, BatchStatus.INUSE, "The import did not finish, so records may be missing.")
        try:
            _stage_all(readings, sources, options, result, progress)
        except UserError:
            batches.discard(result.batch)
            raise
        total = result.read + result.unreadable
        batches.mark(
            result.batch, BatchStatus.HOLD, f"The import was stopped after {total:,} records." * result.stopped
        )
    return result


def _stage_all(
    readings: Iterable[Reading], sources: Sequence[Source], options: ImportOptions, result: Imported, progress: Progress
) -> None:
    matching.begin_import()
    examine = partial(digest.for_staging, settings.current().tags_without_a)
    for chunk, digests in second_core.ahead(examine, _chunks(readings), _texts):
        if progress.stopping and result.read:
            result.stopped = True
            return
        remaining = iter(digests)
        examined = [_examine(reading, next(remaining) if reading.record else None) for reading in chunk]
        with transaction():
            _stage(examined, options.on_duplicate, result)
        progress.advance(result.read, sum(source.done for source in sources), sum(source.size for source in sources))


def _chunks(readings: Iterable[Reading]) -> Iterator[list[Reading]]:
    chunk: list[Reading] = []
    size = 0
    for reading in readings:
        chunk.append(reading)
        size += len(reading.original)
        if len(chunk) == _CHUNK_RECORDS or size > _CHUNK_BYTES:
            yield chunk
            chunk, size = [], 0
    if chunk:
        yield chunk


def _texts(chunk: list[Reading]) -> list[str]:
    return [reading.record.text for reading in chunk if reading.record]


def _examine(reading: Reading, digested: digest.ForStaging | None) -> _Examined:
    if digested is None:
        return _Examined(reading, refusal=reading.findings[0].message)
    kind, title, identity, checks = digested
    refusals = checks if kind is not Kind.BIB else [found for found in reading.findings if found.code == judge.GARBLED]
    return _Examined(
        reading, kind, title, None if refusals else identity, checks, refusals[0].message if refusals else ""
    )


def _stage(chunk: list[_Examined], policy: OnDuplicate, result: Imported) -> None:
    matcher = matching.Matcher((one.identity for one in chunk if one.identity), staged=True)
    with entries.MarcNumbers() as fresh:
        placer = placing.Placer(result.batch, policy, matcher, fresh)
        placements = [
            placer.place(one.identity) if one.identity else Placement(Status.ERROR, reason=one.refusal) for one in chunk
        ]
    matcher.keep_for_later_chunks()
    _store(chunk, placements, result.batch, result.read + result.unreadable + 1)
    for one, placement in zip(chunk, placements, strict=True):
        readable = one.reading.record is not None
        result.read += readable
        result.unreadable += not readable
        result.refused += readable and placement.status is Status.ERROR
        result.matched += placement.match is not None
        result.held += placement.status is Status.HOLD
        for finding in one.reading.findings:
            result.repairs[finding.code] += finding.level is Level.WARNING


def _store(chunk: list[_Examined], placements: list[Placement], batch: int, first_position: int) -> None:
    first_entry, first_version = bulk.next_id(Entry), bulk.next_id(Version)
    versions, rows = [], []
    for index, (one, placement) in enumerate(zip(chunk, placements, strict=True)):
        reading, version = one.reading, None
        if reading.record:
            version = first_version + index
            versions.append((version, reading.record.text))
        keep = any(finding.code not in _HARMLESS for finding in reading.findings) or one.refusal
        origin = f"{reading.source}, {reading.where}".encode("utf-8", "replace").decode()
        original = reading.original if keep else None
        rows.append(
            (
                first_entry + index,
                batch,
                first_position + index,
                one.kind,
                one.title,
                version,
                origin,
                original,
                *placement,
            )
        )
    bulk.insert([Version.id, Version.text], versions)
    identifying = [Entry.id, Entry.batch, Entry.position, Entry.kind, Entry.title, Entry.version, Entry.origin]
    bulk.insert([*identifying, Entry.original, *placing.COLUMNS], rows)
    numbered = list(enumerate(chunk, first_entry))
    entries.add_findings(Stage.READING, ((entry, found) for entry, one in numbered for found in one.reading.findings))
    entries.add_findings(Stage.CHECK, ((entry, found) for entry, one in numbered for found in one.checks))
