from datetime import date
from decimal import Decimal

import openpyxl
import pytest
from making import add_item, bib, load

from backoffice.catalog.items.item_values import ItemValues
from backoffice.marc.shelving import schemes

YEAR = date.today().year


@pytest.fixture(autouse=True)
def shelved(cli):
    def published(title, call_number, year):
        return bib(title, f"008 260105s{year}    xx            000 0 eng d", f"099 ## $a {call_number}")

    load(published("=Owls", "598.9 LEE", YEAR - 1), published("Bread", "641.8 KIM", YEAR - 25), bib("Untold"))
    copies = [
        (1, ItemValues(barcode="0001", price="10.50", acquired="2010-01-05", details='{"L": "4", "2": "20120304"}')),
        (1, ItemValues(barcode="0002", price="12", acquired="2011-06-01", copy="2")),
        (2, ItemValues(barcode="0003", acquired="2011-07-01", location="Reference")),
        (2, ItemValues(barcode="0004", price="5", acquired="2011-08-01", status="Lost")),
        (2, ItemValues(barcode="0005", price="7", acquired="2009-08-01", status="Withdrawn", withdrawn="2011-03-01")),
        (3, ItemValues(barcode="0006")),
    ]
    for marc_number, values in copies:
        add_item(marc_number, values, batch=1)
    add_item(None, ItemValues(description="A teacher's own", acquired="2011-01-01", price="99"))


def test_added_and_withdrawn_in_a_period_with_their_value(cli):
    words = ("report", "added-withdrawn", "--since", "2011-01-01", "--end", "2011-12-31")
    rows = [(row["change"], row["date"], row["barcode"]) for row in cli(*words, "--json").json]
    assert rows == [
        ("added", "2011-06-01", "0002"),
        ("added", "2011-07-01", "0003"),
        ("added", "2011-08-01", "0004"),
        ("withdrawn", "2011-03-01", "0005"),
    ]
    assert "Added:     3 items, value 17.00; 1 with no price.\nWithdrawn: 1 item, value 7.00." in cli(*words).out


def test_the_collection_by_class_type_and_age(cli):
    rows = cli("report", "collection", "--json").json
    groups = {
        by: [(row["group"], row["items"], row["value"]) for row in rows if row["by"] == by]
        for by in ("class", "type", "age")
    }
    assert groups == {
        "class": [("500s", 2, "22.50"), ("600s", 2, "5.00"), ("No call number", 1, "0.00")],
        "type": [("Book", 5, "27.50")],
        "age": [("Under 5 years", 2, "22.50"), ("20 to 29 years", 2, "5.00"), ("No year", 1, "0.00")],
    }


@pytest.mark.parametrize(
    ("number", "group"),
    [
        ("QA76 .C1", "Q"),
        ("KFX12 .A1", "K"),
        ("DVD 12", "DVD"),
        ("FIC Smith", "FIC"),
        ("REF 031 W", "REF 000s"),
        ("Y 4.2:1", "SuDoc Y"),
    ],
)
def test_the_class_that_a_call_number_is_counted_in(number, group):
    assert schemes.main_class(number) == group


def test_missing_and_lost(cli):
    assert [(row["barcode"], row["missing_since"]) for row in cli("report", "missing", "--json").json] == [
        ("0004", date.today().isoformat())
    ]


def test_weeding_goes_by_last_use_and_spares_what_is_new(cli):
    cli("events", "-", stdin=f"event,item,time\nin-house,0002,{date.today()}".encode())
    rows = cli("report", "weeding", "--json").json
    assert [(row["barcode"], row["last_used"], row["uses"], row["copies"]) for row in rows] == [
        ("0003", "", 0, 2),
        ("0001", "2012-03-04", 4, 2),
    ]
    assert [row["barcode"] for row in cli("report", "weeding", "--unused-since", "2012-01-01", "--json").json] == [
        "0003"
    ]


def test_a_workbook_has_bar_codes_as_text_prices_as_numbers_and_no_formula(cli):
    cli("report", "items", "-o", "items.xlsx")
    head, first, *others = openpyxl.load_workbook("items.xlsx").active.rows
    cells = {name.value: cell for name, cell in zip(head, first, strict=True)}
    assert (cells["barcode"].value, Decimal(str(cells["price"].value)), len(others)) == ("0001", Decimal("10.5"), 6)
    assert (cells["title"].value, cells["title"].data_type) == ("=Owls", "s")


def test_a_hit_has_its_format_and_its_copies_in(cli):
    (hit,) = cli("search", "bread", "--json").json
    assert (hit["material"], hit["available"], hit["copies"]) == ("Book", 1, 2)
    assert "Book       1/2  Bread" in cli("search", "bread").out


def test_the_label_queue(cli):
    def queued():
        return [row["barcode"] for row in cli("report", "items", "--queued", "--json").json]

    everything = ["0001", "0002", "0003", "0004"]  # Not the withdrawn, nor those with no call number.
    cli("labels", "--queue")
    cli("labels", "--queue", "--type", "pocket", "-o", "pockets.pdf")
    assert queued() == everything
    assert cli("labels", "--queue", "--location", "Reference", "-o", "spines.pdf", "--json").json["printed"] == 1
    assert cli("labels", "--again").out.split() == ["641.8", "KIM"]
    cli("labels", 1, "--queue", "--as-printed")
    assert (queued(), cli("labels", "--queue", status=1).err) == ([], "backoffice: The label queue is empty.\n")
    cli("change-items", "--barcodes", "0001", "--set", "price=1", "location=Staff", "--update")
    batch = cli("change-items", "--barcodes", "0002", "--set", "volume=2", "--update", "--json").json["batch"]
    assert (queued(), cli("labels", batch).out.split()) == (["0002"], ["598.9", "LEE", "v.2", "c.2"])
    cli("labels", "--barcodes", "0001", "0002", "--location-on-spine", "-o", "spines.pdf")
    cli("change-items", "--barcodes", "0001", "--set", "location=Reference", "--update")
    assert queued() == ["0001"]


def test_a_workbook_has_the_reports_sums(cli):
    cli("report", "collection", "-o", "board.xlsx")
    assert openpyxl.load_workbook("board.xlsx")["Sums"]["A1"].value == "5 items, value 27.50; 2 with no price."
