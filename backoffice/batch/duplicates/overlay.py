"""What an overlay keeps of the record that it replaces. Its MARC number, items, holdings and packages always stay."""

import re
from collections import Counter

from backoffice.batch.duplicates import local_losses, package_rules
from backoffice.batch.policy import FOR_PAIRS, Content, Policy
from backoffice.catalog.library import settings
from backoffice.marc import packages
from backoffice.marc.identifiers import numbers
from backoffice.marc.kinds import identification
from backoffice.marc.kinds.kinds import Kind, kind_of
from backoffice.marc.merges import merge_rules
from backoffice.marc.merges.merge_rules import MergeRules
from backoffice.marc.new_records import brief_bibs, online_bibs, templates
from backoffice.marc.record import Record
from backoffice.marc.scripts import linked_fields

_REFERENCES_AND_NOTES = merge_rules.parse("T400-599/bIE/T667-699/bIE//I")
# A spreadsheet's row adds notes and subjects to a full record, and otherwise only what that lacks.
_ROW_INTO_FULL_RECORD = merge_rules.parse(
    "T008/E/T035/E/T050-099/1EI/T100-130/E/T260-264/1EI/T440-490/1EI/T500-699/bEI/T700-730/E/T856/bEI/T900-999/bEI//1EI"
)
# It corrects a bib that was made from an earlier row, and leaves what it has no column for.
_ROW_INTO_BRIEF_RECORD = merge_rules.parse("TLDR/E/T008/E/T035/bEI/T500-799/bEI/T856/bEI/T900-999/bEI//1IE")
_ITEM_TAG_STAMP = re.compile(r"(\x1e949[^\x1e]*)\x1fz\d{12}(?=\x1e|$)")


def result_of_chosen_overlay(incoming: Record, existing: Record, policy: Policy) -> Record:
    """Give what an overlay that a cataloger chooses will file: merged, if the policy has a merge."""
    result = result_of(incoming, existing, policy, _merge(incoming, existing, policy))
    return brief_bibs.with_row_numbers_of(existing, result)


def _merge(incoming: Record, existing: Record, policy: Policy) -> MergeRules | None:
    """Give the merge of the first test that the two records pass, or else of any."""
    merges = {test.tag: merge for test in policy.tests if test.tag != FOR_PAIRS and (merge := policy.merge_for(test))}
    if len(set(merges.values())) > 1:
        passed = [tag for tag in merges if _numbers_for(tag, incoming) & _numbers_for(tag, existing)]
        return merges[next(iter(passed or merges))]
    return next(iter(merges.values()), None)


def _numbers_for(tag: str, record: Record) -> set[str]:
    return identification.for_test(record, identification.identify(record), tag)


def result_of(incoming: Record, existing: Record, policy: Policy, merge: MergeRules | None) -> Record:
    """Give what an overlay files, by this merge or by none."""
    if not (merge and merge.drops_fields) and is_unchanged(incoming, existing, policy):
        return incoming
    is_package_load = bool(policy.package and packages.of(incoming))
    if is_package_load and package_rules.only_joins(incoming, existing):
        result = package_rules.joined(incoming, existing)
    else:
        result = _replacing(incoming, existing, policy, merge)
        result = package_rules.keeping_packages(
            result, incoming=incoming, existing=existing, is_package_load=is_package_load
        )
    if result is not incoming and _is_only_rearranged(result, existing):
        return numbers.without_stamps(existing)
    return result


def _replacing(incoming: Record, existing: Record, policy: Policy, merge: MergeRules | None) -> Record:
    result, kind = incoming, kind_of(incoming)
    if merge:
        result = merge_rules.merged(merge, incoming, existing, settings.current().fullness)
    elif kind is Kind.AUTHORITY:
        result = _replacing_authority(incoming, existing, policy)
    if brief_bibs.is_row(incoming):
        rules = _ROW_INTO_FULL_RECORD
        if brief_bibs.is_row(existing):
            rules = _ROW_INTO_BRIEF_RECORD
        result = merge_rules.merged(rules, result, existing)
    if policy.keeps_call_number and kind is Kind.BIB:
        result = local_losses.keeping_call_number(existing, result)
    if online_bibs.is_brief(incoming):  # It was given today's date.
        result = package_rules.with_date_entered_of(existing, result)
    return result


def _replacing_authority(incoming: Record, existing: Record, policy: Policy) -> Record:
    result = incoming
    if policy.content is Content.AUTHORITIES_MERGED:
        result = merge_rules.merged(_REFERENCES_AND_NOTES, incoming, existing)
    if not policy.keeps_local_fields:
        return result
    symbol = policy.library_symbol or settings.current().symbol
    local = linked_fields.selected(existing, lambda field: symbol in map(str.strip, field.values("5")))
    return result.with_fields(linked_fields.combined(result.fields, local))


def _is_only_rearranged(merged: Record, existing: Record) -> bool:
    """Tell whether a merge has only reordered the fields, or would call a record new that was corrected here."""
    if (merged.leader[5], existing.leader[5]) == ("n", "c"):
        merged = merged.with_leader(existing.leader[:6] + merged.leader[6:])
    ours, theirs = numbers.without_stamps(existing), numbers.without_stamps(merged)
    have_one_leader = numbers.have_the_same_content(Record(ours.leader), Record(theirs.leader))
    return have_one_leader and Counter(ours.fields) == Counter(theirs.fields)


def is_unchanged(result: Record, existing: Record, policy: Policy) -> bool:
    """Tell whether filing this over the existing record would change only dates that the load itself has written."""
    if numbers.have_the_same_content(result, existing):
        return True
    if policy.keeps_date_entered and not policy.content.has_items:
        return False
    return numbers.have_the_same_content(_without_load_dates(result, policy), _without_load_dates(existing, policy))


def _without_load_dates(record: Record, policy: Policy) -> Record:
    if not policy.keeps_date_entered:
        record = templates.entered_on(record, "2000-01-01")
    return Record(_ITEM_TAG_STAMP.sub(r"\1", record.text))
