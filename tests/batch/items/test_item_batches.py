"""Changes to items, by command: each is a batch, with a preview, a history and an undo."""

import json
from datetime import date, timedelta
from pathlib import Path

import pytest
from making import LEADER, add_item, bib, found, happened, load, patron, read, record, shown

from backoffice.batch.contents import batches
from backoffice.batch.items import desk, item_requests
from backoffice.batch.vload import options
from backoffice.catalog import records
from backoffice.catalog.items import circulation, item_changes, items
from backoffice.catalog.items.item_values import ItemValues
from backoffice.catalog.library.staff import current_user
from backoffice.errors import UserError

TODAY = date.today().isoformat()


@pytest.fixture(autouse=True)
def shelved(catalog):
    load(
        bib("Owls", "001 1", "050 00 $a QL696 $b .O1", "100 1# $a Lee, Ann"),
        bib("Larks", "001 2", "050 00 $a QL697 $b .L2"),
        record("001 3", "099 ## $a DVD 12", "245 00 $a Flight", leader=LEADER.replace("am", "gm")),
        patron("P1", "Li"),
    )
    for marc_number, barcode in ((1, "B1"), (1, "B2"), (2, "B3")):
        add_item(marc_number, ItemValues(barcode=barcode, price="10"), batch=1)


@pytest.fixture
def listed(cli):
    return lambda key, *words: [row[key] for row in cli("report", "items", "--json", *words).json]


def test_a_change_is_previewed_filed_and_undone(cli):
    before = cli("report", "items", "--json").json
    ran = cli("change-items", "--barcodes", "B1", "B3", "--set", "location=Reference", "--set", "fund=Gift", "--json")
    assert ran.json == {"batch": 2, "staged": 2, "refused": 0, "unchanged": 0}
    assert cli("report", "items", "--json").json == before
    assert (
        "~ item B3 (item 3): location General Collection becomes Reference; fund (none) becomes Gift"
        in cli("preview", 2).out
    )
    assert cli("update", 2, "--json").json["items_changed"] == 2
    assert [row["fund"] for row in cli("report", "items", "--location", "Reference", "--json").json] == ["Gift"] * 2
    assert cli("undo", 2, "--json").json == {"batch": 3, "restored": 2, "removed": 0, "conflicts": 0}
    assert cli("report", "items", "--json").json == before


@pytest.mark.parametrize(
    ("words", "barcodes"),
    [
        (["--search", "owls"], ["B1", "B2"]),
        (["--search", "B2"], ["B2"]),
        (["--start", "QL697"], ["B3"]),
        (["--stop", "QL696"], ["B1", "B2"]),
        (["--search", "owls", "--barcodes", "B2", "B3"], ["B2"]),
        (["--file", "codes.txt"], ["B3", "B1"]),
        (["--file", "codes.txt", "--barcodes", "B1", "B2"], ["B1"]),
        (["--items", "3", "--type", "book", "--status", "available"], ["B3"]),
        (["--sort", "title"], ["B3", "B1", "B2"]),
        (["--location", "Reference"], []),
    ],
)
def test_selections_narrow_each_other(listed, words, barcodes):
    Path("codes.txt").write_text("B3\r\n\r\nB1\r\nB3\r\n")
    assert listed("barcode", *words) == barcodes


@pytest.mark.parametrize(
    ("words", "said"),
    [
        (["withdraw"], "Choose the items first"),
        (["remove-items"], "Choose the items first"),
        (["withdraw", "--search", "", "--type", "Book"], "--search is empty"),
        (["withdraw", "--search", "emus"], "No items match"),
        (["withdraw", "--barcodes", "X"], "No item has the bar code X"),
        (["change-items", "--items", "1", "--set", "title=Emus"], "no field title that can be set"),
        (["change-items", "--items", "1", "--set", "location=Attic"], "There is no location Attic"),
        (["change-items", "--items", "1", "--set", "location="], "cannot be empty"),
        (["change-items", "--items", "1", "--set", "copy=1", "copy=2"], "given twice"),
        (["change-items", "--items", "1", "--set", "barcode=B2"], "already on item 2"),
        (["change-items", "--search", "owls", "--set", "barcode=N"], "only one item"),
        (["change-items", "--items", "1", "--set", "marc_number=4"], "no bib with MARC# 4"),
        (["change-items", "--items", "1", "--set", "temporary_until=today"], "only with a temporary location"),
        (["change-items", "--items", "1", "--set", "fund=caf\udce9"], "not UTF-8"),
        (["add-item", "9"], "no bib with MARC# 9"),
        (["add-item", "1", "--set", "pieces=some"], "must be a number"),
    ],
)
def test_what_is_refused_leaves_no_batch(cli, words, said):
    assert said in cli(*words, "--update", status=1).err
    assert batches.count() == 1


def test_an_unknown_bar_code_is_named_and_the_rest_are_changed(cli, listed):
    ran = cli("withdraw", "--barcodes", "B1", "X9", "--update", "--json", status=3)
    assert (ran.json["staged"], ran.json["refused"], "X9" in ran.err) == (1, 1, True)
    assert listed("state") == ["withdrawn", "available", "available"]
    assert "X9" in cli("report", "items", "--barcodes", "X9", status=3).err


def test_every_field_can_be_set_and_is_listed(cli):
    given = {
        "acquired": "2020-02-03", "vendor": "Quill", "fund": "Gift", "collection": "Local", "pieces": "3",
        "url": "https://example.org/?a=b", "last_seen": "2024-01-02", "temporary_location": "Reference",
        "temporary_until": "2999-01-01", "accession": "A-7", "staff_note": "One\nTwo", "shelved_as": "QA1",
        "state": "away",
    }  # fmt: skip
    cli("add-item", 1, "--set", *(f"{name}={value}" for name, value in given.items()), "--update")
    (row,) = cli("report", "items", "--items", 4, "--json").json
    assert row == row | given | {"title": "Owls", "author": "Lee, Ann", "location_now": "Reference"}


def test_a_temporary_location_ends_by_itself(cli, listed):
    for barcode, days in (("B1", 0), ("B2", -1)):
        until = f"temporary_until={date.today() + timedelta(days)}"
        cli("change-items", "--barcodes", barcode, "--set", "temporary_location=Reference", until, "--update")
    assert (listed("barcode", "--location", "Reference"), listed("barcode", "--due-back")) == (["B1"], ["B2"])


@pytest.mark.parametrize("status", ["On Loan", "Missing", "In Repair", "Withdrawn"])
def test_a_new_location_leaves_the_status(cli, listed, status):
    cli("change-items", "--items", 1, "--set", f"status={status}", "--update")
    cli("change-items", "--items", 1, "--set", "location=Reference", "--update")
    assert listed("status", "--location", "Reference") == [status]


def test_a_first_items_type_follows_its_bib(cli, listed):
    cli("items", 1, "--one-each")
    cli("add-item", 3, "--update")
    cli("add-item", 3, "--set", "type=Book", "--update")
    assert listed("type", "--search", "flight") == ["A/V", "A/V", "Book"]


def test_a_moved_item_is_warned_of_its_call_number_and_can_go_back(cli, listed):
    ran = cli("change-items", "--barcodes", "B3", "--set", "marc_number=1", "--update")
    assert "changes from QL697 .L2 to QL696 .O1" in ran.err
    assert "stage hide|remove 2 --update" in ran.err
    assert found("B3", "barcode") == [1]
    cli("undo", 2)
    assert listed("marc_number") == [1, 1, 2]


def test_a_withdrawn_item_is_kept_leaves_the_shelf_and_is_reinstated(cli):
    def shelf():
        return [
            [row["title"] for row in cli("report", "shelflist", *at, "--json").json] for at in ([], ["--location", 1])
        ]

    cli("withdraw", "--barcodes", "B3", "--reason", "Worn", "--update")
    (row,) = cli("report", "items", "--state", "withdrawn", "--json").json
    assert (row["status"], row["withdrawn"], row["withdrawal_reason"]) == ("Withdrawn", TODAY, "Worn")
    assert shelf() == [["Owls", "Flight"], ["Owls"]]
    assert cli("inventory", "-", "--whole", "--json", stdin=b"B1\nB2").json == []
    assert "stays withdrawn" in cli("reinstate", "--search", "larks", status=1).err
    cli("reinstate", "--barcodes", "B3", "--update")
    (row,) = cli("report", "items", "--barcodes", "B3", "--json").json
    assert (row["status"], row["withdrawn"], row["withdrawal_reason"]) == ("Available", "", "")
    assert shelf() == [["Owls", "Larks", "Flight"], ["Owls", "Larks"]]


def test_a_bib_with_only_withdrawn_items_can_be_hidden_or_removed_and_they_stay(cli, listed):
    cli("withdraw", "--barcodes", "B3", "--update")
    cli("stage", "hide", 2, "--update")
    assert found("larks") == []
    assert "stage show 2" in cli("reinstate", "--barcodes", "B3", "--update").err
    cli("withdraw", "--barcodes", "B3", "--update")
    removal = cli("stage", "remove", 2, "--update", "--json").json["batch"]
    assert [listed(key, "--barcodes", "B3") for key in ("marc_number", "title", "shelved_as")] == [
        [None],
        ["Larks"],
        ["QL697 .L2"],
    ]
    assert "lost its bib" in cli("reinstate", "--barcodes", "B3", status=1).err
    assert "keeps its meaning" in cli("table", "status", "Withdrawn", "--state", "away", status=1).err
    cli("check")
    cli("undo", removal)
    assert listed("marc_number") == [1, 1, 2]


def test_a_status_has_its_meaning_whatever_its_name(cli, listed):
    shipped = {row["name"]: row["state"] for row in cli("table", "status", "--json").json}
    away = dict.fromkeys(["In Repair", "In Process", "On Order"], "away")
    assert shipped == shipped | away | {"Lost": "missing", "Withdrawn": "withdrawn", "On Loan": "out"}
    cli("table", "status", "Withdrawn", "--rename", "Ausgeschieden")
    cli("table", "status", "Claimed returned", "--state", "missing")
    cli("withdraw", "--items", 1, "--update")
    cli("change-items", "--items", 2, "--set", "status=claimed returned", "--update")
    assert (listed("status")[0], listed("state")) == ("Ausgeschieden", ["withdrawn", "missing", "available"])


def test_an_item_on_loan_is_neither_withdrawn_nor_removed(cli, listed):
    happened("loan", "B1", "P1")
    assert "on loan" in cli("withdraw", "--search", "owls", "--update", status=3).err
    assert "on loan" in cli("remove-items", "--barcodes", "B1", status=1).err
    assert listed("state") == ["out", "withdrawn", "available"]


def test_batches_filed_out_of_order_keep_each_others_work(cli, listed):
    cli("change-items", "--items", 1, 2, "--set", "location=Reference")
    cli("change-items", "--items", 1, "--set", "price=5", "--update")
    cli("change-items", "--items", 2, "--set", "location=Staff", "--update")
    assert cli("update", 2, "--json", status=3).json["errors"] == 1
    assert (listed("location")[:2], listed("price")[0]) == (["Reference", "Staff"], "5.00")
    assert "The location of item 2 has been changed since" in cli("report", "filer", 2).out


def test_a_loan_since_does_not_stop_the_undo_of_a_move(cli, listed):
    cli("change-items", "--items", 1, "--set", "location=Staff", "--update")
    happened("loan", "B1", "P1")
    cli("undo", 2)
    assert (listed("location")[0], listed("state")[0]) == ("General Collection", "out")


def test_a_removed_item_comes_back_with_its_events_and_has_a_history(cli):
    happened("in-house", "B1")
    cli("change-items", "--items", 1, "--set", "barcode=N1", "--update")
    cli("remove-items", "--barcodes", "N1", "--update")
    rows = cli("report", "item-history", "--barcodes", "B1", "--json").json
    assert [(row["batch"], row["action"], row["user"], row["date"][:10]) for row in rows] == [
        (batch, action, current_user(), TODAY) for batch, action in ((1, "add"), (2, "change"), (3, "remove"))
    ]
    assert rows[1]["changes"] == "bar code B1 becomes N1"
    cli("undo", 3)
    assert (items.with_barcode("N1").number, len(circulation.of_item(1))) == (1, 1)


def test_a_days_single_changes_are_one_batch_and_each_can_be_taken_back(listed):
    for name, value in (("copy", "2"), ("price", "3"), ("vendor", "Quill")):
        desk.do(items.with_barcode("B1"), item_requests.setting({name: value}))
    desk.take_back(item_changes.history([1])[2].change)
    assert (batches.count(), [listed(key)[0] for key in ("copy", "price", "vendor")]) == (2, ["2", "10.00", "Quill"])
    with pytest.raises(UserError, match="has been changed since"):
        desk.take_back(item_changes.history([1])[0].change)


def test_an_inventory_is_applied_as_a_batch(cli, listed):
    cli("change-items", "--barcodes", "B1", "--set", "status=Lost", "--update")
    cli("add-item", 3, "--set", "barcode=B4", "location=Staff", "--update")
    before = cli("report", "items", "--json").json
    scans = {"stdin": b"B4\nB1\nB3\nX9", "status": 3}
    ran = cli("inventory", "-", "--whole", "--apply", "--update", "--json", **scans)
    assert (ran.json["staged"], ran.json["refused"]) == (4, 1)
    assert listed("state") == ["available", "missing", "available", "available"]
    assert (listed("last_seen"), listed("location")[3]) == ([TODAY, "", TODAY, TODAY], "Staff")
    cli("undo", ran.json["batch"])
    assert cli("report", "items", "--json").json == before
    cli("inventory", "-", "--apply", "moved", "--update", **scans)
    assert (listed("location")[3], listed("last_seen")) == ("General Collection", [""] * 4)


def test_an_overlay_that_changes_spines_says_so_and_queues_them(cli, listed):
    cli("labels", "--queue", "-o", "spines.pdf")
    Path("new.mrk").write_text("=LDR  00000nam a2200000 i 4500\n=001  1\n=050  00$aQL700$b.O1\n=245  00$aOwls\n")
    cli("import", "new.mrk", "--on-duplicate", "overlay")
    said = "2 items (B1, B2) changes from QL696 .O1 to QL700 .O1"
    assert said in cli("preview", 2).out
    cli("update", 2)
    assert said in cli("report", "filer", 2).out
    assert listed("barcode", "--queued") == ["B1", "B2"]
    cli("undo", 2)
    assert listed("barcode", "--queued") == []


@pytest.mark.parametrize("copy", ["949 ## $A VIRTUAITEM $D 1 $X 1 $6 V1", "852 ## $b 1 $p V1", "852 ## $b 1 $t 1"])
def test_a_withdrawn_copy_stays_so_when_its_file_is_loaded_again(cli, listed, copy):
    for _ in range(2):
        batch = load(bib("Emus", "001 9", copy), load=options.parse(["-c10"]), on="overlay").batch
        cli("items", batch, "--profile", 1)
        cli("withdraw", "--search", "emus", "--status", "Available", "--update", status=None)
        assert listed("state", "--search", "emus") == ["withdrawn"]
    assert [batch.type for batch in batches.page(0, 9)].count("ITEMS") == 1


@pytest.mark.parametrize("command", ["remove-items", "withdraw"])
def test_a_bib_whose_last_item_has_gone_is_exported_with_no_852(cli, command):
    cli("items", load(bib("Emus", "001 9", "852 ## $b 1 $p V1")).batch, "--profile", 1)
    cli(command, "--barcodes", "V1", "--update")
    (exported,) = read(cli("export", "--search", "emus", "--items", 1).data)
    assert shown(exported, "852") == []


def test_a_copy_of_a_bib_has_no_bar_code_or_number_of_the_original(cli):
    numbers = ["001 9", "010 ## $a 85000001", "020 ## $a 0306406152", "035 ## $a (OCoLC)77", "852 ## $b 1 $p V1"]
    cli("items", load(bib("Emus", *numbers, "949 ## $i V1")).batch, "--profile", 1)
    cli("stage", "copy", 5, "--update")
    assert shown(records.get(6)) == ["245 00 $a Emus"]


@pytest.mark.parametrize("scan", ["A39999000010001B", "a39999000010001d", "*39999000010001*"])
def test_a_scanners_start_and_stop_characters_do_not_hide_an_item(cli, listed, scan):
    cli("add-item", 2, "--set", f"barcode={scan}", "--update")
    assert listed("barcode", "--barcodes", scan) == listed("barcode", "--search", scan) == ["39999000010001"]
    assert [found(scan, by) for by in ("keyword", "barcode", "number")] == [[2]] * 3
    assert "697" in cli("labels", "--barcodes", scan).out
    assert cli("inventory", "-", "--json", stdin=scan.encode()).json[0]["barcode"] == "B3"
    assert (
        cli("events", "-", "--json", stdin=f"event,item,time\nin-house,{scan},2026-01-02".encode()).json["recorded"]
        == 1
    )
    assert "already on item 4" in cli("add-item", 1, "--set", f"barcode={scan}", status=1).err


def test_a_949_fills_the_fields_that_items_have(cli):
    copy = "949 ## $A VIRTUAITEM $D 1 $X 1 $6 V1 $G 2 $H 20990101 $0 3 $1 199901021200 $3 20200304 $f LOC $y u $L 7"
    load(bib("Emus", "001 9", copy), load=options.parse(["-c10"]))
    (row,) = cli("report", "items", "--barcodes", "V1", "--json").json
    fields = ("temporary_location", "temporary_until", "pieces", "acquired", "last_seen", "collection", "url")
    assert [row[name] for name in fields] == ["Reference", "2099-01-01", "3", "1999-01-02", "2020-03-04", "LOC", "u"]
    assert json.loads(row["details"]) == {"L": "7"}


@pytest.mark.parametrize("name", ["list.csv", "list.xlsx"])
def test_our_own_list_is_a_file_of_bar_codes_and_a_shelf_in_order(cli, listed, name):
    for barcode, marc_number, volume in (("V2", 1, "Disc 2"), ("V1", 2, "pt. 1"), ("V0", 2, "")):
        cli("add-item", marc_number, "--set", f"barcode={barcode}", f"volume={volume}", "call_number=Z1", "--update")
    cli("report", "items", "--sort", "shelf", "-o", name)
    assert listed("barcode", "--file", name) == ["B1", "B2", "B3", "V0", "V1", "V2"]
    assert cli("inventory", name, "--json").json == []


def test_a_loaded_loan_of_a_withdrawn_item_is_refused_unless_it_came_before(cli):
    cli("withdraw", "--barcodes", "B1", "--update")
    rows = f"event,item,time\nin-house,B1,2020-01-01\nloan,B1,{TODAY}\nreturn,B1,{TODAY}"
    ran = cli("events", "-", "--json", stdin=rows.encode(), status=3)
    assert (ran.json["recorded"], "Row 3: Item 1 was withdrawn" in ran.err, "Row 4: item 1 stays" in ran.err) == (
        2,
        True,
        True,
    )


def test_nothing_was_acquired_in_the_future(cli, listed):
    assert "in the future" in cli("add-item", 1, "--set", "acquired=2062-12-01", status=1).err
    cli("change-items", "--items", 1, "--set", "acquired=12/1/62", "--update")
    assert listed("acquired")[0] == "1962-12-01"


def test_an_undo_out_of_order_names_the_batch_in_its_way(cli):
    for location in ("Reference", "Staff"):
        cli("change-items", "--items", 1, "--set", f"location={location}", "--update")
    assert "Item 1 (B1 Owls) was left alone. Item 1 has been changed since, by batch 3." in cli("undo", 2, status=3).err
