"""The parts that a condition is made of, and when each is true.

A clause is asked about a record, and perhaps about one of its fields in particular: the focus. A test on the focus's
tag then looks at that field alone. The focus can be narrowed to one subfield, which is then the only one with its code.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple, Protocol

from backoffice.marc.conditions.comparisons import TextCheck
from backoffice.marc.conditions.specs import Spec
from backoffice.marc.record import Field, Record


class Focus(NamedTuple):
    field: Field
    subfield: int | None = None  # Its place in the field.


class ConditionClause(Protocol):
    def holds(self, record: Record, focus: Focus | None) -> bool: ...

    @property
    def fields(self) -> Spec | None:
        """Return the fields that all its tests are on. It is None if they differ, or if any is on the whole record."""

    @property
    def needs_a_field(self) -> bool:
        """Tell whether it asks for something that one of those fields has, and not only for what they lack."""


@dataclass(frozen=True)
class FieldTest:
    """A test such as `650$a contains Owls`. It is true if any value passes; a negative one, if none does."""

    spec: Spec
    check: TextCheck
    is_negative: bool = False

    def holds(self, record: Record, focus: Focus | None) -> bool:
        values: Iterable[str] = []
        if not (focus and self.spec.covers(focus.field.tag)):
            values = (value for field in self.spec.fields_of(record) for value in self.spec.values_in(field))
        elif self.spec.occurrences is None or focus.field in self.spec.fields_of(record):
            values = self.spec.values_in(focus.field, focus.subfield)
        return any(map(self.check, values)) != self.is_negative

    @property
    def fields(self) -> Spec:
        return self.spec.of_fields

    @property
    def needs_a_field(self) -> bool:
        return not self.is_negative


@dataclass(frozen=True)
class RecordTest:
    """A test on the record as a whole, such as `hidden` or `650 count > 3`."""

    check: Callable[[Record], bool]
    fields = None
    needs_a_field = False

    def holds(self, record: Record, focus: Focus | None) -> bool:
        return self.check(record)


@dataclass(frozen=True)
class Negation:
    clause: ConditionClause

    def holds(self, record: Record, focus: Focus | None) -> bool:
        return not self.clause.holds(record, focus)

    @property
    def fields(self) -> Spec | None:
        return self.clause.fields

    @property
    def needs_a_field(self) -> bool:
        return not self.clause.needs_a_field


def _shared_fields(clauses: Sequence[ConditionClause]) -> Spec | None:
    first, *others = (clause.fields for clause in clauses)
    return first if all(fields == first for fields in others) else None


@dataclass(frozen=True)
class AnyOf:
    clauses: Sequence[ConditionClause]

    def holds(self, record: Record, focus: Focus | None) -> bool:
        return any(clause.holds(record, focus) for clause in self.clauses)

    @property
    def fields(self) -> Spec | None:
        return _shared_fields(self.clauses)

    @property
    def needs_a_field(self) -> bool:
        return all(clause.needs_a_field for clause in self.clauses)


@dataclass(frozen=True)
class AllOf:
    """Clauses that AND joins. If they are all on one tag, and ask for something, one field must satisfy them all."""

    clauses: Sequence[ConditionClause]
    fields: Spec | None
    needs_a_field: bool

    def holds(self, record: Record, focus: Focus | None) -> bool:
        if not (self.fields and self.needs_a_field) or (focus and self.fields.covers(focus.field.tag)):
            return self._all_hold(record, focus)
        return any(self._all_hold(record, Focus(field)) for field in self.fields.fields_of(record))

    def _all_hold(self, record: Record, focus: Focus | None) -> bool:
        return all(clause.holds(record, focus) for clause in self.clauses)


def _all_of(clauses: Sequence[ConditionClause]) -> ConditionClause:
    if len(clauses) == 1:
        return clauses[0]
    return AllOf(clauses, _shared_fields(clauses), needs_a_field=any(clause.needs_a_field for clause in clauses))


def joined_by_and(clauses: Sequence[ConditionClause]) -> ConditionClause:
    """Join clauses, with those on the same tag in a group of their own."""
    by_fields: dict[Spec | None, list[ConditionClause]] = defaultdict(list)
    for clause in clauses:
        by_fields[clause.fields].append(clause)
    return _all_of([_all_of(group) for group in by_fields.values()])
