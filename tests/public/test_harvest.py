"""What harvesters are given for an identifier, and what they are told has changed."""

import re
from datetime import date, timedelta

import pytest
from making import add_item, bib, load, read, stage, update

from backoffice.catalog.items.item_values import ItemValues
from backoffice.catalog.library import table_edits
from backoffice.catalog.library.tables import Codes
from backoffice.store.models import Item, LastChange


def harvested(web):
    """The MARC numbers that have changed lately, negative for a deletion."""
    answer = web.get("/oai?verb=ListIdentifiers&metadataPrefix=marc21&from=2021-01-01").text
    return [-int(number) if gone else int(number) for gone, number in re.findall(r"<header( status)?.*?:(\d)<", answer)]


def make_changes_old():
    LastChange.update(time="2020-01-01 00:00:00").execute()


def test_each_bib_has_a_001_of_its_own(web, cli, corpus):
    cli("migrate", corpus.parent / "cases/koha-suppressed.mrk", "--update", status=None)
    cli("stage", "show", 1, "--update")
    answer = web.get("/oai?verb=ListRecords&metadataPrefix=marc21").text
    assert re.findall('tag="001">(.*?)<', answer) == ["1", "2"]
    assert re.search(r'tag="035".*?\)2<', answer, re.S)


@pytest.mark.parametrize(
    ("change", "changed"),
    [
        (
            lambda cli: table_edits.save("location", Codes().require("location", "Staff"), {"public_name": "Den"}),
            [1, 2],
        ),
        (lambda cli: table_edits.save("location", Codes().require("location", "Staff"), {"spine_name": "S"}), []),
        (lambda cli: table_edits.save("circulation_class", Item.get().circulation_class, {"days": "0"}), [1, 2]),
        (lambda cli: cli("withdraw", "--barcode", "B1", "--update"), [1, 2]),
        (lambda cli: cli("defaults", "library_symbol=XYZ"), [1, 2, 3]),
    ],
)
def test_what_changes_the_served_record_changes_its_date(web, cli, change, changed):
    load(bib("Host", "001 h1"), bib("Part", "773 0# $w h1"), bib("Other"))
    add_item(1, ItemValues(barcode="B1", location="Staff", circulation_class="Two Weeks", status="Available"))
    make_changes_old()
    before = [web.get(f"/record/{number}.xml").text for number in (1, 2, 3)]
    change(cli)
    assert [number for number in (1, 2, 3) if web.get(f"/record/{number}.xml").text != before[number - 1]] == changed
    assert harvested(web) == changed
    assert cli("export", "--changed-since", "2021-01-01").data.count(b"\x1d") == len(changed)


def test_the_night_notes_a_copy_that_has_gone_back_from_a_display(web, cli):
    load(bib("Owls"), bib("Bats"))
    for number, days in ((1, -1), (2, 1)):
        add_item(number, ItemValues(temporary_location="Staff"))
        Item.update(temporary_until=str(date.today() + timedelta(days))).where(Item.record == number).execute()
    make_changes_old()
    cli("night", status=None)
    assert harvested(web) == [1]


def test_a_restore_reports_a_bib_that_was_only_staged_in_the_backup(web, cli):
    load(bib("Kept"))
    batch = stage(bib("Staged")).batch
    cli("backup", "before.db")
    update(batch)
    load(bib("Later"), bib("Never shown", "949 ## $a OTHER"))
    cli("restore", "before.db")
    assert harvested(web) == [1, -2, -3]
    sent = read(cli("export", "--changed-since", "2021-01-01").data)
    assert [one.values("245", "a")[0] for one in sent if one.leader[5] == "d"][:2] == ["Staged", "Later"]
