"""Copies by every road, orders as a state, the library's tables, hidden bibs, and batches that wait."""

import json
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from driving import menu
from making import bib, found, holdings, iso, load, shown

import backoffice
from backoffice.catalog import records
from backoffice.public import published

ISBN = "9780306406157"
ORDER = bib("Owls", f"020 ## $a {ISBN}", "099 ## $a B", "970 ## $a Staff $b 1 $f ADULT $p 10.00 $s Acme")


def file_of(*some, name="in.mrc"):
    Path(name).write_bytes(iso(*some))
    return name


def sheet(*lines):
    Path("in.csv").write_text("\n".join(lines))
    return "in.csv"


def held(cli, *keys, db="catalog.db"):
    rows = cli("--db", db, "report", "items", "--json").json
    return [tuple(row[key] for key in keys) if len(keys) > 1 else row[keys[0]] for row in rows]


def sums(cli, db="catalog.db"):
    return [(row["requested"], row["open"], row["spent"]) for row in cli("--db", db, "report", "funds", "--json").json][
        -1:
    ]


def shelve(cli, *barcodes):
    for barcode in barcodes:
        record = bib(f"Book {barcode}", f"099 ## $a {barcode}", f"949 ## $A VIRTUAITEM $D 1 $X 1 $6 {barcode}")
        cli("load", "-c10", "--input-file", file_of(record))


def happen(cli, barcode, *events):
    cli(
        "events",
        sheet("event,item,time", *(f"{event},{barcode},2026-01-0{day}" for day, event in enumerate(events, 1))),
    )


@pytest.mark.parametrize("quantity", ["3", "3 copies", "3 cop.", "3.0"])
@pytest.mark.parametrize("command", ["order", "migrate", "spreadsheet"])
def test_a_quantity_is_read_alike_on_every_road(cli, command, quantity):
    if command == "spreadsheet":
        cli("import", sheet("Title,Copies", f"Owls,{quantity}"), "--update")
    else:
        cli(command, file_of(bib("Owls", f"970 ## $a Main $b {quantity} $f ADULT $p 10.00")), "--update")
    assert len(held(cli, "item")) == 3


def test_a_bar_code_with_a_colon_is_named_whole(cli):
    record = bib("Owls", "949 ## $A VIRTUAITEM $D 1 $X 1 $6 REF: 12 $F two")
    result = cli("load", "-c10", "--input-file", file_of(record), "--json", status=3).json
    assert [one["barcode"] for one in result["left_out"]] == ["REF: 12"]


def test_a_moved_copy_does_not_receive_a_moved_order(cli):
    cli("order", file_of(ORDER), "--update")
    cli("add-item", 1, "--set", "location=Staff", "barcode=B1", "--update")
    cli("export", "--everything", "-o", "all.mrc")
    cli("--db", "new.db", "migrate", "all.mrc", "--update")
    assert held(cli, "barcode", "order_state", db="new.db") == [("", "ordered"), ("B1", "")]
    assert sums(cli, "new.db") == sums(cli) == [("0.00", "10.00", "0.00")]


@pytest.mark.parametrize("command", ["import", "migrate"])
@pytest.mark.parametrize("status", ["Withdrawn", "Available"])
def test_a_spreadsheets_copy_receives_no_order(cli, command, status):
    cli("order", file_of(ORDER), "--update")
    cli(
        command,
        sheet("Title,ISBN,Barcode,Location,Status,Date added", f"Owls,{ISBN},B1,Staff,{status},2011-02-03"),
        "--update",
    )
    assert held(cli, "marc_number", "order_state") == [(1, "ordered"), (1, "")]


def test_an_order_that_has_moved_is_not_made_again(cli):
    cli("order", file_of(ORDER), "--update")
    cli("receive", ISBN, "B1")
    cli("export", "--everything", "-o", "all.mrc")
    cli("--db", "new.db", "migrate", "all.mrc", "--update")
    cli("--db", "new.db", "order", "in.mrc", "--update")
    assert held(cli, "barcode", "order_state", db="new.db") == [("B1", "received")]


@pytest.mark.parametrize("flags", [[], ["--request"]])
@pytest.mark.parametrize("doing", [["withdraw"], ["remove-items"], ["change-items", "--set", "status=Lost"]])
def test_changes_to_a_stretch_of_shelf_pass_orders_over(cli, doing, flags):
    load(bib("Owls", f"020 ## $a {ISBN}", "099 ## $a 598 LEE"))
    cli("order", file_of(ORDER), *flags, "--update")
    before = held(cli, "status"), sums(cli)
    assert "1 order was passed over" in cli(*doing, "--start", "500", "--stop", "600", "--update", status=1).err
    assert (held(cli, "status"), sums(cli)) == before


async def test_all_that_are_listed_are_withdrawn_but_for_the_orders(cli):
    cli("order", file_of(ORDER), "--update")
    shelve(cli, "B1")
    async with menu() as keys:
        await keys.press("0", "f7", "enter", "f5", "a", "w", "enter")
        await keys.sees("1 order was passed over")
        await keys.press("f10")
    assert held(cli, "status") == ["On Order", "Withdrawn"]


def test_a_cancelled_order_spends_nothing_and_can_be_put_back(cli):
    cli("order", file_of(ORDER), "--update")
    batch = cli("cancel-order", "--fund", "ADULT", "--update", "--json").json["batch"]
    assert held(cli, "order_state", "state") == [("cancelled", "withdrawn")]
    assert all(one == ("0.00",) * 3 for one in sums(cli))
    assert "is on order" in cli("receive", ISBN, "B1", status=1).err
    cli("undo", batch)
    assert sums(cli) == [("0.00", "10.00", "0.00")]


def test_a_declined_request_does_not_come_back_beside_its_second_coming(cli):
    cli("order", file_of(ORDER), "--request", "--update")
    cli("decline", "--items", 1, "--update")
    cli("order", "in.mrc", "--request", "--update")
    assert "made again since, as item 2" in cli("undo", 2, status=None).err
    assert held(cli, "item") == [2]


def test_a_file_brings_a_retired_row_back_with_its_code(cli):
    cli("order", file_of(bib("Owls", "970 ## $a Teen $b 1")), "--update")
    cli("remove-items", "--items", 1, "--update")
    cli("table", "status", "On Order", "--remove")
    cli("table", "location", "Teen", "--remove")
    cli("order", file_of(bib("Bats", "970 ## $a teen $b 1")), "--update")
    cli("undo", 2)
    assert held(cli, "status", "location", "order_state") == [("On Order", "teen", "ordered")] * 2


def test_the_copies_of_merged_bibs_are_pointed_to_and_counted_once(cli):
    load(*(bib("Owls", f"020 ## $a {ISBN}", f"852 ## $b Staff $p B{number}") for number in (1, 2, 3)), on="add")
    cli("merge", "--certain", "--update")
    assert "merged into MARC# 1: use Item Creation for batch 2" in cli("items", 1, "--profile", 1, status=None).err
    assert "3 copies found = 2 items made" in cli("items", 2, "--profile", 1).out


def test_a_new_status_receives_no_order(cli):
    cli("order", file_of(ORDER), "--update")
    assert "Receive it, or cancel it" in cli("change-items", "--items", 1, "--set", "status=Available", status=1).err


def through_the_bindery(cli):
    shelve(cli, "B1")
    cli("table", "status", "Bindery", "--state", "away")
    cli("change-items", "--barcodes", "B1", "--set", "status=Bindery", "--update")
    return cli("change-items", "--barcodes", "B1", "--set", "status=Available", "--update", "--json").json["batch"]


def test_a_removed_status_is_not_taken_for_a_later_one(cli):
    batch = through_the_bindery(cli)
    cli("table", "status", "Bindery", "--remove")
    cli("table", "status", "Sold", "--state", "withdrawn")
    assert "Bindery" not in cli("table", "status").out
    assert "status Bindery" in cli("undo", batch, status=None).err
    history = cli("report", "item-history", "--barcodes", "B1").out
    assert (held(cli, "status"), "Bindery" in history, "Sold" in history) == (["Available"], True, False)


def test_a_status_that_an_open_batch_names_keeps_its_code(cli):
    shelve(cli, "B1")
    cli("table", "status", "Bindery", "--state", "away", "--code", 50)
    batch = cli("change-items", "--barcodes", "B1", "--set", "status=Bindery", "--json").json["batch"]
    assert "keeps its code" in cli("table", "status", "Bindery", "--code", 51, status=1).err
    cli("table", "status", "Bindery", "--remove")
    assert "stood for Bindery" in cli("table", "status", "Sold", "--state", "withdrawn", "--code", 50, status=1).err
    cli("update", batch, status=3)
    assert held(cli, "status") == ["Available"]


def test_a_status_in_use_keeps_its_meaning(cli):
    through_the_bindery(cli)
    assert "keeps its meaning" in cli("table", "status", "Bindery", "--state", "withdrawn", status=1).err
    cli("change-items", "--barcodes", "B1", "--set", "status=Bindery", "--update")
    assert "in use by 1 item" in cli("table", "status", "Bindery", "--state", "withdrawn", status=1).err


MOVES = {
    "numbers": [bib("Owls", "001 n1", "952 ## $a Staff $p B1"), bib("Bats", "001 n2", "952 ## $a Staff $y BK")],
    "bar codes alone": [bib("Owls", "952 ## $a Staff $p B1"), bib("Bats", "952 ## $a Staff $p B2")],
    "twins": [bib("Owls", f"020 ## $a {ISBN}", f"952 ## $a Staff $p {barcode}") for barcode in ("B1", "B2")],
    "holdings": [
        bib("Owls", "001 n1"),
        holdings("004 n1", "852 ## $b Staff $p B1"),
        holdings("004 n1", "852 ## $b Annex"),
    ],
}


@pytest.mark.parametrize("kind", [*MOVES, "spreadsheet"])
def test_a_move_that_waits_doubles_nothing(cli, kind):
    def counts():
        return [len(records.numbers(one)) for one in ("bib", "holdings")], held(cli, "marc_number", "barcode")

    name = file_of(*MOVES[kind]) if kind in MOVES else sheet("Title,Barcode", "Owls,B1", "Bats,")
    cli("migrate", name)
    if kind in MOVES:  # Read another way, it is another batch.
        name = file_of(*MOVES[kind], bib("Larks", "001 n3"), name="later.mrc")
    assert cli("migrate", name, "--update", "--json").json["batch"] == 2
    once = counts()
    assert {row["action"] for row in cli("preview", 1, "--json").json} == {"items"}
    cli("update", 1)
    assert counts() == once


def test_an_order_that_waits_doubles_nothing(cli):
    cli("order", file_of(ORDER))
    cli("order", "in.mrc", "--update")
    assert (cli("update", 1, "--json").json["status"], held(cli, "marc_number")) == ("DONE", [2])


def test_a_hidden_bib_stays_hidden_when_it_is_overlaid(cli):
    load(bib("Owls", "001 n1"))
    hiding = cli("stage", "hide", 1, "--json").json["batch"]
    assert "Readers will stop seeing Owls" in cli("preview", hiding).out
    cli("update", hiding)
    assert load(bib("Owls", "001 n1"), on="overlay").overlaid == 1 and found("owls") == []
    staged = cli("import", file_of(bib("Owls", "001 n1", "500 ## $a New")), "--on-duplicate", "overlay")
    assert "drops" not in staged.err and "stays hidden" in cli("preview", 4).out
    cli("update", 4)
    assert (found("owls"), shown(records.get(1), "500", "949")) == ([], ["500 ## $a New", "949 ## $a OTHER"])
    assert "Readers will see Owls again" in cli("preview", cli("stage", "show", 1, "--json").json["batch"]).out


def test_a_merge_into_a_hidden_bib_says_what_readers_lose(cli):
    load(bib("Owls", "949 ## $a OTHER"), bib("Barn owls"))
    assert "Readers will stop seeing Barn owls" in cli("preview", cli("merge", 1, 2, "--json").json["batch"]).out


def test_a_hidden_bibs_replacement_is_received_and_the_bib_offered_again(cli):
    load(bib("Owls", f"020 ## $a {ISBN}", "949 ## $a OTHER"))
    cli("order", file_of(ORDER), "--update")
    assert "backoffice stage show 1" in cli("receive", ISBN, "B1").err
    assert held(cli, "marc_number", "order_state") == [(1, "received")]


def test_readers_do_not_see_a_hidden_item(cli):
    shelve(cli, "B1")
    cli("add-item", 1, "--set", "barcode=B2", "call_number=SECRET", "hidden=yes", "--update")
    assert [row["barcode"] for row in cli("report", "items", "--hidden", "yes", "--json").json] == ["B2"]
    assert [copy.call_number for copy in published.bib(1).copies] == ["B1"]


@pytest.mark.parametrize("since", ["scanned", "in-house", "loan", "loan return"])
def test_an_inventory_that_waits_leaves_a_book_that_has_turned_up(cli, since):
    shelve(cli, "B1", "B2", "B3", "B4")
    Path("shelf.txt").write_text("B1\nB4\n")
    batch = cli("inventory", "shelf.txt", "--apply", "--json", status=None).json["batch"]
    if since == "scanned":
        Path("shelf.txt").write_text("B2\n")
        cli("inventory", "shelf.txt", "--apply", "--update", status=None)
    else:
        happen(cli, "B2", *since.split())
    cli("update", batch, status=3)
    assert held(cli, "state")[1:3] == ["out" if since == "loan" else "available", "missing"]


def test_an_inventory_that_waits_leaves_a_book_that_has_been_moved(cli):
    shelve(cli, "B1", "B2", "B3", "B4")
    Path("shelf.txt").write_text("B1\nB4\n")
    batch = cli("inventory", "shelf.txt", "--apply", "--json", status=None).json["batch"]
    cli("change-items", "--barcodes", "B2", "--set", "location=Reference", "--update")
    cli("update", batch, status=3)
    assert held(cli, "state")[1:3] == ["available", "missing"]


def test_weeding_that_waits_leaves_a_book_that_has_been_read(cli):
    shelve(cli, "B1", "B2")
    batch = cli("withdraw", "--start", "A", "--stop", "C", "--json").json["batch"]
    happen(cli, "B2", "loan", "return")
    cli("update", batch, status=3)
    assert held(cli, "state") == ["withdrawn", "available"]


def test_a_serial_is_not_merged_while_its_check_in_is_open(cli):
    load(bib("Owl news", "001 n1"), holdings("004 n1", "852 ## $b Staff", "853 20 $8 1 $a no.", "863 41 $8 1.1 $a 1"))
    load(bib("Owl notes", "001 n2"))
    checked_in = cli("check-in", 2, "--json").json["batch"]
    assert "report filer 4" in cli("merge", 3, 1, "--update", status=3).err
    assert f"open batch {checked_in}" in " ".join(cli("report", "filer", 4).out.split())
    assert records.numbers("bib") == [1, 3]


@pytest.mark.parametrize("change", ["item", "bib", "volume"])
@pytest.mark.parametrize("is_said_at_once", [False, True])
def test_a_spine_that_has_changed_since_a_move_stays_in_the_queue(cli, change, is_said_at_once):
    books = (bib(f"Book {code}", f"099 ## $a {code}", f"952 ## $a Staff $p {code}") for code in ("B1", "B2"))
    moved = cli("migrate", file_of(*books), "--update", *["--labelled"] * is_said_at_once)
    assert ("spine labels already?" in moved.err) != is_said_at_once
    if change == "bib":
        cli("stage", "edit", 2)
        cli("edit", 2, "replace", "--tag", "099", "--find", "B2", "--replacement", "C2")
        cli("update", 2)
    else:
        cli(
            "change-items",
            "--barcodes",
            "B2",
            "--set",
            "volume=2" if change == "volume" else "call_number=C2",
            "--update",
        )
    if not is_said_at_once:
        cli("labels", 1, "--queue", "--as-printed")
    assert [row["barcode"] for row in cli("report", "items", "--queued", "--json").json] == ["B2"]


def test_a_vendors_copy_with_no_location_goes_where_the_bibs_copy_is(cli):
    load(bib("Owls", f"020 ## $a {ISBN}"))
    cli("add-item", 1, "--set", "location=Reference", "--update")
    cli("order", file_of(bib("Owls", f"020 ## $a {ISBN}", "970 ## $b 1 $p 10.00")), "--update")
    assert held(cli, "location") == ["Reference", "Reference"]


def test_a_new_field_needs_a_migration_a_column_and_a_line_in_the_table(tmp_path):
    source = shutil.copytree(Path(backoffice.__file__).parent, tmp_path / "source/backoffice")
    with max((source / "store/migrations").glob("*.sql")).open("a") as migration:
        migration.write("""ALTER TABLE "item" ADD COLUMN "donor" TEXT NOT NULL DEFAULT '';\n""")
    for name, before, line in (
        ("store/models.py", "    order_reference = ", '    donor = TextField(default="")'),
        (
            "catalog/items/item_fields.py",
            "    epn: ",
            '    donor: Annotated[str, ItemField("Donor", use=FieldUse.FILTER)] = ""',
        ),
    ):
        (source / name).write_text((source / name).read_text().replace(before, f"{line}\n{before}"))

    def run(db, *words):
        command = [sys.executable, "-m", "backoffice", "--db", str(tmp_path / db), *words]
        return subprocess.run(command, cwd=source.parent, check=True, capture_output=True, text=True).stdout

    Path(sheet("Title,Barcode,Donor", "Owls,B1,Lee", "Bats,B2,")).rename(source.parent / "in.csv")
    run("old.db", "import", "in.csv", "--update")
    run("old.db", "change-items", "--donor", "Lee", "--set", "donor=Ray", "--update")
    run("old.db", "export", "--everything", "-o", "all.mrc")
    run("new.db", "migrate", "all.mrc", "--update")
    assert [row["donor"] for row in json.loads(run("new.db", "report", "items", "--json"))] == ["Ray", ""]
