"""What the forms of one word share. The index has words as they are written, and a search asks for each form."""

import re
import threading
from collections.abc import Iterable

import Stemmer

# British spellings, each with the American.
_AE = r"(?<=p)ae(?=d)|ae(?=mi[ac]|sth|ol|on|tiol|val)|(?<=h)ae(?=m|o)|(?<=[cf])ae(?=[cs])|(?<=gyn)ae|(?<=pal)ae"
_OE = r"(?<=f)oe(?=t)|oe(?=soph|str[ou]|dem|nol)|(?<=rrh)oe|(?<=pn)oe|(?<=c)oe(?=li)|(?<=am)oe|(?<=hom)oe(?=o)"
_SPELLINGS = (
    (re.compile(f"{_AE}|{_OE}"), "e"),
    (re.compile(r"(?<=\w{3})our(?=(?:s|ed|ing|ful|able|ite|ites|al|hood|hoods)?$)"), "or"),
    (re.compile(r"(?<=\w{4}[iy])s(?=(?:e|es|ed|ing|ation|ations|ational)$)"), "z"),
)
_MAY_BE_BRITISH = re.compile("ae|oe|our|[iy]s[eia]")
# The article, with the conjunctions and prepositions that are joined to it.
_ARTICLE = re.compile(r"(?:[وفبك]?ال|و?لل)(?=\w{2})|(?:[ובלמשכ]?ה|ו)(?=\w{3})")
_KOREAN_PARTICLE = re.compile(r"(?<=[가-힣]) (?:에 서|에 게|으 로|부 터|까 지|[의은는이가을를에와과로도])$")


class _English(threading.local):
    def __init__(self) -> None:
        self.stemmer = Stemmer.Stemmer("english", 0)  # Snowball's. It is not to be shared between threads.


_english = _English()


def stem(word: str) -> str:
    """Return a word's English stem, in American spelling. A Hebrew or Arabic word only loses its article."""
    if not word.isascii() and (article := _ARTICLE.match(word)):
        return word[article.end() :]
    if _MAY_BE_BRITISH.search(word):
        for british, american in _SPELLINGS:
            word = british.sub(american, word)
    return str(_english.stemmer.stemWord(word))


def sought_stems(word: str) -> set[str]:
    """Return the stems to search for.

    A word's own first letters may pass for an article, so it is sought with and without them.
    """
    return {stem(word), word} if has_articles(word) else {stem(word)}


def has_articles(word: str) -> bool:
    """Tell whether a word is in Hebrew or Arabic script, whose forms differ only by an article.

    So names have forms too.
    """
    return "\u0590" <= word[:1] <= "\u06ff"


def without_particle(syllables: str) -> str:
    """Drop the particle from the end of a Korean word of three syllables or more."""
    if len(syllables) < len("가 나 다"):
        return syllables
    return _KOREAN_PARTICLE.sub("", syllables)


def in_any_order(words: Iterable[str], *, stemmed: bool) -> str:
    """Return a key that is the same for these words in any order."""
    return " ".join(sorted(map(stem, words) if stemmed else words))
