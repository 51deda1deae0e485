"""Loans, holds and patrons, by keys."""

from driving import menu
from making import add_item, bib, load, patron, shown

from backoffice.catalog import records
from backoffice.catalog.items.item_values import ItemValues
from backoffice.marc.kinds.kinds import Kind


async def test_from_a_loaded_loan_to_the_three_inquiry_screens(cli):
    load(bib("Owls"), patron("P1", "Quixley $h Ann"), patron("P2", "Lee"))
    add_item(1, ItemValues(barcode="B1"))
    cli("events", "-", stdin=b"event,item,time,patron,due\nloan,B1,2026-01-05,P1,2026-01-19\n")
    async with menu() as keys:
        await keys.press("v")
        await keys.type("P2", "enter", "ctrl+n", *"B1", "down", "y", "enter", "escape", "escape", "u")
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
        await keys.type("P1", "f9", *"marc", "enter", "a")
        await keys.type("019 ## $a 1234", "enter", "enter")
        await keys.sees("never stored")
        await keys.press("escape", "a")
        await keys.type("500 ## $a Moved", "enter", "enter", "f10", "escape", "u")
        assert shown(records.get(1), "019", "500") == ["500 ## $a Moved"]
        await keys.press("escape", "f6", "u")
    assert records.count(Kind.PATRON) == 0
