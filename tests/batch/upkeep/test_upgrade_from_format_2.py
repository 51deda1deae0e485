"""A format 2 catalog with orders, waiting copies, a stopped load and a reused code."""

import gzip
import json
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest
from making import bib, load

from backoffice.store import bulk, opening

KEPT = Path(__file__).parents[2] / "catalogs/format-2-at-work"
WANTED = json.loads(KEPT.with_suffix(".json").read_text())
BATCHES, REPORTS = WANTED["with copies"]["batches"], WANTED["with copies"]["reports"]
STATE = """
    SELECT filed.id, parent, text FROM filed JOIN version ON version.id = version
    UNION ALL SELECT id, record, barcode || ' ' || location || ' ' || call_number FROM item
"""


@pytest.fixture(autouse=True)
def at_work(catalog):
    opening.close_catalog()
    catalog.write_bytes(gzip.decompress(KEPT.with_suffix(".db.gz").read_bytes()))


def items(cli, *words):
    return cli("report", "items", *words, "--json").json


def test_it_opens_whole_and_says_what_cannot_be_mended(cli):
    said = cli("check").err
    assert "Sold, and may have stood for the status Bindery" in said and f"{BATCHES['back from bindery']}." in said
    assert list(map(list, bulk.rows(STATE))) == WANTED["last state"]
    for now, was in zip(items(cli), REPORTS["items"], strict=True):
        assert now | {"details": ""} | was == now | {"details": was["details"]}
    assert [row["order_state"] for row in items(cli, "--fund", "ADULT")] == [
        "received",
        "ordered",
        "cancelled",
        "requested",
    ]
    assert cli("report", "orders", "--json").json == REPORTS["orders"]
    total = cli("report", "funds", "--json").json[-1]
    assert (total["requested"], total["open"], total["spent"]) == ("10.00", "10.00", "10.00")


def test_its_open_batches_are_filed_and_undone(cli):
    before = items(cli)
    filed = [BATCHES[name] for name in ("items", "move", "order", "load")]
    for batch in filed:
        cli("update", batch, status=None)
    assert [row["collection"] for row in items(cli, "--barcodes", "R1", "S1")] == ["Local", "LOC"]
    assert [(row["location"], row["state"]) for row in items(cli, "--barcodes", "G1")] == [("Porch", "away")]
    assert [row["title"] for row in items(cli, "--order-state", "ordered")] == ["Rails", "Stilts", "Stilts"]
    for batch in reversed(filed):
        cli("undo", batch)
    assert items(cli) == before
    cli("check")


@pytest.mark.parametrize("name", WANTED["open"])
def test_each_older_open_batch_is_filed_as_it_is_previewed(cli, name):
    batch = WANTED["open"][name]
    previewed = [row["action"] for row in cli("preview", batch, "--json").json]
    result = cli("update", batch, "--json", status=None).json
    assert [result[key] for key in ("added", "overlaid")] == [previewed.count(one) for one in ("add", "overlay")]
    cli("check")


def test_its_orders_are_received_and_its_filed_batches_undone(cli):
    cli("undo", BATCHES["filed load"])
    assert items(cli, "--search", "kites") == []
    cli("receive", "9780306406157", "R2")
    assert cli("report", "funds", "--json").json[-1]["spent"] == "20.00"


def test_a_filed_load_keeps_its_balance(cli):
    assert "3 copies found = 1 item made + 2 left out" in cli("report", "filer", BATCHES["filed load"]).out


def test_holdings_that_waited_find_their_bib(cli):
    cli("check")
    load(bib("Later", "001 later1"))
    assert cli("update", BATCHES["no bib"], "--json").json["added"] == 1


def test_a_stopped_load_goes_on(cli):
    Path("in.mrk").write_text(WANTED["with copies"]["stopped input"])
    cli("load", "--resume", BATCHES["stopped"], "--input-file", "in.mrk")
    assert len(items(cli, "--barcodes", "DUNLINS", "KNOTS", "RUFFS")) == 3


def test_a_code_that_only_history_has_is_not_given_again(cli, catalog):
    with closing(sqlite3.connect(catalog)) as file, file:
        file.execute("DELETE FROM item_status WHERE name = 'Sold'")
    cli("table", "status", "Given away", "--state", "withdrawn")
    assert "no longer in the library's tables" in cli("undo", BATCHES["back from bindery"], status=None).err
    assert items(cli, "--barcodes", "JAYS")[0]["status"] == "Available"
