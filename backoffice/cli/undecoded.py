"""Bytes in a command line that are not UTF-8, as a terminal or a script in Latin-1 sends them."""

import re
from argparse import ArgumentParser, Namespace
from pathlib import Path
from typing import NoReturn

from backoffice.errors import UserError
from backoffice.text import clipped, visible

# Python hands each such byte over as a lone surrogate.
_BYTE = re.compile("[\ud800-\udfff]")
_QUOTED_BYTE = re.compile(r"\\udc([89a-f][0-9a-f])")
# The arguments that only name a file to read or write, for which any bytes will do.
_FILE_NAMES = ("files", "file", "from_file", "output")
_OF_CATALOGS = ("backup", "restore")


class Parser(ArgumentParser):
    """A parser that says so, in place of the usage, when such a byte is why an argument is wrong."""

    def error(self, message: str) -> NoReturn:
        for word in _QUOTED_BYTE.sub(lambda found: chr(0xDC00 + int(found[1], 16)), message).split():
            _require_text(word.strip("'"))
        super().error(message)


def require_text(arguments: Namespace) -> None:
    """Raise UserError if an argument that is not a file's name has such a byte."""
    for name, given in vars(arguments).items():
        if name == "file" and arguments.command in _OF_CATALOGS:
            require_catalog_name(Path(given))
        elif name in (*_FILE_NAMES, "db"):
            continue
        elif isinstance(given, list):
            for value in given:
                _require_text(str(value))
        else:
            _require_text(str(given))


def _require_text(word: str) -> None:
    if found := _BYTE.search(word):
        shown = clipped(visible(word[max(found.start() - 40, 0) :]), 80)
        raise UserError(
            f"The argument {shown} has a byte that is not UTF-8, perhaps Latin-1. "
            "Set the terminal, or save the script, as UTF-8; if it names a file, rename that."
        )


def require_catalog_name(path: Path) -> Path:
    """Return the path, or raise UserError if it has such a byte: SQLite takes the whole path as text."""
    if _BYTE.search(whole := str(path.absolute())):
        raise UserError(
            f"{visible(whole)} has a byte that is not UTF-8, perhaps Latin-1, "
            "which the path of a catalog or a backup cannot have. Use another name."
        )
    return path
