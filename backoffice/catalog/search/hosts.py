"""The bib that another is bound with, or is part of."""

from backoffice.catalog import last_changes
from backoffice.marc.identifiers import numbers
from backoffice.marc.kinds.kinds import Kind, is_unimarc
from backoffice.marc.record import Record
from backoffice.store import bulk
from backoffice.store.models import Filed, Number


def _named_by(link: str, agency: str) -> list[int]:
    """Return the bibs that a $w names: by a control number, an LCCN, or as #12 by a MARC number."""
    if link.startswith("#") and link[1:].isdecimal() and len(link) < 16:
        standing = last_changes.standing_for([int(link[1:])]).values()
        return bulk.values_of(Filed.select(Filed.id).where(bulk.among(Filed.id, standing), Filed.kind == Kind.BIB))
    keys = [numbers.linked_number(link)]
    if not link.startswith("("):  # Then it is a 001 of the same catalog.
        keys += [numbers.control_number(link, agency), numbers.control_number(link, "")]
    query = Number.select(Number.record).distinct().where(bulk.among(Number.number, filter(None, keys)), Number.matches)
    return bulk.values_of(query)


def of(marc_number: int, record: Record) -> list[int]:
    """Return the MARC numbers of a bib's hosts, by its 773s. A $w that several bibs answer to names none."""
    if "\x1e773" not in record.text or is_unimarc(record):
        return []
    named = (_named_by(link.strip(), record.control("003")) for link in record.values("773", "w"))
    return list(dict.fromkeys(bibs[0] for bibs in named if len(bibs) == 1 and bibs[0] != marc_number))
