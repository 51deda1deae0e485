from pathlib import Path

import pytest
from making import add_item, bib, iso, load, stage

from backoffice.batch import control
from backoffice.batch.filer import item_creation
from backoffice.catalog import records
from backoffice.catalog.holdings import profiles
from backoffice.catalog.items import items, label_queue
from backoffice.catalog.items.item_values import ItemValues
from backoffice.catalog.library import table_edits
from backoffice.catalog.progress import Progress
from backoffice.errors import FieldError, UserError
from backoffice.files import shipped


def from_852(batch=1):
    return item_creation.create(item_creation.from_profile(batch, profiles.get(1)), Progress())


def held(number, *names):
    return [tuple(getattr(item.values, name) for name in names) for item in items.of_bib(number)]


def test_one_each_skips_serials_and_bibs_with_items():
    load(bib("Plain"), bib("Serial", "949 ## $a SERIAL"), bib("Stocked"))
    add_item(3, ItemValues())
    result = item_creation.create(item_creation.one_each(1, ItemValues(location="ref.")), Progress())
    assert (result.created, result.skipped) == (1, 2)
    assert held(1, "location", "circulation_class", "status") == [("Reference", "Non-Circulating", "Non-circulating")]
    assert item_creation.create(item_creation.one_each(1, ItemValues()), Progress()).created == 0


def test_items_wait_for_the_update():
    stage(bib("Title"))
    with pytest.raises(UserError, match="Update the catalog"):
        item_creation.create(item_creation.one_each(1, ItemValues()), Progress())


def test_repeated_tags_and_subfields_are_copies():
    load(
        bib(
            "Title",
            "050 00 $a QA76 $b .B3",
            "852 ## $b GENERAL $h QA76 $i .B3 $p a $p b $9 $1,200.50",
            "852 ## $b Staff $k Desk $h QA76 $t c.2",
        )
    )
    assert from_852().created == 3
    assert held(1, "barcode", "location", "call_number", "price", "copy") == [
        ("a", "General Collection", "", "1200.50", ""),
        ("b", "General Collection", "", "1200.50", ""),
        ("", "Staff", "Desk QA76", "", "2"),
    ]


def test_a_file_loaded_twice_makes_no_second_set():
    books = [bib("With codes", "001 1", "852 ## $p a"), bib("Without", "852 ## $h A", "852 ## $h A")]
    load(*books)
    assert [from_852().created, from_852().created] == [3, 0]
    again = load(*books, on="overlay")
    assert (again.added, again.overlaid, from_852(2).created, from_852(2).skipped) == (0, 2, 0, 3)


def test_an_unknown_location_stops_the_run_until_it_is_settled():
    load(bib("One", "852 ## $b Staff"), bib("Two", "852 ## $b REF", "852 ## $b Attic"))
    with pytest.raises(item_creation.UnknownLocations) as stop:
        from_852()
    assert (stop.value.uses, items.of_bib(1)) == ({"REF": [2], "Attic": [2]}, [])
    table_edits.settle_locations({"REF": "Reference", "Attic": None})
    assert from_852().created == 3
    assert held(2, "location") == [("Reference",), ("Attic",)]


def test_bar_codes_are_unique():
    load(bib("One", "852 ## $p abc"), bib("Two", "852 ## $p ABC"))
    result = from_852()
    assert (result.created, result.problems) == (
        1,
        ["MARC# 2: no item made. Bar code ABC is already on item 1, of MARC# 1."],
    )
    with pytest.raises(FieldError, match="already on item 1"):
        add_item(2, ItemValues(barcode="abc"))


def test_a_value_that_does_not_fit_is_kept_as_a_comment():
    load(bib("One", "852 ## $p a $9 gift"))
    assert len(from_852().remarks) == 1
    assert held(1, "price", "staff_note") == [("", "[Price: gift]")]


@pytest.mark.parametrize(
    ("typed", "price"),
    [("12.95", "12.95"), ("$5", "5.00"), ("12,5 €", "12.50"), ("1.200,00", "1200.00"), (".99", "0.99"), ("0", "0.00")],
)
def test_prices(typed, price):
    load(bib("One"))
    add_item(1, ItemValues(price=typed))
    assert held(1, "price") == [(price,)]


@pytest.mark.parametrize(
    ("name", "typed"),
    [("price", "-3"), ("price", "1.2.3"), ("copy", "two"), ("year", "99"), ("year", "2001-1999"), ("location", "Moon")],
)
def test_a_wrong_value_names_its_field(name, typed):
    load(bib("One"))
    with pytest.raises(FieldError) as refusal:
        add_item(1, ItemValues(**{name: typed}))
    assert refusal.value.field == name


def copy_of_owls(barcode):
    return bib("Owls", "001 ocm00000042", f"949 ## $i {barcode}")


def vendors_profile(cli):
    cli("profile", 2, "--name", "Vendor", "--tag", "949", "--barcode", "i")


KEEPING = ("--load-profile", "Keep local fields")


@pytest.mark.parametrize("answer", ["overlay", "ask"])
def test_what_an_overlay_keeps_of_another_record_is_no_copy_of_its_own(cli, answer):
    vendors_profile(cli)
    load(copy_of_owls("X1"))
    cli("import", "-", *KEEPING, "--on-duplicate", answer, stdin=iso(*map(copy_of_owls, ["X2", "X3"])), status=None)
    if answer == "ask":
        cli("batch", 2, "--decide", "overlay")
    for command in ("batch", "update"):
        cli(command, 2)
        found = cli("report", "holdings", 2, "--profile", 2, "--json").json
        assert [(row["record"], row["barcode"]) for row in found] == [(1, "X2"), (2, "X3")]
    assert "2 copies found = 2 items made + 0 left out." in cli("items", 2, "--profile", 2).out


def test_nor_is_it_for_a_profile_that_the_update_runs(cli):
    vendors_profile(cli)
    load(copy_of_owls("X1"))
    Path("options").write_text(shipped("keep-local-fields.options").read_text() + "\n--holdings-profile=2\n")
    cli("load-profile", "Both", "--from-file", "options")
    ran = cli("import", "-", "--load-profile", "Both", "--update", stdin=iso(*map(copy_of_owls, ["X2", "X3"])))
    assert len(records.get(1).select("949")) == 3
    assert "2 copies found = 2 items made + 0 left out." in ran.out


def test_an_undone_batch_says_so_and_makes_no_items_until_it_is_put_back(cli):
    load(bib("Owls", "001 ocm00000042"))
    cli("import", "-", "--on-duplicate", "overlay", "--update", stdin=iso(copy_of_owls("X1")))
    cli("undo", 2)
    assert (cli("batch", 2, "--json").json["messages"], control.control(2).next_step) == (["Undone by batch 3."], "")
    assert "Batch 2 has been undone, by batch 3." in cli("items", 2, "--one-each", status=1).err
    cli("undo", 3)
    assert cli("batch", 2, "--json").json["messages"] == []
    assert cli("items", 2, "--one-each", "--json").json["created"] == 1


def test_a_batch_that_is_partly_undone_makes_items_for_the_rest(cli):
    load(bib("Owls"), bib("Larks"))
    cli("stage", "edit", "--all")
    cli("edit", 2, "add-field", "--field", "590 ## $a Gift.")
    cli("update", 2)
    cli("undo", 2, "--hold")
    cli("batch", 3, "--record", 1, "--status", "CANCEL")
    cli("update", 3)
    assert cli("batch", 2, "--json").json["messages"] == ["Partly undone by batch 3."]
    cli("items", 2, "--one-each")
    assert [bool(items.of_bib(number)) for number in (1, 2)] == [bool(records.get(n).first("590")) for n in (1, 2)]
    assert items.newest() == 1


def test_the_holdings_report_has_the_copies_that_a_cancelled_twin_will_give(cli):
    vendors_profile(cli)
    load(larks := bib("Larks", "001 ocm00000043", "949 ## $i X0"))
    cli("import", "-", "--on-duplicate", "cancel", stdin=iso(larks, *map(copy_of_owls, ["X1", "X2"])))
    assert [row["barcode"] for row in cli("report", "holdings", 2, "--profile", 2, "--json").json] == ["X0", "X1", "X2"]
    cli("update", 2)
    cli("items", 2, "--profile", 2, status=None)
    assert (held(1, "barcode"), held(2, "barcode")) == ([("X0",)], [("X1",), ("X2",)])


def test_an_undo_warns_that_it_may_lack_copies(cli):
    vendors_profile(cli)
    load(copy_of_owls("X1"))
    cli("undo", 1)
    cli("undo", 2)
    assert "Use the batch that brought them" in cli("items", 3, "--profile", 2).err


def owls_with(*copies):
    return bib("Owls", "001 ocm00000042", *(f"949 ## {copy}" for copy in copies))


def by_profile(cli, way, *options, stdin):
    """Returns what was said as the items were made: by the load itself, or afterwards."""
    if way == "by the load":
        return cli("load", *options, "--holdings-profile", 2, stdin=stdin, status=None).out
    batch = cli("load", *options, "--json", stdin=stdin, status=None).json["batch"]
    return cli("items", batch, "--profile", 2, status=None).out


@pytest.mark.parametrize("way", ["by the load", "afterwards"])
def test_identical_fields_are_each_a_copy_though_a_merge_keeps_one(cli, way):
    cli("profile", 2, "--name", "Vendor", "--tag", "949", "--barcode", "i", "--location", "l")
    load(owls_with("$i X1"))
    sent = iso(owls_with(*["$l Reference"] * 3))
    assert "3 copies found = 3 items made" in by_profile(cli, way, *KEEPING, stdin=sent)
    assert len(records.get(1).select("949")) == 2
    assert "3 copies found = 0 items made + 3 left out" in by_profile(cli, way, *KEEPING, stdin=sent)
    assert len(items.of_bib(1)) == 3


@pytest.mark.parametrize("way", ["by the load", "afterwards"])
def test_twins_each_bring_their_copy_though_it_has_no_bar_code(cli, way):
    cli("profile", 2, "--name", "Vendor", "--tag", "949", "--barcode", "i", "--location", "l")
    sent = iso(*[owls_with("$l Reference")] * 2)
    assert "2 copies found = 2 items made" in by_profile(cli, way, "-c2", stdin=sent)
    cli("items", 1, "--profile", 2, status=None)
    assert "2 copies found = 0 items made" in by_profile(cli, way, "-c2", stdin=sent)
    assert len(items.of_bib(1)) == 2


@pytest.mark.parametrize(
    ("test", "more"), [("-x001{0}", " Item Creation gives the copy to MARC# 1, its twin."), ("-x001{2}", "")]
)
def test_the_filer_report_names_the_profiles_copies_in_a_record_that_is_not_filed(cli, test, more):
    vendors_profile(cli)
    by_profile(cli, "by the load", test, stdin=iso(*map(copy_of_owls, ["X1", "X2"])))
    rows = cli("report", "filer", 1, "--json").json
    assert [(row["record"], row["message"]) for row in rows if row["code"] == "item-not-made"] == [
        (2, f"No item for X2: Its record is not filed.{more}")
    ]


def test_labels_are_the_next_step_until_they_are_printed(cli):
    load(bib("Owls", "050 00 $a QL696 $b .O1"), bib("Larks", "050 00 $a QL697 $b .L2"))
    cli("items", 1, "--one-each")
    for item, next_step in ((1, "labels"), (2, "")):
        label_queue.note_printed([item], with_location=False)
        assert control.control(1).next_step == next_step


def test_a_batch_that_was_all_cancelled_is_not_said_to_need_an_update(cli):
    for _ in range(2):
        load(copy_of_owls("X1"), on="cancel")
    assert "has filed no bib" in cli("items", 2, "--one-each", status=1).err
