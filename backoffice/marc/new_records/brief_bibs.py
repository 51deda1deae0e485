"""A brief bib, from the few things that a spreadsheet says of a book."""

import re
from hashlib import blake2b
from typing import NamedTuple

from backoffice.marc.record import Field, Record

_LEADER = "00000nam a22000005  4500"  # Leader/17 says that it is partial, so any fuller record wins a merge.
_ARTICLE = re.compile(r"(?i)\W*(?:the|an|a(?! is | to |-| &)) \W*")


class Described(NamedTuple):
    title: str
    authors: tuple[str, ...] = ()
    isbns: tuple[str, ...] = ()
    invalid_isbns: tuple[str, ...] = ()
    publisher: str = ""
    year: str = ""
    edition: str = ""
    call_number: str = ""
    subjects: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()

    @property
    def key(self) -> str:
        """The same for rows that are copies of one book. With only a title to go by, the call number counts too."""
        book = (self.title, self.authors, self.isbns, self.invalid_isbns, self.publisher, self.year, self.edition)
        facts = book if self.authors or self.isbns else (*book, self.call_number)
        return blake2b(repr(facts).casefold().encode(), digest_size=8).hexdigest()


def _name(tag: str, name: str) -> Field:
    return Field.of(tag, f"{int(',' in name)} ", [("a", name)])


def bib(described: Described, day: str) -> Record:
    """Its 035 lets the same row be known again. `day` is YYMMDD."""
    title, _, subtitle = described.title.partition(": ")
    article, year = _ARTICLE.match(title), re.search(r"(?<!\d)[12]\d{3}(?!\d)", described.year)
    indicators = f"{int(bool(described.authors))}{min(article.end(), 9) if article else 0}"
    own = [("a", f"{title.rstrip()} :"), ("b", subtitle)] if subtitle else [("a", title)]
    dates = f"s{year[0]}    " if year else "nuuuuuuuu"
    imprint = [
        ("b", described.publisher),
        ("c", year[0] if year and re.match(r"\d{4}[-.]\d", described.year) else described.year),
    ]
    subjects = (
        [("x" if at else "a", part.strip()) for at, part in enumerate(one.split("--"))] for one in described.subjects
    )
    fields = [
        *(Field.of("020", "  ", [("a", isbn)]) for isbn in described.isbns),
        *(Field.of("020", "  ", [("z", isbn)]) for isbn in described.invalid_isbns),
        Field.of("035", "  ", [("a", f"(sheet){described.key}")]),
        Field.of("099", "  ", [("a", described.call_number)]),
        *(_name("100", name) for name in described.authors[:1]),
        Field.of("245", indicators, own),
        Field.of("250", "  ", [("a", described.edition)]),
        Field.of("264", " 1", imprint),
        *(Field.of("590", "  ", [("a", note)]) for note in described.notes),
        *(Field.of("650", " 4", parts) for parts in subjects),
        *(_name("700", name) for name in described.authors[1:]),
    ]
    filled = (field.with_subfields(one for one in field.subfields if one[1]) for field in fields)
    return Record.of(
        _LEADER, [Field("008", f"{day}{dates}xx {'|' * 17}und d"), *(one for one in filled if one.subfields)]
    )
