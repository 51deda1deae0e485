"""How a call number is split into the lines of a spine label."""

import re

from backoffice.marc.shelving.call_numbers import CallNumberRules
from backoffice.marc.shelving.schemes import JOINED_CUTTER, LC, SUDOC, split_prefix


def parts(number: str, rules: CallNumberRules) -> list[str]:
    """The number as the lines of a spine label."""
    prefix, rest = split_prefix(number)
    if SUDOC.match(rest):
        stem, _, book = rest.partition(":")
        return [*prefix.split(), stem + ":", *([book.strip()] if book.strip() else [])]
    lines = prefix.split()
    if lc := LC.match(rest):
        lines += [lc[1], rest[lc.start(2) : lc.end()]]
        tail = rest[lc.end() :]
        if tail[:1].isalpha() and not JOINED_CUTTER.match(rest, lc.end()):
            suffix, _, tail = tail.partition(" ")
            lines[-1] += suffix
        rest = JOINED_CUTTER.sub(" ", tail)
    words = rest.split()
    return lines + (words if rules.cutter_decimal else [re.sub(r"^\.(?=[A-Za-z])", "", word) for word in words])


def shown(number: str, rules: CallNumberRules) -> str:
    return number if SUDOC.match(number) else " ".join(parts(number, rules))
