"""Targets that need a login."""

import json
import subprocess
from pathlib import Path

import pytest
from driving import menu
from making import bib
from sru_server import Reply, answering, diagnostic, page
from zebra_server import zebra

from backoffice.catalog.library import settings, staff
from backoffice.remote.targets import TARGETS, Target

ISBN, PASSWORD = "9780306406157", 'ho"ot&Hoot#7'
OWLS = bib("Owls", "001 1", f"020 ## $a {ISBN}")


@pytest.fixture(scope="module")
def server(tool, tmp_path_factory):
    with zebra(tmp_path_factory.mktemp("zebra"), tool, [OWLS], login=f"ann:{PASSWORD}") as address:
        yield address


def all_that_is_shown(cli):
    return cli("target").out + cli("target", "--json").out + json.dumps(staff.trail("2000", "2999"))


@pytest.mark.parametrize(
    ("address", "form"), [("http://{}", "usual"), ("http://{}", "address"), ("{}", "usual"), ("{}", "open")]
)
def test_a_login_works_and_its_password_is_never_shown(cli, server, monkeypatch, address, form):
    started, popen = [], subprocess.Popen
    monkeypatch.setattr(subprocess, "Popen", lambda words, **rest: started.append(words) or popen(words, **rest))
    cli("target", "Own", address.format(server), "--pause", 0, "--login-form", form)
    assert "If it needs a login" in cli("fetch", ISBN, "--target", "Own", status=1).err
    cli("target", "Own", "--user", "ann", "--ask-password", stdin=b"wrong-Hoot\n")
    refusal = cli("target", "Own", "--test", status=1).err
    assert "refused the login of ann" in refusal
    cli("target", "Own", "--ask-password", stdin=f"{PASSWORD}\n".encode())
    cli("target", "Own", "--timeout", 30)
    fetched = cli("fetch", ISBN, "--target", "Own", "--json")
    assert fetched.json["read"] == 1
    assert "Hoot" not in f"{refusal} {fetched} {started} {TARGETS.every()} {all_that_is_shown(cli)}"
    cli("target", "Own", "--user", "")
    assert TARGETS.get("Own").password == ""


def test_a_server_that_repeats_the_password(cli):
    with answering(lambda _: Reply(page(0, refusal=diagnostic(3, "Authentication error", "ann/Hoot")))) as own:
        TARGETS.put("Own", Target("Own", own.address, user="ann", password="Hoot"))
        assert "Authentication error: ann/(set)" in cli("target", "Own", "--test", status=1).err


def test_a_redirect_to_another_server_is_not_given_the_login(cli):
    with (
        answering(lambda _: Reply(page(1, OWLS))) as other,
        answering(lambda _: Reply(status=302, headers=[("Location", other.address)])) as own,
    ):
        TARGETS.put("Own", Target("Own", own.address, user="ann", password="Hoot"))
        cli("target", "Own", "--test")
    assert ["Authorization" in one.requests[0].headers for one in (own, other)] == [True, False]


@pytest.mark.parametrize("form", ["http://ann:{password}@{at}", "http://{at}?x-username=ann&x-password={password}"])
def test_a_login_in_an_address_is_kept_apart(cli, server, form):
    address = form.format(at=server, password="ho%22ot%26Hoot%237")
    settings.remember("target:old", ["Old", {"name": "Old", "address": address}])  # As an earlier release stored it.
    cli("target", "New", address)
    for name in ("Old", "New", address):
        ran = cli("fetch", ISBN, "9780140449136", "--target", name, "--json", status=3)
        assert (ran.json["read"], "Hoot" in str(ran)) == (1, False)
    assert "Hoot" not in all_that_is_shown(cli)


@pytest.mark.parametrize(
    ("words", "typed", "said"),
    [
        (["--ask-password"], b"Hoot", "Give the user"),
        (["--user", "ann", "--ask-password"], b"", "No password was given"),
        (["--user", "ann\nquit"], b"", "no control character"),
        (["--login-form", "address"], b"", "usual or open"),
        (["--schema", "a b"], b"", "no blanks"),
        (["--query-charset", "ISO 5426"], b"", "cannot be written in ISO 5426"),
    ],
)
def test_what_is_refused(cli, words, typed, said):
    assert said in cli("target", "Own", "127.0.0.1:1/db", *words, stdin=typed, status=1).err
    assert TARGETS.find("Own") is None
    assert not Path("catalog.db.log").exists()


def test_a_confined_login_cannot_read_it_out_of_a_backup(cli, monkeypatch):
    TARGETS.put("Own", Target("Own", "127.0.0.1:1/db", user="ann", password="Hoot"))
    Path("output").mkdir()
    cli("backup", "output/copy.db")
    monkeypatch.setenv("SSH_ORIGINAL_COMMAND", "fetch --file copy.db --target Own")
    assert cli("login", status=1).err == "backoffice: copy.db is a database, and cannot be read from this login.\n"


async def test_on_the_screen():
    chosen = {"schema": "mods", "charset": "MARC-8", "user": "ann", "password": "Hoot"}
    async with menu() as keys:
        await keys.press("y", "f7", "n")
        await keys.fill(name="Own", address="127.0.0.1:1/db", **chosen)
        assert "Hoot" not in await keys.screen()
        await keys.press("enter", "end", "enter")
        await keys.fill(patience=9)
        await keys.sees("mods", "MARC-8", "ann")
        assert "Hoot" not in await keys.screen()
        await keys.press("enter")
    assert TARGETS.get("Own") == Target("Own", "127.0.0.1:1/db", patience=9, **chosen)
