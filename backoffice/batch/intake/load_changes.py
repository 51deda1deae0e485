"""What a load does to each record before it is matched."""

import re
from collections import defaultdict
from typing import NamedTuple

from backoffice.batch.editing.batch_functions import TASK_LISTS
from backoffice.batch.intake import item_tags
from backoffice.batch.policy import Policy
from backoffice.batch.vload import options, spelling
from backoffice.catalog.clock import now
from backoffice.catalog.holdings import profiles
from backoffice.catalog.items.item_values import ItemValues
from backoffice.catalog.library import settings
from backoffice.catalog.library.tables import Codes
from backoffice.errors import UserError
from backoffice.marc import field_order
from backoffice.marc.edits import fixes, global_change, patterns
from backoffice.marc.findings import Finding
from backoffice.marc.identifiers import numbers
from backoffice.marc.kinds.kinds import Kind, is_unimarc, kind_of
from backoffice.marc.new_records import templates
from backoffice.marc.record import Field, Record
from backoffice.marc.scripts import linkage
from backoffice.marc.text import fold
from backoffice.marc.validation.content_checks import LCCN

_NAMES = (("100", "a"), ("110", "b"), ("111", "a"), ("130", "a"), ("240 245", "abfghknps"), ("250", "a"))
# For each agency whose 035 a load can make: the tags and subfields of its key.
_RECIPES = {
    "TMUA": _NAMES,
    "UCL": _NAMES,
    "NLW": (("245", "a"), ("852", "h")),
    "BRO": (("020", "a"), ("245", "abcn"), ("260", "abc"), ("970", "a")),
}


class Prepared(NamedTuple):
    record: Record
    items: list[ItemValues]
    findings: list[Finding]


class Preparer:
    def __init__(self, policy: Policy) -> None:
        """What the policy names is looked up here, so that a wrong name stops the load before it starts."""
        self._policy, self._codes = policy, Codes()
        self._tasks = global_change.compiled(TASK_LISTS.get(policy.task_list) if policy.task_list else [])
        self._out_of_time = ""
        for table, code in (("location", policy.default_location), ("circulation_class", policy.default_class)):
            if code:
                self._codes.require(table, code)
        if policy.holdings_profile is not None:
            profiles.get(policy.holdings_profile)

    def __call__(self, record: Record) -> Prepared:
        """It raises UserError if the record's own 999 LOADOPT is wrong, or it is of the wrong kind."""
        policy, time = options.for_record(self._policy, record), now()
        if policy.content.is_only_authorities and kind_of(record) is not Kind.AUTHORITY:
            option = spelling.word("content", policy.content)
            raise UserError(f"It is no authority record, and {option} loads only those.")
        record = self._after_tasks(record)
        if not policy.keeps_date_entered:
            record = templates.entered_on(record, time)
        by_kind = {Kind.BIB: self._bib, Kind.AUTHORITY: _authority, Kind.PATRON: _patron}
        if prepare := by_kind.get(kind_of(record)):
            record = prepare(record, policy)
        if not policy.content.has_items:
            return Prepared(record, [], [])
        return Prepared(*item_tags.read(record, policy, self._codes, "".join(filter(str.isdigit, time))[:12]))

    def _after_tasks(self, record: Record) -> Record:
        """Once a pattern has run out of time it is not tried again, and the rest of the load is refused."""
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
        return fixes.flag("OTHER", record) if policy.masks_bibs else record


def _moved_880s(record: Record) -> Record:
    """Each 880 takes the tag that it stands for, and follows the field that it was linked to."""

    def unlinked(field: Field, tag: str) -> Field:
        return Field.of(tag, field.indicators, (one for one in field.subfields if one[0] != "6"))

    fields = record.fields
    owner_of = linkage.owners_in(fields)
    partners: dict[int, list[Field]] = defaultdict(list)
    for index, owner in owner_of.items():
        partners[owner].append(fields[index])
    kept, alone = [], []
    for index, field in enumerate(fields):
        named = field.value("6")[:3] if field.tag == linkage.ALTERNATE else ""
        if index in partners:
            kept += [unlinked(one, field.tag) for one in (field, *partners[index])]
        elif index in owner_of:
            continue
        elif named.isdigit() and named >= "010":
            alone.append(unlinked(field, named))
        else:
            kept.append(field)
    placed = set(kept)
    return record.with_fields(field_order.with_added(kept, [field for field in alone if field not in placed]))


def _with_made_035(record: Record, agency: str) -> Record:
    if numbers.users_field(record) or any(map(numbers.system_number, record.values("035", "a"))):
        return record
    found = ((record.first(*tags.split()), codes) for tags, codes in _RECIPES[agency])
    parts = [value for field, codes in found if field for value in field.values(codes)]
    parts += {"UCL": [record.control("008")[7:11]], "BRO": [record.leader[7]]}.get(agency, [])
    key = fold(" ".join(parts)).replace(" ", "")
    return record.adding(Field.of("035", "  ", [("a", f"({agency}){key[:500]}")])) if key else record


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
    if policy.always_makes_035 and control.strip() and number not in record.values("035", "a"):
        record = record.adding(Field.of("035", "  ", [("a", number)]))
    if policy.subjects_only and fixed:
        subject_only = Field("008", f"{fixed.data[:14]}bab{fixed.data[17:]}")
        record = record.with_fields(subject_only if field == fixed else field for field in record.fields)
    return record


def _year_first(value: str, policy: Policy) -> str:
    return re.sub(r"^(\d{4})(\d{4})", r"\2\1", value.strip()) if policy.dates_month_first else value


def _patron(record: Record, policy: Policy) -> Record:
    """Dates are stored year first. The library's own can take the place of those that came."""
    old = record.first("042")
    given = (
        [(code, _year_first(value, policy) if code in "abc" else value) for code, value in old.subfields] if old else []
    )
    if policy.replaces_patron_dates:
        given = [("a", re.sub(r"\D", "", now())[:12])]
    usual = {"b": policy.default_expiry, "c": _year_first(policy.default_deletion, policy)}
    given += [(code, value) for code, value in usual.items() if value and code not in dict(given)]
    record = record.with_fields(field for field in record.fields if field != old)
    return record.adding(Field.of("042", "  ", given)) if given else record
