"""What the cells of a column look like, as evidence of what it is."""

import re
from collections.abc import Callable, Sequence

from stdnum import isbn

_CODE = re.compile(r"[A-Za-z]{0,6}[-/. ]?\d(?:[-/. ]?\w){2,24}")
_DATE_OR_AMOUNT = re.compile(r"\d{1,4}[-/.]\d\d?[-/.]\d{1,4}.*|\d+[.,]\d\d|\d\d?\W+[^\W\d]{3,}\W+\d{2,4}")
_NAME_WORD = r"[^\W\da-z_][\w'’.-]*"
_NAME = re.compile(rf"{_NAME_WORD}(?:,? (?:{_NAME_WORD}|d[aeiou]s?|v[ao]n|la|and|y|&)){{1,5}}")
_YEAR = re.compile(r"\D{0,5}(?:1[5-9]|20)\d\d(?!\d).*")


def _most(cells: Sequence[str], test: Callable[[str], object]) -> bool:
    return bool(cells) and len([cell for cell in cells if test(cell)]) >= 0.8 * len(cells)


def are_isbns(cells: Sequence[str]) -> bool:
    return _most(cells, lambda cell: len(cell) >= 10 and isbn.is_valid(cell))


def are_years(cells: Sequence[str]) -> bool:
    return _most(cells, _YEAR.fullmatch)


def are_unique_codes(cells: Sequence[str]) -> bool:
    """Tell whether the cells could be bar codes. Row numbers, years, dates, amounts and ISBNs are none."""
    if len(set(cells)) < 0.95 * len(cells) or are_isbns(cells) or _most(cells, _DATE_OR_AMOUNT.fullmatch):
        return False
    if _most(cells, lambda cell: re.fullmatch(r"97[89]\d{10}|.*\.[a-z]{3,4}", cell)):  # A mistyped ISBN; a file.
        return False
    if cells[:1] == ["1"] or _most(cells, lambda cell: re.fullmatch(r"(?:1[5-9]|20)\d\d|[1-9]\d\d", cell)):
        return False
    return _most(cells, _CODE.fullmatch)


def are_names(cells: Sequence[str]) -> bool:
    """Tell whether the cells could be people's names. A few values that come again and again are not."""
    return _most(cells, lambda cell: _NAME.fullmatch(cell.partition(";")[0])) and len(set(cells)) > len(cells) / 3


def are_words(cells: Sequence[str]) -> bool:
    return _most(cells, lambda cell: re.search(r"[^\W\d]{2}", cell))


# A header with an unknown word beside a known one has that meaning, if its cells pass the test.
TESTS: dict[str, Callable[[Sequence[str]], bool]] = {
    "bar code": are_unique_codes,
    "accession": are_unique_codes,
    "isbn": are_isbns,
    "author": are_names,
    "title": are_words,
    "publisher": are_words,
    "location": are_words,
    "year": are_years,
    "price": lambda cells: _most(cells, lambda cell: re.fullmatch(r"\D{0,4}\d[\d.,]*\D{0,4}", cell)),
    "call number": lambda cells: _most(cells, lambda cell: len(cell) <= 40 and re.search(r"\d|[A-Z]{2}", cell)),
}
