"""The file that is written beside its target, and takes its place only when it is whole."""

import os
import re
import secrets
import socket
import time
from contextlib import suppress
from pathlib import Path
from zlib import crc32

# Its writer's machine and process come first. Earlier releases had only the last part. SQLite adds the endings.
_NAME = re.compile(r"\.(?:(?P<machine>[0-9a-f]{8})-(?P<process>[0-9]{1,9})-)?[0-9a-f]{12}\.part(?:-wal|-shm|-journal)?")
_LONGEST_WRITE = 24 * 3600  # Seconds after which one is taken as left, if its writer cannot be asked.


def _this_machine() -> str:
    return f"{crc32(socket.gethostname().encode()):08x}"


def _is_left(path: Path, name: re.Match[str]) -> bool:
    if name["machine"] == _this_machine():
        try:
            os.kill(int(name["process"]), 0)  # No signal is sent. It only asks whether there is such a process.
        except ProcessLookupError:
            return True
        except PermissionError:
            pass  # It is another user's.
    return time.time() - path.stat().st_mtime > _LONGEST_WRITE


def beside(target: Path) -> Path:
    """Return a new name to write a target under, and clear from its folder those that killed writers have left."""
    for path in target.parent.glob(".*.part*"):
        with suppress(OSError):
            if (name := _NAME.fullmatch(path.name)) and _is_left(path, name):
                path.unlink()
    return target.with_name(f".{_this_machine()}-{os.getpid()}-{secrets.token_hex(6)}.part")
