"""Gathering the records of a format that has a line for each field."""

from collections.abc import Callable, Iterator

from backoffice.inputs import limits
from backoffice.marc.findings import Finding
from backoffice.marc.record import Record
from backoffice.marc.streams.plaintext import Text, lines
from backoffice.marc.streams.reading import Reading


def read(
    text: Text,
    *,
    starts_a_record: Callable[[str, list[str]], bool],
    parse: Callable[[str, list[Finding]], Record],
    ending: str,
) -> Iterator[Reading]:
    """`starts_a_record` is given a line, and those of the record before it. Text above the first record is a title."""
    record: list[str] = []
    first = size = 0
    for at, as_read in lines(text):
        line = as_read.lstrip("\ufeff")
        if is_start := starts_a_record(line, record):
            if record:
                yield text.reading("\n".join(record) + ending, first, parse)
            record, first, size = [], at, 0
        if is_start or (record and line.strip(" \t\x1a")):
            record.append(line)
            limits.check_record_size(size := size + len(as_read))
            limits.check_fields(len(record) - 1)
    if record:
        yield text.reading("\n".join(record) + ending, first, parse)
