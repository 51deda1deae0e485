"""Guessing, from the values alone, which tag and subfields of an unknown system describe its copies."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterable
from dataclasses import replace

from backoffice.batch.copies import layouts, systems
from backoffice.batch.copies.layouts import CopyLayout
from backoffice.catalog import file_dates
from backoffice.catalog.items import status_words
from backoffice.errors import UserError
from backoffice.marc.identifiers import numbers
from backoffice.marc.record import Record

Values = dict[str, list[str]]  # By subfield code.
# These have a system's numbers for the record itself, or a national library's working notes.
_NEVER_COPIES = ("901", "906", "907", "925", "935", "936", "938", "955", "994", "998", "CAT", "SID", "AVA", "AVE")
_LINKS = "68"  # MARC 21 has these for linking fields, with a tag or a small number.
_ENOUGH_BARCODES, _USUAL_LENGTH = 3, 6
_TYPES = r"(?i).*\b(books?|bk|dvds?|cds?|videos?|audio\w*|blu-?ray|map|score|kit|magazine|periodical|serial)\b.*"


def _most(test: Callable[[str], object], share: float = 0.8) -> Callable[[list[str]], bool]:
    """Make a test of a list of values, which passes if at least this share of them pass `test`."""
    return lambda values: len(list(filter(test, values))) >= share * len(values)


def _is_date(value: str) -> bool:
    try:
        return not re.fullmatch(r"[\d.]{,7}", value) and "1900" < file_dates.as_iso(value, None) < "2100"
    except UserError:
        return bool(re.fullmatch(r"\d\d?[-/.]\d\d?[-/.]\d{2,4}", value))


def _are_barcodes(values: list[str]) -> bool:
    looks_so = _most(lambda value: re.fullmatch(r"[A-Za-z]{0,5}[ -]?\d{3,}[A-Za-z]?", value))
    return looks_so(values) and len(set(values)) >= 0.8 * len(values)


def _are_few(values: list[str]) -> bool:
    return len(set(values)) <= max(3, len(values) / 5) and max(map(len, values)) <= 40


# In the order in which they are tried. Each meaning goes to the first subfield that passes.
_TESTS: dict[str, Callable[[list[str]], bool]] = {
    "acquired": _most(_is_date),
    "price": _most(lambda value: re.fullmatch(r"\D{0,4}\d{1,4}[.,]\d\d\D{0,4}", value)),
    "barcode": _are_barcodes,
    "status": _most(status_words.meaning, 0.5),
    "copy": _most(lambda value: re.fullmatch(r"(?i)(c\. ?)?[1-9]\d?", value), 1),
    "volume": _most(lambda value: re.match(r"(?i)(v|vol|no|pt)\.? ?\d", value)),
    "type": _most(lambda value: re.fullmatch(_TYPES, value), 0.5),
    "call_number": _most(
        lambda value: re.match(r"([A-Z]{1,4} ?)?\d{1,4}(\.\d+)?[ .][ .]?\w|[A-Z]{1,4} [A-Z]{2}", value), 0.6
    ),
    "location": _are_few,
}


def values_by_tag(records: Iterable[Record]) -> dict[str, Values]:
    """Gather the values of the tags in which systems put copies: 852, 876, the 9XXs and those made of letters."""
    by_tag: dict[str, Values] = defaultdict(lambda: defaultdict(list))
    for record in records:
        for field in numbers.without_stamps(record).fields:
            if (field.tag in ("852", "876") or field.tag >= "9") and field.tag not in _NEVER_COPIES:
                if layouts.is_command(field):
                    continue
                for code, value in field.subfields:
                    if value.strip():
                        by_tag[field.tag][code].append(value.strip())
    return by_tag


def meanings(values: Values) -> dict[str, str]:
    """Guess the meaning of each subfield code.

    The longest numbers are tried first, so that a bar code wins over a row number.
    """
    guessed: dict[str, str] = {}
    for meaning, passes in _TESTS.items():
        codes = [code for code in values if meaning != "barcode" or code not in _LINKS or len(values[code][0]) > 4]
        if meaning == "barcode":
            codes.sort(key=lambda code: -len(values[code][0]))
        if code := next((code for code in codes if code not in guessed and passes(values[code])), None):
            guessed[code] = meaning
    return guessed


def for_tag(tag: str, values: Values) -> CopyLayout:
    """Guess a layout for the copies in this tag."""
    return replace(systems.UNKNOWN, tag=tag, subfields=meanings(values))


def proposed(by_tag: dict[str, Values]) -> CopyLayout | None:
    """Guess a layout for the tag with the most bar codes, among those that say something else of a copy too."""
    guessed = [for_tag(tag, values) for tag, values in by_tag.items()]
    likely = [layout for layout in guessed if layout.codes_of("barcode") and len(layout.subfields) > 1]
    return max(likely, key=lambda layout: len(by_tag[layout.tag][layout.codes_of("barcode")]), default=None)


def is_thin(layout: CopyLayout, values: Values, records: int) -> bool:
    """Tell whether a guess rests on little: numbers that few of the records have, or that nothing else bears out."""
    barcodes = values[layout.codes_of("barcode")]
    signs = [
        len(barcodes) >= _ENOUGH_BARCODES,
        len(barcodes) > records / 2,
        _most(lambda barcode: len(barcode) >= _USUAL_LENGTH)(barcodes),
        bool(layout.codes_of("call_number", "price", "status")),
    ]
    return signs.count(True) < 2 or (len(barcodes) < records / 10 and not all(signs[2:]))
