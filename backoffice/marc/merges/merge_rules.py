"""The merge language: `T590/bEI/T900-999_f1/E//I` says, tag by tag, which record's fields a merge keeps."""

import re
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

from backoffice.errors import UserError
from backoffice.marc.identifiers.numbers import without_stamps
from backoffice.marc.merges import absorbed_numbers
from backoffice.marc.record import Field, Record
from backoffice.marc.scripts import linkage, linked_fields
from backoffice.marc.scripts.linkage import ALTERNATE

RULES = {
    "I": "the incoming record's",
    "E": "the existing record's",
    "1IE": "the incoming record's; the existing one's only if there are none",
    "1EI": "the existing record's; the incoming one's only if there are none",
    "bIE": "both, the incoming first",
    "bEI": "both, the existing first",
    "D": "neither",
    "W": "the less full record's; equally full ones are not duplicates",
    "S": "the fuller record's; equally full ones are not duplicates",
    "WI": "the less full record's; if equal, the incoming",
    "WE": "the less full record's; if equal, the existing",
    "SI": "the fuller record's; if equal, the incoming",
    "SE": "the fuller record's; if equal, the existing",
}
# Leader/17, from the fullest down. The values in a word are equal, # is a blank, and any other is the least full.
FULLNESS = ("#I", "1L", "4", "27KM", "358")
_TEST = re.compile(r"T(LDR|\d{3}(?:-\d{3})?)(?:_f(\d-\d|[\d#]?))?(?:_s(\d-\d|[\d#]?))?")


class MergeSyntaxError(UserError):
    """A mistake in the merge language, at the character `at`."""

    def __init__(self, at: int, wanted: str) -> None:
        super().__init__(f"expected {wanted}")
        self.at = at


class MergeClause(NamedTuple):
    """One rule, with the tags and indicators that it is for."""

    tags: str  # LDR, 590 or 900-999
    rule: str
    first: str | None = None  # An indicator or a range; empty for a blank, and None for any.
    second: str | None = None

    def __str__(self) -> str:
        indicators = "".join(
            f"_{letter}{span}" for letter, span in (("f", self.first), ("s", self.second)) if span is not None
        )
        return f"T{self.tags}{indicators}/{self.rule}"

    def covers(self, field: Field) -> bool:
        """Tell whether a field has the clause's tag and indicators."""
        if not (field.tag == self.tags or (field.tag.isdigit() and self.tags[:3] <= field.tag <= self.tags[-3:])):
            return False
        spans = (
            (span.replace("#", "") or " ", field.data[at : at + 1])
            for at, span in enumerate((self.first, self.second))
            if span is not None
        )
        return all(not field.is_control and span[0] <= value <= span[-1] for span, value in spans)


@dataclass(frozen=True)
class MergeRules:
    """The clauses of a merge in order, and the rule for the fields that none covers."""

    clauses: tuple[MergeClause, ...]
    default: str

    def __str__(self) -> str:
        return "".join(f"{clause}/" for clause in self.clauses) + f"/{self.default}"

    @property
    def drops_fields(self) -> bool:
        """Tell whether it has a rule that keeps neither record's fields."""
        return "D" in (self.default, *(clause.rule for clause in self.clauses))

    @property
    def needs_a_difference(self) -> bool:
        """Tell whether records that are equally full cannot be merged by it."""
        return any(rule in ("W", "S") for rule in (self.default, *(clause.rule for clause in self.clauses)))


def parse(text: str) -> MergeRules:
    """Read the merge language, or raise a MergeSyntaxError."""
    clauses, at = [], 0
    while not text.startswith("/", at):
        test = _TEST.match(text, at)
        if not test:
            raise MergeSyntaxError(at, "a tag test such as T590, T900-999 or TLDR, or / and the default rule")
        for group in (1, 2, 3):
            low, _, high = (test[group] or "").partition("-")
            if high and high < low:
                raise MergeSyntaxError(test.start(group), "a range that runs upwards")
        if not text.startswith("/", test.end()):
            raise MergeSyntaxError(test.end(), "_f, _s, or / and a rule")
        rule, at = _rule(text, test.end() + 1)
        clauses.append(MergeClause(test[1], rule, test[2], test[3]))
        if at == len(text):
            raise MergeSyntaxError(at, "// and the default rule")
        at += 1
    at += 2 if not clauses and text.startswith("//") else 1
    default, end = _rule(text, at)
    if end < len(text):
        raise MergeSyntaxError(end, "nothing after the default rule")
    return MergeRules(tuple(clauses), default)


def _rule(text: str, at: int) -> tuple[str, int]:
    rule = text[at:].partition("/")[0]
    if rule not in RULES:
        raise MergeSyntaxError(at, f"a rule: {', '.join(RULES)}")
    return rule, at + len(rule)


def rank(record: Record, order: tuple[str, ...]) -> int:
    """Rank a record by the fullness in its Leader/17, with 0 for the fullest."""
    return next((at for at, codes in enumerate(order) if record.leader[17].replace(" ", "#") in codes), len(order))


def compare_fullness(incoming: Record, existing: Record, order: tuple[str, ...]) -> int:
    """Return 1 if the incoming record is the fuller, -1 if the existing one is, and 0 if they are equal."""
    ours, theirs = rank(existing, order), rank(incoming, order)
    if ours == theirs:
        return 0
    return 1 if theirs < ours else -1


def _resolved_rule(rule: str, advantage: int) -> str:
    """Turn a rule about fullness into I or E. `advantage` is positive if the incoming record is the fuller."""
    if rule[0] not in "WS":
        return rule
    if advantage == 0:
        return rule[1:] or "E"
    incoming_is_fuller, wants_fuller = advantage > 0, rule[0] == "S"
    return "I" if incoming_is_fuller == wants_fuller else "E"


def merged(merge: MergeRules, incoming: Record, existing: Record, order: tuple[str, ...] = FULLNESS) -> Record:
    """Merge two records. The first clause that covers a field rules it, and its linked 880s with it.

    1IE and 1EI look at a clause's tags as a group; as the default rule, at each tag alone. The result has the
    existing record's 001, with its 003, and the incoming record's in a 035.
    """
    advantage = compare_fullness(incoming, existing, order)
    rulings = _Rulings(merge, advantage, keeps_001=existing.first("001") is not None)
    records = {"I": _prepared(merge, incoming), "E": _prepared(merge, existing)}

    def groups_in(record: Record) -> set[object]:
        return {rulings.of(field).group for field in linked_fields.without_linked_880s(record)}

    present = {}
    if rulings.has_second_choice:
        present = {side: groups_in(record) for side, record in records.items()}

    def keeps(side: str, field: Field) -> bool:
        group, rule = rulings.of(field)
        if rule[0] == "1":
            first_choice = rule[1]
            return side == first_choice or group not in present[first_choice]
        return rule == side or rule[0] == "b"

    # The fields stay in the order of the record that the default rule favours; the other's go in among them.
    main, other = "E", "I"
    if _resolved_rule(merge.default, advantage).lstrip("b1")[0] == "I":
        main, other = "I", "E"
    own, others = (linked_fields.selected(records[side], partial(keeps, side)) for side in (main, other))
    fields = linked_fields.combined(own, others, lambda field: rulings.of(field).rule[:2] == f"b{other}", tidy=True)
    leads = rulings.of(Field("LDR", "")).rule.lstrip("b1")[0]
    return absorbed_numbers.with_control_number_of(
        incoming, Record.of((incoming if leads == "I" else existing).leader, fields)
    )


def _prepared(merge: MergeRules, record: Record) -> Record:
    """Return a record without its stamps, or the 880s that a T880/D drops, wherever that clause stands."""
    record = without_stamps(record)
    exact = [clause for clause in merge.clauses if clause.tags == ALTERNATE]
    if not exact:
        return record

    def stays(field: Field) -> bool:
        return field.tag != ALTERNATE or next((clause.rule for clause in exact if clause.covers(field)), "") != "D"

    return linked_fields.repair_links(record, record.with_fields(filter(stays, record.fields))).record


class _Ruling(NamedTuple):
    group: object  # What 1IE and 1EI look for in the other record.
    rule: str


class _Rulings:
    """The rule for each field of one merge. Each is worked out once for a tag and its indicators."""

    def __init__(self, merge: MergeRules, advantage: int, *, keeps_001: bool) -> None:
        self._merge, self._advantage, self._keeps_001 = merge, advantage, keeps_001
        self._known: dict[str, _Ruling] = {}
        self.has_second_choice = any(
            rule[0] == "1" for rule in (merge.default, *(clause.rule for clause in merge.clauses))
        )

    def of(self, field: Field) -> _Ruling:
        start = field.tag + field.data[:3]
        if field.tag == ALTERNATE:
            start += field.value("6")[:3]
        if start not in self._known:
            self._known[start] = self._worked_out(field)
        return self._known[start]

    def _worked_out(self, field: Field) -> _Ruling:
        if self._keeps_001 and field.tag in ("001", "003"):
            return _Ruling(field.tag, "E")
        stands_for = linkage.stated(field) if field.tag == ALTERNATE else None
        if stands_for and not any(clause.covers(field) for clause in self._merge.clauses):
            field = field._replace(tag=stands_for.tag)  # An 880 with no field is the only one that says it.
        for clause in self._merge.clauses:
            if clause.covers(field):
                return _Ruling(clause, _resolved_rule(clause.rule, self._advantage))
        return _Ruling(field.tag, _resolved_rule(self._merge.default, self._advantage))
