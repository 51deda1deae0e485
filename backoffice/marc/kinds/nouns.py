"""What a screen calls the records that it shows."""

import re
from collections.abc import Iterable
from typing import NamedTuple


class Noun(NamedTuple):
    one: str
    several: str

    def instead_of_bib(self, text: str) -> str:
        def word(found: re.Match[str]) -> str:
            noun = self.several if found["plural"] else self.one
            noun = noun.title() if found["initial"] == "B" else noun
            article = found["article"] or ""
            return (f"{article[0]}n " if article and noun[0].lower() in "aeiou" else article) + noun

        return re.sub(r"\b(?P<article>[Aa] )?(?P<initial>[Bb])ib(?P<plural>s)?\b", word, text)


_NOUNS = {
    "bib": Noun("bib", "bibs"),
    "authority": Noun("authority", "authorities"),
    "patron": Noun("patron", "patrons"),
    "holdings": Noun("holding", "holdings"),
    "community": Noun("community record", "community records"),
    "item": Noun("item", "items"),
}
RECORD = Noun("record", "records")


def of_kinds(kinds: Iterable[str]) -> Noun:
    """Several kinds together are records."""
    distinct = set(kinds) or {"bib"}
    return _NOUNS.get(distinct.pop(), RECORD) if len(distinct) == 1 else RECORD
