"""From a vendor's order records to the shelf."""

import re
from pathlib import Path

from driving import menu
from making import bib, iso, load, shown

from backoffice.catalog import records

ISBN = "9780306406157"
ORDER = bib(
    "ACT OF OWLS",
    f"020 ## $a {ISBN}",
    "099 ## $a A",
    "970 ## $a Staff $b 2 $f ADULT $p 25.00 $s BRODART",
    "970 ## $a Annex $b 1 $f JUV $p 20.00 $s Brodart",
)


def ordered(cli, *words, record=ORDER):
    Path("orders.mrc").write_bytes(iso(record))
    return cli("order", "orders.mrc", "--update", *words)


def held(cli, *keys):
    return [tuple(item[key] for key in keys) for item in cli("report", "items", "--json").json]


def sums(cli):
    return [(row["fund"], row["requested"], row["open"], row["spent"]) for row in cli("report", "funds", "--json").json]


def test_an_order_is_received_and_its_bib_completed(cli):
    assert "BRODART is a new vendor" in ordered(cli).err
    assert held(cli, "status", "vendor", "acquired") == [("On Order", "BRODART", "")] * 3
    assert (shown(records.get(1), "970"), "queue is empty" in cli("labels", "--queue", status=1).err) == ([], True)
    assert "own bar code" in cli("receive", ISBN, ISBN, status=1).err
    assert cli("receive", "0306406152", "B1", "--location", "Annex", "--price", "18", "--json").json["item"] == 3
    assert sums(cli) == [
        ("ADULT", "0.00", "50.00", "0.00"),
        ("JUV", "0.00", "0.00", "18.00"),
        ("", "0.00", "50.00", "18.00"),
    ]
    assert "No copy of MARC# 1 is on order for Annex" in cli("receive", ISBN, "B2", "--location", "Annex", status=1).err
    assert load(bib("The act of owls", f"020 ## $a {ISBN}", "300 ## $a 9 pages")).overlaid == 1
    assert held(cli, "title", "state")[2] == ("The act of owls", "available")


def test_an_order_never_replaces_a_bib_or_is_made_twice(cli):
    load(bib("Act of owls", f"020 ## $a {ISBN}", "520 ## $a Ours"))
    ordered(cli)
    assert "3 copies found = 0 items made + 3 left out" in ordered(cli).out
    assert (shown(records.get(1), "520"), held(cli, "marc_number")) == (["520 ## $a Ours"], [(1,)] * 3)
    cli("undo", 2)
    assert held(cli, "item") == []


def test_requests_are_approved_or_declined(cli):
    cli("profile", 2, "--name", "Ingram", "--tag", 980, "--quantity", "g", "--fund", "h", "--price", "e")
    ordered(cli, "--request", "--vendor", "Ingram", record=bib("Owls", f"020 ## $a {ISBN}", "980 ## $g 3 $h F $e 5"))
    assert "awaits approval" in cli("receive", ISBN, "B1", status=1).err
    cli("approve", "--items", 1, "--update")
    assert "Item 1 is not awaiting approval" in cli("decline", "--items", 1, 2, "--update", status=3).err
    assert [(row["item"], row["status"]) for row in cli("report", "orders", "--json").json] == [
        (1, "On Order"),
        (3, "Awaiting Approval"),
    ]


def test_a_shelf_ready_copy_is_the_one_that_was_ordered(cli):
    ordered(cli)
    load(bib("Act of owls", f"020 ## $a {ISBN}", "852 ## $b Annex $p B9"))
    assert "0 items created. 1 on order received. 1 copy found" in cli("items", 2, "--profile", 1).out
    assert held(cli, "barcode", "state", "fund")[2:] == [("B9", "available", "JUV")]


def test_a_load_says_how_many_orders_it_has_received(cli):
    ordered(cli)
    sent = iso(bib("Act of owls", f"020 ## $a {ISBN}", "852 ## $b Annex $p B9"))
    assert "1 item on order received" in cli("load", "-x020{1}", "--holdings-profile", 1, stdin=sent).out
    assert "1 item changed back." in cli("undo", 2).out


def test_the_real_orders(cli, corpus):
    ran = cli("order", corpus / "systems/orders-970.mrc", "--update", "--json").json
    assert (ran["copies"], ran["items"], cli("report", "funds", "--json").json[-1]["open_items"]) == (88, 88, 88)


async def test_at_the_screen(cli):
    ordered(cli, "--request")
    async with menu() as keys:
        await keys.press("$", "o", "a", "d", "escape", "r", *ISBN, "enter")
        await keys.sees("ACT OF OWLS, for Staff")
        await keys.type("B1", "enter")
        await keys.sees("Item 1 received")
    assert held(cli, "barcode", "status") == [("B1", "Non-circulating"), ("", "Awaiting Approval")]


def test_a_quantity_in_words_is_read_or_reported(cli):
    said = ordered(cli, record=bib("Owls", "970 ## $a Staff $b 3 copies", "970 ## $a Annex $b two")).err
    assert held(cli, "location") == [("Staff",)] * 3 + [("Annex",)]
    assert "Owls: Number of copies: two does not fit" in said
    assert "two does not fit" in cli("report", "filer", 1).out


def test_receiving_counts_the_other_locations_orders_and_its_history_is_in_words(cli):
    ordered(cli)
    assert cli("receive", ISBN, "B1", "--location", "Annex", "--json").json["on_order"] == 2
    history = " ".join(cli("report", "item-history", "--barcodes", "B1").out.split())
    assert ("order ordered becomes received" in history, "{" in history) == (True, False)


async def test_requests_are_listed_before_orders(cli):
    for title, flags in (("Ferns", []), ("Moss", ["--request"]), ("Owls", [])):
        cli("order", "-", *flags, "--update", stdin=iso(bib(title, "970 ## $b 1 $f ADULT $p 18.50 $s Vendor")))
    async with menu() as keys:
        await keys.press("/", *"orders and requests", "enter")
        assert re.findall("Ferns|Moss|Owls", await keys.screen()) == ["Moss", "Ferns", "Owls"]
