"""What a load does to each record before it is matched."""

import re
from collections import defaultdict
from collections.abc import Iterator
from itertools import count, takewhile
from typing import NamedTuple

from backoffice.batch.copies.copies import Copy
from backoffice.batch.editing import batch_functions
from backoffice.batch.editing.batch_functions import TASK_LISTS
from backoffice.batch.intake import item_tags, patron_dates
from backoffice.batch.policy import Policy
from backoffice.batch.vload import options, spelling
from backoffice.catalog.holdings import profiles
from backoffice.catalog.library import settings
from backoffice.catalog.library.tables import Codes
from backoffice.clock import now
from backoffice.errors import UserError
from backoffice.marc import field_order
from backoffice.marc.conditions import patterns
from backoffice.marc.edits import fixes
from backoffice.marc.findings import Finding, note
from backoffice.marc.identifiers import numbers
from backoffice.marc.indexing.indexing import HIDDEN
from backoffice.marc.kinds.kinds import Kind, is_unimarc, kind_of
from backoffice.marc.new_records import templates
from backoffice.marc.record import Field, Record
from backoffice.marc.scripts import linkage
from backoffice.marc.text import fold
from backoffice.marc.validation.content_checks import LCCN

_SORT_LABEL = "VTLSSORT"
_NAMES = (("100", "a"), ("110", "b"), ("111", "a"), ("130", "a"), ("240 245", "abfghknps"), ("250", "a"))
# For each agency whose 035 a load can make: the tags and subfields of its key.
_RECIPES = {
    "TMUA": _NAMES,
    "UCL": _NAMES,
    "NLW": (("245", "a"), ("852", "h")),
    "BRO": (("020", "a"), ("245", "abcn"), ("260", "abc"), ("970", "a")),
}


class PreparedRecord(NamedTuple):
    """A record after the changes that a load makes, with the copies in its 949s."""

    record: Record
    copies: list[Copy]
    findings: list[Finding]
    policy: Policy  # With the record's own options.


class Preparer:
    """Makes in each record the changes that a load's policy asks for."""

    def __init__(self, policy: Policy) -> None:
        """Look up what the policy names, so that a wrong name stops the load before it starts."""
        self.policy, self._codes = policy, Codes()
        tasks = []
        if policy.task_list:
            tasks = TASK_LISTS.get(policy.task_list)
        self._tasks = batch_functions.change_by(tasks)
        self._out_of_time = ""
        for table, code in (("location", policy.default_location), ("circulation_class", policy.default_class)):
            if code:
                self._codes.require(table, code)
        if policy.holdings_profile is not None:
            profiles.get(policy.holdings_profile)

    def __call__(self, record: Record) -> PreparedRecord:
        """Prepare one record. Raise UserError if its own 999 LOADOPT is wrong, or it is of the wrong kind."""
        policy, time = options.for_record(self.policy, record), now()
        if policy.content.is_only_authorities and kind_of(record) is not Kind.AUTHORITY:
            option = spelling.word("content", policy.content)
            raise UserError(f"It is no authority record, and {option} loads only those.")
        if policy.makes_sort_tag:
            record = _with_sort_tag(record)
        record = self._after_tasks(record)
        if not policy.keeps_date_entered:
            record = templates.entered_on(record, time)
        by_kind = {Kind.BIB: self._bib, Kind.AUTHORITY: _authority, Kind.PATRON: patron_dates.as_stored}
        if prepare := by_kind.get(kind_of(record)):
            record = prepare(record, policy)
        wanted: list[Copy] = []
        findings: list[Finding] = []
        if policy.default_location and kind_of(record) is Kind.HOLDINGS:
            record, findings = self._located(record, policy.default_location)
        if policy.content.has_items:
            record, wanted, faults = item_tags.read(record, policy, self._codes, re.sub(r"\D", "", time)[:12])
            findings += faults
        return PreparedRecord(record, wanted, findings, policy)

    def _located(self, holdings: Record, default: str) -> tuple[Record, list[Finding]]:
        """Give a holdings record the default location, if it has none in 852 $b."""
        if any(map(str.strip, holdings.values("852", "b"))):
            return holdings, []
        name = self._codes.names["location"][self._codes.require("location", default)]
        old = holdings.first("852") or Field("852", "  ")
        subfields = [subfield for subfield in old.subfields if subfield[0] != "b"]
        leading = list(takewhile(lambda subfield: subfield[0] in "368a", subfields))
        subfields.insert(len(leading), ("b", name))
        new = old.with_subfields(subfields)
        if holdings.first("852"):
            holdings = holdings.with_fields(new if field == old else field for field in holdings.fields)
        else:
            holdings = holdings.adding(new)
        option = spelling.word("default_location", default)
        return holdings, [note("default-location", "852", f"It had no location, and was given {name} ({option}).")]

    def _after_tasks(self, record: Record) -> Record:
        """Apply the task list.

        Once a pattern has run out of time it is not tried again, and the rest of the load is refused.
        """
        if self._out_of_time:
            raise UserError(self._out_of_time)
        try:
            return self._tasks(record)
        except patterns.OutOfTimeError as problem:
            self._out_of_time = f"The task list stopped at an earlier record. {problem}"
            raise

    def _bib(self, record: Record, policy: Policy) -> Record:
        if policy.moves_880s:
            record = _moved_880s(record)
        if policy.made_035_agency:
            record = _with_made_035(record, policy.made_035_agency)
        if policy.item_tags_from_852s:
            record = item_tags.from_852s(record, self._codes)
        if policy.library_symbol:
            record = fixes.with_symbol(record, policy.library_symbol)
        if policy.source_name:
            record = record.adding(Field.of("039", "  ", [("w", policy.source_name)]))
        if policy.masks_bibs:
            record = fixes.flag(HIDDEN, record)
        return record


def _with_sort_tag(record: Record) -> Record:
    """Add a 999 that notes the order of the tags, unless there is one.

    It lists each tag with its occurrence, counting from 0, and itself last: `0080*2450*6500*6501*9990`.
    """
    if any(value.startswith(_SORT_LABEL) for value in record.values("999", "a")):
        return record
    occurrences: dict[str, Iterator[int]] = defaultdict(count)
    order = "*".join(f"{tag}{next(occurrences[tag])}" for tag in [*(field.tag for field in record.fields), "999"])
    return record.with_fields([*record.fields, Field.of("999", "  ", [("a", _SORT_LABEL + order)])])


def _moved_880s(record: Record) -> Record:
    """Put each 880 in its field's place, and that field in a 921. An 880 in a further script stays, unlinked."""

    def unlinked(field: Field, tag: str) -> Field:
        return Field.of(tag, field.indicators, (subfield for subfield in field.subfields if subfield[0] != "6"))

    fields = record.fields
    owner_of = linkage.owners_in(fields)
    successors = {owner: index for index, owner in sorted(owner_of.items(), reverse=True)}  # The first 880 of each.
    kept, added = [], []
    for index, field in enumerate(fields):
        named = field.value("6")[:3] if field.tag == linkage.ALTERNATE else ""
        if index in successors:
            kept.append(unlinked(fields[successors[index]], field.tag))
            added.append(Field.of("921", "1 ", [("6", field.tag), *unlinked(field, field.tag).subfields]))
        elif index in owner_of:
            if successors[owner_of[index]] != index:
                kept.append(linkage.with_link(field, linkage.ScriptLink(fields[owner_of[index]].tag, linkage.UNLINKED)))
        elif named.isdigit() and named >= "010":
            added.append(unlinked(field, named))
        else:
            kept.append(field)
    placed = set(kept)
    return record.with_fields(field_order.with_added(kept, [field for field in added if field not in placed]))


def _with_made_035(record: Record, agency: str) -> Record:
    """Add a 035 made by the agency's recipe, unless the record has a system number or a users tag."""
    if numbers.users_field(record) or any(map(numbers.system_number, record.values("035", "a"))):
        return record
    sources = ((record.first(*tags.split()), codes) for tags, codes in _RECIPES[agency])
    parts = [value for field, codes in sources if field for value in field.values(codes)]
    if agency == "UCL":
        parts.append(record.control("008")[7:11])
    elif agency == "BRO":
        parts.append(record.leader[7])
    key = fold(" ".join(parts)).replace(" ", "")
    if not key:
        return record
    return record.adding(Field.of("035", "  ", [("a", f"({agency}){key[:500]}")]))


def _authority(record: Record, policy: Policy) -> Record:
    if is_unimarc(record):
        return record
    control, agency, fixed = record.control("001"), record.control("003").strip(), record.first("008")
    if (
        (agency == "DLC" or policy.always_makes_010)
        and not record.first("010")
        and LCCN.fullmatch(numbers.lccn(control))
    ):
        record = record.adding(Field.of("010", "  ", [("a", control)]))
    number = f"({agency or settings.current().symbol}){control.strip()}"
    if policy.always_makes_035 and control.strip() and not _has_035(record, number):
        record = record.adding(Field.of("035", "  ", [("a", number)]))
    if policy.subjects_only and fixed:
        subject_only = Field("008", f"{fixed.data[:14]}bab{fixed.data[17:]}")
        record = record.with_fields(subject_only if field == fixed else field for field in record.fields)
    return record


def _has_035(record: Record, number: str) -> bool:
    """Tell whether a record has this 035, in any spelling: `001 ocm00112267` is `(OCoLC)112267`."""
    given = record.values("035", "a")
    forms = {numbers.system_number(number), numbers.control_number(record.control("001"), record.control("003"))}
    return number in given or not (forms - {""}).isdisjoint(map(numbers.system_number, given))
