"""A title as the words by which it is compared: without articles, punctuation or the cataloger's insertions."""

import re
from typing import NamedTuple

from backoffice.marc.matching.physical_forms import TYPED_AFTER_A_TITLE
from backoffice.marc.text import without_marks
from backoffice.marc.words import words
from backoffice.marc.words.equivalents import EQUIVALENTS
from backoffice.text import word_set

Words = tuple[str, ...]

_LONGEST = 500  # Characters of a title that are read.
_SMALL_WORDS = word_set(
    "a an the and of in on for to with by at from or its l le la les un une de du des d et el los las y del il lo e "
    "di der die das ein und"
)
# A title that has only these words is that of many publications.
_GENERIC_WORDS = word_set(
    "annual biennial final quarterly monthly report reports bulletin newsletter journal proceedings transactions "
    "papers minutes yearbook handbook catalog catalogue directory calendar budget statistics financial statements "
    "hearing hearings complete collected selected new other works writings poems poetry poetical plays stories "
    "short tales essays letters sermons songs speeches novels memoirs autobiography untitled oeuvres completes "
    "poemes poesies rapport annuel obras completas poemas werke gedichte"
)
# A subtitle that has only these words says what kind of book it is, and tells no two books apart.
_GENRE_WORDS = word_set(
    "novel novella memoir stories story poems essays mystery thriller romance biography play tale graphic roman "
    "novela recit nouvelles"
)
# A title with one of these is that of something that comes out again and again.
_RECURRING_WORDS = word_set(
    "annual annuel biennial quarterly monthly yearly yearbook almanac directory calendar budget proceedings"
)
_PART_NOUNS = "volume|vol|v|part|pt|book|bk|number|no|tome|t|band|bd|teil|tomo|season|series"
_ROMAN_NUMERALS = "i ii iii iv v vi vii viii ix x xi xii xiii xiv xv xvi xvii xviii xix xx"
_OF_ROMAN = {numeral: str(number) for number, numeral in enumerate(_ROMAN_NUMERALS.split(), 1)}
# One spelling stands for both of each pair: digits for a number, and otherwise the abbreviation.
_SHORTER_SPELLING = {
    word: other
    for word, other in EQUIVALENTS.items()
    if other[0].isdigit() or (not word[0].isdigit() and len(other) < len(word))
}
_SHORTER_SPELLING |= {numeral: number for numeral, number in _OF_ROMAN.items() if len(numeral) > 1}
_INSERTION = re.compile(r"\[(?:by|sic|i\. ?e\.|microform|electronic|videorecording|sound rec|large print)[^\]]*\]?")
_END_OF_TITLE_PROPER = re.compile(r":|;| = |, or,? |(?=\band other)| \(")
_RESPONSIBILITY = re.compile(r" / |\[by\]")
_NUMBERED_PART = re.compile(rf"(?:\b(?:{_PART_NOUNS})\b\.? ?|#)(\d{{1,3}}|[ivx]+|one|two|three|four|five|six)\b")
_DIGITS = re.compile(r"\d+")


class ComparedTitle(NamedTuple):
    """The significant words of a title, part by part."""

    proper: Words
    subtitle: Words
    part: Words  # The name of the part, without its number.
    part_numbers: frozenset[str]

    @property
    def whole(self) -> Words:
        return self.proper + self.subtitle + self.part

    @property
    def letters(self) -> str:
        """Run the whole title together, with its part's number last, so that `Naruto 2` is `Naruto. Vol. 2`."""
        return "".join([*self.whole, *sorted(self.part_numbers)])

    @property
    def recurs(self) -> bool:
        """Tell whether it is the title of an annual or the like."""
        return not _RECURRING_WORDS.isdisjoint(self.whole)

    @property
    def telling_subtitle(self) -> Words:
        """Return the subtitle, unless it is one such as `a novel`."""
        if _GENRE_WORDS.issuperset(self.subtitle):
            return ()
        return self.subtitle


def significant(text: str) -> Words:
    """Give the words of a text that tell it from others, each in one spelling."""
    every = words.in_order(text).split()
    return tuple([_SHORTER_SPELLING.get(word, word) for word in every if word not in _SMALL_WORDS] or every)


def numbers_in(title_words: Words) -> frozenset[str]:
    """Give the numbers among these words, without ordinal endings or leading zeros."""
    return frozenset(_plain_number(digits) for digits in _DIGITS.findall(" ".join(title_words)))


def _plain_number(digits: str) -> str:
    return digits.lstrip("0") or "0"


def count_telling(title_words: Words) -> int:
    """Count the words that are neither numbers nor such as many titles are made of."""
    return len([word for word in title_words if word not in _GENERIC_WORDS and not word.isdigit()])


def read(title: str, subtitle: str = "", part: str = "") -> ComparedTitle:
    """Read a title alike whether its subtitle and part have subfields of their own or are typed after it."""
    title, title_numbers = _without_part_numbers(_cleaned(title))
    subtitle, subtitle_numbers = _without_part_numbers(_cleaned(subtitle))
    part, numbers = _without_part_numbers(_cleaned(part))
    proper, *rest = _END_OF_TITLE_PROPER.split(title, maxsplit=1)
    part_words = [_OF_ROMAN.get(word, word) for word in significant(part)]
    numbers += [_plain_number(word) for word in part_words if word.isdigit()]
    return ComparedTitle(
        proper=significant(proper) or significant(title) or tuple(title_numbers),
        subtitle=significant(" ".join([*rest, subtitle])),
        part=tuple(word for word in part_words if not word.isdigit()),
        part_numbers=frozenset(title_numbers + subtitle_numbers + numbers),
    )


def _cleaned(text: str) -> str:
    if not text:
        return ""
    text = TYPED_AFTER_A_TITLE.sub("", without_marks(text[:_LONGEST]).lower())
    return _INSERTION.sub("", _RESPONSIBILITY.split(text, maxsplit=1)[0])


def _without_part_numbers(text: str) -> tuple[str, list[str]]:
    """Take such as `vol. 2` out of a text. Returns what is left, and the numbers."""
    numerals = _NUMBERED_PART.findall(text)
    if not numerals:
        return text, []
    numbers = [_OF_ROMAN.get(word) or _plain_number(_SHORTER_SPELLING.get(word, word)) for word in numerals]
    return _NUMBERED_PART.sub(" ", text), numbers
