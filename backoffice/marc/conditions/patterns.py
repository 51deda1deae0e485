"""A user's regular expression, in Python's syntax, with a limit on the time that it may take.

The `regex` library does the matching, since `re` cannot be stopped from a worker thread. It reads a few things
differently, and those are spelled out for it first.
"""

import re
import time
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import TypeVar

from backoffice.errors import FieldError, UserError
from backoffice.text import clipped

Result = TypeVar("Result")

# Seconds of the processor, so that a busy machine refuses nothing. Each search earns a little, up to the reserve.
_RESERVE, _FOR_A_SEARCH, _FOR_A_CHARACTER = 1.0, 10e-6, 2e-6
_LARGEST = 100_000  # Parts, with counted repeats written out, as the library does before any limit applies.

_TOKEN = re.compile(
    r"""(?P<escape>\\N\{[^}]*\}|\\.)
    | (?P<set>\[\^?\]?(?:[^\]\\]|\\.)*+\])
    | (?P<comment>\(\?\#(?:[^)\\]|\\.)*+\))
    | (?P<opening>\((?:\?(?P<on>[a-zL]*)(?:-(?P<off>[a-z]*))?:)?)
    | (?P<repeat>\{(?!\})(?P<least>[0-9]*)(?:,[0-9]*)?\})
    | .""",
    re.VERBOSE | re.DOTALL,
)
_IN_A_SET = re.compile(r"\\N\{[^}]*\}|\\.|\[", re.DOTALL)
# To the library a combining accent is part of a word, and ² is not.
_WORD = r"\p{L}\p{N}_"
_NO_WORD = r"\p{M}\p{Z}\p{S}\p{C}\p{Pd}\p{Ps}\p{Pe}\p{Pi}\p{Pf}\p{Po}‿⁀⁔︳︴﹍﹎﹏＿"
_WORD_ESCAPES = {
    r"\w": f"[{_WORD}]",
    r"\W": f"[^{_WORD}]",
    r"\b": f"(?:(?<![{_WORD}])(?=[{_WORD}])|(?<=[{_WORD}])(?![{_WORD}]))",
    r"\B": rf"(?:(?<=[{_WORD}])(?=[{_WORD}])|(?<![{_WORD}])(?![{_WORD}])(?!\A\Z))",
}
_WORD_ESCAPES_IN_A_SET = {r"\w": _WORD, r"\W": _NO_WORD}


class OutOfTimeError(UserError):
    pass


class TimedPattern:
    """A user's regular expression.

    The time is counted over all its searches: neither one long text nor many slow ones can hang it.
    """

    def __init__(self, text: str, name: str, *, ignore_case: bool = False) -> None:
        """Compile the pattern. `name` is that of the value, for a form to point at."""
        import regex  # It is slow to load, and few commands need it.

        self._text, self._left = text, _RESERVE
        try:
            self._standard = re.compile(text, re.IGNORECASE if ignore_case else 0)
            spelled, size = _spelled_out(text, self._standard.flags)
            if size > _LARGEST:
                raise FieldError(name, "That pattern repeats too much. Use smaller counts in its braces, or + or *.")
            self._compiled = regex.compile(spelled, regex.VERSION0 | (regex.IGNORECASE if ignore_case else 0))
        except (re.error, regex.error, OverflowError, RecursionError, ValueError) as problem:
            raise FieldError(name, f"That is not a valid pattern: {problem}.") from problem

    def found_in(self, value: str) -> bool:
        return self._timed(self._compiled.search, value) is not None

    def replacing(self, replacement: str, name: str) -> Callable[[str], str]:
        """Check a replacement, and return a function that makes it in a text."""
        try:
            self._standard.sub(replacement, "")
        except (re.error, IndexError) as problem:
            raise FieldError(name, f"That is not a valid replacement: {problem}.") from problem
        return partial(self._timed, partial(self._compiled.sub, replacement))

    def _timed(self, search: Callable[..., Result], value: str) -> Result:
        """Run a search within the time that is left, and charge what it took."""
        allowed = min(self._left + _FOR_A_SEARCH + _FOR_A_CHARACTER * len(value), _RESERVE)
        started = time.thread_time()
        try:
            if allowed <= 0:
                raise TimeoutError
            result = search(value, timeout=allowed)
        except (TimeoutError, MemoryError) as problem:
            self._left = _RESERVE  # For the next piece of work, which may have easier texts.
            raise OutOfTimeError(
                f"The pattern {clipped(self._text, 40)} takes too long. Write it without a repeat inside a repeat, "
                "as in (a+)+, or alternatives that match the same text, as in (a|aa)+."
            ) from problem
        self._left = allowed - (time.thread_time() - started)
        return result


@dataclass
class _Group:
    """A group in a pattern, with the flags that hold in it and its size so far."""

    flags: set[str]
    size: int = 0
    last: int = 0  # The size of what a repeat would repeat.

    def add(self, size: int) -> None:
        self.size += size
        self.last = size


def _spelled_out(text: str, flags: int) -> tuple[str, int]:
    """Rewrite a pattern that `re` has accepted so that the library reads it alike. Return it with its size."""
    groups = [_Group({letter for letter, flag in (("a", re.ASCII), ("x", re.VERBOSE)) if flags & flag})]
    parts, at, largest = [], 0, 0
    while token := _TOKEN.match(text, at):
        part, at, group = token[0], token.end(), groups[-1]
        if "x" in group.flags and part == "#":
            at = text.find("\n", at) + 1 or len(text)
            continue
        if token["opening"]:
            on, off = set(token["on"] or ""), set(token["off"] or "")
            groups.append(_Group((group.flags | on) - off - ({"a"} if "u" in on else set())))
        elif part == ")":
            groups.pop()
            groups[-1].add(group.size + 1)
        elif token["repeat"]:
            group.size += group.last * int(token["least"] or 0)
        elif part == "+":
            group.size += group.last
        elif not (token["comment"] or ("x" in group.flags and part in " \t\n\r\v\f")):
            group.add(1)
            part = _rewritten_token(part, is_ascii="a" in group.flags, is_verbose="x" in group.flags)
        parts.append(part)
        largest = max(largest, groups[-1].size)
        if largest > _LARGEST:
            break
    return "".join(parts), largest


def _rewritten_token(part: str, *, is_ascii: bool, is_verbose: bool) -> str:
    """Rewrite one token so that the library reads it as `re` does.

    The library takes {e} for fuzzy matching, [[:alpha:]] for a class, and any blank in verbose mode for none.
    """
    if part == "{" or (is_verbose and part.isspace()):
        return "\\" + part
    if part[0] == "[":
        meanings = {"[": r"\[", **({} if is_ascii else _WORD_ESCAPES_IN_A_SET)}
        return "[" + _IN_A_SET.sub(lambda found: meanings.get(found[0], found[0]), part[1:])
    return part if is_ascii else _WORD_ESCAPES.get(part, part)
