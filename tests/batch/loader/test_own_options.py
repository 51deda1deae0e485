"""A record's 999 LOADOPT rules that record, and no other."""

import pytest
from making import authority, bib, iso, load, raw, shown, written

from backoffice.batch.contents import entries
from backoffice.catalog import records
from backoffice.catalog.items import items
from backoffice.store import bulk


def asking(options):
    return f"999 ## $a LOADOPT {options}"


def statuses(batch=1):
    return [entry.status for entry in entries.every(batch)]


@pytest.mark.parametrize(
    ("options", "status"),
    [
        ("$b 0 $d 2 $f 1 $v 0 $G 0", "DONE"),
        ("$b 3", "HOLD"),
        ("$v 1", "CANCEL"),
        ("$c 0", "CANCEL"),
        ("$d 11", "ERROR"),
    ],
)
def test_one_record_waits_or_is_left_out(cli, options, status):
    cli("load", "-91", stdin=iso(bib("Owls", asking(options)), bib("Larks")), status=None)
    assert statuses() == [status, "DONE"]


@pytest.mark.parametrize(("old", "decision"), [(bib("Larks"), "add"), (bib("Owls", "001 1"), "overlay")])
def test_a_record_that_waits_is_filed_once_it_is_decided(cli, old, decision):
    load(old)
    cli("load", "-91", stdin=iso(bib("Owls", "001 1", "500 ## $a New", asking("$b 3"))), status=3)
    cli("batch", 2, "--record", 1, "--decide", decision)
    cli("update", 2)
    assert shown(records.get(records.numbers()[-1]), "500") == ["500 ## $a New"]


def test_each_record_is_read_in_its_own_character_set(cli):
    russian = raw((b"245", b"00\x1fa" + "Мир".encode("cp1251")), (b"999", b"  \x1faLOADOPT\x1fd18"), coding=b" ")
    cli("load", "-91", "-d13", stdin=russian + raw((b"245", b"00\x1faCaf\xe9"), coding=b" "))
    assert [records.get(number).values("245", "a") for number in (1, 2)] == [["Мир"], ["Café"]]


@pytest.mark.parametrize("format_name", ["marc", "marcxml"])
@pytest.mark.parametrize(("option", "title"), [("-d26", "Caf\xe9"), ("-d2", "Cafe\u0301")])
def test_separate_marks_are_joined_only_when_asked(cli, format_name, option, title):
    cli("load", option, stdin=written([bib("Cafe\u0301", "500 ## $a \u0301x")], format_name))
    assert shown(records.get(1)) == [f"245 00 $a {title}", "500 ## $a \u0301x"]


@pytest.mark.parametrize(("of_load", "own", "warned"), [("-v0", "2", [2]), ("-v2", "0", [1])])
def test_warnings_are_looked_for_record_by_record(cli, of_load, own, warned):
    odd = "020 ## $a 9780306406158"
    cli("load", "-91", of_load, stdin=iso(bib("Owls", odd, asking(f"$v {own}")), bib("Larks", odd)))
    assert [entry for (entry,) in bulk.rows("SELECT DISTINCT entry FROM entry_finding WHERE code = 'isbn'")] == warned


@pytest.mark.parametrize(
    ("of_load", "own", "left"), [("-G0", "1", ["CANCEL", "DONE"]), ("-G1", "0", ["DONE", "CANCEL"])]
)
def test_blind_references(cli, of_load, own, left):
    cli(
        "load",
        "-91",
        of_load,
        stdin=iso(authority("150 ## $a Owls", asking(f"$G {own}")), authority("150 ## $a Larks")),
    )
    assert statuses() == left


def test_items_are_blocked(cli):
    for barcode in ("B1", "B2"):
        tag = f"949 ## $A VIRTUAITEM $X 1 $6 {barcode}"
        cli("load", "-91", stdin=iso(bib("Owls", "001 1", tag, asking("$c 10 $k 2"))))
    assert [item.values.barcode for item in items.of_bib(1)] == ["B1"]
