"""RDA's content, media and carrier types (336, 337 and 338), worked out from the rest of a bib."""

import re
from typing import NamedTuple

from backoffice.marc.record import Field, Record

_SOURCES = {"336": "rdacontent", "337": "rdamedia", "338": "rdacarrier"}
_TERMS = {
    "txt": "text", "tct": "tactile text", "ntm": "notated music", "tcm": "tactile notated music",
    "cri": "cartographic image", "crt": "cartographic tactile image", "crf": "cartographic three-dimensional form",
    "tdi": "two-dimensional moving image", "spw": "spoken word", "prm": "performed music", "sti": "still image",
    "cop": "computer program", "cod": "computer dataset", "tdf": "three-dimensional form",
    "n": "unmediated", "c": "computer", "v": "video", "s": "audio", "h": "microform", "g": "projected",
    "cr": "online resource", "cd": "computer disc", "vd": "videodisc", "vf": "videocassette", "vr": "videotape reel",
    "sd": "audio disc", "ss": "audiocassette", "st": "audiotape reel", "he": "microfiche", "hd": "microfilm reel",
    "hg": "microopaque", "gs": "slide", "gf": "filmstrip", "gt": "overhead transparency", "mr": "film reel",
    "nc": "volume", "nb": "sheet", "no": "card", "nr": "object",
}  # fmt: skip
_CONTENT_BY_TYPE = {  # By Leader/06.
    "a": "txt", "t": "txt", "c": "ntm", "d": "ntm", "e": "cri", "f": "cri", "g": "tdi", "i": "spw", "j": "prm",
    "k": "sti", "m": "cop", "r": "tdf",
}  # fmt: skip
_TACTILE = {"txt": "tct", "ntm": "tcm", "cri": "crt"}
_CONTENT_BY_FILE_TYPE = {"a": "cod", "b": "cop", "g": "cop", "d": "txt", "e": "txt"}  # By a computer file's 008/26.
# A carrier's code starts with that of its media type, but for a film's.
_CARRIER_BY_EXTENT = {
    "online resource": "cr",
    "computer (?:optical |laser optical )?dis[ck]|cd-rom|dvd-rom": "cd",
    "video ?disc|dvd|blu-ray": "vd",
    "video ?cassette": "vf",
    r"(?:audio|sound) disc|\bcds?\b": "sd",
    "(?:audio|sound) ?cassette": "ss",
    "microfiche": "he",
    "microfilm reel": "hd",
    "film reel": "mr",
    "filmstrip": "gf",
    r"\bslides?\b": "gs",
    r"\bglobes?\b": "nr",
    r"\bsheets?\b|\bbroadsides?\b|\bposters?\b": "nb",
    r"\bpages?\b|\bvolumes?\b|\bleaves|(?<![a-z])[pv]\.|\batlas": "nc",
    r"\bmaps?\b": "nb",
}
_CARRIER_BY_007 = {"co": "cd", "aj": "nb", "ad": "nc"} | {
    code: code for code in _TERMS if len(code) == 2 and code[0] != "n"
}
_CARRIER_BY_FORM = {"o": "cr", "b": "he", "a": "hd", "c": "hg"}  # By the 008's form of item.
_PRINTED_FORMS = tuple(" dfr")


class RdaTypes(NamedTuple):
    """Each is a code, or empty if the bib does not tell."""

    content: str
    carrier: str

    @property
    def by_tag(self) -> dict[str, str]:
        media = "g" if self.carrier == "mr" else self.carrier[:1]
        return {"336": self.content, "337": media, "338": self.carrier}


def field(tag: str, code: str, *, in_english: bool = True) -> Field:
    """Return a 336, 337 or 338. In another language of cataloging it has only the code."""
    term = [("a", _TERMS[code])] if in_english else []
    return Field.of(tag, "  ", [*term, ("b", code), ("2", _SOURCES[tag])])


def _carrier_by_extent(record: Record) -> str:
    extent = " ".join(record.values("300", "a")[:1]).lower().partition(" + ")[0]  # The rest accompanies it.
    return next((code for pattern, code in _CARRIER_BY_EXTENT.items() if re.search(pattern, extent)), "")


def likeliest(record: Record) -> RdaTypes:
    """Return the types that follow from the leader and the extent, for a new bib that a cataloger is looking at."""
    return RdaTypes(_CONTENT_BY_TYPE.get(record.leader[6], ""), _carrier_by_extent(record))


def _form_of_item(record: Record) -> str:
    position = 29 if record.leader[6] in "efgkor" else 23
    return record.control("008")[position : position + 1]


def _sure_carrier(record: Record) -> str:
    """Weigh the form of item, the extent and the 007s.

    A reproduction may have the extent of its original, and a printed book the 007 of its online version.
    """
    form, by_extent = _form_of_item(record), _carrier_by_extent(record)
    coded = {_CARRIER_BY_007.get(one.data[:2], "") for one in record.select("007")} - {""}
    designation = " ".join(record.values("245", "h")).lower()
    is_on_paper = by_extent[:1] in ("", "n")
    if form in _CARRIER_BY_FORM:
        if coded and _CARRIER_BY_FORM[form][0] not in (code[0] for code in coded) and form != "o":
            return ""
        return _CARRIER_BY_FORM[form] if is_on_paper or by_extent[0] == _CARRIER_BY_FORM[form][0] else ""
    if not is_on_paper:
        return by_extent
    if form in ("s", "q") or re.search("electronic|computer|micro", designation):
        media = "h" if "micro" in designation else "c"
        coded = {code for code in coded if code[0] == media}
    elif by_extent:
        return by_extent if record.leader[6] not in "gijm" else ""
    elif record.leader[6] in "at":  # A serial may have no extent.
        return "nc" if form in _PRINTED_FORMS and not coded and not record.values("300", "a") else ""
    return coded.pop() if len(coded) == 1 else ""


def sure(record: Record) -> RdaTypes:
    """Return the types that a bib leaves no doubt about. A kit or mixed materials have several, and so get none."""
    content, carrier = _CONTENT_BY_TYPE.get(record.leader[6], ""), _sure_carrier(record)
    is_contradicted = content in ("txt", "ntm", "cri") and carrier[:1] in ("s", "v")  # Then the leader may be wrong.
    if not content or is_contradicted:
        return RdaTypes("", "")
    if record.leader[6] == "m":
        content = _CONTENT_BY_FILE_TYPE.get(record.control("008")[26:27], "")
    elif _form_of_item(record) == "f":
        content = _TACTILE.get(content, content)
    elif content == "tdi" and carrier in ("gs", "gf", "gt"):
        content = "sti"
    elif content == "cri" and carrier == "nr":
        content = "crf"
    return RdaTypes(content, carrier)
