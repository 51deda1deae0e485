"""Moving in: another system's export becomes an ordinary batch, whose records carry their copies."""

import json
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from hashlib import blake2b
from itertools import chain

from peewee import fn

from backoffice.batch.contents import batches, entries
from backoffice.batch.copies import balance, layouts, own_exports, systems
from backoffice.batch.copies.balance import Balance
from backoffice.batch.copies.layouts import CopyLayout
from backoffice.batch.filer import preview
from backoffice.batch.intake import importing, incoming
from backoffice.batch.intake.importing import Imported
from backoffice.batch.intake.incoming import Incoming
from backoffice.batch.moving import recognition, remembered, survey
from backoffice.batch.moving.survey import Survey
from backoffice.batch.policy import Policy, as_json
from backoffice.catalog.progress import Progress
from backoffice.inputs.sources import Source, rereadable
from backoffice.marc.edits import fixes
from backoffice.marc.kinds.kinds import Kind, kind_of
from backoffice.marc.record import Field, Record
from backoffice.store.database import transaction
from backoffice.store.models import Batch
from backoffice.store.states import Acquisitions, BatchStatus, CopyKind, OnDuplicate

_MARKED_DELETED = "The other system has deleted it, and it has no copies."
_AT_A_TIME = 1000


@dataclass
class SystemExport:
    """Another system's files, which are read once for each question that is asked of them."""

    sources: Sequence[Source]
    policy: Policy
    sample: recognition.Sample

    @property
    def name(self) -> str:
        return ", ".join(source.name for source in self.sources)


def _records(sources: Sequence[Source], policy: Policy, progress: Progress) -> Iterator[Record]:
    for done, arrival in enumerate(_read(sources, policy, Progress())):
        if done % _AT_A_TIME == 0:
            progress.advance(done, sum(source.done for source in sources), sum(source.size for source in sources))
            progress.abandon_if_stopping()
        if arrival.reading.record:
            yield arrival.reading.record


def _read(sources: Sequence[Source], policy: Policy, progress: Progress) -> Iterator[Incoming]:
    for source in sources:
        source.done = 0
    return incoming.read(sources, policy, progress)


def policy(charset: str) -> Policy:
    """Return the policy of a move.

    Twins are added as they are: it is the library's own catalog. None of it is a new acquisition.
    """
    return Policy(on_duplicate=OnDuplicate.ADD, acquisitions=Acquisitions.NONE, charset=charset, is_a_move=True)


def open_export(sources: Sequence[Source], progress: Progress, *, charset: str = "") -> SystemExport:
    """Open an export, and read a sample of it."""
    sources = list(map(rereadable, sources))
    return SystemExport(sources, policy(charset), recognition.Sample.of(_records(sources, policy(charset), progress)))


def layout_of(export: SystemExport, system: str = "") -> CopyLayout:
    """Return the layout of the named system, or of the one that is recognised, with any corrections of last time."""
    sample = export.sample
    layout = recognition.of_system(system, sample) if system else recognition.recognised(sample)
    return remembered.corrected(layout, sample.values)


def survey_export(export: SystemExport, layout: CopyLayout, progress: Progress) -> Survey:
    """Read the whole export by this layout, and return what it holds."""
    layout = recognition.with_usual_codes(layout, export.sample)
    contents = survey.of_records(_records(export.sources, export.policy, progress), layout)
    contents.notices += recognition.notices_of_strangers(layout, export.sample)
    if layout.tag:
        contents.notices += recognition.notices_of_other_tags(layout, export.sample)
    return contents


def stage(export: SystemExport, found: Survey, progress: Progress) -> Imported:
    """Import an export into a batch.

    If the same move, with the same choices, was stopped or is waiting, its batch goes on.
    """
    found.remember_choices()
    remembered.keep_layout(recognition.recognised(export.sample), found.layout)
    choices = repr((found.layout, found.orders, [(*key, code.ours) for key, code in found.codes.items()]))
    move = f"{found.fingerprint} {blake2b(choices.encode('utf-8', 'replace'), digest_size=8).hexdigest()}"
    arriving = _arriving(_read(export.sources, export.policy, progress), found)
    is_open = Batch.status.not_in([BatchStatus.DONE, BatchStatus.CANCEL])
    if number := Batch.select(fn.max(Batch.id)).where(Batch.move == move, is_open).scalar():
        progress.tell(f"Batch {number} has this move already, and goes on.")
        if batches.get(number).unfinished or not entries.count(number):
            importing.resume(number, export.sources, progress, arriving)
        return importing.counts_of_batch(number)
    facts = {"move": move, "new_statuses": json.dumps(found.new_statuses)}
    return importing.import_records(arriving, export.name, export.policy, progress, sources=export.sources, facts=facts)


def _arriving(read: Iterable[Incoming], contents: Survey) -> Iterator[Incoming]:
    """Yield each record with its copies.

    Items that have no bib travel with the next bib; or, if there is none, with a record of their own.
    """
    carrier: Incoming | None = None
    for arrival in read:
        record = arrival.reading.record
        if record is None:
            yield arrival
            continue
        ours = []
        if contents.layout.name == systems.BACK_OFFICE.name:
            ours = own_exports.additions(record)
        arrival = _with_copies(arrival, record, contents, ours=ours)
        if carrier and kind_of(record) is Kind.BIB:
            arrival.copies = [*arrival.copies, *carrier.copies]
            carrier = None
        if own_exports.is_carrier(ours):
            carrier = arrival
            continue
        if record.leader[5] == "d" and not arrival.copies:
            arrival.cancellation = _MARKED_DELETED
        yield arrival
    if carrier:
        yield carrier


def _with_copies(arrival: Incoming, record: Record, contents: Survey, *, ours: list[Field]) -> Incoming:
    """Take a record's copies out of its fields, where they would go stale.

    A holdings record keeps the field that says where.
    """
    theirs = survey.copies_in(record, contents.layout)
    made = [copy for described in theirs for copy in contents.copies_of(described, CopyKind.MOVED)]
    going = {at for copy in theirs for at in copy.places}

    def stays(at: int, field: Field) -> bool:
        if field in ours:
            return False
        return at not in going or (field.tag == "852" and layouts.is_holdings(record))

    if going or ours:
        kept = [field for at, field in enumerate(record.fields) if stays(at, field)]
        if kept:
            arrival.reading.record = record.with_fields(kept)
    if arrival.reading.record and systems.is_suppressed(record, contents.layout):
        arrival.reading.record = fixes.flag("OTHER", arrival.reading.record)
    return replace(arrival, copies=made)


def note_labelled(batch: int) -> None:
    """Say that the books of a move have their spine labels, so that its items will not be queued."""
    with transaction():
        stated = replace(batches.policy(batches.require_changeable(batch)), are_labelled=True)
        Batch.update(policy=as_json(stated)).where(Batch.id == batch).execute()


def foreseen_balance(batch: int) -> Balance:
    """Return the balance as it will be after the update."""
    books = balance.of_batch(batch)
    if books.waiting:
        for step in chain.from_iterable(preview.plan(batch)):
            if step.will_file:
                books.add(step.position, step.items.copies)
            else:
                status, reason = step.placement.status, step.placement.reason
                waiting = (copy for copy in step.copies if copy.is_waiting)
                books.add(step.position, (balance.set_aside(copy, status, reason) for copy in waiting))
    books.waiting, books.is_foreseen = 0, True
    books.name_rows(batch)
    return books
