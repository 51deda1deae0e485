"""The table of evidence: each thing that is compared in two bibs, and the points that it gives or takes."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

from backoffice.marc.matching import likeness, physical_forms, title_words
from backoffice.marc.matching.likeness import Likeness
from backoffice.marc.matching.names import Name
from backoffice.marc.matching.publications import Publication
from backoffice.marc.record import Record

SAME, CLOSE, DIFFERENT = Likeness.SAME, Likeness.CLOSE, Likeness.DIFFERENT
NEVER = -100  # No agreement in other things makes up for it.


class ComparedBib:
    """One side of a comparison. Its numbers are read only if the comparison gets as far as those."""

    def __init__(self, publication: Publication, read_numbers: Callable[[Record], frozenset[str]]) -> None:
        self.publication, self._read_numbers = publication, read_numbers

    @cached_property
    def numbers(self) -> frozenset[str]:
        return self._read_numbers(self.publication.record)

    def numbers_of(self, kind: str) -> frozenset[str]:
        return frozenset(number for number in self.numbers if number.startswith(f"{kind}:"))


Comparison = Callable[[ComparedBib, ComparedBib], Likeness | None]  # It gives None if either side does not say.


@dataclass(frozen=True, eq=False)
class Aspect:
    """One thing that is compared, with its points when it is the same, close, and different."""

    name: str
    same: int
    close: int
    different: int
    compare: Comparison
    tags: str  # The fields that show it, in MARC 21 and in UNIMARC.
    shown: Callable[[Publication], object] | None = None  # Its value, for `2005 against 2021`.
    difference: str = ""  # What to say in place of `The years differ.`
    casts_doubt: bool = True  # Whether a difference makes a match by standard number and title doubtful.

    def points(self, result: Likeness) -> int:
        return {SAME: self.same, CLOSE: self.close, DIFFERENT: self.different}[result]


def _title(ours: ComparedBib, theirs: ComparedBib) -> Likeness:
    """Compare the titles proper. A serial whose title changes, if only by a few words, gets a new record."""
    one, other = ours.publication, theirs.publication
    result = likeness.of_titles(one.title, other.title)
    if result is DIFFERENT and one.author and other.author and _title_alone(one) == _title_alone(other) != ():
        return CLOSE
    return DIFFERENT if result is CLOSE and one.is_serial and other.is_serial else result


def _title_alone(publication: Publication) -> title_words.Words:
    """Give the title proper without its author's name, as in `Selected poems of Langston Hughes`."""
    author = publication.author
    if not (author and author.is_person):
        return publication.title.proper
    return tuple(word for word in publication.title.proper if word not in author.words)


def _subtitle(ours: ComparedBib, theirs: ComparedBib) -> Likeness | None:
    one, other = ours.publication.title, theirs.publication.title
    if one.proper == other.proper:
        if one.telling_subtitle and other.telling_subtitle:
            return likeness.of_subtitles(one.subtitle, other.subtitle)
    elif _title(ours, theirs) is not DIFFERENT and likeness.of_subtitles(one.whole, other.whole) is DIFFERENT:
        return DIFFERENT  # The two records end their titles proper at different words.
    return None


def _part(ours: ComparedBib, theirs: ComparedBib) -> Likeness | None:
    """Compare the parts, and any numbers in the subtitles. They are close if only one of the two is of a part."""
    one, other = ours.publication.title, theirs.publication.title
    our_part, their_part = ours.publication.part_numbers, theirs.publication.part_numbers
    our_numbers = our_part | title_words.numbers_in(one.whole)
    their_numbers = their_part | title_words.numbers_in(other.whole)
    if DIFFERENT in (likeness.of_numbers(our_part, their_part), likeness.of_numbers(our_numbers, their_numbers)):
        return DIFFERENT
    if one.part and other.part and likeness.of_words(one.part, other.part) is DIFFERENT:
        return DIFFERENT
    if our_part - their_numbers or their_part - our_numbers:
        return CLOSE
    if our_part or their_part:
        return SAME
    if one.part or other.part:
        return SAME if set(one.part) <= set(other.whole) and set(other.part) <= set(one.whole) else CLOSE
    return None


def _part_shown(publication: Publication) -> str:
    statement = publication.part_statement
    return f"part {statement}" if statement[:1].isdigit() else statement


def _credits(publication: Publication, name: Name) -> bool:
    """Tell whether a publication names somebody in an added entry, or in its statement of responsibility."""
    if any(likeness.of_names(name, other) is not DIFFERENT for other in publication.other_names):
        return True
    if publication.author and publication.author.key == name.key:
        return False  # The statement is of its own author, who is a namesake.
    return name.is_person and publication.responsibility.issuperset(word for word in name.words[:2] if len(word) > 1)


def _author(ours: ComparedBib, theirs: ComparedBib) -> Likeness | None:
    """Compare the main entries. They are close if one record's is among the other's further names."""
    one, other = ours.publication, theirs.publication
    result = likeness.of_names(one.author, other.author) if one.author and other.author else None
    if result in (SAME, CLOSE):
        return result
    if (one.author and _credits(other, one.author)) or (other.author and _credits(one, other.author)):
        return CLOSE
    return result


def _other_names(ours: ComparedBib, theirs: ComparedBib) -> Likeness | None:
    """Compare the added entries, where neither record has a main entry."""
    one, other = ours.publication, theirs.publication
    if one.author or other.author or not (one.other_names and other.other_names):
        return None
    return SAME if any(_credits(other, name) for name in one.other_names) else DIFFERENT


def _edition(ours: ComparedBib, theirs: ComparedBib) -> Likeness | None:
    return likeness.of_editions(ours.publication.edition, theirs.publication.edition)


def _year(ours: ComparedBib, theirs: ComparedBib) -> Likeness | None:
    """Compare the years of publication. One may be the other's year of copyright. They are close a year apart."""
    one, other = ours.publication, theirs.publication
    if not (one.year and other.year):
        return None
    if one.year == other.year or one.year in other.years or other.year in one.years:
        return SAME
    is_an_annual = one.title.recurs or other.title.recurs  # Then another year is never just another printing.
    return CLOSE if abs(one.year - other.year) == 1 and not is_an_annual else DIFFERENT


def _publisher(ours: ComparedBib, theirs: ComparedBib) -> Likeness | None:
    return likeness.of_publishers(ours.publication.publisher, theirs.publication.publisher)


def _place(ours: ComparedBib, theirs: ComparedBib) -> Likeness | None:
    """Compare the places of publishers whose names differ. A publisher has many names, but seldom another town."""
    if _publisher(ours, theirs) is not DIFFERENT:
        return None
    result = likeness.of_publishers(ours.publication.place, theirs.publication.place)
    return DIFFERENT if result is DIFFERENT else None


def _extent(ours: ComparedBib, theirs: ComparedBib) -> Likeness | None:
    one, other = ours.publication.extent, theirs.publication.extent
    return likeness.of_extents(one, other) if one and other else None


def _form(ours: ComparedBib, theirs: ComparedBib) -> Likeness | None:
    """Compare the physical forms. They are close if one record does not say, and the other is not of print."""
    one, other = ours.publication.form, theirs.publication.form
    if physical_forms.are_different(one, other):
        return DIFFERENT
    return None if physical_forms.are_the_same(one, other) else CLOSE


def _link_to_other_form(ours: ComparedBib, theirs: ComparedBib) -> Likeness | None:
    """Find a 776 which says that the other record is of another form, whatever that record says of itself."""
    for one, other in ((ours, theirs), (theirs, ours)):
        if (one.publication.other_forms - one.numbers) & other.numbers:
            return DIFFERENT
    return None


def _number_in_series(ours: ComparedBib, theirs: ComparedBib) -> Likeness | None:
    results = {
        likeness.of_numbers(our_number, their_number)
        for our_series, our_number in ours.publication.series_numbers
        for their_series, their_number in theirs.publication.series_numbers
        if our_series == their_series
    }
    if SAME in results:
        return SAME
    return DIFFERENT if DIFFERENT in results else None


def _document_number(ours: ComparedBib, theirs: ComparedBib) -> Likeness | None:
    one, other = ours.publication.document_numbers, theirs.publication.document_numbers
    for tag in one.keys() & other.keys():
        if likeness.of_numbers(one[tag], other[tag]) is DIFFERENT:
            return DIFFERENT
    return None


def _fact(name: str, points: int, tags: str, value: Callable[[Publication], str]) -> Aspect:
    """Make the aspect for something that many publications have alike, so that only a difference tells."""

    def compare(ours: ComparedBib, theirs: ComparedBib) -> Likeness | None:
        one, other = value(ours.publication), value(theirs.publication)
        return DIFFERENT if one and other and one != other else None

    return Aspect(name, 0, 0, points, compare, tags, value)


def _number(name: str, points: int, tags: str, values: Callable[[ComparedBib], frozenset[str]]) -> Aspect:
    """Make the aspect for a kind of number. It counts only if both records have such numbers, and share none."""

    def compare(ours: ComparedBib, theirs: ComparedBib) -> Likeness | None:
        one, other = values(ours), values(theirs)
        return DIFFERENT if one and other and one.isdisjoint(other) else None

    return Aspect(name, 0, 0, points, compare, tags)


_IMPRINT = "260 264 210 214"
TITLE = Aspect("title", 6, 5, NEVER, _title, "245 200")
PART = Aspect("part", 0, -5, NEVER, _part, "245 200", _part_shown)
EDITION = Aspect("edition", 1, 0, NEVER, _edition, "250 205", lambda side: side.edition)
YEAR = Aspect("year", 3, -5, -10, _year, _IMPRINT, lambda side: side.year)
EXTENT = Aspect("extent", 3, 2, -6, _extent, "300 215", lambda side: side.extent)
FORM = Aspect("format", 0, -1, NEVER, _form, "338 300 215", lambda side: side.form or "no stated format")
LINK = Aspect("776 link", 0, 0, NEVER, _link_to_other_form, "776", difference="A 776 links them as two formats.")
DOCUMENT_NUMBER = Aspect("document number", 0, 0, NEVER, _document_number, "086 088 027")
TABLE = (
    TITLE,
    Aspect("subtitle", 0, 0, -6, _subtitle, "245 200"),
    PART,
    FORM,
    Aspect("author", 4, 2, -4, _author, "100 110 111 700 710", lambda side: side.author and side.author.shown),
    Aspect("contributor", 2, 0, -4, _other_names, "700 710 701 702", casts_doubt=False),
    EDITION,
    YEAR,
    EXTENT,
    Aspect("publisher", 1, 0, -2, _publisher, _IMPRINT, lambda side: side.publisher),
    Aspect("place", 0, 0, -7, _place, _IMPRINT),
    _fact("kind of disc", NEVER, "300 347 538 215", lambda side: side.disc),
    _fact("material", -7, "300 215", lambda side: side.material),
    _fact("language", -5, "008 101", lambda side: side.language),
    LINK,
    Aspect("series number", 1, 0, NEVER, _number_in_series, "490 440 830 225"),
    DOCUMENT_NUMBER,
    _number("OCLC number", -2, "001 035", lambda bib: bib.numbers_of("oclc")),
    _number("LCCN", -3, "010", lambda bib: bib.numbers_of("lccn")),
    _number("ISBN", -3, "020 010", lambda bib: bib.publication.volume_isbns),
    _number("ISSN", -7, "022 011", lambda bib: bib.numbers_of("issn")),
    _number("UPC", -3, "024 072 073", lambda bib: bib.numbers_of("ean")),
)
