"""How a call number is split into the lines of a spine label."""

import re

from backoffice.marc.shelving.call_numbers import CallNumberRules
from backoffice.marc.shelving.schemes import JOINED_CUTTER, LC, Scheme, split_by_scheme

_DESIGNATION = re.compile(r"(?i)(?:v|vol|no|pt|c|cop|bk|op|bd|t|suppl|ser|disc)\.|disc")
_NLM_GROUP = re.compile("W[1-6]")  # Of serials, documents and the like. It is no class with its number.


def parts(number: str, rules: CallNumberRules) -> list[str]:
    """Split a call number into the lines of a spine label."""
    prefix, scheme, rest = split_by_scheme(number, rules.scheme)
    lines = prefix.split()
    if scheme is Scheme.SUDOC:
        stem, _, book = rest.partition(":")
        lines.append(stem + ":")
        if book.strip():
            lines.append(book.strip())
        return lines
    if scheme is Scheme.LC and (lc := LC.match(rest)):
        if _NLM_GROUP.fullmatch(lc[0]):
            lines.append(lc[0])
        else:
            lines += [lc[1], rest[lc.start(2) : lc.end()]]
        tail = rest[lc.end() :]
        if tail[:1].isalpha() and not JOINED_CUTTER.match(rest, lc.end()):
            suffix, _, tail = tail.partition(" ")
            lines[-1] += suffix
        rest = JOINED_CUTTER.sub(" ", tail)
    words: list[str] = []
    for word in rest.split():
        if words and word[0].isdigit() and _DESIGNATION.fullmatch(words[-1]):
            words[-1] += f" {word}"
        else:
            words.append(word)
    if not rules.cutter_decimal:
        words = [re.sub(r"^\.(?=[A-Za-z])", "", word) for word in words]
    return lines + words


def shown(number: str, rules: CallNumberRules) -> str:
    """Return a call number on one line, with a blank wherever its label breaks. A SuDoc number stays as it is."""
    if split_by_scheme(number, rules.scheme).scheme is Scheme.SUDOC:
        return number
    return " ".join(parts(number, rules))
