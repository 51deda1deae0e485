"""Call numbers: which one a bib has, how it is shown, and where it shelves."""

import re
from dataclasses import dataclass
from functools import lru_cache

from backoffice.marc import unimarc
from backoffice.marc.record import Field, Record
from backoffice.marc.text import fold

NONE = "ZZZZZ"  # The call number of a bib that has none. It shelves last.
_SUPPRESSED = re.compile(r"[Xx]{3,}")
# What the Library of Congress puts in a 050 when it has given no number.
_PLACEHOLDER = re.compile(r"(?i)ISSN RECORD|IN PROCESS|NOT IN LC|CLASSED SEPARATELY|UNCLASSED|WMLC|DISCARD|CPB Box")
_DEWEY_TAGS = ("082", "092")

_SUDOC = re.compile(r"[A-Za-z]{1,4} ?\d+(?:/[A-Za-z\d]+)?\.[^:]*:")
_SUDOC_PART = re.compile(r"[^\W\d]+|\d+|[:/-]")
_DEWEY = re.compile(r"(\d{3})(?:\.(\d+))?(?![\d.]\d|\d|-\d)")
_LC = re.compile(r"([A-Z]{1,3}) ?(\d{1,4})(?:\.(\d+))?(?![\d-])", re.IGNORECASE)
_PREFIX = re.compile(r"[^\W\d]+\.? +")
_JOINED_CUTTER = re.compile(r"(?<=\d)(?=\.?[A-Z]\d)|(?<=\d)(?=\.[A-Z])")
_VOLUME_WORDS = ("v", "c", "no", "pt", "vol", "op", "bd", "t")


@dataclass(frozen=True)
class CallNumberRules:
    tags: tuple[str, ...] = ("099", "090", "050", "096", "060", "092", "082", "086")
    cutter_decimal: bool = False
    numeric_cutters_last: bool = False
    lis_sorting: bool = False
    oclc_099: bool = False
    oclc_e_and_f: bool = False
    unimarc_sources: tuple[str, ...] = unimarc.CALL_NUMBERS


def from_field(field: Field, rules: CallNumberRules) -> str:
    """The first $a, and every $b after it."""
    parts: list[str] = []
    for code, value in field.subfields:
        if code == "a" and (not parts or (rules.oclc_099 and field.tag == "099")):
            is_class = field.tag in _DEWEY_TAGS and not parts
            parts.append(re.sub(r"(?<=[\d.])[/'](?=[\d.])", "", value) if is_class else value)
        elif code == "b" and parts:
            parts.append(value)
    if parts and rules.oclc_e_and_f and field.tag.startswith("09"):
        parts = [field.value("e"), *parts, field.value("f")]
    number = " ".join(" ".join(parts).split())
    return "" if field.tag == "050" and _PLACEHOLDER.match(number) else number


def choose(record: Record, rules: CallNumberRules) -> str:
    """From the first tag in the library's order that the bib has, and that tag's last occurrence."""
    found = {field.tag: number for field in record.select(*rules.tags) if (number := from_field(field, rules))}
    number = next((found[tag] for tag in rules.tags if tag in found), NONE)
    return "" if _SUPPRESSED.fullmatch(number) else number


def _split_prefix(number: str) -> tuple[str, str]:
    """`Oversize PL1459.F8` as its prefix and the classified number after it."""
    at = 0
    while not any(scheme.match(number, at) for scheme in (_SUDOC, _DEWEY, _LC)) or _is_word_then_dewey(number, at):
        word = _PREFIX.match(number, at)
        if not word:
            return "", number
        at = word.end()
    return number[:at].strip(), number[at:]


def _is_word_then_dewey(number: str, at: int) -> bool:
    return bool(re.match(r"(?:REF|Ref|ref|[Jj]|YA|DVD) \d{3}(?:\.\d+)?(?: |$)", number[at:]))


def parts(number: str, rules: CallNumberRules) -> list[str]:
    """The number as the lines of a spine label."""
    prefix, rest = _split_prefix(number)
    if _SUDOC.match(rest):
        stem, _, book = rest.partition(":")
        return [*prefix.split(), stem + ":", *([book.strip()] if book.strip() else [])]
    lines = prefix.split()
    if lc := _LC.match(rest):
        lines += [lc[1], rest[lc.start(2) : lc.end()]]
        tail = rest[lc.end() :]
        if tail[:1].isalpha() and not _JOINED_CUTTER.match(rest, lc.end()):
            suffix, _, tail = tail.partition(" ")
            lines[-1] += suffix
        rest = _JOINED_CUTTER.sub(" ", tail)
    words = rest.split()
    return lines + (words if rules.cutter_decimal else [re.sub(r"^\.(?=[A-Za-z])", "", word) for word in words])


def shown(number: str, rules: CallNumberRules) -> str:
    return number if _SUDOC.match(number) else " ".join(parts(number, rules))


def search_form(number: str) -> str:
    """A form in which spacing and punctuation do not matter, for look-up by the start of a number."""
    return fold(number).replace(" ", "")


def shelf_key(number: str, rules: CallNumberRules) -> str:
    """Text that sorts in shelf order: Dewey, then LC and NLM, then SuDoc, then local numbers."""
    if number in (NONE, ""):
        return "9"
    prefix, rest = _split_prefix(number)
    if prefix:
        return f"4{_local(prefix)} {shelf_key(rest, rules)}"
    if _SUDOC.match(rest):
        return "3" + _sudoc(rest)
    if dewey := _DEWEY.match(rest):
        return f"1{dewey[1]}{dewey[2] or ''} {_book_number(rest[dewey.end() :], rules)}"
    if lc := _LC.match(rest):
        return f"2{lc[1].lower()} {lc[2]:0>4}{lc[3] or ''} {_book_number(rest[lc.end() :], rules)}"
    return "4" + _local(rest)


def shelf_start(typed: str, rules: CallNumberRules) -> str:
    """Where browsing starts for the beginning of a call number, which may be only its class letters."""
    typed = typed.strip()
    if re.fullmatch(r"[A-Za-z]{1,2}", typed):
        return "2" + typed.lower()
    return "1" + typed if re.fullmatch(r"[0-9]{0,2}", typed) else shelf_key(typed, rules).rstrip()


def _whole(digits: str) -> str:
    """Digits that sort by their value."""
    digits = digits.lstrip("0")
    return chr(ord("0") + min(len(digits), 40)) + digits


def _local(text: str) -> str:
    return re.sub(r"\d+", lambda found: _whole(found[0]), fold(text))


def _book_number(text: str, rules: CallNumberRules) -> str:
    """A cutter's digits are a decimal fraction; years, volumes and other bare numbers are whole."""
    if rules.lis_sorting:  # Words are compared as they stand: no cutter is split, and no number padded.
        return " ".join(word.lstrip(".") for word in text.lower().split())
    keys: list[str] = []
    for letters, digits, mark in re.findall(r"([^\W\d]*)(\d*)([a-z]*(?!\d))", _JOINED_CUTTER.sub(" ", text)):
        if letters and digits and letters not in _VOLUME_WORDS:
            keys.append(f"{fold(letters)}{digits}{'!' + mark if mark else ''}")
            continue
        if letters:
            keys.append(fold(letters))
        if digits:
            is_cutter = rules.numeric_cutters_last and not keys
            keys.append(("~" if is_cutter else "") + _whole(digits) + mark)
    return " ".join(keys)


def _sudoc(number: str) -> str:
    """Every number is whole, letters file before numbers, and a shorter stem before a longer one."""
    return "".join(map(_sudoc_part, _SUDOC_PART.findall(number.lower())))


@lru_cache(maxsize=4096)
def _sudoc_part(part: str) -> str:
    return {":": "!", "-": "#", "/": "$"}.get(part) or (f"n{_whole(part)}" if part.isdigit() else f"a{part} ")
