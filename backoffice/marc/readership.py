"""Whom a bib is for, whether it is fiction, how hard it is to read, and where it stands in its series."""

import re
from typing import NamedTuple

from backoffice.marc import series, unimarc
from backoffice.marc.record import Field, Record
from backoffice.marc.text import filing_part, sort_form, trimmed, without_marks

CHILDREN, TEENS, ADULTS, GENERAL = "children", "teens", "adults", "general"
AUDIENCES = {CHILDREN: "Children", TEENS: "Teenagers", ADULTS: "Adults", GENERAL: "Everybody"}
FICTION, NONFICTION = "fiction", "nonfiction"
FORMS = {FICTION: "Fiction", NONFICTION: "Nonfiction"}
LOWEST_LEXILE = 20  # A reading level below this is a school grade.

_AUDIENCE_BY_CODE = dict.fromkeys("abcj", CHILDREN) | {"d": TEENS, "e": ADULTS, "f": ADULTS, "g": GENERAL}  # 008/22.
_UNIMARC_AUDIENCE = dict.fromkeys("abcd", CHILDREN) | {"e": TEENS, "k": ADULTS, "m": ADULTS}  # 100 $a/17.
_AUDIENCE_BY_INTEREST = {"LG": CHILDREN, "MG": CHILDREN, "MG+": TEENS, "UG": TEENS}  # Accelerated Reader's, in 526 $b.
_FORM_BY_CODE = dict.fromkeys("1fj", FICTION) | dict.fromkeys("0dehips", NONFICTION)  # 008/33.
_FIRST_TEEN_AGE, _FIRST_ADULT_AGE, _AGE_IN_KINDERGARTEN = 12, 18, 5
_FICTION_TERM = re.compile(
    r"(?i)\x1e(?:650[^\x1e]*\x1fv|655..\x1fa)[^\x1e\x1f]*(?<!non)(?<!non-)fiction\W*?(?![^\x1e\x1f])|\x1e082..\x1fa\[fic\]"
)
_NUMBER = re.compile(r"\d{1,4}(?:\.\d{1,2})?")
_SERIES_TAGS = ("800", "810", "811", "830", "440", "490")
_UNIMARC_SERIES_TAGS = ("225", "410")


class Readership(NamedTuple):
    """What a search can be limited and sorted by. Each is empty where the bib does not say."""

    audience: str
    fiction: str
    reading_levels: str  # JSON: grades and Lexile measures.
    series_key: str


def of(record: Record, *, in_unimarc: bool) -> Readership:
    series_key = _series_key(_series_field(record, in_unimarc), in_unimarc)
    if in_unimarc:
        general_data, literature = "".join(record.values("100", "a")), "".join(record.values("105", "a"))[11:12]
        form = {"a": FICTION, "f": FICTION, "y": NONFICTION}.get(literature, "")
        return Readership(_UNIMARC_AUDIENCE.get(general_data[17:18], ""), form, "", series_key)
    fixed, notes = record.control("008"), record.select("521", "526")
    is_serial_or_map = record.text[6] in "ef" or (record.text[6] == "a" and record.text[7] in "bis")
    audience = "" if is_serial_or_map else _AUDIENCE_BY_CODE.get(fixed[22:23], "")  # Their 008/22 says something else.
    if notes and (not audience or fixed[22:23] == "j"):  # j is anybody up to 15, so a note can say more.
        audience = next(filter(None, map(_audience_in_note, notes)), audience)
    levels = [level for note in notes for level in _levels_in_note(note)]
    return Readership(audience, form_of(record), str(levels) if levels else "", series_key)


def form_of(record: Record) -> str:
    """Tell whether a MARC 21 bib is fiction, by its 008, a subject, a genre or its Dewey number."""
    fixed = record.control("008")
    coded = ""
    if record.text[6] in "at" and record.text[7] not in "bis":
        coded = _FORM_BY_CODE.get(fixed[33:34], "")
    elif record.text[6] == "i" and fixed[30:32].strip(" |"):
        coded = FICTION if "f" in fixed[30:32] else NONFICTION
    may_have_a_term = any(part in record.text for part in ("iction", "ICTION", "[Fic]", "[FIC]", "[fic]"))
    if may_have_a_term and _FICTION_TERM.search(record.text):
        return FICTION
    return coded


def _audience_in_note(note: Field) -> str:
    """Read an interest level, by the youngest that it names: an age, a school grade, or a reading program's letters."""
    text = note.value("b" if note.tag == "526" else "a").strip(" .").upper()
    if text in _AUDIENCE_BY_INTEREST:
        return _AUDIENCE_BY_INTEREST[text]
    is_grade = note.tag == "526" or note.data[0] == "2" or (note.data[0] == " " and text.startswith("GRADE"))
    is_age = note.tag == "521" and (note.data[0] == "1" or (note.data[0] == " " and text.startswith("AGE")))
    if is_grade and re.match(r"(GRADES?:? )?(K|PRE)", text):
        return CHILDREN
    number = _NUMBER.search(text)
    if not (number and (is_age or is_grade)):
        return ""
    age = float(number[0]) if is_age else float(number[0]) + _AGE_IN_KINDERGARTEN
    if age < _FIRST_TEEN_AGE:
        return CHILDREN
    return TEENS if age < _FIRST_ADULT_AGE else ADULTS


def _levels_in_note(note: Field) -> list[float]:
    text = note.value("c" if note.tag == "526" else "a")
    is_lexile = "lexile" in note.data.lower() or re.search(r"\dL\b", text)
    number = _NUMBER.search(text)
    if not number or not (is_lexile or note.tag == "526" or note.data[0] == "0"):
        return []
    level = float(number[0])
    return [level] if (level >= LOWEST_LEXILE) == bool(is_lexile) else []


def _series_field(record: Record, in_unimarc: bool) -> Field | None:
    """Return the first series entry, or else the first series statement."""
    fields = record.select(*_UNIMARC_SERIES_TAGS) if in_unimarc else record.select(*_SERIES_TAGS)
    if len(fields) > 1:
        return next((field for field in fields if field.tag[0] == "8"), fields[0])
    return fields[0] if fields else None


def _series_title(field: Field) -> str:
    has_title_after_name = field.tag in ("800", "810", "811", "410") and field.value("t")
    return trimmed(" ".join(field.values("tnp" if has_title_after_name else "anp")))


def _series_key(field: Field | None, in_unimarc: bool) -> str:
    """Return what a series files under, followed by the number with its digits padded so that 2 comes before 10."""
    if field is None:
        return ""
    title = _series_title(field)
    if field.tag in ("440", "830"):
        title = filing_part(title, field.data[1:2])
    key = sort_form(title)
    if field.tag == "490" and not in_unimarc:  # It has no count of nonfiling characters.
        key = re.sub(r"^(the|an?) ", "", key)
    return f"{key[:80]}\t{series.number_order(field)}" if key else ""


def series_of(record: Record) -> str:
    """Return the series and number that a bib sorts by, as a list shows them."""
    field = _series_field(record, unimarc.is_unimarc(record))
    if field is None:
        return ""
    return without_marks(" ; ".join(filter(None, [_series_title(field), trimmed(field.value("v"))])))
