"""The year of publication."""

import re
from collections.abc import Iterable

_YEAR = r"(?<!\d)(?:1[0-9]|20)[0-9]{2}(?!\d)"
# In order of preference: a cataloger's correction, a Gregorian year that is supplied, one that is no copyright, any.
_IN_AN_IMPRINT = [
    re.compile(pattern)
    for pattern in (
        rf"i\. ?e\.,? ?({_YEAR})",
        rf"\d[^\[\d,-]*\[({_YEAR})",
        rf"(?<![c©℗p])(?<![©℗] )({_YEAR})",
        f"({_YEAR})",
    )
]


def year(coded: str, dates: Iterable[str]) -> int | None:
    """Return the coded year, if it could be one, or else the year in the first of the imprints' dates to have one."""
    if re.fullmatch(_YEAR, coded):
        return int(coded)
    matches = (pattern.search(date) for date in dates for pattern in _IN_AN_IMPRINT)
    return next((int(match[1]) for match in matches if match), None)
