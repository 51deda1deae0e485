"""Staff at terminals: through a real sshd, beside each other, and when things go wrong."""

import asyncio
import contextlib
import grp
import os
import pty
import re
import select
import socket
import subprocess
import sys
import tempfile
import termios
import threading
import time
import zoneinfo
from datetime import datetime, timedelta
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


@contextlib.contextmanager
def sshd(tool, tmp_path, printed):
    """The options for a client of a server of the test's own, which has the blocks that `setup` printed."""
    for name in ("host", "user"):
        subprocess.run([tool("ssh-keygen"), "-q", "-t", "ed25519", "-N", "", "-f", name], check=True)
    port = free_port()
    keys = f"AuthorizedKeysFile {tmp_path}/user.pub"
    if os.getuid() == 0:  # Another user cannot look into the test's folder.
        keys = f"AuthorizedKeysCommand /bin/cat {tmp_path}/user.pub\nAuthorizedKeysCommandUser root"
    Path("sshd_config").write_text(
        f"ListenAddress 127.0.0.1:{port}\nHostKey {tmp_path}/host\n{keys}\nSubsystem sftp internal-sftp\n"
        f"PidFile none\nStrictModes no\nPasswordAuthentication no\nUsePAM no\n{printed['sshd']}\n"
    )
    with contextlib.suppress(PermissionError):
        Path("/run/sshd").mkdir(0o755, exist_ok=True)  # Run by root, sshd will not start without it.

    def is_listening():
        with socket.socket() as probe:
            return probe.connect_ex(("127.0.0.1", port)) == 0

    with subprocess.Popen([tool("sshd"), "-D", "-e", "-f", tmp_path / "sshd_config"]) as server:
        try:
            assert eventually(is_listening)
            options = ["-oStrictHostKeyChecking=no", "-oUserKnownHostsFile=known", "-oIdentitiesOnly=yes"]
            yield ["-F", "none", "-q", *options, "-i", "user", f"-oPort={port}"]
        finally:
            server.terminate()


@pytest.fixture
def group():
    umask = os.umask(0o022)
    yield grp.getgrgid(os.getgid()).gr_name
    os.umask(umask)


@pytest.fixture
def ssh(cli, tool, tmp_path, group):
    printed = cli("setup", "srv", "--group", group, "--json").json
    with sshd(tool, tmp_path, printed) as options:
        open_catalog(Path(printed["catalog"]))
        yield [tool("ssh"), *options, "127.0.0.1"]


@pytest.fixture
def roots_folder():
    if os.getuid():
        pytest.skip("Only root can make a chroot.")
    with tempfile.TemporaryDirectory(dir="/run") as folder:
        yield Path(folder)


def test_a_vendor_uploads_and_the_night_job_loads_it(cli, tool, tmp_path, group, roots_folder):
    printed = cli("setup", roots_folder / "srv", "--group", group, "--vendor", "nobody", "--json").json
    assert cli("setup", roots_folder / "srv", "--group", group, "--json").json == printed
    Path("new.mrc").write_bytes(iso(bib("Owls")))
    os.utime("new.mrc", (0, time.time() - 600))
    with sshd(tool, tmp_path, printed) as options:

        def works(command):
            words = [tool("sftp"), *options, "-b", "-", "nobody@127.0.0.1"]
            return subprocess.run(words, input=command.encode(), capture_output=True).returncode == 0

        assert works("put -p new.mrc new.part\nrename new.part new.mrc")
        refused = [f"get {printed['catalog']} copy", "put new.mrc /new.mrc", "symlink new.mrc link", "mkdir other"]
        assert list(filter(works, refused)) == []
    assert "new.mrc: " in cli("--db", printed["catalog"], "night").out
    assert len(cli("--db", printed["catalog"], "search", "owls", "--json").json) == 1
    assert list((roots_folder / "srv-vendors/nobody/upload").iterdir()) == []


@pytest.mark.parametrize(
    ("vendor", "said"),
    [("no-such-user", "has no user"), ("root", "account of its own"), ("nobody", "others than root")],
)
def test_a_vendor_whom_sshd_could_not_confine(cli, tmp_path, group, vendor, said):
    tmp_path.chmod(0o770)
    assert said in cli("setup", "srv", "--group", group, "--vendor", vendor, status=1).err
    assert list(tmp_path.glob("srv*")) == []


def test_the_night_jobs_time_occurs_once_on_every_day_in_every_zone(cli, group):
    printed = cli("setup", "srv", "--group", group, "--json").json
    hour, minute = map(int, re.search(r"OnCalendar=(\d+):(\d+)", printed["timer"]).groups())
    assert printed["cron"].startswith(f"{minute} {hour} * * * ")

    def zones_that_skip_or_repeat(*at):
        days = [datetime(2027, 1, 1, *at) + timedelta(day) for day in range(365)]
        zones = map(zoneinfo.ZoneInfo, zoneinfo.available_timezones())
        return {
            zone.key for zone in zones for day in days if zone.utcoffset(day) != zone.utcoffset(day.replace(fold=1))
        }

    assert "Europe/Berlin" in zones_that_skip_or_repeat(2, 30)
    assert zones_that_skip_or_repeat(hour, minute) == set()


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
    first.send(b"eowls\r\ra500\rHalf a note", "Tab goes to the next subfield")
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
    monkeypatch.setattr("backoffice.screens.kit.lists.table.ScrollingTable.draw", lambda *_: 1 / 0)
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


def test_the_public_service_runs_as_nobody_of_the_staff_and_the_proxy_leads_to_it(cli, group):
    printed = cli("setup", "srv", "--group", group, "--json").json
    assert f"User={group}-public\n" in printed["serving"]
    assert f"--db {printed['catalog']} serve\n" in printed["serving"]
    (port,) = re.findall(r"proxy_pass http://127.0.0.1:(\d+);", printed["proxy"])
    assert f"default: {port};" in " ".join(cli("serve", "--help").out.split())
