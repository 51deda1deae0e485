"""Showing a number as a spreadsheet's format does, where that is part of what the cell says."""

import re
from decimal import ROUND_HALF_UP, Decimal

# Quoted text, an escaped character, a colour or currency in brackets, padding, or any one character.
_TOKEN = re.compile(r'"[^"]*"|\\.|\[[^\]]*\]|[_*].|.')
_PLACES = ("0", "#", "?")
_PLAIN_CHARACTERS = " -+()/:$€£"


def shown(number: float, number_format: str) -> str | None:
    """Return a number in a format of digits and fixed text, such as `000.00` or `"T"00000`.

    Return None for any other format: general, scientific, a percentage, a fraction, or one with thousands marked.
    """
    tokens = _TOKEN.findall(number_format.partition(";")[0])
    is_of_digits = all(len(token) > 1 or token in (*_PLACES, ".", *_PLAIN_CHARACTERS) for token in tokens)
    if number < 0 or not is_of_digits or "0" not in tokens or "?" in tokens:
        return None
    point = tokens.index(".") if "." in tokens else len(tokens)
    before, after = tokens[:point], tokens[point + 1 :]
    decimals = sum(token in _PLACES for token in after)
    if number >= 1e15 or decimals > 10:
        return None
    rounded = Decimal(f"{number:.15g}").quantize(Decimal(10) ** -decimals, ROUND_HALF_UP)
    whole, _, fraction = f"{rounded:f}".partition(".")
    text = "".join(reversed(_filled(before[::-1], whole.lstrip("0")[::-1])))
    if ending := "".join(_filled(after, fraction.rstrip("0"))):
        text += f".{ending}" if ending[0].isdigit() else ending
    return text


def _filled(tokens: list[str], digits: str) -> list[str]:
    """Put the digits into the tokens' places, going away from the decimal point. The last place takes what is left."""
    last = max((at for at, token in enumerate(tokens) if token in _PLACES), default=-1)
    pieces: list[str] = []
    for at, token in enumerate(tokens):
        if token not in _PLACES:
            pieces.append(_fixed_text(token))
        elif digits:
            count = len(digits) if at == last else 1
            pieces += digits[:count]
            digits = digits[count:]
        elif token == "0":
            pieces.append("0")
    return pieces


def _fixed_text(token: str) -> str:
    if token.startswith(("[", "_", "*")):
        return ""
    return token.strip('"').removeprefix("\\")
