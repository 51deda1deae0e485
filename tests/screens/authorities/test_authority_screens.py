"""Authority control, by keys."""

from driving import menu
from making import authority, bib, load, shown

from backoffice.catalog import records

TWAIN = authority("100 1# $a Twain, Mark", "400 1# $a Clemens, Samuel")


async def test_a_heading_is_established_changed_and_merged():
    load(bib("A", "100 1# $a Lee, Ann."), bib("B", "100 1# $a Li, An."))
    async with menu() as keys:
        await keys.press("a", "a", "enter", "a")
        await keys.sees("MARC Authority Editor", "670 ## $a A")
        await keys.press("escape", "y", "u", "escape")
        await keys.sees("Lee, Ann established", "Li, An provisional")
        await keys.press("c", "end")
        await keys.type(", $d 1950-", "enter")
        await keys.sees("1 linked record will change", "+ 100 1# $a Lee, Ann, $d 1950-")
        await keys.press("f10", "u", "escape", "end", "m", "up", "m", "f10", "u")
    assert [shown(records.get(number), "100") for number in (1, 2)] == [["100 1# $a Lee, Ann, $d 1950-"]] * 2


async def test_the_editor_completes_a_heading():
    load(TWAIN, bib("A"))
    async with menu() as keys:
        await keys.press("e")
        await keys.type("a", "enter", "enter", "a")
        await keys.type("700", "enter")
        await keys.type("Clem")
        await keys.sees("Provisional. F7 offers: Twain, Mark (from Clemens, Samuel)")
        await keys.press("f7", "enter", "enter")
        await keys.sees("700 1# $a Twain, Mark [established]")


async def test_a_conflict_is_settled_from_the_errors_list(cli):
    cli("defaults", "heading_conflicts=hold")
    load(TWAIN, bib("A", "100 1# $a Clemens, Samuel."))
    async with menu() as keys:
        await keys.press("4", "h", "enter", "u")
    assert shown(records.get(2), "100") == ["100 1# $a Twain, Mark."]
