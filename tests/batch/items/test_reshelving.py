import pytest
from driving import menu
from making import add_item, bib, load, shown

from backoffice.catalog import hosts, records
from backoffice.catalog.items import items, label_queue
from backoffice.catalog.items.item_values import ItemValues
from backoffice.catalog.library import tables
from backoffice.public import published


@pytest.fixture(autouse=True)
def shelf():
    for number, (name, own) in enumerate([("Lee", ""), ("Ray", "F RAY"), ("Oak", "")], 1):
        genre = "Cookbooks" if name == "Oak" else "Fantasy"
        load(
            bib(
                f"Book {name}",
                f"001 b{number}",
                f"099 ## $a FIC {name.upper()}",
                f"100 1# $a {name}, Ann.",
                f"655 #4 $a {genre}",
            )
        )
        add_item(number, ItemValues(barcode=f"B{number}", call_number=own))
    label_queue.take_as_labelled([1, 2, 3])


def spines():
    return [item.shelved_as for item in items.numbered([1, 2, 3])]


@pytest.mark.parametrize(
    ("words", "expected"),
    [
        (["--set", "call_number=FAN {author}"], ["FAN LEE", "FAN RAY"]),
        (["--set", "call_number=J {number}"], ["J FIC LEE", "J F RAY"]),
        (["--set", "call_number=PS3 .{cutter}"], ["PS3 .L44", "PS3 .R39"]),
        (["--set", "call_number="], ["FIC LEE", "FIC RAY"]),
        (["--find", "FIC", "--replacement", "SF"], ["SF LEE", "F RAY"]),
        (["--find", "^F(IC)? ", "--pattern"], ["LEE", "RAY"]),
    ],
)
def test_call_numbers_are_changed_in_bulk_once_and_undone(cli, words, expected):
    before, change = spines(), ["change-items", "--search", "fantasy", *words, "--update", "--json"]
    batch = cli(*change).json["batch"]
    assert spines() == [*expected, "FIC OAK"]
    assert "Nothing would change" in cli(*change, status=1).err
    cli("undo", batch)
    assert spines() == before


def test_a_new_location_waits_with_its_batch_and_goes_if_there_is_none(cli):
    moving = ["change-items", "--add-locations", "--set", "location=Fantasy", "call_number=FAN {author}"]
    cli(*moving, "--search", "dragons", status=1)
    assert "Fantasy" not in tables.names("location")
    batch = cli(*moving, "--search", "fantasy", "--json").json["batch"]
    cli("update", batch)
    assert [item.values.location for item in items.numbered([1, 2])] == ["Fantasy"] * 2
    assert "Fantasy" in tables.names("location")
    assert "{number}" in cli("change-items", "--items", 1, "--set", "call_number={autor}", status=1).err


def test_a_bib_takes_its_copies_number(cli):
    batch = cli("stage", "edit", "--all", "--json").json["batch"]
    assert cli("edit", batch, "copies-call-numbers", "--json").json["changed"] == 1
    cli("update", batch)
    assert shown(records.get(2), "099") == ["099 ## $a F RAY"]


async def test_a_genre_is_reshelved_with_one_preview_and_its_labels():
    async with menu() as keys:
        await keys.type("0fantasy", "enter", "ctrl+a", "f5", "n", *"Fantasy", "down", *"FAN {author}", "enter", "y")
        await keys.sees("location General Collection becomes Fantasy")
        await keys.press("f10")
        await keys.sees("2 items need a new spine label")
        await keys.press("y", "enter")
        await keys.sees("FAN", "LEE", "RAY")
    assert spines() == ["FAN LEE", "FAN RAY", "FIC OAK"]


async def test_a_location_that_was_made_for_a_change_that_is_dropped_goes_too():
    async with menu() as keys:
        await keys.type("0fantasy", "enter", "ctrl+a", "f5", "n", *"Fantsy", "enter", "y", "escape")
    assert "Fantsy" not in tables.names("location")


@pytest.mark.parametrize("link", ["b1", "#1"])
def test_a_part_shows_its_hosts_copies(cli, link):
    load(bib("Newts", f"773 0# $t Book Lee $w {link}"))
    assert "In MARC# 1, Book Lee: 1 item" in cli("search", "newts", "--full").out
    assert [(copy.call_number, copy.note) for copy in published.bib(4).copies] == [("FIC LEE", "In: Book Lee.")]
    cli("stage", "hide", 1, "--update")
    assert published.bib(4).copies == []


def test_a_part_follows_its_host_through_a_merge(cli):
    load(bib("Part", "773 0# $t Book Lee $w #1"))
    cli("merge", 2, 1, "--update")
    assert hosts.of(4) == [2]
