"""What a screen calls the records that it shows."""

import re
from collections.abc import Iterable
from typing import NamedTuple


class Noun(NamedTuple):
    """The singular and plural name of a kind of record."""

    one: str
    several: str

    def instead_of_bib(self, text: str) -> str:
        """Put this noun in the place of each `bib` or `bibs` in a text, with the right article."""

        def word(match: re.Match[str]) -> str:
            noun = self.several if match["plural"] else self.one
            if match["initial"] == "B":
                noun = noun.title()
            article = match["article"] or ""
            if article and noun[0].lower() in "aeiou":
                article = f"{article[0]}n "
            return article + noun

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
    """Return the noun for records of these kinds. Several kinds together are records."""
    distinct = set(kinds) or {"bib"}
    return _NOUNS.get(distinct.pop(), RECORD) if len(distinct) == 1 else RECORD
