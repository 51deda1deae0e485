"""Which of several duplicate bibs should stay, and what it keeps of those that it absorbs."""

from collections.abc import Mapping

from backoffice.batch.duplicates import local_losses
from backoffice.catalog.library import settings
from backoffice.marc.edits import fixes
from backoffice.marc.indexing import indexing
from backoffice.marc.kinds.kinds import terms_of
from backoffice.marc.merges import absorbed_numbers, merge_rules
from backoffice.marc.record import Field, Record
from backoffice.marc.scripts import linked_fields
from backoffice.marc.shelving import call_numbers

_NEARLY_AS_LONG = 0.75  # Old systems call every record full, so Leader/17 decides only among those of a like length.


def proposed(bibs: Mapping[int, Record]) -> int:
    """Give the MARC number of the fullest bib; or, of equally full ones, the oldest."""
    lengths = {number: len(record.fields) - len(local_losses.local_fields(record)) for number, record in bibs.items()}
    longest = [number for number in bibs if lengths[number] >= max(lengths.values()) * _NEARLY_AS_LONG]
    fullness = settings.current().fullness
    return min(longest, key=lambda number: (merge_rules.rank(bibs[number], fullness), -lengths[number], number))


def keeping_both(absorbed: Record, survivor: Record, *, survivor_has_items: bool) -> Record:
    """Give the survivor with the other bib's local fields, links and standard numbers.

    No spine changes: the other's call number is left out if it would replace the one that the survivor's items have.
    The result is hidden only if both bibs were.
    """
    local = set(local_losses.local_fields(absorbed))

    def is_kept(field: Field) -> bool:
        is_a_flag = field.tag == "949" and indexing.is_local_flag(field)
        return field.tag == "856" or (field in local and not is_a_flag)

    def with_added(fields: list[Field], *, before_its_own: bool) -> Record:
        return survivor.with_fields(linked_fields.combined(survivor.fields, fields, lambda _: before_its_own))

    def changes_spines(record: Record) -> bool:
        return survivor_has_items and _call_number(survivor) not in (call_numbers.NONE, _call_number(record))

    kept = linked_fields.selected(absorbed, is_kept)
    result = with_added(kept, before_its_own=False)
    if changes_spines(result):  # A tag's last field gives the call number.
        harmless = [field for field in kept if not changes_spines(with_added([field], before_its_own=True))]
        result = with_added(harmless, before_its_own=True)
    if indexing.HIDDEN not in indexing.local_flags(absorbed):
        result = fixes.unflag(indexing.HIDDEN, result)
    return absorbed_numbers.with_standard_numbers_of(absorbed, result)


def _call_number(record: Record) -> str:
    return terms_of(record, settings.current().index_rules).summary.call_number
