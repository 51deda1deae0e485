"""Leader/05, by which another system tells a revised record from a new one."""

from backoffice.marc.identifiers.numbers import without_stamps
from backoffice.marc.record import Record

_CORRECTED = "c"
_CURRENT = " nap"  # Uncoded, new, or raised in level. A deleted or obsolete record stays so.


def revised(before: Record, after: Record) -> Record:
    """Return `after`, marked as corrected if it differs. A status that was changed by hand is kept."""
    status = after.leader[5]
    if status != before.leader[5] or status not in _CURRENT or without_stamps(after) == without_stamps(before):
        return after
    return after.with_leader(after.leader[:5] + _CORRECTED + after.leader[6:])
