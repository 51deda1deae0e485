"""A look at a move before it is made: three titles as they will be, and what seems wrong with the whole."""

from collections import Counter
from collections.abc import Callable, Sequence
from typing import NamedTuple

from backoffice.batch.copies.copies import Copy
from backoffice.batch.copies.copy_reader import TheirCopy
from backoffice.catalog.items import item_values
from backoffice.text import clipped, counted

_TITLES_SHOWN = _COPIES_SHOWN = 3
_ENOUGH_TO_JUDGE = 3


class MovingTitle(NamedTuple):
    """A bib of a move, with its copies as the other system has them."""

    title: str
    author: str
    call_number: str
    copies: Sequence[TheirCopy]


class FirstLook:
    """Keeps the first titles of a move that have copies, and counts what all of them have."""

    def __init__(self) -> None:
        self._shown: list[MovingTitle] = []
        self._titles = self._authors = self._copies = self._shelved = 0
        self._with_meaning = Counter[str]()

    def add(self, title: MovingTitle) -> None:
        self._titles += 1
        self._authors += bool(title.author)
        if title.copies and len(self._shown) < _TITLES_SHOWN:
            self._shown.append(title)
        for copy in title.copies:
            self._copies += 1
            self._shelved += bool(title.call_number or copy.get("call_number") or copy.get("holding_call_number"))
            self._with_meaning.update(copy.values.keys())

    def samples(self, converted: Callable[[TheirCopy], list[Copy]]) -> list[str]:
        """Return the lines that show the sample titles, each with its copies as they will be."""
        lines = []
        for title in self._shown:
            lines.append(clipped(" / ".join(filter(None, [title.title, title.author])), 76))
            copies = [copy for theirs in title.copies for copy in converted(theirs)]
            lines += (f"    {_copy_in_words(copy, title)}" for copy in copies[:_COPIES_SHOWN])
            if len(copies) > _COPIES_SHOWN:
                lines.append(f"    and {counted(len(copies) - _COPIES_SHOWN, 'more copy', 'more copies')}")
        return lines

    def doubts(self) -> list[str]:
        """Say what looks wrong, as it would if a column or a subfield had been misunderstood."""
        doubts = []
        if self._titles >= _ENOUGH_TO_JUDGE and not self._authors:
            doubts.append("No title has an author.")
        if self._copies < _ENOUGH_TO_JUDGE:
            return doubts
        if not self._with_meaning["barcode"]:
            doubts.append("No copy has a bar code.")
        if not self._shelved:
            doubts.append("No copy has a call number.")
        if self._with_meaning["volume"] == self._copies and self._titles > 1:
            doubts.append("Every copy has a volume number, which will be printed on its spine.")
        if self._with_meaning["due"] == self._copies or self._with_meaning["borrower"] == self._copies:
            doubts.append("Every copy is on loan.")
        return doubts


def _copy_in_words(copy: Copy, title: MovingTitle) -> str:
    values = copy.values
    spine = " ".join(filter(None, [values.call_number or title.call_number, *item_values.designation(values)]))
    hidden = "hidden" if values.hidden.lower() in ("yes", "y", "true", "1") else ""
    due = f"due {copy.loan.due}" if copy.loan and copy.loan.due else ""
    facts = [
        values.barcode or "no bar code",
        spine,
        values.location,
        values.type,
        values.status,
        due,
        values.price,
        hidden,
    ]
    return ", ".join(filter(None, facts))
