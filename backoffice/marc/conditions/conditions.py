"""Reading a condition, such as `650^2 equals 7 AND 650$2 equals fast`. docs/choosing.md is the manual.

A sought text has no quotation marks. It runs to the end, or to an AND, OR or NOT that another condition follows.
"""

import re
from collections.abc import Callable

from backoffice.errors import FieldError, UserError
from backoffice.marc.conditions import comparisons, specs
from backoffice.marc.conditions.clauses import (
    AnyOf,
    ConditionClause,
    FieldTest,
    Focus,
    Negation,
    RecordTest,
    joined_by_and,
)
from backoffice.marc.conditions.comparisons import DATE_OPERATORS, OPERATORS, TEXT_TESTS
from backoffice.marc.conditions.specs import Spec
from backoffice.marc.identifiers.numbers import users_field
from backoffice.marc.indexing import indexing
from backoffice.marc.record import Field, Record

ItemCounter = Callable[[Record], int]  # Tells how many items a record has. Only the catalog knows.
HELP = "such as: 650$a contains Owls AND NOT 008/23 is o"
_LONGEST, _DEEPEST = 10_000, 50
_SIGN = "|".join(OPERATORS)
_TEXT_TEST = "|".join(name.replace(" ", r"\s+") for name in TEXT_TESTS)
_DATE_TEST = "|".join(DATE_OPERATORS)
_ENDS = r"(?=\s*(?:$|\)|(?:AND|OR|NOT)\b))"
_DATE_FACT = rf"(?i:(added|changed)\s*({_DATE_TEST}))"
# What makes the words after an AND a condition, and no part of the text before it. A misspelt test counts too.
_STARTS_A_CONDITION = (
    r"(?:NOT\s+|NOT(?=\()|\(\s*){0,60}(?:"
    r"(?:[\dXx.]{3}|(?i:LDR))(?:\[|\ ?\$\w|\^\d|/[\d#])"
    rf"|(?:\d[\dXx.]{{2}}|[A-Z]{{3}})(?:\ ?[^\w\s]\w)?\s*(?i:(?:present|absent|count|{_TEXT_TEST})\b|{_SIGN})"
    rf"|\d[\dXx]{{2}}(?:\ ?[^\w\s]\w)?{_ENDS}"
    rf"|(?i:hidden|has\s+(?:no\s+)?items){_ENDS}|(?i:items)\s*(?:{_SIGN})|{_DATE_FACT})"
)
_NEXT_CONDITION = re.compile(rf"(?<!\s)\s+(?:AND|OR|NOT)(?:\s+|(?=\()){_STARTS_A_CONDITION}")
_JOINED_IN_SMALL_LETTERS = re.compile(rf"\s(and|or|not)\s+{_STARTS_A_CONDITION}")


def _date_added(record: Record) -> str:
    users = users_field(record)
    return users.value("b") if users else ""


_DATES: dict[str, Callable[[Record], str]] = {"added": _date_added, "changed": lambda record: record.control("005")[:8]}


class Condition:
    """One condition, or several on lines of their own, all of which must be true."""

    def __init__(self, text: str, count_items: ItemCounter, name: str = "condition") -> None:
        """Read the text, or raise a FieldError that points at the mistake. `name` is the form's field."""
        if len(text) > _LONGEST:
            raise FieldError(name, f"A condition can have up to {_LONGEST:,} characters. For more, use a list.")
        parsers = [_Parser(line.strip(), count_items, name) for line in text.split("\n") if line.strip()]
        self._clauses = [parser.whole() for parser in parsers]
        self.specs = {spec for parser in parsers for spec in parser.specs}
        # What may not mean what its writer thinks.
        self.remarks = list(dict.fromkeys(remark for parser in parsers for remark in parser.remarks))

    def holds(self, record: Record, field: Field | None = None, subfield: int | None = None) -> bool:
        """Tell whether the condition is true of a record; or of one of its fields, or of the subfield at one place."""
        focus = Focus(field, subfield) if field else None
        return all(clause.holds(record, focus) for clause in self._clauses)

    def looks_at(self, tag: str) -> bool:
        """Tell whether any test is on this tag. If none is, the answer is the same for each field with that tag."""
        return any(spec.covers(tag) for spec in self.specs)


class _Parser:
    """Reads one line. NOT binds most closely, then AND, then OR."""

    def __init__(self, text: str, count_items: ItemCounter, name: str) -> None:
        self._text, self._count_items, self._name = text, count_items, name
        self._at = 0
        self._open_brackets = 0
        self.specs: list[Spec] = []
        self.remarks: list[str] = []

    def _mistake(self, problem: object, at: int | None = None) -> FieldError:
        at = self._at if at is None else at
        before, after = self._text[max(at - 40, 0) : at].rstrip(), self._text[at : at + 30]
        pointed = f"{before} ▶{after}".strip()
        return FieldError(self._name, f"{pointed}: at character {at + 1}, {str(problem).rstrip('.')}.")

    def _take(self, pattern: str) -> re.Match[str] | None:
        """Move past what a pattern matches here, and past any blanks after it."""
        match = re.compile(rf"(?:{pattern})\s*").match(self._text, self._at)
        if match:
            self._at = match.end()
        return match

    def whole(self) -> ConditionClause:
        clause = self._alternatives()
        if self._text[self._at : self._at + 1] == ")":
            raise self._mistake("no bracket is open")
        if self._at < len(self._text):
            raise self._mistake("expected AND, OR or the end")
        return clause

    def _alternatives(self) -> ConditionClause:
        clauses = [self._conjunction()]
        while self._take(r"(?i:OR)\b"):
            clauses.append(self._conjunction())
        return AnyOf(clauses) if len(clauses) > 1 else clauses[0]

    def _conjunction(self) -> ConditionClause:
        clauses = [self._operand()]
        while self._take(r"(?i:AND\b|(?=NOT\b))"):  # `A NOT B` is `A AND NOT B`.
            clauses.append(self._operand())
        self._remark_on_repeated_tests(clauses)
        return joined_by_and(clauses)

    def _remark_on_repeated_tests(self, clauses: list[ConditionClause]) -> None:
        bare = (clause.clause if isinstance(clause, Negation) else clause for clause in clauses)
        tested = [test.spec for test in bare if isinstance(test, FieldTest) and not test.spec.is_coded]
        if len(set(tested)) < len(tested) and any(clause.needs_a_field for clause in clauses):
            self.remarks.append(
                "Tests on one tag that AND joins are all of one field. For different fields, give two conditions."
            )

    def _operand(self) -> ConditionClause:
        is_negated = False
        while self._take(r"(?i:NOT)\b"):
            is_negated = not is_negated
        clause = self._bracketed() or self._fact() or self._test_on_fields()
        return Negation(clause) if is_negated else clause

    def _bracketed(self) -> ConditionClause | None:
        opening = self._take(r"\(")
        if not opening:
            return None
        self._open_brackets += 1
        if self._open_brackets > _DEEPEST:
            raise self._mistake("there are too many brackets")
        clause = self._alternatives()
        if not self._take(r"\)"):
            raise self._mistake("this bracket is not closed", opening.start())
        self._open_brackets -= 1
        return clause

    def _fact(self) -> ConditionClause | None:
        if self._take(r"(?i:hidden)\b"):
            return RecordTest(lambda record: indexing.HIDDEN in indexing.local_flags(record))
        if has_items := self._take(r"(?i:has\s+(?P<no>no\s+)?items)\b"):
            is_wanted = not has_items["no"]
            return RecordTest(lambda record: bool(self._count_items(record)) == is_wanted)
        if self._take(r"(?i:items)\b"):
            return self._comparison_of(self._count_items)
        if dated := self._take(r"(?i:(added|changed))\b"):
            return self._comparison_of_date(_DATES[dated[1].lower()])
        return None

    def _comparison_of(self, count: Callable[[Record], int]) -> ConditionClause:
        sign = self._take(rf"({_SIGN})")
        if not sign:
            raise self._mistake("expected <, <=, =, !=, >= or >, and a number")
        compare, limit = OPERATORS[sign[1]], self._number()
        return RecordTest(lambda record: compare(count(record), limit))

    def _number(self) -> float:
        number = self._take(rf"({comparisons.NUMBER.pattern})(?![^\s)])")
        if not number:
            raise self._mistake("expected a number")
        return comparisons.as_number(number[1])

    def _comparison_of_date(self, date_of: Callable[[Record], str]) -> ConditionClause:
        test = self._take(rf"(?i:({_DATE_TEST}))")
        if not test:
            raise self._mistake("expected since, before, after or on, and a date")
        start, compare = self._at, DATE_OPERATORS[test[1].lower()]
        typed = self._sought()
        try:
            day = comparisons.day_named(typed)
        except UserError as problem:
            raise self._mistake(problem, start) from problem
        return RecordTest(lambda record: bool(date_of(record)) and compare(date_of(record), day))

    def _spec(self) -> Spec:
        match = specs.PATTERN.match(self._text, self._at)
        if not match:
            raise self._mistake(f"expected data such as {specs.EXAMPLES}, or hidden, has no items, added or changed")
        try:
            spec = specs.of_match(match)
        except ValueError as problem:
            raise self._mistake(problem) from problem
        if not re.fullmatch(r"[\dX]{3}|LDR|FMT", spec.tag):
            self.remarks.append(f"{spec.tag} is taken for a tag.")
        self._at = match.end()
        self._take("")
        self.specs.append(spec)
        return spec

    def _test_on_fields(self) -> ConditionClause:
        spec = self._spec()
        if self._take(r"(?i:count)\b"):
            return self._comparison_of(
                lambda record: sum(len(spec.values_in(field)) for field in spec.fields_of(record))
            )
        if test := self._take(rf"(?i:({_TEXT_TEST}))\b"):
            return self._test_on_text(spec, " ".join(test[1].lower().split()))
        if sign := self._take(rf"({_SIGN})"):
            return self._test_on_number(spec, sign[1])
        presence = self._take(r"(?i:(present|absent))\b")
        if not (presence or self._take(rf"(?i:{_ENDS})")):
            raise self._mistake(f"expected {', '.join(TEXT_TESTS)}, present, absent, count, < or >")
        is_absent = presence is not None and presence[1].lower() == "absent"
        return FieldTest(spec, str.strip if spec.is_coded else _anything, is_negative=is_absent)

    def _test_on_number(self, spec: Spec, sign: str) -> ConditionClause:
        is_a_number = re.compile(rf"(?:{comparisons.NUMBER.pattern}){_ENDS}").match(self._text, self._at)
        if sign in ("=", "!=") and not is_a_number:
            return self._test_on_text(spec, "is" if sign == "=" else "is not")
        return FieldTest(spec, comparisons.number_check(sign, self._number(), is_coded=spec.is_coded))

    def _test_on_text(self, spec: Spec, test: str) -> ConditionClause:
        start = self._at
        sought = self._sought()
        if joined := _JOINED_IN_SMALL_LETTERS.search(sought):
            self.remarks.append(f"The word {joined[1]} is part of the text that is sought. To join, use capitals.")
        if re.fullmatch(r"""(["']).*\1|“.*”""", sought):
            self.remarks.append(f"The quotation marks in {sought} are sought too. A text needs none.")
        try:
            check = comparisons.text_check(test, sought, is_coded=spec.is_coded)
        except UserError as problem:
            raise self._mistake(problem, start) from problem
        return FieldTest(spec, check, is_negative=TEXT_TESTS[test].is_negative)

    def _sought(self) -> str:
        """Take the text that a test looks for. A ) at its end closes an open bracket, unless the text opened it."""
        following = _NEXT_CONDITION.search(self._text, self._at)
        sought = self._text[self._at : following.start() if following else None]
        unescaped = re.sub(r"\\.", "", sought)
        for _ in range(min(unescaped.count(")") - unescaped.count("("), self._open_brackets)):
            sought = sought.removesuffix(")").rstrip()
        if not sought:
            raise self._mistake("expected something to compare it with")
        self._take(re.escape(sought))
        return sought


def _anything(_: str) -> bool:
    return True


def written_test(spec: str, test: str, sought: str) -> str:
    """Write a test so that it keeps its meaning among others, whatever the sought text has in it."""
    is_safe = sought.count("(") == sought.count(")") and not _NEXT_CONDITION.search(sought)
    if is_safe or test not in TEXT_TESTS or test == "matches":
        return f"{spec} {test} {sought}".strip()
    pattern = re.escape(sought).replace(r"\ ", r"\s")
    if test not in ("contains", "lacks", "ends with"):
        pattern = rf"^\s*{pattern}"
    if test not in ("contains", "lacks", "starts with"):
        pattern = rf"{pattern}[\s/:;,=.]*$"
    negation = "NOT " if TEXT_TESTS[test].is_negative else ""
    return f"{negation}{spec} matches (?i){pattern}"


def with_test(text: str, joiner: str, test: str) -> str:
    """Join a test to the whole of a condition's last line, by AND or OR. With no joiner it gets a line of its own."""
    *earlier, last = text.strip().split("\n")
    if not (last and joiner):
        return "\n".join(filter(None, [*earlier, last, test]))
    if joiner == "AND" and re.search(r"\sOR[\s(]", last):
        last = f"({last})"
    return "\n".join([*earlier, f"{last} {joiner} {test}"])
