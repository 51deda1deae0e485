"""Staff at terminals: through a real sshd, beside each other, and when things go wrong."""

import asyncio
import contextlib
import grp
import os
import pty
import select
import socket
import subprocess
import sys
import termios
import threading
import time
from pathlib import Path

import pytest
from driving import menu
from mailbox_server import free_port
from making import bib, iso, load, shown, stage, update

from backoffice.batch.contents import drafts
from backoffice.catalog import records
from backoffice.catalog.library import locks
from backoffice.errors import UserError
from backoffice.screens.kit import terminal
from backoffice.store.database import own_connection
from backoffice.store.opening import open_catalog


def eventually(condition):
    for _ in range(1200):
        if condition():
            return True
        time.sleep(0.05)
    return False


@pytest.fixture
def ssh(cli, tool, tmp_path):
    """The ssh command for a server of the test's own, which has the block that `setup` prints."""
    umask = os.umask(0o022)
    printed = cli("setup", "srv", "--group", grp.getgrgid(os.getgid()).gr_name, "--json").json
    for name in ("host", "user"):
        subprocess.run([tool("ssh-keygen"), "-q", "-t", "ed25519", "-N", "", "-f", name], check=True)
    port = free_port()
    Path("sshd_config").write_text(
        f"ListenAddress 127.0.0.1:{port}\nHostKey {tmp_path}/host\nAuthorizedKeysFile {tmp_path}/user.pub\n"
        f"PidFile none\nStrictModes no\nPasswordAuthentication no\nUsePAM no\n{printed['sshd']}\n"
    )
    with contextlib.suppress(PermissionError):
        Path("/run/sshd").mkdir(exist_ok=True)  # Run by root, sshd will not start without it.

    def is_listening():
        with socket.socket() as probe:
            return probe.connect_ex(("127.0.0.1", port)) == 0

    with subprocess.Popen([tool("sshd"), "-D", "-e", "-f", tmp_path / "sshd_config"]) as server:
        try:
            assert eventually(is_listening)
            open_catalog(Path(printed["catalog"]))
            options = ["-oStrictHostKeyChecking=no", "-oUserKnownHostsFile=known", "-oIdentitiesOnly=yes"]
            yield [tool("ssh"), "-F", "none", "-q", *options, "-i", "user", "-p", str(port), "127.0.0.1"]
        finally:
            server.terminate()
            os.umask(umask)


class Connection:
    def __init__(self, command):
        self.near, far = pty.openpty()
        termios.tcsetwinsize(far, (24, 80))
        environment = os.environ | {"TERM": "xterm"}
        self.process = subprocess.Popen(command, stdin=far, stdout=far, stderr=far, env=environment)
        os.close(far)

    def send(self, keys, then):
        os.write(self.near, keys)
        seen = b""
        while then.encode() not in seen:
            assert select.select([self.near], [], [], 60)[0], seen[-2000:]
            seen += os.read(self.near, 65536)

    def cut(self):
        self.process.kill()
        self.process.wait()
        os.close(self.near)


def test_a_connection_is_cut_in_the_middle_of_an_edit(ssh):
    subprocess.run([*ssh, "import", "-", "--update"], input=iso(bib("Owls")), check=True)
    assert subprocess.run([*ssh, "id"], capture_output=True).returncode == 2
    first = Connection(ssh)
    first.send(b"", "Search Catalog")
    first.send(b"\xff", "not UTF-8")
    first.send(b"eowls\r\ra500\rHalf a note", "Half a note")
    assert eventually(lambda: any("Half a note" in drafts.find(entry.id).text for entry in drafts.waiting()))
    with pytest.raises(UserError, match="Record 1 of batch 2 is in use by"):
        update(2)
    first.cut()
    assert eventually(lambda: locks.holder("Record 1 of batch 2") is None)
    second = Connection(ssh)
    second.send(b"", "A Draft is Waiting")
    second.send(b"y\x1b[21~", "Saved in batch 2")
    second.cut()
    assert eventually(lambda: locks.holder("Record 1 of batch 2") is None)
    update(2)
    assert shown(records.get(1), "500") == ["500 ## $a Half a note"]


async def test_a_screen_notices_what_another_files(monkeypatch):
    monkeypatch.setattr(terminal, "LOOK_SECONDS", 0.05)
    batch = stage(bib("Owls")).batch

    def elsewhere():
        with own_connection():
            update(batch)

    async with menu() as keys:
        await keys.sees("0 bibs")
        await asyncio.to_thread(elsewhere)
        while "1 bib " not in await keys.screen():
            await asyncio.sleep(0.05)
        assert keys.heading == "Cataloging & Authorities"


async def test_an_error_in_drawing_is_logged_and_the_menu_goes_on(monkeypatch):
    load(bib("Owls"))
    monkeypatch.setattr("backoffice.screens.kit.lists.table.Table.draw", lambda *_: 1 / 0)
    async with menu() as keys:
        keys.terminal.faults = Forgetful()
        await keys.press("b")
        await keys.sees("Something went wrong (ZeroDivisionError")
        await keys.press("escape")
        await keys.sees("1 bib")
    assert "ZeroDivisionError" in Path("catalog.db.log").read_text()


class Forgetful(list):
    def append(self, _):
        pass


def test_an_unexpected_error_in_a_command_is_one_line(cli, monkeypatch):
    monkeypatch.setattr("backoffice.catalog.upkeep.check.problems", lambda _: 1 / 0)
    assert cli("check", status=1).err.count("\n") == 1
    assert "Traceback" in Path("catalog.db.log").read_text()


def test_saves_go_on_beside_an_update():
    batch = stage(*(bib(f"Book {number}") for number in range(2500))).batch
    updating = subprocess.Popen([sys.executable, "-m", "backoffice", "update", str(batch)])

    def save(name):
        with own_connection():
            for number in range(10):
                load(bib(f"{name} {number}"))

    savers = [threading.Thread(target=save, args=[name]) for name in "ABC"]
    for saver in savers:
        saver.start()
    for saver in savers:
        saver.join()
    assert (updating.wait(), records.count()) == (0, 2530)
