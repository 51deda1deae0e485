"""The menu in a real pseudo-terminal of 80x24."""

import fcntl
import os
import pty
import select
import struct
import subprocess
import sys
import termios
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

_SIZE = struct.pack("HHHH", 24, 80, 0, 0)


class Answer(NamedTuple):
    """What the program sent, and how many seconds passed until the last of it."""

    sent: bytes
    seconds: float


class Terminal:
    def __init__(self, line: int) -> None:
        self._line = line

    def type(self, keys: str, quiet: float = 0.3, patience: float = 0) -> Answer:
        """Send keys, and read until nothing has come for `quiet` seconds. `patience` is for the first byte."""
        started = last = time.perf_counter()
        os.write(self._line, keys.encode())
        sent = b""
        while select.select([self._line], [], [], quiet if sent else max(quiet, patience))[0]:
            sent += os.read(self._line, 1 << 16)
            last = time.perf_counter()
        return Answer(sent, last - started)


@contextmanager
def menu(catalog: Path) -> Iterator[Terminal]:
    """Open the menu on a catalog, and end the program afterwards."""
    line, far_end = pty.openpty()
    fcntl.ioctl(far_end, termios.TIOCSWINSZ, _SIZE)
    environment = {name: value for name, value in os.environ.items() if name not in ("LINES", "COLUMNS")}
    command = [sys.executable, "-m", "backoffice", "--db", str(catalog)]
    program = subprocess.Popen(
        command, stdin=far_end, stdout=far_end, stderr=far_end, env=environment | {"TERM": "xterm-256color"}
    )
    try:
        terminal = Terminal(line)
        terminal.type("", quiet=2, patience=30)
        yield terminal
    finally:
        program.terminate()
        program.wait()
        os.close(line)
        os.close(far_end)
