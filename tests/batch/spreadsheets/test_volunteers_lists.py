"""What people write in a list that only they were meant to read."""

from pathlib import Path

import pytest


def moved(cli, text):
    Path("list.csv").write_text(text)
    cli("migrate", "list.csv", "--update")
    return cli("report", "items", "--json").json


@pytest.mark.parametrize(
    ("header", "cell", "key", "value"),
    [
        ("Price", "50p", "price", "0.50"),
        ("Price", "99¢", "price", "0.99"),
        ("Withdrawn", "2020-05-06", "withdrawn", "2020-05-06"),
        ("Lost", "2020-05-06", "missing_since", "2020-05-06"),
        ("Status", "w/d", "state", "withdrawn"),
        ("Status", "out - Jane", "state", "out"),
        ("Status", "not returned", "state", "missing"),
    ],
)
def test_a_cell_keeps_its_meaning(cli, header, cell, key, value):
    assert moved(cli, f"Title,{header}\nOwls,{cell}\n")[0][key] == value


def test_a_word_for_no_bar_code_costs_no_copy(cli):
    found = moved(cli, "Title,Barcode\nA,none\nB,none\nC,n/a\nD,-\n")
    assert [item["barcode"] or "" for item in found] == [""] * 4


def test_a_name_in_either_order_is_one_book(cli):
    found = moved(cli, 'Title,Author\nOwls,J.R. Lee\nOwls,"Lee, J.R."\n')
    assert [item["marc_number"] for item in found] == [1, 1]


@pytest.mark.parametrize(("owned", "bibs"), [("20", [1, 1]), ("00", [1, 2])])
def test_owned_copies_count_where_they_are_filled_in(cli, owned, bibs):
    found = moved(cli, f"Title,Exclusive Shelf,Owned Copies\nA,read,{owned[0]}\nB,to-read,{owned[1]}\n")
    assert [item["marc_number"] for item in found] == bibs
