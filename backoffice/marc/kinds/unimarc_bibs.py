"""UNIMARC bibliographic records."""

from backoffice.marc import unimarc
from backoffice.marc.identifiers import numbers
from backoffice.marc.indexing import indexing, searched_fields, titles
from backoffice.marc.kinds import essentials
from backoffice.marc.kinds.description import (
    SYSTEM_NUMBERS,
    UNIMARC,
    Description,
    DictionaryTables,
    Kind,
    NumberField,
    NumberSources,
    Particulars,
)
from backoffice.marc.matching import publications
from backoffice.marc.record import Record
from backoffice.marc.shelving import call_numbers
from backoffice.marc.shelving.call_numbers import CallNumberRules
from backoffice.marc.text import trimmed


def _title(record: Record) -> str:
    field = record.first("200")
    return trimmed(" ".join(unimarc.shown(field, "aehi").split())) if field else ""


def _particulars(record: Record) -> Particulars:
    product_codes = [numbers.product_code(field.value("a")) for field in record.select("072", "073")]
    return Particulars(_title(record), numbers=product_codes)


def _call_numbers(record: Record, rules: CallNumberRules) -> tuple[str, list[str]]:
    every = call_numbers.in_unimarc(record, rules)
    return every[0] if every else call_numbers.NONE, every


INDEXED = indexing.IndexedFields(
    in_unimarc=True,
    searched=searched_fields.UNIMARC_RULES,
    title=_title,
    author_tags=unimarc.AUTHORS,
    coded_year=unimarc.coded_year,
    dates=lambda record: (date for field in record.select("210", "214") for date in field.values("d")),
    title_key=lambda record: titles.key(record.first("200"), rest="ehi"),
    language=lambda record: "".join(record.values("101", "a"))[:3],
    call_numbers=_call_numbers,
    udc_tag="675",
    marc21_types={"b": "t", "l": "m", "m": "o"},
)

UNIMARC_BIB = Description(
    kind=Kind.BIB,
    format=UNIMARC,
    recognises=lambda record: True,
    title=_title,
    numbering=NumberSources(
        fields={
            "010": NumberField(numbers.isbn),
            "011": NumberField(numbers.issn, cancelled="fyz"),
            "035": SYSTEM_NUMBERS,
        },
        particulars=_particulars,
        layout=publications.UNIMARC,
        unmatched_tags=("012", "013", "014", "015", "016", "017", "020", "021", "022", "033", "071", "072", "073"),
        tested_tags={"020": "010", "022": "011", "010": ""},
    ),
    dictionary=DictionaryTables(("unimarc", "unimarc-codes"), length_of_008=0),
    terms=INDEXED.terms,
    errors=lambda record: essentials.title_errors(record, "200"),
    warnings=lambda record: essentials.missing_in_unimarc(record, ("001", "100", "801")),
    can_be_merged=True,
    obeys_deleted_status=False,
)
