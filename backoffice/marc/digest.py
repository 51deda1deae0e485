"""All that import and filing work out from a record's text alone, for many records at a time."""

from functools import partial
from typing import NamedTuple

from backoffice.marc.findings import Finding
from backoffice.marc.identifiers import numbers
from backoffice.marc.indexing import indexing
from backoffice.marc.indexing.index_rules import IndexRules
from backoffice.marc.kinds import identification, kinds
from backoffice.marc.kinds.kinds import Kind
from backoffice.marc.record import Record
from backoffice.marc.validation import validation


class ForStaging(NamedTuple):
    """What an import needs to know of a record."""

    kind: Kind
    title: str
    identity: numbers.Identity
    checks: list[Finding]


class ForFiling(NamedTuple):
    """What an update needs to know of a record."""

    errors: list[Finding]
    identity: numbers.Identity
    terms: indexing.Terms


# The four parts of an indexed heading, and its identifier in the record.
HeadingTuple = tuple[str, str, str, str, str | None]


class ForChecking(NamedTuple):
    """What a check of the catalog needs to know of a record."""

    identity: numbers.Identity
    terms: indexing.Terms  # Without headings: as links, they pass between processes far more quickly.
    links: set[HeadingTuple]


def for_staging(checks: validation.Checks | None, texts: list[str]) -> list[ForStaging]:
    """Identify and validate each record for an import. With no checks, only errors are looked for."""
    check = kinds.errors_of if checks is None else partial(validation.check, checks=checks)
    return [
        ForStaging(kinds.kind_of(record), kinds.title_of(record), identification.identify(record), check(record))
        for record in map(Record, texts)
    ]


def for_filing(rules: IndexRules, texts: list[str]) -> list[ForFiling]:
    """Work out each record's errors, numbers and index terms for an update."""
    return [
        ForFiling(kinds.errors_of(record), identification.identify(record), kinds.terms_of(record, rules))
        for record in map(Record, texts)
    ]


def for_checking(rules: IndexRules, texts: list[str]) -> list[ForChecking]:
    """Work out each record's numbers, index terms and headings, to check the catalog against."""
    digests = []
    for record in map(Record, texts):
        terms = kinds.terms_of(record, rules)
        links: set[HeadingTuple] = {(*heading, source.identifier) for heading, source in terms.headings.items()}
        digests.append(ForChecking(identification.identify(record), terms._replace(headings={}), links))
    return digests
