"""Narrowing a search, and how many hits each choice would leave."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

from peewee import Select, fn

from backoffice.catalog.library.tables import Codes
from backoffice.catalog.search.whereabouts import STAFF, Availability, Whereabouts
from backoffice.errors import FieldError
from backoffice.marc import readership
from backoffice.marc.indexing import indexing
from backoffice.store import bulk
from backoffice.store.models import Filed
from backoffice.store.query_parts import LISTED_VALUE, scalar, value_table

_READING_LEVELS = value_table(fn.nullif(Filed.reading_levels, ""))
AVAILABILITIES = {
    Availability.IN.value: "A copy is in",
    Availability.OUT.value: "No copy is in",
    Availability.ONLINE.value: "It is online",
    Availability.HELD.value: "Issues or volumes are held",
    Availability.NONE.value: "The library has none",
}


@dataclass(frozen=True)
class Filters:
    """What a search is narrowed by, as it was typed."""

    material: str = ""
    years: str = ""  # 1999, 1990-1999, 1990- or -1999
    location: str = ""
    language: str = ""  # Its code or its name.
    availability: str = ""
    audience: str = ""
    fiction: str = ""
    reading_level: str = ""  # A grade or a Lexile measure, or a range: 4, 3.5-4.2, 600L-800L

    def in_words(self) -> list[str]:
        """Return a few words for each filter that is set."""
        values = vars(self) | {"reading_level": self.reading_level and f"level {self.reading_level}"}
        return list(filter(None, values.values()))

    @property
    def location_code(self) -> int | None:
        return Codes().require("location", self.location) if self.location else None

    def clauses(self, whereabouts: Whereabouts = STAFF) -> list[Any]:
        """Return a condition on bibs for each filter that is set. Refuse a value that a filter cannot take."""
        conditions: list[Any] = []
        if self.material:
            conditions.append(Filed.material == _material_name(self.material))
        if self.years:
            conditions.append(Filed.year.between(*_first_and_last(self.years)))
        if location := self.location_code:
            conditions.append(whereabouts.is_at(location))
        if self.language:
            conditions.append(Filed.language == _language_code(self.language))
        if self.availability:
            wanted = Availability(_one_of(AVAILABILITIES, "availability", self.availability))
            conditions.append(whereabouts.availabilities(self.location_code)[wanted])
        if self.audience:
            conditions.append(Filed.audience == _one_of(readership.AUDIENCES, "audience", self.audience))
        if self.fiction:
            conditions.append(Filed.fiction == _one_of(readership.FORMS, "fiction", self.fiction))
        if self.reading_level:
            levels = Select([_READING_LEVELS], [LISTED_VALUE])
            conditions.append(fn.EXISTS(levels.where(_is_in_range(self.reading_level))))
        return conditions


def _one_of(choices: dict[str, str], name: str, typed: str) -> str:
    if typed.lower() not in choices:
        raise FieldError(name, f"{name.capitalize()} is one of: {', '.join(choices)}.")
    return typed.lower()


def _is_in_range(typed: str) -> Any:
    """Return the condition on one of a bib's reading levels. A whole grade takes in its months: 4 is 4.0 to 4.9."""
    number = r"[0-9]{1,4}(?:\.[0-9]{1,2})?"
    span = re.fullmatch(rf"(?i)(?:(?P<low>{number})L?)?(?P<dash>-(?:(?P<high>{number})L?)?)?", typed.replace(" ", ""))
    if not (span and (span["low"] or span["high"])):
        raise FieldError("reading_level", "Type a grade or a Lexile measure, or a range: 4, 3.5-4.2, 5- or 600L-800L.")
    last = span["high"] if span["dash"] else span["low"]
    is_lexile = float(last or span["low"]) >= readership.LOWEST_LEXILE
    if is_lexile:
        low, high = max(float(span["low"] or 0), readership.LOWEST_LEXILE), float(last or 9999)
    else:
        low, high = float(span["low"] or 0), float(last or readership.LOWEST_LEXILE - 1)
        if "." not in (last or ""):
            high += 0.99
    return scalar(LISTED_VALUE).between(min(low, high), max(low, high))


def _material_name(typed: str) -> str:
    names = {name.lower(): name for name in indexing.MATERIAL_NAMES}
    if typed.lower() not in names:
        raise FieldError("material", f"The material types are: {', '.join(names.values())}.")
    return names[typed.lower()]


def _first_and_last(years: str) -> tuple[int, int]:
    span = re.fullmatch(r"(?P<first>[0-9]{4})?(?P<dash>-(?P<last>[0-9]{4})?)?", years.replace(" ", ""))
    if not span:
        raise FieldError("years", "Type a year, or a range such as 1990-1999, 1990- or -1999.")
    first = int(span["first"] or 0)
    last = int(span["last"] or 9999) if span["dash"] else first
    return min(first, last), max(first, last)


def languages() -> dict[str, str]:
    """Return the name of each language, by its MARC code."""
    from backoffice.marc.dictionary import lookup  # Only now, so that a plain search starts quickly.

    return lookup.bibliographic().code_list("languages")


def _language_code(typed: str) -> str:
    from backoffice.marc.dictionary import lookup  # Only now, so that a plain search starts quickly.

    code = lookup.language_code(typed) or typed.strip().lower()
    if not re.fullmatch("[a-z]{3}", code):
        raise FieldError("language", f"{typed} is no language. Give its name in English, or its MARC code such as fre.")
    return code


class FilterChoice(NamedTuple):
    """A value that a filter could have, with how many hits it would leave."""

    value: str  # As its filter takes it.
    label: str
    bibs: int


def _count_by(fact: Any, hits: Any) -> list[bulk.Row]:
    """Return each value that a fact about bibs has among the hits, with its number of bibs."""
    value = fact.alias("choice")
    query = Filed.select(value, fn.count()).where(Filed.id.in_(hits))
    return bulk.tuples(query.group_by(value).order_by(fn.count().desc(), value))


def _count_by_location(hits: Any, chosen: Filters, whereabouts: Whereabouts) -> list[bulk.Row]:
    """Return the name of each location that the hits are at, with its number of bibs."""
    names = Codes().names["location"]
    counts = whereabouts.count_by_location(hits, only_in=chosen.availability.lower() == Availability.IN)
    return sorted(((names[code], bibs) for code, bibs in counts.items()), key=lambda row: (-row[1], row[0]))


def _count_by_availability(hits: Any, chosen: Filters, whereabouts: Whereabouts) -> list[bulk.Row]:
    """Return each availability that any of the hits has, with its number of bibs."""
    conditions = whereabouts.availabilities(chosen.location_code)
    counting = [fn.count().filter(condition) for condition in conditions.values()]
    (counts,) = bulk.tuples(Filed.select(*counting).where(Filed.id.in_(hits)))
    return [(availability.value, bibs) for availability, bibs in zip(conditions, counts, strict=True) if bibs]


def _count_by_grade(hits: Any) -> list[FilterChoice]:
    """Return each whole grade that the hits are written at, the lowest first."""
    grade = scalar(LISTED_VALUE).cast("INTEGER")
    query = Filed.select(grade, fn.count(Filed.id.distinct())).from_(Filed, _READING_LEVELS)
    query = query.where(Filed.id.in_(hits), grade < readership.LOWEST_LEXILE).group_by(grade).order_by(grade)
    return [FilterChoice(str(level), f"Grade {level or 'K'}", bibs) for level, bibs in bulk.tuples(query)]


def choices(
    hits_without: Callable[[str], Any], chosen: Filters, whereabouts: Whereabouts
) -> dict[str, list[FilterChoice]]:
    """Return the choices for each filter, the commonest first.

    `hits_without` takes a filter's name, and returns a query of the hits' MARC numbers with that filter left off.
    """
    by_availability = _count_by_availability(hits_without("availability"), chosen, whereabouts)
    return {
        "material": _labelled(_count_by(Filed.material, hits_without("material")), {}),
        "location": _labelled(_count_by_location(hits_without("location"), chosen, whereabouts), {}),
        "language": _labelled(_count_by(Filed.language, hits_without("language")), languages()),
        "availability": _labelled(by_availability, AVAILABILITIES),
        "audience": _labelled(_count_by(Filed.audience, hits_without("audience")), readership.AUDIENCES),
        "fiction": _labelled(_count_by(Filed.fiction, hits_without("fiction")), readership.FORMS),
        "reading_level": _count_by_grade(hits_without("reading_level")),
    }


def _labelled(counts: list[bulk.Row], labels: dict[str, str]) -> list[FilterChoice]:
    return [FilterChoice(value, labels.get(value) or value, bibs) for value, bibs in counts if value]
