from pathlib import Path

import pytest
from making import add_item, bib, load, read, stage

import backoffice
from backoffice.catalog.items.item_values import ItemValues


def fixed(audience=" ", form=" ", fiction="0"):
    return f"008 260105s2020    xx     {audience}{form}     000 {fiction} eng d"


@pytest.fixture(autouse=True)
def shelf():
    load(
        bib(
            "Owls",
            fixed(),
            "020 ## $a 9780306406157",
            "100 1# $a Lee, Ann.",
            "099 ## $a 598 LEE",
            "520 ## $a All about owls.",
        ),
        bib("Owls online", fixed(form="o"), "793 0# $a Bird books."),
        bib(
            "Tenth flight", fixed("j", fiction="1"), "490 1# $a Wings ; $v 10", "521 0# $a 4.2", "793 0# $a Bird books"
        ),
        bib("Second flight", fixed("d", fiction="1"), "490 1# $a Wings ; $v 2", "521 8# $a 780L $b Lexile"),
    )
    add_item(1, ItemValues(barcode="B1"))
    add_item(3, ItemValues(barcode="B3", call_number="J FIC TEN"))


def numbers(ran):
    return [row["marc_number"] for row in ran.json]


@pytest.mark.parametrize(
    ("words", "expected"),
    [
        (["--where", "793 present"], [2, 3]),
        (["--where", "793 present", "--where", "008/23 is o"], [2]),
        (["--search", "owls", "--where", "has no items"], [2]),
        (["--in-batch", "1", "--fiction", "fiction", "--sort", "series"], [4, 3]),
        (["--audience", "teens"], [4]),
        (["--reading-level", "4"], [3]),
        (["--reading-level", "700L-800L"], [4]),
        (["--where", "added since 1 day ago AND items > 0"], [1, 3]),
    ],
)
def test_each_command_chooses_the_same_bibs(cli, words, expected):
    assert numbers(cli("search", *words, "--json")) == expected
    assert numbers(cli("report", "bibs", *words, "--json")) == expected
    assert [int(one.values("979", "m")[0]) for one in read(cli("export", *words).data)] == sorted(expected)
    assert numbers(cli("list", "Mine", "--add", *words, "--json")) == expected
    assert cli("stage", "edit", *words, "--json").json["staged"] == len(expected)


def test_items_and_labels_are_chosen_by_their_bibs(cli):
    assert [row["barcode"] for row in cli("report", "items", "--where", "793 present", "--json").json] == ["B3"]
    assert cli("withdraw", "--where", "793 present", "--json").json["staged"] == 1
    labels = cli("labels", "--where", "793 present").out
    assert "TEN" in labels
    assert "598" not in labels


def test_python_has_the_same_selection(catalog):
    with backoffice.Catalog(catalog) as opened:
        assert [one.title for one in opened.select("793 present", search="owls")] == ["Owls online"]
        with pytest.raises(backoffice.Error, match="every bib"):
            opened.select("")


@pytest.mark.parametrize("option", ["--where", "--list", "--package", "--selection", "--search", "--in-batch"])
def test_an_empty_limit_never_widens_a_change(cli, option):
    assert cli("stage", "remove", option, "", status=None).status in (1, 2)
    assert cli("report", "statuses", "--json").out.count('"EDIT"') == 0


def test_a_condition_finds_hidden_bibs(cli):
    cli("stage", "hide", 2, "--update")
    assert numbers(cli("search", "--where", "hidden", "--json")) == [2]


def test_a_saved_selection_is_run_afresh(cli):
    cli("selection", "Birds", "--where", "793$a is bird books", "--sort", "title")
    load(bib("Auks", "793 0# $a Bird books."))
    assert numbers(cli("search", "--selection", "birds", "--json")) == [5, 2, 3]
    assert "at character" in cli("selection", "Bad", "--where", "793 iz", status=1).err
    assert [row["name"] for row in cli("selection", "--json").json] == ["Birds"]


def test_a_list_survives_a_merge_a_removal_and_their_undoing(cli):
    cli("list", "Summer", "--add", 4, 2)
    merge = cli("merge", 1, 2, "--update", "--json").json["batch"]
    removal = cli("stage", "remove", 4, "--update", "--json").json["batch"]
    assert numbers(cli("list", "summer", "--json")) == [1]
    cli("undo", merge)
    cli("undo", removal)
    assert numbers(cli("list", "summer", "--json")) == [4, 2]
    assert numbers(cli("list", "summer", "--drop", 4, "--json")) == [2]


def test_a_list_is_filled_from_scans(cli):
    Path("scans.txt").write_text("B3\n0306406152\nB9\n")
    ran = cli("list", "Cart", "--add", "--scans", "scans.txt", "--json", status=3)
    assert numbers(ran) == [3, 1]
    assert "B9" in ran.err


def test_a_reading_list_has_where_each_book_stands(cli):
    cli("list", "Summer", "--add", 3, 1)
    lines = [line.strip() for line in cli("report", "bibs", "--list", "Summer", "--summary").out.splitlines() if line]
    assert lines[-6:] == [
        "Summer: 2 titles",
        "Tenth flight",
        "J FIC TEN, 2020, (Wings ; 10)",
        "Lee, Ann. Owls",
        "598 LEE, 2020",
        "All about owls.",
    ]


def test_a_reading_list_gives_the_link_of_what_is_online(cli):
    load(bib("Auks", "050 00 $a QL1", "856 42 $u https://a.example/review", "856 40 $u https://a.example/text"))
    assert cli("report", "bibs", "--search", "auks").out.split()[-3:] == ["Auks", "Online", "https://a.example/text"]


def test_each_line_of_a_profile_opens_just_its_bibs(cli):
    for field in ([], ["--field", "793$a"], ["--field", "008/22"], ["--field", "521^1"], ["--field", "490"]):
        rows = cli("report", "fields", *field, "--json").json
        assert rows
        for row in rows:
            assert len(cli("search", "--where", row["condition"], "--json").json) == row["bibs"], row
    assert [row["bibs"] for row in cli("report", "fields", "--field", "793$a", "--json").json] == [2]


def test_a_batch_has_a_profile_before_it_is_filed(cli):
    batch = stage(bib("Auks", "590 ## $a One", "590 ## $a Two")).batch
    rows = cli("report", "fields", batch, "--json").json
    assert [(row["value"], row["bibs"], row["occurrences"]) for row in rows] == [("245", 1, 1), ("590", 1, 2)]
