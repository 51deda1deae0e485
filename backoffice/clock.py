"""The time as the catalog writes it, and dates as people type them."""

import re
from contextlib import suppress
from datetime import date, datetime

from backoffice.errors import UserError

_FORMS = {
    r"\d{4}-\d\d?-\d\d?": "%Y-%m-%d",
    r"\d\d?/\d\d?/\d{4}": "%m/%d/%Y",
    r"\d\d?/\d\d?/\d\d": "%m/%d/%y",
    r"[01]\d[0-3]\d(19|20)\d\d": "%m%d%Y",
    r"(19|20)\d{6}": "%Y%m%d",
    r"\d{6}": "%m%d%y",
}


def now() -> str:
    return datetime.now().isoformat(" ", "seconds")


def today() -> str:
    return date.today().isoformat()


def typed_date(text: str) -> date:
    """Read a date in any of the forms that people type, or the word "today"."""
    if text.strip().lower() == "today":
        return date.today()
    for form, layout in _FORMS.items():
        with suppress(ValueError):
            if re.fullmatch(form, text.strip()):
                return datetime.strptime(text.strip(), layout).date()
    raise UserError(f"{text} is not a date. Type it as 2026-01-15, 01/15/2026, 01/15/26, 01152026 or 011526.")


def instant() -> str:
    """Return the time now, exactly enough to put two filings in order."""
    return datetime.now().isoformat(" ", "microseconds")


def typed_time(text: str) -> str:
    """Read a date as `typed_date` does, with any time of day after it, and return it as ISO text."""
    day, clock = re.fullmatch(r"(.*?)(?:[ T,]+(\d{1,2}:\d\d.*))?", text.strip(), re.DOTALL).groups()  # type: ignore[union-attr]
    without_fraction_or_zone = re.sub(r"(\.\d+)?(Z|[+-]\d\d:?\d\d)?$", "", clock or "0:00")
    for pattern in ("%H:%M", "%H:%M:%S", "%I:%M %p", "%I:%M:%S %p"):
        with suppress(ValueError):
            parsed = datetime.strptime(without_fraction_or_zone, pattern)
            return f"{typed_date(day).isoformat()} {parsed:%H:%M:%S}"
    raise UserError(f"{clock} is not a time of day. Write it as 14:30.")
