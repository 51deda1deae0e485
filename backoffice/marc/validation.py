"""Checking a record. An error keeps it from being filed; a warning never does."""

from backoffice.marc.findings import Finding, error
from backoffice.marc.kinds import Kind, kind_of
from backoffice.marc.record import Record


def errors(record: Record) -> list[Finding]:
    kind = kind_of(record)
    if kind is not Kind.BIB:
        return [error("not-a-bib", "LDR", f"This is a MARC {kind} record, and only bibs can be filed.")]
    if any(title.strip() for title in record.values("245", "a")):
        return []
    return [error("no-title", "245", "A bib needs a title in 245 $a.")]
