"""Records on their way into a batch: read from their sources, and prepared as the options say."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import islice

from backoffice.batch.duplicates.duplicate_policy import Placement
from backoffice.batch.intake.load_changes import Preparer
from backoffice.batch.vload import options as load_options
from backoffice.batch.vload.options import LoadOptions
from backoffice.catalog.items.items import ItemValues
from backoffice.catalog.progress import Progress
from backoffice.errors import UserError
from backoffice.marc import digest
from backoffice.marc.charsets import named
from backoffice.marc.edits import fixes
from backoffice.marc.files import reader
from backoffice.marc.findings import Finding, error
from backoffice.marc.kinds import kinds
from backoffice.marc.kinds.kinds import Kind
from backoffice.marc.record import Record
from backoffice.marc.streams.reading import Reading
from backoffice.marc.streams.sources import Source
from backoffice.store.states import Acquisitions, OnDuplicate, Status

_UNPLACED = Placement(Status.ERROR)


@dataclass(frozen=True)
class ImportOptions:
    on_duplicate: OnDuplicate = OnDuplicate.ASK
    acquisitions: Acquisitions = Acquisitions.NEW
    charset: str = ""
    load: LoadOptions | None = None  # With these, their tests take the place of the usual matching.
    format: str = ""  # A record that is plainly in the other one is an ERROR.
    serials: bool = False  # The bibs are marked SERIAL.
    lc_subjects: bool = False  # An authority is made for each LC subject heading that has none.
    source: str = ""  # What the batch says that it came from, if not the files' names.


@dataclass(slots=True)
class Arrival:
    """One record on its way into a batch."""

    reading: Reading
    items: Sequence[ItemValues] = ()
    remarks: Sequence[Finding] = ()  # From the load's options. Unlike checks, they outlast an edit.
    refusal: str = ""
    upgrades: int | None = None  # It is held as a duplicate of this MARC number, whatever it matches.
    is_brief: bool = False  # Unless told otherwise, a bib that it matches only takes its items.
    digested: digest.ForStaging | None = None
    placement: Placement = _UNPLACED
    result: Record | None = None  # What will be filed.


def read(sources: Sequence[Source], options: ImportOptions, progress: Progress) -> Iterator[Arrival]:
    load = options.load or LoadOptions()
    charset = named.lookup(name) if (name := options.charset or load["-d"]) else None
    readings = (reading for source in sources for reading in reader.read(source, charset, progress.tell))
    start, end = load_options.span(load)
    prepared = partial(_prepared, Preparer(load)) if options.load else Arrival
    arrivals = map(prepared, islice(readings, start - 1, end))
    wanted = options.format or {"0": kinds.MARC21, "1": kinds.UNIMARC}.get(load["-Y"], "")
    return map(partial(_as_named, wanted, options.serials), arrivals) if wanted or options.serials else arrivals


def _as_named(format_name: str, serials: bool, arrival: Arrival) -> Arrival:
    record = arrival.reading.record
    if record and format_name and kinds.kind_of(record) in (Kind.BIB, Kind.AUTHORITY):
        record = kinds.taken_as(format_name, record)
        if (found := kinds.format_of(record)) != format_name:
            arrival.refusal = f"It is {kinds.FORMAT_NAMES[found]}, and {kinds.FORMAT_NAMES[format_name]} was named."
    is_serial = record and serials and kinds.kind_of(record) is Kind.BIB
    arrival.reading.record = fixes.flag("SERIAL", record) if record and is_serial else record
    return arrival


def _prepared(preparer: Preparer, reading: Reading) -> Arrival:
    if reading.record is None:
        return Arrival(reading)
    try:
        reading.record, wanted, findings = preparer(reading.record)
    except UserError as problem:
        return Arrival(reading, remarks=[error("load-option", "", str(problem))], refusal=str(problem))
    return Arrival(reading, wanted, findings)
