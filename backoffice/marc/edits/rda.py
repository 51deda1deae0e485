"""Turning an AACR2 description into RDA's, in parts. What cannot be known without the piece is left as it is."""

import re
from collections import Counter
from collections.abc import Callable, Collection
from typing import NamedTuple

from backoffice.marc.kinds import kinds
from backoffice.marc.new_records import isbd, rda_types
from backoffice.marc.record import Field, Record, Subfield
from backoffice.marc.scripts import linkage, linked_fields
from backoffice.text import counted

_Rule = tuple[str, str]  # A pattern, and what takes its place.
_PAGES = [
    (r"(?<![\w.,\]-])(?<!, )1 p\.(?! ?l\.)", "1 page"),
    (r"(?<![\w.])p\.(?!\w| l\.)", "pages"),  # But p. l. is preliminary leaves.
    (r"\bca\. ", "approximately "),
    (r"\[i\.e\.,? ", "[that is, "),
]
_ILLUSTRATIONS = {
    "ill": "illustrations", "illus": "illustrations", "col": "color", "port": "portrait", "ports": "portraits",
    "facsim": "facsimile", "facsims": "facsimiles", "diagr": "diagram", "diagrs": "diagrams", "geneal": "genealogical",
    "photos": "photographs", "fold": "folded", "sd": "sound", "si": "silent", "stereo": "stereo", "mono": "mono",
}  # fmt: skip
_WORDS = [(r"(?<![\w.])1 ill\.", "1 illustration"), (r"\bb&w\b", "black and white")]
_WORDS += [(rf"(?<![\w.]){short}\.(?!\w)", word) for short, word in _ILLUSTRATIONS.items()]
_EXTENT = [
    (r"^\[(\d+)\] (?:p\.|pages)", r"\1 unnumbered pages"),
    (r"(?<![\w.])1 v\.", "1 volume"),
    (r"(?<![\w.-])(?<!, )v\.(?![\w]|,? ?\d)", "volumes"),  # Among pages, it is a Roman five.
    (r"\bsound disc", "audio disc"),
    (r"\bsound cassette", "audiocassette"),
    *_PAGES,
    *_WORDS,
]
_IMPRINT: dict[str, list[_Rule]] = {
    "a": [(r"(?i)(?<![\w.])s\. ?l\.(?!\w)", "Place of publication not identified")],
    "b": [(r"(?i)(?<![\w.])s\. ?n\.(?!\w)", "publisher not identified")],
    "c": [(r"(?i)^\[?n\. ?d\.\]?\.?$", "[date of publication not identified]"), (r"\[ca\. (\d{4})\]", r"[\1?]")],
}
# By tag and subfield. An edition, a series or a name may be abbreviated on the piece itself, so those stay.
_SPELLED_OUT: dict[str, dict[str, list[_Rule]]] = {
    "245": {"c": [(r"(?:\s*(?:\.\.\.|…))?\s*\[et al\.?\]", " [and others]")]},
    "260": _IMPRINT,
    "264": _IMPRINT,
    "300": {"a": _EXTENT, "b": _WORDS, "e": _EXTENT},
    "504": {"a": [(r"\(p\. (\[?\w+\]?)\)", r"(page \1)"), (r"(?<![\w.])p\. (?=\[?\w+\]?(?:-|, ))", "pages ")]},
}
_DISTRIBUTOR = re.compile(r"(?i)distrib|for sale|sold by|available from|printed|\bdist\.")
_COPYRIGHT = re.compile(
    r"(?P<published>.*?)[, ]*(?P<open>\[?)(?<![a-z])(?P<sign>[c©p℗]) ?(?P<year>\d{4})(?P<close>\]?)\.?"
)
_SIGNS = {"c": "©", "p": "℗"}
_MANUFACTURE = {"e": "a", "f": "b", "g": "c"}
_DESIGNATION = re.compile(r"\[[^\[\]]+\]\s*[.,:;/=]?\s*")


def _is_in_english(record: Record) -> bool:
    return "".join(record.values("040", "b")[:1]).strip().lower() in ("", "eng")


def _with_abbreviations_spelled_out(record: Record) -> Record:
    if not _is_in_english(record):
        return record

    def spelled_out(field: Field) -> Field:
        rules = _SPELLED_OUT.get(field.tag)
        if not rules or (field.tag == "264" and field.indicators[1] != "1"):
            return field
        subfields = []
        for code, value in field.subfields:
            for pattern, words in rules.get(code, ()):
                value = re.sub(pattern, words, value)
            subfields.append((code, value))
        if field.tag == "300" and subfields and not record.first("440", "490"):  # cm is a symbol, with no stop.
            code, value = subfields[-1]
            subfields[-1] = (code, re.sub(r"\b([cm]m)\.$", r"\1", value))
        if field.tag == "300":
            subfields = [(code, re.sub(r"\b([cm]m)\.(?= [+(])", r"\1", value)) for code, value in subfields]
        return field.with_subfields(subfields)

    return record.with_fields(map(spelled_out, record.fields))


def _each_in_its_brackets(subfields: list[Subfield]) -> list[Subfield]:
    """Close and reopen a bracket that runs over several subfields, since RDA gives each its own."""
    closed, is_open = [], False
    for code, value in subfields:
        if code.isalpha():
            value = f"[{value}" if is_open else value
            is_open = value.count("[") > value.count("]")
            if is_open:
                value = re.sub(r"(?: ?[:;,])?\s*$", r"]\g<0>", value, count=1)
        closed.append((code, value))
    return subfields if is_open else closed  # One that never closes has an open date in it.


def _without_copyright(subfields: list[Subfield]) -> tuple[list[Subfield], list[Field]]:
    """Take a copyright date out of an imprint. Return the rest, and the 264 for that date."""
    code, value = subfields[-1]
    date = _COPYRIGHT.fullmatch(value.strip())
    if code != "c" or not date or "-" in value:
        return subfields, []
    published = date["published"] or f"[{date['year']}]"
    if published.count("[") > published.count("]"):
        published += "]"
    if published[-1] not in "]?.":
        published += "."
    notice = _SIGNS.get(date["sign"], date["sign"]) + date["year"]
    return [*subfields[:-1], ("c", published)], [Field.of("264", " 4", [("c", notice)])]


def _as_264s(imprint: Field, record: Record) -> list[Field]:
    """Return the 264s that a 260 amounts to; or the 260 itself, if it may name a distributor or has a plate number."""
    its_880s = [field for field in record.select("880") if field.value("6").startswith("260")]
    codes = {code for field in (imprint, *its_880s) for code, _ in field.subfields}
    published = [(code, value) for code, value in imprint.subfields if code not in _MANUFACTURE]
    is_unsure = not codes <= set("abcefg368") or _DISTRIBUTOR.search(" ".join(imprint.values("abc")))
    if is_unsure or not imprint.values("abc") or (linkage.link_of(imprint) and codes & _MANUFACTURE.keys()):
        return [imprint]
    sequence = imprint.indicators[0] if imprint.indicators[0] in "23" else " "
    function = "0" if record.leader[6] in "dfpt" else "1"  # A manuscript is produced, and not published.
    published, others = _without_copyright(_each_in_its_brackets(published))
    made = [(_MANUFACTURE[code], value) for code, value in imprint.subfields if code in _MANUFACTURE]
    if made:
        made[0] = (made[0][0], made[0][1].removeprefix("("))
        made[-1] = (made[-1][0], re.sub(r"\)\.?$", "", made[-1][1]))
        others.insert(0, Field.of("264", " 3", made))
    return [Field.of("264", sequence + function, published), *(one for one in others if one not in record.fields)]


def _with_264s(record: Record) -> Record:
    if any(field.indicators[1] in "01" for field in record.select("264")):
        return record
    fields = [new for old in record.fields for new in (_as_264s(old, record) if old.tag == "260" else [old])]
    if sum(field.tag == "260" for field in fields) not in (0, len(record.select("260"))):
        return record  # A run of publishers stays in one tag.
    return linked_fields.repair_links(record, record.with_fields(fields)).record


def _with_types(record: Record) -> Record:
    in_english = _is_in_english(record)
    for tag, code in rda_types.sure(record).by_tag.items():
        if code and not record.first(tag):
            record = record.adding(rda_types.field(tag, code, in_english=in_english))
    return record


def _without_gmd(record: Record) -> Record:
    """Take out the general material designation, once the 336 and the 338 say what it said."""
    if not (record.first("336") and record.first("338")):
        return record

    def without(field: Field) -> Field:
        if (field.value("6")[:3] if field.tag == "880" else field.tag) not in ("245", "246"):
            return field
        subfields = enumerate(field.subfields)
        places = [place for place, (code, value) in subfields if code == "h" and _DESIGNATION.fullmatch(value)]
        return isbd.without_subfields(field, places) if places and field.value("a") else field

    return record.with_fields(map(without, record.fields))


class ConversionPart(NamedTuple):
    title: str
    change: Callable[[Record], Record]


# In the order in which they are made.
PARTS = {
    "264": ConversionPart("Turn 260 into 264", _with_264s),
    "abbreviations": ConversionPart("Spell out abbreviations and Latin", _with_abbreviations_spelled_out),
    "33x": ConversionPart("Add 336, 337 and 338", _with_types),
    "gmd": ConversionPart("Remove the GMD, 245 $h", _without_gmd),
}


def convert(parts: Collection[str], record: Record) -> Record:
    """Make these parts of the conversion in a MARC 21 bib. Any other record stays as it is."""
    if kinds.kind_of(record) is not kinds.Kind.BIB or kinds.is_unimarc(record):
        return record
    for name, part in PARTS.items():
        if name in parts:
            record = part.change(record)
    return record


class Conversion:
    """Some parts of the conversion, as a change that counts what it had to leave undone."""

    def __init__(self, parts: Collection[str] = tuple(PARTS)) -> None:
        self._parts = parts
        self._undone = Counter[str]()

    def __call__(self, record: Record) -> Record:
        changed = convert(self._parts, record)
        if kinds.kind_of(record) is kinds.Kind.BIB and not kinds.is_unimarc(record):
            if "264" in self._parts and changed.first("260"):
                self._undone["with a 260 (260 present)"] += 1
            if "33x" in self._parts and not (changed.first("336") and changed.first("338")):
                self._undone["with no sure content or carrier (336 absent OR 338 absent)"] += 1
        return changed

    def remarks(self) -> list[str]:
        return [f"Left for a cataloger: {counted(count, 'bib')} {what}." for what, count in self._undone.items()]
