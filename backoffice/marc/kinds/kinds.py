"""The table of the kinds of record, and what is asked of a record of any kind."""

from functools import cache, lru_cache

from backoffice.marc.findings import Finding
from backoffice.marc.indexing.index_rules import IndexRules
from backoffice.marc.indexing.indexing import IndexedHeading, Terms, field_terms
from backoffice.marc.kinds import authorities, bibs, community, holdings, patrons, unimarc_bibs
from backoffice.marc.kinds.description import MARC21 as MARC21
from backoffice.marc.kinds.description import UNIMARC as UNIMARC
from backoffice.marc.kinds.description import Description
from backoffice.marc.kinds.description import Kind as Kind
from backoffice.marc.record import Field, Record
from backoffice.marc.unimarc import is_unimarc as is_unimarc

# A record is of the first kind in its format that recognises it. Bibs take whatever is left.
TABLE = (
    patrons.PATRON,
    authorities.AUTHORITY,
    holdings.HOLDINGS,
    community.COMMUNITY,
    bibs.BIB,
    patrons.TAKEN_FOR_UNIMARC,
    authorities.UNIMARC_AUTHORITY,
    unimarc_bibs.UNIMARC_BIB,
)
FORMAT_NAMES = {MARC21: "MARC 21", UNIMARC: "UNIMARC"}


def format_of(record: Record) -> str:
    return UNIMARC if is_unimarc(record) else MARC21


def taken_as(name: str, record: Record) -> Record:
    """Return the record, with any doubt about its format settled for the named one."""
    settled = record.with_leader(record.leader[:23] + (" " if name == UNIMARC else "0"))
    return settled if format_of(record) != name == format_of(settled) else record


def description_of(record: Record) -> Description:
    return _description_of(record.text)


@lru_cache(maxsize=2)  # Checking or indexing one record asks many times.
def _description_of(text: str) -> Description:
    record = Record(text)
    format_name = format_of(record)
    for description in TABLE:
        if description.format == format_name and description.recognises(record):
            return description
    raise LookupError(f"No kind takes what is left in {format_name}.")


@cache
def description_of_kind(kind: str) -> Description:
    """Return the description of a kind in MARC 21. What a batch does with a kind is the same in both formats."""
    return {description.kind.value: description for description in TABLE if description.format == MARC21}[kind]


@cache
def description_of_family(name: str) -> Description:
    return {description.family: description for description in TABLE}[name]


def kind_of(record: Record) -> Kind:
    return _description_of(record.text).kind


def family(record: Record) -> str:
    return _description_of(record.text).family


def title_of(record: Record) -> str:
    """Return what a list calls a record."""
    return _description_of(record.text).title(record)


def errors_of(record: Record) -> list[Finding]:
    """Return the errors that keep a record from being filed."""
    return list(_description_of(record.text).errors(record))


def heading_in(field: Field, bib: Record, rules: IndexRules) -> IndexedHeading | None:
    """Return what the indexes have a bib under for one of its fields: the first heading, if it gives several."""
    indexed = unimarc_bibs.INDEXED if is_unimarc(bib) else bibs.indexed_by(rules)
    if field.tag not in indexed.tags:
        return None
    terms = field_terms(field, indexed)
    return terms.heading or next((heading for heading, _ in terms.further_places), None)


def terms_of(record: Record, rules: IndexRules) -> Terms:
    """Return what the catalog's indexes take from a record."""
    return _description_of(record.text).terms(record, rules)
