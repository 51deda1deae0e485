"""A bib's own title as it is sorted and ranked.

Its KEY has three parts, with two blanks between them: the words of the title proper, those of its parts and subtitle,
and those of its nonfiling article. So keys sort word by word, and a title comes before the longer ones that it starts.

    245 14 $a The jazz age : $b a history        jazz age  a history  the
"""

from typing import NamedTuple

from backoffice.marc.record import Field
from backoffice.marc.text import filing_part, without_marks, without_nonfiling
from backoffice.marc.words import words

BETWEEN = "  "
_LONGEST = 300  # Characters of a part.


class Title(NamedTuple):
    """The three parts of a title's key."""

    proper: str
    rest: str
    article: str

    @classmethod
    def of(cls, key: str) -> "Title":
        proper, rest, article = key.split(BETWEEN)
        return cls(proper, rest, article)


def key(field: Field | None, *, rest: str, nonfiling: str = "0") -> str:
    """Return the key of a title field. `rest` has the codes of the subfields that follow the title proper."""
    if field is None:
        return BETWEEN * 2
    text = field.value("a")[:_LONGEST]
    whole, filed = words.in_order(without_marks(text)), filing_part(text, nonfiling)
    is_plain = filed is text and text.isascii() and "<<" not in text
    proper = whole if is_plain else words.in_order(without_nonfiling(filed)) or whole
    article = whole.removesuffix(proper).strip() if whole.endswith(proper) else ""
    return BETWEEN.join([proper, words.in_order(" ".join(field.values(rest))[:_LONGEST]), article])
