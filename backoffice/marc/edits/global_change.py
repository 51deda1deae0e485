"""Global change: tasks, checked and turned into one change that can be made to any number of records."""

import re
from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Hashable, Iterable
from enum import IntEnum, auto

from backoffice.errors import FieldError, UserError
from backoffice.marc import field_order
from backoffice.marc.conditions import comparisons, specs
from backoffice.marc.conditions.conditions import Condition, ItemCounter
from backoffice.marc.conditions.specs import LEADER, Spec
from backoffice.marc.edits import tasks, text_edits
from backoffice.marc.edits.field_templates import FieldTemplate
from backoffice.marc.edits.tasks import Task
from backoffice.marc.identifiers.numbers import NO_AGENCY, users_field
from backoffice.marc.merges import absorbed_numbers
from backoffice.marc.new_records import isbd
from backoffice.marc.record import Field, Record, may_be_control
from backoffice.marc.scripts import linkage, linked_fields
from backoffice.marc.scripts.linkage import ALTERNATE, ScriptLink
from backoffice.text import counted

RecordEdit = Callable[[Record], Record]
_LINKAGE = "6"


class _Reached(IntEnum):
    """How far a task has come in any record. That tells why it changes nothing."""

    NOTHING = auto()
    TAG = auto()
    DATA = auto()  # The subfield, the position, or what a field is built from.
    CONDITION = auto()


class _CompiledTask:
    """A task that has been checked, and can be called to change a record."""

    def __init__(self, task: Task, count_items: ItemCounter) -> None:
        self.task = task
        self.condition = Condition(task.condition, count_items)
        self._reached = _Reached.NOTHING
        self.by_association = Counter[str]()  # By tag: the fields that are chosen only because another passes the test.

    def __call__(self, record: Record) -> Record:
        raise NotImplementedError

    def _reach(self, stage: _Reached) -> None:
        self._reached = max(self._reached, stage)

    def why_nothing(self) -> str:
        """Say why the records that it has seen have not changed."""
        if self._reached < _Reached.DATA:
            return self._what_is_lacking()
        if self._reached is _Reached.DATA:
            return " ".join(["The condition is true of none.", *self.condition.remarks])
        return self._why_as_they_are()

    def _what_is_lacking(self) -> str:
        raise NotImplementedError

    def _why_as_they_are(self) -> str:
        return "All are like that already."


class _AddingTask(_CompiledTask):
    """add-field and build-field."""

    def __init__(self, task: Task, count_items: ItemCounter) -> None:
        super().__init__(task, count_items)
        self._template = FieldTemplate(task.field, has_placeholders=task.action == "build-field")
        if self._template.tag == "005":
            raise FieldError("field", "The 005 is set when a record is filed.")

    def __call__(self, record: Record) -> Record:
        template, changed = self._template, record
        sources = template.source.fields_of(record) if template.source else [None]
        for source in sources:
            new = template.built(record, source)
            if new is None:
                continue
            self._reach(_Reached.DATA)
            if self.condition.holds(record, source):
                self._reach(_Reached.CONDITION)
                if new not in changed.select(new.tag) and not (self.task.if_absent and record.first(new.tag)):
                    changed = changed.adding(new)
        return changed

    def _what_is_lacking(self) -> str:
        return f"No record has {' and '.join(self._template.names)}."

    def _why_as_they_are(self) -> str:
        return f"Each has {f'a {self._template.tag}' if self.task.if_absent else 'that field'} already."


class _FieldTask(_CompiledTask):
    """A task on the fields that a record has."""

    def __init__(self, task: Task, count_items: ItemCounter) -> None:
        super().__init__(task, count_items)
        self._position = _position_of(task) if task.position else None
        self._tag = self._position.tag if self._position else task.tag
        if self._tag.upper() == LEADER:
            self._tag = LEADER
        self._covers = specs.tags(self._tag, "tag") if self._tag else str.isdigit
        self._edit_text = None
        if task.action in text_edits.BY_ACTION:
            self._edit_text = text_edits.BY_ACTION[task.action](task)
        self._names_linkage = _LINKAGE in (task.code, task.to_code)
        self._needs_subfield = bool(task.code) and task.action != "add-subfield"
        # What is done to whole fields and to indicators reaches the 880s afterwards, when the links are repaired.
        is_to_text = bool(self._edit_text) or task.action.endswith("-subfield")
        self._repeats_in_880s = is_to_text and task.to_tag != ALTERNATE

    def __call__(self, record: Record) -> Record:
        whole = [Field(LEADER, record.leader), *record.fields]
        chosen = self._chosen(record, whole)
        if not chosen or (self.task.if_absent and self.task.to_tag and self._has_the_target(record)):
            return record
        if self.task.action == "drop-repeated":
            return self._without_repeats(record, {whole[index] for index in chosen})
        owner_of = {}
        if linkage.has_links(record) and not self._names_linkage:
            owner_of = linkage.owners_in(whole)
        followers: dict[int, list[int]] = defaultdict(list)
        for index, owner in owner_of.items():
            if owner in chosen:
                chosen.pop(index, None)
                followers[owner].append(index)
        outcomes: list[Field | None] = list(whole)
        added: list[Field] = []
        for index, places in chosen.items():
            made: list[Field] = []
            outcomes[index] = self._changed(whole[index], places, made)
            if self._repeats_in_880s:
                for follower in followers.get(index, ()):
                    outcomes[follower] = self._changed_880(whole[follower], whole[index], places, made)
            added += made
        if not added and outcomes == whole:
            return record
        leader, *kept = outcomes
        if not (leader and re.fullmatch("[ -~]{24}", leader.data)):
            raise UserError("The change would leave a leader that does not have 24 characters.")
        changed = Record.of(leader.data, filter(None, kept))
        return self._assembled(record, changed, added, has_fewer=None in kept)

    def _has_the_target(self, record: Record) -> bool:
        return self.task.to_tag != self._tag and record.first(self.task.to_tag) is not None

    def _chosen(self, record: Record, whole: list[Field]) -> dict[int, list[int]]:
        """Map the index of each field that the task is for to the places of the subfields that it is for."""
        users, holds = users_field(record), self.condition.holds(record)
        may_change_leader = self.task.action in ("replace", "set-position")
        chosen = {}
        for index, field in enumerate(whole):
            is_protected = field.tag == "005" or field == users or (field.tag == LEADER and not may_change_leader)
            if is_protected or not self._covers(field.tag):
                continue
            self._reach(_Reached.TAG)
            places = self._named_places(field)
            if (self._needs_subfield and not places) or not self._has_the_position(field):
                continue
            self._reach(_Reached.DATA)
            is_chosen = holds
            if self.condition.looks_at(field.tag) and self._needs_subfield:
                places = [place for place in places if self.condition.holds(record, field, place)]
                is_chosen = bool(places)
            elif self.condition.looks_at(field.tag):
                is_chosen = self.condition.holds(record, field)
            if is_chosen:
                self._reach(_Reached.CONDITION)
                chosen[index] = places
                if self._passes_by_association(record, field):
                    self.by_association[field.tag] += 1
        return chosen

    def _passes_by_association(self, record: Record, field: Field) -> bool:
        """Tell whether the condition tests fields like this one, and is true only because of another of them."""
        if not self._tag or not any(
            self._covers(spec.tag) and spec.tag[0] == field.tag[0] for spec in self.condition.specs
        ):
            return False
        others = (other for other in record.fields if other.tag[0] != field.tag[0] or other.tag == field.tag)
        return not self.condition.holds(record.with_fields(others), field)

    def _named_places(self, field: Field) -> list[int]:
        """Return the places of the subfields with the task's code; with no code, of all that it may touch."""
        codes = [code for code, _ in field.subfields]
        if self.task.code:
            return [place for place, code in enumerate(codes) if code == self.task.code]
        if self.task.action == "change-case":  # Codes and web addresses keep their case.
            return [place for place, code in enumerate(codes) if code.isalpha() and code not in "uw"]
        return [place for place, code in enumerate(codes) if code != _LINKAGE]

    def _has_the_position(self, field: Field) -> bool:
        return self._position is None or len("".join(self._position.values_in(field))) == len(self.task.value)

    def _without_repeats(self, record: Record, chosen: set[Field]) -> Record:
        """Drop each chosen field that says what an earlier one does, whatever its case and final punctuation."""

        def likeness(field: Field) -> Hashable | None:
            if field not in chosen:
                return None
            if field.is_control:
                return field
            said = [field.subfields[place] for place in self._named_places(field)]
            # An address's case can matter.
            words = tuple((code, value if code == "u" else comparisons.comparable(value)) for code, value in said)
            return field.tag, field.indicators, words

        return record.with_fields(linked_fields.without_twins(record.fields, likeness))

    def _places_in_880(self, alternate: Field, field: Field, places: list[int]) -> list[int]:
        """Return the places in an 880 that answer to some in its field. If that is not plain, there are none."""
        named, named_in_880 = self._named_places(field), self._named_places(alternate)
        if places == named:
            return named_in_880
        if len(named) != len(named_in_880):
            return []
        return [theirs for ours, theirs in zip(named, named_in_880, strict=True) if ours in places]

    def _changed_880(self, alternate: Field, field: Field, places: list[int], made: list[Field]) -> Field | None:
        """Change an 880 as its field was changed. If `made` has a new field from that change, link a new 880 to it."""
        task, link, places = self.task, linkage.link_of(field), self._places_in_880(alternate, field, places)
        if task.to_tag in ("", field.tag):
            return self._changed(alternate, places, [], is_within=True)
        if not (made and link):
            return alternate
        taken: list[Field] = []
        changed = self._changed(alternate, places, taken)
        if taken:
            link = ScriptLink(task.to_tag, link.occurrence)
            made[0] = linkage.with_link(made[0], link)
            script = [(_LINKAGE, alternate.value(_LINKAGE))]
            made.append(linkage.with_link(Field.of(ALTERNATE, "  ", script + taken[0].subfields), link))
        return changed

    def _assembled(self, before: Record, after: Record, added: list[Field], *, has_fewer: bool) -> Record:
        """Put in the added fields that the record lacks, and repair every link that the task touched."""
        action = self.task.action
        if action in ("copy-field", "move-field"):
            fields = after.fields
            present = set(map(linkage.without_link, fields))
            added = [_with_agency(field, before) if self._tag == "001" else field for field in added]
            is_move = action == "move-field"
            new = [
                field
                for field in dict.fromkeys(added)
                if linkage.without_link(field) not in present or (is_move and linkage.link_of(field))
            ]
            return linked_fields.repair_links(before, after.with_fields(field_order.with_added(fields, new))).record
        if self._names_linkage:  # Whoever edits a $6 is left to it, but one that is deleted unlinks its other half.
            if action == "delete-subfield":
                after = linked_fields.repair_links(before, after).record
        elif has_fewer or action == "set-indicators":
            after = linked_fields.repair_links(before, after, drop=True).record
        if not added:
            return after
        return after.with_fields(linked_fields.combined(after.fields, added))

    def _changed(self, field: Field, places: list[int], added: list[Field], *, is_within: bool = False) -> Field | None:
        """Return a field as the task leaves it, or None if it goes, and append any new fields to `added`.

        With `is_within`, subfields stay in the field whatever its tag.
        """
        task = self.task
        if self._edit_text:
            return self._with_text_edited(field, places, self._edit_text)
        if self._position and self._position.positions:
            characters = list(field.data)
            characters[self._position.positions.as_slice()] = task.value.replace("#", " ")
            return Field(field.tag, "".join(characters))
        if task.action.endswith("-field"):
            return self._moved(field, added)
        if field.is_control:
            return field
        if task.action == "set-indicators":
            pairs = zip(field.indicators, task.indicators, strict=True)
            new = (old if typed == "*" else typed.replace("#", " ") for old, typed in pairs)
            return Field(field.tag, "".join(new) + field.data[2:])
        if task.action == "add-subfield":
            is_there = (task.code, task.value) in field.subfields or (task.if_absent and places)
            return field if is_there else isbd.with_subfield(field, task.code, task.value)
        if task.action != "delete-subfield" and (is_within or task.to_tag in ("", field.tag)):
            return self._recoded(field, places)
        if task.to_tag and places:
            taken = isbd.only_subfields(field, places)
            added.append(Field.of(task.to_tag, "  ", [(task.to_code or code, value) for code, value in taken]))
        return field if task.action == "copy-subfield" else _without(field, places)

    def _moved(self, field: Field, added: list[Field]) -> Field | None:
        """Copy, move or delete a whole field. A control field becomes the $a of a data field."""
        to_tag = self.task.to_tag
        if to_tag == field.tag or (to_tag and may_be_control(to_tag) and not field.is_control):
            return field
        if to_tag and field.is_control and not may_be_control(to_tag):
            added.append(Field.of(to_tag, "  ", [("a", field.data.strip())]))
        elif to_tag:
            added.append(field._replace(tag=to_tag))
        return field if self.task.action == "copy-field" else None

    def _recoded(self, field: Field, places: list[int]) -> Field:
        """Copy or move subfields within their field."""
        subfields, code = field.subfields, self.task.to_code or self.task.code
        if self.task.if_absent and field.values(code):
            return field
        for place in places:
            new = (code, subfields[place][1])
            if self.task.action == "move-subfield":
                subfields[place] = new
            elif new not in subfields:
                subfields.append(new)
        return field.with_subfields(subfields)

    def _with_text_edited(self, field: Field, places: list[int], edit: text_edits.TextEdit) -> Field | None:
        if field.is_control:  # Only when it is named: a stray match would shift its positions.
            return Field(field.tag, edit(field.data)) if self._tag == field.tag else field
        subfields, emptied = field.subfields, []
        for place in places:
            code, old = subfields[place]
            new = edit(old)
            if new != old and isbd.is_only_a_mark(new):
                emptied.append(place)
            else:
                subfields[place] = (code, new)
        return _without(field.with_subfields(subfields), emptied)

    def _what_is_lacking(self) -> str:
        if self._tag in ("005", LEADER) and self._reached is _Reached.NOTHING:
            return f"{self.task.action} does not change the {self._tag}."
        if self._reached is _Reached.NOTHING:
            return f"No record has a {self._tag or 'field'} that can be changed."
        if self._position:
            return f"No {self._tag} is long enough to have {self.task.position}."
        return f"No {self._tag or 'field'} has a ${self.task.code}."

    def _why_as_they_are(self) -> str:
        task = self.task
        if task.action == "drop-repeated":
            return "No field is repeated."
        if task.action == "replace" and task.find != task.replacement:
            hints = ["" if task.ignore_case else "Capitals count, unless case is ignored."]
            if not task.pattern and re.search(r"[\\^*]|\$$", task.find):
                hints.append("It was not taken as a pattern.")
            return " ".join(filter(None, [f"{task.find} was not found in any one subfield.", *hints]))
        return super()._why_as_they_are()


def _with_agency(copied_001: Field, record: Record) -> Field:
    """Put the 003 before a control number that is copied to a 035, as MARC 21 has it there."""
    number = absorbed_numbers.control_number_as_035(record)
    if copied_001.tag != "035" or number.startswith(f"({NO_AGENCY})"):
        return copied_001
    return copied_001.with_subfields([("a", number)])


def _without(field: Field, places: Collection[int]) -> Field | None:
    """Return the field without some subfields, or None if that leaves nothing but its link."""
    if not places:
        return field
    changed = isbd.without_subfields(field, places)
    return changed if linkage.without_link(changed).data[2:] else None


def _position_of(task: Task) -> Spec:
    """Read the position that a task sets. Raise FieldError if it is none, or the value does not fill it."""
    spec = specs.parse(task.position, "position")
    span = spec.positions
    if spec.codes or spec.occurrences or span is None or span.first is None or span.last is None:
        raise FieldError("position", f"Type {tasks.HELP['position']}.")
    if spec.tag == LEADER and not {*range(span.first, span.last + 1)} <= {5, 6, 7, 8, 17, 18, 19}:
        raise FieldError("position", "Of the leader, 05 to 08 and 17 to 19 can be set. The rest is set on writing.")
    width = span.last - span.first + 1
    if not re.fullmatch(f"[ -~]{{{width}}}", task.value):
        raise FieldError("value", f"{task.position} takes {counted(width, 'plain character')}. Type # for a blank.")
    return spec


class GlobalChange:
    """Some tasks, as one function that changes a record."""

    def __init__(self, listed: Iterable[Task], count_items: ItemCounter = lambda _: 0) -> None:
        """Check the tasks, and refuse anything wrong with one. Without `count_items`, no record has items."""
        self._steps: list[_CompiledTask] = []
        for task in listed:
            tasks.require_complete(task)
            self._steps.append(_AddingTask(task, count_items) if task.field else _FieldTask(task, count_items))

    def __call__(self, record: Record) -> Record:
        for step in self._steps:
            record = step(record)
        return record

    def remarks(self) -> list[str]:
        """Warn of the tasks that have reached more fields than their conditions may have been meant to."""
        return [
            f"Take care: {counted(step.by_association.total(), 'field')} ({', '.join(sorted(step.by_association))}) "
            "passed only because another in the same record did. "
            f"To test each field by itself, name only {step.task.tag} in the condition."
            for step in self._steps
            if step.by_association
        ]

    def why_nothing(self) -> str:
        """Say why the records that it has been called with have not changed."""
        if len(self._steps) == 1:
            return self._steps[0].why_nothing()
        return " ".join(f"Task {at}: {step.why_nothing()}" for at, step in enumerate(self._steps, 1))


def why_nothing(change: RecordEdit) -> str:
    """Say why a change that has been tried has changed no record, or return "" if it cannot tell."""
    return change.why_nothing() if isinstance(change, GlobalChange) else ""
