"""A catalog that a release left in the middle of its work."""

import gzip
import json
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest
from making import authority, bib, found, load, shown

from backoffice.catalog import records
from backoffice.catalog.indexes import indexes
from backoffice.catalog.items import items
from backoffice.catalog.upkeep import reindexing
from backoffice.errors import UserError
from backoffice.store import access, bulk, opening

KEPT = Path(__file__).parents[2] / "catalogs/format-1-at-work"
WANTED = json.loads(KEPT.with_suffix(".json").read_text())
OPEN = WANTED["open"]
STATE = """
    SELECT filed.id, parent, text FROM filed JOIN version ON version.id = version
    UNION ALL SELECT id, record, barcode || ' ' || location || ' ' || call_number FROM item
"""


def state():
    return list(map(list, bulk.rows(STATE)))


@pytest.fixture(autouse=True)
def at_work(catalog):
    opening.close_catalog()
    catalog.write_bytes(gzip.decompress(KEPT.with_suffix(".db.gz").read_bytes()))


def test_it_opens_whole_and_keeps_a_copy(cli):
    cli("check")
    assert state() == WANTED["state"]
    assert opening.format_of(Path("catalog.db.format-1")) == 1


def test_what_a_949_left_moves_to_its_fields_and_the_load_is_still_undone(cli, catalog):
    details = json.dumps({"G": "2", "H": "20990101", "0": "3", "1": "19990102", "3": "20200304", "f": "LOC", "L": "7"})
    with closing(sqlite3.connect(catalog)) as file, file:
        file.execute("UPDATE item SET details = ?", [details])
        for state_of_it in ("before", "after"):
            file.execute(f"UPDATE item_change SET {state_of_it} = json_set({state_of_it}, '$.details', ?)", [details])
    row = cli("report", "items", "--json").json[0]
    fields = ("temporary_location", "temporary_until", "pieces", "acquired", "last_seen", "collection", "details")
    assert [row[name] for name in fields] == [
        "Reference",
        "2099-01-01",
        "3",
        "1999-01-02",
        "2020-03-04",
        "LOC",
        '{"L": "7"}',
    ]
    assert cli("report", "items", "--queued", "--json").json == []
    for one in reversed(WANTED["undoable"]):
        cli("undo", one["batch"])
        assert state() == one["before"]


def test_anybody_may_be_the_first_to_open_it(cli, catalog, monkeypatch):
    opening.open_as_it_is(catalog)
    bulk.rows("INSERT INTO staff VALUES ('another', 'administrator', 1)")
    monkeypatch.setattr(access, "unix_user", lambda: "visitor")
    cli("check")


def test_its_old_batches_are_undone_exactly_and_done_again(cli):
    undos = []
    for one in reversed(WANTED["undoable"]):
        undos.append(cli("undo", one["batch"], "--json").json["batch"])
        assert state() == one["before"]
        cli("check")
    for undo in reversed(undos):
        cli("undo", undo)
    assert state() == WANTED["state"]


def test_its_open_batches_are_filed(cli):
    assert "- item H1" in cli("preview", OPEN["undo"]).out
    cli("batch", OPEN["held"], "--decide", "overlay")
    for name in ("undo", "merge", "edit", "held", "import"):
        cli("update", OPEN[name])
    assert (found("herons"), found("H1", "barcode"), len(found("terns"))) == ([], [], 1)
    assert [item.values.barcode for item in items.of_bib(1)] == ["WRENS", "TITS"]
    assert [shown(records.get(number), "500", "590") for number in (3, 4, *found("terns"))] == [
        ["590 ## $a Edited"], ["500 ## $a Revised"], ["500 ## $a Revised"],
    ]  # fmt: skip
    cli("check")


def test_its_held_undo_of_a_merge_moves_the_holdings_back(cli):
    cli("update", OPEN["undo of merge"])
    assert (records.summary(12).parent, records.get(12).control("004")) == (11, "gulls1")


def test_half_of_its_open_merge_is_not_filed(cli):
    cli("batch", OPEN["merge"], "--record", 2, "--status", "CANCEL")
    assert cli("update", OPEN["merge"], "--json", status=3).json["overlaid"] == 0


def test_an_undo_whose_batch_was_purged_says_so(cli):
    cli("update", OPEN["undo of purged"], status=3)
    assert "has been purged" in cli("report", "filer", OPEN["undo of purged"]).out
    assert found("swifts")


def test_its_numbers_have_their_new_form(cli):
    cli("staff")
    assert load(authority("150 ## $a Chiroptera", "001 fst01049484", "003 OCoLC"), on="overlay").overlaid == 1
    assert load(bib("Other", "035 ## $a *"), on="overlay").added == 1


def test_a_backup_of_it_is_restored(cli, catalog):
    cli("--db", "new.db", "restore", catalog)
    cli("--db", "new.db", "undo", WANTED["undoable"][-1]["batch"])
    cli("--db", "new.db", "check")


def test_a_rebuild_of_the_indexes_that_is_stopped_goes_on(cli, monkeypatch):
    put, calls = indexes.put, []

    def failing_once(records, catalog):
        calls.extend(one.number for one in records)
        if len(calls) == 3:
            raise UserError("The disk is full.")
        return put(records, catalog)

    monkeypatch.setattr(reindexing, "_CHUNK", 1)
    monkeypatch.setattr(indexes, "put", failing_once)
    cli("search", "wren", status=1)
    assert cli("search", "wren", "--json").json
    assert len(calls) == records.count(None) + 1
    cli("check")
