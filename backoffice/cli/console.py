"""What commands share: input files, results on standard output, and messages and progress on standard error."""

import argparse
import json
import shutil
import signal
import sys
import threading
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from enum import IntEnum
from typing import Any, BinaryIO

from backoffice.catalog.progress import Progress
from backoffice.cli import streams
from backoffice.files import typed_path, written_whole
from backoffice.inputs.sources import Source
from backoffice.output.reports.report import Report
from backoffice.text import visible


class Exit(IntEnum):
    """The exit status of a command."""

    DONE = 0
    NOTHING_DONE = 1
    USAGE = 2
    PARTLY_DONE = 3

    @classmethod
    def unless(cls, trouble: object) -> "Exit":
        """Return DONE, or PARTLY_DONE if there was any trouble."""
        return cls.PARTLY_DONE if trouble else cls.DONE


def number(text: str) -> int:
    """Parse an argument that must be a whole number, 1 or more."""
    if not (text.isascii() and text.isdigit() and 0 < int(text) < 1 << 53):
        raise argparse.ArgumentTypeError(f"{text!r} is not a whole number from 1 up")
    return int(text)


def tell(*messages: str) -> None:
    """Print messages on standard error."""
    if sys.stderr is not None:
        for message in messages:
            print(visible(message), file=sys.stderr)


def complain(message: str) -> None:
    """Print an error on standard error."""
    tell(f"backoffice: {message}")


def _write(texts: Iterable[str]) -> None:
    """Write to standard output, as UTF-8 whatever the locale, since cron often has none."""
    with streams.standard_output() as stream:
        for text in texts:
            stream.write(text.encode("utf-8", "replace"))


def print_lines(lines: Iterable[str]) -> None:
    _write(visible(line) + "\n" for line in lines)


def print_result(arguments: argparse.Namespace, result: dict[str, Any], *sentences: str) -> None:
    """Print the result as JSON if --json was given, and otherwise the sentences."""
    if arguments.json:
        print_lines([json.dumps(result)])
    else:
        print_lines(sentences)


def print_rows(rows: Iterable[dict[str, Any]]) -> None:
    """Print rows as a JSON array, without holding them all in memory."""
    _write(_as_json_array(rows))


def _as_json_array(rows: Iterable[dict[str, Any]]) -> Iterator[str]:
    opening = "["
    for row in rows:
        yield f"{opening}\n{json.dumps(row)}"
        opening = ","
    yield "[]\n" if opening == "[" else "\n]\n"


def print_report(arguments: argparse.Namespace, report: Report) -> None:
    if arguments.json:
        print_rows(report.rows())
    else:
        print_lines(report.lines(shutil.get_terminal_size().columns - 1))


@contextmanager
def output(name: str | None, *, is_text: bool) -> Iterator[BinaryIO]:
    """Open the named file for writing; or standard output, for None or `-`."""
    if name in (None, "-"):
        with streams.standard_output(is_text=is_text) as stream:
            yield stream
    else:
        with written_whole(typed_path(str(name), writing=True)) as stream:
            yield stream


class _ProgressBar(Progress):
    def __init__(self, doing: str) -> None:
        super().__init__()
        self._doing = doing
        self._due = float("inf")  # When it is next drawn.
        if streams.is_terminal(sys.stderr):
            self._due = time.monotonic() + 0.3
        self.drawn = False

    def advance(self, records: int, done: int, total: int) -> None:
        super().advance(records, done, total)
        if time.monotonic() > self._due:
            self._due, self.drawn = time.monotonic() + 0.1, True
            bar = ""
            if self.fraction is not None:
                bar = f" [{'#' * int(self.fraction * 30):<30}] {self.fraction:4.0%}"
            print(f"\r{self._doing}{bar} {records:,}", end="", file=sys.stderr, flush=True)


@contextmanager
def progress(doing: str) -> Iterator[Progress]:
    """Show a progress bar, on a terminal only. Ctrl-C asks the work to stop at a safe point; a second one insists."""
    bar = _ProgressBar(doing)

    def interrupted(*_: object) -> None:
        if bar.stopping:
            raise KeyboardInterrupt
        bar.stopping = True

    can_catch_signals = threading.current_thread() is threading.main_thread()
    if can_catch_signals:
        previous_handler = signal.signal(signal.SIGINT, interrupted)
    try:
        yield bar
    finally:
        if can_catch_signals:
            signal.signal(signal.SIGINT, previous_handler)
        if bar.drawn:
            print("\r\x1b[K", end="", file=sys.stderr)
    tell(*bar.notices)


def source(name: str) -> Source:
    """Return the named file as a source; or standard input, for `-`."""
    if name == "-":
        return Source.stream("standard input", streams.standard_input())
    return Source.file(typed_path(name))
