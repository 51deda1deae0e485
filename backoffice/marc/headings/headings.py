"""Headings that can be under authority control, and the form in which they are compared.

Four short strings describe a heading. The catalog stores them, so their spelling is fixed.

TYPE: the last two digits of the tag that an authority record gives the heading, after `u` in UNIMARC. So `00` is
a person, `50` a topic, `80` a general subdivision, and `u00` a person in UNIMARC. The constants below name them.

FORM: the type, a blank, and the words by the NACO rules. Between subfields stands `:` before each part of a title,
`/` before each subdivision, and otherwise `|`. A form starts with the form of each heading that it follows.

    100 $a Twain, Mark, $d 1835-1910                   00 twain, mark|1835 1910
    600 $a Twain, Mark, $d 1835-1910 $v Biography      00 twain, mark|1835 1910/biography
    700 $a Twain, Mark, $d 1835-1910. $t Tom Sawyer    00 twain, mark|1835 1910:tom sawyer

Read one with `type_of`, `words_of`, `is_unimarc`, `is_name`, `is_subdivision`, `has_title`, `has_subdivisions`
and `segments`.

USE: one letter, NAME, SUBJECT or SERIES, for what a bib's field uses the heading as. An authority's USES are all
the letters that it allows, as in `njs`, so the test is `SUBJECT in uses`.

THESAURUS: a subject's second indicator, such as `0` for LCSH and `2` for MeSH; or, for a source that has no
indicator, its $2 in lower case, such as `fast`. UNIMARC has only the $2. It is empty for a bib's heading that is no
subject, and for a subject that names no system and so fits any.
"""

import re
from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

from backoffice.marc.record import Field, Record, Subfield
from backoffice.marc.text import filing_part, normalized, sort_form, trimmed, without_marks

NAME, SERIES, SUBJECT = "n", "s", "j"  # What a heading is used for. A uniform title counts as a name.
PERSON, BODY, MEETING, UNIFORM_TITLE, PLACE = "00", "10", "11", "30", "51"
UNIMARC_PERSON, UNIMARC_BODY, UNIMARC_PLACE = "u00", "u10", "u15"
NAME_TYPES = (PERSON, BODY, MEETING)
ENTRY_TYPES = (*NAME_TYPES, UNIFORM_TITLE, PLACE)  # Those that MARC 21 allows as a main or added entry.
UNIMARC_ENTRY_TYPES = (UNIMARC_PERSON, UNIMARC_BODY, UNIMARC_PLACE, "u20", "u30")  # With families and uniform titles.
SUBDIVISIONS = {"80": "x", "81": "z", "82": "y", "85": "v"}  # Each type, with its subfield in a bib.
UNIFORM_TITLE_TAGS = ("240", "243")  # Those that make a heading with a bib's 1XX.
LCSH, UNSPECIFIED = "0", "4"  # Thesauri.
UNIMARC_NAME_AND_TITLE = ("u40", "u45")  # The second has a collective title.
_INDICATOR_OF = {"lcsh": "0", "lcshac": "1", "cyac": "1", "mesh": "2", "nal": "3", "cash": "5", "rvm": "6"}
_UNIMARC = "u"
_WORK = "fklmoprst"
# For each type, the subfields of its name and of a title after it. UNIMARC's types start with u.
_CODES = {
    "00": ("abcdgjq", _WORK + "n"), "10": ("abcdgn", _WORK), "11": ("acdegnq", _WORK), "30": ("a", _WORK + "dgn"),
    "47": ("acdg", ""), "48": ("a", ""), "50": ("abg", ""), "51": ("ag", ""), "55": ("a", ""),
    "u00": ("abcdfg", ""), "u10": ("abcdefgh", ""), "u15": ("a", ""), "u16": ("acf", ""), "u20": ("af", ""),
    "u30": ("at", "bhiklmnqrsuw"), "u35": ("a", "bekmrsuw"), "u40": ("abcdefghiklmnqrsuw", "t"),
    "u45": ("abcdefghiklmnqrsuw", "t"), "u50": ("a", ""), "u60": ("abcd", ""), "u80": ("a", ""),
}  # fmt: skip
_TYPES = {
    **{block + kind: kind for block in "1678" for kind in (*NAME_TYPES, "30")},
    **{f"4{kind}": kind for kind in NAME_TYPES},
    **{f"6{kind}": kind for kind in ("47", "48", "50", "51", "55")},
    "440": "30",
}
_UNIMARC_TYPES = {
    tag: kind
    for kind, tags in {
        "u00": "600 700 701 702", "u10": "601 710 711 712", "u15": "607", "u20": "602 720 721 722",
        "u30": "410 411 500 503 530 545 605", "u35": "501", "u40": "604", "u50": "606 615 626", "u60": "620",
        "u80": "608",
    }.items()
    for tag in tags.split()
}  # fmt: skip
SWEDISH_TAGS = {"089": ("50", SUBJECT), "976": ("50", SUBJECT), "490": (UNIFORM_TITLE, SERIES)}  # Type and use.
_USE_OF_BLOCK = {"4": SERIES, "6": SUBJECT, "8": SERIES}
_BOUNDARY = re.compile("(?=[:/])")
_MOST_SEGMENTS = 20  # Of a heading that a longer one can follow.
_BLANKS = bytes.maketrans(b",|:/", b"    ")  # Bytes translate several times as fast as text.
_KNOWN_SOURCES = {"id.loc.gov": "dlc", "id.nlm.nih.gov": "dnlm"}


class Term(NamedTuple):
    """A heading, apart from the field that it stands in."""

    form: str
    text: str
    indicators: str  # In MARC 21, one character: the type of name, or a title's count of nonfiling characters.
    subfields: tuple[Subfield, ...]
    places: tuple[int, ...]  # Where each of those stands in the field.
    starts: tuple[int, ...]  # Which of them begin a segment: the name, a part of a title, a subdivision.

    @property
    def type(self) -> str:
        return type_of(self.form)

    @property
    def is_unimarc(self) -> bool:
        return is_unimarc(self.form)


class UsedHeading(NamedTuple):
    """A heading as a bib uses it."""

    term: Term
    use: str
    thesaurus: str
    identifier: str | None


def type_for(tag: str, *, unimarc: bool) -> str:
    """Return the type of the heading in an authority's field."""
    return _UNIMARC + tag[1:] if unimarc else tag[1:]


def tag_for(heading_type: str, block: str) -> str:
    """Return an authority's tag for the type, in the block that starts with this digit."""
    return block + heading_type.removeprefix(_UNIMARC)


def type_of(form: str) -> str:
    """Return the type that a form starts with, such as `00`."""
    return form.partition(" ")[0]


def words_of(form: str) -> str:
    """Return a form without its type."""
    return form.partition(" ")[2]


def as_subdivision(form: str) -> str:
    """Return a subdivision record's words as they stand in a subject's form, where a comma does not count."""
    return "/" + words_of(form).replace(",", "")


def is_unimarc(form: str) -> bool:
    return form.startswith(_UNIMARC)


def is_name(form: str) -> bool:
    """Tell whether it starts with a MARC 21 name of a person, body or meeting."""
    return type_of(form) in NAME_TYPES


def is_subdivision(form: str) -> bool:
    """Tell whether it is the heading of a subdivision record, such as `80 history`."""
    return type_of(form) in SUBDIVISIONS


def starts_with_a(form: str) -> bool:
    """Tell whether its field needs a $a. A subdivision, UNIMARC's place of publication and an unknown tag do not."""
    return type_of(form) in _CODES and type_of(form) != "u60"


def has_title(form: str) -> bool:
    """Tell whether a title follows the name, or a part follows the title."""
    return ":" in form


def has_subdivisions(form: str) -> bool:
    return "/" in form


def key_of(form: str) -> str:
    """Return what a heading files under."""
    return " ".join(form.partition(" ")[2].encode().translate(_BLANKS).decode().split())


def segments(form: str) -> list[str]:
    """Split a form before each part of a title and each subdivision."""
    return _BOUNDARY.split(form)


def prefixes(form: str) -> Iterator[str]:
    """Yield the form, and then those of the shorter headings that it follows."""
    parts = _BOUNDARY.split(form, maxsplit=_MOST_SEGMENTS)
    return ("".join(parts[:length]) for length in range(len(parts), 0, -1))


def follows(form: str, main: str) -> bool:
    """Tell whether a form is `main`, or `main` followed by a title or subdivisions."""
    return form.startswith(main) and form[len(main) : len(main) + 1] in ":/"


@lru_cache(maxsize=20_000)
def _compared(value: str, is_first: bool) -> str:
    """Return a subfield's words by the NACO rules.

    Only the first comma of the first subfield counts, and only with something after it.
    """
    if is_first and "," in value:
        before, _, after = value.partition(",")
        return ", ".join(filter(None, [sort_form(before), sort_form(after)]))
    return sort_form(value)


def _marked_words(
    subfields: list[Subfield], kind: str, indicators: str, subdivided: bool
) -> list[tuple[int, str, str]]:
    """Return the place of each subfield that is part of the heading, its mark in the form, and its compared words."""
    name_codes, title_codes = _CODES.get(kind, ("abcd", ""))
    subdivision_codes = ""
    if subdivided:
        subdivision_codes = "jxyz" if kind[0] == _UNIMARC else "vxyz"
    wanted_codes = name_codes + title_codes + subdivision_codes
    has_article = kind == UNIFORM_TITLE and "0" < indicators <= "9"
    # Such a heading has one form, whether it is written with embedded fields or without.
    is_name_and_title = kind in UNIMARC_NAME_AND_TITLE
    parts: list[tuple[int, str, str]] = []
    was_in_title = False
    embedded = 0  # How many embedded fields have begun. The second is the title.
    for place, (code, value) in enumerate(subfields):
        if code not in wanted_codes or not code:
            if is_name_and_title and code == "1":
                embedded += 1
            continue
        if has_article and not parts:
            value = filing_part(value, indicators)
        words = _compared(value, not (parts or is_name_and_title))
        if not words:
            continue
        is_in_title = was_in_title or code in title_codes or embedded > 1
        if code in subdivision_codes:
            mark = "/"
        elif is_name_and_title and was_in_title == is_in_title:
            mark = " "
        elif is_in_title:
            mark = ":"
        else:
            mark = "|"
        parts.append((place, mark, words))
        was_in_title = is_in_title
    return parts


def term(field: Field, kind: str, indicators: str, *, subdivided: bool) -> Term | None:
    """Return the heading in a field, without its relators, numbers and final punctuation."""
    subfields = field.subfields
    parts = _marked_words(subfields, kind, indicators, subdivided)
    if not parts:
        return None
    first_place, _, form = parts[0]
    text = subfields[first_place][1].strip()
    places, starts = [first_place], [0]
    for place, mark, words in parts[1:]:
        code, value = subfields[place]
        if mark == "/":
            text += " -- "
        elif kind == UNIMARC_PERSON and code == "b" and not text.endswith(","):
            text += ", "
        else:
            text += " "
        text += value.strip()
        form += mark + words
        if mark in ":/":
            starts.append(len(places))
        places.append(place)
    if kind == BODY and indicators == "1" and "|" not in form and not has_title(form):
        kind = PLACE  # A government goes by the name of its place.
    elif kind == UNIMARC_BODY and indicators[1:] == "1" and "|" not in form:
        kind = UNIMARC_PLACE
    elif kind in SUBDIVISIONS:
        text = f"-- {text}"
    kept = tuple(map(subfields.__getitem__, places))
    # By position, because keywords cost a load measurably.
    return Term(f"{kind} {form}", trimmed(without_marks(text)), indicators, kept, tuple(places), tuple(starts))


def thesaurus_named(source: str) -> str:
    """Return the thesaurus that a MARC 21 source code names."""
    code = source.strip(" .").lower()
    return _INDICATOR_OF.get(code, code)


def thesaurus_of(field: Field) -> str:
    """Return a MARC 21 subject's second indicator, or the source that its $2 names."""
    if field.data[1] == "7":
        return thesaurus_named(field.value("2")) or "7"
    return field.data[1]


@lru_cache(maxsize=5000)
def identifier(text: str, agency: str = "") -> str:
    """Return an authority's number in a form that its usual spellings share: (DLC)n 79021164, or its address."""
    text = "".join(text.split()).lower().rstrip("./").removeprefix("(uri)")
    if "://" in text:
        host, _, path = text.partition("://")[2].partition("/")
        last = path.rpartition("/")[2].removesuffix(".html")
        if host == "id.worldcat.org":
            return f"ocolc/fst{last.removeprefix('fst').zfill(8)}"
        return f"{_KNOWN_SOURCES[host]}/{last}" if host in _KNOWN_SOURCES else f"{host}/{path}"
    if text.startswith("(") and ")" in text:
        agency, _, text = text[1:].partition(")")
    return f"{agency.strip().lower()}/{text}" if text else ""


def _used_in_swedish(field: Field) -> UsedHeading | None:
    """Return the heading in one of Sweden's own tags.

    These have no indicator for a thesaurus, or for nonfiling characters.
    """
    (kind, use), number = SWEDISH_TAGS[field.tag], identifier(field.value("0"))
    heading = term(field, kind, "0" if kind == UNIFORM_TITLE else " ", subdivided=use == SUBJECT)
    thesaurus = thesaurus_named(field.value("2")) if use == SUBJECT else ""
    return UsedHeading(heading, use, thesaurus, number or None) if heading else None


def used(field: Field, *, unimarc: bool = False, swedish: bool = False) -> UsedHeading | None:
    """Return the controlled heading in a bib's field, if it has one."""
    tag = field.tag
    if swedish and tag in SWEDISH_TAGS and not unimarc:
        return _used_in_swedish(field)
    kind = (_UNIMARC_TYPES if unimarc else _TYPES).get(tag)
    if kind is None or (unimarc and tag[0] == "4" and field.value("1")):
        return None
    use = _USE_OF_BLOCK.get(tag[0], NAME)
    if unimarc:
        if tag == "604" and "\x1f1501" in field.data:  # It embeds a 501, which is a collective title.
            kind = "u45"
        indicators, thesaurus, number = field.indicators, field.value("2").strip().lower(), field.value("3")
    else:
        indicators = field.data[1] if tag in ("440", "830") else field.data[0]
        thesaurus, number = thesaurus_of(field), field.value("0")
    heading = term(field, kind, indicators, subdivided=use == SUBJECT)
    if heading is None:
        return None
    linked_to = identifier(number) if number else ""
    return UsedHeading(heading, use, thesaurus if use == SUBJECT else "", linked_to or None)


def name_and_title(record: Record) -> Field | None:
    """Return a bib's 1XX with its 240 or 243, as the one added entry that they amount to."""
    title = record.first(*UNIFORM_TITLE_TAGS)
    if title is None:
        return None
    name = record.first("100", "110", "111")
    if name is None or (main_entry := used(name)) is None:
        return None
    filed = normalized("NFC", filing_part(title.value("a"), title.data[1]))
    parts = (("t", filed) if code == "a" else (code, value) for code, value in title.subfields if code != "6")
    *first, (code, last) = main_entry.term.subfields
    stopped = last.rstrip(" ,")
    if stopped[-1:] not in ".?-":
        stopped += "."
    return Field.of(f"7{name.tag[1:]}", name.indicators, [*first, (code, stopped), *parts])
