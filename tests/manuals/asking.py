"""What the examples of the Reference, UNIMARC/A and OCLC manuals do with a catalog, and ask of it."""

from making import iso

from backoffice.batch.contents import entries
from backoffice.catalog import records
from backoffice.marc.kinds.kinds import Kind
from backoffice.store import bulk


def take(cli, *marc, options=()):
    """Load the records as one batch. Returns the status of each."""
    ran = cli("load", *options, stdin=iso(*marc), status=None)
    assert ran.status in (0, 3), ran.err
    return [entry.status for entry in _latest()]


def _latest():
    return list(entries.every(bulk.value("SELECT max(id) FROM batch")))


def codes(*wanted):
    """Those of these that the latest batch's report has."""
    said = {finding.code for entry in _latest() for finding in entries.findings(entry.id)}
    return [code for code in wanted if code in said]


def browse(cli, index, *keys):
    rows = cli("browse", index, "--limit", 100, "--json").json
    return [tuple(row[key] for key in keys) if keys else row["heading"] for row in rows]


def newest(kind=Kind.AUTHORITY):
    return records.get(max(records.numbers(kind)))
