"""The form in which a publication comes: in print, online, as audio, and so on."""

import re
from enum import StrEnum

from backoffice.marc.record import Record


class PhysicalForm(StrEnum):
    """Each value is stored with its bib, and is what a message calls the form."""

    UNSTATED = ""  # A spreadsheet's row need not say. Records that are no bibs have none.
    PRINT = "print"
    PRINT_OR_ONLINE = "print or online"  # The record is coded as online, and describes a volume.
    LARGE_PRINT = "large print"
    BRAILLE = "braille"
    MICROFORM = "microform"
    ONLINE = "online"
    COMPUTER_DISC = "computer disc"
    AUDIO = "audio"
    ONLINE_AUDIO = "online audio"
    VIDEO = "video"
    ONLINE_VIDEO = "online video"
    KIT = "kit or object"


ONLINE_FORMS = (PhysicalForm.ONLINE, PhysicalForm.ONLINE_AUDIO, PhysicalForm.ONLINE_VIDEO)
_EITHER_WAY = {PhysicalForm.PRINT_OR_ONLINE, PhysicalForm.PRINT, PhysicalForm.ONLINE, PhysicalForm.UNSTATED}
# By MARC 21's Leader/06: the form on a shelf, and the form online.
_BY_TYPE = {
    "i": (PhysicalForm.AUDIO, PhysicalForm.ONLINE_AUDIO),
    "j": (PhysicalForm.AUDIO, PhysicalForm.ONLINE_AUDIO),
    "g": (PhysicalForm.VIDEO, PhysicalForm.ONLINE_VIDEO),
    "m": (PhysicalForm.COMPUTER_DISC, PhysicalForm.ONLINE),
    "o": (PhysicalForm.KIT, PhysicalForm.ONLINE),
    "r": (PhysicalForm.KIT, PhysicalForm.ONLINE),
}
_BY_FORM_OF_ITEM = {
    "o": PhysicalForm.ONLINE,
    "q": PhysicalForm.COMPUTER_DISC,
    "a": PhysicalForm.MICROFORM,
    "b": PhysicalForm.MICROFORM,
    "c": PhysicalForm.MICROFORM,
    "d": PhysicalForm.LARGE_PRINT,
    "f": PhysicalForm.BRAILLE,
}
_BY_UNIMARC_FORM_OF_ITEM = {
    "d": PhysicalForm.LARGE_PRINT,
    "f": PhysicalForm.BRAILLE,
    "g": PhysicalForm.MICROFORM,
    "t": PhysicalForm.MICROFORM,
}
# What the extent, the carrier, the edition or a GMD may say, in lower case. The first that is found counts.
_BY_WORDS = {
    PhysicalForm.ONLINE: "online|en ligne|e-?book|streaming",
    PhysicalForm.LARGE_PRINT: "large[ -](?:print|type)|gros caract|grands caract|gro(?:ß|ss)druck|letra grande",
    PhysicalForm.BRAILLE: "braille",
    PhysicalForm.MICROFORM: "micro(?:form|fiche|film|opaque)",
    PhysicalForm.VIDEO: "vid[eé]o(?:recording|disc|cassette)",
    PhysicalForm.COMPUTER_DISC: "computer (?:optical )?dis[ck]|(?:cd|dvd)-rom",
    PhysicalForm.AUDIO: "(?:sound|audio) ?(?:recording|disc|cassette|book)|enregistrement sonore",
}
_FORM_WORDS = re.compile("|".join(f"(?P<{form.name}>{pattern})" for form, pattern in _BY_WORDS.items()))
# As it is typed into a spreadsheet, in lower case: `gone girl (large print)`, `gone girl - audio cd`.
TYPED_AFTER_A_TITLE = re.compile(
    r"(?:[(\[]|\s[-–]\s)\s*(?:(?P<LARGE_PRINT>large[ -]?(?:print|type)(?: ed\w*\.?)?)|(?P<VIDEO>dvd|blu-?ray|vhs)"
    r"|(?P<AUDIO>audio ?(?:book|cd)?|(?:book on )?cds?)|(?P<BRAILLE>braille))\s*[)\]]?[\s.]*$"
)
_ELECTRONIC = re.compile("electronic resource|ressource [eé]lectronique")
_TYPES_WITH_FORM_AT_29 = "efgkor"  # Maps and visual materials. The others have it at 008/23.
_UNIMARC_TYPES = {"l": "m", "m": "o"}  # Leader/06, with MARC 21's code for the same thing.


def are_different(one: str, other: str) -> bool:
    """Tell whether two forms rule each other out. A form that is unstated is at least on a shelf, and not online."""
    if PhysicalForm.PRINT_OR_ONLINE in (one, other):
        return not {one, other} <= _EITHER_WAY
    if one and other:
        return one != other
    return one in ONLINE_FORMS or other in ONLINE_FORMS


def are_the_same(one: str, other: str) -> bool:
    """Tell whether two forms are surely the same. A form that is unstated is taken to be print."""
    return (one or PhysicalForm.PRINT) == (other or PhysicalForm.PRINT)


def of_marc21(record: Record) -> PhysicalForm:
    """Read the form from the leader and the 008 or, where those do not code it, from the description.

    A 007 or an 856 is no evidence, since a print record often has both for a copy on the web.
    """
    record_type = record.text[6]
    place = 29 if record_type in _TYPES_WITH_FORM_AT_29 else 23
    code = record.control("008")[place : place + 1]
    form = _BY_FORM_OF_ITEM.get(code)
    if form is PhysicalForm.ONLINE and _describes_only_a_volume(record):
        form = PhysicalForm.PRINT_OR_ONLINE
    if form is None:
        descriptions = [*record.values("338", "a")[:1], *record.values("300", "a")[:1], *record.values("245", "h")]
        descriptions += [*record.values("250", "a"), *record.values("340", "n")]
        form = _named_in(descriptions, is_electronic=code == "s")
        if form is None and code == "|" and not descriptions and record_type not in _BY_TYPE:
            typed = TYPED_AFTER_A_TITLE.search(" ".join(record.values("245", "ab")).lower())
            return PhysicalForm[str(typed.lastgroup)] if typed else PhysicalForm.UNSTATED
    return _with_type(record_type, form)


def of_unimarc(record: Record) -> PhysicalForm:
    """Read the form from the leader, the coded fields 106 and 135, or else the description."""
    record_type = _UNIMARC_TYPES.get(record.text[6], record.text[6])
    form = _BY_UNIMARC_FORM_OF_ITEM.get("".join(record.values("106", "a"))[:1])
    if "".join(record.values("135", "a"))[1:2] == "r":
        form = PhysicalForm.ONLINE
    if form is None:
        descriptions = [*record.values("215", "a")[:1], *record.values("200", "b"), *record.values("205", "a")]
        form = _named_in(descriptions, is_electronic=False)
    return _with_type(record_type, form)


def _describes_only_a_volume(record: Record) -> bool:
    if "\x1favolume\x1f" not in record.text:  # A quick look, since every record is read.
        return False
    return record.values("338", "a") == ["volume"] and "online" not in " ".join(record.values("300", "a"))


def _named_in(texts: list[str], *, is_electronic: bool) -> PhysicalForm | None:
    """Find the form that a description names. What is only called electronic is online."""
    description = " ".join(text.partition("+")[0] for text in texts).lower()  # After a plus comes what accompanies it.
    if match := _FORM_WORDS.search(description):
        return PhysicalForm[str(match.lastgroup)]
    if is_electronic or _ELECTRONIC.search(description):
        return PhysicalForm.ONLINE
    return None


def _with_type(record_type: str, form: PhysicalForm | None) -> PhysicalForm:
    """Let the type of record overrule the form, except for whether it is online."""
    if record_type not in _BY_TYPE:
        return form or PhysicalForm.PRINT
    on_a_shelf, online = _BY_TYPE[record_type]
    return online if form is PhysicalForm.ONLINE else on_a_shelf
