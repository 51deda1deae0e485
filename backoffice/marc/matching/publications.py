"""What a bib says of its publication: the description that a cataloger compares when two bibs may be duplicates."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, lru_cache
from hashlib import blake2b
from typing import NamedTuple

from backoffice.marc import unimarc
from backoffice.marc.identifiers import numbers
from backoffice.marc.identifiers.numbers import DescriptionKeys
from backoffice.marc.indexing import years
from backoffice.marc.matching import names, physical_forms, title_words
from backoffice.marc.matching.names import Name
from backoffice.marc.matching.physical_forms import PhysicalForm
from backoffice.marc.matching.title_words import ComparedTitle, Words
from backoffice.marc.record import Field, Record
from backoffice.marc.text import fold, trimmed

_LETTERS_IN_A_KEY = 9
_LETTERS_WITH_A_SURNAME = 5  # Few titles are one person's, so less of each is needed.
_MOST_NAMES = 12
_YEAR = re.compile(r"(?<!\d)(?:1[4-9]|20)\d\d(?!\d)")
_PAGES = re.compile(r"(?i)\b(?:p|pp|pages?|leaves|l|s|seiten|f)\b|\dp\b")
_VOLUMES = re.compile(r"(?i)(?<!\d)(\d{1,4}) ?(?:v|vols?|volumes)\b")
_DISC_COUNT = re.compile(r"(?i)(?<!\d)(\d{1,3}) (?:sound |audio ?|video ?)(?:discs|cassettes)")
_NOT_IDENTIFIED = re.compile(r"(?i)\bs\. ?[nl]\b|not identified|unknown")
_SET = re.compile(r"(?i)\bset\b|\bs[eé]rie|\béd\. compl|\bgesamt")
_DISCS = {
    "Blu-ray": r"\bblu-?ray",
    "DVD": r"\bdvd",
    "VHS": r"\bvhs\b|videocassette",
    "cassette": r"(?:audio|sound) ?cassette",
    "vinyl": r"\bvinyl|33 1/3",
    "Playaway": r"\bplayaway",
    "CD": r"\bcds?\b|compact disc|(?:audio|sound) ?disc.*(?:digital|4 3/4)",
}
_TYPE_NAMES = {"c": "a score", "d": "a score", "e": "a map", "f": "a map", "k": "a picture"}
_LANGUAGE = re.compile("(?!und|zxx|mul)[a-z]{3}")


class Extent(NamedTuple):
    number: int
    unit: str  # A page, a volume or a disc.


@dataclass(frozen=True, kw_only=True, eq=False)
class PublicationLayout:
    """Where a format has each part of the description. A source is a tag, followed by subfield codes."""

    title_tag: str
    subtitle_codes: str
    part_codes: str
    responsibility_codes: str
    main_entries: tuple[str, ...]
    added_entries: tuple[str, ...]
    personal_tags: tuple[str, ...]
    life_dates_code: str
    edition: str
    imprint_tags: tuple[str, ...]
    publisher_code: str
    date_code: str
    extent: str
    series: tuple[str, ...]
    document_tags: tuple[str, ...]
    document_code: str
    disc_notes: tuple[str, ...]
    isbn_tag: str
    coded_year: Callable[[Record], str]
    language: Callable[[Record], str]
    form: Callable[[Record], PhysicalForm]


MARC21 = PublicationLayout(
    title_tag="245",
    subtitle_codes="b",
    part_codes="np",
    responsibility_codes="c",
    main_entries=("100", "110", "111"),
    added_entries=("700", "710", "711"),
    personal_tags=("100", "700"),
    life_dates_code="d",
    edition="250a",
    imprint_tags=("260", "264"),
    publisher_code="b",
    date_code="c",
    extent="300ab",
    series=("490", "440", "830"),
    document_tags=("086", "088", "027"),
    document_code="a",
    disc_notes=("300abc", "347b", "538a", "250a"),
    isbn_tag="020",
    coded_year=lambda record: record.control("008")[7:11],
    language=lambda record: record.control("008")[35:38],
    form=physical_forms.of_marc21,
)
UNIMARC = PublicationLayout(
    title_tag="200",
    subtitle_codes="e",
    part_codes="hi",
    responsibility_codes="fg",
    main_entries=unimarc.AUTHORS,
    added_entries=("701", "702", "711", "712"),
    personal_tags=("700", "701", "702"),
    life_dates_code="f",
    edition="205a",
    imprint_tags=("210", "214"),
    publisher_code="c",
    date_code="d",
    extent="215a",
    series=("225",),
    document_tags=("022",),
    document_code="b",
    disc_notes=("215acd", "205a"),
    isbn_tag="010",
    coded_year=unimarc.coded_year,
    language=lambda record: "".join(record.values("101", "a"))[:3],
    form=physical_forms.of_unimarc,
)


class Publication:
    """One bib's description. Whatever the record does not say is empty.

    Each part is read when it is first asked for, since most comparisons end at the first difference.
    """

    def __init__(self, record: Record, layout: PublicationLayout) -> None:
        self.record, self._layout = record, layout

    def _values(self, *sources: str) -> list[str]:
        return [value for source in sources for value in self.record.values(source[:3], source[3:])]

    def _in_imprint(self, code: str) -> list[str]:
        return [value for field in self.record.select(*self._layout.imprint_tags) for value in field.values(code)]

    @cached_property
    def _title_field(self) -> Field:
        return self.record.first(self._layout.title_tag) or Field(self._layout.title_tag, "")

    @property
    def part_statement(self) -> str:
        return trimmed(" ".join(self._title_field.values(self._layout.part_codes)))

    @cached_property
    def title(self) -> ComparedTitle:
        subtitle = " ".join(self._title_field.values(self._layout.subtitle_codes))
        return title_words.read(self._title_field.value("a"), subtitle, self.part_statement)

    @cached_property
    def part_numbers(self) -> frozenset[str]:
        """Return the part numbers in the title, or else the number in a series that has the book's own title."""
        if not self.title.part_numbers:
            for series, number in self.series_numbers:
                if series == self.title.proper:
                    return number
        return self.title.part_numbers

    @cached_property
    def author(self) -> Name | None:
        field = self.record.first(*self._layout.main_entries)
        return _name(field, self._layout) if field else None

    @cached_property
    def other_names(self) -> list[Name]:
        fields = self.record.select(*self._layout.added_entries)[:_MOST_NAMES]
        return [name for field in fields if (name := _name(field, self._layout))]

    @cached_property
    def responsibility(self) -> set[str]:
        """Return the words of the statement of responsibility."""
        return set(fold(" ".join(self._title_field.values(self._layout.responsibility_codes))).split())

    @cached_property
    def edition(self) -> str:
        return trimmed("".join(self._values(self._layout.edition)[:1]))

    @cached_property
    def year(self) -> int | None:
        return years.year(self._layout.coded_year(self.record), ()) or years.year("", self._dates)

    @cached_property
    def _dates(self) -> list[str]:
        return self._in_imprint(self._layout.date_code)

    @cached_property
    def years(self) -> set[int]:
        """Return the year of publication, with those of copyright and printing."""
        in_imprint = set(map(int, _YEAR.findall(" ".join(self._dates))))
        return in_imprint | {self.year} if self.year else in_imprint

    @cached_property
    def publisher(self) -> str:
        return _identified(self._in_imprint(self._layout.publisher_code))

    @cached_property
    def place(self) -> str:
        return _identified(self._in_imprint("a"))

    @cached_property
    def extent(self) -> Extent | None:
        return _extent(" ".join(self._values(self._layout.extent)))

    @cached_property
    def form(self) -> PhysicalForm:
        return self._layout.form(self.record)

    @cached_property
    def disc(self) -> str:
        """Return the kind of disc or tape, for audio and video."""
        if self.form not in (PhysicalForm.AUDIO, PhysicalForm.VIDEO):
            return ""
        notes = " ".join(self._values(*self._layout.disc_notes))
        return next((name for name, pattern in _DISCS.items() if re.search(pattern, notes, re.IGNORECASE)), "")

    @property
    def is_serial(self) -> bool:
        return self.record.leader[7] == "s"

    @property
    def material(self) -> str:
        if self.form is PhysicalForm.UNSTATED:
            return ""
        if self.is_serial:
            return "a serial"
        return _TYPE_NAMES.get(self.record.leader[6], "a monograph")

    @property
    def language(self) -> str:
        code = self._layout.language(self.record)
        return code if _LANGUAGE.fullmatch(code) else ""

    @cached_property
    def series_numbers(self) -> list[tuple[Words, frozenset[str]]]:
        """Return each numbered series, with the numbers that the publication has there."""
        return [
            (title_words.significant(field.value("a")), title_words.numbers_in((field.value("v"),)))
            for field in self.record.select(*self._layout.series)
            if field.value("v")
        ]

    @cached_property
    def document_numbers(self) -> dict[str, frozenset[str]]:
        """Return a government's or a report's numbers, by the tag that has them."""
        by_tag: dict[str, frozenset[str]] = {}
        for field in self.record.select(*self._layout.document_tags):
            if number := fold(field.value(self._layout.document_code)).replace(" ", ""):
                by_tag[field.tag] = by_tag.get(field.tag, frozenset()) | {number}
        return by_tag

    @cached_property
    def volume_isbns(self) -> frozenset[str]:
        """Return the ISBNs, without those of a whole set."""
        fields = (field for field in self.record.select(self._layout.isbn_tag) if not _SET.search(field.data))
        return frozenset(numbers.isbn(field.value("a")) for field in fields) - {""}

    @cached_property
    def other_forms(self) -> frozenset[str]:
        """Return the numbers of the records that it names as the same thing in another form."""
        return frozenset(map(numbers.linked_number, self.record.values("776", "w"))) - {""}

    def index_keys(self) -> DescriptionKeys:
        """Give the keys under which bibs with a like description are found. What is online has keys of its own."""
        title, author, year = self.title, self.author, self.year
        if not (title.proper and (author or year or title_words.count_telling(title.whole))):
            return DescriptionKeys()
        scope = f"{self._layout.title_tag} {self.form in physical_forms.ONLINE_FORMS}"
        start = "".join(title.proper)[:_LETTERS_IN_A_KEY]
        whole = title.letters
        with_year = _key(f"{scope}/year/{start}/{year}") if year else None
        if author is None:
            return DescriptionKeys(_key(f"{scope}/{whole}/{year}"), with_year)
        if author.is_person:
            start = start[:_LETTERS_WITH_A_SURNAME]
        with_author = _key(f"{scope}/author/{start}/{author.key}")
        return DescriptionKeys(_key(f"{scope}/{whole}/{year}/{author.key}"), with_year, with_author)


def _key(text: str) -> int:
    """Shorten a key. Two texts that get the same one only cost a comparison."""
    return int.from_bytes(blake2b(text.encode("utf-8", "replace"), digest_size=5).digest())


@lru_cache(maxsize=2_000)  # Bodies recur from record to record.
def _name(field: Field, layout: PublicationLayout) -> Name | None:
    if field.tag in layout.personal_tags:
        text = ", ".join(part.strip(" ,") for part in field.values("ab"))
        name = names.read(text, " ".join(field.values(layout.life_dates_code)), is_person=True)
    else:
        name = names.read(" ".join(field.values("ab")), is_person=False)
    return name if name.words else None


def _identified(statements: list[str]) -> str:
    """Join the publishers or places of an imprint, without those that only say that there is none."""
    return trimmed(" ".join(statement for statement in statements if not _NOT_IDENTIFIED.search(statement)))


def _extent(text: str) -> Extent | None:
    """Read the pages, which are the largest number; or else the volumes or discs, if there are several."""
    if discs := _DISC_COUNT.search(text):
        return Extent(int(discs[1]), "disc")
    volumes = _VOLUMES.search(text)
    counted = _VOLUMES.sub("", text.lower().replace("1 online resource", ""))
    if _PAGES.search(counted):
        pages = max(map(int, re.findall(r"(?<!\d)\d{1,5}(?!\d)", counted)), default=0)
        if pages:
            return Extent(pages, "page")
    if volumes and int(volumes[1]) > 1:
        return Extent(int(volumes[1]), "volume")
    return None
