"""Steps that tidy a value from a vendor's holdings. They are data: nothing in them is executed."""

from collections.abc import Callable, Iterable
from functools import lru_cache
from typing import NamedTuple

from backoffice.errors import FieldError
from backoffice.marc.edits.patterns import Pattern

# What each kind of step is told.
KINDS = {
    "replace": ("a regular expression", "what to put in its place; \\1 is its first group"),
    "lookup": ("pairs, such as REF=Reference; JUV=Children",),
    "prefix": ("the text to put in front, with any blank that it needs",),
    "case": ("upper, lower or title",),
    "default": ("the value to use when there is none",),
}
_CASES = {"upper": str.upper, "lower": str.lower, "title": str.title}


class Step(NamedTuple):
    kind: str
    first: str = ""
    second: str = ""

    def __str__(self) -> str:
        if self.kind == "replace":
            return f"replace {self.first} with {self.second or 'nothing'}"
        return f"{self.kind} {self.first}"

    def applied(self, value: str) -> str:
        if self.kind == "default":
            return value or self.first
        if not value:
            return ""
        if self.kind == "replace":
            return _replacing(self.first, self.second)(value)
        if self.kind == "lookup":
            pairs = (pair.split("=", 1) for pair in self.first.split(";") if pair.strip())
            return next(
                (ours.strip() for theirs, ours in pairs if theirs.strip().casefold() == value.casefold()), value
            )
        return self.first + value if self.kind == "prefix" else _CASES[self.first](value)


@lru_cache(maxsize=256)
def _replacing(pattern: str, replacement: str) -> Callable[[str], str]:
    """It is kept, so that one allowance of time covers all the values of a batch."""
    return Pattern(pattern, "first").replacing(replacement, "second")


def require_valid(step: Step) -> None:
    if step.kind not in KINDS:
        raise FieldError("kind", f"Choose one of these steps: {', '.join(KINDS)}.")
    is_sound = {
        "case": step.first in _CASES,
        "lookup": all("=" in pair for pair in step.first.split(";") if pair.strip()),
    }
    if not step.first or not is_sound.get(step.kind, True):
        raise FieldError("first", f"A {step.kind} step needs {KINDS[step.kind][0]}.")
    if step.kind == "replace":
        _replacing(step.first, step.second)


def applied(steps: Iterable[Step], value: str) -> str:
    for step in steps:
        value = step.applied(value)
    return value.strip()
