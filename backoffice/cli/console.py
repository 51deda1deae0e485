"""What commands share: input files, results on standard output, and messages and progress on standard error."""

import argparse
import json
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
    DONE = 0
    NOTHING_DONE = 1
    USAGE = 2
    PARTLY_DONE = 3

    @classmethod
    def unless(cls, trouble: object) -> "Exit":
        return cls.PARTLY_DONE if trouble else cls.DONE


def number(text: str) -> int:
    """An argument that is a whole number, 1 or more."""
    if not (text.isascii() and text.isdigit() and 0 < int(text) < 1 << 53):
        raise argparse.ArgumentTypeError(f"{text!r} is not a whole number from 1 up")
    return int(text)


def tell(*messages: str) -> None:
    if sys.stderr is not None:
        for message in messages:
            print(visible(message), file=sys.stderr)


def complain(message: str) -> None:
    tell(f"backoffice: {message}")


def _write(texts: Iterable[str]) -> None:
    """Results are UTF-8 whatever the locale, since cron often has none."""
    with streams.standard_output() as stream:
        for text in texts:
            stream.write(text.encode("utf-8", "replace"))


def print_lines(lines: Iterable[str]) -> None:
    _write(visible(line) + "\n" for line in lines)


def print_result(arguments: argparse.Namespace, result: dict[str, Any], *sentences: str) -> None:
    print_lines([json.dumps(result)] if arguments.json else sentences)


def print_rows(rows: Iterable[dict[str, Any]]) -> None:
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
        print_lines(report.lines())


@contextmanager
def output(name: str | None, *, is_text: bool) -> Iterator[BinaryIO]:
    if name in (None, "-"):
        with streams.standard_output(is_text=is_text) as stream:
            yield stream
    else:
        with written_whole(typed_path(str(name), writing=True)) as stream:
            yield stream


class _Bar(Progress):
    def __init__(self, doing: str) -> None:
        super().__init__()
        self._doing = doing
        self._due = time.monotonic() + 0.3 if streams.is_terminal(sys.stderr) else float("inf")
        self.drawn = False

    def advance(self, records: int, done: int, total: int) -> None:
        super().advance(records, done, total)
        if time.monotonic() > self._due:
            self._due, self.drawn = time.monotonic() + 0.1, True
            bar = "" if self.fraction is None else f" [{'#' * int(self.fraction * 30):<30}] {self.fraction:4.0%}"
            print(f"\r{self._doing}{bar} {records:,}", end="", file=sys.stderr, flush=True)


@contextmanager
def progress(doing: str) -> Iterator[Progress]:
    """A bar, on a terminal only. Ctrl-C asks the work to stop at a safe point; a second one insists."""
    bar = _Bar(doing)

    def interrupted(*_: object) -> None:
        if bar.stopping:
            raise KeyboardInterrupt
        bar.stopping = True

    catches = threading.current_thread() is threading.main_thread()
    before = signal.signal(signal.SIGINT, interrupted) if catches else None
    try:
        yield bar
    finally:
        if catches:
            signal.signal(signal.SIGINT, before)
        if bar.drawn:
            print("\r\x1b[K", end="", file=sys.stderr)
    tell(*bar.notices)


def source(name: str) -> Source:
    return Source.stream("standard input", streams.standard_input()) if name == "-" else Source.file(typed_path(name))
