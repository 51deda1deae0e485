"""Load profiles, the preview, undo and merging, by keys."""

from pathlib import Path

from driving import menu
from making import bib, iso, load, shown

from backoffice.batch.vload import options
from backoffice.batch.vload.load_profiles import PROFILES
from backoffice.catalog import records

OLD, NEW = bib("Owls", "001 1", "590 ## $a Gift"), bib("Owls", "001 1", "500 ## $a Revised")


async def test_a_profile_is_built_and_protects_a_590():
    load(OLD)
    Path("new.mrc").write_bytes(iso(NEW))
    async with menu() as keys:
        await keys.press("g", "n")
        await keys.type("Acme", "enter", "t", "a")
        await keys.fill(action="Merge")
        await keys.press("enter", "escape", "1", "a")
        await keys.type("590", "enter", "escape", "escape", "escape", "i")
        assert options.words(PROFILES.get("Acme"))[:2] == ["-x001{Merge}", "-rMerge{T590/bEI//I}"]
        await keys.fill(file="new.mrc", load_profile="Acme")
        await keys.press("enter", "o", "v")
        await keys.sees("+ 500 ## $a Revised")
        await keys.press("escape", "u")
    assert shown(records.get(1), "500", "590") == ["500 ## $a Revised", "590 ## $a Gift"]


async def test_one_field_is_kept_at_the_prompt_and_the_batch_is_undone():
    load(OLD)
    Path("new.mrc").write_bytes(iso(NEW))
    async with menu() as keys:
        await keys.press("i")
        await keys.fill(file="new.mrc", load_profile="")
        await keys.press("enter")
        await keys.sees("O would drop our 590")
        await keys.press("k", "down", "space", "f10", "u")
        assert shown(records.get(1), "500", "590") == ["500 ## $a Revised", "590 ## $a Gift"]
        await keys.press("z", "y", "u")
    assert shown(records.get(1)) == shown(OLD)


async def test_two_bibs_are_merged_from_the_report():
    load(OLD, NEW, on="add")
    async with menu() as keys:
        await keys.press("5", "b", "escape", "u")
    assert (records.numbers(), len(records.get(2).select("500", "590"))) == ([2], 2)
