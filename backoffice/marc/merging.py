"""The merge language: `T590/bEI/T900-999_f1/E//I` says, tag by tag, which record's fields a merge keeps."""

import re
from dataclasses import dataclass
from typing import NamedTuple

from backoffice.errors import UserError
from backoffice.marc.numbers import without_stamps
from backoffice.marc.record import Field, Record, place_for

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
    def __init__(self, at: int, wanted: str) -> None:
        super().__init__(f"expected {wanted}")
        self.at = at


class Clause(NamedTuple):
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
        if not (field.tag == self.tags or (field.tag.isdigit() and self.tags[:3] <= field.tag <= self.tags[-3:])):
            return False
        spans = (
            (span.replace("#", "") or " ", field.data[at : at + 1])
            for at, span in enumerate(self[2:])
            if span is not None
        )
        return all(not field.is_control and span[0] <= value <= span[-1] for span, value in spans)


@dataclass(frozen=True)
class Merge:
    clauses: tuple[Clause, ...]
    default: str

    def __str__(self) -> str:
        return "".join(f"{clause}/" for clause in self.clauses) + f"/{self.default}"

    @property
    def needs_a_difference(self) -> bool:
        """Whether records that are equally full cannot be merged by it."""
        return any(rule in ("W", "S") for rule in (self.default, *(clause.rule for clause in self.clauses)))


def parse(text: str) -> Merge:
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
        clauses.append(Clause(test[1], rule, test[2], test[3]))
        if at == len(text):
            raise MergeSyntaxError(at, "// and the default rule")
        at += 1
    at += 1 + (not clauses and text.startswith("//"))
    default, end = _rule(text, at)
    if end < len(text):
        raise MergeSyntaxError(end, "nothing after the default rule")
    return Merge(tuple(clauses), default)


def _rule(text: str, at: int) -> tuple[str, int]:
    rule = text[at:].partition("/")[0]
    if rule not in RULES:
        raise MergeSyntaxError(at, f"a rule: {', '.join(RULES)}")
    return rule, at + len(rule)


def rank(record: Record, order: tuple[str, ...]) -> int:
    """0 for the fullest."""
    return next((at for at, codes in enumerate(order) if record.leader[17].replace(" ", "#") in codes), len(order))


def fuller(incoming: Record, existing: Record, order: tuple[str, ...]) -> int:
    """1 if the incoming record is the fuller, -1 if the existing one is, and 0 if they are equal."""
    ours, theirs = rank(existing, order), rank(incoming, order)
    return (theirs < ours) - (ours < theirs)


def _plain(rule: str, advantage: int) -> str:
    """A rule about fullness, as I or E."""
    if rule[0] not in "WS":
        return rule
    return (rule[1:] or "E") if advantage == 0 else "I" if (advantage > 0) == (rule[0] == "S") else "E"


def merged(merge: Merge, incoming: Record, existing: Record, order: tuple[str, ...] = FULLNESS) -> Record:
    """The first clause that covers a field rules it. The result has the existing record's 001, with its 003.

    1IE and 1EI look at a clause's tags as a group; as the default rule, at each tag alone.
    """
    advantage = fuller(incoming, existing, order)
    numbered = ("001", "003") if existing.first("001") else ()

    def ruling(field: Field) -> tuple[object, str]:
        clause = next((clause for clause in merge.clauses if clause.covers(field)), None)
        rule = "E" if field.tag in numbered else _plain(clause.rule if clause else merge.default, advantage)
        return (field.tag if field.tag in numbered else clause or field.tag), rule

    ruled = {
        side: [(field, *ruling(field)) for field in without_stamps(record).fields]
        for side, record in (("I", incoming), ("E", existing))
    }
    present = {side: {group for _, group, _ in fields} for side, fields in ruled.items()}

    def kept(side: str) -> list[tuple[Field, str]]:
        return [
            (field, rule)
            for field, group, rule in ruled[side]
            if rule == side or rule[0] == "b" or (rule[0] == "1" and (rule[1] == side or group not in present[rule[1]]))
        ]

    # The fields stay in the order of the record that the default rule favours; the other's go in among them.
    main, other = ("I", "E") if _plain(merge.default, advantage).lstrip("b1")[0] == "I" else ("E", "I")
    fields = list(dict.fromkeys(field for field, _ in kept(main)))
    own = set(fields)
    for field, rule in kept(other):
        goes_first = rule.startswith(f"b{other}")
        if goes_first and field in own:
            own.remove(field)
            fields.remove(field)
        if field not in fields:
            ahead = (at for at, one in enumerate(fields) if goes_first and one.tag == field.tag and one in own)
            fields.insert(next(ahead, place_for(fields, field.tag)), field)
    leads = ruling(Field("LDR", ""))[1].lstrip("b1")[0]
    return Record.of((incoming if leads == "I" else existing).leader, fields)
