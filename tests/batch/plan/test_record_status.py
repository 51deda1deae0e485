"""Leader/05 of a record that is changed."""

import pytest
from driving import menu
from making import LEADER, authority, bib, load, stage, update

from backoffice.batch.contents import entries
from backoffice.batch.editing import editing, staging
from backoffice.catalog import records
from backoffice.catalog.progress import Progress
from backoffice.marc.identifiers.numbers import without_stamps
from backoffice.marc.record import Field

NOTE = Field.of("500", "  ", [("a", "Signed")])


def with_status(record, status):
    return record.with_leader(record.leader[:5] + status + record.leader[6:])


def edited(change):
    staged = staging.take(None, [1], staging.Purpose.EDIT, Progress())
    opened = entries.record_of(entries.get(staged.entries[0]))
    editing.save(staged.entries[0], opened, change(opened))
    return staged.batch


def statuses():
    return [record.leader[5] for _, record in sorted(records.fetch(range(1, 4)).items())]


@pytest.mark.parametrize("status", "nap")
def test_an_edit_is_previewed_filed_and_undone(cli, status):
    load(with_status(bib("Owls"), status))
    before = records.get(1)
    batch = edited(lambda record: record.adding(NOTE))
    assert "+ LDR    -----cam" in cli("preview", batch).out
    update(batch)
    assert statuses() == ["c"]
    cli("undo", batch)
    assert records.get(1) == before


def test_a_record_that_is_saved_unchanged_stays_as_it_was(cli):
    load(bib("Owls"))
    before = records.get(1)
    batch = edited(lambda record: record)
    assert "LDR" not in cli("preview", batch).out
    update(batch)
    assert without_stamps(records.get(1)) == without_stamps(before)


async def test_in_the_editor():
    load(bib("Owls"))
    async with menu() as keys:
        await keys.type("eowls", "enter", "enter", *"a500", "enter", *"Signed", "enter", "f10")
    update(2)
    assert (statuses(), records.get(1).values("500", "a")) == (["c"], ["Signed"])


def test_a_status_that_is_set_by_hand_is_kept():
    load(bib("Owls"))
    update(edited(lambda record: with_status(record.adding(NOTE), "a")))
    assert statuses() == ["a"]


def test_new_records_and_a_senders_overlay_keep_their_status():
    batch = stage(bib("Owls", "001 1")).batch
    editing.apply(batch, lambda record: record.adding(NOTE), Progress())
    update(batch)
    load(bib("Owls", "001 1", "520 ## $a Fuller"), on="overlay")
    assert (records.get(1).leader[5:8], records.get(1).values("520", "a")) == (LEADER[5:8], ["Fuller"])


def test_records_that_follow_a_heading(cli):
    load(authority("100 1# $a Lee, Ann"), bib("Owls", "100 1# $a Lee, Ann"), bib("Larks"))
    before = [records.get(number) for number in (1, 2, 3)]
    cli("heading", "change", "100 1# $a Lee, Ann", "$a Lee, Anne", "--update")
    assert statuses() == ["c", "c", "n"]
    cli("undo", 2)
    assert [records.get(number) for number in (1, 2, 3)] == before


def test_the_survivor_of_a_merge(cli):
    load(bib("Owls", "001 1"), bib("The owls", "001 2"))
    cli("merge", 1, 2, "--update")
    assert statuses() == ["c"]
