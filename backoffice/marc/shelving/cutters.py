"""Cutter numbers by the Library of Congress's table, fitted among those that are on the shelf."""

import re
from collections.abc import Iterable
from fractions import Fraction

from backoffice.marc.text import fold

# The first letter of the range that each figure stands for, from 2 or 3 upwards.
_AFTER_A_VOWEL = dict(zip("bdlnprsu", "23456789", strict=True))
_AFTER_S = dict(zip(("a", "ch", "e", "h", "m", "t", "u", "w"), "23456789", strict=True))
_AFTER_QU = dict(zip("aeiorty", "3456789", strict=True))
_AFTER_A_CONSONANT = dict(zip("aeioruy", "3456789", strict=True))
_FURTHER = dict(zip("aeimptw", "3456789", strict=True))
_LONGEST = 6


def _figure(table: dict[str, str], letters: str) -> str:
    return max((figure for start, figure in table.items() if start <= letters), default="2")


def by_table(name: str, figures: int = 2) -> str:
    """Return the table's Cutter for a name, or an empty string if the name is not in Latin letters."""
    word = re.sub(r"[^a-z0-9]", "", fold(name))
    if not word or word[0].isdigit():
        return "A15" if word else ""
    if word.startswith("qu"):
        first, rest = _figure(_AFTER_QU, word[2:]), word[3:]
    elif word[0] == "q" and word > "qu":  # These stand after Quy, which is Q9.
        first, rest = "99", word[2:]
    elif word[0] == "q":
        first, rest = "2", word[1:]
    elif word[0] == "s":
        first, rest = _figure(_AFTER_S, word[1:]), word[3 if word.startswith("sch") else 2 :]
    else:
        table = _AFTER_A_VOWEL if word[0] in "aeiou" else _AFTER_A_CONSONANT
        first, rest = _figure(table, word[1:]), word[2:]
    return word[0].upper() + (first + "".join(_figure(_FURTHER, letter) for letter in rest[:figures]))[:figures]


def _value(figures: str) -> Fraction:
    return Fraction(int(figures), 10 ** len(figures))


def fitted(name: str, shelved: Iterable[tuple[str, str]]) -> str:
    """Return a Cutter for a name that fits among those on the shelf.

    `shelved` has the name and the Cutter of each book in the class. The same name has the same Cutter.
    """
    wanted, key = by_table(name), fold(name)
    if not wanted:
        return ""
    others = [(fold(other), cutter[1:]) for other, cutter in shelved if cutter[0] == wanted[0]]
    if same := next((figures for other, figures in others if other == key), ""):
        return wanted[0] + same
    taken = {_value(figures) for _, figures in others}
    low = max((_value(figures) for other, figures in others if other < key), default=Fraction(1, 10))
    high = min((_value(figures) for other, figures in others if other > key), default=Fraction(1))
    if low >= high:  # The shelf is out of order here already, so only a free number is looked for.
        low, high = Fraction(1, 10), Fraction(1)
    if low < _value(wanted[1:]) < high and _value(wanted[1:]) not in taken:
        return wanted
    return wanted[0] + (_nearest_free_figures(name, low, high, taken) or wanted[1:])


def _nearest_free_figures(name: str, low: Fraction, high: Fraction, taken: set[Fraction]) -> str:
    """Return the shortest free figures between two bounds, as near to the table's as may be, or an empty string."""
    for length in range(2, _LONGEST + 1):
        scale = 10**length
        ideal = _value(by_table(name, length)[1:])
        if not low < ideal < high and high - low < Fraction(1, 10):
            ideal = (low + high) / 2
        around = int(min(max(ideal, low), high) * scale)
        near = (number for number in range(around - 20, around + 21) if number % 10 > 1)  # None ends in 0 or 1.
        free = [
            number for number in near if low < Fraction(number, scale) < high and Fraction(number, scale) not in taken
        ]
        if free:
            return str(min(free, key=lambda number: abs(Fraction(number, scale) - ideal)))
    return ""
