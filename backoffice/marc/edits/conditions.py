"""Which fields and records a global change is for: a tag such as 9XX, and a condition."""

import re
from collections.abc import Callable, Iterable

from backoffice.errors import FieldError
from backoffice.marc.edits import patterns
from backoffice.marc.record import Field

HELP = "such as: 650$a contains Owls. Also lacks, equals, matches, present and absent"
_CONDITION = re.compile(
    r"(\w{3}) ?(?:[^\w\s](\w))?(?: +(?:(present|absent)|(contains|lacks|equals|matches) +(.+)))?", re.IGNORECASE
)


def tags(pattern: str, name: str) -> Callable[[str], object]:
    """Return a test for the tags that fit a pattern such as 9XX. `name` is the form's field, for an error."""
    if not re.fullmatch(r"[0-9A-Za-z]{3}", pattern):
        raise FieldError(name, f"{pattern} is not a tag. Type three characters, such as 650 or 9XX.")
    return re.compile(re.sub("[Xx]", r"\\d", pattern)).fullmatch


class Condition:
    """A test such as `650$a contains Owls`.

    On the tag that is being changed, it picks fields. On any other tag, it picks records.
    """

    def __init__(self, text: str) -> None:
        match = _CONDITION.fullmatch(text.strip())
        if not match:
            raise FieldError("condition", f"A condition is written {HELP}.")
        tag, self._code, presence, comparison, sought = match.groups("")
        self.covers = tags(tag, "condition")
        test = comparison.lower() if comparison else (presence.lower() or "present")
        self._negated = test in ("absent", "lacks")
        self._search: Callable[[str], object]
        if test == "matches":
            self._search = patterns.TimedPattern(sought, "condition").found_in
        else:
            literal = re.escape(sought)
            if test == "equals":
                literal = rf"\A\s*{literal}[\s.]*\Z"
            self._search = re.compile(literal, re.IGNORECASE).search

    def _has(self, field: Field) -> bool:
        if self._code:
            texts = field.values(self._code)
        elif field.is_control:
            texts = [field.data]
        else:
            texts = [" ".join(value for _, value in field.subfields)]
        return any(map(self._search, texts))

    def holds(self, fields: Iterable[Field]) -> bool:
        """Tell whether the condition is true of these fields."""
        return any(self._has(field) for field in fields if self.covers(field.tag)) != self._negated
