"""From import to labels, by keys."""

from pathlib import Path

import pypdf
import pytest
from driving import menu
from making import add_item, bib, iso, load, read, shown, stage, written

from backoffice.batch.contents import batches, entries
from backoffice.catalog import records
from backoffice.catalog.holdings import profiles
from backoffice.catalog.items import items
from backoffice.catalog.items.item_values import ItemValues

OLD = bib("Owls", "001 x1", "050 00 $a QL696 $b .O1")
NEW = bib("Owls", "001 x1", "050 00 $a QL697 $b .N2", "500 ## $a Revised [videorecording] [/]")


async def import_records(keys, *marc):
    Path("vendor.mrc").write_bytes(iso(*marc))
    await keys.press("i")
    await keys.fill(file="vendor.mrc", load_profile="")
    await keys.press("enter")


async def test_a_newcomer_only_presses_enter():
    async with menu(welcome=True) as keys:
        await keys.sees("This catalog is empty")
        await keys.press(*["enter"] * 6)
        await keys.sees("VK TX TX TG", "1139 769 769 65")
    assert (records.count(), len(items.of_bib(2))) == (30, 2)


@pytest.mark.parametrize(
    ("answer", "stored", "statuses", "spines"),
    [
        ("o", {1: NEW, 2: "Larks"}, ["DONE", "DONE"], ["697", "FIC"]),
        ("c", {1: OLD, 2: "Larks"}, ["CANCEL", "DONE"], ["FIC"]),
        ("a", {1: OLD, 2: "Larks", 3: NEW}, ["DONE", "DONE"], ["697", "FIC"]),
    ],
)
async def test_each_answer_to_a_duplicate(answer, stored, statuses, spines):
    larks = bib("Larks", "099 ## $a FIC")
    load(OLD)
    add_item(1, ItemValues(barcode="old"), batch=1)
    async with menu() as keys:
        await import_records(keys, NEW, larks)
        await keys.sees("Certain: MARC# 1 agrees on 001 x1. Same title.", "Catalog: MARC# 1, 1 item", "QL697", "QL696")
        await keys.sees("[videorecording]", "[/]")
        await keys.press(answer, "u", "r")
        await keys.sees("New title heading: Larks")
        await keys.press("escape", "i", "o", "r", "enter", "b")
        await keys.press("enter", "f8", "f", *"spines.pdf", "enter")
        await keys.sees("Written to")
    expected = {number: shown(larks if marc == "Larks" else marc) for number, marc in stored.items()}
    assert {number: shown(marc) for number, marc in records.fetch(range(9)).items()} == expected
    assert [entry.status for entry in entries.every(2)] == statuses
    assert [item.values.barcode for item in items.of_bib(1)] == ["old"]
    assert [item.values.location for item in items.of_bib(2)] == ["Reference"]
    text = pypdf.PdfReader("spines.pdf").pages[0].extract_text().split()
    assert [word for word in text if word in ("696", "697", "FIC")] == spines


async def test_same_for_the_rest_stops_at_a_doubt_and_leaving_keeps_it():
    load(*(bib(f"Title {number}", f"001 {number}") for number in range(4)))
    async with menu() as keys:
        await import_records(
            keys, *(bib("Other" if number == 1 else f"Title {number}", f"001 {number}") for number in range(4))
        )
        await keys.press("s", "o")
        await keys.sees("Doubtful")
        await keys.press("escape")
        await keys.sees("1 duplicate to decide", "Next: Decide Duplicates")
        assert [entry.status for entry in entries.every(2)] == ["OKPROCESS", "HOLD", "OKPROCESS", "OKPROCESS"]
        await keys.press("escape", "b", "enter", "enter", "a", "u")
        await keys.sees("1 added, 3 overlaid")


async def test_what_does_not_apply_says_why():
    stage(OLD)
    async with menu() as keys:
        await keys.press("b", "enter", "i")
        await keys.sees("Update the catalog with the batch first")
        await keys.press("u", "u")
        await keys.sees("already in the catalog")


async def test_an_error_keeps_what_was_typed_and_drops_what_was_typed_ahead():
    async with menu() as keys:
        await keys.type("imissing.mrc", "enter", "u", "u")
        await keys.sees("File missing.mrc", "There is no file")
    assert batches.count() == 0


async def test_the_file_picker():
    Path("in").mkdir()
    Path("in/[b]vendor.mrc").write_bytes(iso(OLD))
    async with menu() as keys:
        await keys.press("i", "f2", "i", "n", "enter")
        await keys.sees("[b]vendor.mrc")
        await keys.press("down", "enter", "enter")
        await keys.sees("Batch 1: 1 read")


async def test_pasted_text_is_imported():
    async with menu() as keys:
        await keys.press("i")
        await keys.paste(written([NEW], "mrk").decode().replace("\n", "\r"))
        await keys.press("f10", "u")
    assert shown(records.get(1)) == shown(NEW)


async def test_changing_statuses():
    stage(OLD, bib("Second"))
    async with menu() as keys:
        await keys.press("b", "1", "enter", "t", "enter", "c")
        assert [entry.status for entry in entries.every(1)] == ["CANCEL", "OKPROCESS"]
        await keys.press("escape", "s", "c", "enter")
        assert batches.overview(1).status == "HOLD"
        await keys.press("s", "c", "y")
        assert batches.overview(1).status == "CANCEL"


async def test_a_long_batch_is_paged():
    stage(*(bib(f"Title {number}") for number in range(1, 351)))
    async with menu() as keys:
        await keys.press("b", "enter", "l", "end", "up", "enter")
        await keys.sees("245 00 $a Title 349")
        await keys.press("right", "escape", "escape", "d", "end")
        await keys.sees("Title 350")


async def test_items_by_hand():
    load(OLD, bib("Second"))
    async with menu() as keys:
        await keys.press("b", "enter", "i", "m")
        await keys.fill(location="Staff", price="abc", barcode="b1")
        await keys.type("", "enter")
        await keys.sees("abc is not a price")
        await keys.type("9.50", "enter", "a", "b", "1", "enter")
        await keys.sees("already on item 1")
        await keys.type("b2", "enter", "n", "b", "3", "enter", "n")
        await keys.sees("3 items created")
    made = [item.values for number in (1, 2) for item in items.of_bib(number)]
    assert [(one.barcode, one.copy, one.price, one.location) for one in made] == [
        ("b1", "", "9.50", "Staff"),
        ("b2", "2", "9.50", "Staff"),
        ("b3", "", "", "Staff"),
    ]


async def test_a_new_profile_and_unknown_locations():
    stage(bib("Jazz", "949 ## $i b1 $l AUDIO", "949 ## $i b2 $l REF"))
    async with menu() as keys:
        await keys.press("m", "n")
        await keys.fill(name="Vendor", tag="949", barcode="i", location="l")
        await keys.press("enter", "escape", "b", "enter", "u", "1")
        await keys.sees("AUDIO (1 item)", "REF (1 item)")
        await keys.press("down", "r", "enter")
        await keys.sees("2 items created")
    assert profiles.get(2).subfields == {"location": "l", "barcode": "i"}
    assert [item.values.location for item in items.of_bib(1)] == ["AUDIO", "Reference"]


async def test_search_shows_the_record_and_its_items():
    load(NEW)
    add_item(1, ItemValues(barcode="3999912345"))
    async with menu() as keys:
        await keys.type("s3999912345", "enter", "enter")
        await keys.sees("Owls", "3999912345 General Collection Available")


async def test_export_asks_before_replacing():
    load(NEW)
    Path("records.xml").write_text("earlier")
    async with menu() as keys:
        await keys.press("x")
        await keys.fill(format="marcxml")
        await keys.press("enter", "enter")
        assert Path("records.xml").read_text() == "earlier"
        await keys.press("enter", "y")
    assert shown(read(Path("records.xml"))[0]) == shown(NEW)
