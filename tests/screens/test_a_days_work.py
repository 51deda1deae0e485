"""Where one job of a cataloger's day meets the next."""

from pathlib import Path

import pytest
from driving import menu
from making import add_item, bib, holdings, iso, load, stage, update

from backoffice.batch import control
from backoffice.batch.contents import batches, entries
from backoffice.batch.editing import editing, staging
from backoffice.catalog import records
from backoffice.catalog.items import items
from backoffice.catalog.items.item_values import ItemValues
from backoffice.catalog.progress import Progress
from backoffice.errors import UserError
from backoffice.marc.kinds.kinds import Kind
from backoffice.marc.notation import tagged
from backoffice.marc.record import Field
from backoffice.store.states import BatchType, ItemState

ISBN = "9780306406157"


@pytest.mark.parametrize(("data", "text"), [("#86", "#86"), (" 86", "{U+0020}86"), ("ab 86", "ab#86")])
def test_a_marc_number_is_typed_in_a_004_as_the_manual_writes_it(data, text):
    assert tagged.field_text(Field("004", data), "$") == f"004    {text}"
    assert tagged.parse_field(f"004 {text}", "$") == Field("004", data)


def test_a_bare_marc_number_in_a_004_is_told_how_to_be_written(cli):
    load(bib("Owls"))
    load(holdings("004 1", "852 ## $b Staff"))
    assert "For MARC# 1, write #1." in cli("report", "filer", 2).out


@pytest.mark.parametrize("barcodes", [["B1"], ["B1", "B2"]])
async def test_a_withdrawal_and_the_removal_of_its_bibs_are_taken_back_in_turn(barcodes):
    load(*map(bib, barcodes))
    for number, barcode in enumerate(barcodes, 1):
        add_item(number, ItemValues(barcode=barcode))
    filing = ["f10"] if len(barcodes) > 1 else []
    async with menu() as keys:
        await keys.press("0")
        for barcode in barcodes:
            await keys.type(barcode, "enter")
        await keys.press("f5", "w", "enter", *filing, "r")
        await keys.sees("^Z twice takes both back.")
        assert records.count() == 0
        await keys.press("ctrl+z", "f10")
        await keys.sees("^Z goes further back.")
        await keys.press("ctrl+z", *filing)
    back = [(item.marc_number, item.state) for item in items.numbered([1, 2])]
    assert back == [(number, ItemState.AVAILABLE) for number, _ in enumerate(barcodes, 1)]


async def test_an_authority_that_is_filed_from_the_editor_keeps_its_batch():
    load(bib("Owls", "650 #0 $a Birds"))
    async with menu() as keys:
        await keys.press("a", "s", "enter", "a", "ctrl+u")
        await keys.sees("The authority is in the catalog, by batch 2.")
    assert (records.count(Kind.AUTHORITY), batches.overview(2).status) == (1, "DONE")


async def test_a_global_change_to_the_whole_catalog_blocks_the_undo_only_of_what_it_changed(cli):
    load(bib("Owls", "599 ## $a Old"), bib("Bats"))
    async with menu() as keys:
        await keys.press("c", "a", "w")
        await keys.sees("2 bibs added.")
    with pytest.raises(UserError, match="MARC# 1 is in this batch already"):
        staging.take(2, [1], staging.Purpose.EDIT, Progress())
    cli("edit", 2, "delete-field", "--tag", 599)
    update(2)
    cli("undo", 1, status=3)
    assert records.numbers() == [1]
    cli("check")


def test_the_next_step_is_items_while_a_new_bib_has_none():
    load(bib("Owls", f"020 ## $a {ISBN}"))
    add_item(1, ItemValues(barcode="B1"))
    batch = load(bib("Owls", f"020 ## $a {ISBN}"), bib("Bats"), on="overlay").batch
    assert control.control(batch).next_step == "items"
    add_item(2, ItemValues(barcode="B2"))
    assert control.control(batch).next_step == "labels"


def test_the_next_step_is_the_report_when_nothing_can_be_filed():
    batch = stage(holdings("004 nobody", "852 ## $b Staff")).batch
    update(batch)
    assert control.control(batch).next_step == "report"


def test_a_copy_joins_the_collections_figures_when_it_is_received(cli):
    Path("cart.mrc").write_bytes(iso(bib("Owls", f"020 ## $a {ISBN}", "970 ## $b 2 $p 10.00")))
    cli("order", "cart.mrc", "--update")
    assert cli("report", "collection").out.startswith("0 items")
    assert "Its label waits for a call number." in cli("receive", ISBN, "B1").err
    assert cli("report", "collection").out.startswith("1 item, value 10.00")


def test_a_merge_of_subjects_that_differ_only_in_source_says_what_to_do(cli):
    load(bib("Soap", "650 #4 $a Hygiene"), bib("Water", "650 #0 $a Hygiene"))
    assert "set its second indicator" in cli("heading", "change", "650 #4 $a Hygiene", "$a Hygiene", status=1).err


def test_a_templates_holdings_statement_that_was_left_empty_is_not_kept():
    batch = batches.create(BatchType.EDIT)
    entry = staging.add_original_record(batch, staging.TEMPLATES.get("Holdings"))
    opened = entries.record_of(entries.get(entry))
    typed = opened.with_fields(Field("852", "  \x1fbStaff") if one.tag == "852" else one for one in opened.fields)
    assert (bool(typed.first("866")), editing.save(entry, opened, typed).first("866")) == (True, None)
