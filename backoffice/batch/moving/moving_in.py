"""Moving in: another system's export becomes an ordinary batch, whose records carry their copies."""

import json
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from hashlib import blake2b
from itertools import chain

from backoffice.batch.contents import batches, entries
from backoffice.batch.copies import balance, copy_reader, layouts, own_exports, systems
from backoffice.batch.copies.balance import Balance
from backoffice.batch.copies.layouts import Layout
from backoffice.batch.filer import preview
from backoffice.batch.intake import importing, incoming
from backoffice.batch.intake.importing import Imported
from backoffice.batch.intake.incoming import Incoming
from backoffice.batch.moving import recognition, survey
from backoffice.batch.moving.survey import Survey
from backoffice.batch.policy import Policy, as_json
from backoffice.catalog.progress import Progress
from backoffice.inputs.sources import Source, rereadable
from backoffice.marc.kinds.kinds import Kind, kind_of
from backoffice.marc.record import Field, Record
from backoffice.store import bulk
from backoffice.store.database import transaction
from backoffice.store.models import Batch
from backoffice.store.states import Acquisitions, CopyKind, OnDuplicate

_MARKED_DELETED = "The other system has deleted it, and it has no copies."
_OPEN = "SELECT max(id) FROM batch WHERE move = ? AND status NOT IN ('DONE', 'CANCEL')"
_AT_A_TIME = 1000


@dataclass
class Export:
    """The files, which are read once for each question that is asked of them."""

    sources: Sequence[Source]
    policy: Policy
    sample: recognition.Sample

    @property
    def name(self) -> str:
        return ", ".join(source.name for source in self.sources)


def _records(sources: Sequence[Source], policy: Policy, progress: Progress) -> Iterator[Record]:
    for done, one in enumerate(_read(sources, policy, Progress())):
        if done % _AT_A_TIME == 0:
            progress.advance(done, sum(source.done for source in sources), sum(source.size for source in sources))
            progress.abandon_if_stopping()
        if one.reading.record:
            yield one.reading.record


def _read(sources: Sequence[Source], policy: Policy, progress: Progress) -> Iterator[Incoming]:
    for source in sources:
        source.done = 0
    return incoming.read(sources, policy, progress)


def policy(charset: str) -> Policy:
    """Twins are added as they are: it is the library's own catalog. None of it is a new acquisition."""
    return Policy(on_duplicate=OnDuplicate.ADD, acquisitions=Acquisitions.NONE, charset=charset, is_a_move=True)


def opened(sources: Sequence[Source], progress: Progress, *, charset: str = "") -> Export:
    sources = list(map(rereadable, sources))
    return Export(sources, policy(charset), recognition.Sample.of(_records(sources, policy(charset), progress)))


def surveyed(export: Export, layout: Layout, progress: Progress) -> Survey:
    found = survey.of_records(_records(export.sources, export.policy, progress), layout)
    found.notices += recognition.passed_over(layout, export.sample)
    return found


def stage(export: Export, found: Survey, progress: Progress) -> Imported:
    """If the same move, with the same choices, was stopped or is waiting, its batch goes on."""
    choices = repr((found.layout, found.orders, [(*key, code.ours) for key, code in found.codes.items()]))
    move = f"{found.fingerprint} {blake2b(choices.encode('utf-8', 'replace'), digest_size=8).hexdigest()}"
    arriving = _arriving(_read(export.sources, export.policy, progress), found)
    if number := bulk.value(_OPEN, move):
        progress.tell(f"Batch {number} has this move already, and goes on.")
        if batches.get(number).unfinished or not entries.count(number):
            importing.resume(number, export.sources, progress, arriving)
        return importing.as_it_stands(number)
    facts = {"move": move, "new_statuses": json.dumps(found.new_statuses)}
    return importing.import_records(arriving, export.name, export.policy, progress, sources=export.sources, facts=facts)


def _arriving(read: Iterable[Incoming], found: Survey) -> Iterator[Incoming]:
    """Items that have no bib travel with the next bib; or, if there is none, with a record of their own."""
    carrier: Incoming | None = None
    for one in read:
        record = one.reading.record
        if record is None:
            yield one
            continue
        ours = own_exports.additions(record) if found.layout.name == systems.BACK_OFFICE.name else []
        one = _with_copies(one, record, found, ours=ours)
        if carrier and kind_of(record) is Kind.BIB:
            one.copies, carrier = [*one.copies, *carrier.copies], None
        if own_exports.is_carrier(ours):
            carrier = one
            continue
        if record.leader[5] == "d" and not one.copies:
            one.cancellation = _MARKED_DELETED
        yield one
    if carrier:
        yield carrier


def _with_copies(one: Incoming, record: Record, found: Survey, *, ours: list[Field]) -> Incoming:
    """A bib's copies leave it, since they would go stale there. A holdings record keeps the field that says where."""
    theirs = copy_reader.in_record(record, found.layout)
    made = [copy for described in theirs for copy in found.copies_of(described, CopyKind.MOVED)]
    going = {at for copy in theirs for at in copy.places}

    def stays(at: int, field: Field) -> bool:
        if field in ours:
            return False
        return at not in going or (field.tag == "852" and layouts.is_holdings(record))

    kept = [field for at, field in enumerate(record.fields) if stays(at, field)] if going or ours else []
    if kept:
        one.reading.record = record.with_fields(kept)
    return replace(one, copies=made)


def note_labelled(batch: int) -> None:
    """Say that the books of a move have their spine labels, so that its items will not be queued."""
    with transaction():
        stated = replace(batches.policy(batches.require_changeable(batch)), are_labelled=True)
        Batch.update(policy=as_json(stated)).where(Batch.id == batch).execute()


def foreseen(batch: int) -> Balance:
    """The balance as it will be after the update."""
    books = balance.of_batch(batch)
    for step in chain.from_iterable(preview.plan(batch) if books.waiting else ()):
        if step.files:
            books.add(step.position, step.items.copies)
        else:
            waiting = (copy for copy in step.copies if copy.is_waiting)
            books.add(
                step.position, (balance.set_aside(one, step.placement.status, step.placement.reason) for one in waiting)
            )
    books.waiting, books.is_foreseen = 0, True
    books.left_out.sort(key=lambda missed: missed.record)
    return books
