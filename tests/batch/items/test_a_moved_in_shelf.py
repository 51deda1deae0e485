"""A list that has been moved in meets an inventory, loans and an undo."""

from pathlib import Path

import pytest
from making import bib, load

SHELF = """Title,Author,Barcode,Call number,Location
Ants,Ann Lee,101,100 A,Adult
Bees,"Lee, Ann, 1950-",102,200 B,adult
Cats,"Ann, Lee",103,300 C,Adult
Dogs,,104,400 D,ADULT
"""


@pytest.fixture
def moved(cli):
    Path("shelf.csv").write_text(SHELF)
    return cli("migrate", "shelf.csv", "--update")


def test_a_new_location_in_other_capitals_is_listed_as_the_one_that_it_becomes(moved):
    assert moved.err.count("becomes Adult (new)") == 3


def test_a_name_in_direct_order_is_near_its_inverted_form(cli, moved):
    near = cli("report", "near-duplicates", "--json").json
    assert sorted((row["group"], row["heading"].rstrip(".")) for row in near) == [
        (1, "Ann Lee"),
        (1, "Ann, Lee"),  # They differ only in a comma.
        (2, "Ann Lee"),
        (2, "Lee, Ann, 1950-"),
    ]


def test_an_inventory_does_not_keep_the_move_from_being_undone(cli, moved):
    cli("inventory", "-", "--apply", "seen", "--update", stdin=b"101\n102\n103\n104\n")
    cli("events", "-", stdin=b"event,item,time\nloan,104,2026-03-05\n")
    ran = cli("undo", 1, status=3)
    assert "Item 4 has been lent since" in ran.out + ran.err
    assert [row["barcode"] for row in cli("report", "items", "--json").json] == ["104"]


def test_an_inventory_expects_what_should_be_there_and_lists_new_losses_first(cli, moved):
    cli("change-items", "--barcodes", 101, "--set", "status=Missing", "--update")
    cli("change-items", "--barcodes", 102, "--set", "status=In Repair", "--update")
    said = cli("inventory", "-", "--whole", stdin=b"103\n", status=None).out
    assert "1 scanned, 3 expected.\nFound: 2 missing.\n" in said
    assert said.index("Dogs") < said.index("Ants")


@pytest.mark.parametrize(
    ("events", "time", "recorded"),
    [
        ("loan loan", "2026-03-05 10:00", 1),
        ("loan return return", "2026-03-05 10:00", 2),
        ("loan return loan", "2026-03-05 10:00", 3),
        ("loan loan", "2026-03-05", 2),
        ("in-house in-house", "2026-03-05 10:00", 2),
    ],
)
def test_an_item_is_not_lent_twice_running_in_one_minute(cli, moved, events, time, recorded):
    rows = "".join(f"{event},101,{time}\n" for event in events.split())
    for wanted in (recorded, 0):
        assert cli("events", "-", "--json", stdin=f"event,item,time\n{rows}".encode()).json["recorded"] == wanted


@pytest.mark.parametrize("names", [["Lee Ann", "Lee, Ann"], ["ANN LEE", "Ann Lee"]])
def test_names_that_differ_in_a_comma_or_in_capitals_are_one_group(cli, names):
    load(*(bib(f"By {name}", f"100 1# $a {name}") for name in names), on="add")
    near = cli("report", "near-duplicates", "--json").json
    assert sorted((row["group"], row["heading"]) for row in near) == [(1, name) for name in names]
