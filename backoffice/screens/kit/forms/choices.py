"""Choosing a value by typing its name."""

from collections.abc import Mapping
from typing import Any

from backoffice.marc.text import fold


def _plain(label: str) -> str:
    return fold(label) or label.casefold()


def meant_by(typed: str, choices: Mapping[Any, str], current: Any) -> list[Any]:
    """Return the values that the typed letters may mean, the likeliest first.

    One letter, typed once or again and again, steps through those that start with it. More letters are a whole name,
    its start, or the start of a later word in it.
    """
    wanted = _plain(typed)
    labels = {value: _plain(label) for value, label in choices.items()}
    starting = [value for value, label in labels.items() if label.startswith(wanted)]
    if len(typed) == 1 or (len(set(wanted)) == 1 and not starting):
        order = list(choices)
        at = order.index(current) + 1 if current in choices else 0
        starting = [value for value in order[at:] + order[:at] if labels[value].startswith(wanted[0])]
    whole = [value for value in starting if labels[value] == wanted and len(typed) > 1]
    return whole + starting + [value for value, label in labels.items() if f" {wanted}" in label]
