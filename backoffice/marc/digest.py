"""All that import and filing work out from a record's text alone, for many records at a time."""

from functools import partial
from typing import NamedTuple

from backoffice.marc.findings import Finding
from backoffice.marc.identifiers import numbers
from backoffice.marc.indexing import indexing
from backoffice.marc.kinds import identification, kinds
from backoffice.marc.kinds.kinds import Kind
from backoffice.marc.record import Record
from backoffice.marc.shelving.call_numbers import CallNumberRules
from backoffice.marc.validation import validation


class ForStaging(NamedTuple):
    kind: Kind
    title: str
    identity: numbers.Identity
    checks: list[Finding]


class ForFiling(NamedTuple):
    errors: list[Finding]
    identity: numbers.Identity
    terms: indexing.Terms


def for_staging(without_a: tuple[str, ...] | None, texts: list[str]) -> list[ForStaging]:
    """With no list of tags that need no $a, only errors are looked for."""
    check = kinds.errors_of if without_a is None else partial(validation.check, without_a=without_a)
    return [
        ForStaging(kinds.kind_of(record), kinds.title_of(record), identification.identify(record), check(record))
        for record in map(Record, texts)
    ]


def for_filing(rules: CallNumberRules, texts: list[str]) -> list[ForFiling]:
    return [
        ForFiling(kinds.errors_of(record), identification.identify(record), kinds.terms_of(record, rules))
        for record in map(Record, texts)
    ]
