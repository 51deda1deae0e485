"""Small things about the screens that a day's work depends on."""

import asyncio
from dataclasses import replace
from itertools import count

import pytest
from driving import menu
from making import authority, bib, load, stage

from backoffice.batch.contents import batches, entries
from backoffice.batch.filer import item_creation
from backoffice.batch.policy import IfDuplicate
from backoffice.batch.vload.load_profiles import PROFILES
from backoffice.catalog.items.item_values import ItemValues
from backoffice.catalog.library import locks
from backoffice.catalog.progress import Progress
from backoffice.errors import FieldError, UserError
from backoffice.remote.targets import TARGETS, Target
from backoffice.screens.editor.marc_editor import Editor
from backoffice.screens.intake.importing import show_imported
from backoffice.screens.kit.viewer import Viewer


async def test_end_reaches_the_last_line_of_a_long_report():
    stage(*(bib(f"Title {number}") for number in range(700)))
    async with menu() as keys:
        await keys.press("b", "enter", "d", "end")
        await keys.sees("Title 699", "End.")


async def test_going_to_the_end_can_be_stopped():
    async with menu() as keys:
        home = keys.terminal.pages[-1]
        home.run(lambda: home.ask(Viewer("Endless", lambda: (f"Row {number}" for number in count()))))
        going = asyncio.create_task(keys.press("end"))
        while "Esc stops here" not in await keys.screen():
            await asyncio.sleep(0.01)
        await keys.press("escape")
        await going
        assert keys.heading == "Endless"
        await keys.sees("More below")


async def test_an_editor_that_cannot_open_leaves_no_lock(monkeypatch):
    def refuse(_):
        raise UserError("Not today.")

    stage(bib("Owls"))
    monkeypatch.setattr(Editor, "reload", refuse)
    async with menu() as keys:
        await keys.press("b", "enter", "e", "e")
        await keys.sees("Not today.")
        assert locks.holder(batches.record_lock_name(1, 1)) is None


@pytest.mark.parametrize(
    ("editing", "answer", "is_kept"),
    [([], "escape", False), ([], "enter", True), (["end", "r", "f10"], "escape", True)],
)
async def test_work_on_a_new_authority_is_not_dropped_by_default(editing, answer, is_kept):
    load(bib("A", "100 1# $a Lee, Ann."))
    async with menu() as keys:
        await keys.press("a", "a", "enter", "a", *editing, "escape", answer)
    assert batches.count() == 1 + is_kept


def test_a_target_is_renamed_and_takes_no_other_ones_place():
    def rename(old, new):
        TARGETS.replace(old, new, Target(new, "http://localhost/x"))
        return list(TARGETS.every())

    presets = list(TARGETS.every())
    assert rename("", "Ours") == [*presets, "Ours"]
    assert rename("Ours", "Theirs") == [*presets, "Theirs"]
    assert rename("LC", "Copy") == [*presets, "Copy", "Theirs"]
    with pytest.raises(FieldError, match="already"):
        rename("Theirs", "copy")


async def test_a_search_offers_only_what_applies():
    load(authority("100 1# $a Lee, Ann"))
    async with menu() as keys:
        await keys.press("s", *"zebra", "enter")
        await keys.sees("Nothing was found", "Enter Search")
        await keys.press("escape", "a", "f", *"lee", "enter")
        await keys.sees("Find Authority Records", "MARC# Heading 1 Lee, Ann", "1 record found")
        await keys.press("escape", "escape", "j")
        assert "F7" not in await keys.screen()


async def test_a_long_form_shows_the_section_of_the_field_that_is_typed_in():
    async with menu() as keys:
        await keys.press("d")
        await keys.fill(links_per_night="25", import_folder="here")
        rows = await keys.rows()
        at = next(at for at, row in enumerate(rows) if row.split() == ["Import", "folder", "here"])
        assert rows[at - 1].split()[0] == "Batches"


async def test_labels_for_an_unfiled_batch_point_at_the_batch():
    stage(bib("Owls"))
    async with menu() as keys:
        await keys.press("p", "enter")
        await keys.sees("No bib of batch 1 is in the catalog")
        assert keys.terminal.pages[-1].field.name == "first"


async def test_a_template_is_new_until_it_is_saved():
    async with menu() as keys:
        await keys.press("o", *"book", "enter", "escape")
        await keys.sees("(new)")
        await keys.press("enter", *"Owls", "enter", "f10")
        await keys.sees("(saved)")


async def test_a_duplicate_says_when_it_has_more_to_show():
    notes = [f"500 ## $a Note {number}" for number in range(30)]
    load(bib("Owls", "001 1"))
    stage(bib("Owls", "001 1", *notes))
    async with menu() as keys:
        await keys.press("b", "enter", "p")
        await keys.sees("More below")
        await keys.press("end")
        await keys.sees("Note 29")
        assert "More below" not in await keys.screen()


@pytest.mark.parametrize(
    ("text", "places"),
    [("oclock", [1]), ("DVORAK", [2]), ("ten", [1, 3]), ("ten o", [1]), ("en", []), ("3", [3]), ("%", [])],
)
def test_finding_in_a_batch(text, places):
    batch = stage(bib("Ten o'clock"), bib("Dvořák"), bib("Tents")).batch
    assert entries.find(batch, text) == places


async def test_a_new_duplicate_test_replaces_no_other():
    before = PROFILES.get("Keep local fields")
    async with menu() as keys:
        await keys.press("g", "enter", "t", "a", "enter")
    assert PROFILES.get("Keep local fields").tests == (*before.tests, ("024", IfDuplicate.REPLACE))
    with pytest.raises(UserError, match="already a test on 001"):
        PROFILES.put("Twice", replace(before, tests=before.tests[:1] * 2))


async def test_home_and_end_reach_the_ends_of_hits_and_of_a_browse():
    load(*(bib(f"Owls {number:03}") for number in range(400)))
    async with menu() as keys:
        await keys.press("s", *"owl", "enter", "end", "s")
        assert keys.terminal.pages[-1].input.value == "owls"
        await keys.press("enter", "down", "end")
        await keys.sees("400 of 400")
        await keys.press("escape", "a", "t", *"owls 2", "enter", "end")
        await keys.sees("Owls 399")
        await keys.press("home")
        await keys.sees("Owls 000")


async def test_enter_neither_accepts_nor_drops_a_previewed_change():
    load(bib("A", "100 1# $a Lee, Ann."))
    async with menu() as keys:
        await keys.press("a", "a", "enter", "c", "end", "a", "enter", "enter")
        await keys.sees("+ 100 1# $a Lee, Anna", "F10 goes on")


async def test_a_label_that_passes_the_edge_of_the_screen_is_marked():
    load(*(bib(f"Title {number}", "099 ## $a ABCDEFGHZ") for number in range(8)))
    item_creation.create(item_creation.one_each(1, ItemValues()), Progress())
    async with menu(size=(76, 24)) as keys:
        await keys.press("p", "enter")
        await keys.sees("…", "Right shows the rest")
        await keys.press("right")
        assert "…" not in await keys.screen()


@pytest.mark.parametrize(("status", "step"), [("INUSE", "Change Batch Status"), ("FILING", "Update Catalog")])
async def test_an_interrupted_batch_says_how_to_go_on(status, step):
    batches.mark(stage(bib("A", "001 1"), bib("A", "001 1")).batch, status)
    async with menu() as keys:
        await keys.sees("batch 1 was interrupted")
        await keys.press("b", "enter")
        await keys.sees("nobody is at work", f"Next: {step}")


async def test_a_stopped_import_asks_nothing_more():
    batch = stage(bib("A", "001 1"), bib("A", "001 1")).batch
    batches.mark(batch, "HOLD", unfinished=True)
    async with menu() as keys:
        home = keys.terminal.pages[-1]
        home.run(lambda: show_imported(home, batch, "Stopped."))
        await keys.press()
        assert keys.heading == "Batch Control"
