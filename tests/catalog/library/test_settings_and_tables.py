"""Each setting takes effect; and the library's tables, locks and purging."""

import time
from dataclasses import replace

import pytest
from making import FIXED, add_item, bib, found, load, remove_item, stage

from backoffice.batch.contents import batches, entries
from backoffice.batch.editing import batch_functions
from backoffice.batch.filer import background, item_creation
from backoffice.batch.items import desk
from backoffice.batch.upkeep import housekeeping
from backoffice.catalog import records
from backoffice.catalog.holdings import profiles
from backoffice.catalog.items import barcodes, items
from backoffice.catalog.items.item_values import ItemValues
from backoffice.catalog.library import defaults, locks, settings, tables
from backoffice.catalog.progress import Progress
from backoffice.catalog.upkeep import check, reindexing
from backoffice.errors import FieldError, UserError
from backoffice.output.reports import full_view
from backoffice.store import bulk
from backoffice.store.states import BatchStatus


def test_call_number_settings_re_derive_the_catalog(cli):
    load(bib("One", "050 00 $a QA76 $b .B3", "082 00 $a 005.1", "099 ## $a DVD $a 12 $e Media"))

    def after(*changes):
        cli("defaults", *changes)
        assert check.problems(Progress()) == []
        return records.summary(1).call_number

    assert after("oclc_099=yes") == "DVD 12"
    assert after("oclc-e-and-f=yes") == "Media DVD 12"
    assert after("call_number_tags=082, 050") == "005.1"
    assert after("call_number_tags=050", "cutter_decimal=yes") == "QA76 .B3"
    assert ".B3" in cli("labels", 1, "--which", "bibs").out.split()


def test_sorting_options_reorder_the_shelf(cli):
    load(bib("One", "060 00 $a W1 $b 20"), bib("Two", "060 00 $a W1 $b Z999"))
    cli("defaults", "numeric_cutters_last=yes")
    assert [row["marc_number"] for row in cli("report", "shelflist", "--json").json] == [2, 1]


def test_re_deriving_that_was_cut_short_goes_on():
    load(bib("One", "050 00 $a QA76", "082 00 $a 005.1"))
    defaults.change({"call_number_tags": "082"})
    assert reindexing.is_due()
    reindexing.finish(Progress())
    assert (reindexing.is_due(), records.summary(1).call_number) == (False, "005.1")


def test_settings_for_importing_and_filing(cli):
    cli(
        "defaults",
        "on_duplicate=overlay",
        "users_tag=959",
        "tags_without_a=650",
        "allowed_local_tags=999",
        "subfield_character=|",
    )
    text = b"=LDR  00000nam a2200000   4500\n=001  1\n=245  00$aT\n=590  \\\\$ax\n=650  \\0$xY\n=999  \\\\$ax\n"
    cli("import", "-", "--update", stdin=text)
    cli("import", "-", stdin=text)
    cli("edit", 2, "remove-local-tags")
    assert cli("update", 2, "--json").json["overlaid"] == 1
    assert [field.tag for field in records.get(1).fields][-3:] == ["650", "999", "959"]
    assert cli("validate", "-", "--json", stdin=text).json == []
    assert "245 00 |a T" in cli("search", "t", "--marc").out


@pytest.mark.parametrize(
    ("eligible", "expected"),
    [("", ["Owls", "Strigiformes"]), ("2", ["Strigiformes"]), ("fast", ["Owls", "Strigiformes"])],
)
def test_eligible_thesauri(eligible, expected):
    defaults.change({"thesauri": eligible})
    assert [line[14:] for line in full_view.lines(bib("T", "650 #0 $a Owls", "650 #2 $a Strigiformes"))][1:] == expected


@pytest.mark.parametrize(
    ("name", "typed"),
    [
        ("users_tag", "245"),
        ("users_tag", "590"),
        ("call_number_tags", ""),
        ("purge_days", "30"),
        ("subfield_character", "a"),
        ("library_name", ""),
        ("import_folder", "/no/such"),
    ],
)
def test_a_wrong_setting_changes_nothing(name, typed):
    with pytest.raises(FieldError) as refusal:
        defaults.change({"catalog_name": "Changed", name: typed})
    assert (refusal.value.field, settings.current()) == (name, settings.Settings())


def test_an_update_in_the_background():
    background.start_update(stage(bib("One")).batch)
    while batches.overview(1).in_use_by or batches.overview(1).status != "DONE":
        time.sleep(0.02)
    assert found("one") == [1]


def test_purging_keeps_the_catalog_and_open_batches():
    load(bib("One", "001 1"))
    load(bib("One", "001 1", FIXED), on="overlay")
    stage(bib("Waiting"))
    load(bib("Latest"))
    bulk.rows("UPDATE batch SET created = '2001-01-01'; UPDATE entry SET filed = '2001-01-01' WHERE filed NOT NULL")
    assert housekeeping.purge() == []
    defaults.change({"purge_days": "400"})
    assert housekeeping.purge() == [1, 2]
    assert (found("one"), entries.history(1), check.problems(Progress())) == ([1], [], [])
    assert bulk.rows("SELECT count(*) FROM version") == [(3,)]


def test_clearing_locks_spares_live_work(cli):
    for title in ("Dead", "Live"):
        batches.mark(stage(bib(title)).batch, BatchStatus.FILING)
    bulk.rows(
        "INSERT INTO lock (name, user, process, process_start, since)"
        " VALUES ('Batch 1', 'somebody', 1, 'an earlier boot', '2001-01-01 00:00')"
    )
    with locks.held("Batch 2"):
        assert cli("unlock", "--preview", "--json").json == (cleared := cli("unlock", "--json").json)
        assert (len(cleared["cleared"]), len(cleared["spared"])) == (2, 1)
        assert [batches.overview(number).status for number in (1, 2)] == ["HOLD", "FILING"]


def test_a_lock_that_a_full_disk_would_not_let_go_does_not_stop_its_holder(monkeypatch):
    def full_disk(**_):
        raise UserError("The disk is full.")

    locks.acquire("Batch 1")
    with monkeypatch.context() as patch:
        patch.setattr(locks, "transaction", full_disk)
        locks.release("Batch 1")
    assert bulk.rows("SELECT name FROM lock") == [("Batch 1",)]
    assert locks.holder("Batch 1") is None

    with locks.held("Batch 2"):
        assert bulk.rows("SELECT name FROM lock") == [("Batch 2",)]
    with locks.held("Batch 1"), pytest.raises(UserError, match="in use"):
        locks.acquire("Batch 1")


def test_tables(cli):
    load(bib("One"))
    cli("table", "circulation-class", "Overnight")
    cli("table", "location", "Reserve", "--spine-name", "RES.", "--circulation-class", "overnight", "--serials")
    add_item(1, ItemValues(location="res."))
    cli("table", "location", "Reserve", "--rename", "Course Reserve")
    assert (items.of_bib(1)[0].values.location, items.of_bib(1)[0].values.circulation_class) == (
        "Course Reserve",
        "Overnight",
    )
    assert "in use by 1 item and 1 location" in cli("table", "circulation-class", "Overnight", "--remove", status=1).err
    assert "renamed, but not removed" in cli("table", "status", "On Loan", "--remove", status=1).err
    cli("table", "location", "Staff", "--remove")
    assert tables.names("location") == ["General Collection", "Reference", "Course Reserve"]
    assert batch_functions.compare_call_numbers(profiles.get(1))(bib("T", "852 ## $b RES.")).values("949", "a") == [
        "SERIAL"
    ]


def test_bar_codes_in_sequence_skip_those_in_use():
    load(bib("One"), bib("Two"), bib("Three"))
    add_item(3, ItemValues(barcode="B0100"))
    item_creation.create(item_creation.one_each(1, ItemValues(barcode="B0099")), Progress())
    assert [items.of_bib(number)[0].values.barcode for number in (1, 2)] == ["B0099", "B0101"]
    defaults.change({"barcode_check_digit": "yes"})
    assert barcodes.following("79927398713") == "79927398721"


def test_two_edits_of_an_item_never_overwrite_each_other():
    load(bib("One"))
    add_item(1, ItemValues())
    (opened,) = items.of_bib(1)
    desk.change(opened, replace(opened.values, volume="2", status="On Loan"))
    with pytest.raises(UserError, match="Somebody has changed item 1"):
        desk.change(opened, replace(opened.values, volume="3"))
    with pytest.raises(UserError, match="is on loan"):
        remove_item(items.of_bib(1)[0])
    with pytest.raises(FieldError, match="Serial cannot be chosen"):
        add_item(1, ItemValues(type="Serial"))


def test_a_name_of_blanks_is_refused(cli):
    assert "Type a name" in cli("table", "type", "  ", status=1).err
