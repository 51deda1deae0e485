"""A load's options: read into a policy from words or an option file, and written as words again."""

import re
import shlex
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace

from backoffice.batch.policy import DuplicateTest, IfDuplicate, Policy
from backoffice.batch.vload import spelling
from backoffice.batch.vload.spelling import RunOptions
from backoffice.errors import FieldError, UserError, reason
from backoffice.files import typed_path
from backoffice.marc.charsets import named
from backoffice.marc.merges import merge_rules
from backoffice.marc.merges.merge_rules import MergeRules
from backoffice.marc.record import Record
from backoffice.sheets import sheets

_MOST_FILES, _LONGEST_FILE, _LONGEST_OPTIONS = 20, 16 << 20, 50_000
# As a word processor or a web page leaves them.
_TYPOGRAPHY = str.maketrans("–—−‑\xa0“”‘’", "---- \"\"''")


_DIGITS = {choice.value: digit for digit, choice in spelling.ACTIONS.items()}


def words(policy: Policy) -> list[str]:
    """Return the options that `parse` would read as this policy: those that were stated, and any that are unusual."""
    fields = [option.field for option in spelling.OPTIONS.values()]
    unusual = [name for name in fields if getattr(policy, name) != getattr(spelling.USUAL, name)]
    return [
        *(f"-x{tag}{{{_DIGITS.get(action, action)}}}" for tag, action in policy.tests),
        *(f"-r{name}{{{merge}}}" for name, merge in policy.merges.items()),
        *(spelling.word(name, getattr(policy, name)) for name in dict.fromkeys([*policy.stated, *unusual])),
    ]


def as_file(policy: Policy) -> str:
    """Write a policy as the text of an option file."""
    return "".join(f'"{word}"\n' if re.search(r"[\s'#]", word) else f"{word}\n" for word in words(policy))


def for_record(policy: Policy, record: Record) -> Policy:
    """Return the policy with what the record's own 999 LOADOPT says, if that is to be obeyed."""
    if not policy.obeys_own_options or "LOADOPT" not in record.text:
        return policy
    own = [field for field in record.select("999") if field.value("a").strip() == "LOADOPT"]
    given = [(code, value.strip()) for field in own for code, value in field.subfields if code != "a"]
    for code, _ in given:
        if code not in spelling.OF_A_RECORD:
            raise UserError(f"A 999 LOADOPT cannot set -{code}.")
    _require_short(sum(len(value) + 2 for _, value in given))
    if not given:
        return policy
    return parse([f"-{code}{value}" for code, value in given], policy)


def as_typed(policy: Policy) -> dict[str, str | bool]:
    """Map each option that a profile can have to its value as a form shows it."""
    typed: dict[str, str | bool] = {}
    for name, option in spelling.OPTIONS.items():
        value = getattr(policy, option.field)
        typed[name] = value if option.is_switch else option.text_of(value)
    return typed


def with_typed(policy: Policy, typed: Mapping[str, str | bool]) -> Policy:
    """Return a policy with this one's tests and merges, and a form's values in the place of its other choices."""
    result, usual = replace(spelling.USUAL, tests=policy.tests, merges=policy.merges), as_typed(spelling.USUAL)
    for name, value in typed.items():
        if value and value != usual[name]:
            try:
                text = value.strip() if isinstance(value, str) else ""
                _check_option(name, text)
                result = _with_choice(result, spelling.OPTIONS[name], text)
                _require_a_span(result)
            except UserError as problem:
                raise FieldError(name, str(problem)) from problem
    return result


def merge_of(rules: str) -> MergeRules:
    """Parse a merge's rules. A mistake in them is pointed at as it would be in an option."""
    return _merge(f"Merge{{{rules}}}")["Merge"]


def read_text(name: str) -> str:
    """Read a small text file, however it was saved."""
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
    """Split the text of an option file into words, leaving out its comment lines."""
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


def parse(given: Iterable[str], start: Policy = spelling.USUAL) -> Policy:
    """Read options into a policy.

    Whatever describes only one run is passed over, as it must be in a batch that format 1 stored.
    """
    return parse_load(given, start)[0]


def parse_load(
    given: Iterable[str], start: Policy = spelling.USUAL, profile: Callable[[str], Policy] | None = None
) -> tuple[Policy, RunOptions]:
    """Read options into a policy, and the options of one run.

    Of two that disagree, the later wins. Everything is checked here, before any record is read.
    """
    policy, run = start, RunOptions()
    pending = list(given)[::-1]  # The next word is the last.
    files = 0
    tests: dict[str, DuplicateTest] = {}
    while pending:
        name, value = _next_option(pending)
        if name == "-@" or (name == "--load-profile" and profile):
            files += 1
            if files > _MOST_FILES:
                raise UserError(f"The option file {value} calls itself, or too many others.")
            if profile and name == "--load-profile":
                pending += reversed(words(profile(value)))
            else:
                pending += reversed(words_of(read_text(value)))
        elif name == "-x":
            tests |= {test.tag: test for test in _tests(value)}
        elif name == "-r":
            policy = replace(policy, merges=policy.merges | _merge(value))
        elif not _check_option(name, value):
            continue
        elif name in spelling.NEEDLESS:
            run = replace(run, needless=(*run.needless, name))
        elif option := spelling.OF_ONE_RUN.get(name):
            run = replace(run, **{option.field: option.value_of(value)})
        else:
            policy = _with_choice(policy, spelling.OPTIONS[name], value)
    policy = replace(policy, tests=(*tests.values(), *(test for test in policy.tests if test.tag not in tests)))
    _require_consistent(policy)
    return policy, run


def _with_choice(policy: Policy, option: spelling.Option, text: str) -> Policy:
    stated = tuple(dict.fromkeys([*policy.stated, option.field]))
    return replace(policy, stated=stated, **{option.field: option.value_of(text)})


def _next_option(pending: list[str]) -> tuple[str, str]:
    """Take the next option and its value off the end of `pending`."""
    word = pending.pop()
    if not re.match(r"-[^-]|--\w", word):
        raise UserError(f"{word} is not an option. The records come on standard input, or with --input-file.")
    if word.startswith("--"):
        option, equals, value = word.partition("=")
    else:
        option, equals, value = word[:2], "", word[2:]
    option = spelling.SYNONYMS.get(option, option)
    is_flag = option in spelling.EVERY and spelling.EVERY[option].is_switch
    if not (value or equals or is_flag):
        if not pending or (pending[-1].startswith("-") and pending[-1] != "-"):
            if option not in (*spelling.EVERY, "-@", "-x", "-r", "--load-profile"):
                _check_option(option, "")
            raise UserError(f"{option} needs a value.")
        value = pending.pop()
    return option, value


def _check_option(option: str, value: str) -> bool:
    """Raise UserError if an option is refused, unknown or has a wrong value.

    Return False if it is a refused option with the value that asks for nothing, and so is to be skipped.
    """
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
        as_given = f"{option} {value}" if option.startswith("--") else f"{option}{value}"
        raise UserError(f"{as_given}: the value is one of {allowed}.")
    if not described.choices and not (re.fullmatch(described.form, value) and value.isprintable()):
        if not described.form:
            raise UserError(f"{option} {value}: it takes no value.")
        raise UserError(f"{option} {value}: the value is {described.example or 'missing or wrong'}.")
    if option == "-d" and described.value_of(value):
        named.lookup(value)
    return True


def _error_at(word: str, at: int, problem: object) -> UserError:
    return UserError(f"{word[:at]} ^ {word[at:]}: at character {at + 1}, {problem}.")


def _braced(option: str, value: str) -> tuple[str, str, int]:
    """Return what stands before the braces and inside them, and where in the whole word the inside starts."""
    before, opening, rest = value.partition("{")
    if not opening:
        raise _error_at(option + value, len(option + value), "expected {")
    inside, closing, after = rest.partition("}")
    if not closing:
        raise _error_at(option + value, len(option + value), "expected }")
    if after:
        raise _error_at(option + value, len(option + value) - len(after), "expected nothing more")
    return before, inside, len(option + before) + 1


def _tests(value: str) -> list[DuplicateTest]:
    value = value.replace("\\", "")
    tags, action, start = _braced("-x", value)
    at = 2
    for tag in tags.split("&"):
        if tag.upper() not in spelling.TEST_TAGS:
            raise _error_at(f"-x{value}", at, f"expected one of {', '.join(spelling.TEST_TAGS)}")
        at += len(tag) + 1
    if action not in spelling.ACTIONS and not re.fullmatch(r"(?!\d+$)[^\s{}]+", action):
        raise _error_at(f"-x{value}", start, "expected an action from 0 to 6, or the name of a merge")
    chosen = spelling.ACTIONS[action].value if action in spelling.ACTIONS else action
    return [DuplicateTest(tag.upper(), chosen) for tag in tags.split("&")]


def _merge(value: str) -> dict[str, MergeRules]:
    value = value.replace("\\", "")
    name, rules, start = _braced("-r", value)
    if not re.fullmatch(r"(?!\d+$)\S+", name):
        raise _error_at(f"-r{value}", 2, "expected the merge's name")
    try:
        return {name: merge_rules.parse(rules)}
    except merge_rules.MergeSyntaxError as problem:
        raise _error_at(f"-r{value}", start + problem.at, problem) from problem


def _require_consistent(policy: Policy) -> None:
    for tag, action in policy.tests:
        if isinstance(action, str) and action not in policy.merges:
            raise UserError(f"-x{tag}{{{action}}} names a merge that no -r{action}{{...}} defines.")
        if action is IfDuplicate.ADD_SYMBOL and not policy.library_symbol:
            raise UserError(f"-x{tag}{{4}} needs a library symbol, given with -U.")
    _require_a_span(policy)


def _require_a_span(policy: Policy) -> None:
    if policy.span and policy.span.end is not None and policy.span.end < policy.span.start:
        raise UserError(f"{spelling.word('span', policy.span)} ends before it starts.")
