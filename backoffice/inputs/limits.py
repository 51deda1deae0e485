"""Limits on what is read. Each is far above real use; past one, the whole file is refused."""

from backoffice.errors import UserError

MEGABYTE = 1 << 20
RECORD_SIZE = 10 * MEGABYTE
FIELDS = 100_000
SUBFIELDS = 500_000
XML_NAME = 1000
NESTING = 64
ARCHIVE_NESTING = 3
UNPACKED_SIZE = 16 * 1024 * MEGABYTE
# MARC packs about 5 to 1, and MARCXML 25 to 1. The ratio applies once this much has been unpacked.
PACKING_RATIO = 200
PACKING_ALLOWANCE = 64 * MEGABYTE


class LimitError(UserError):
    """A file is past one of the limits. The text completes a sentence that starts with the file's name."""


def check_record_size(size: int) -> None:
    if size > RECORD_SIZE:
        raise LimitError(f"has a record, or a gap between records, of over {RECORD_SIZE // MEGABYTE} MB")


def check_fields(fields: int) -> None:
    if fields > FIELDS:
        raise LimitError(f"has a record of over {FIELDS:,} fields")


def check_subfields(subfields: int) -> None:
    if subfields > SUBFIELDS:
        raise LimitError(f"has a record of over {SUBFIELDS:,} subfields")


def too_deep() -> LimitError:
    return LimitError(f"is nested more than {NESTING} levels deep")
