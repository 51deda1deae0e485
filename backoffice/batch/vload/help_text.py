"""The loader's options, as `backoffice load --help` lists them."""

from collections.abc import Iterator

from backoffice.batch.vload import spelling


def lines() -> Iterator[str]:
    yield "load options:"
    yield "  -@ FILE    Read options from a file; --load-profile NAME reads those of a load profile"
    yield f"  -xTAG{{N}}   A duplicate test on {', '.join(spelling.TEST_TAGS)}; N is a merge's name, or"
    for digit, action in sorted(spelling.ACTIONS.items()):
        yield f"               {digit} {action.meaning}"
    yield "  -rNAME{T590/bEI//I}  A merge: tag tests with their rules, then // and the default rule"
    for name, option in spelling.EVERY.items():
        choices = "; ".join(f"{text} {choice.meaning}" for text, choice in (option.choices or {}).items() if text)
        values = choices or option.example
        if values:
            yield f"  {name:<10} {option.label}: {values}"
        else:
            yield f"  {name:<10} {option.label}"
