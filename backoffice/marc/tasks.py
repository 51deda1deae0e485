"""Global change: one edit, described as data, that can be made to any number of records."""

import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass

from backoffice.errors import FieldError, UserError
from backoffice.marc import tagged
from backoffice.marc.numbers import users_field
from backoffice.marc.record import Field, Record, may_be_control, place_for
from backoffice.marc.text import visible

Change = Callable[[Record], Record]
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
    "condition": "such as: 650$a contains Owls. Also lacks, equals, matches, present and absent",
}
SWITCHES = ("pattern", "ignore_case")  # The others are text.
_CONDITION = re.compile(
    r"(\w{3}) ?(?:[^\w\s](\w))?(?: +(?:(present|absent)|(contains|lacks|equals|matches) +(.+)))?", re.IGNORECASE
)


@dataclass(frozen=True)
class Task:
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
    condition: str = ""

    def __str__(self) -> str:
        given = ((name, getattr(self, name)) for name in parameters(self.action))
        said = ", ".join(
            name.replace("_", " ") + ("" if value is True else f" {value}") for name, value in given if value
        )
        return f"{self.action}: {said}" + f", if {self.condition}" * bool(self.condition)


def parameters(action: str) -> dict[str, bool]:
    """What the action can be told, and whether it must be."""
    return {word.strip("[]"): not word.startswith("[") for word in ACTIONS[action].split()}


def _tags(pattern: str, name: str) -> Callable[[str], object]:
    if not re.fullmatch(r"[0-9A-Za-z]{3}", pattern):
        raise FieldError(name, f"{pattern} is not a tag. Type three characters, such as 650 or 9XX.")
    return re.compile(re.sub("[Xx]", r"\\d", pattern)).fullmatch


def _expression(text: str, name: str, flags: int = 0) -> re.Pattern[str]:
    try:
        return re.compile(text, flags)
    except (re.error, OverflowError, RecursionError) as problem:
        raise FieldError(name, f"That is not a valid pattern: {problem}.") from problem


class _Condition:
    """On the tag that is being changed, it picks fields. On any other tag, it picks records."""

    def __init__(self, text: str) -> None:
        found = _CONDITION.fullmatch(text.strip())
        if not found:
            raise FieldError("condition", f"A condition is written {HELP['condition']}.")
        tag, self._code, presence, test, sought = found.groups("")
        self.covers, test = _tags(tag, "condition"), (presence or test or "present").lower()
        self._negated = test in ("absent", "lacks")
        expression = {"matches": sought, "equals": rf"\A\s*{re.escape(sought)}[\s.]*\Z"}.get(test, re.escape(sought))
        self._search = _expression(expression, "condition", 0 if test == "matches" else re.IGNORECASE).search

    def _has(self, field: Field) -> bool:
        whole = field.data if field.is_control else " ".join(value for _, value in field.subfields)
        return any(map(self._search, field.values(self._code) if self._code else [whole]))

    def holds(self, fields: Iterable[Field]) -> bool:
        return any(self._has(field) for field in fields if self.covers(field.tag)) != self._negated


class _Compiled:
    def __init__(self, task: Task) -> None:
        _require_complete(task)
        self._task = task
        self._covers = _tags(task.tag, "tag") if task.tag else str.isdigit
        self._condition = _Condition(task.condition) if task.condition.strip() else None
        self._new = _new_field(task.field) if task.action == "add-field" else None
        if task.action == "replace":
            self._find = _expression(
                task.find if task.pattern else re.escape(task.find), "find", re.I * task.ignore_case
            )
            self._replacement = task.replacement if task.pattern else task.replacement.replace("\\", "\\\\")
            try:
                self._find.sub(self._replacement, "")
            except (re.error, IndexError) as problem:
                raise FieldError("replacement", f"That is not a valid replacement: {problem}.") from problem

    def __call__(self, record: Record) -> Record:
        whole, condition = [Field("LDR", record.leader), *record.fields], self._condition
        holds = condition is None or condition.holds(whole)
        if self._new:
            return record.adding(self._new) if holds and self._new not in whole else record
        kept: list[Field] = []
        added: list[Field] = []
        users = users_field(record)
        for field in whole:
            applies = condition.holds([field]) if condition and condition.covers(field.tag) else holds
            is_ours = field.tag == "005" or field == users or (field.tag == "LDR" and self._task.action != "replace")
            changed = self._changed(field, added) if applies and self._covers(field.tag) and not is_ours else field
            kept += [changed] if changed else []
        leader = kept.pop(0).data
        for field in added:
            if field not in kept:
                kept.insert(place_for(kept, field.tag), field)
        if not re.fullmatch("[ -~]{24}", leader):
            raise UserError("The change would leave a leader that does not have 24 characters.")
        return Record.of(leader, kept)

    def _changed(self, field: Field, added: list[Field]) -> Field | None:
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
                old if one == "*" else one.replace("#", " ")
                for old, one in zip(field.indicators, task.indicators, strict=True)
            )
            return Field(field.tag, "".join(new) + field.data[2:])
        subfields = self._subfields(field, added)
        return field.with_subfields(subfields) if subfields or not field.subfields else None

    def _subfields(self, field: Field, added: list[Field]) -> list[tuple[str, str]]:
        task, subfields = self._task, field.subfields
        if task.action == "add-subfield":
            return subfields + [(task.code, task.value)] * ((task.code, task.value) not in subfields)
        taken = [(task.to_code or code, value) for code, value in subfields if code == task.code]
        if task.action != "delete-subfield" and task.to_tag in ("", field.tag):
            if task.action == "move-subfield":
                return [
                    (task.to_code or code, value) if code == task.code else (code, value) for code, value in subfields
                ]
            return subfields + [one for one in taken if one not in subfields]
        if task.to_tag and taken:
            added.append(Field.of(task.to_tag, "  ", taken))
        return subfields if task.action == "copy-subfield" else [one for one in subfields if one[0] != task.code]

    def _replaced(self, field: Field) -> Field | None:
        def replaced(value: str) -> str:
            return re.sub("[\x1d-\x1f]", "", self._find.sub(self._replacement, value))

        if field.is_control:  # Only when it is named: a stray match would shift its positions.
            return Field(field.tag, replaced(field.data)) if self._task.tag == field.tag else field
        after = [(code, old, replaced(old) if self._task.code in ("", code) else old) for code, old in field.subfields]
        subfields = [(code, new) for code, old, new in after if new or not old]
        return field.with_subfields(subfields) if subfields or not after else None


def _new_field(text: str) -> Field:
    try:
        field = tagged.parse_field(text, "$")
    except UserError as problem:
        raise FieldError("field", str(problem)) from problem
    if field.tag.upper() == "LDR" or not (field.subfields or (field.is_control and field.data)):
        raise FieldError("field", f"Type {HELP['field']}.")
    return field


def _require_complete(task: Task) -> None:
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
        form = {"code": "[0-9A-Za-z]", "to_code": "[0-9A-Za-z]", "to_tag": "[0-9]{3}", "indicators": "[0-9#* ]{2}"}.get(
            name
        )
        if value and ((form and not re.fullmatch(form, value)) or (name == "value" and visible(value) != value)):
            raise FieldError(name, f"The {name.replace('_', ' ')} is {HELP[name]}.")
    if "to_code" in wanted and (not (task.to_tag or task.to_code) or task.to_tag.startswith("00")):
        raise FieldError("to_tag", "Say which data field or which code the subfield goes to.")


def compiled(tasks: Iterable[Task]) -> Change:
    """The tasks as one change. Anything wrong with one is refused here, before a record is touched."""
    steps = [_Compiled(task) for task in tasks]

    def change(record: Record) -> Record:
        for step in steps:
            record = step(record)
        return record

    return change
