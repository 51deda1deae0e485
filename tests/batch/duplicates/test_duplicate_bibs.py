"""Finding and merging the duplicates that the catalog has already."""

import pytest
from driving import menu
from making import add_item, bib, load, shown, stage

from backoffice.batch.contents import batches, entries
from backoffice.catalog import distinct_bibs, records
from backoffice.catalog.items import items
from backoffice.catalog.items.item_values import ItemValues

ISBN, OTHER_ISBN = "020 ## $a 9780306406157", "020 ## $a 9781861972712"
LEE = ("100 1# $a Lee, Ann", "260 ## $c 2018")
FULL = ("300 ## $a 200 pages", "520 ## $a All about it.", "650 #0 $a Birds.")


@pytest.fixture
def groups(cli):
    def listed():
        found = {}
        for row in cli("report", "duplicates", "--json").json:
            found.setdefault((row["group"], row["strength"]), []).append(row["marc_number"])
        return [(strength, *bibs) for (_, strength), bibs in found.items()]

    return listed


@pytest.fixture
def twins():
    """Two volumes with one ISBN, a pair with no number, and a certain pair."""
    load(
        *(bib(f"Pond life. $n {number}", OTHER_ISBN, *LEE) for number in (1, 2)),
        bib("Night herons", *LEE, "590 ## $a Gift"),
        bib("The night herons", *LEE, *FULL),
        bib("Barn owls", ISBN, *LEE, "099 ## $a OWL"),
        bib("Barn owls", ISBN, *LEE, *FULL),
        on="add",
    )


def test_the_likeliest_come_first(groups, twins):
    assert groups() == [("certain", 5, 6), ("doubtful", 3, 4), ("doubtful", 1, 2)]


def test_only_certain_groups_are_merged_at_once_and_can_be_undone(cli, groups, twins):
    add_item(5, ItemValues(barcode="B5"))
    before = [shown(records.get(number)) for number in records.numbers()]
    merged = cli("merge", "--certain", "--update", "--json").json
    assert (merged["staged"], merged["refused"], records.numbers()) == (2, 0, [1, 2, 3, 4, 6])
    assert (items.with_barcode("B5").marc_number, records.summary(6).call_number) == (6, "OWL")
    assert "No bibs are certain" in cli("merge", "--certain", status=1).err
    cli("undo", merged["batch"])
    assert [shown(records.get(number)) for number in records.numbers()] == before


def test_a_bib_that_two_editions_can_claim_is_certain_of_neither(groups):
    load(*(bib("Pond law", ISBN, *lines) for lines in ([], ["250 ## $a 1st ed."], ["250 ## $a 4th ed."])), on="add")
    assert {strength for strength, *_ in groups()} == {"doubtful"}


def test_volumes_that_were_copied_from_one_record_are_doubtful(groups):
    load(*(bib(f"Pond life. $n {number}", "001 ocm00000007", ISBN) for number in (1, 2)), on="add")
    assert groups() == [("doubtful", 1, 2)]


def test_many_copies_of_one_record_are_all_merged(cli):
    load(*[bib("Barn owls", "001 1")] * 45, on="add")
    for _ in range(2):
        cli("merge", "--certain", "--update")
    assert records.count() == 1


def test_distinct_bibs_stay_so_through_a_merge_until_that_is_forgotten(cli, groups):
    load(*(bib("Night herons", *LEE, f"500 ## $a {number}") for number in range(3)), on="add")
    cli("distinct", 1, 2)
    assert groups() == [("doubtful", 1, 3), ("doubtful", 2, 3)]
    cli("merge", 3, 2, "--update")
    assert groups() == []
    cli("distinct", "--forget", 1, 3)
    assert groups() == [("doubtful", 1, 3)]


@pytest.mark.parametrize(("bibs", "said"), [([1], "at least two"), ([1, 1], "at least two"), ([1, 9], "no bib with")])
def test_distinct_needs_two_bibs(cli, twins, bibs, said):
    assert said in cli("distinct", *bibs, status=1).err


def test_the_survivor_keeps_both_sides_work_and_no_spine_changes(cli):
    brief = ["099 ## $a OWL", "590 ## $a Gift", "856 40 $u https://example.org/a", "949 ## $a OTHER"]
    load(
        bib("Barn owls", "001 a", ISBN, OTHER_ISBN, *brief),
        bib("Barn owls", "001 b", ISBN, "099 ## $a 598 LEE", *LEE, *FULL),
        on="add",
    )
    for number in (1, 2):
        add_item(number, ItemValues(barcode=f"B{number}"))
    cli("merge", "--certain", "--update")
    assert set(shown(records.get(2))) >= {OTHER_ISBN, *brief[:3], "099 ## $a 598 LEE"}
    assert (records.summary(2).call_number, records.summary(2).hidden) == ("598 LEE", False)
    assert items.with_barcode("B1").values.call_number == "OWL"
    assert entries.at(stage(bib("Barn owls", OTHER_ISBN)).batch, 1).match == 2


async def test_a_sitting_is_one_batch(twins):
    async with menu() as keys:
        await keys.press("5")
        await keys.sees("Certain. Both have ISBN 9780306406157.", "Stays: MARC# 6", "Goes: MARC# 5")
        await keys.press("m", "s")
        await keys.sees("Doubtful. Same title, author and year.", "Stays: MARC# 3")
        await keys.press("s", "m", "n")
        await keys.sees("No bibs look alike.")
        assert (batches.count(), records.count(), distinct_bibs.every()) == (2, 6, {(1, 2)})
        await keys.press("escape", "u")
    assert (records.numbers(), shown(records.get(4), "590")) == ([1, 2, 4, 6], ["590 ## $a Gift"])


async def test_answers_are_taken_back_and_looking_leaves_no_batch(twins):
    async with menu() as keys:
        await keys.press("5", "c", "y", "n", "z", "z")
        await keys.sees("5, 6 certain", "3, 4 doubtful")
        await keys.press("escape")
        assert (keys.heading, batches.count(), distinct_bibs.every()) == ("Cataloging & Authorities", 1, set())


async def test_groups_that_an_open_batch_has_are_left_out(cli, twins):
    cli("merge", "--certain")
    async with menu() as keys:
        await keys.press("5")
        await keys.sees("1 of 2", "open batch 2")


async def test_any_marked_bibs_are_merged():
    load(bib("Owl tales", "590 ## $a Gift"), bib("Tales of the owl", *LEE, *FULL))
    async with menu() as keys:
        await keys.type("stales", "enter", "ctrl+a", "ctrl+y", "enter", "u")
    assert (records.numbers(), shown(records.get(2), "590")) == ([2], ["590 ## $a Gift"])


async def test_the_prompt_goes_through_several_candidates():
    load(*(bib("Night herons", *LEE, f"300 ## $a {pages} p.") for pages in (200, 198)), on="add")
    stage(bib("Night herons", *LEE, *FULL))
    async with menu() as keys:
        await keys.press("b", "enter", "p")
        await keys.sees("Same title, author, year and extent.", "Match 1 of 2", "Catalog: MARC# 1")
        await keys.press("m")
        await keys.sees("Nearly the same extent.", "Catalog: MARC# 2")
        await keys.press("o", "u")
    assert shown(records.get(2), "520") == [FULL[1]]


async def test_the_guided_form_offers_a_bib_with_a_like_description():
    load(bib("Night herons", *LEE))
    async with menu() as keys:
        await keys.type("oguided book", "enter")
        await keys.fill(title="The night herons", names="Ann Lee", year="2018", barcode="B1")
        await keys.press("f10")
        await keys.sees("MARC# 1", "Same title, author and year.")
        await keys.press("c", "enter")
    assert (records.count(), items.with_barcode("B1").marc_number) == (1, 1)
