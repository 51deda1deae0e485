import asyncio
import threading
from pathlib import Path

import openpyxl
import pytest
from driving import menu
from making import LEADER, add_item, bib, found, load, record

from backoffice.batch.contents import batches
from backoffice.catalog import records
from backoffice.catalog.items import items, label_queue
from backoffice.catalog.items.item_values import ItemValues
from backoffice.catalog.selections import item_selection

ISBN, ONE, TWO, THREE = "9780306406157", "39999000010001", "39999000010002", "39999000010003"


@pytest.fixture(autouse=True)
def shelved(catalog):
    load(
        bib("Owls", f"020 ## $a {ISBN}", "050 00 $a QL696 $b .O1", "100 1# $a Lee, Ann"),
        bib("Larks", "050 00 $a QL697 $b .L2"),
        record("099 ## $a DVD 12", "245 00 $a Flight", leader=LEADER.replace("am", "gm")),
    )
    for marc_number, barcode in ((1, ONE), (1, TWO), (2, THREE)):
        add_item(marc_number, ItemValues(barcode=barcode), batch=1)


def every(name):
    return [getattr(item.values, name) for item in items.numbered(range(9))]


def scans(*codes):
    return [key for code in codes for key in (*code, "enter")]


async def test_an_isbn_scanned_after_an_item_leaves_its_bar_code():
    async with menu() as keys:
        await keys.press("t", *scans(ONE, ISBN))
        await keys.sees(f"The bar code stays {ONE}")
        await keys.press(*scans(TWO))
        await keys.sees("Item 2 of MARC# 1")
        await keys.press("ctrl+n", *scans(ISBN))
        await keys.sees("looks like a stray scan")
        await keys.press(*scans("555"))
    assert every("barcode") == [ONE, "555", THREE]


@pytest.mark.parametrize("name", ["call_number", "staff_note", "accession", "location", "status"])
@pytest.mark.parametrize("scan", [ISBN, f"{ISBN}51295", f"A{ONE}B"])
async def test_a_stray_scan_changes_no_other_field(name, scan):
    async with menu() as keys:
        await keys.press("t", *scans(ONE))
        await keys.fill(copy="2")
        form = keys.terminal.pages[-1]
        form.go_to(name)
        await keys.press(*scans(scan))
        await keys.sees("looks like a stray scan")
        await keys.press("f10")
        await keys.sees("Item 1 saved: copy (none) becomes 2. ^Z")


async def test_a_single_edit_shows_what_changed_and_is_taken_back():
    async with menu() as keys:
        await keys.press("t", *scans(ONE))
        await keys.fill(status="Missing", location="Reference")
        await keys.press("enter")
        await keys.sees("Item 1 saved: location Reference")
        assert every("status")[0] == "Missing"
        await keys.press("ctrl+z")
        assert (every("status")[0], every("location")[0]) == ("Available", "General Collection")
        await keys.press("escape", "u", *scans(ONE), "y")
        await keys.sees("Location Reference becomes", "Location General Collection becomes", "Added: ")
        await keys.press("r", "y")
    assert (every("location")[0], batches.count()) == ("Reference", 2)


async def test_a_comment_takes_several_lines_and_esc_asks():
    async with menu() as keys:
        await keys.press("t", *scans(ONE))
        await keys.fill(staff_note="")
        await keys.paste("One\r\nTwo\rThree")
        await keys.press("f2", "enter", *"Four", "f10", "end", "!", "escape")
        await keys.sees("Drop what you have entered?")
        await keys.press("n", "enter")
    assert every("staff_note")[0] == "One\nTwo\nThree\nFour!"


async def test_a_cart_is_relocated_and_put_back_in_few_keys():
    async with menu() as keys:
        await keys.press("0", *scans(THREE, "39999000019999", ISBN, ONE, ONE))
        await keys.sees("2 marked", f"NOT FOUND: {ISBN}, 39999000019999")
        await keys.press("f5", "l", "r", "enter")
        await keys.sees("2 items to be filed", "location General Collection becomes Reference")
        await keys.press("f10")
        assert every("location") == ["Reference", "General Collection", "Reference"]
        await keys.press("ctrl+z", "f10")
        assert every("location") == ["General Collection"] * 3
        await keys.press(*scans(TWO))
        await keys.sees("1 marked")


async def test_a_preview_that_is_left_changes_nothing_and_one_can_be_kept():
    async with menu() as keys:
        await keys.press("0", *scans("owls"), "f5", "a", "c")
        await keys.fill(vendor="Quill")
        await keys.press("enter", "escape")
        assert batches.count() == 1
        await keys.press("ctrl+a", "f5", "w", *scans("Worn"), "k", "escape", "b", "enter")
        await keys.sees("List Items in Batch", "2 items: 2 ready to file (OKPROCESS)")
        await keys.press("u")
        await keys.sees("1 bib has no copy left", "Owls")
        await keys.press("h")
    assert (every("withdrawal_reason"), found("owls")) == (["Worn", "Worn", ""], [])


async def test_an_item_is_moved_to_the_right_bib_and_the_wrong_one_is_removed():
    async with menu() as keys:
        await keys.press("t", *scans(THREE), "f5", "m", *scans("owls"), "enter")
        await keys.sees("changes from QL697 .L2 to QL696 .O1")
        await keys.press("enter", "r")
        await keys.sees("moves from MARC# 2 to MARC# 1. 1 bib removed")
    assert (len(items.of_bib(1)), records.numbers()) == (3, [1, 3])


async def test_the_list_is_limited_sorted_and_sent_to_a_workbook():
    async with menu() as keys:
        await keys.press("0", "f2", *"title", "enter")
        await keys.sees(f"Larks QL 697 L2 {THREE} General C… Available Owls")
        await keys.press("f7")
        await keys.fill(stop="QL696")
        await keys.press("enter", "f8", "f", *scans("list.xlsx"))
    assert openpyxl.load_workbook("list.xlsx").active.max_row == 3


async def test_items_are_chosen_from_a_file_or_from_marked_hits_and_labelled():
    Path("codes.txt").write_text(f"{THREE}\n{ONE}\n")
    async with menu() as keys:
        await keys.press("0", "ctrl+b", *"codes", "enter", "f5", "p", "enter")
        await keys.sees("2 labels on 1 sheet", "697 696")
        await keys.press("escape", "escape", "escape", "s", *scans("owls"))
        await keys.sees("Book 2/2")
        await keys.press("f3", "ctrl+t")
        await keys.sees("only of 1 bib", "1 of 2")


@pytest.mark.parametrize("typed", ["larks", "QL697", "3 ", THREE, f"A{THREE}B"])
async def test_a_look_up_works_out_what_was_typed(typed):
    async with menu() as keys:
        await keys.press("u", *scans(typed))
        await keys.sees("Item 3", "Larks")


async def test_a_first_item_for_a_dvd_is_av():
    async with menu() as keys:
        await keys.press("n", *scans("flight", "777"))
    assert every("type")[3] == "A/V"


async def test_an_inventory_is_applied_from_its_report():
    async with menu() as keys:
        await keys.press("z", "enter", *scans(ONE, THREE), "f10", "f10", "enter")
        await keys.sees("status Available becomes Missing")
        await keys.press("f10")
    assert every("status") == ["Available", "Missing", "Available"]


async def test_a_batchs_labels_offer_the_queue_first():
    async with menu() as keys:
        await keys.press(
            "p", "f3", *scans(ONE), "f10", "f8", "f", *scans("one.pdf"), "escape", "escape", "b", "enter", "b"
        )
        await keys.sees("The label queue has 2 new or changed spines, 2 of them of batch 1", "< Queued labels")
        await keys.press("enter")
        await keys.sees("2 labels")


@pytest.mark.parametrize(("name", "typed", "value"), [("location", "r", "Reference"), ("price", "9.50", "9.50")])
@pytest.mark.parametrize("scan", [ISBN, TWO])
async def test_a_scan_straight_after_a_correction_leaves_the_correction(name, typed, value, scan):
    async with menu() as keys:
        await keys.press("t", *scans(ONE))
        keys.terminal.pages[-1].go_to(name)
        await keys.press(*typed, *scans(scan))
        assert keys.terminal.pages[-1].values[name] == value
        await keys.press("enter")
    assert every(name)[0] == value


async def test_a_late_scan_is_no_reason_for_a_withdrawal():
    async with menu() as keys:
        await keys.press("0", *scans(ONE, TWO), "f5", "w", *scans(THREE))
        await keys.sees("looks like a stray scan")


async def test_the_next_title_can_be_scanned_straight_after_a_new_item():
    async with menu() as keys:
        await keys.press("n", *scans(THREE, "777", ISBN, "778"))
    assert [items.with_barcode(barcode).marc_number for barcode in ("777", "778")] == [2, 1]


async def test_a_large_collections_label_queue_is_counted_while_keys_work(monkeypatch):
    count, may_end = label_queue.count, threading.Event()
    monkeypatch.setattr(label_queue, "QUICKLY_COUNTED", 2)
    monkeypatch.setattr(label_queue, "count", lambda: may_end.wait(60) and count())
    async with menu() as keys:
        await keys.press("p")
        await keys.fill(start=7)
        await keys.sees("Counting the label queue", "< Whole label queue", "Start at label 7")
        may_end.set()
        async with asyncio.timeout(60):
            while "Counting" in await keys.screen():
                await asyncio.sleep(0.01)
        await keys.sees("The label queue has 3 new or changed spines.", "Start at label 7")
        await keys.press("escape", "y", "b", "enter", "b")
        await keys.sees("< Queued labels")
        await keys.press("f10")
        await keys.sees("3 labels")


async def test_the_whole_collection_is_listed_to_its_end_without_the_withdrawn(cli):
    for number in range(4, 251):
        add_item(3, ItemValues(barcode=f"B{number}"), batch=1)
    cli("withdraw", "--barcodes", TWO, "--update")
    async with menu() as keys:
        await keys.press("0", "down")
        await keys.sees("2 of 249 Item 3: Larks")
        await keys.press(*["pagedown"] * 20)
        await keys.sees("249 of 249 Item 250: Flight")
        await keys.press("f5")
        await keys.sees("All 249 that are listed")


def test_any_part_of_the_collection_is_the_same_from_either_end(cli):
    for number in range(4, 8):
        add_item(1, ItemValues(barcode=f"X{number}"))
    cli("withdraw", "--barcodes", TWO, "X6", "--update")
    for start in range(8):
        for most in range(8):
            assert item_selection.page_of_kept(start, most) == [1, 3, 4, 5, 7][start : start + most]


@pytest.mark.parametrize(("answer", "reasons"), [("l", ["", "", "Worn"]), ("m", ["Worn", "", "Worn"])])
async def test_a_mark_that_is_out_of_sight_is_asked_about(answer, reasons):
    async with menu() as keys:
        await keys.press("0", "f3", *scans("larks"), "ctrl+a", "f5")
        await keys.sees("1 marked item is not in this list")
        await keys.press(answer)
        await keys.sees(f"item 3 ({THREE}, General Collection)" if answer == "l" else "2 items")
        await keys.press("w", *scans("Worn"))
        if answer == "m":
            await keys.press("f10")
    assert every("withdrawal_reason") == reasons


async def test_mark_all_clears_the_marks_only_when_all_are_marked():
    async with menu() as keys:
        await keys.press("0", "f3", "ctrl+a")
        await keys.sees("3 marked")
        await keys.press("ctrl+a", "f5")
        await keys.sees("No item is marked")
