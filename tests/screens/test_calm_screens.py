"""The menu's headings, forms with their usual fields, typed choices, and work that outlives a dropped line."""

from pathlib import Path

import pytest
from driving import menu
from making import FIXED, add_item, bib, iso, load, shown, stage

from backoffice.batch.contents import batches
from backoffice.catalog import records
from backoffice.catalog.items import items
from backoffice.catalog.items.item_values import ItemValues
from backoffice.catalog.library import table_edits, unfinished
from backoffice.screens import menu_entries
from backoffice.store.models import Event, Lock

ISBN = "9780306406157"
RELEASED_KEYS = {
    "s": "Search Catalog",
    "b": "Batch Control",
    "i": "Import",
    "+": "Move In",
    "y": "Copy Cataloging",
    "c": "Create a Batch",
    "o": "Original",
    "e": "Edit Existing",
    "r": "Remove Bibs",
    "a": "Authority",
    "x": "Export",
    "p": "Spine",
    "0": "Item List",
    "u": "Item Inquiry",
    "t": "Item Edit",
    "n": "New Book",
    "w": "New Temporary",
    "z": "Inventory",
    "j": "Patrons",
    "v": "Lending Desk",
    "$": "Orders",
    "1": "Statuses",
    "2": "List Bibs",
    "3": "Display Bib",
    "h": "History",
    "f": "Filer",
    "4": "Cataloging Errors",
    "5": "Duplicate",
    "6": "OPAC",
    "7": "Shelf List",
    "8": "New Acquisitions",
    "=": "Reports on",
    "d": "Defaults",
    "l": "Locations",
    "m": "MARC Import",
    "g": "Load Profiles",
    "9": "Staff",
    "k": "Clear all",
}


@pytest.fixture(autouse=True)
def books():
    load(bib("Owls", FIXED, f"020 ## $a {ISBN}"), bib("Owls and bats"))
    add_item(1, ItemValues(barcode="B1", location="Staff", call_number="598 OWL"))
    add_item(2, ItemValues(barcode="B2"))


def test_every_released_key_of_the_main_menu_still_works():
    opened = menu_entries.by_main_key()
    assert [key for key, label in RELEASED_KEYS.items() if not opened[key].label.startswith(label)] == []


async def test_the_menu_says_what_is_waiting_and_makes_a_backup(cli):
    Path("roster.csv").write_text("Card,Name\nP1,Ann Lee\n")
    cli("import", "roster.csv", "--patrons", "--update")
    cli("lend", "P1", "B2")
    Event.update(due="2020-01-01").execute()
    stage(bib("Owls", f"020 ## $a {ISBN}"))
    async with menu() as keys:
        await keys.sees("No backup yet", "Waiting: 1 open batch, 1 duplicate, 1 label, 1 overdue loan.")
        await keys.press("!", "enter")
        await keys.sees("Last backup: 20", "Backup made and verified")
    (backup,) = Path("backups").iterdir()
    cli("restore", backup)


@pytest.mark.parametrize(
    ("typed", "chosen"),
    [
        ("Fiction", "Fiction"),
        ("fiction l", "Fiction, large"),
        ("large", "Fiction, large"),
        ("ff", "Fiction"),
        ("non", "Nonfiction"),
    ],
)
async def test_a_choice_field_takes_a_typed_name(typed, chosen):
    for name in ("Fiction, large", "Nonfiction", "Fiction"):
        table_edits.save("location", None, {"name": name})
    async with menu() as keys:
        await keys.type("tB2", "enter")
        await keys.fill(location="General Collection")
        await keys.type(typed, "enter")
    assert items.with_barcode("B2").values.location == chosen


async def test_a_typed_name_that_is_no_choice_is_refused():
    async with menu() as keys:
        await keys.type("tB2", "enter")
        await keys.fill(location="General Collection")
        await keys.type("Stacks", "enter")
        await keys.sees("Location has no choice like Stacks", "< General Collection >")


async def test_defaults_show_the_usual_first():
    async with menu() as keys:
        await keys.press("d")
        assert "Users tag" not in await keys.screen()
        await keys.fill(users_tag="245")
        await keys.press("ctrl+e", "enter")
        await keys.sees("Users tag: Type a local tag")


@pytest.mark.parametrize(
    ("typed", "then", "seen"),
    [
        (["z", "enter", *"B1", "enter", *"B2", "enter"], ["enter"], "B1 598 OWL Owls B2"),
        (["z", "enter", *"B1", "enter", *"B2", "enter", "f10"], ["enter"], "B1 598 OWL Owls B2"),
        (["z", *"B1", "enter", *"B2", "enter"], ["enter"], "B1 598 OWL Owls B2"),
        (["@", *"B2", "enter", *"B1", "enter"], [], "2 marked"),
        (["o", "enter", "down", *"Moths of the val"], [], "Title Moths of the val"),
    ],
)
async def test_work_is_offered_again_after_a_dropped_line(typed, then, seen):
    async with menu() as keys:
        await keys.press(*typed)
    async with menu() as keys:
        await keys.sees("was left unfinished")
        await keys.press("y", *then)
        await keys.sees(seen)


async def test_any_forms_typing_comes_back_only_to_that_form_and_only_once():
    async with menu() as keys:
        await keys.type("tB2", "enter")
        await keys.fill(staff_note="Torn cover")
    async with menu() as keys:
        await keys.sees("What you were typing in Item Edit", "Torn cover")
        await keys.type("ktB1", "enter")
        assert "Torn" not in await keys.screen()
        await keys.type("", "escape", *"B2", "enter", "y", "f10")
    assert items.with_barcode("B2").values.staff_note == "Torn cover"
    assert unfinished.every() == {}


async def test_the_scans_of_an_inventory_that_is_not_applied_can_be_kept():
    async with menu() as keys:
        await keys.type("zB1", "enter", "f10", "escape", "enter", "enter")
        await keys.sees("B1 598 OWL Owls")


async def test_a_moves_mappings_outlive_a_dropped_line():
    Path("koha.mrc").write_bytes(iso(bib("Newts", "952 ## $a MAIN $b MAIN $c FIC $p K1 $y BK", "999 ## $c 7 $d 7")))
    async with menu() as keys:
        await keys.type("+koha.mrc", "enter", "enter", *"Novels", "enter")
    async with menu() as keys:
        await keys.press("y", "enter")
        await keys.sees("Novels")


async def test_a_donated_book_takes_twelve_keys_and_the_next_starts_like_it():
    async with menu() as keys:
        await keys.press("o", "enter", *"9781861972712", "enter", *"Moths", "tab", *"Ann Lee", "tab", *"Fiction", "tab")
        await keys.press(*"Fern Press", "tab", *"2024", "tab", *"Moths", "tab", "tab", *"Staff", "tab", *"B3", "enter")
        await keys.sees("Moths is in the catalog")
        await keys.press("escape", "o", "enter")
        await keys.sees("< Fiction >", "< Staff >")
    assert items.with_barcode("B3").values.location == "Staff"


async def test_a_copy_of_a_known_isbn_asks_for_its_bar_code_and_starts_from_the_other():
    async with menu() as keys:
        await keys.press("o", "enter", *ISBN, "enter", "c")
        assert keys.terminal.pages[-1].field.name == "barcode"
        await keys.type("B3", "enter")
    added = items.with_barcode("B3")
    assert (added.marc_number, added.values.location, added.shelved_as) == (1, "Staff", "598 OWL")


async def test_the_guided_form_corrects_a_record(cli):
    load(bib("Nwets", FIXED, "590 ## $a Ours", "650 #0 $a Newts $0 http://example.org/1"))
    before = batches.count()
    async with menu() as keys:
        await keys.type("snwets", "enter", "enter", "c", *"Newts", "enter", "escape")
        assert batches.count() == before
        await keys.press("enter", "f10")
        await keys.sees("MARC# 3 is corrected")
    assert shown(records.get(3), "245", "590", "650") == [
        "245 00 $a Newts.",
        "590 ## $a Ours",
        "650 #0 $a Newts $0 http://example.org/1",
    ]


async def test_taking_back_from_the_menu_says_what_and_asks():
    Path("new.mrc").write_bytes(iso(bib("Newts")))
    async with menu() as keys:
        await keys.type("tB2", "enter")
        await keys.fill(location="Staff")
        await keys.type("", "enter", "escape", "i", *"new.mrc", "enter", "escape", "ctrl+z")
        await keys.sees("item 2, Owls and bats", "Staff")
        await keys.press("enter")
        assert items.with_barcode("B2").values.location == "Staff"
        await keys.press("ctrl+z", "y")
    assert items.with_barcode("B2").values.location == "General Collection"


async def test_looking_at_two_hits_in_the_editor_leaves_nothing():
    before = batches.count()
    async with menu() as keys:
        await keys.type("sowls", "enter", "f3", "f3", "f5", "escape")
        assert (keys.heading, batches.count(), Lock.select().count()) == ("Search Catalog", before, 0)


async def test_the_prompt_says_what_each_answer_does_and_a_preview_files_by_its_key():
    stage(bib("Owls", FIXED, f"020 ## $a {ISBN}", "500 ## $a New"))
    async with menu() as keys:
        await keys.press("b", "enter", "p")
        await keys.sees("O replaces MARC# 1 with the left side. C keeps only ours. A keeps both.")
        await keys.press("o")
        await keys.sees("1 ready to file (OKPROCESS)")
        await keys.press("v", "f10")
    assert records.get(1).values("500", "a") == ["New"]


@pytest.mark.parametrize("words", ["items", "list 2", "shelflist", "new-acquisitions", "added-withdrawn", "missing"])
def test_a_report_fits_80_columns_and_keeps_its_reasons(cli, words):
    load(
        *(bib("A long title that goes on and on, " * 3, "050 00 $a QA76.73.C153 $b M37 2022") for _ in range(3)),
        on="add",
    )
    for number, status in ((3, "Available"), (4, "Missing"), (5, "Available")):
        add_item(number, ItemValues(barcode=f"3999900001000{number}", status=status, price="18.50"))
    cli("withdraw", "--barcodes", "39999000010005", "--reason", "Worn out", "--update")
    lines = cli("report", *words.replace("2", str(records.summary(3).batch)).split()).out.splitlines()
    assert max(len(line.removesuffix(" (Worn out)")) for line in lines) < 80
    assert any("A lo" in line for line in lines)
    assert any(line.endswith("(Worn out)") for line in lines) == (words in ("items", "added-withdrawn"))
