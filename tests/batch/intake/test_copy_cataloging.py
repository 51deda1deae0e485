"""Copy cataloging, against servers on loopback."""

import asyncio
import socket
from dataclasses import replace

import pytest
from driving import menu
from mailbox_server import free_port
from making import LEADER, bib, load, shown
from sru_server import Reply, answering
from zebra_server import zebra

from backoffice.catalog import records
from backoffice.catalog.items import items
from backoffice.errors import UserError
from backoffice.remote import lookups, queries, sru
from backoffice.remote.targets import TARGETS, Target

ISBN = "9780306406157"
FULL = bib(
    "Owls of Dvořák",
    "001 full",
    "010 ## $a 2001012345",
    "020 ## $a 0306406152",
    "050 00 $a QL696 $b .L4",
    "100 1# $a Lee, Ann",
)
THIN = bib("Owls of Dvořák", "001 thin", f"020 ## $a {ISBN}").with_leader(LEADER[:17] + "8" + LEADER[18:])
SERIAL = bib("Lark news", "001 serial", "022 ## $a 0028-0836")


@pytest.fixture(scope="module")
def server(tool, tmp_path_factory):
    histories = (bib(f"History {number}", f"001 h{number}") for number in range(13))
    with zebra(tmp_path_factory.mktemp("zebra"), tool, [THIN, FULL, SERIAL, *histories]) as address:
        yield address


@pytest.fixture(autouse=True)
def no_presets():
    """So that no test can reach the real LC or NLM."""
    for name in list(TARGETS.every()):
        TARGETS.put(name, Target(name, "127.0.0.1:1/none", active=False))


@pytest.fixture
def silent():
    """A server that takes connections and never answers."""
    with socket.create_server(("127.0.0.1", 0)) as listener:
        yield f"127.0.0.1:{listener.getsockname()[1]}/db"


@pytest.mark.parametrize("form", ["http://{}", "http://{}?version=1.2", "http://{}?version=2.0", "{}"])
def test_fetch(cli, server, form):
    numbers = ["0-306-40615-2", "2001-12345", "00280836", "9780140449136", "9780140449137"]
    said = cli("fetch", *numbers, "--target", form.format(server), "--update", "--json", status=3).json
    assert (said["added"], sorted(said["not_found"])) == (2, numbers[3:])
    assert [shown(records.get(number)) for number in (1, 2)] == [shown(FULL), shown(SERIAL)]


@pytest.mark.parametrize("form", ["http://{}", "{}"])
def test_paging_words_and_the_test_button(cli, server, form):
    target = Target("Own", form.format(server), pause=0)
    pages = [lookups.ask(target, queries.typed("history"), start) for start in (0, 10)]
    assert [(page.total, len(page.readings)) for page in pages] == [(13, 10), (13, 3)]
    assert lookups.ask(target, queries.typed('"owls" of / lee,')).total == 1
    assert "with 13 for" in cli("target", "Own", target.address, "--test").out


def test_diagnostics(server):
    wrong = Target("Own", f"http://{server}", indexes="dc.x " * 5, pause=0)
    assert lookups.ask(wrong, queries.typed(ISBN)).total == 2
    for target, said in ((wrong, "Unsupported index"), (replace(wrong, address=f"{server}x"), "Database unavailable")):
        with pytest.raises(UserError, match=said):
            lookups.ask(target, queries.typed("owls"))


def test_cql_quoting():
    assert (
        sru.cql(queries.of_words('a"b or* -', "c\\"), Target("", ""))
        == r'dc.title="a\"b" and dc.title="or\*" and dc.creator="c\\"'
    )


def test_a_dead_or_slow_target_hides_no_other(cli, server, silent):
    addresses = [f"http://{silent}", silent, f"http://127.0.0.1:{free_port()}/", f"http://{server}"]
    for name, address in zip("ABCD", addresses, strict=True):
        cli("target", name, address, "--timeout", 1 if name != "D" else 30)
    ran = cli("fetch", ISBN, "--json")
    assert (ran.json["read"], ran.err.count("No answer within 1"), ran.err.count("cannot be reached")) == (1, 2, 1)


@pytest.mark.parametrize(
    ("status", "body", "said"),
    [(503, b"", "503"), (200, b"<html>Hello", "not SRU"), (200, b" " * 2000, "was dropped")],
    ids=["error", "page", "large"],
)
def test_bad_answers(cli, monkeypatch, status, body, said):
    monkeypatch.setattr(queries, "LARGEST", 1000)
    with answering(lambda _: Reply(body, status)) as server:
        assert said in cli("fetch", ISBN, "--target", server.address, status=1).err


def test_without_yaz(cli, monkeypatch):
    monkeypatch.setenv("PATH", "")
    assert "Install the package yaz" in cli("fetch", ISBN, "--target", "127.0.0.1:1/db", status=1).err


def test_an_upgrade_keeps_local_fields(cli, server):
    load(bib("Owls of Dvořák", f"020 ## $a {ISBN}", "099 ## $a OWL"))
    cli("fetch", "--upgrade", 1, "--target", server)
    assert "+ 100 1# $a Lee, Ann" in cli("preview", 2).out
    cli("update", 2)
    assert (records.count(), shown(records.get(1), "099", "100")) == (1, ["099 ## $a OWL", "100 1# $a Lee, Ann"])


async def until(keys, text):
    for _ in range(600):
        if text in await keys.screen():
            return
        await asyncio.sleep(0.05)
    await keys.sees(text)


async def test_from_a_scan_to_a_label_while_a_target_is_silent(server, silent):
    TARGETS.put("Slow", Target("Slow", f"http://{silent}", patience=200))
    TARGETS.put("Own", Target("Own", f"http://{server}", pause=0))
    async with menu() as keys:
        await keys.press("y")
        await keys.type(ISBN, "enter")
        await until(keys, "2 found, asking Slow")
        await keys.sees("Owls of Dvořák / Lee, Ann Own Full")
        await keys.press("enter", "f10", "u", "i", "o", "enter", "b", "enter")
        await keys.sees("QL", "696")
    assert (records.get(1).control("001"), len(items.of_bib(1))) == ("full", 1)


async def test_a_cart_and_an_upgrade_by_keys(server):
    TARGETS.put("Own", Target("Own", server, pause=0))
    load(bib("Lark news"))
    async with menu() as keys:
        await keys.press("y")
        await keys.type(ISBN, "enter", *"12345678901", "enter", *"0028-0836", "enter")
        await until(keys, "0028-0836: 1 found")
        await keys.press("ctrl+a")
        await keys.sees("in the batch: Lark news", "in the batch: Owls")
        await keys.press("f10", "escape", "s")
        await keys.type("lark", "enter", "enter", "u")
        await until(keys, "1 found")
        await keys.press("enter", "o", "u")
    assert shown(records.get(1), "022") == ["022 ## $a 0028-0836"]


def test_an_issn_may_have_a_printers_dash():
    assert queries.of_number("0028–4793").terms == (("issn", "0028-4793"),)


@pytest.mark.parametrize("which", [("--thin",), ("--batch", 1)])
def test_the_brief_bibs_of_a_list_are_upgraded_in_one_step(cli, server, tmp_path, which):
    (tmp_path / "list.csv").write_text(f"Title,ISBN,Barcode\nOwls of Dvořák,{ISBN},B1\nNo number,,B2\n")
    cli("import", "list.csv", "--update")
    assert cli("fetch", *which, "--target", f"http://{server}", "--update", "--json").json["overlaid"] == 1
    assert shown(records.get(1), "050") == ["050 00 $a QL696 $b .L4"]
    assert items.with_barcode("B1").marc_number == 1


def test_a_bib_with_no_number_is_upgraded_by_its_description_once_that_is_confirmed(cli, server, tmp_path):
    (tmp_path / "list.csv").write_text("Title,Author,Barcode\nOwls of Dvořák,Ann Lee,B1\nLark news,Bo Ray,B2\n")
    cli("import", "list.csv", "--update")
    fetched = cli("fetch", "--thin", "--target", f"http://{server}", "--update", "--json", status=3).json
    assert (fetched["held"], fetched["overlaid"], fetched["not_found"]) == (1, 0, ["2"])
    cli("batch", 2, "--record", 1, "--decide", "overlay")
    cli("update", 2)
    assert (shown(records.get(1), "010"), items.with_barcode("B1").marc_number) == (shown(FULL, "010"), 1)
