"""Between our records and pymarc's."""

import json
from collections.abc import Iterable, Iterator

import pymarc

from backoffice.batch.intake.incoming import Incoming
from backoffice.errors import UserError
from backoffice.inputs.sources import Source
from backoffice.marc.files import reader
from backoffice.marc.record import Field, Record

SOURCE = "a Python program"


def _as_pymarc_field(field: Field) -> pymarc.Field:
    """Convert a field. Given its real tag, pymarc would lose the data of FMT, or the subfields of a 009."""
    if field.is_control:
        made = pymarc.Field(tag="001", data=field.data)
    else:
        subfields = [pymarc.Subfield(*subfield) for subfield in field.subfields]
        made = pymarc.Field(tag="999", indicators=pymarc.Indicators(*field.indicators.ljust(2)), subfields=subfields)
    made.tag = field.tag
    return made


def as_pymarc(record: Record) -> pymarc.Record:
    made = pymarc.Record(fields=list(map(_as_pymarc_field, record.fields)), force_utf8=True)
    made.leader = pymarc.Leader(record.leader)
    return made


def _as_bytes(record: pymarc.Record) -> bytes:
    """Write a record as MARC-in-JSON, which has no size limit; or as ISO 2709, if it was read with to_unicode=False."""
    if any(isinstance(field, pymarc.RawField) for field in record.fields):
        return bytes(record.as_marc())
    fields: list[dict[str, object]] = []
    for field in record.fields:
        if field.control_field:
            fields.append({field.tag: field.data or ""})
        else:
            subfields = [{code: value} for code, value in field.subfields]
            fields.append({field.tag: {"ind1": field.indicator1, "ind2": field.indicator2, "subfields": subfields}})
    return json.dumps({"leader": str(record.leader), "fields": fields}, default=str).encode()


def incoming(records: Iterable[pymarc.Record | None]) -> Iterator[Incoming]:
    """Yield the records as the reader gives them, so that they have a file's checks, repairs and findings."""
    for position, record in enumerate(records, 1):
        if not isinstance(record, pymarc.Record):
            why = "pymarc could not read it; import the file itself" if record is None else "it is no pymarc.Record"
            raise UserError(f"Nothing was staged, because of record {position}: {why}.")
        for reading in reader.read(Source.of(SOURCE, _as_bytes(record)), None, lambda _: None):
            reading.where = f"record {position}"
            yield Incoming(reading)
