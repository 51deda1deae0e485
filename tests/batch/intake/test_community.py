"""Community information, from import to undo, and as format 1 left it."""

import pytest
from making import bib, found, iso, load, read, record, shown
from manuals.asking import codes

from backoffice.batch.upkeep import upgrading
from backoffice.catalog import records
from backoffice.catalog.library import settings
from backoffice.marc.kinds import kinds
from backoffice.marc.kinds.kinds import Kind
from backoffice.marc.validation import validation

LEADER = "00000nqo a2200000   4500"
PANTRY = record(
    "001 c1", "008 260105baanubeng", "110 2# $a Elm Street Food Pantry.", "270 1# $a 1 Elm St. $b Ayr",
    "307 ## $a M-F, 9-5.", "531 ## $a Free to residents.", "650 #0 $a Emergency relief.", leader=LEADER,
)  # fmt: skip
WALK = record("001 c2", "245 #0 $a Owl walk", leader="00000nqq a2200000   4500")


def test_it_is_imported_found_edited_exported_and_undone(cli):
    assert validation.check(PANTRY) == []
    load(bib("Elm Street Food Pantry", "001 c1"))
    cli("import", "-", "--update", stdin=iso(PANTRY, WALK))
    assert codes("no-call-number", "record-type", "008-padded") == []
    assert (found("pantry"), found("emerg ayr", "community"), found("c2", "community")) == ([1], [2], [3])
    assert "Hours:        M-F, 9-5." in cli("search", "pantry", "--by", "community", "--full").out
    cli("stage", "edit", 2)
    cli("edit", 3, "add-field", "--field", "571 0# $a Drivers wanted.")
    cli("update", 3)
    assert found("drivers", "community") == [2]
    cli("undo", 3)
    assert list(map(shown, read(cli("export", "--type", "community").data))) == [shown(PANTRY), shown(WALK)]
    assert {kinds.kind_of(one) for one in read(cli("export", "--everything").data)} == {Kind.BIB, Kind.COMMUNITY}
    cli("check")


def test_it_needs_a_name_or_a_title_and_a_mistyped_bib_stays_a_bib():
    assert load(record("520 ## $a Food.", leader=LEADER)).errors == 1
    assert kinds.kind_of(record("245 00 $a Owls", leader="00000nqm a2200000   4500")) is Kind.BIB


@pytest.fixture
def as_format_1_filed_them(cli, monkeypatch):
    """Two bibs, of which the second has an item. What a migration leaves to be done is due."""
    with monkeypatch.context() as patch:
        patch.setattr(kinds, "TABLE", tuple(one for one in kinds.TABLE if one.kind is not Kind.COMMUNITY))
        kinds._description_of.cache_clear()
        load(WALK)
        load(record("001 c3", "245 #0 $a Story time", leader=LEADER))
        cli("add-item", 2, "--update")
    kinds._description_of.cache_clear()
    settings.ask_for_reindexing()
    settings.remember(upgrading._TO_FORMAT_2, True)


def test_what_was_filed_as_a_bib_changes_kind_and_is_still_undone(cli, as_format_1_filed_them):
    cli("check")
    assert (records.numbers(Kind.COMMUNITY), found("", "community")) == ([1], [1, 2])
    cli("undo", 1)
    assert found("", "community") == [2]


def test_one_with_an_item_keeps_it_through_an_edit_and_is_not_removed(cli, as_format_1_filed_them):
    cli("stage", "edit", 2, "--update")
    cli("stage", "remove", 2, "--update", status=None)
    cli("check")
    assert "1 item" in cli("search", "story", "--by", "community", "--full").out
