"""What a record is a record of."""

from enum import StrEnum

from backoffice.marc.record import Record

BIB_TYPES = "acdefgijkmoprt"


class Kind(StrEnum):
    BIB = "bib"
    AUTHORITY = "authority"
    HOLDINGS = "holdings"


def kind_of(record: Record) -> Kind:
    """Leader/06 decides, except that a record with a 245 is a bib whatever it says."""
    code = record.leader[6]
    if code in BIB_TYPES or record.first("245"):
        return Kind.BIB
    if code == "z":
        return Kind.AUTHORITY
    return Kind.HOLDINGS if code in "uvxy" else Kind.BIB
