"""Patrons, as the desk knows them."""

import re
from collections.abc import Iterable
from typing import NamedTuple

from backoffice.catalog.items import circulation
from backoffice.catalog.library import staff
from backoffice.errors import FieldError, UserError
from backoffice.marc.kinds.kinds import Kind
from backoffice.marc.new_records import plain_patrons
from backoffice.marc.record import Record
from backoffice.marc.text import fold, has_word_starts
from backoffice.store import bulk, key_lookups
from backoffice.store.access import StaffRole
from backoffice.store.models import Filed


class Borrower(NamedTuple):
    """A patron's plain values."""

    marc_number: int
    name: str
    card: str
    group: str
    type: str
    email: str
    expires: str  # An ISO date, or empty.
    alert: str

    @property
    def label(self) -> str:
        """Return what the desk calls them. Staff who may not see patrons see only the card."""
        if not sees_names():
            return f"card {self.card}"
        return f"{self.name} ({self.group})" if self.group else self.name


def sees_names() -> bool:
    """Tell whether this user sees at the desk who has a card. A volunteer does, and sees nothing more of a patron."""
    return staff.sees_patrons() or staff.role() is StaffRole.VOLUNTEER


def numbered(marc_numbers: Iterable[int]) -> dict[int, Borrower]:
    """Map MARC numbers to their patrons. Anybody who lends needs these, so it is for callers to keep them unseen."""
    by_number = {}
    for number, text in key_lookups.record_texts(marc_numbers):
        values = plain_patrons.values_of(Record(text))
        by_number[number] = Borrower(number, *(values[name] for name in Borrower._fields[1:]))
    return by_number


def get(marc_number: int) -> Borrower:
    patron = numbered([marc_number]).get(marc_number)
    if patron is None:
        raise UserError("That patron has been deleted.")
    return patron


def with_card(card: str) -> Borrower:
    """Return the patron who has a card. Raise FieldError if nobody has."""
    marc_number = circulation.patron_with(card)
    if marc_number is None:
        raise FieldError("patron", f"No patron has the card {card}.")
    return get(marc_number)


def in_order(group: str, name: str) -> tuple[str, str]:
    """Return what sorts patrons by group, with Room 9 before Room 12, and then by name."""
    return re.sub(r"\d+", lambda figures: figures[0].zfill(9), fold(group)), fold(name)


def every(group: str = "") -> list[Borrower]:
    """Return all the patrons, or those of one group, by group and name."""
    staff.require_patrons()
    patrons = numbered(bulk.values_of(Filed.select(Filed.id).where(Filed.kind == Kind.PATRON))).values()
    chosen = (patron for patron in patrons if not group or fold(patron.group) == fold(group))
    return sorted(chosen, key=lambda patron: in_order(patron.group, patron.name))


def named(text: str) -> list[Borrower]:
    """Return the patrons whose names have words that begin as those of the text do."""
    words = fold(text).split()
    if not (words and sees_names()):
        return []
    names = bulk.tuples(Filed.select(Filed.id, Filed.title).where(Filed.kind == Kind.PATRON))
    fitting = numbered(number for number, name in names if has_word_starts(name, words))
    return sorted(fitting.values(), key=lambda patron: fold(patron.name))
