"""Every entry of the menu, by keys, at 80x24."""

import re
from pathlib import Path

import pytest
from driving import menu
from making import FIXED, LEADER, add_item, bib, iso, load, read, record

from backoffice.batch.contents import batches
from backoffice.batch.editing import staging
from backoffice.catalog import records
from backoffice.catalog.holdings import profiles
from backoffice.catalog.items import items
from backoffice.catalog.items.item_values import ItemValues
from backoffice.catalog.library import defaults, settings
from backoffice.catalog.progress import Progress
from backoffice.catalog.search import statistics
from backoffice.screens import function_finder, menu_entries
from backoffice.screens.kit.viewer import folded

HOME = "Cataloging & Authorities"


@pytest.fixture
def filled(catalog):
    load(
        bib(
            "Relativity",
            "100 1# $a Einstein, Albert",
            "050 00 $a QC173 $b .E5",
            "020 ## $a 0306406152",
            "010 ## $a 85-1",
            FIXED,
            "650 #0 $a Physics",
        ),
        record(
            "001 77",
            "003 DLC",
            "022 ## $a 0028-4793",
            "060 00 $a W1 $b NE388",
            "245 04 $a The New England journal of medicine",
            leader=LEADER.replace("am", "as"),
        ),
        bib("Physics for poets", "050 00 $a QC21 $b .M3", "650 #0 $a Physics"),
    )
    add_item(1, ItemValues(barcode="b100", location="Reference"))
    add_item(2, ItemValues(barcode="b200"))


@pytest.mark.parametrize("is_filled", [False, True])
async def test_every_entry_opens_has_help_and_leads_back(is_filled, request):
    if is_filled:
        request.getfixturevalue("filled")
    async with menu() as keys:
        await keys.sees(*(entry.label for section in menu_entries.SECTIONS.values() for entry in section))
        for (key, label, *_), way in menu_entries.with_keys().items():
            await keys.press(*way.lower().split())
            if keys.heading == HOME:
                await keys.sees("Nothing is locked" if key == "k" else "There are no batches yet")
                continue
            await keys.press("f1")
            assert keys.heading.startswith("Help: "), label
            assert len(await keys.screen()) > 150, label
            await keys.press("escape", "enter")
            await keys.rows()
            while keys.heading != HOME:
                await keys.press("escape")
    assert records.count() == 3 * is_filled


@pytest.mark.parametrize(
    ("key", "seen"),
    [
        ("1", "IMPORT DONE"),
        ("2", "DONE Relativity ITEM# 1"),
        ("3", "245 00 $a Relativity"),
        ("f", "New author heading: Einstein, Albert"),
        ("6", "Searches by time of day"),
        ("7", "QC21 .M3 Physics for poets 1 QC173 .E5"),
        ("8", "W1 NE388"),
    ],
)
async def test_each_report_is_shown_and_can_be_sent(filled, key, seen):
    async with menu() as keys:
        await keys.press(key, "enter")
        await keys.sees(seen)
        await keys.press("f8", "f", *"report.txt", "enter")
    assert seen in " ".join(Path("report.txt").read_text().split())


async def test_a_device_that_fails_says_why_and_another_is_offered(filled):
    async with menu() as keys:
        await keys.press("7")
        await keys.fill(device="e")
        await keys.press("enter", *"a@example.org", "enter")
        await keys.sees("E-mail is not set up", "instead?")
        await keys.press("f", *"shelf.csv", "enter")
    assert "Relativity" in Path("shelf.csv").read_text()


@pytest.mark.parametrize(
    ("by", "text", "item"),
    [
        ("barcode", "b200", 2),
        ("item-number", "1", 1),
        ("marc-number", "2", 2),
        ("call-number", "QC 173", 1),
        ("title", "new eng med", 2),
        ("author", "Ein,Al", 1),
        ("isbn", "0028-4793", 2),
        ("control", "DLC77", 2),
        ("lccn", "85000001", 1),
    ],
)
async def test_each_way_to_look_up_an_item(filled, by, text, item):
    async with menu() as keys:
        await keys.press("u")
        await keys.fill(by=by, text=text)
        await keys.press("enter")
        await keys.sees(f"Item {item} MARC# {item}", f"Bar code: b{item}00")


async def test_new_items_edits_and_removal(filled):
    async with menu() as keys:
        await keys.press("n", *"b100", "enter", "ctrl+n", "enter", "a", *"scanned", "enter", "n", "escape")
        assert [(one.values.barcode, one.values.copy, one.values.status) for one in items.of_bib(1)[1:]] == [
            ("b201", "2", "Non-circulating"),
            ("scanned", "3", "Non-circulating"),
        ]
        await keys.press("t", *"b201", "enter")
        await keys.fill(location="General Collection", year="1999-2000")
        await keys.press("enter", *"scanned", "enter", "f6", "y")
    assert [(one.values.year, one.values.status) for one in items.of_bib(1)[1:]] == [("1999-2000", "Available")]


async def test_a_temporary_item():
    async with menu() as keys:
        await keys.press("w", "enter")
        await keys.sees("Describe the item")
        await keys.press(*"Lecture slides", "enter", "u")
        await keys.fill(by="title", text="lect")
        await keys.press("enter")
        await keys.sees("Description: Lecture slides", "Item type: Temporary")


async def test_a_serial_title_is_added_dynamically():
    defaults.change({"add_serials_dynamically": "yes"})
    async with menu() as keys:
        await keys.press("n")
        await keys.fill(by="isbn", text="0028-4793")
        await keys.press("enter", *"A journal", "enter", "enter")
    assert (records.summary(1).material, len(items.of_bib(1))) == ("Serial", 1)


async def test_searching_limiting_browsing_and_marking(filled):
    async with menu() as keys:
        await keys.press("s", *"physics", "enter")
        await keys.sees("2 bibs found")
        await keys.press("f7")
        await keys.fill(location="Reference", years="2019-")
        await keys.press("enter", "enter")
        await keys.sees("Author: Einstein, Albert", "b100 Reference")
        await keys.press("m")
        await keys.sees("100 1# $a Einstein")
        await keys.press("escape", "escape", "s", "f2", *"browse sub", "enter", *"ph", "enter")
        await keys.sees("2 Physics")
        await keys.press("enter", "f3", "f2", *"journal", "enter", *"england", "enter", "f3", "f8", "x", "enter")
        await keys.press("f2", *"shelf", "enter", *"QC100", "enter")
        await keys.sees("QC 21 M3 Physics for poets QC 173 E5 Relativity W1 NE388")
        await keys.press("escape", "f2", *"recent", "enter", "backspace", "enter")
        await keys.sees("3 bibs found")
        await keys.press("escape")
    assert [marc.values("245", "a")[0][:7] for marc in read(Path("records.mrc"))] == ["The New", "Physics"]
    sums = {tally.kind: tally for tally in statistics.of_month(*map(int, records.summary(1).acquired.split("-")[:2]))}
    assert (sums["Keyword"].displayed, sums["Browse"].terms, sums["Journal"].selected) == (1, 1, 1)


async def test_browsing_goes_on_past_its_first_stretch():
    load(*(bib(f"Title {number:03}") for number in range(400)))
    async with menu() as keys:
        await keys.press("s", "f2", *"browse tit", "enter", *"title 200", "enter")
        await keys.press(*["down"] * 190, "enter")
        await keys.sees("Title 390")


async def test_history_shows_what_changed(filled):
    async with menu() as keys:
        await keys.press("e", *"poets", "enter", "enter", *"245", "enter", "!", "enter", "f10", "escape", "u", "escape")
        await keys.press("h", *"poets", "enter", "enter", "down", "enter")
        await keys.sees("- 245 00 $a Physics for poets + 245 00 $a Physics for poets!")


async def test_defaults_take_effect_at_once(filled):
    async with menu() as keys:
        await keys.press("d")
        await keys.fill(library_name="Millbrook [b] Library", call_number_tags="060", users_tag="245")
        await keys.press("enter")
        await keys.sees("Users tag: Type a local tag")
        await keys.press(*"979", "enter")
        await keys.sees("Millbrook [b] Library")
    assert (settings.current().call_number_tags, records.summary(1).call_number) == (("060",), "ZZZZZ")


async def test_a_profiles_steps_and_a_new_location():
    async with menu() as keys:
        await keys.press("m", "enter")
        await keys.fill(location="b")
        await keys.press("f2", "a", *"case", "enter", *"title", "enter", "escape", "enter", "escape")
        await keys.press("l", "l", "n", *"Attic", "enter")
        await keys.sees("4 Attic Attic Two Weeks")
    assert list(map(str, profiles.get(1).steps["location"])) == ["case title"]


async def test_labels_for_scanned_items_remember_their_options(filled):
    async with menu() as keys:
        await keys.press("p")
        await keys.fill(type="pocket", location_on_pocket=True)
        await keys.press("f3", *"nothing", "enter", *"b100", "enter", "f10")
        await keys.sees("1 label on 1 sheet", "QC Einstein, Albert", "Ref.")
        await keys.press("escape", "escape", "p", "ctrl+e")
        await keys.sees("< Pocket >", "Location on pocket < Yes >")


async def test_the_whole_menu_fits_the_screen():
    async with menu() as keys:
        await keys.sees(*(choice.label for choice in keys.terminal.pages[-1].choices()))


async def test_a_typed_name_is_looked_for_in_the_folder_on_offer(tmp_path):
    (tmp_path / "incoming").mkdir()
    (tmp_path / "incoming/new.mrc").write_bytes(iso(bib("Owls")))
    defaults.change({"import_folder": f"{tmp_path}/incoming/"})
    load(bib("Bread"))
    async with menu() as keys:
        await keys.press("i", *"new.mrc", "enter")
        await keys.sees("Batch 2: 1 read")


def test_forms_offer_a_batch_that_they_can_use():
    load(bib("Bread"))
    waiting = staging.take(None, [1], staging.Purpose.EDIT, Progress()).batch
    assert (batches.latest_used(filed=True), batches.latest_used()) == (1, waiting)


@pytest.mark.parametrize(
    ("start", "indent"),
    [("     12  QL696.S8 R67 2018         ", 35), ("Record 1     Tag 245  ", 22), ("245 10 ", 7), ("2. ", 3)],
)
def test_a_long_line_hangs_under_its_text(start, indent):
    rows = [row.plain for row in folded(start + "word " * 20, 78)]
    assert rows[1].startswith(" " * indent + "word")


@pytest.mark.parametrize(
    ("typed", "heading"),
    [("labels", "Spine and Pocket Labels"), ("weed", "Candidates for Weeding"), ("guided", "Start from a Template")],
)
async def test_a_function_with_the_word_in_its_name_is_found_before_those_that_mention_it(typed, heading):
    load(bib("Owls"))
    async with menu() as keys:
        await keys.type(f"/{typed}", "enter")
        assert keys.heading == heading


@pytest.mark.parametrize(
    ("typed", "then", "said"),
    [
        ("find and replace", [], "Press A, and add some bibs or all."),
        ("task lists", ["enter"], "Task Lists: press E, then T."),
        ("undo", ["enter"], "Undo the Batch: press Z."),
        ("discard", [], "Withdraw: press F5, then W."),
        ("browse subj", [], "Browse Subjects"),
        ("backup", [], "A backup is a checked copy"),
        ("online", [], "backoffice serve"),
    ],
)
async def test_a_function_beyond_the_menu_is_found_too(typed, then, said):
    load(bib("Owls"))
    async with menu() as keys:
        await keys.type(f"/{typed}", "enter", *then)
        assert keys.heading != "Find a Function"
        await keys.sees(said)


async def test_the_finder_names_only_functions_commands_and_pages_that_there_are():
    async with menu() as keys:
        await keys.press("/")
        assert set(function_finder.OTHER_WORDS) <= {one.label for one in keys.terminal.pages[-1].labels}
    for _, command, page in function_finder.COMMANDS:
        manual = (Path(__file__).parents[2] / f"docs/{page}.md").read_text()
        assert re.search(rf"(`|backoffice ){command.split()[0]}\b", manual), command
