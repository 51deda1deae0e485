"""Preview, undo, restoring and merging."""

import gzip
from contextlib import suppress
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from making import add_item, bib, exported, found, holdings, iso, load, shown, stage, update

from backoffice.batch import control
from backoffice.batch.contents import batches
from backoffice.batch.editing import record_merges, staging
from backoffice.batch.filer import preview, undoing
from backoffice.batch.vload import options
from backoffice.catalog import records
from backoffice.catalog.items import items
from backoffice.catalog.items.item_values import ItemValues
from backoffice.catalog.progress import Progress
from backoffice.catalog.upkeep import check
from backoffice.errors import UserError
from backoffice.marc.identifiers.numbers import without_stamps
from backoffice.store.opening import scratch_copy

WORDS = ("owls", "larks", "rooks")
BIBS = st.builds(
    lambda number, word, note, barcode: bib(
        f"Book {number}",
        f"001 n{number}",
        f"590 ## $a {note}",
        f"650 #0 $a {word}",
        *[f"949 ## $A VIRTUAITEM $D 1 $X 1 $6 B{barcode}"] * bool(barcode),
    ),
    st.integers(1, 4),
    st.sampled_from(WORDS),
    st.sampled_from(WORDS),
    st.integers(0, 4),
)
OPTIONS = st.sampled_from(["", "-c10", "-c3", "-x001{0}", "-x001{M} -rM{T590/bEI//I}", "-c10 -x001{M} -rM{//bIE}"])
LOADS = st.tuples(OPTIONS, st.lists(BIBS, min_size=1, max_size=4))
PAIRS = st.tuples(st.integers(1, 4), st.integers(1, 4))


def state():
    barcodes = [found(f"B{number}", "barcode") for number in range(5)]
    return exported(), [found(word) for word in WORDS], barcodes, found("30", "recent")


def staged(one, other):
    if isinstance(one, str):
        return stage(*other, on="overlay", load=options.parse(one.split())).batch
    if one == other:
        return staging.take(None, [one], staging.Purpose.REMOVE, Progress()).batch
    return record_merges.stage(one, [other]).batch


def contents():
    return {number: without_stamps(marc) for number, marc in records.fetch(records.numbers()).items()}


@settings(max_examples=60)
@given(st.lists(LOADS | LOADS | PAIRS, min_size=1, max_size=5))
def test_the_preview_is_what_is_filed_and_undoing_restores_everything(steps):
    with scratch_copy():
        history = []
        for step in steps:
            with suppress(UserError):
                before, batch = state(), staged(*step)
                expected = contents() | {one.step.placement.marc_number: one.after for one in preview.foresee(batch)}
                filed = update(batch)
                assert contents() == {number: marc for number, marc in expected.items() if marc}
                history += [(batch, before)] * bool(filed.added + filed.overlaid + filed.deleted)
        for batch, before in reversed(history):
            with suppress(UserError):  # One that left everything as it was has nothing to undo.
                assert undoing.undo(batch, Progress()).conflicts == []
            assert state() == before
        assert check.problems(Progress()) == []


def test_later_work_is_a_conflict_and_is_left_alone(cli):
    load(bib("Owls", "001 1"), bib("Larks", "001 2"), bib("Rooks", "001 3"))
    load(bib("Owls", "001 1", "500 ## $a Later"), on="overlay")
    add_item(2, ItemValues())
    ran = cli("undo", 1, "--json", status=3)
    assert (ran.json["removed"], ran.json["conflicts"], records.numbers()) == (1, 2, [1, 2])
    assert "by batch 2" in ran.err
    assert "other items" in ran.err


def test_an_undo_is_undone_and_one_version_is_restored(cli):
    load(bib("Owls", "001 1"))
    cli("load", "-c10", stdin=iso(bib("Owls", "001 1", "949 ## $A VIRTUAITEM $D 1 $X 1 $6 B1")))
    loaded = state()
    cli("undo", 2)
    assert items.of_bib(1) == []
    assert "undone already" in cli("undo", 2, status=1).err
    cli("undo", 3)
    assert state() == loaded
    cli("stage", "restore", 1, "--from-batch", 1, "--update")
    assert shown(records.get(1)) == ["001 1", "245 00 $a Owls"]


def test_an_absorbed_bibs_items_and_numbers_go_to_the_survivor(cli):
    load(bib("Owls", "001 1"), bib("The owls", "001 x2", "020 ## $a 9780306406157", "650 #0 $a Owls"))
    add_item(2, ItemValues(barcode="B1"), batch=1)
    Path("pairs.txt").write_text("2, 1\n")
    cli("load", "-mpairs.txt", "-xMRG{M}", "-rM{T650/bEI//E}")
    assert (records.numbers(), shown(records.get(1), "650")) == ([1], ["650 #0 $a Owls"])
    assert [found(text, "number") for text in ("x2", "0306406152", "B1", "2")] == [[1]] * 4
    assert stage(bib("Other", "001 x2")).matched == 1
    cli("undo", 2)
    assert found("B1", "barcode") == [2]


def test_a_real_merge_load_is_undone_byte_for_byte(cli, corpus):
    def by_001(name):
        listed = gzip.decompress((corpus / f"volume/gpo-{name}.mrc.gz").read_bytes()).split(b"\x1d")[:-1]
        return {one.split(b"\x1e")[1]: one + b"\x1d" for one in listed}

    new, changed = by_001("new"), by_001("changed")
    both = new.keys() & changed.keys()
    new, changed = (
        b"".join(one for at, (number, one) in enumerate(each.items()) if number in both or at % 20 == 0)
        for each in (new, changed)
    )
    cli("import", "-", "--on-duplicate", "add", "--update", stdin=new)
    before = exported("marc")
    said = cli("load", "-x001{M}", "-rM{T500-999/bEI//I}", "--json", stdin=changed, status=3).json
    assert said["overlaid"] > 400
    cli("undo", 2)
    assert exported("marc") == before


def test_an_undo_that_is_stopped_while_it_is_prepared_leaves_no_batch(monkeypatch):
    class Impatient(Progress):
        def advance(self, *_):
            self.stopping = True

    monkeypatch.setattr(undoing, "_CHUNK", 1)
    load(bib("A"), bib("B"))
    with pytest.raises(UserError, match="nothing was kept"):
        undoing.stage(1, Impatient())
    assert batches.count() == 1


def test_a_held_undo_is_brought_up_to_date_and_keeps_what_was_cancelled(cli):
    load(bib("Owls"), bib("Larks"), bib("Rooks"))
    cli("stage", "edit", 1)
    assert cli("undo", 1, "--hold", "--json").json["batch"] == 3
    assert cli("batch", 3, "--record", 1, "--status", "CANCEL", "--json").json["records"]["ERROR"] == 1
    cli("batch", 2, "--status", "CANCEL")
    assert (cli("undo", 1, "--json").json["batch"], records.numbers()) == (3, [3])


def test_an_undo_is_told_in_the_same_words_however_it_is_filed(cli):
    load(bib("Owls"), bib("Larks"))
    cli("items", 1, "--one-each")
    cli("undo", 1, "--hold")
    assert cli("update", 2).out == "Batch 2 undid batch 1: 0 restored, 2 removed. 2 items taken away.\n"
    assert cli("undo", 2).out == "Batch 3 undid batch 2: 2 restored. 2 items put back.\n"


def test_a_conflict_names_the_batch_whose_change_stands_and_can_be_previewed(cli):
    for note in ("First", "Second", "Third"):
        load(bib("Owls", "001 n1", f"590 ## $a {note}"), on="overlay")
    cli("undo", 3)
    cli("undo", 1, "--hold")
    assert "preview" not in control.control(5).obstacles
    previewed = cli("preview", 5).out
    assert "It has been changed since, by batch 2." in previewed
    assert previewed.endswith("Of the above, the update will not file: 1 ERROR.\n")


def test_a_bib_that_has_been_loaded_again_does_not_come_back_beside_itself(cli):
    owls, larks = bib("Owls", "001 n1"), bib("Larks", "001 n2")
    load(owls, larks)
    cli("undo", 1)
    load(owls)
    assert "MARC# 1 was left alone. It has been added again since, as MARC# 3." in cli("undo", 2, status=3).err
    assert records.numbers() == [2, 3]


def test_duplicates_that_stood_side_by_side_both_come_back(cli):
    load(*[bib("Owls", "001 n1")] * 2, on="add")
    for number in (1, 2):
        cli("stage", "remove", number, "--update")
    for batch in (3, 2):
        cli("undo", batch)
    cli("undo", 1)
    cli("undo", 6)
    assert records.numbers() == [1, 2]


def test_a_bib_comes_back_in_place_of_the_duplicate_that_the_same_batch_brought(cli):
    load(owls := bib("Owls", "001 n1"))
    stage(owls, on="add")
    cli("stage", "remove", 1, "--batch", 2)
    update(2)
    for batch, left in ((2, [1]), (3, [2])):
        cli("undo", batch)
        assert records.numbers() == left


@pytest.mark.parametrize(("location", "left"), [("Reference", [3]), ("Staff", [2, 3])])
def test_holdings_do_not_come_back_beside_later_ones_at_their_location(cli, location, left):
    load(bib("Owls", "001 n1"))
    load(holdings("004 n1", "852 ## $b Reference"))
    cli("undo", 2)
    load(holdings("004 n1", f"852 ## $b {location}"))
    cli("undo", 3, status=None)
    assert [number for number, _ in records.every("holdings")] == left


def test_copies_with_no_bar_code_do_not_come_back_beside_later_ones(cli):
    load(bib("Owls", "001 n1"))
    sent = iso(bib("Owls", "001 n1", "949 ## $A VIRTUAITEM $D 1 $X 1 $e A1"))
    cli("load", "-c12", stdin=sent)
    cli("undo", 2)
    cli("load", "-c12", stdin=sent)
    assert "It has been given other items since." in cli("undo", 3, status=3).err
    assert len(items.of_bib(1)) == 1
