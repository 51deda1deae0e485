"""The punctuation that ISBD puts between the subfields of a bib, and at the ends of its fields."""

import re
from collections.abc import Collection
from itertools import pairwise

from backoffice.marc.record import Field, Subfield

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
_PUNCTUATED = re.compile(r"020|[1-7]\d\d|8[0-3]\d")
_ENDS_WITH_A_STOP = re.compile(r"[15678]\d\d|245|25[05]|26[04]")
_AFTER_A_STOP = ("n", "p", "t", "l", "k", "f")  # The parts of a title.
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


def is_only_a_mark(value: str) -> bool:
    """Tell whether a subfield has nothing left in it, or only the punctuation that ends it."""
    return re.fullmatch(r"\s*(?:[,.]| [:;/=+])?\s*", value) is not None


def _leading_mark(tag: str, value: str, next_code: str) -> str:
    """Return the mark at the end of a subfield that belongs to the next subfield, or ""."""
    if mark := _MARK.search(value.rstrip()):
        return mark[0] if mark[0] == "," else f" {mark[0].strip()}"
    takes_a_stop = (next_code in _AFTER_A_STOP and tag[0] != "3") or _BEFORE.get(tag, {}).get(next_code) == "."
    return "." if takes_a_stop and value.rstrip().endswith(".") else ""


def _ending_with(mark: str, tag: str, value: str, old_next_code: str) -> str:
    """Put a mark at the end of a subfield, in the place of the one that led to the subfield that was next."""
    old_mark = _leading_mark(tag, value, old_next_code)
    bare = _bare(value, tag) if old_mark == "." else _MARK.sub("", value.rstrip()).rstrip()
    is_closed = (mark == "," and bare[-1:] == "-") or (mark == "." and bare[-1:] in ".?!-")
    if is_closed or (mark == "." and tag != "245" and bare[-1:] in ")]"):
        return bare
    return bare + mark


def without_subfields(field: Field, places: Collection[int]) -> Field:
    """Remove some subfields. ISBD's marks belong to what follows them, so each mark goes or stays with that."""
    subfields = field.subfields
    tag = field.value("6")[:3] if field.tag == "880" else field.tag
    worded = [place for place, (code, _) in enumerate(subfields) if code.isalpha()]
    kept = [at for at, place in enumerate(worded) if place not in places]
    for at, following in pairwise([*kept, len(worded)]):
        if following == at + 1 or not _PUNCTUATED.fullmatch(tag):
            continue
        (code, value), (first_gone, _) = subfields[worded[at]], subfields[worded[at + 1]]
        _, last_gone = subfields[worded[following - 1]]
        if following == len(worded):
            has_a_stop = _ENDS_WITH_A_STOP.fullmatch(tag) and last_gone.rstrip().endswith(".")
            mark = "." if has_a_stop or _leading_mark(tag, value, first_gone) == "." else ""
        else:
            next_code, _ = subfields[worded[following]]
            mark = _leading_mark(tag, last_gone, next_code)
            if (mark, next_code) == (",", "p") and code != "n":  # Only a part's number has a comma before its name.
                mark = "."
            elif not mark and _leading_mark(tag, value, first_gone) and not (tag[0] == "6" and next_code in "vxyz"):
                mark = _BEFORE.get(tag, {}).get(next_code, "")
        subfields[worded[at]] = (code, _ending_with(mark, tag, value, first_gone))
    return field.with_subfields(subfield for place, subfield in enumerate(subfields) if place not in places)


def with_subfield(field: Field, code: str, value: str) -> Field:
    """Add a subfield: a 245 $h after the title proper, and any other worded one before a closing $0, $2 or the like."""
    subfields = field.subfields
    place = len(subfields)
    if (field.tag, code) == ("245", "h") and field.values("bc"):
        place = next(at for at, (other, _) in enumerate(subfields) if other in "bc")
        if place and (mark := _MARK.search(subfields[place - 1][1].rstrip())):
            before_code, before = subfields[place - 1]
            subfields[place - 1], value = (before_code, before[: mark.start()]), value + mark[0]
    elif code.isalpha() and "100" <= field.tag < "840" and any(other.isalpha() for other, _ in subfields):
        while subfields[place - 1][0] in "01245":
            place -= 1
    return field.with_subfields([*subfields[:place], (code, value), *subfields[place:]])


def only_subfields(field: Field, places: Collection[int]) -> list[Subfield]:
    """Return some subfields for another field, without the mark that led to the subfield after them."""
    taken = [subfield for place, subfield in enumerate(field.subfields) if place in places]
    if _PUNCTUATED.fullmatch(field.tag) and max(places) < len(field.subfields) - 1:
        code, value = taken[-1]
        taken[-1] = (code, _MARK.sub("", value.rstrip()).rstrip())
    return taken
