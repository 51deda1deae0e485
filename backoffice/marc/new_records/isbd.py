"""The punctuation that ISBD puts between the subfields of a bib, and at the ends of its fields."""

import re
from itertools import pairwise

from backoffice.marc.record import Field

_NAME = {"d": ",", "e": ",", "c": ","}
_IMPRINT = {"a": " ;", "b": " :", "c": ","}
# The mark that comes before each subfield.
_BEFORE = {
    "245": {"b": " :", "c": " /", "n": ".", "p": "."}, "250": {"b": " /"}, "260": _IMPRINT, "264": _IMPRINT,
    "300": {"b": " :", "c": " ;", "e": " +"}, "490": {"v": " ;", "x": ","}, "830": {"v": " ;"},
    **dict.fromkeys(("100", "600", "700"), _NAME), **{tag: {"e": ",", "b": "."} for tag in ("110", "610", "710")},
}  # fmt: skip
_ALSO_RIGHT = {("245", "b"): (" =", " ;"), ("245", "p"): (",",), ("250", "b"): (" =",)}
_WITH_FULL_STOP = re.compile(r"[167][01]0|245|250|26[04]|50[0458]|511|520|521|538|546|65[015]|830")
_MARK = re.compile(r"(?: ?[:;/=+]|,)$")
_FULL_STOP = re.compile(r"(?<=\w\w)\.$")
_ABBREVIATION = re.compile(r"(?i)(?:\.\w+|\b(?:jr|sr|mrs?|dr|st|inc|ltd|co|bros|etc|ed|no|vol|pt|in|min|ill|col))\.$")
_STATE = re.compile(r", \w{2,5}\.$")


def _bare(value: str, tag: str) -> str:
    """Remove the mark that ends a subfield, but not the full stop of an abbreviation."""
    value = _MARK.sub("", value.rstrip()).rstrip()
    is_kept = _ABBREVIATION.search(value) or (tag in ("260", "264") and _STATE.search(value))
    return value if is_kept else _FULL_STOP.sub("", value)


def punctuated(field: Field) -> Field:
    """Return a field with ISBD's punctuation. Empty subfields, which are a template's prompts, are passed over."""
    tag, subfields = field.tag, field.subfields
    filled = [at for at, (code, value) in enumerate(subfields) if code.isalpha() and value.strip()]
    for at, following in pairwise(filled):
        (code, value), next_code = subfields[at], subfields[following][0]
        mark = _BEFORE.get(tag, {}).get(next_code)
        if mark and not value.endswith((mark, *_ALSO_RIGHT.get((tag, next_code), ()))):
            bare = _bare(value, tag)
            is_closed = (mark == "," and bare[-1:] == "-") or (mark == "." and bare[-1:] in ".?!")
            subfields[at] = (code, bare if is_closed else bare + mark)
        elif tag[0] == "6" and next_code in "vxyz":
            subfields[at] = (code, _bare(value, tag))
    if not filled:
        return field
    if _WITH_FULL_STOP.fullmatch(tag) and (tag, field.data[1]) != ("264", "4"):
        code, value = subfields[filled[-1]]
        subfields[filled[-1]] = (code, _with_full_stop(tag, code, value))
    return field.with_subfields(subfields)


def _with_full_stop(tag: str, code: str, value: str) -> str:
    """End a field's last subfield with a full stop, unless another mark closes it or an imprint lacks its date."""
    value = _MARK.sub("", value.rstrip()).rstrip() or value
    if tag == "245":
        endings = ".?!"
    elif tag[0] == "5":
        endings = '.?!-"”'
    else:
        endings = ".?!-)]"
    if value[-1] in endings or (tag in ("260", "264") and code != "c"):
        return value
    return f"{value}."
