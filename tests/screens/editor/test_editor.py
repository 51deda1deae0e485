import pytest
from driving import menu
from making import FIXED, bib, found, load, read, shown, stage

from backoffice.batch.contents import batches, drafts, entries
from backoffice.batch.editing import staging
from backoffice.catalog import records

OWLS = bib("Owls", "001 x1", FIXED, "650 #0 $a First", "650 #0 $a Second")
EDITOR = ("b", "enter", "e", "e")


def staged(position=1):
    return shown(entries.record_of(entries.at(1, position)))


async def test_original_cataloging_from_template_to_search():
    async with menu() as keys:
        await keys.press("o", *"book", "enter")
        await keys.type("Barn owls :", "tab", *"a guide /", "tab", *"Ann Reed.", "enter")
        await keys.type("100", "enter", *"Reed, Ann", "enter")
        await keys.type("008", "enter")
        await keys.fill(**{"07-10": "2024", "15-17": "nyu"})
        await keys.type("", "down", "f2", *"maps", "enter", "f2", *"illus", "enter")
        await keys.sees("nyu New York (State)", "ab## Illustrations; Maps")
        await keys.press("enter", "f10", "escape", "u", "escape")
        await keys.type("sowls", "enter")
        await keys.sees("Barn owls : a guide / Reed, Ann 2024")
    filed = records.get(1)
    assert filed.control("008")[6:22] == "s2024    nyuab  "
    assert shown(filed, "100", "245", "020", "650") == [
        "100 1# $a Reed, Ann.",
        "245 10 $a Barn owls : $b a guide / $c Ann Reed.",
    ]
    assert filed.values("979", "c") == ["NEW"]


async def test_an_abandoned_original_leaves_nothing():
    async with menu() as keys:
        await keys.press("o", *"book", "enter", "escape", "escape")
        assert keys.heading == "Cataloging & Authorities"
    assert batches.count() == 0


async def test_add_remove_copy_swap_undo_and_redo():
    stage(OWLS)
    async with menu() as keys:
        await keys.press(*EDITOR, *"650", "s", "c", *"690", "enter", *"245", "a", *"500", "enter", *"A note", "enter")
        await keys.press(*"001", "r", "r", "z", "z", "y", "f10")
    assert staged() == [
        FIXED,
        "245 00 $a Owls",
        "500 ## $a A note",
        "650 #0 $a Second",
        "650 #0 $a First",
        "690 #0 $a First",
    ]


async def test_non_repeatables_are_enforced_and_findings_follow_the_typing():
    stage(OWLS)
    async with menu() as keys:
        await keys.press(*EDITOR, "a", *"245", "enter")
        await keys.sees("245 is not repeatable")
        await keys.press("escape", "y", *"245", "enter", *" $a again")
        await keys.sees("! $a is not repeatable in 245")
        await keys.press("enter")
        assert keys.heading == "Edit a Field"
        await keys.press("escape", "y", "escape")
    assert staged() == shown(OWLS)


async def test_lists_of_indicators_subfields_codes_and_characters():
    stage(OWLS)
    async with menu() as keys:
        await keys.press(*EDITOR, "a", *"700", "enter", *"Dvor", "ctrl+t", *"combining caron", "enter")
        await keys.press("f2", *"$4", "enter", "f2", *"edt", "enter")
        await keys.press("home", *["right"] * 4, "f2", *"surname", "enter", "enter", "f10")
    assert staged()[-1] == "700 1# $a Dvoř $4 edt"


async def test_help_explains_the_tag_and_the_005_is_read_only():
    load(OWLS)
    async with menu() as keys:
        await keys.type("eowls", "enter", "enter", *"245", "f1")
        await keys.sees("245 Title Statement (NR)", "Indicator 2: Nonfiling characters")
        await keys.press("escape", *"005", "enter")
        await keys.sees("cannot be edited")
        await keys.press("escape")
    assert batches.count() == 1


async def test_the_control_number_window_and_a_new_007():
    stage(OWLS)
    async with menu() as keys:
        await keys.press(*EDITOR, *"001", "enter", *"QQ1", "down", *"Local", "enter")
        await keys.press("a", *"007", "enter", *"text", "enter", "down", "a", "enter", "f10")
    assert staged()[:3] == ["001 QQ1", "003 Local", "007 ta"]


async def test_the_whole_record_as_text():
    stage(OWLS)
    async with menu() as keys:
        await keys.press(*EDITOR, "end", "f4", "end", "enter", *"7")
        await keys.sees("Line 7: A field starts with its three-digit tag")
        await keys.press("f10")
        assert keys.heading == "Edit as Text"
        await keys.press("end", *"00 1 $aReed$qx$qy")
        await keys.sees("$q is not repeatable in 700")
        await keys.press(*["backspace"] * 3, "f10")
    assert staged()[-1] == "700 1# $a Reed $q x"


@pytest.mark.parametrize(
    "name", ["formats/dvd.mrc", "messy/marc8-hebrew.mrc", "messy/alphabetic-tags.mrc", "items/nepali-852.mrc"]
)
async def test_opening_and_saving_changes_nothing(corpus, name):
    marc = read(corpus / name)[0]
    stage(marc)
    async with menu() as keys:
        await keys.press(*EDITOR, "f4", "f10")
        for field in [None, *marc.fields]:
            await keys.press(*([] if field and field.tag == "005" else ["enter", "enter"]), "down")
        await keys.press("f10")
    assert entries.record_of(entries.at(1, 1)) == marc


async def test_a_draft_is_offered_after_a_dropped_connection():
    stage(OWLS)
    async with menu() as keys:
        await keys.press(*EDITOR, *"245", "enter", *" at night")
        await keys.terminal.pages[-1].document.drafted()
    assert staged() == shown(OWLS)
    async with menu() as keys:
        await keys.sees("unsaved work on record 1 of batch 1")
        await keys.press("y", "f10")
    assert ("245 00 $a Owls at night" in staged(), drafts.waiting()) == (True, [])


async def test_finding_a_bib_in_the_batch_and_going_to_the_next():
    stage(*(bib(title) for title in ("Alpha", "Beta règle", "Gamma")))
    async with menu() as keys:
        await keys.press(*EDITOR, "f", *"regl", "enter", "enter", "end", "enter", "!", "enter", "n")
        await keys.sees("not saved")
        await keys.press("s")
        await keys.sees("record 3, MARC# 3")
    assert staged(2) == ["245 00 $a Beta règle!"]


async def test_a_template_of_ones_own():
    stage(OWLS)
    async with menu() as keys:
        await keys.press(*EDITOR, "k", *"Bird book", "enter")
    assert shown(staging.TEMPLATES.get("bird book"))[1:] == shown(OWLS)[2:]


async def test_copying_and_removing_catalog_bibs():
    load(OWLS)
    async with menu() as keys:
        await keys.press(
            "c", "a", "c", *"owls", "enter", "enter", *"245", "enter", *" II", "enter", "escape", "s", "u", "escape"
        )
        assert found("owls ii") == [2]
        await keys.press("r", *"owls", "enter", "f3", "f3", "enter", "u")
        await keys.sees("2 deleted")
    assert records.count() == 0


async def test_a_function_shows_its_changes_before_it_makes_them():
    stage(bib("Owls", "999 ## $a junk"))
    async with menu() as keys:
        await keys.press("b", "enter", "e", "r")
        await keys.sees("1 of 1 record would change", "- 999 ## $a junk")
        await keys.press("escape")
        assert len(staged()) == 2
        await keys.press("r", "f10")
    assert staged() == ["245 00 $a Owls"]


async def test_a_global_change_is_kept_in_a_task_list():
    stage(OWLS)
    async with menu() as keys:
        await keys.press("b", "enter", "e", "g", *"find", "enter")
        await keys.fill(tag="650", find="First", replacement="Best")
        await keys.press("ctrl+t", *"Mine", "enter", "escape", "t", "enter", "f10")
    assert "650 #0 $a Best" in staged()


async def test_comparing_call_numbers_is_offered_after_an_import():
    async with menu() as keys:
        await keys.press("i")
        await keys.paste("=LDR  00000nam a2200000 a 4500\n=245  00$aT\n=852  \\\\$hWS 105 V36\n")
        await keys.press("f10", "1", "f10")
    assert "096 ## $a WS 105 V36" in staged()


async def test_a_templates_prompts_neither_count_as_repeats_nor_go_at_a_save():
    async with menu() as keys:
        await keys.press("o", *"book", "enter")
        await keys.type("Owls / $c by Ann Lee.", "enter", "a")
        await keys.type("700", "enter")
        await keys.type("Smith, Bo", "enter", "a")
        await keys.type("710 2# $a Audubon Society", "enter", "enter", "f10")
        await keys.sees("(saved)", "264 #1", "700 1# $a Smith, Bo")
        await keys.press("escape", "u")
    assert shown(records.get(1), "245", "264", "710") == [
        "245 00 $a Owls / $c by Ann Lee.",
        "710 2# $a Audubon Society.",
    ]


async def test_a_draft_outlives_the_filing_of_its_batch(cli, monkeypatch):
    load(bib("Owls", "500 ## $a Old"))
    cli("stage", "edit", 1)
    async with menu() as keys:
        await keys.press("b", "enter", "e", "enter")
        await keys.type("500r", "escape", "k")
    assert "draft that is not saved" in cli("batch", 2).out
    with monkeypatch.context() as later:  # So that the 005 is no longer the draft's.
        later.setattr("backoffice.batch.filer.writer.instant", lambda: "2040-01-02 03:04:05.000000")
        cli("update", 2)
    async with menu() as keys:
        await keys.press("y", "f10", "escape", "u")
    assert shown(records.get(1)) == ["245 00 $a Owls"]


async def test_a_unimarc_bib_is_catalogued_with_coded_data_by_position():
    async with menu() as keys:
        await keys.press("o")
        await keys.type("UNIMARC", "enter")
        await keys.type("Chiens", "enter")
        await keys.type("100", "enter")
        await keys.fill(**{"09-12": "1999"})
        await keys.press("enter", "f10", "escape", "u")
    assert (records.summary(1).title, records.summary(1).year) == ("Chiens", 1999)
