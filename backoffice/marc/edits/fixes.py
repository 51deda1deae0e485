"""The standard changes to a bib: each takes a record, and gives it back changed or as it was."""

import re
from collections.abc import Collection, Sequence

from backoffice.marc.identifiers.numbers import users_field
from backoffice.marc.indexing import indexing
from backoffice.marc.record import Field, Record
from backoffice.marc.scripts import linked_fields
from backoffice.marc.shelving import call_numbers
from backoffice.marc.shelving.call_numbers import CallNumberRules

ALLOWED_LOCAL_TAGS = (
    "009", "019", "029", "039", "049", "090", "091", "092", "096", "098", "099", "359", "490", "590", "659", "690",
    "691", "699", "790", "791", "792", "793", "891", "910", "936", "938", "956", "984", "987",
)  # fmt: skip
_NLM = re.compile(r"(?:Q[S-Z]|W[A-Z]?) ?\d", re.IGNORECASE)
_DEWEY = re.compile(r"\d{3}(?!\d)")


def fix_corrupt(record: Record) -> Record:
    """Blank odd indicators, turn line ends into blanks, trim values, and drop what is then empty."""
    fields = []
    for field in record.fields:
        values = ((code, re.sub(r"\r\n|[\r\n]", " ", value).rstrip(" ")) for code, value in field.subfields)
        subfields = [(code, value) for code, value in values if value]
        if field.is_control:
            fields.append(field)
        elif subfields:
            fields.append(Field.of(field.tag, re.sub(r"[^0-9 ]", " ", field.indicators), subfields))
    return record.with_fields(fields)


def remove_local_tags(allowed: Collection[str], record: Record) -> Record:
    """Drop every tag with a 9, except those allowed, the users tag, and 949 $a SERIAL or OTHER."""
    users = users_field(record)

    def stays(field: Field) -> bool:
        is_allowed = field.tag in allowed and (field.tag != "659" or field.indicators == " 7")
        return "9" not in field.tag or is_allowed or field == users or indexing.is_local_flag(field)

    return record.with_fields(linked_fields.selected(record, stays))


def flag(value: str, record: Record) -> Record:
    """Add 949 $a SERIAL or OTHER."""
    if value in indexing.local_flags(record):
        return record
    return record.adding(Field.of("949", "  ", [("a", value)]))


def unflag(value: str, record: Record) -> Record:
    """Remove 949 $a SERIAL or OTHER."""
    flags = [field for field in record.select("949") if field.value("a").strip().upper() == value]
    return record.with_fields(field for field in record.fields if field not in flags)


def adopt_call_number(held: Sequence[str], rules: CallNumberRules, record: Record) -> Record:
    """Give the bib the call number of its holdings, unless it already has that of any copy."""
    own = {
        call_numbers.search_form(call_numbers.from_field(field, rules))
        for field in record.select(*rules.tags, "092", "096")
    }
    if not held or any(call_numbers.search_form(number) in own for number in held):
        return record
    tag = "099"
    if _NLM.match(held[0]):
        tag = "096"
    elif _DEWEY.match(held[0]):
        tag = "092"
    if record.first(tag):
        tag = "099"
    return record.adding(Field.of(tag, "  ", [("a", held[0])]))


def with_symbol(record: Record, symbol: str) -> Record:
    """Add a 049 with the library's symbol, unless the record has one with it."""
    if symbol in record.values("049", "a"):
        return record
    return record.adding(Field.of("049", "  ", [("a", symbol)]))
