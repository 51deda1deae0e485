"""A magazine's bib and holdings, from what somebody says of it in plain words."""

import re
from collections.abc import Mapping
from typing import NamedTuple

from stdnum import issn as issns

from backoffice.errors import FieldError, UserError
from backoffice.marc.new_records import brief_bibs, completion, templates
from backoffice.marc.record import Field, Record, Subfield
from backoffice.marc.serials import typed_issues
from backoffice.text import visible


class Frequency(NamedTuple):
    """How often a magazine comes."""

    code: str  # For 853 $w.
    in_a_year: int  # 0 if it varies.


FREQUENCIES = {
    "monthly": Frequency("m", 12),
    "weekly": Frequency("w", 0),
    "every two weeks": Frequency("e", 0),
    "twice a month": Frequency("s", 24),
    "every two months": Frequency("b", 6),
    "quarterly": Frequency("q", 4),
    "three times a year": Frequency("t", 3),
    "twice a year": Frequency("f", 2),
    "yearly": Frequency("a", 1),
    "daily": Frequency("d", 0),
    "irregular": Frequency("x", 0),
}
_IN_A_310 = {
    "m": "Monthly",
    "w": "Weekly",
    "e": "Biweekly",
    "s": "Semimonthly",
    "b": "Bimonthly",
    "q": "Quarterly",
    "t": "Three times a year",
    "f": "Semiannual",
    "a": "Annual",
    "d": "Daily",
    "x": "Irregular",
}
_WITH_DAYS = "wesd"


class Magazine(NamedTuple):
    """What somebody says of a subscription. The volume, number and date are those of the issue in hand."""

    title: str
    issn: str = ""
    frequency: str = "monthly"
    volume: str = ""
    number: str = ""
    date: str = ""
    in_a_volume: str = ""  # Empty for a year's issues.
    combined: str = ""  # Months that share an issue, such as Jul/Aug.
    omitted: str = ""  # Months with no issue.
    location: str = ""

    @classmethod
    def of(cls, typed: Mapping[str, str]) -> "Magazine":
        """Pick the values out of a form's, or of a command's options."""
        return cls(*(visible(" ".join(typed[name].split())) for name in cls._fields))


def bib(magazine: Magazine) -> Record:
    """Make a brief serial bib."""
    if not magazine.title:
        raise FieldError("title", "Type the magazine's title.")
    if magazine.issn and not issns.is_valid(magazine.issn):
        raise FieldError("issn", f"{magazine.issn} is no ISSN. It has eight figures, such as 0028-0836.")
    fields = [
        brief_bibs.title_field(magazine.title, has_author=False),
        Field.of("310", "  ", [("a", _IN_A_310[_frequency(magazine).code])]),
    ]
    if magazine.issn:
        fields.append(Field.of("022", "  ", [("a", issns.format(magazine.issn))]))
    blank = templates.standard("Serial")
    record = blank.with_fields(blank.select("008", "336", "337", "338"))
    for field in fields:
        record = record.adding(field)
    return completion.following_the_310(blank, record)


def _frequency(magazine: Magazine) -> Frequency:
    if magazine.frequency not in FREQUENCIES:
        raise FieldError("frequency", f"How often is one of: {', '.join(FREQUENCIES)}.")
    return FREQUENCIES[magazine.frequency]


def _months(magazine: Magazine, name: str) -> list[str]:
    """Read a list of months, or of pairs of them, as $y has them."""
    typed = getattr(magazine, name)
    if name == "omitted":
        typed = re.sub(r"[ /]+", ",", typed)
    listed = [typed_issues.date_parts(part, has_days=False)[0]["period"] for part in typed.split(",") if part.strip()]
    if not all(re.fullmatch(r"[01]\d(/[01]\d)+" if name == "combined" else r"[01]\d", months) for months in listed):
        raise FieldError(
            name, "Type months, such as Jul/Aug, Dec/Jan." if name == "combined" else "Type months, such as Jul, Aug."
        )
    return listed


def _dated(magazine: Magazine) -> list[tuple[str, str]]:
    """Return the caption and the value of each part of the date."""
    frequency = _frequency(magazine)
    has_days = frequency.code in _WITH_DAYS
    parts, rest = typed_issues.date_parts(magazine.date, has_days=True)
    if not magazine.date and frequency.code == "x":
        return []
    needs_month = frequency.code not in "ax" and not magazine.number
    if (
        not parts["year"]
        or re.search(r"\w", rest)
        or (has_days and not parts["day"])
        or (needs_month and not parts["period"])
    ):
        example = "15 March 2026" if has_days else "March 2026, Mar/Apr 2026 or Spring 2026"
        raise FieldError("date", f"Type the date on the issue in hand, such as {example}.")
    period = "(season)" if parts["period"].startswith("2") else "(month)"
    dated = [("(year)", parts["year"]), (period, parts["period"]), ("(day)", parts["day"] if has_days else "")]
    return [(caption, value) for caption, value in dated if value]


def _in_a_volume(magazine: Magazine) -> str:
    """Return the $u: as it was typed, or else a year's issues."""
    if magazine.in_a_volume:
        return magazine.in_a_volume
    in_a_year = _frequency(magazine).in_a_year
    if in_a_year == 12:
        in_a_year -= len(_months(magazine, "omitted")) + sum(pair.count("/") for pair in _months(magazine, "combined"))
    return str(in_a_year or "var")


def holdings(magazine: Magazine, marc_number: int) -> Record:
    """Make the holdings of a bib, with the pattern and the issue in hand."""
    for name in ("volume", "number", "in_a_volume"):
        if not re.fullmatch(r"(\d{1,6}(/\d{1,6})?)?", getattr(magazine, name)):
            raise FieldError(name, "Type only the figures, or nothing.")
    numbered = [(caption, value) for caption, value in (("v.", magazine.volume), ("no.", magazine.number)) if value]
    dated = _dated(magazine)
    if not (numbered or dated):
        raise UserError("Give the number or the date of the issue in hand.")
    levels = [*zip("ab", numbered, strict=False), *zip("ijk" if numbered else "abc", dated, strict=False)]
    captions: list[Subfield] = [(code, caption) for code, (caption, _) in levels]
    if len(numbered) == 2:
        units = _in_a_volume(magazine)
        runs_on = units.isdigit() and int(magazine.number.split("/")[-1]) > max(int(units), 12)
        captions[2:2] = [("u", units), ("v", "c" if runs_on else "r")]
    captions.append(("w", _frequency(magazine).code))
    if magazine.volume and not magazine.number and _frequency(magazine).code not in "ax":
        captions.append(("x", "01"))
    for letters, name in (("cm", "combined"), ("om", "omitted")):
        if months := _months(magazine, name):
            captions.append(("y", letters + ",".join(months)))
    blank = templates.standard("Holdings")
    return blank.with_fields(
        [
            Field("004", f"#{marc_number}"),
            *blank.select("008"),
            Field.of("852", "  ", [("b", magazine.location)]),
            Field.of("853", "20", [("8", "1"), *captions]),
            Field.of("863", "41", [("8", "1.1"), *((code, value) for code, (_, value) in levels)]),
        ]
    )
