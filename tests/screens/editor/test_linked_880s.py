"""Linked 880s in the editor and at the duplicate prompt."""

from pathlib import Path

import pytest
from driving import menu
from making import iso, load, record, shown, stage

from backoffice.batch.contents import entries
from backoffice.catalog import records
from backoffice.marc.notation import pasted, tagged

TITLE, NOTE = "245 00 $a Mir", "500 ## $6 880-01 $a Dar"
ITS_880 = "880 ## $6 500-01/(N $a Дар"
EDITOR = ("b", "enter", "e", "e")


def staged(batch=1):
    return shown(entries.record_of(entries.at(batch, 1)))


async def test_a_removed_field_takes_its_880_and_undo_brings_both_back():
    stage(record(TITLE, NOTE, ITS_880))
    async with menu() as keys:
        await keys.press(*EDITOR, *"500", "r")
        await keys.sees("The 500 is removed. The 880 of the 500 goes with it. Z brings it back.")
        await keys.press("f10")
        assert staged() == [TITLE]
        await keys.press("z", "f10")
        assert staged() == [TITLE, NOTE, ITS_880]
        await keys.press(*"880", "r")
        await keys.sees("The 500 loses its $6.")
        await keys.press("f10")
    assert staged() == [TITLE, "500 ## $a Dar"]


async def test_a_copied_and_a_retagged_field():
    stage(record(TITLE, NOTE, ITS_880))
    async with menu() as keys:
        await keys.press(*EDITOR, *"500", "c", *"990", "enter")
        await keys.sees("The 880 of the 500 is copied with it.")
        await keys.press("enter", "home", "delete", "5", "enter")
        await keys.sees("The 880 of the 590 is changed with it.")
        await keys.press("f10")
    assert staged() == [TITLE, NOTE, ITS_880, "880 ## $6 590-02/(N $a Дар", "590 ## $6 880-02 $a Dar"]


async def test_a_line_deleted_from_the_text_leaves_its_880_unlinked():
    stage(record(TITLE, NOTE, ITS_880))
    async with menu() as keys:
        await keys.press(*EDITOR, *"500", "f4", *["delete"] * (len(NOTE) + 1), "f10")
        await keys.sees("Saved in batch 1. The 880 of the 500 stays, unlinked (500-00).")
    assert staged() == [TITLE, "880 ## $6 500-00/(N $a Дар"]


async def test_a_field_kept_at_the_duplicate_prompt_brings_its_880_under_a_free_number():
    load(record("001 1", TITLE, NOTE, ITS_880))
    imprint, its_880 = "260 ## $6 880-01 $a Moskva", "880 ## $6 260-01 $a Москва"
    Path("new.mrc").write_bytes(iso(record("001 1", TITLE, imprint, its_880)))
    async with menu() as keys:
        await keys.press("i")
        await keys.type("new.mrc", "enter", "k", "down", "space", "f10", "u")
    assert shown(records.get(1), "260", "500", "880") == [
        imprint, "500 ## $6 880-02 $a Dar", its_880, "880 ## $6 500-02/(N $a Дар",
    ]  # fmt: skip


async def test_one_key_gives_a_field_its_880():
    stage(record("100 1# $a Li, Bowa, $d 1950-", TITLE, NOTE, ITS_880))
    async with menu() as keys:
        await keys.press(*EDITOR, *"245", "i", "escape", *"100", "i", *"李波娃,", "enter", "f10")
        linked = ["100 1# $6 880-02 $a Li, Bowa, $d 1950-", "880 1# $6 100-02/$1 $a 李波娃, $d 1950-"]
        assert staged() == [linked[0], TITLE, NOTE, ITS_880, linked[1]]
        await keys.press("z", "f10")
    assert staged() == ["100 1# $a Li, Bowa, $d 1950-", TITLE, NOTE, ITS_880]


@pytest.mark.parametrize("line", ["880 1# $6 100-02/$1 $a 李波娃.", "880 1#$6100-02/$1$a李波娃."])
def test_a_typed_or_pasted_script_code_is_kept(line):
    expected = [("6", "100-02/$1"), ("a", "李波娃.")]
    assert tagged.parse_field(line, "$").subfields == expected
    assert pasted.read(line, "245").fields[0].subfields == expected


@pytest.mark.parametrize(
    ("frequency", "codes"),
    [
        ("Quarterly", "qr"),
        ("Bimonthly", "br"),
        ("Monthly (except July)", "mn"),
        ("Irregular", " x"),
        ("Three issues a year", "tr"),
    ],
)
async def test_a_serials_008_follows_its_310(frequency, codes):
    fixed = "008 260105c20209999xx ar p             eng d"
    stage(record(fixed, TITLE, "310 ## $a Annual", leader="00000nas a2200000 i 4500"))
    async with menu() as keys:
        await keys.press(*EDITOR, *"310", "enter", *["backspace"] * 6, *frequency, "enter", "f10")
    assert staged()[0][22:24] == codes
