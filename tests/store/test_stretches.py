"""A batch's kept sums never outlast a change to what they count."""

from unittest.mock import Mock

from making import bib, stage

from backoffice.batch import control
from backoffice.batch.contents import batches, entries
from backoffice.errors import UserError
from backoffice.output.reports import filer
from backoffice.store import bulk, stretches
from backoffice.store.database import snapshot
from backoffice.store.states import Status

FAULTY = [bib(f"The book {n}", "099 ## $a A") for n in range(stretches.LENGTH + 2)]
AT = "(SELECT id FROM entry WHERE position = ?1)"
CHANGES = [
    "UPDATE entry SET status = 'HOLD' WHERE position = ?1",
    f"INSERT INTO entry_finding VALUES (NULL, {AT}, 'check', 'warning', 'isbn', '020', 'Wrong.')",
    f"UPDATE entry_finding SET level = 'error' WHERE entry = {AT}",
    f"DELETE FROM entry_finding WHERE entry = {AT}",
    "DELETE FROM entry WHERE position = ?1",
    """
    INSERT INTO entry (batch, position, kind, status, action, title, certain, decided, reason, origin)
    VALUES (1, ?1, 'bib', 'ERROR', 'add', '', 0, 0, 'Unreadable.', '')
    """,
]


def kept():
    return [first for (first,) in bulk.rows("SELECT DISTINCT first FROM stretch_sum ORDER BY 1")]


def test_any_change_drops_the_sums_of_its_own_stretch_alone():
    stage(*FAULTY)
    for position, untouched in {1: [1001], 1000: [1001], 1001: [1]}.items():
        for change in CHANGES:
            assert kept() == [1, 1001]
            bulk.rows(change, position)
            assert kept() == untouched, change
            stretches.keep(1)


def test_kept_and_counted_stretches_add_up_together():
    stage(*FAULTY)
    entries.change_status(entries.at(1, 1001).id, Status.CANCEL)
    assert kept() == [1]
    batch = batches.overview(1)
    assert batch.tally == "1,002 records: 1,001 OKPROCESS, 1 CANCEL"
    assert "1,001 records with warnings." in control.control(1).messages
    lines = {kind.code: kind.stretches for kind in filer.sums(batch)}
    assert (lines["nonfiling"], lines["cancelled"]) == ({1: 1000, 1002: 1}, {1001: 1})


def test_nothing_is_counted_again_after_long_work(cli, monkeypatch):
    stage(*FAULTY[:3])
    cli("update", 1)
    monkeypatch.setattr(stretches, "_counted", counted := Mock())
    assert "3 warning  Wrong nonfiling counts" in cli("report", "filer", 1).out
    assert not counted.called


def test_a_batch_that_takes_a_discarded_ones_number_has_its_own_sums():
    stage(*FAULTY[:3])
    batches.discard(1)
    assert kept() == []
    stage(FAULTY[0])
    assert batches.overview(1).total == 1


def test_work_stands_though_its_sums_cannot_be_kept(cli, monkeypatch):
    stage(*FAULTY[:3])
    monkeypatch.setattr(stretches, "keep", Mock(side_effect=UserError("The disk is full.")))
    assert cli("update", 1, "--json").json["added"] == 3
    assert batches.overview(1).tally == "3 records: 3 DONE"


def test_check_finds_a_wrong_sum_and_repair_mends_it(cli):
    stage(*FAULTY[:3])
    bulk.rows("""UPDATE stretch_sum SET figures = '[["DONE", 7]]' WHERE name = 'statuses'""")
    assert cli("check", "--json", status=None).json["problems"] == ["The sums kept for batch 1 are wrong."]
    cli("check", "--repair")
    with snapshot():
        assert (stretches.miscounted(), batches.overview(1).tally) == ([], "3 records: 3 OKPROCESS")
