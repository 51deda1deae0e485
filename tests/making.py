"""Records and batches for tests. A field is written as `245 10 $a Title $b more`, with # for a blank."""

import io
import re

from backoffice.batch import exporting
from backoffice.batch.copies import filed_bibs
from backoffice.batch.filer import filer, item_creation
from backoffice.batch.intake import importing
from backoffice.batch.items import desk, item_requests
from backoffice.batch.policy import Policy
from backoffice.catalog.items import circulation, items
from backoffice.catalog.progress import Progress
from backoffice.catalog.search.search import By, Search
from backoffice.clock import instant
from backoffice.inputs.sources import Source
from backoffice.marc.charsets import named
from backoffice.marc.files import reader
from backoffice.marc.files.writer import RecordWriter
from backoffice.marc.formats import iso2709
from backoffice.marc.identifiers import numbers
from backoffice.marc.notation import display
from backoffice.marc.record import Field, Record
from backoffice.store.database import transaction
from backoffice.store.states import OnDuplicate

LEADER = "00000nam a2200000 i 4500"
FIXED = "008 260105s2020    xx            000 0 eng d"


def field(line):
    tag, rest = line[:3], line[4:]
    if not re.match(r".. \$", rest):
        return Field(tag, rest)
    return Field.of(tag, rest[:2].replace("#", " "), re.findall(r" \$(.) (.*?)(?= \$. |$)", rest[2:], re.DOTALL))


def record(*lines, leader=LEADER):
    return Record.of(leader, map(field, lines))


def bib(title, *lines):
    return record(*sorted([f"245 00 $a {title}", *lines], key=lambda line: line[:3]))


def shown(marc, *tags):
    """The record's fields as lines, apart from what filing stamps on it."""
    fields = marc.select(*tags) if tags else numbers.without_stamps(marc).fields
    return [one.tag + " " + one.data if one.is_control else display.field_line(one) for one in fields]


def iso(*records):
    return b"".join(map(iso2709.write, records))


def raw(*fields, coding=b"a", kind=b"a"):
    """ISO 2709 built apart from the writer, from (tag, bytes) pairs."""
    directory, body = b"", b""
    for tag, data in fields:
        directory += b"%s%04d%05d" % (tag, len(data) + 1, len(body))
        body += data + b"\x1e"
    base = 24 + len(directory) + 1
    return b"%05dn%sm %s22%05d   4500%s\x1e%s\x1d" % (base + len(body) + 1, kind, coding, base, directory, body)


def written(records, format_name):
    stream = io.BytesIO()
    writer = RecordWriter(stream, format_name)
    for one in records:
        writer.write(one)
    writer.close()
    return stream.getvalue()


def readings(data, charset=None):
    source = Source.of("file", data) if isinstance(data, bytes) else Source.file(data)
    return list(reader.read(source, charset and named.lookup(charset), print))


def read(data, charset=None):
    return [reading.record for reading in readings(data, charset)]


def codes(reading):
    return [finding.code for finding in reading.findings]


def stage(*records, on="ask", load=None, **choices):
    source = Source.of("test.json", written(records, "json"))
    policy = Policy(on_duplicate=OnDuplicate(on), **choices)
    return importing.import_files([source], policy.with_profile(load) if load else policy, Progress())


def update(batch):
    return filer.update(batch, Progress())


def load(*records, on="ask", **options):
    return update(stage(*records, on=on, **options).batch)


def add_item(marc_number, values, batch=None):
    """At the desk, or by hand for a batch. Returns its number."""
    if not batch:
        return desk.add(marc_number, values).change.item.id
    filed = next(one for chunk in filed_bibs.filed_chunks(batch) for one in chunk if one.marc_number == marc_number)
    return item_creation.by_hand(batch, filed, values).item.id


def remove_item(item):
    desk.do(item, item_requests.REMOVING)


def found(text, by="keyword"):
    return [hit.marc_number for hit in Search(text, By(by)).page(0, 1000)]


def exported(format_name="json", **selection):
    stream = io.BytesIO()
    exporting.export(exporting.ExportSelection(**selection), format_name, None, stream, Progress())
    return stream.getvalue()


def authority(heading, *lines, uses="aab", thesaurus="a", status="n"):
    fixed = f"008 260105n| az{thesaurus}nn{uses}n          |a aaa      "
    fields = sorted([fixed, heading, *lines], key=lambda line: line[:3])
    return record(*fields, leader=f"00000{status}z  a2200000n  4500")


def patron(barcode, name, *lines):
    fields = [f"015 ## $a {barcode}", "030 ## $a AD", f"100 ## $a {name}", "270 1# $a 1 Elm St. $b Ayr", *lines]
    return record(*sorted(fields, key=lambda line: line[:3]), leader="00000nPa a2200000   4500")


def holdings(*lines):
    return record(*lines, leader="00000ny  a22000003n 4500")


def happened(kind, barcode, card=""):
    """An event of this moment, whatever the rules of lending say."""
    event = circulation.ItemEvent(kind, instant(), "", circulation.patron_with(card))
    with transaction():
        circulation.store(items.barcode_owner(barcode).item, event)
