"""A record to start another from: with nothing that identifies the original, or its copies."""

from collections.abc import Collection

from backoffice.marc.identifiers import numbers
from backoffice.marc.indexing import indexing
from backoffice.marc.kinds.kinds import Kind, description_of
from backoffice.marc.merges import package_fields
from backoffice.marc.record import Field, Record
from backoffice.marc.scripts import linked_fields

_ITEM_TAGS = ("876", "877", "878", "945", "949", "952", "995", "999")  # The standard's, and other systems'.


def unidentified(record: Record, *, item_tags: Collection[str], barcodes: Collection[str]) -> Record:
    """Return a record without its numbers, its stamps and its copies.

    An empty field stays, as a template has it. `item_tags` are those in which this library's vendors put copies.
    """
    description = description_of(record)
    numbering = description.numbering
    dropped_tags = {*numbering.fields, *numbering.secondary_tags, *numbering.unmatched_tags, *_ITEM_TAGS}
    if description.kind is Kind.BIB:
        dropped_tags |= {"852", *item_tags}
    known = {barcode.lower() for barcode in barcodes}

    def stays(field: Field) -> bool:
        if field.tag in ("001", "003"):
            return False
        values = {numbers.as_scanned(value).lower() for _, value in field.subfields if value.strip()}
        has_barcode = "9" in field.tag and not known.isdisjoint(values)
        return indexing.is_local_flag(field) or not (has_barcode or (field.tag in dropped_tags and values))

    kept = linked_fields.selected(package_fields.without_any(numbers.without_stamps(record)), stays)
    return record.with_fields(_without_barcode(field) if field.tag == "852" else field for field in kept)


def _without_barcode(holding: Field) -> Field:
    return holding.with_subfields((code, value) for code, value in holding.subfields if not (code == "p" and value))
