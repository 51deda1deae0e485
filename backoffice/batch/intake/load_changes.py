"""What a load's options do to each record before it is matched."""

from collections import defaultdict
from typing import NamedTuple

from backoffice.batch.editing.batch_functions import TASK_LISTS
from backoffice.batch.intake import item_tags, other_kinds
from backoffice.batch.vload.options import LoadOptions
from backoffice.catalog.clock import now
from backoffice.catalog.holdings import profiles
from backoffice.catalog.items.items import ItemValues
from backoffice.catalog.library.tables import Codes
from backoffice.errors import UserError
from backoffice.marc import field_order
from backoffice.marc.edits import fixes, global_change, patterns
from backoffice.marc.findings import Finding
from backoffice.marc.identifiers import numbers
from backoffice.marc.kinds.kinds import Kind, kind_of
from backoffice.marc.new_records import templates
from backoffice.marc.record import Field, Record
from backoffice.marc.scripts import linkage
from backoffice.marc.text import fold

WITH_ITEMS = ("10", "11", "12", "16", "22")
_NAMES = (("100", "a"), ("110", "b"), ("111", "a"), ("130", "a"), ("240 245", "abfghknps"), ("250", "a"))
# For each -3: the agency of its 035, and the tags and subfields of its key.
_SPECIAL = {
    "1": ("TMUA", _NAMES),
    "2": ("UCL", _NAMES),
    "3": ("NLW", (("245", "a"), ("852", "h"))),
    "4": ("BRO", (("020", "a"), ("245", "abcn"), ("260", "abc"), ("970", "a"))),
}


class Prepared(NamedTuple):
    record: Record
    items: list[ItemValues]
    findings: list[Finding]


class Preparer:
    def __init__(self, options: LoadOptions) -> None:
        """What the options name is looked up here, so that a wrong name stops the load before it starts."""
        self._options, self._codes = options, Codes()
        self._tasks = global_change.compiled(TASK_LISTS.get(options["--task-list"]) if "--task-list" in options else [])
        self._out_of_time = ""
        for option, table in (("-B", "location"), ("-D", "circulation_class")):
            if option in options:
                self._codes.require(table, options[option])
        if "--holdings-profile" in options:
            profiles.get(int(options["--holdings-profile"]))

    def __call__(self, record: Record) -> Prepared:
        """It raises UserError if the record's own 999 LOADOPT is wrong, or it is of the wrong kind."""
        options, time = self._options.for_record(record), now()
        if options["-c"] in ("5", "6") and kind_of(record) is not Kind.AUTHORITY:
            raise UserError(f"It is no authority record, and -c{options['-c']} loads only those.")
        record = self._after_tasks(record)
        if options["-l"] == "0":
            record = templates.entered_on(record, time)
        by_kind = {Kind.BIB: self._bib, Kind.AUTHORITY: other_kinds.authority, Kind.PATRON: other_kinds.patron}
        if prepare := by_kind.get(kind_of(record)):
            record = prepare(record, options)
        if options["-c"] not in WITH_ITEMS:
            return Prepared(record, [], [])
        return Prepared(*item_tags.read(record, options, self._codes, "".join(filter(str.isdigit, time))[:12]))

    def _after_tasks(self, record: Record) -> Record:
        """Once a pattern has run out of time it is not tried again, and the rest of the load is refused."""
        if self._out_of_time:
            raise UserError(self._out_of_time)
        try:
            return self._tasks(record)
        except patterns.OutOfTimeError as problem:
            self._out_of_time = f"The task list stopped at an earlier record. {problem}"
            raise

    def _bib(self, record: Record, options: LoadOptions) -> Record:
        if options["-8"] == "1":
            record = _moved_880s(record)
        if options["-3"] != "0":
            record = _with_special_035(record, options["-3"])
        if options["-h"] == "2":
            record = item_tags.from_852s(record, self._codes)
        if "-U" in options:
            record = fixes.with_symbol(record, options["-U"])
        if "-w" in options:
            record = record.adding(Field.of("039", "  ", [("w", options["-w"])]))
        return fixes.flag("OTHER", record) if "--mask-records" in options else record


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


def _with_special_035(record: Record, scheme: str) -> Record:
    if numbers.users_field(record) or any(map(numbers.system_number, record.values("035", "a"))):
        return record
    agency, sources = _SPECIAL[scheme]
    found = ((record.first(*tags.split()), codes) for tags, codes in sources)
    parts = [value for field, codes in found if field for value in field.values(codes)]
    parts += {"2": [record.control("008")[7:11]], "4": [record.leader[7]]}.get(scheme, [])
    key = fold(" ".join(parts)).replace(" ", "")
    return record.adding(Field.of("035", "  ", [("a", f"({agency}){key[:500]}")])) if key else record
