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
    if not re.fullmatch(r"[0-9A-Za-z]{3}", pattern):
        raise FieldError(name, f"{pattern} is not a tag. Type three characters, such as 650 or 9XX.")
    return re.compile(re.sub("[Xx]", r"\\d", pattern)).fullmatch


class Condition:
    """On the tag that is being changed, it picks fields. On any other tag, it picks records."""

    def __init__(self, text: str) -> None:
        found = _CONDITION.fullmatch(text.strip())
        if not found:
            raise FieldError("condition", f"A condition is written {HELP}.")
        tag, self._code, presence, comparison, sought = found.groups("")
        self.covers = tags(tag, "condition")
        test = comparison.lower() if comparison else (presence.lower() or "present")
        self._negated = test in ("absent", "lacks")
        self._search: Callable[[str], object]
        if test == "matches":
            self._search = patterns.Pattern(sought, "condition").found_in
        else:
            literal = rf"\A\s*{re.escape(sought)}[\s.]*\Z" if test == "equals" else re.escape(sought)
            self._search = re.compile(literal, re.IGNORECASE).search

    def _has(self, field: Field) -> bool:
        whole = field.data if field.is_control else " ".join(value for _, value in field.subfields)
        return any(map(self._search, field.values(self._code) if self._code else [whole]))

    def holds(self, fields: Iterable[Field]) -> bool:
        return any(self._has(field) for field in fields if self.covers(field.tag)) != self._negated
