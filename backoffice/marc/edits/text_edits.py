"""What a global change can do to the text of one subfield: replace in it, add to it, and change its case."""

import re
from collections.abc import Callable
from functools import partial

from backoffice.marc.conditions import patterns
from backoffice.marc.edits.tasks import Task
from backoffice.marc.text import normalized

TextEdit = Callable[[str], str]
_SEPARATORS = re.compile("[\x1d-\x1f]")
_MARK = re.compile(r"(?: [:;/=+]|,)?\s*$")  # It leads to the next subfield.
_WORD = re.compile(r"[^\W_](?:[\w\u0300-\u036f]|['’](?=\w))*")
_SMALL_WORDS = frozenset({"a", "an", "and", "as", "at", "but", "by", "for", "in", "nor", "of", "on", "or", "the", "to"})
_ROMAN_NUMERAL = re.compile("(?=[IVX])X{0,3}(?:IX|IV|V?I{0,3})")


def replacing(task: Task) -> TextEdit:
    replace: TextEdit
    if task.pattern:
        pattern = patterns.TimedPattern(task.find, "find", ignore_case=task.ignore_case)
        replace = pattern.replacing(task.replacement, "replacement")
    else:
        # An accent is typed as part of its letter, and many records have it apart.
        forms = dict.fromkeys([task.find, normalized("NFC", task.find), normalized("NFD", task.find)])
        literal = re.compile("|".join(map(re.escape, forms)), re.IGNORECASE if task.ignore_case else 0)
        replace = partial(literal.sub, task.replacement.replace("\\", "\\\\"))

    def replaced(value: str) -> str:
        new = replace(value)
        return value if new == value else _SEPARATORS.sub("", new)

    return replaced


def with_prefix(prefix: str, value: str) -> str:
    if normalized("NFC", value).startswith(normalized("NFC", prefix)):
        return value
    return prefix + value


def with_suffix(suffix: str, value: str) -> str:
    """Add a text at the end, unless it is there. It goes before a mark that leads to the next subfield."""
    bare = _MARK.sub("", value, count=1)
    endings = (normalized("NFC", text) for text in (value, bare, bare.removesuffix(".")))
    if any(ending.endswith(normalized("NFC", suffix)) for ending in endings):
        return value
    return bare + suffix + value[len(bare) :]


def in_case(case: str, value: str) -> str:
    """Change a text's case. In a sentence or a title, Roman numerals and initials keep their capitals."""
    if case == "upper":
        return value.upper()
    if case == "lower":
        return value.lower()

    def recased(match: re.Match[str]) -> str:
        word = match[0]
        is_first = not any(map(str.isalnum, value[: match.start()]))
        is_initial = len(word) == 1 and value[match.end() : match.end() + 1] == "."
        if is_initial or _ROMAN_NUMERAL.fullmatch(word):
            return word
        if is_first or (case == "title" and word.lower() not in _SMALL_WORDS):
            return word.capitalize()
        return word.lower()

    return _WORD.sub(recased, value)


# For each action on text, what makes its edit from a task.
BY_ACTION: dict[str, Callable[[Task], TextEdit]] = {
    "replace": replacing,
    "add-prefix": lambda task: partial(with_prefix, task.value),
    "add-suffix": lambda task: partial(with_suffix, task.value),
    "change-case": lambda task: partial(in_case, task.case),
}
