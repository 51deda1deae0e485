import operator
import os
import re
import signal
import subprocess
import sys
import time
from contextlib import closing
from itertools import islice

import pytest
from making import add_item, bib, exported, found, load, read, record, shown, stage, update

from backoffice import second_core
from backoffice.batch.contents import batches, entries
from backoffice.batch.filer import filer
from backoffice.batch.plan import steps
from backoffice.catalog import records
from backoffice.catalog.indexes import indexes
from backoffice.catalog.items import items
from backoffice.catalog.items.item_values import ItemValues
from backoffice.catalog.library import locks
from backoffice.catalog.library.staff import current_user
from backoffice.catalog.progress import Progress
from backoffice.catalog.upkeep import check
from backoffice.errors import UserError
from backoffice.output.reports import filer as filer_report
from backoffice.store import bulk
from backoffice.store.states import Acquisitions, BatchStatus, Status


def test_filing_stamps_a_record_and_changes_nothing_else():
    original = record("001 x", "999 12 $z z $a a", "245 10 $a Title", "CAT ## $a kept", "020 ## $c $12.95")
    load(original)
    filed = records.get(1)
    assert shown(filed) == shown(original)
    assert re.fullmatch(r"20\d{12}\.0", filed.control("005"))
    users = dict(filed.first("979").subfields)
    assert [users[code] for code in "abcdem"] == ["USERS", filed.control("005")[:8], "IMPORT", "1", current_user(), "1"]


def test_an_overlay_keeps_number_items_and_history():
    load(bib("Title", "001 x", "650 #0 $a Old subject"))
    add_item(1, ItemValues(barcode="b1"), batch=1)
    before = items.of_bib(1)
    assert load(bib("Title", "001 x", "650 #0 $a New topic"), on="overlay").overlaid == 1
    assert (items.of_bib(1), found("topic"), found("old")) == (before, [1], [])
    assert [records.get(1).values("979", code) for code in "df"] == [["1"], ["2"]]
    assert records.version(entries.at(2, 1).replaces).values("650", "a") == ["Old subject"]
    assert check.problems(Progress()) == []


def test_a_bib_without_a_title_is_an_error_and_the_rest_file():
    result = load(bib("One"), record("001 x", "245 00 $b no title"), bib("Three"))
    assert (result.added, result.errors, result.status) == (2, 1, "DONE")
    (row,) = (row for row in filer_report.report(1).rows() if row["level"] == "error")
    assert (row["marc_number"], row["tag"], row["code"]) == (2, "245", "no-title")


def test_a_heading_is_reported_as_new_once():
    load(bib("One", "100 1# $a Reed, Ann,  $e author.", "099 ## $a A"), bib("Two", "700 1# $a Reed, Ann."))
    said = [(row["marc_number"], row["tag"], row["message"]) for row in filer_report.report(1).rows()]
    assert [line for line in said if "author" in line[2]] == [(1, "100", "New author heading: Reed, Ann")]
    assert [line[0] for line in said if "No call number" in line[2]] == [2]


@pytest.mark.parametrize(("choice", "expected"), [("none", []), ("new", [2]), ("all", [1, 2])])
def test_new_acquisitions(choice, expected):
    load(bib("Old", "001 x"), acquisitions=Acquisitions.NONE)
    load(bib("Old", "001 x"), bib("New"), on="overlay", acquisitions=Acquisitions(choice))
    assert [
        number for (number,) in bulk.rows("SELECT id FROM filed WHERE acquired IS NOT NULL ORDER BY id")
    ] == expected


def test_a_failure_rolls_back_its_chunk_and_the_next_run_finishes(monkeypatch):
    batch = stage(*(bib(f"Title {number}") for number in range(5))).batch
    monkeypatch.setattr(steps, "CHUNK", 2)
    put = indexes.put

    def failing(filed, catalog):
        put(filed, catalog)
        if filed[0].number == 3:
            raise OSError("failed")
        return []

    with monkeypatch.context() as patch, pytest.raises(OSError, match="failed"):
        patch.setattr(indexes, "put", failing)
        update(batch)
    assert (records.count(), batches.overview(batch).status, check.problems(Progress())) == (2, "ERROR", [])
    assert update(batch).added == 3


KILLED = """
import os, signal, backoffice
from backoffice.batch.plan import steps
from backoffice.catalog.indexes import indexes
steps.CHUNK, put = 10, indexes.put
def dying(filed, catalog):
    new = put(filed, catalog)
    if filed[0].number > 20:
        os.kill(os.getpid(), signal.SIGKILL)
    return new
indexes.put = dying
backoffice.main(["update", "1"])
"""


def test_a_killed_update_resumes():
    originals = [bib(f"Title {number}", f"001 {number}") for number in range(50)]
    stage(*originals)
    assert subprocess.run([sys.executable, "-c", KILLED]).returncode == -signal.SIGKILL
    assert (records.count(), batches.overview(1).interrupted, check.problems(Progress())) == (20, True, [])
    assert (update(1).added, batches.overview(1).status) == (30, "DONE")
    assert list(map(shown, read(exported()))) == list(map(shown, originals))


def test_a_stopped_update_says_what_is_left(monkeypatch):
    class Impatient(Progress):
        def advance(self, *_):
            self.stopping = True

    monkeypatch.setattr(steps, "CHUNK", 2)
    result = filer.update(stage(*(bib(f"Title {number}") for number in range(5))).batch, Impatient())
    assert (result.added, result.waiting, result.status) == (2, 3, "HOLD")


@pytest.mark.parametrize("python", [sys.executable, "/no/such/python", "false"])
def test_the_second_core_gives_the_same_results_even_when_it_fails(python, monkeypatch):
    monkeypatch.setattr(sys, "executable", python)
    assert list(second_core.map_ahead(sum, range(5), range)) == [(0, 0), (1, 0), (2, 1), (3, 3), (4, 6)]


def test_the_first_core_helps_when_the_second_is_behind_and_the_order_is_kept(monkeypatch):
    monkeypatch.setattr(os, "cpu_count", lambda: 2)
    monkeypatch.setattr(second_core._Child, "has_answered", lambda _: False)
    results = list(second_core.map_ahead(operator.call, range(9), lambda _: os.getpid))
    assert [chunk for chunk, _ in results] == list(range(9))
    assert 1 < [process for _, process in results].count(os.getpid()) < 9


def test_the_second_core_leaves_the_first_chunks_to_this_one_and_reads_none_ahead_of_them():
    chunks = iter(range(9))
    results = second_core.map_ahead(operator.call, chunks, lambda _: os.getpid, alone=2)
    assert [next(results), next(results), next(chunks)] == [(0, os.getpid()), (1, os.getpid()), 2]
    assert [chunk for chunk, _ in results] == [3, 4, 5, 6, 7, 8]


def test_the_second_core_takes_more_than_its_pipes_hold_and_can_be_left_at_any_point():
    big = 3 << 20
    results = second_core.map_ahead(bytes.upper, b"abcdef", lambda letter: bytes([letter]) * big)
    assert [(result[:1], len(result)) for _, result in islice(results, 4)] == [
        (one, big) for one in (b"A", b"B", b"C", b"D")
    ]
    results.close()


def test_the_second_core_answers_whole_after_it_is_paused_halfway(monkeypatch):
    monkeypatch.setenv("PYTHONUNBUFFERED", "1")
    with closing(second_core._Child(bytes)) as child:
        child.send(3 << 20)
        child.send(1)
        while not child.has_answered():
            time.sleep(0.01)
        child._process.send_signal(signal.SIGSTOP)
        os.waitpid(child._process.pid, os.WUNTRACED)
        child._process.send_signal(signal.SIGCONT)
        for _ in range(3):  # So that an answer that was cut short is made up to its length.
            child.send(1 << 20)
        assert child.receive() == bytes(3 << 20)
        assert child._process, "it failed, and the work was done here"


def test_a_batch_in_use_names_who_has_it():
    stage(bib("Title"))
    with locks.held(batches.lock_name(1)), pytest.raises(UserError, match=f"in use by {current_user()}"):
        update(1)
    assert update(1).added == 1


def test_batch_statuses():
    def allowed(number):
        return batches.allowed_changes(batches.overview(number))

    stage(bib("Title"))
    assert (batches.overview(1).status, allowed(1)) == ("HOLD", ["OKPROCESS", "CANCEL"])
    batches.change_status(1, BatchStatus.CANCEL)
    assert (entries.at(1, 1).status, allowed(1)) == ("CANCEL", [])
    with pytest.raises(UserError, match="cancelled"):
        update(1)
    load(bib("Title"))
    assert allowed(2) == []
    with pytest.raises(UserError, match="already in the catalog"):
        update(2)


def test_bib_statuses():
    load(bib("Filed"), record("001 untitled"))
    with pytest.raises(UserError, match="DONE, and stays so"):
        entries.change_status(entries.at(1, 1).id, Status.CANCEL)
    entries.change_status(entries.at(1, 2).id, Status.OKPROCESS)
    assert batches.overview(1).status == "HOLD"
    entries.change_status(entries.at(1, 2).id, Status.CANCEL)
    assert entries.allowed_changes(entries.at(1, 2)) == []


@pytest.mark.parametrize(
    ("damage", "said"),
    [
        ("DELETE FROM keyword WHERE rowid = 1", "keyword index"),
        ("INSERT INTO keyword (rowid, title) VALUES (9, 'title')", "not in the catalog"),
        ("DELETE FROM number WHERE number LIKE '001:%'", "number index"),
        ("UPDATE heading SET key = 'other'", "heading index"),
        ("UPDATE filed SET call_number = 'X'", "summary"),
    ],
)
def test_check_finds_each_kind_of_disagreement(damage, said, cli):
    load(bib("Title", "001 x"))
    assert cli("check", "--json").json == {"ok": True, "problems": []}
    bulk.rows(damage)
    (problem,) = cli("check", "--json", status=3).json["problems"]
    assert said in problem
