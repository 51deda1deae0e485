"""MARC 21 bibliographic records."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cache

from backoffice.marc.findings import Finding, warning
from backoffice.marc.identifiers import numbers
from backoffice.marc.indexing import indexing, searched_fields, titles
from backoffice.marc.indexing.index_rules import IndexRules
from backoffice.marc.kinds import essentials
from backoffice.marc.kinds.description import (
    SYSTEM_NUMBERS,
    Description,
    DictionaryTables,
    Kind,
    NumberField,
    NumberSources,
    Particulars,
)
from backoffice.marc.matching import publications
from backoffice.marc.record import Field, Record
from backoffice.marc.shelving import call_numbers
from backoffice.marc.shelving.call_numbers import CallNumberRules
from backoffice.marc.text import trimmed, without_marks

_TYPES = "abcdefghijklmoprt"  # Leader/06, in MARC 21 or CATMARC.
_CATMARC_TYPES = {"b": "t", "h": "a", "l": "m"}  # With MARC 21's nearest.
_CALL_NUMBER_TAGS = ("050", "060", "082", "084", "086", "090", "092", "096", "099")


def _title(record: Record) -> str:
    field = record.first("245")
    if field is None:
        return ""
    return trimmed(" ".join(without_marks(" ".join(field.values("abnp"))).split()))


def _title_key(record: Record) -> str:
    field = record.first("245")
    return titles.key(field, rest="bnp", nonfiling=field.data[1:2] if field else "0")


def _dates(record: Record) -> Iterator[str]:
    """Yield the imprints' dates, publication first.

    A 264's second indicator is 1 for publication, and 4 for a copyright.
    """

    def preference(field: Field) -> int:
        return 0 if field.tag == "260" else {"1": 0, "4": 2}.get(field.data[1:2], 1)

    for field in sorted(record.select("260", "264"), key=preference):
        yield from field.values("c")


def _particulars(record: Record) -> Particulars:
    field = record.first("245")
    return Particulars(" ".join(field.values("anp")) if field else "", numbers=_product_codes(record))


def _product_codes(record: Record) -> list[str]:
    """Read the UPCs and EANs. A 024 of another kind may be anything, such as a printer's jacket number."""
    fields = (field for field in record.select("024") if field.data[:1] in ("1", "3", " "))
    return [numbers.product_code(field.value("a")) for field in fields]


def _reading_warnings(record: Record) -> Iterator[Finding]:
    code = record.text[6]
    if code not in _TYPES and record.first("245"):
        message = f"Leader/06 is {code!r}, which is no type of bib; taken as a bib because it has a 245."
        yield warning("record-type", "LDR", message)


def _call_numbers(record: Record, rules: CallNumberRules) -> tuple[str, list[str]]:
    every = [call_numbers.from_field(field, rules) for field in record.select(*_CALL_NUMBER_TAGS)]
    return call_numbers.choose(record, rules), every


_INDEXED = indexing.IndexedFields(
    searched=searched_fields.RULES,
    title=_title,
    author_tags=("100", "110", "111"),
    coded_year=lambda record: record.control("008")[7:11],
    dates=_dates,
    title_key=_title_key,
    language=lambda record: record.control("008")[35:38].strip(" |") or "".join(record.values("041", "a"))[:3],
    call_numbers=_call_numbers,
    udc_tag="080",
)


@cache
def _indexed(swedish: bool, catmarc: bool) -> indexing.IndexedFields:
    searched = searched_fields.SWEDISH_RULES if swedish else searched_fields.RULES
    return replace(_INDEXED, searched=searched, in_swedish=swedish, marc21_types=_CATMARC_TYPES if catmarc else None)


def indexed_by(rules: IndexRules) -> indexing.IndexedFields:
    """Return which fields of a bib are indexed, under a library's rules."""
    return _indexed(rules.swedish_headings, rules.catmarc_leader)


def _terms(record: Record, rules: IndexRules) -> indexing.Terms:
    return indexed_by(rules).terms(record, rules)


BIB = Description(
    kind=Kind.BIB,
    recognises=lambda record: True,
    title=_title,
    numbering=NumberSources(
        fields={
            "010": NumberField(numbers.lccn),
            "019": NumberField(numbers.oclc, cancelled=""),
            "020": NumberField(numbers.isbn),
            "022": NumberField(numbers.issn, cancelled="lmyz"),
            "035": SYSTEM_NUMBERS,
        },
        particulars=_particulars,
        secondary_tags=("024", "028", "222"),
        unmatched_tags=("015", "016", "017", "025", "027", "029", "030", "037", "074", "088", "901", "907", "938"),
        layout=publications.MARC21,
        other_tests={"035": lambda record: map(numbers.oclc, record.values("019", "a"))},
    ),
    dictionary=DictionaryTables(("bibliographic", "local", "codes"), borrowed=("holdings", r"8[4-7]\d")),
    terms=_terms,
    errors=lambda record: essentials.title_errors(record, "245"),
    reading_warnings=_reading_warnings,
    pads_008=True,
    can_be_merged=True,
    obeys_deleted_status=False,
)
