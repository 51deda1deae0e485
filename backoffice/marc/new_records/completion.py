"""What follows from what is typed in a new bib: it is filled in, and warned of where the record says otherwise."""

import re
from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

from backoffice.marc.dictionary import lookup
from backoffice.marc.findings import Finding, warning
from backoffice.marc.new_records import isbd, places, rda_types
from backoffice.marc.record import Field, Record
from backoffice.marc.validation import content_checks

DISAGREES, UNPUNCTUATED = "disagrees", "isbd"
_ILLUSTRATIONS = {
    "a": r"\bill(?:ustration|us?\b|\b)", "b": r"\bmaps?\b", "c": r"\bport(?:rait|s?\.)", "d": r"\bcharts?\b",
    "e": r"\bplans?\b", "f": r"\bplates?\b", "g": r"\bmusic\b", "h": r"\bfacsim", "i": "coats? of arms",
    "j": "genealogical table", "k": r"\bforms?\b", "l": r"\bsamples?\b", "o": r"\bphoto", "p": "illumination",
}  # fmt: skip
# Each frequency that a 310 can name, with its code in a serial's 008/18. The first that fits counts.
_FREQUENCIES = {
    "irregular": " ", "continuously": "k", "semi-?weekly|twice (?:a week|weekly)": "c", "three times a week": "i",
    "bi-?weekly|fortnightly|every (?:two|other) weeks?": "e", "semi-?monthly|twice (?:a month|monthly)": "s",
    "three times a month": "j", "bi-?monthly|every (?:two|other) months?|(?:six|seven|eight|[678]) N": "b",
    "semi-?annual|twice (?:a year|yearly)|(?:two|2) N": "f", "biennial|every (?:two|other) years?": "g",
    "triennial|every three years": "h", "(?:three|3) N": "t", "quarterly|(?:four|five|[45]) N": "q",
    "monthly|(?:nine|ten|eleven|twelve|9|1[012]) N": "m", "daily": "d", "weekly": "w", "annual|yearly": "a",
}  # fmt: skip
_A_YEAR = r"(?:times|issues|numbers|nos?\.) (?:a|per) year"  # It stands for the N above.


class Inference(NamedTuple):
    """A part of a field that can be worked out from the rest of the record."""

    tag: str
    place: slice  # In the field's data.
    what: str
    derived: Callable[[Record], str]  # Nothing if the record does not tell.


def _text(record: Record, *tags: str, codes: str) -> str:
    return " ".join(value for tag in tags for value in record.values(tag, codes))


def _imprint(record: Record, code: str, role: str = "1") -> str:
    fields = (
        field for field in record.select("264", "260") if field.data[1] == role or (field.tag, role) == ("260", "1")
    )
    return next(filter(None, (field.value(code) for field in fields)), "")


def _material(record: Record) -> str:
    return lookup.bibliographic().material("008", "", record.leader)


def _dates(record: Record) -> str:
    """Work out 008/06-14 from the imprint."""
    published = _imprint(record, "c")
    years, copyright_years = (re.findall(r"(?<!\d)[12]\d{3}", date) for date in (published, _imprint(record, "c", "4")))
    if not years:
        return f"t{copyright_years[0] * 2}" if copyright_years else ""
    is_range = re.search(r"\d\]?\??\]?-", published)
    if _material(record) == "Continuing Resources":
        return f"d{years[0]}{years[-1]}" if years[1:] else f"c{years[0]}9999"
    if is_range:
        return f"m{years[0]}{years[-1] if years[1:] else 9999}"
    if years[1:] and re.search(r"between| or ", published):
        return f"q{years[0]}{years[1]}"
    second = copyright_years or years[1:]
    return f"t{years[0]}{second[0]}" if second else f"s{years[0]}    "


def _place(record: Record) -> str:
    """Work out 008/15-17. A place that is typed and not known is the unknown place, and no longer the one before."""
    typed = _imprint(record, "a")
    return (places.code_of(typed) or "xx").ljust(3) if typed else ""


def _language(record: Record) -> str:
    coded = (value for field in record.select("041") if field.data[1] != "7" for value in field.values("ad"))
    named = re.findall(r"[A-Z]\w+", f"{_text(record, '240', codes='l')} {_text(record, '546', codes='a')}")
    by_name = (lookup.language_code(word) for word in named if len(word) > 3)
    return next(filter(None, [*(value[:3] for value in coded if len(value) >= 3), *by_name]), "")


def _illustrations(record: Record) -> str:
    details = _text(record, "300", codes="b").lower()
    if _material(record) != "Books" or not (details or _text(record, "300", codes="a")):
        return ""
    if "plates" in _text(record, "300", codes="a"):
        details += " plates"
    return "".join(code for code, pattern in _ILLUSTRATIONS.items() if re.search(pattern, details))[:4].ljust(4)


def _running_time(record: Record) -> str:
    match = re.search(r"\((?:\D*(\d+) h\w*\W*)?\D*(\d+) min", _text(record, "300", codes="a"))
    if not (match and record.leader[6] == "g"):
        return ""
    minutes = int(match[1] or 0) * 60 + int(match[2])
    return f"{minutes:03}" if minutes < 1000 else "000"


def _of_a_book(value: str, pattern: str, *sources: str) -> Callable[[Record], str]:
    """Make a rule that gives a book the value if one of these subfields, such as 504a, has these words."""

    def derived(record: Record) -> str:
        text = " ".join(_text(record, source[:3], codes=source[3:]) for source in sources)
        if _material(record) == "Books" and re.search(pattern, text, re.IGNORECASE):
            return value
        return ""

    return derived


def _has_main_entry(record: Record) -> str:
    """Work out the 245's first indicator."""
    if not _text(record, "245", codes="a"):
        return ""
    return "1" if _text(record, "100", "110", "111", "130", codes="a").strip() else "0"


def _nonfiling(record: Record) -> str:
    title = _text(record, "245", codes="a")
    if not title:
        return ""
    return str(content_checks.nonfiling_count(title, record.control("008")[35:38] or "eng"))


def _rda_type(tag: str) -> Callable[[Record], str]:
    """Make the rule that works out the 336, the 337 or the 338."""

    def derived(record: Record) -> str:
        code = rda_types.likeliest(record).by_tag[tag]
        return rda_types.field(tag, code).data if code else ""

    return derived


def _frequency(record: Record) -> str:
    """Work out a serial's 008/18-19, its frequency and regularity, from the 310."""
    stated = _text(record, "310", codes="a").lower()
    if _material(record) != "Continuing Resources":
        return ""
    usual, *exceptions = re.split(r"[,(]|\bexcept\b", stated)
    for words, code in _FREQUENCIES.items():
        if re.search(rf"\b(?:{words.replace('N', _A_YEAR)})", usual):
            if code == " " or "irregular" in stated:
                return f"{code}x"
            is_nearest = re.search(rf"\b(?:five|seven|eight|nine|ten|eleven|[5789]|1[01]) {_A_YEAR}", usual)
            if is_nearest:
                return f"{code}x"
            return f"{code}n" if exceptions and "except" in stated else f"{code}r"
    return ""


_WHOLE = slice(None)
_FREQUENCY = Inference("008", slice(18, 20), "the frequency and regularity", _frequency)
_INFERENCES = (
    Inference("008", slice(6, 15), "the dates", _dates),
    Inference("008", slice(15, 18), "the place", _place),
    Inference("008", slice(35, 38), "the language", _language),
    Inference("008", slice(18, 22), "the illustrations", _illustrations),
    Inference("008", slice(18, 21), "the running time", _running_time),
    Inference("008", slice(24, 25), "the contents", _of_a_book("b", "bibliograph", "504a")),
    Inference("008", slice(31, 32), "the index", _of_a_book("1", r"\bindex", "500a", "504a")),
    Inference(
        "008", slice(33, 34), "the literary form", _of_a_book("1", r"\bfiction|\bnovels", "650v", "651v", "655a")
    ),
    Inference("245", slice(0, 1), "the first indicator", _has_main_entry),
    Inference("245", slice(1, 2), "the nonfiling count", _nonfiling),
    _FREQUENCY,
    Inference("336", _WHOLE, "the content type", _rda_type("336")),
    Inference("337", _WHOLE, "the media type", _rda_type("337")),
    Inference("338", _WHOLE, "the carrier type", _rda_type("338")),
)


def _stated(record: Record, inference: Inference) -> str:
    return field.data[inference.place] if (field := record.first(inference.tag)) else ""


def _with_value(record: Record, inference: Inference, value: str) -> Record:
    old = record.first(inference.tag)
    if inference.place == _WHOLE:
        new = Field(inference.tag, value)
    elif old and len(old.data) >= inference.place.stop:
        new = Field(old.tag, old.data[: inference.place.start] + value + old.data[inference.place.stop :])
    else:
        return record
    if old is None:
        return record.adding(new)
    return record.with_fields(new if field == old else field for field in record.fields)


def _is_punctuated(record: Record) -> bool:
    return record.leader[18] in "ai"


def _letters(field: Field) -> str:
    return field.tag + re.sub(r"[ .,:;/+=]", "", field.data[2:])


def completed(before: Record, after: Record) -> Record:
    """Fill in what follows from one step of editing.

    What the cataloger set in that step, or had set against the rule, stays.
    """
    known = set(map(_letters, before.fields))
    if _is_punctuated(after):
        after = after.with_fields(
            field if _letters(field) in known else isbd.punctuated(field) for field in after.fields
        )
    return _following(before, after, _INFERENCES)


def following_the_310(before: Record, after: Record) -> Record:
    """Make a serial's 008 follow a change to its frequency. That is done in any bib, and not only in a new one."""
    return _following(before, after, [_FREQUENCY])


def _following(before: Record, after: Record, inferences: Iterable[Inference]) -> Record:
    for inference in inferences:
        was, stated, value = inference.derived(before), _stated(before, inference), inference.derived(after)
        is_overruled = was not in ("", stated) or _stated(after, inference) not in (stated, "")
        if value and value != was and not is_overruled:
            after = _with_value(after, inference, value)
    return after


def in_full(record: Record) -> Record:
    """Fill in everything that follows, whatever the record says."""
    if _is_punctuated(record):
        record = record.with_fields(map(isbd.punctuated, record.fields))
    for inference in _INFERENCES:
        if value := inference.derived(record):
            record = _with_value(record, inference, value)
    return record


def _disagreeing(record: Record, field: Field) -> Iterator[tuple[Inference, str]]:
    """Yield each inference that a field contradicts, with the value that it gives.

    The nonfiling count has a check of its own.
    """
    if field != record.first(field.tag):
        return
    for inference in _INFERENCES:
        if inference.tag != field.tag or inference.derived is _nonfiling:
            continue
        value = inference.derived(record)
        stated = field.data[inference.place]
        if inference.place == _WHOLE:
            is_right = Field("", value).value("a") in record.values(field.tag, "a")
        elif inference.derived is _dates:  # A reprint or a detailed date is coded otherwise, with the same year.
            is_right = value[1:5] == stated[1:5]
        else:
            is_right = value in (stated, "xx ") or (value == "b" and "b" in field.data[24:28])
        if value and not is_right:
            yield inference, value


def _shown(data: str) -> str:
    return Field("", data).value("a") or data.replace(" ", "#")


def findings(record: Record, field: Field) -> Iterator[Finding]:
    """Yield a warning wherever a field disagrees with the others, or lacks ISBD's punctuation."""
    for inference, value in _disagreeing(record, field):
        stated = _shown(field.data[inference.place])
        yield warning(DISAGREES, field.tag, f"The other fields make {inference.what} {_shown(value)}, not {stated}.")
    if _is_punctuated(record) and field.tag != "245" and isbd.punctuated(field) != field:
        yield warning(UNPUNCTUATED, field.tag, "It lacks ISBD's punctuation.")


def agreeing(field: Field, record: Record) -> list[Field]:
    """Return the field, as the others would have it."""
    alone = record.with_fields([field])
    for inference, value in _disagreeing(record, field):
        alone = _with_value(alone, inference, value)
    return alone.fields


def cataloged_by(record: Record, symbol: str) -> Record:
    """Return the record with the library's symbol in a 040's empty $a and $c."""

    def with_symbol(field: Field) -> Field:
        if field.tag != "040":
            return field
        return field.with_subfields(
            (code, symbol if not value and code in "ac" else value) for code, value in field.subfields
        )

    return record.with_fields(map(with_symbol, record.fields))
