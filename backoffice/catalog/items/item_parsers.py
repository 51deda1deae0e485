"""Reading an item's values as people type them. A parser takes stripped text, and may raise UserError."""

import re
from datetime import date, timedelta

from backoffice.clock import typed_time
from backoffice.errors import UserError
from backoffice.marc.identifiers.numbers import as_scanned
from backoffice.store.states import OrderState

_MONEY = re.compile(
    r"[^\d-]{0,4}?\s*"  # A currency.
    r"(?P<whole>\d{1,3}(?P<separator>[,. ])\d{3}(?:(?P=separator)\d{3})*|\d{0,9})"  # With thousands marked, or not.
    r"(?:[.,](?P<cents>\d\d?))?"
    r"\s*[^\d.,]{0,4}"  # Or the currency here.
)


def price(text: str) -> int | None:
    """Read a price, and return it in cents."""
    if not text:
        return None
    if in_cents := re.fullmatch(r"(?i)([0-9]{1,3}) ?(?:p|c|¢|ct|cents?|pence)\.?", text):
        return int(in_cents[1])
    match = _MONEY.fullmatch(text)
    if not (match and (match["whole"] or match["cents"])):
        raise UserError(f"{text} is not a price. Type an amount such as 12.95.")
    whole = int(re.sub(r"\D", "", match["whole"]) or 0)
    cents = int((match["cents"] or "0").ljust(2, "0"))
    return whole * 100 + cents


def amount(cents: int) -> str:
    """Write a price in cents as it is typed, such as 12.95."""
    return f"{cents // 100}.{cents % 100:02}"


def copy_number(text: str) -> int | None:
    if not text:
        return None
    match = re.fullmatch(r"(?i)(?:c(?:opy|op)?\.? ?)?([0-9]{1,9})\.?", text)
    if not match:
        raise UserError(f"The copy must be a number, and {text} is not.")
    return int(match[1])


def years(text: str) -> str:
    if text and not (re.fullmatch(r"[0-9]{4}(-[0-9]{4})?", text) and text[:4] <= text[-4:]):
        raise UserError(f"{text} is not a year. Type 1999, or 1999-2000.")
    return text


def barcode(text: str) -> str | None:
    if not text.isprintable() or len(text) > 50:
        raise UserError("Type a bar code of up to 50 letters, digits and signs.")
    return as_scanned(text) or None


def pieces(text: str) -> int | None:
    if not text:
        return None
    if not re.fullmatch(r"0*[1-9][0-9]{0,3}", text):
        raise UserError(f"The pieces must be a number from 1 to 9999, and {text} is not.")
    return int(text)


def day(text: str) -> str:
    return typed_time(text)[:10] if text else ""


def past_day(text: str) -> str:
    """Read a date that cannot be in the future."""
    iso_date = day(text)
    if iso_date <= (date.today() + timedelta(1)).isoformat():  # A sender's day may be ahead.
        return iso_date
    if iso_date[:4] in text:
        raise UserError(f"{iso_date} is in the future.")
    return f"19{iso_date[2:]}"  # Its year had two digits.


def lines(text: str) -> str:
    return text.replace("\r\n", "\n").replace("\r", "\n")


def yes_or_no(text: str) -> bool:
    if text.lower() not in ("", "no", "n", "false", "0", "yes", "y", "true", "1"):
        raise UserError(f"Type yes or no, and not {text}.")
    return text.lower() in ("yes", "y", "true", "1")


def order_state(text: str) -> str:
    if text and text.lower() not in list(OrderState):
        raise UserError(f"An order is one of: {', '.join(OrderState)}.")
    return text.lower()
