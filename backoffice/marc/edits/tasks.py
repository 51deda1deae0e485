"""A task of a global change, as data: its action, what that needs to be told, and a task list as a file."""

import json
import re
from collections.abc import Sequence
from dataclasses import asdict, dataclass

from backoffice.errors import FieldError, UserError
from backoffice.marc.conditions import conditions
from backoffice.marc.record import may_be_control
from backoffice.text import visible

# Each action, with what it needs to be told. A name in brackets is optional.
ACTIONS = {
    "add-field": "field [if_absent]",
    "build-field": "field [if_absent]",
    "delete-field": "tag",
    "copy-field": "tag to_tag [if_absent]",
    "move-field": "tag to_tag",
    "drop-repeated": "[tag] [code]",
    "add-subfield": "tag code value [if_absent]",
    "delete-subfield": "tag code",
    "copy-subfield": "tag code [to_tag] [to_code] [if_absent]",
    "move-subfield": "tag code [to_tag] [to_code]",
    "add-prefix": "tag code value",
    "add-suffix": "tag code value",
    "change-case": "tag [code] case",
    "set-indicators": "tag indicators",
    "set-position": "position value",
    "replace": "[tag] [code] find [replacement] [pattern] [ignore_case]",
}
CASES = {"sentence": "As a sentence", "title": "As a Title", "lower": "lower", "upper": "UPPER"}
HELP = {
    "field": "the whole field, such as 590 ## $a Gift of the Friends. In build-field, {001} or {020$a} is that data",
    "tag": "a tag; X stands for any digit, as in 9XX",
    "code": "a subfield code",
    "value": "the text to add; or the code for a position, where # is a blank",
    "position": "a fixed position, such as 008/23 or LDR/17",
    "case": ", ".join(CASES),
    "if_absent": "whether to add it only where there is no such tag or subfield yet",
    "to_tag": "the tag to put it in",
    "to_code": "the subfield code to give it",
    "indicators": "two characters; # is a blank, and * keeps what is there",
    "find": "the text to look for",
    "replacement": "what to put in its place; with a pattern, \\1 is its first group",
    "pattern": "whether the text to find is a regular expression",
    "ignore_case": "whether capitals and small letters are the same",
    "condition": conditions.HELP,
}
SWITCHES = ("pattern", "ignore_case", "if_absent")  # The others are text.
_WANTED = {
    **dict.fromkeys(("code", "to_code"), "one letter or digit, such as a, with no $"),
    "to_tag": "a tag of three digits, such as 590",
    "value": "text with no line ends or control characters",
}
_VALID_FORMS = {
    "code": "[0-9A-Za-z]",
    "to_code": "[0-9A-Za-z]",
    "to_tag": "[0-9]{3}",
    "indicators": "[0-9#* ]{2}",
    "case": "|".join(CASES),
}
LARGEST_FILE = 1 << 20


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
    position: str = ""
    case: str = ""
    if_absent: bool = False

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


def require_complete(task: Task) -> None:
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
    if task.action.endswith("-field") and task.to_tag.startswith("00") and not may_be_control(task.tag):
        raise FieldError("to_tag", f"A {task.tag} has subfields, and a {task.to_tag} cannot. Use build-field.")
    if "code" in wanted and task.code and task.tag.upper().startswith(("00", "LDR")):
        raise FieldError("code", f"The {task.tag} has no subfields. Use set-position, replace or build-field.")


def as_file(name: str, tasks: Sequence[Task]) -> bytes:
    """Write a task list as JSON, with only the arguments that are given."""
    listed = [{key: value for key, value in asdict(task).items() if value} for task in tasks]
    return json.dumps({"name": name, "tasks": listed}, ensure_ascii=False, indent=2).encode() + b"\n"


def of_file(file_name: str, data: bytes) -> tuple[str, list[Task]]:
    """Read the name and the tasks of a task list. Raise UserError if the file is none."""
    try:
        contents = json.loads(data)
    except (ValueError, RecursionError) as problem:
        raise UserError(f"{file_name} is no task list: it is not JSON. {problem}.") from problem
    if isinstance(contents, list) and len(contents) == 1:  # As `tasks NAME --json` prints it.
        contents = contents[0]
    if not (isinstance(contents, dict) and isinstance(contents.get("tasks"), list) and contents["tasks"]):
        raise UserError(f"{file_name} is no task list: it has no tasks.")
    listed = [_task_of(f"Task {at} of {file_name}", stored) for at, stored in enumerate(contents["tasks"], 1)]
    return str(contents.get("name") or ""), listed


def _task_of(place: str, stored: object) -> Task:
    if not (isinstance(stored, dict) and "action" in stored):
        raise UserError(f"{place} has no action.")
    usual = asdict(Task(""))
    for name, value in stored.items():
        if name not in usual:
            raise UserError(f"{place} has {visible(name)}, which no action takes.")
        if type(value) is not type(usual[name]):
            raise UserError(f"{place}: {name} must be {'true or false' if name in SWITCHES else 'a text in quotes'}.")
    return Task(**stored)
