"""Records on their way into a batch: read from their sources, and prepared as the policy says."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from itertools import islice

from backoffice.batch.contents.new_entries import Placement
from backoffice.batch.copies import own_exports
from backoffice.batch.copies.copies import Copy
from backoffice.batch.intake import title_lists
from backoffice.batch.intake.load_changes import Preparer
from backoffice.batch.intake.order_records import OrderReader
from backoffice.batch.policy import Content, Policy, Span, Validation
from backoffice.batch.vload import options, spelling
from backoffice.catalog.items.item_values import ItemValues
from backoffice.catalog.progress import Progress
from backoffice.errors import UserError
from backoffice.inputs.sources import Source
from backoffice.marc import digest
from backoffice.marc.charsets import named
from backoffice.marc.edits import fixes
from backoffice.marc.files import reader
from backoffice.marc.findings import Finding, error
from backoffice.marc.kinds import kinds
from backoffice.marc.kinds.kinds import Kind
from backoffice.marc.record import Record
from backoffice.marc.streams.reading import Reading
from backoffice.store.states import Status
from backoffice.text import counted

_UNPLACED = Placement(Status.ERROR)


@dataclass(slots=True)
class Incoming:
    """One record on its way into a batch."""

    reading: Reading
    copies: Sequence[Copy] = ()
    remarks: Sequence[Finding] = ()  # From the load's options. Unlike checks, they outlast an edit.
    refusal: str = ""
    upgrades: int | None = None  # It is held as a duplicate of this MARC number, whatever it matches.
    is_brief: bool = False  # Unless told otherwise, a bib that it matches only takes its items.
    cancellation: str = ""  # Why it is not wanted.
    hold: str = ""  # Why it waits for a person, if it would be filed.
    skips_warnings: bool = False
    digested: digest.ForStaging | None = None
    placement: Placement = _UNPLACED
    result: Record | None = None  # What will be filed.
    shared_version: int | None = None  # The catalog's version of its match, if that is the same as the result.

    @property
    def waiting_copies(self) -> list[ItemValues]:
        return [copy.values for copy in self.copies if copy.is_waiting]

    @property
    def file(self) -> str:
        return storable(self.reading.source)


def storable(name: str) -> str:
    """Return a file's name with any bytes that are not UTF-8 replaced."""
    return name.encode("utf-8", "replace").decode()


def read(sources: Sequence[Source], policy: Policy, progress: Progress) -> Iterator[Incoming]:
    """Read the sources' records in the policy's range, and prepare each as the policy says."""
    span = policy.span or Span()
    readings = (reading for source in sources for reading in _readings(source, policy, progress))
    incoming: Iterator[Incoming] = map(preparer(policy), islice(readings, span.start - 1, span.end))
    if not policy.is_a_move:
        incoming = _without_exported_items(incoming, progress)
    if policy.vendor:
        incoming = map(partial(_as_an_order, OrderReader(policy, progress)), incoming)
    if policy.format or policy.serials:
        return map(partial(_as_named, policy.format, policy.serials), incoming)
    return incoming


def _readings(source: Source, policy: Policy, progress: Progress) -> Iterator[Reading]:
    charset = _charset(policy)
    source, title_list = title_lists.detect(source, charset)
    if title_list:
        return title_lists.read(title_list, policy.package, progress.tell)
    own_charset = partial(_own_charset, policy) if policy.obeys_own_options else None
    return reader.read(source, charset, progress.tell, own_charset)


def preparer(policy: Policy) -> Callable[[Reading], Incoming]:
    """Give the function that makes the changes which a load profile asks for in each record."""
    if policy.is_load:
        return partial(_prepared, Preparer(policy))
    return Incoming


def _without_exported_items(stream: Iterator[Incoming], progress: Progress) -> Iterator[Incoming]:
    """Take out of each record the items that our own export wrote into it. Only a move makes those."""
    count = 0
    for incoming in stream:
        record = incoming.reading.record
        if record and (added := own_exports.additions(record)):
            incoming.reading.record = record.with_fields(field for field in record.fields if field not in added)
            left_out = own_exports.left_out(added)
            incoming.copies = [*incoming.copies, *left_out]
            count += len(left_out)
            if own_exports.is_carrier(added):
                incoming.cancellation = (
                    f"It only carries {counted(len(left_out), 'item')} with no bib, which a move makes."
                )
        yield incoming
    if count:
        progress.tell(f"Left out: {counted(count, 'item')}. {own_exports.NEEDS_A_MOVE}")


def _as_an_order(reader: OrderReader, incoming: Incoming) -> Incoming:
    """Read a bib as a vendor's order. An order for a title that the catalog has only adds its copies."""
    if incoming.reading.record and not incoming.refusal and kinds.kind_of(incoming.reading.record) is Kind.BIB:
        incoming.reading.record, ordered = reader.read(incoming.reading.record)
        incoming.copies = [*incoming.copies, *ordered]
        incoming.is_brief = True
    return incoming


def _charset(policy: Policy) -> named.Charset | None:
    return named.lookup(policy.charset) if policy.charset else None


def _own_charset(policy: Policy, record: Record) -> named.Charset | None:
    with suppress(UserError):  # The record is refused when it is prepared.
        policy = options.for_record(policy, record)
    return _charset(policy)


def _as_named(format_name: str, serials: bool, incoming: Incoming) -> Incoming:
    """Take a record as the format that was named, or refuse it; and with `serials`, flag a bib as SERIAL."""
    record = incoming.reading.record
    if record and format_name and kinds.kind_of(record) in (Kind.BIB, Kind.AUTHORITY):
        record = kinds.taken_as(format_name, record)
        if (actual := kinds.format_of(record)) != format_name:
            incoming.refusal = f"It is {kinds.FORMAT_NAMES[actual]}, and {kinds.FORMAT_NAMES[format_name]} was named."
    if record and serials and kinds.kind_of(record) is Kind.BIB:
        record = fixes.flag("SERIAL", record)
    incoming.reading.record = record
    return incoming


def _prepared(prepare: Preparer, reading: Reading) -> Incoming:
    if reading.record is None:
        return Incoming(reading)
    try:
        prepared = prepare(reading.record)
    except UserError as problem:
        return Incoming(reading, remarks=[error("load-option", "", str(problem))], refusal=str(problem))
    reading.record = prepared.record
    incoming = Incoming(reading, prepared.copies, prepared.findings)
    _apply_own_options(incoming, prepared.policy, prepare.policy)
    return incoming


def _apply_own_options(incoming: Incoming, own: Policy, of_load: Policy) -> None:
    """Do for one record what its own options ask, where a load would do that with its whole batch."""
    if own.content is Content.NOTHING:
        incoming.cancellation = f"No action was asked for ({spelling.word('content', own.content)})."
    elif own.validation is Validation.ONLY and of_load.validation is not Validation.ONLY:
        incoming.cancellation = f"It is only to be validated ({spelling.word('validation', own.validation)})."
    if own.holds_batch and not of_load.holds_batch:
        incoming.hold = f"Its own options ask for it to wait ({spelling.word('record_state', own.record_state)})."
    incoming.skips_warnings = own.validation is Validation.ERRORS_ALONE
