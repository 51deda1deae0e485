import sqlite3
from contextlib import closing

import pytest
from making import add_item, bib, load

from backoffice.catalog.items.item_values import ItemValues

TITLES = ["Auks", "Bitterns", "Cranes", "Dippers", "Egrets"]


@pytest.fixture(autouse=True)
def held_since_long_ago(catalog):
    load(*(bib(title, f"035 ## $a (OCoLC)ocm0000010{at}") for at, title in enumerate(TITLES, 1)))
    for barcode, marc_number in (("B1", 1), ("B2", 2), ("B3", 2)):
        add_item(marc_number, ItemValues(barcode=barcode))
    with closing(sqlite3.connect(catalog)) as file, file:
        for table, column in (("entry", "filed"), ("item_change", "time"), ("last_change", "time")):
            file.execute(f"UPDATE {table} SET {column} = '2020-01-01 00:00:00'")


def due(cli):
    return [
        (row["action"], row["oclc_number"]) for row in cli("report", "oclc", "--since", "2021-01-01", "--json").json
    ]


def test_new_bibs_are_set_and_those_that_are_hidden_gone_or_weeded_are_unset(cli):
    assert due(cli) == []
    load(bib("Finches", "001 ocn200", "003 OCoLC", "035 ## $z (OCoLC)9"), bib("Grebes"))
    cli("withdraw", "--barcodes", "B1", "B2", "--update")
    cli("stage", "hide", 3, "--update")
    cli("stage", "remove", 4, "--update")
    assert due(cli) == [("set", "200"), ("unset", "101"), ("unset", "103"), ("unset", "104")]
    assert cli("report", "oclc", "--since", "2021-01-01", "--only", "unset").out.split() == ["101", "103", "104"]


def test_a_last_copy_that_is_removed_unsets_and_an_undo_takes_that_back(cli):
    batch = cli("remove-items", "--barcodes", "B1", "--update", "--json").json["batch"]
    assert due(cli) == [("unset", "101")]
    cli("undo", batch)
    assert due(cli) == []


def test_a_changed_number_is_unset_and_its_successor_set(cli):
    batch = cli("stage", "edit", 5, "--json").json["batch"]
    cli("edit", batch, "replace", "--tag", "035", "--find", "105", "--replacement", "305")
    cli("update", batch)
    assert due(cli) == [("set", "305"), ("unset", "105")]


def test_a_number_stays_while_another_bib_has_it(cli):
    load(bib("Egrets", "035 ## $a (OCoLC)105"), on="add")
    cli("stage", "remove", 5, "--update")
    assert due(cli) == []
