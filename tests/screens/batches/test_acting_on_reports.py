"""Taking a decision back, what an overlay would drop, and a filer report that can be acted on."""

from pathlib import Path
from unittest.mock import Mock

import pytest
from driving import menu
from making import authority, bib, found, iso, load, shown, stage

from backoffice.batch.contents import batches, entries
from backoffice.catalog import records
from backoffice.catalog.progress import Progress
from backoffice.errors import UserError
from backoffice.output.reports import filer as filer_report

OURS = [bib(f"Book {n}", f"001 n{n}", f"099 ## $a A{n}", "590 ## $a Gift") for n in range(3)]
THEIRS = [bib(f"Book {n}", f"001 n{n}", "050 00 $a QL1", "520 ## $a New") for n in range(3)]
FAULTY = [bib(f"The book {n}", "099 ## $a A") for n in range(40)]


def test_a_decision_is_taken_back_until_it_is_filed(cli):
    load(*OURS)
    stage(*THEIRS)
    cli("batch", 2, "--decide", "cancel")
    assert cli("batch", 2, "--decide", "ask", "--json").json["records"]["HOLD"] == 3
    cli("batch", 2, "--record", 1, "--decide", "add")
    cli("batch", 2, "--record", 1, "--decide", "overlay", "--keep-local")
    assert cli("update", 2, "--json", status=3).json["overlaid"] == 1
    assert shown(records.get(1), "099", "520", "590") == ["099 ## $a A0", "520 ## $a New", "590 ## $a Gift"]
    assert "no decision that can be taken back" in cli("batch", 2, "--record", 1, "--decide", "ask", status=1).err


def test_an_unattended_overlay_says_what_it_drops(cli):
    load(*OURS)
    Path("new.mrc").write_bytes(iso(*THEIRS))
    said = cli("import", "new.mrc", "--on-duplicate", "overlay").err
    assert "3 of 099, 3 of 590" in said and "3 call numbers (A0, A1, A2)" in said
    assert "drops the call number A1, 099 A1, 590 Gift" in cli("report", "filer", 2).out


async def test_same_for_the_rest_asks_and_can_be_taken_back(cli):
    load(*OURS)
    stage(*THEIRS)
    async with menu() as keys:
        await keys.press("b", "enter", "p", "a", "z")
        await keys.sees("record 1 of batch 2", "1 decision taken back")
        await keys.press("s", "o")
        await keys.sees("Overlaying 3 bibs drops local fields")
        await keys.press("k", "u")
    assert shown(records.get(3), "099", "520", "590") == ["099 ## $a A2", "520 ## $a New", "590 ## $a Gift"]


def test_the_report_opens_with_its_sums_and_can_be_brief(cli):
    load(*FAULTY)
    whole, brief = (cli("report", "filer", 1, *flag).out for flag in ([], ["--brief"]))
    assert whole.split("\n")[3].split() == brief.split("\n")[3].split()
    assert "40 warning  Wrong nonfiling counts (nonfiling)" in whole
    assert [text.count("does not file") for text in (whole, brief)] == [40, 3]
    cli("defaults", "silenced_warnings=nonfiling")
    assert "(nonfiling): silenced" in (silent := cli("report", "filer", 1).out) and "does not file" not in silent


async def test_a_kind_opens_its_records_and_is_mended_after_filing():
    load(*FAULTY)
    async with menu() as keys:
        await keys.press("b", "enter", "r", "enter", "/", *"MARC# 7", "enter", "enter")
        await keys.sees("MARC Bib Editor", "The book 6")
        await keys.press("m", "ctrl+u", "escape", "m", "f10", "y")
        await keys.sees("39 overlaid")
    assert {records.get(number).first("245").indicators for number in range(1, 41)} == {"04"}


async def test_a_long_report_has_find():
    load(*FAULTY)
    async with menu() as keys:
        await keys.press("b", "enter", "d", "/", *"book 3", "enter")
        await keys.sees("The book 3")
        await keys.press("f7")
        await keys.sees("The book 30")
        await keys.press("/", *"zebra", "enter")
        await keys.sees("zebra was not found")


async def test_screens_speak_of_the_kind_that_they_show():
    load(authority("150 ## $a Owls", "010 ## $a sh85000001"))
    stage(authority("150 ## $a Owls", "010 ## $a sh85000001"))
    async with menu() as keys:
        await keys.press("b", "enter")
        await keys.sees("List Authorities in Batch")
        await keys.press("p")
        assert keys.heading == "Authority already in the Catalog"


@pytest.mark.parametrize("step", [1, 7, 1000])
def test_a_kind_can_be_read_from_any_line_whatever_the_stretches(monkeypatch, step):
    load(*OURS)
    stage(*FAULTY[:20], *THEIRS, *FAULTY[20:])
    monkeypatch.setattr(entries, "STRETCH", step)
    batch = batches.overview(2)
    kinds = {kind.code: kind for kind in filer_report.sums(batch)}
    assert [(kinds[code].lines, kinds[code].records) for code in ("held", "nonfiling")] == [(3, 3), (40, 40)]
    for code, positions in {"held": [21, 22, 23], "nonfiling": [*range(1, 21), *range(24, 44)]}.items():
        for start in range(len(positions) + 2):
            assert [row["record"] for row in filer_report.of_kind(batch, kinds[code], start=start)] == positions[start:]


def test_counting_a_report_can_be_stopped():
    load(*FAULTY)
    with pytest.raises(UserError, match="Stopped"):
        filer_report.sums(batches.overview(1), Progress(stopping=True))


async def test_a_report_is_counted_again_only_when_a_record_has_been_opened(monkeypatch):
    stage(*FAULTY)
    monkeypatch.setattr(filer_report, "sums", sums := Mock(wraps=filer_report.sums))
    async with menu() as keys:
        await keys.press("b", "enter", "r", "enter", "end", "/", *"MARC# 9", "enter")
        await keys.sees("Wrong nonfiling counts")
        assert keys.terminal.pages[-1].table.position == "9 of 40"
        await keys.press("escape")
        assert sums.call_count == 1
        await keys.press("enter", "enter", "m", "f10", "escape")
        assert keys.terminal.pages[-1].table.position == "1 of 39"
        await keys.press("escape")
        await keys.sees("39 warning Wrong nonfiling counts")


async def test_a_mend_reaches_both_the_held_and_the_filed_records_of_a_batch(cli):
    load(bib("The owls", "020 ## $a 0306406152"))
    Path("new.mrc").write_bytes(iso(bib("The owls", "020 ## $a 0306406152"), bib("The larks")))
    cli("import", "new.mrc", "--update", status=3)
    async with menu() as keys:
        await keys.press("b", "enter", "r")
        assert "silences" not in await keys.screen()
        await keys.press("/", *"nonfiling", "enter", "m", "f10", "f10", "y")
    cli("batch", 2, "--record", 1, "--decide", "overlay")
    cli("update", 2)
    assert [records.get(number).first("245").indicators[1] for number in records.numbers()] == ["4", "4"]


async def test_a_rejected_copy_is_neither_a_repair_nor_a_record_that_will_not_file(cli):
    Path("all.mrc").write_bytes(iso(bib("Owls", "977 ## $2 backoffice $p B1 $a Reference")))
    cli("import", "all.mrc", status=3)
    async with menu() as keys:
        await keys.press("b", "enter")
        await keys.sees("1 record with a copy that makes no item.")
        assert "repaired" not in await keys.screen()


@pytest.mark.parametrize("ours", [[], ["Ours"]])
@pytest.mark.parametrize("keeps", [True, False])
def test_an_earlier_twins_local_fields_are_kept_or_named(cli, ours, keeps):
    def owls(note):
        return bib("Owls", "001 ocm00000042", f"590 ## $a {note}")

    load(*map(owls, ours), bib("Larks"))
    stage(owls("First"), owls("Second"))
    cli("batch", 2, "--decide", "overlay", *["--keep-local"] * keeps)
    cli("update", 2)
    (number,) = found("owls")
    assert set(records.get(number).values("590", "a")) == ({*ours, "First", "Second"} if keeps else {"Second"})
    assert ("The overlay drops 590 First." in cli("report", "filer", 2).out) is not keeps
