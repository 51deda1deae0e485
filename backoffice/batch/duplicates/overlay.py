"""What an overlay keeps of the record that it replaces. Its MARC number, items and holdings always stay."""

from backoffice.batch.policy import FOR_PAIRS, Content, Policy
from backoffice.catalog.library import settings
from backoffice.marc.kinds import identification
from backoffice.marc.kinds.kinds import Kind, kind_of
from backoffice.marc.merges import merge_rules
from backoffice.marc.record import Record
from backoffice.marc.scripts import linked_fields

_REFERENCES_AND_NOTES = merge_rules.parse("T400-599/bIE/T667-699/bIE//I")


def chosen(incoming: Record, existing: Record, policy: Policy) -> Record:
    """What an overlay that a cataloger chooses will file: merged, if the policy has a merge."""
    merges = {test.tag: merge for test in policy.tests if test.tag != FOR_PAIRS and (merge := policy.merge_for(test))}
    if not merges:
        return replacing(incoming, existing, policy)
    passed = [tag for tag in merges if _numbers_for(tag, incoming) & _numbers_for(tag, existing)]
    merge = merges[next(iter(passed or merges))]
    return merge_rules.merged(merge, incoming, existing, settings.current().fullness)


def _numbers_for(tag: str, record: Record) -> set[str]:
    return identification.for_test(record, identification.identify(record), tag)


def replacing(incoming: Record, existing: Record, policy: Policy) -> Record:
    """With no merge nothing is kept, except what a load may keep of an authority."""
    if kind_of(incoming) is not Kind.AUTHORITY:
        return incoming
    result = incoming
    if policy.content is Content.AUTHORITIES_MERGED:
        result = merge_rules.merged(_REFERENCES_AND_NOTES, incoming, existing)
    if not policy.keeps_local_fields:
        return result
    symbol = policy.library_symbol or settings.current().symbol
    local = linked_fields.selected(existing, lambda field: symbol in map(str.strip, field.values("5")))
    return result.with_fields(linked_fields.combined(result.fields, local))
