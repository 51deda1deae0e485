"""The kinds of warning that have an evident mend. A mend takes a field, and gives what replaces it."""

from collections.abc import Callable, Collection, Iterable
from typing import NamedTuple

from backoffice.marc.charsets import repair
from backoffice.marc.dictionary.lookup import dictionary_for
from backoffice.marc.findings import Finding
from backoffice.marc.new_records import completion, isbd, templates
from backoffice.marc.record import Field, Record
from backoffice.marc.scripts import linked_fields
from backoffice.marc.validation import content_checks, validation


class Mend(NamedTuple):
    """A repair for one kind of warning, with the words that say what it does."""

    does: str
    apply: Callable[[Field, Record], list[Field]]


def _without_empties(field: Field, _: Record) -> list[Field]:
    filled = [(code, value) for code, value in field.subfields if value.strip()]
    if not filled:
        return []
    return [field.with_subfields(filled)]


def _as_invalid(field: Field, record: Record) -> list[Field]:
    """Move each invalid number from $a to the subfield for invalid ones."""

    def is_invalid(value: str) -> bool:
        return bool(content_checks.of_field(dictionary_for(record), field.with_subfields([("a", value)]), record))

    moved = "y" if field.tag == "022" else "z"
    return [
        field.with_subfields(
            (moved if code == "a" and is_invalid(text) else code, text) for code, text in field.subfields
        )
    ]


def _indicators(field: Field, record: Record) -> list[Field]:
    """Mend each indicator for which only one value is allowed, or the record tells which."""
    element = dictionary_for(record).of(field)
    if element is None:
        return [field]
    mended = list(field.indicators)
    for at, value in enumerate(field.indicators):
        allowed = [" "]
        if indicator := element.indicators.get(at + 1):
            allowed = [code for code, meaning in indicator.codes.items() if not meaning.obsolete]
        if content_checks.NONFILING.get(field.tag) == at:
            if not value.isdigit():
                mended[at] = str(content_checks.nonfiling_count(field.value("a"), record.control("008")[35:38]))
        elif value not in allowed:
            mended[at] = _evident_indicator(field, at, allowed, record)
    return [Field(field.tag, "".join(mended) + field.data[2:])]


def _evident_indicator(field: Field, at: int, allowed: list[str], record: Record) -> str:
    """Return the value that a wrong indicator should have, or its present one if that is not evident."""
    if len(allowed) == 1 and len(allowed[0]) == 1:
        return allowed[0]
    if (field.tag, at) == ("245", 0):
        return "1" if record.first("100", "110", "111", "130") else "0"
    if field.tag in ("100", "600", "700", "800") and at == 0:
        return "1" if "," in field.value("a").rstrip(", ") else "0"
    if field.tag in ("050", "060", "082", "260") and " " in allowed:
        return " "
    if field.tag in ("050", "060") and at == 1:
        return templates.usual_indicators(field.tag)[1]
    return field.indicators[at]


def _source(field: Field, _: Record) -> list[Field]:
    """Make the second indicator agree with the $2. With no $2, the source is not specified."""
    return [Field(field.tag, field.data[0] + ("7" if field.value("2") else "4") + field.data[2:])]


def _series(field: Field, _: Record) -> list[Field]:
    """Turn a 440, which is a statement and an added entry in one, into a 490 and an 830."""
    if field.tag != "440":
        return [field]
    statement = [
        ("a", " ".join(field.values("anp"))),
        *(subfield for subfield in field.subfields if subfield[0] in "vx6"),
    ]
    entry = [subfield for subfield in field.subfields if subfield[0] != "6"]
    return [
        Field.of("490", "1 ", sorted(statement, key=lambda subfield: subfield[0] != "6")),
        Field.of("830", field.indicators, entry),
    ]


def _padded(field: Field, record: Record) -> list[Field]:
    dictionary = dictionary_for(record)
    length = dictionary.length(field.tag, dictionary.material(field.tag, field.data, record.leader))
    if not length or field.tag == "005":
        return [field]
    return [Field(field.tag, field.data.rstrip().ljust(length))]


_PUNCTUATED = Mend("puts in ISBD's punctuation", lambda field, _: [isbd.punctuated(field)])
_INDICATORS = Mend("sets the indicator, where its value is evident", _indicators)
_INVALID = Mend("moves the number to the subfield for invalid ones", _as_invalid)
_REPAIRED = Mend("repairs the characters", lambda field, record: repair.repair(record.with_fields([field])).fields)
MENDS = {
    "nonfiling": Mend("sets the count", lambda field, record: [content_checks.with_nonfiling_count(field, record)]),
    "punctuation": _PUNCTUATED,
    completion.UNPUNCTUATED: _PUNCTUATED,
    completion.DISAGREES: Mend("makes it agree", completion.agreeing),
    "subfield-empty": Mend("removes the empty subfields", _without_empties),
    "indicator": _INDICATORS,
    "indicator-obsolete": _INDICATORS,
    "source": Mend("makes the second indicator 7 with a $2, and 4 without", _source),
    "tag-obsolete": Mend("turns a 440 into a 490 and an 830", _series),
    "fixed-length": Mend("fills it out with blanks", _padded),
    **dict.fromkeys(("isbn", "issn", "isrc", "lccn", "number-zero"), _INVALID),
    **dict.fromkeys(repair.CODES, _REPAIRED),
}


def mend_field(field: Field, record: Record, findings: Iterable[Finding]) -> list[Field]:
    """Mend each of these findings that can be mended, and return what replaces the field."""
    mended = [field]
    for code in dict.fromkeys(finding.code for finding in findings if finding.code in MENDS):
        if mended and field.tag != "LDR":
            mended = MENDS[code].apply(mended[0], record) + mended[1:]
    return mended


def replaced(record: Record, mended: dict[int, list[Field]]) -> Record:
    """Replace a record's fields, by their indexes, with the mended ones.

    A second field that a mend makes goes in tag order.
    """
    result = record.with_fields(new for at, old in enumerate(record.fields) for new in mended.get(at, [old])[:1])
    for field in (field for fields in mended.values() for field in fields[1:]):
        result = result.adding(field)
    return result


def mend_warnings(codes: Collection[str], record: Record) -> Record:
    """Mend every warning in a record that has one of these codes."""
    by_field, mended = validation.by_field(record, validation.Checks(without_a=())), {}
    for at, field in enumerate(record.fields):
        findings = [*by_field[at], *repair.damage(record.with_fields([field]))]
        if wanted := [finding for finding in findings if finding.code in codes]:
            mended[at] = mend_field(field, record, wanted)
    if not mended:
        return record
    return linked_fields.repair_links(record, replaced(record, mended)).record
