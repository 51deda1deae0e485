"""MARC 21 community information: the people, organizations, programs and events that a library refers readers to."""

from backoffice.marc.findings import Finding, error
from backoffice.marc.identifiers import numbers
from backoffice.marc.indexing import indexing
from backoffice.marc.kinds.description import (
    SYSTEM_NUMBERS,
    Description,
    DictionaryTables,
    Kind,
    NumberField,
    NumberSources,
    Particulars,
)
from backoffice.marc.record import Record
from backoffice.marc.text import trimmed, without_marks

MATERIAL = "Community information"
_NAMES = ("100", "110", "111")
_BIBLIOGRAPHIC_LEVELS = "abcdims"  # Leader/07.
# What a reader is shown, and what a search covers.
LABELS = {
    "Name": _NAMES,
    "Title": ("245",),
    "Other title": ("246", "247", "440", "730", "740"),
    "Address": ("270",),
    "Hours": ("307",),
    "Description": ("520", "545"),
    "Programs": ("303", "505"),
    "Serves": ("521", "522", "531"),
    "Facilities": ("311", "312"),
    "Languages": ("546",),
    "Note": ("500", "501", "511", "536", "551", "570", "571", "572", "573", "574", "575", "576", "581", "587"),
    "Subject": ("600", "610", "611", "630", "648", "650", "651", "653", "654", "656", "657", "658"),
    "Also": ("700", "710", "711", "720"),
    "Online": ("856",),
}
_SEARCHED = frozenset(tag for tags in LABELS.values() for tag in tags)
_AS_IN_A_BIB = """
    001 003 005 010 016 035 040 041 043 050 052 060 066 072 080 082 084 100 110 111 246 247 270 307 500 520 521 522
    536 545 546 581 600 610 611 630 648 650 651 653 654 656 657 658 700 710 711 720 730 740 856 880
"""


def _recognises(record: Record) -> bool:
    """Tell whether a record is community information.

    One with a bib's level and a 245 is a bib whose type is damaged.
    """
    return record.text[6] == "q" and not (record.text[7] in _BIBLIOGRAPHIC_LEVELS and record.first("245"))


def _title(record: Record) -> str:
    """Return what a list calls the record.

    A program or event goes by its title, and then the name of whoever runs it.
    """
    parts = [record.values("245", "abnp"), *(field.values("abcdnq") for field in record.select(*_NAMES)[:1])]
    return " / ".join(filter(None, (trimmed(" ".join(without_marks(" ".join(part)).split())) for part in parts)))


def _errors(record: Record) -> list[Finding]:
    if any(field.value("a").strip() for field in record.select(*_NAMES, "245")):
        return []
    return [error("no-title", "245", "Community information needs a name in 1XX $a, or a title in 245 $a.")]


def searched_text(record: Record) -> str:
    """Return all the text of a record that a search covers."""
    return " ".join(value for field in record.among(_SEARCHED) for code, value in field.subfields if code.isalpha())


COMMUNITY = Description(
    kind=Kind.COMMUNITY,
    recognises=_recognises,
    title=_title,
    title_noun="name",
    numbering=NumberSources(
        fields={"010": NumberField(numbers.lccn), "035": SYSTEM_NUMBERS},
        particulars=lambda record: Particulars(_title(record)),
        unmatched_tags=("016",),
    ),
    dictionary=DictionaryTables(
        ("community", "codes"),
        borrowed=("bibliographic", "|".join(_AS_IN_A_BIB.split())),
        length_of_008=15,
    ),
    terms=lambda record, rules: indexing.unsearched(_title(record), material=MATERIAL),
    errors=_errors,
)
