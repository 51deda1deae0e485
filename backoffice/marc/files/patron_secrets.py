"""Patrons' secrets go as a file is read, so that nothing further on can store or show them."""

from collections.abc import Iterator
from contextlib import suppress

from backoffice.marc.formats import iso2709
from backoffice.marc.kinds import patrons
from backoffice.marc.kinds.kinds import Kind, kind_of
from backoffice.marc.streams.reading import Reading, unreadable

_MOST_WAITING = 1000


def without_patron_secrets(readings: Iterator[Reading]) -> Iterator[Reading]:
    """Yield the readings without patrons' secrets.

    What cannot be read waits for the next record, which shows whether this is a file of patrons.
    """
    waiting: list[Reading] = []
    has_patrons = False
    for reading in readings:
        if reading.record is None:
            has_patrons |= bool(patrons.LEADER_SIGN.search(reading.original))
        elif reading.record.text[6] in "Pp" and kind_of(reading.record) is Kind.PATRON:
            has_patrons = True
            record, dropped = patrons.without_secrets(reading.record)
            reading = Reading(patrons.with_whole_008(record), reading.findings + dropped, b"", reading.where)
            with suppress(iso2709.TooLong):
                reading.original = iso2709.write(record)
        waiting.append(reading)
        if reading.record or len(waiting) == _MOST_WAITING:
            yield from _released(waiting, has_patrons)
            waiting = []
    yield from _released(waiting, has_patrons)


def _released(waiting: list[Reading], has_patrons: bool) -> list[Reading]:
    """Return the readings. In a file of patrons, the unreadable ones lose their original bytes."""
    if not has_patrons:
        return waiting
    reason = "it is damaged, and is not kept because a patron's record can hold a password"
    return [reading if reading.record else unreadable(reason, b"", reading.where) for reading in waiting]
