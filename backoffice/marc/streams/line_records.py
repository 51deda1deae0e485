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
    """Gather the lines into records, and yield a reading of each.

    `starts_a_record` is given a line, and those of the record before it. Text above the first record is a title.
    """
    record: list[str] = []
    first_line = size = 0
    for number, as_read in lines(text):
        line = as_read.lstrip("\ufeff")
        is_start = starts_a_record(line, record)
        if is_start:
            if record:
                yield text.reading("\n".join(record) + ending, first_line, parse)
            record, first_line, size = [], number, 0
        if is_start or (record and line.strip(" \t\x1a")):
            record.append(line)
            size += len(as_read)
            limits.check_record_size(size)
            limits.check_fields(len(record) - 1)
    if record:
        yield text.reading("\n".join(record) + ending, first_line, parse)
