"""A load's options: read from words or an option file, and written as words again."""

import re
import shlex
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from backoffice.batch.vload import spelling
from backoffice.errors import UserError, reason
from backoffice.files import typed_path
from backoffice.marc.charsets import named
from backoffice.marc.formats import sheets
from backoffice.marc.merges import merge_rules
from backoffice.marc.merges.merge_rules import Merge
from backoffice.marc.record import Record

_MOST_FILES, _LONGEST_FILE, _LONGEST_OPTIONS = 20, 16 << 20, 50_000
# As a word processor or a web page leaves them.
_TYPOGRAPHY = str.maketrans("–—−‑\xa0“”‘’", "---- \"\"''")


class Test(NamedTuple):
    tag: str
    action: str  # A digit, or the name of a merge.


@dataclass(frozen=True)
class LoadOptions:
    values: dict[str, str] = field(default_factory=dict)  # Only those that were given.
    tests: tuple[Test, ...] = ()
    merges: dict[str, Merge] = field(default_factory=dict)

    def __getitem__(self, option: str) -> str:
        return self.values.get(option, spelling.EVERY[option].usual)

    def __contains__(self, option: str) -> bool:
        return option in self.values

    def words(self) -> list[str]:
        words = [f"-x{tag}{{{action}}}" for tag, action in self.tests]
        words += (f"-r{name}{{{merge}}}" for name, merge in self.merges.items())
        return words + [
            f"{option}{'=' * (bool(value) and len(option) > 2)}{value}" for option, value in self.values.items()
        ]

    def text(self) -> str:
        """As an option file."""
        return "".join(f'"{word}"\n' if re.search(r"[\s'#]", word) else f"{word}\n" for word in self.words())

    def for_record(self, record: Record) -> "LoadOptions":
        """With what the record's own 999 LOADOPT says, if that is to be obeyed."""
        own = [one for one in record.select("999") if one.value("a").strip() == "LOADOPT"] if self["-9"] == "1" else []
        given = [(code, value.strip()) for one in own for code, value in one.subfields if code != "a"]
        for code, _ in given:
            if code not in spelling.OF_A_RECORD:
                raise UserError(f"A 999 LOADOPT cannot set -{code}.")
        _require_short(sum(len(value) + 2 for _, value in given))
        return parse([f"-{code}{value}" for code, value in given], self) if given else self


def read_text(name: str) -> str:
    """A small text file, however it was saved."""
    try:
        with typed_path(name).open("rb") as file:
            data = file.read(_LONGEST_FILE + 1)
    except OSError as error:
        raise UserError(f"Cannot open {name}: {reason(error)}.") from error
    if len(data) > _LONGEST_FILE:
        raise UserError(
            f"{name} is over {_LONGEST_FILE >> 20} MB, which is past the limit. Check the name, or split it."
        )
    return decoded(data)


def decoded(data: bytes) -> str:
    return sheets.decoded(data)[0]


def words_of(text: str) -> list[str]:
    kept = "\n".join(
        line
        for line in text.translate(_TYPOGRAPHY).replace("\x1a", "").splitlines()
        if not line.lstrip().startswith("#")
    )
    _require_short(len(kept))
    try:
        return shlex.split(kept)
    except ValueError as error:
        raise UserError(f"The options cannot be read: {str(error).lower()}.") from error


def _require_short(characters: int) -> None:
    if characters > _LONGEST_OPTIONS:
        raise UserError(f"The options have over {_LONGEST_OPTIONS:,} characters, which is past the limit.")


def parse(
    words: Iterable[str], start: LoadOptions | None = None, profile: Callable[[str], LoadOptions] | None = None
) -> LoadOptions:
    """Of two that disagree, the later wins. Everything is checked here, before any record is read."""
    options, pending, files = start or LoadOptions(), list(words)[::-1], 0
    own: list[Test] = []
    while pending:
        option, value = _next_option(pending)
        if option == "-@" or (option == "--load-profile" and profile):
            if (files := files + 1) > _MOST_FILES:
                raise UserError(f"The option file {value} calls itself, or too many others.")
            pending += (profile(value).words() if profile and option != "-@" else words_of(read_text(value)))[::-1]
        elif option == "-x":
            for test in _tests(value):
                own = [test if old.tag == test.tag else old for old in own] + [test] * (test.tag not in dict(own))
        elif option == "-r":
            options = replace(options, merges=options.merges | _merge(value))
        elif _is_wanted(option, value):
            options = replace(options, values=options.values | {option: value})
    options = replace(options, tests=(*own, *(test for test in options.tests if test.tag not in dict(own))))
    _require_consistent(options)
    return options


def _next_option(pending: list[str]) -> tuple[str, str]:
    word = pending.pop()
    if not re.match(r"-[^-]|--\w", word):
        raise UserError(f"{word} is not an option. The records come on standard input, or with --input-file.")
    option, equals, value = word.partition("=") if word.startswith("--") else (word[:2], "", word[2:])
    option = spelling.SYNONYMS.get(option, option)
    is_flag = option in spelling.EVERY and spelling.EVERY[option].form == ""
    if not (value or equals or is_flag or (option in spelling.REFUSED and len(option) > 2)):
        if not pending or (pending[-1].startswith("-") and pending[-1] != "-"):
            if option not in (*spelling.EVERY, "-@", "-x", "-r", "--load-profile"):
                _is_wanted(option, "")
            raise UserError(f"{option} needs a value.")
        value = pending.pop()
    return option, value


def _is_wanted(option: str, value: str) -> bool:
    for name in (option + value, option):
        if name in spelling.REFUSED:
            why, harmless = spelling.REFUSED[name]
            if value == harmless:
                return False
            raise UserError(f"{name} is refused: {why}.")
    described = spelling.EVERY.get(option)
    if described is None:
        raise UserError(f"{option} is not an option of the loader. `backoffice load --help` lists them.")
    if described.choices and value.removeprefix("marc:") not in filter(None, described.choices):
        allowed = ", ".join(filter(None, described.choices))
        raise UserError(f"{option}{' ' * (len(option) > 2)}{value}: the value is one of {allowed}.")
    if not described.choices and not (re.fullmatch(described.form, value) and value.isprintable()):
        raise UserError(
            f"{option} {value}: "
            + (f"the value is {described.example or 'missing or wrong'}." if described.form else "it takes no value.")
        )
    if option == "-d":
        named.lookup(value)
    return True


def _pointing(word: str, at: int, problem: object) -> UserError:
    return UserError(f"{word[:at]} ^ {word[at:]}: at character {at + 1}, {problem}.")


def _braced(option: str, value: str) -> tuple[str, str, int]:
    """What stands before the braces and inside them, and where in the whole word the inside starts."""
    before, opening, rest = value.partition("{")
    if not opening:
        raise _pointing(option + value, len(option + value), "expected {")
    inside, closing, after = rest.partition("}")
    if not closing or after:
        raise _pointing(
            option + value, len(option + value) - len(after), "expected nothing more" if closing else "expected }"
        )
    return before, inside, len(option + before) + 1


def _tests(value: str) -> list[Test]:
    tags, action, start = _braced("-x", value := value.replace("\\", ""))
    at = 2
    for tag in tags.split("&"):
        if tag.upper() not in spelling.TEST_TAGS:
            raise _pointing(f"-x{value}", at, f"expected one of {', '.join(spelling.TEST_TAGS)}")
        at += len(tag) + 1
    if action not in spelling.ACTIONS and not re.fullmatch(r"(?!\d+$)[^\s{}]+", action):
        raise _pointing(f"-x{value}", start, "expected an action from 0 to 6, or the name of a merge")
    return [Test(tag.upper(), action) for tag in tags.split("&")]


def _merge(value: str) -> dict[str, Merge]:
    name, rules, start = _braced("-r", value := value.replace("\\", ""))
    if not re.fullmatch(r"(?!\d+$)\S+", name):
        raise _pointing(f"-r{value}", 2, "expected the merge's name")
    try:
        return {name: merge_rules.parse(rules)}
    except merge_rules.MergeSyntaxError as problem:
        raise _pointing(f"-r{value}", start + problem.at, problem) from problem


def _require_consistent(options: LoadOptions) -> None:
    for tag, action in options.tests:
        if action not in spelling.ACTIONS and action not in options.merges:
            raise UserError(f"-x{tag}{{{action}}} names a merge that no -r{action}{{...}} defines.")
        if action == "4" and "-U" not in options:
            raise UserError(f"-x{tag}{{4}} needs a library symbol, given with -U.")
    start, end = span(options)
    if end is not None and end < start:
        raise UserError(f"-S{options['-S']} ends before it starts.")


def span(options: LoadOptions) -> tuple[int, int | None]:
    """The first and the last record of the input to load."""
    found = re.fullmatch(r"(\d{1,18})(?:E(\d{1,18}))?(?:L(\d{1,18}))?", options["-S"] or "1")
    if not found:
        raise UserError("-S has a number of over 18 digits. No file has so many records.")
    start = max(int(found[1]), 1)
    ends = [*([int(found[2])] if found[2] else []), *([start + int(found[3]) - 1] if found[3] else [])]
    return start, min(ends, default=None)
