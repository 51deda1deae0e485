"""Global change: one edit, described as data, that can be made to any number of records."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import partial

from backoffice.errors import FieldError, UserError
from backoffice.marc import field_order
from backoffice.marc.conditions import conditions, patterns, specs
from backoffice.marc.conditions.conditions import Condition, ItemCounter
from backoffice.marc.identifiers.numbers import users_field
from backoffice.marc.notation import tagged
from backoffice.marc.record import Field, Record, Subfield, may_be_control
from backoffice.marc.scripts import linkage, linked_fields
from backoffice.marc.scripts.linkage import ALTERNATE, ScriptLink
from backoffice.text import visible

RecordEdit = Callable[[Record], Record]
# Each action, with what it needs to be told. A name in brackets is optional.
ACTIONS = {
    "add-field": "field",
    "delete-field": "tag",
    "copy-field": "tag to_tag",
    "move-field": "tag to_tag",
    "add-subfield": "tag code value",
    "delete-subfield": "tag code",
    "copy-subfield": "tag code [to_tag] [to_code]",
    "move-subfield": "tag code [to_tag] [to_code]",
    "set-indicators": "tag indicators",
    "replace": "[tag] [code] find [replacement] [pattern] [ignore_case]",
}
HELP = {
    "field": "the whole field, such as 590 ## $a Gift of the Friends",
    "tag": "a tag; X stands for any digit, as in 9XX",
    "code": "a subfield code",
    "value": "the text of the new subfield",
    "to_tag": "the tag to put it in",
    "to_code": "the subfield code to give it",
    "indicators": "two characters; # is a blank, and * keeps what is there",
    "find": "the text to look for",
    "replacement": "what to put in its place; with a pattern, \\1 is its first group",
    "pattern": "whether the text to find is a regular expression",
    "ignore_case": "whether capitals and small letters are the same",
    "condition": conditions.HELP,
}
SWITCHES = ("pattern", "ignore_case")  # The others are text.
_WANTED = {
    **dict.fromkeys(("code", "to_code"), "one letter or digit, such as a, with no $"),
    "to_tag": "a tag of three digits, such as 590",
    "value": "text with no line ends or control characters",
}
_VALID_FORMS = {"code": "[0-9A-Za-z]", "to_code": "[0-9A-Za-z]", "to_tag": "[0-9]{3}", "indicators": "[0-9#* ]{2}"}
_LINKAGE = "6"
_SEPARATORS = re.compile("[\x1d-\x1f]")


@dataclass(frozen=True)
class Task:
    """One action of a global change, with its arguments and any condition."""

    action: str
    field: str = ""
    tag: str = ""
    code: str = ""
    value: str = ""
    to_tag: str = ""
    to_code: str = ""
    indicators: str = ""
    find: str = ""
    replacement: str = ""
    pattern: bool = False
    ignore_case: bool = False
    condition: str = ""  # If there are several, each has a line.

    def __str__(self) -> str:
        arguments = []
        for name in parameters(self.action):
            label, value = name.replace("_", " "), getattr(self, name)
            if value is True:
                arguments.append(label)
            elif value:
                arguments.append(f"{label} {value}")
        text = f"{self.action}: {', '.join(arguments)}"
        for condition in self.condition.splitlines():
            text += f", if {condition}"
        return text


def parameters(action: str) -> dict[str, bool]:
    """Map each parameter of an action to whether it is required."""
    return {word.strip("[]"): not word.startswith("[") for word in ACTIONS[action].split()}


class _CompiledTask:
    """A task that has been checked, and can be called to change a record."""

    def __init__(self, task: Task, count_items: ItemCounter) -> None:
        _require_complete(task)
        self._task = task
        self._covers = specs.tags(task.tag, "tag") if task.tag else str.isdigit
        self._condition = Condition(task.condition, count_items)
        self._new = _new_field(task.field) if task.action == "add-field" else None
        if task.action == "replace":
            self._replace = _replacing(task)
        self._names_linkage = _LINKAGE in (task.code, task.to_code)
        # What is done to whole fields and to indicators reaches the 880s afterwards, when the links are repaired.
        is_to_text = task.action == "replace" or task.action.endswith("-subfield")
        self._repeats_in_880s = is_to_text and task.to_tag != ALTERNATE

    def __call__(self, record: Record) -> Record:
        whole = [Field("LDR", record.leader), *record.fields]
        if self._new:
            if self._new not in whole and self._condition.holds(record):
                return record.adding(self._new)
            return record
        chosen = self._chosen_indexes(record, whole)
        if not chosen:
            return record
        owner_of = {}
        if linkage.has_links(record) and not self._names_linkage:
            owner_of = linkage.owners_in(whole)
        followers: dict[int, list[int]] = defaultdict(list)
        for index, owner in owner_of.items():
            if owner in chosen:
                chosen.discard(index)
                followers[owner].append(index)
        outcomes: list[Field | None] = list(whole)
        added: list[Field] = []
        for index in sorted(chosen):
            made: list[Field] = []
            outcomes[index] = self._changed(whole[index], made)
            if self._repeats_in_880s:
                for follower in followers.get(index, ()):
                    outcomes[follower] = self._changed_880(whole[follower], whole[index], made)
            added += made
        if not added and outcomes == whole:
            return record
        leader, *kept = outcomes
        if not (leader and re.fullmatch("[ -~]{24}", leader.data)):
            raise UserError("The change would leave a leader that does not have 24 characters.")
        changed = Record.of(leader.data, filter(None, kept))
        return self._assembled(record, changed, added, has_fewer=None in kept)

    def _chosen_indexes(self, record: Record, whole: list[Field]) -> set[int]:
        """Return the indexes of the fields that the task is for."""
        users, holds = users_field(record), self._condition.holds(record)
        chosen = set()
        for index, field in enumerate(whole):
            is_protected = (
                field.tag == "005" or field == users or (field.tag == "LDR" and self._task.action != "replace")
            )
            if is_protected or not self._covers(field.tag):
                continue
            is_chosen = holds
            if self._condition.looks_at(field.tag):
                is_chosen = self._condition.holds(record, field)
            if is_chosen:
                chosen.add(index)
        return chosen

    def _changed_880(self, alternate: Field, field: Field, made: list[Field]) -> Field | None:
        """Change an 880 as its field was changed. If `made` has a new field from that change, link a new 880 to it."""
        task, link = self._task, linkage.link_of(field)
        if task.to_tag in ("", field.tag):
            return self._changed(alternate, [], is_within=True)
        if not (made and link):
            return alternate
        taken: list[Field] = []
        changed = self._changed(alternate, taken)
        if taken:
            link = ScriptLink(task.to_tag, link.occurrence)
            made[0] = linkage.with_link(made[0], link)
            script = [(_LINKAGE, alternate.value(_LINKAGE))]
            made.append(linkage.with_link(Field.of(ALTERNATE, "  ", script + taken[0].subfields), link))
        return changed

    def _assembled(self, before: Record, after: Record, added: list[Field], *, has_fewer: bool) -> Record:
        """Put in the added fields that the record lacks, and repair every link that the task touched."""
        action = self._task.action
        if action in ("copy-field", "move-field"):
            fields = after.fields
            present = set(map(linkage.without_link, fields))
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

    def _changed(self, field: Field, added: list[Field], *, is_within: bool = False) -> Field | None:
        """Return a field as the task leaves it, or None if it goes, and append any new fields to `added`.

        With `is_within`, subfields stay in the field whatever its tag.
        """
        task = self._task
        if task.action == "replace":
            return self._replaced(field)
        if task.action.endswith("-field"):
            if task.to_tag and field.is_control == may_be_control(task.to_tag) and field.tag != task.to_tag:
                added.append(field._replace(tag=task.to_tag))
            elif task.to_tag:
                return field
            return field if task.action == "copy-field" else None
        if field.is_control:
            return field
        if task.action == "set-indicators":
            new = (
                old if typed == "*" else typed.replace("#", " ")
                for old, typed in zip(field.indicators, task.indicators, strict=True)
            )
            return Field(field.tag, "".join(new) + field.data[2:])
        return _unless_emptied(field, self._subfields(field, added, is_within or task.to_tag in ("", field.tag)))

    def _subfields(self, field: Field, added: list[Field], is_within: bool) -> list[tuple[str, str]]:
        task, subfields = self._task, field.subfields
        if task.action == "add-subfield":
            new = (task.code, task.value)
            return subfields if new in subfields else [*subfields, new]
        taken = [(task.to_code or code, value) for code, value in subfields if code == task.code]
        if task.action != "delete-subfield" and is_within:
            if task.action == "move-subfield":
                return [
                    (task.to_code or code, value) if code == task.code else (code, value) for code, value in subfields
                ]
            present = set(subfields)
            return subfields + [subfield for subfield in taken if subfield not in present]
        if task.to_tag and taken:
            added.append(Field.of(task.to_tag, "  ", taken))
        if task.action == "copy-subfield":
            return subfields
        return [(code, value) for code, value in subfields if code != task.code]

    def _replaced(self, field: Field) -> Field | None:
        if field.is_control:  # Only when it is named: a stray match would shift its positions.
            if self._task.tag != field.tag:
                return field
            return Field(field.tag, self._replace(field.data))
        subfields, named = [], self._task.code
        for code, old in field.subfields:
            is_searched = code == named if named else code != _LINKAGE
            new = self._replace(old) if is_searched else old
            if new or not old:
                subfields.append((code, new))
        return _unless_emptied(field, subfields)


def _unless_emptied(field: Field, subfields: list[Subfield]) -> Field | None:
    """Return the field with these subfields, or None if the change leaves nothing but its link."""
    changed = field.with_subfields(subfields)
    if changed == field:
        return field
    return changed if linkage.without_link(changed).data[2:] else None


def _replacing(task: Task) -> Callable[[str], str]:
    replace: Callable[[str], str]
    if task.pattern:
        replace = patterns.TimedPattern(task.find, "find", ignore_case=task.ignore_case).replacing(
            task.replacement, "replacement"
        )
    else:
        literal = re.compile(re.escape(task.find), re.IGNORECASE if task.ignore_case else 0)
        replace = partial(literal.sub, task.replacement.replace("\\", "\\\\"))

    def replaced(value: str) -> str:
        new = replace(value)
        return value if new == value else _SEPARATORS.sub("", new)

    return replaced


def _new_field(text: str) -> Field:
    try:
        field = tagged.parse_field(text, "$")
    except UserError as problem:
        raise FieldError("field", str(problem)) from problem
    if field.tag.upper() == "LDR" or not (field.subfields or (field.is_control and field.data)):
        raise FieldError("field", f"Type {HELP['field']}.")
    return field


def _require_complete(task: Task) -> None:
    """Raise a FieldError if the task lacks an argument, or has a wrong or needless one."""
    if task.action not in ACTIONS:
        raise FieldError("action", f"There is no action {task.action}.")
    wanted = parameters(task.action)
    for name in HELP.keys() - {"condition"}:
        value = getattr(task, name)
        if value and name not in wanted:
            raise FieldError(name, f"{task.action} takes no {name.replace('_', ' ')}.")
    for name, required in wanted.items():
        value = getattr(task, name)
        if required and not value:
            raise FieldError(name, f"{task.action} needs the {name.replace('_', ' ')}: {HELP[name]}.")
        form = _VALID_FORMS.get(name)
        if value and ((form and not re.fullmatch(form, value)) or (name == "value" and visible(value) != value)):
            raise FieldError(name, f"{visible(value)} will not do. Type {_WANTED.get(name, HELP[name])}.")
    if "to_code" in wanted and (not (task.to_tag or task.to_code) or task.to_tag.startswith("00")):
        raise FieldError("to_tag", "Say which data field or which code the subfield goes to.")


def compile_tasks(tasks: Iterable[Task], count_items: ItemCounter = lambda _: 0) -> RecordEdit:
    """Turn the tasks into one function that changes a record.

    Anything wrong with one is refused here, before a record is touched. Without `count_items`, no record has items.
    """
    steps = [_CompiledTask(task, count_items) for task in tasks]

    def change(record: Record) -> Record:
        for step in steps:
            record = step(record)
        return record

    return change
