"""A loaded patron's dates: put year first, supplied where they are missing, or worked out afresh."""

import re
from datetime import datetime, timedelta

from backoffice.batch.policy import Policy
from backoffice.catalog.library import settings
from backoffice.clock import now
from backoffice.marc.record import Field, Record

_DATED = {"042": "abc", "247": "b"}
_FORM = "%Y%m%d%H%M"


def as_stored(patron: Record, policy: Policy) -> Record:
    """Return the patron with its dates as the load's policy wants them."""
    deletion = policy.default_deletion
    if policy.dates_month_first:
        patron = patron.with_fields(map(_with_years_first, patron.fields))
        deletion = _year_first(deletion)
    usual = {code: value for code, value in (("b", policy.default_expiry), ("c", deletion)) if value}
    if policy.replaces_patron_dates:
        patron = patron.with_fields(field for field in patron.fields if field.tag != "042")
        usual = _from_today() | usual
    if usual and not patron.first("042"):
        return patron.adding(Field.of("042", "  ", usual.items()))
    return patron.with_fields(_completed(field, usual) if field.tag == "042" else field for field in patron.fields)


def _year_first(date: str) -> str:
    return re.sub(r"^(\d{4})(\d{4})", r"\2\1", date.strip())


def _with_years_first(field: Field) -> Field:
    if dated := _DATED.get(field.tag):
        return field.with_subfields(
            (code, _year_first(text) if code in dated else text) for code, text in field.subfields
        )
    return field


def _from_today() -> dict[str, str]:
    start = datetime.fromisoformat(now()[:16])
    expiry = start + timedelta(settings.current().patron_days)
    return {"a": start.strftime(_FORM), "b": expiry.strftime(_FORM)}


def _completed(dates: Field, usual: dict[str, str]) -> Field:
    missing = [(code, date) for code, date in usual.items() if not dates.values(code)]
    return dates.with_subfields([*dates.subfields, *missing])
