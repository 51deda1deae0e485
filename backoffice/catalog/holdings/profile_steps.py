"""Steps that tidy a value from a vendor's holdings. They are data: nothing in them is executed."""

from collections.abc import Callable, Iterable
from functools import lru_cache
from typing import NamedTuple

from backoffice.errors import FieldError
from backoffice.marc.conditions.patterns import TimedPattern

# What each kind of step is told.
KINDS = {
    "replace": ("a regular expression", "what to put in its place; \\1 is its first group"),
    "lookup": ("pairs, such as REF=Reference; JUV=Children",),
    "prefix": ("the text to put in front, with any blank that it needs",),
    "case": ("upper, lower or title",),
    "default": ("the value to use when there is none",),
}
_CASES = {"upper": str.upper, "lower": str.lower, "title": str.title}


class ProfileStep(NamedTuple):
    """One step of tidying: its kind, and the one or two arguments that `KINDS` describes."""

    kind: str
    first: str = ""
    second: str = ""

    def __str__(self) -> str:
        if self.kind == "replace":
            return f"replace {self.first} with {self.second or 'nothing'}"
        return f"{self.kind} {self.first}"

    def applied(self, value: str) -> str:
        """Return the value as this step leaves it."""
        if self.kind == "default":
            return value or self.first
        if not value:
            return ""
        if self.kind == "replace":
            return _replacing(self.first, self.second)(value)
        if self.kind == "lookup":
            return _look_up(self.first, value)
        if self.kind == "prefix":
            return self.first + value
        return _CASES[self.first](value)


def _look_up(pairs: str, value: str) -> str:
    """Return what pairs such as `REF=Reference; JUV=Children` make of a value, or else the value itself."""
    for pair in pairs.split(";"):
        if pair.strip():
            theirs, ours = pair.split("=", 1)
            if theirs.strip().casefold() == value.casefold():
                return ours.strip()
    return value


@lru_cache(maxsize=256)
def _replacing(pattern: str, replacement: str) -> Callable[[str], str]:
    """Return the function that makes a replacement.

    It is cached, so that one allowance of time covers all the values of a batch.
    """
    return TimedPattern(pattern, "first").replacing(replacement, "second")


def require_valid(step: ProfileStep) -> None:
    if step.kind not in KINDS:
        raise FieldError("kind", f"Choose one of these steps: {', '.join(KINDS)}.")
    if not _has_valid_argument(step):
        raise FieldError("first", f"A {step.kind} step needs {KINDS[step.kind][0]}.")
    if step.kind == "replace":
        _replacing(step.first, step.second)  # It raises FieldError for a bad pattern or replacement.


def _has_valid_argument(step: ProfileStep) -> bool:
    if not step.first:
        return False
    if step.kind == "case":
        return step.first in _CASES
    if step.kind == "lookup":
        return all("=" in pair for pair in step.first.split(";") if pair.strip())
    return True


def apply_steps(steps: Iterable[ProfileStep], value: str) -> str:
    """Return the value after all the steps, with no blanks around it."""
    for step in steps:
        value = step.applied(value)
    return value.strip()
