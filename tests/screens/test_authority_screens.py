"""Authority control, the other kinds of record, and circulation, by keys."""

from driving import menu
from making import authority, bib, load, patron, shown

from backoffice.catalog import records
from backoffice.catalog.items import items
from backoffice.catalog.items.items import ItemValues
from backoffice.marc.kinds.kinds import Kind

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
        await keys.sees("Provisional. F5 offers: Twain, Mark (from Clemens, Samuel)")
        await keys.press("f5", "enter", "enter")
        await keys.sees("700 1# $a Twain, Mark [established]")


async def test_a_conflict_is_settled_from_the_errors_list(cli):
    cli("defaults", "heading_conflicts=hold")
    load(TWAIN, bib("A", "100 1# $a Clemens, Samuel."))
    async with menu() as keys:
        await keys.press("4", "h", "enter", "u")
    assert shown(records.get(2), "100") == ["100 1# $a Twain, Mark."]


async def test_from_a_loaded_loan_to_the_three_inquiry_screens(cli):
    load(bib("Owls"), patron("P1", "Quixley $h Ann"), patron("P2", "Lee"))
    items.create(1, ItemValues(barcode="B1"))
    cli("events", "-", stdin=b"event,item,time,patron,due\nloan,B1,2026-01-05,P1,2026-01-19\n")
    async with menu() as keys:
        await keys.press("v")
        await keys.fill(kind="hold", patron="P2", item="B1")
        await keys.press("enter", "escape", "u")
        await keys.type("B1", "enter", "s")
        await keys.sees("Status: On Loan", "Date due: 2026-01-19", "Patron: Quixley, Ann", "1 Elm St., Ayr")
        await keys.press("escape", "h")
        await keys.sees("1. Hold request", "Lee P2")
        await keys.press("escape", "u")
        await keys.sees("Loan: 1", "Hold request: 1", "Renewal: 0")


async def test_a_patron_is_edited_without_a_pin_and_deleted():
    load(patron("P1", "Quixley"))
    async with menu() as keys:
        await keys.press("j")
        await keys.type("P1", "enter", "f5", "a")
        await keys.type("019 ## $a 1234", "enter", "enter")
        await keys.sees("never stored")
        await keys.press("escape", "a")
        await keys.type("500 ## $a Moved", "enter", "enter", "f10", "escape", "u")
        assert shown(records.get(1), "019", "500") == ["500 ## $a Moved"]
        await keys.press("escape", "f6", "u")
    assert records.count(Kind.PATRON) == 0


async def test_a_unimarc_bib_is_catalogued_with_coded_data_by_position():
    async with menu() as keys:
        await keys.press("o")
        await keys.type("UNIMARC", "enter")
        await keys.type("Chiens", "enter")
        await keys.type("100", "enter")
        await keys.fill(**{"09-12": "1999"})
        await keys.press("enter", "f10", "escape", "u")
    assert (records.summary(1).title, records.summary(1).year) == ("Chiens", 1999)
