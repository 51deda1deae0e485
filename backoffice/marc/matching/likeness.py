"""How alike two titles, names, editions, publishers or extents are."""

import re
from collections.abc import Callable
from enum import Enum

from rapidfuzz.distance import OSA

from backoffice.marc.matching import title_words
from backoffice.marc.matching.names import Name
from backoffice.marc.matching.publications import Extent
from backoffice.marc.matching.title_words import ComparedTitle, Words
from backoffice.text import word_set


class Likeness(Enum):
    SAME = "same"
    CLOSE = "close"
    DIFFERENT = "different"


_SHORTEST_WITH_A_SLIP = 5  # Letters. In a shorter word, one letter makes another word: Iran and Iraq.
_SHORTEST_ABRIDGED_TITLE = 2  # Words. One word that starts another title is no sign of the same book.
_WORDS_TO_A_STRAY_ONE = 8
_PUBLISHERS_COMMON_WORDS = word_set(
    "co company inc ltd limited corp press pub publ publisher publishers publishing publications books book house "
    "sons son brothers bros printed print printing sold published university univ editions verlag group"
)
_EDITION_FILLERS = word_set("ed edn edition aufl auflage edicion")
_REVISED = re.compile(r"\b(?:rev|enl|expan|updat|corr|augm|new\b|nouv)")
_ABRIDGED = re.compile(r"\b(?:abridg|concise|young|teacher|student|illustrated|draft|preliminary)")


def is_slip(one: str, other: str) -> bool:
    """Tell whether two words are equal but for one slip of the keys, or a plural."""
    if one == other:
        return True
    if one[0] != other[0] or not (one.isalpha() and other.isalpha()):
        return False
    if one.removesuffix("s") == other.removesuffix("s"):
        return True
    return min(len(one), len(other)) >= _SHORTEST_WITH_A_SLIP and OSA.distance(one, other, score_cutoff=1) <= 1


def _unpaired(ours: Words, theirs: Words, are_alike: Callable[[str, str], bool]) -> tuple[list[str], list[str]]:
    """Pair the words off, equal ones first. Returns those of each side that are left over."""
    our_rest, their_rest = [], list(theirs)
    for word in ours:
        if word in their_rest:
            their_rest.remove(word)
        else:
            our_rest.append(word)
    for word in list(our_rest):
        if partner := next((other for other in their_rest if are_alike(word, other)), None):
            our_rest.remove(word)
            their_rest.remove(partner)
    return our_rest, their_rest


def of_words(ours: Words, theirs: Words) -> Likeness:
    """Compare two runs of words. They are close if one only leaves some out, and different if each has its own."""
    if "".join(ours) == "".join(theirs):
        return Likeness.SAME
    our_rest, their_rest = _unpaired(ours, theirs, is_slip)
    our_letters, their_letters = "".join(our_rest), "".join(their_rest)
    if our_letters and their_letters and not _is_split_differently(our_letters, their_letters):
        return Likeness.DIFFERENT
    return Likeness.CLOSE


def _is_split_differently(one: str, other: str) -> bool:
    """Tell whether left-over words are the same letters, as `to day` and `today` are, perhaps with more after them."""
    shorter, longer = sorted((one, other), key=len)
    return shorter.isalpha() and len(shorter) >= _SHORTEST_WITH_A_SLIP and longer.startswith(shorter)


def of_subtitles(ours: Words, theirs: Words) -> Likeness:
    """Compare two subtitles. Catalogers cut a long one in different ways, so it may have a word of its own."""
    likeness = of_words(ours, theirs)
    differs_only_at_the_end = ours[:-1] == theirs[:-1]  # As the reports on two states or two crops do.
    if likeness is Likeness.DIFFERENT and not differs_only_at_the_end:
        left_over = min(map(len, _unpaired(ours, theirs, is_slip)))
        if left_over * _WORDS_TO_A_STRAY_ONE <= min(len(ours), len(theirs)):
            return Likeness.CLOSE
    return likeness


def of_titles(ours: ComparedTitle, theirs: ComparedTitle) -> Likeness:
    """Compare the titles proper. One record may have in its title proper what the other has as a subtitle or part."""
    if not (ours.proper and theirs.proper):
        return Likeness.DIFFERENT
    if "".join(ours.proper) == "".join(theirs.proper) or "".join(ours.whole) == "".join(theirs.whole):
        return Likeness.SAME
    if ours.letters == theirs.letters:
        return Likeness.SAME
    if of_numbers(title_words.numbers_in(ours.proper), title_words.numbers_in(theirs.proper)) is Likeness.DIFFERENT:
        return Likeness.DIFFERENT
    shorter, longer = sorted((ours, theirs), key=lambda title: len(title.proper))
    if of_words(shorter.proper, longer.proper) is Likeness.DIFFERENT:
        return Likeness.DIFFERENT
    is_abridged = len(shorter.whole) < len(longer.proper)
    if is_abridged and title_words.count_telling(shorter.whole) < _SHORTEST_ABRIDGED_TITLE:
        return Likeness.DIFFERENT
    return Likeness.CLOSE


def of_numbers(ours: frozenset[str], theirs: frozenset[str]) -> Likeness | None:
    """Compare the numbers in two texts. They are different if each has one that the other lacks."""
    if not (ours and theirs):
        return None
    if ours == theirs:
        return Likeness.SAME
    return Likeness.CLOSE if ours < theirs or theirs < ours else Likeness.DIFFERENT


def _is_short_for(one: str, other: str) -> bool:
    """Tell whether one word of a name may be the other's initial or abbreviation, or a slip for it."""
    return one.startswith(other) or other.startswith(one) or is_slip(one, other)


def of_names(ours: Name, theirs: Name) -> Likeness:
    """Compare two names. Initials agree with forenames, and a body is close to one of its own divisions."""
    for our_fact, their_fact in ((ours.born, theirs.born), (ours.generation, theirs.generation)):
        if our_fact and their_fact and our_fact != their_fact:
            return Likeness.CLOSE if _are_a_year_apart(our_fact, their_fact) else Likeness.DIFFERENT
    ours, theirs = _spaced_like(ours, theirs), _spaced_like(theirs, ours)
    if ours.words == theirs.words:
        return Likeness.SAME
    are_persons = ours.is_person and theirs.is_person
    if are_persons and not (_has_surname_of(ours, theirs) or _has_surname_of(theirs, ours)):
        return Likeness.DIFFERENT
    our_rest, their_rest = _unpaired(ours.words, theirs.words, _is_short_for)
    if "".join(our_rest) == "".join(their_rest):
        return Likeness.SAME
    if our_rest and their_rest:
        are_forms_of_a_forename = are_persons and our_rest[0][:3] == their_rest[0][:3]  # Rosa and Rose.
        return Likeness.CLOSE if are_forms_of_a_forename else Likeness.DIFFERENT
    return Likeness.SAME if are_persons else Likeness.CLOSE


def _spaced_like(name: Name, other: Name) -> Name:
    """Join two words of a name that the other has as one: Le Guin and LeGuin. A particle may have come last."""
    words = name.words
    for place in range(-1, len(words) - 1):
        joined = words[place] + words[place + 1]
        if len(words) > 1 and joined in other.words and joined not in words:
            if place == -1:
                return name._replace(words=(joined, *words[1:-1]))
            return name._replace(words=(*words[:place], joined, *words[place + 2 :]))
    return name


def _are_a_year_apart(one: str, other: str) -> bool:
    return one.isdigit() and abs(int(one) - int(other)) == 1


def _has_surname_of(name: Name, other: Name) -> bool:
    """Tell whether a name has the other's surname.

    An inverted name has its surname first. `James, Henry` is not `Henry, James`.
    """
    surname = other.words[0]
    if name.is_inverted and other.is_inverted:
        return any(is_slip(surname, word) for word in name.words[: max(len(name.words) - 1, 1)])
    return any(is_slip(surname, word) for word in name.words)


def of_editions(ours: str, theirs: str) -> Likeness | None:
    """Compare two edition statements, by their numbers if both have one."""
    if not (ours and theirs):
        return None
    our_words, their_words = title_words.significant(ours), title_words.significant(theirs)
    our_number, their_number = _edition_number(our_words), _edition_number(their_words)
    our_text, their_text = " ".join(our_words), " ".join(their_words)
    if set(_ABRIDGED.findall(our_text)) != set(_ABRIDGED.findall(their_text)):
        return Likeness.DIFFERENT
    if our_number and their_number:
        return Likeness.SAME if our_number == their_number else Likeness.DIFFERENT
    if "1" in (our_number, their_number) and _REVISED.search(f"{our_text} {their_text}"):
        return Likeness.DIFFERENT
    our_rest, their_rest = _unpaired(our_words, their_words, _is_short_for)
    return Likeness.SAME if _EDITION_FILLERS.issuperset(our_rest + their_rest) else None


def _edition_number(statement: Words) -> str:
    match = re.search(r"\d+", " ".join(statement))
    return match[0] if match else ""


def of_publishers(ours: str, theirs: str) -> Likeness | None:
    """Compare two publishers. They are the same if they share a word that is not in any publisher's name."""
    our_words, their_words = _publishers_own_words(ours), _publishers_own_words(theirs)
    if not (our_words and their_words):
        return None
    if any(_is_short_for(one, other) for one in our_words for other in their_words):
        return Likeness.SAME
    our_letters, their_letters = "".join(our_words), "".join(their_words)
    if our_letters in their_letters or their_letters in our_letters:
        return Likeness.SAME
    return Likeness.DIFFERENT


def _publishers_own_words(name: str) -> list[str]:
    return [word for word in title_words.significant(name) if len(word) > 2 and word not in _PUBLISHERS_COMMON_WORDS]


def of_extents(ours: Extent, theirs: Extent) -> Likeness | None:
    """Compare pages with pages, and volumes with volumes. Catalogers count the last few pages differently."""
    if ours.unit != theirs.unit:
        return None
    if ours.number == theirs.number:
        return Likeness.SAME
    gap, longer = abs(ours.number - theirs.number), max(ours.number, theirs.number)
    if ours.unit == "page" and gap <= min(10, 2 + longer // 25):
        return Likeness.CLOSE
    return Likeness.DIFFERENT
