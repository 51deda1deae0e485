from pathlib import Path

import pytest
from driving import menu
from making import FIXED, add_item, bib, iso, load, stage

from backoffice.catalog import records
from backoffice.catalog.items.item_values import ItemValues
from backoffice.catalog.selections import bib_lists
from backoffice.marc.record import Record

TITLES = ["Auks", "Bitterns", "Cranes", "Dippers"]


@pytest.fixture
def shelf():
    load(
        bib("Owls", FIXED, "100 1# $a Lee, Ann.", "520 ## $a At night.", "650 #7 $a Owls. $2 fast", "650 #0 $a Birds."),
        bib("Hawks", FIXED, "650 #7 $a Hawks. $2 ram", "793 0# $a Bird books."),
        bib("Bread", FIXED),
    )
    add_item(3, ItemValues(barcode="B3"))


async def test_a_condition_is_built_from_lists_counted_and_saved(shelf):
    async with menu() as keys:
        await keys.press("#", "f", "f2")
        for typed in ("650", "650^2", "is"):
            await keys.type(typed, "enter")
        await keys.press("f2")
        await keys.sees("7 Source specified")
        await keys.press("enter", "enter")
        await keys.sees("650^2 is 7", "2 of 3 bibs.", "Owls", "Hawks")
        await keys.press("f2")
        for typed in ("650", "650$2", "equals", "fast"):
            await keys.type(typed, "enter")
        await keys.press("s")
        await keys.sees("650^2 is 7 AND 650$2 equals fast", "1 of 3 bibs.")
        await keys.press("enter", "ctrl+r")
        await keys.type("FAST", "enter")
        await keys.press("escape", "escape", "s", "enter")
        await keys.sees("Search Catalog", "1 bib found", "Owls / Lee")


async def test_a_typed_mistake_is_pointed_at_and_kept(shelf):
    async with menu() as keys:
        await keys.type("#f650$a iz Owls", "enter")
        await keys.sees("650$a iz Owls", "▶iz Owls")


async def test_a_profile_opens_the_bibs_of_a_tag_or_a_value(shelf):
    batch = stage(bib("Auks", "590 ## $a Gift"), bib("Terns")).batch
    async with menu() as keys:
        await keys.type("#tc6")
        await keys.sees("2 3 650")
        await keys.press("f2", *"650$2", "enter", "down", "enter")
        await keys.sees("1 bib found", "Hawks")
        await keys.press("escape", "escape", "escape", "t", "b", str(batch), "enter", "5", "enter")
        await keys.sees("Auks", "1 of 1")


async def test_a_list_is_filled_from_marks_and_scans_and_printed(shelf):
    async with menu() as keys:
        await keys.type("sowls", "enter", "f3", "ctrl+n", *"Summer", "enter", "escape", "#", "l", "enter")
        await keys.type("B9", "enter", *"B3", "enter")
        await keys.sees("Bread", "NOT ADDED: B9")
        await keys.press("f8", "s", "f", "enter")
    assert bib_lists.members("Summer") == [1, 3]
    assert "Lee, Ann. Owls 2020 At night. Bread" in " ".join(Path("summer.txt").read_text().split())


async def test_a_search_looks_among_chosen_bibs(shelf):
    async with menu() as keys:
        await keys.press("s", "ctrl+b")
        await keys.fill(where="650 present")
        await keys.press("enter")
        await keys.sees("(only 650 present)", "2 bibs found")
        await keys.type("bread", "enter")
        await keys.sees("Nothing was found")


async def test_a_table_goes_out_and_comes_back(shelf):
    async with menu() as keys:
        await keys.type("shawks", "enter", "f8", "t")
        await keys.fill(file="t.csv", columns="245$a 793$a")
        await keys.press("enter", "escape", "#", "r")
        Path("t.csv").write_bytes(Path("t.csv").read_bytes().replace(b"Bird books", b"Raptors"))
        await keys.fill(file="t.csv")
        await keys.press("enter")
        await keys.sees("The table corrects 1 bib.")
        await keys.press("u")
    assert records.get(2).values("793", "a") == ["Raptors."]


def ebooks(count, status="n"):
    sent = (bib(title, f"001 ocm{100 + at}", "003 OCoLC", FIXED) for at, title in enumerate(TITLES[:count]))
    Path("month.mrc").write_bytes(iso(*(Record.of(f"00000{status}am a2200000 i 4500", one.fields) for one in sent)))
    return "month.mrc"


async def test_a_short_file_of_a_package_is_filed_only_after_a_question(cli):
    cli("import", ebooks(4), "--package", "Birds", "--update")
    async with menu() as keys:
        await keys.press("i")
        await keys.fill(file=ebooks(2), package="birds", complete=True)
        await keys.press("enter")
        await keys.sees("0 new, 0 changed, 2 unchanged, 2 gone", "perhaps cut short")
        await keys.press("u", "enter")
        assert records.count() == 4
        await keys.press("u", "y")
        assert records.count() == 2
        await keys.press("escape", "#", "p", "c", "y", "u")
    assert records.count() == 0


async def test_records_marked_deleted_remove_ours_with_one_answer(cli):
    cli("import", ebooks(4), "--update")
    async with menu() as keys:
        await keys.press("i")
        await keys.fill(file=ebooks(3, "d"))
        await keys.press("enter")
        await keys.sees("The sender marks it as deleted")
        await keys.press("s", "r")
        await keys.sees("3 to remove")
        await keys.press("u")
    assert records.numbers() == [4]
