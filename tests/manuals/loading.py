"""How the Loader manual's examples are run, and what is looked at afterwards."""

from pathlib import Path

from making import LEADER, iso, shown

from backoffice.catalog import records
from backoffice.catalog.items import items
from backoffice.marc.kinds.kinds import Kind

ISBN, ISSN = "020 ## $a 9780306406157", "022 ## $a 0378-5955"
REFUSED = 2  # The exit status.
_TABLE_ROWS = [
    ("location", "Central", "--code", 10000),
    ("location", "Central Reference", "--code", 10001),
    ("location", "Branch", "--code", 20000),
    ("status", "Lost", "--code", 2400, "--state", "missing"),
]


def loading(words, incoming, look, *, having=(), files=None, status=0):
    """`having` is filed first, with its items. `incoming` is records or bytes. `look` is given the command's result."""

    def run(cli):
        for row in _TABLE_ROWS:
            cli("table", *row)
        for name, data in (files or {}).items():
            Path(name).write_bytes(data)
        if having:
            cli("load", "-c10", "-l1", stdin=iso(*having))
        data = incoming if isinstance(incoming, bytes) else iso(*incoming)
        return look(cli("load", *words.split(), stdin=data, status=status))

    return run


def leading(record, at, code):
    return record.with_leader(LEADER[:at] + code + LEADER[at + 1 :])


def item_tag(subfields):
    return f"949 ## $A VIRTUAITEM {subfields}"


def fields(*tags):
    """Of every record in the catalog; with no tags, all but what filing stamps."""
    return lambda _: [line for _, record in records.every(None) for line in shown(record, *tags)]


def titles(_):
    return [record.values("245", "a")[0] for _, record in records.every(Kind.BIB)]


def copies(*names):
    """For each item, its MARC number and these of its values."""

    def look(_):
        held = (item for number in records.numbers() for item in items.of_bib(number))
        return [(item.marc_number, *(getattr(item.values, name) for name in names)) for item in held]

    return look


def both(*looks):
    return lambda ran: tuple(look(ran) for look in looks)


def says(text):
    return lambda ran: text in ran.out + ran.err
