"""From a file to labels, as cron does it."""

import gzip
import io
from pathlib import Path

import pymarc
import pypdf
import pytest
from making import add_item, bib, iso, read, record, shown, written

from backoffice.batch.contents import batches, entries
from backoffice.catalog.items.item_values import ItemValues
from backoffice.files import shipped
from backoffice.marc.files.writer import FORMATS

BOOKS, DUPLICATES = shipped("sample-books.mrc"), shipped("sample-duplicates.mrc")


def test_the_samples(cli):
    assert cli("import", BOOKS, "--json").json == {
        "batch": 1,
        "read": 30,
        "unreadable": 0,
        "matched": 0,
        "held": 0,
        "warnings": 0,
    }
    assert cli("search", "bread", "--json").json == []
    assert cli("update", 1, "--json").json == {
        "batch": 1,
        "status": "DONE",
        "added": 30,
        "overlaid": 0,
        "unchanged": 0,
        "deleted": 0,
        "errors": 0,
        "held": 0,
        "items": 0,
    }
    assert cli("items", 1, "--profile", 1, "--json").json == {"created": 38, "skipped": 0}
    assert [line.split()[0] for line in cli("labels", 1).out.splitlines() if line.strip()][:4] == [
        "VK",
        "1139",
        "A24",
        "2019",
    ]
    cli("labels", 1, "--type", "pocket", "-o", "pockets.pdf")
    assert "Dvořáková, Eliška" in pypdf.PdfReader("pockets.pdf").pages[0].extract_text()
    (hit,) = cli("search", "bread", "--json").json
    assert (hit["marc_number"], hit["title"], hit["call_number"]) == (
        2,
        "Bread without hurry : a year of slow baking",
        "TX769 .O36 2021",
    )
    assert "39999000020002" in cli("search", "bread", "--full").out
    assert "MARC# 2      Tag 650  New subject heading: Bread" in cli("report", "filer", 1).out


def test_duplicates_are_held_without_a_terminal_and_can_be_settled_later(cli):
    cli("import", BOOKS, "--update")
    result = cli("import", DUPLICATES, "--update", "--json", status=3).json
    assert (result["matched"], result["held"], result["added"], result["status"]) == (4, 4, 3, "HOLD")
    assert cli("batch", 2, "--decide", "overlay", "--json", status=3).json["records"]["HOLD"] == 1
    cli("batch", 2, "--record", 4, "--decide", "add")
    result = cli("update", 2, "--json").json
    assert (result["added"], result["overlaid"], result["status"]) == (1, 3, "DONE")


def test_a_bad_record_costs_only_itself_and_can_be_saved(cli):
    broken = iso(bib("Broken"))[:40] + b"\x1d"
    result = cli("import", "-", "--update", "--json", stdin=iso(bib("One")) + broken + iso(bib("Two")), status=3).json
    assert (result["read"], result["unreadable"], result["added"], result["errors"]) == (2, 1, 2, 1)
    error = cli("report", "filer", 1, "--json").json[0]
    assert (error["record"], error["code"], error["origin"]) == (
        2,
        "unreadable",
        f"standard input, byte {len(iso(bib('One')))}",
    )
    assert cli("export", "--batch", 1, "--rejects").data == broken


@pytest.mark.parametrize("name", ["missing.mrc", "empty.mrc", "notes.txt", "."])
def test_a_refused_file_gets_one_line_and_leaves_no_batch(cli, name):
    Path("empty.mrc").touch()
    Path("notes.txt").write_text("Dear librarian")
    ran = cli("import", BOOKS, name, status=1)
    assert (ran.out, len(ran.err.splitlines()), batches.count()) == ("", 1, 0)


@pytest.mark.parametrize(
    "words",
    [["update", 9], ["labels", 9], ["report", "filer", 9], ["items", 9, "--one-each"], ["export", "--batch", 9]],
)
def test_an_unknown_batch(cli, words):
    assert "There is no batch 9" in cli(*words, status=1).err


@pytest.mark.parametrize("words", [["import"], ["update", "x"], ["items", 1], ["nonsense"], ["export", "--rejects"]])
def test_wrong_usage(cli, words):
    assert "usage:" in cli(*words, status=2).err


def test_the_menu_needs_a_terminal(cli):
    assert "needs a terminal" in cli(status=1).err


def test_control_characters_never_reach_the_terminal(cli):
    cli("import", "-", "--update", stdin=iso(bib("Red \x1b[31m alert", "099 ## $a A\x1b")))
    cli("items", 1, "--one-each")
    for words in (["search", "alert", "--full"], ["report", "filer", 1], ["labels", 1, "--type", "pocket"]):
        out = cli(*words).out
        assert "␛" in out and "\x1b" not in out


@pytest.mark.parametrize("format_name", FORMATS)
def test_export_gives_back_what_came(cli, format_name):
    Path("in.gz").write_bytes(gzip.compress(BOOKS.read_bytes()))
    cli("import", "in.gz", "--update")
    assert list(map(shown, read(cli("export", "--as", format_name).data))) == list(map(shown, read(BOOKS)))
    assert len(read(cli("export", "--as", format_name, "--search", "history").data)) == 4


def test_a_record_too_long_for_iso_2709_is_refused_by_name(cli):
    cli(
        "import",
        "-",
        "--update",
        stdin=written([bib("Short"), bib("Long one", "505 0# $a " + "x" * 10_000), bib("Last")], "marcxml"),
    )
    ran = cli("export", "-o", "out.mrc", status=3)
    assert "MARC# 2 (Long one)" in ran.err and "MARCXML" in ran.err
    assert [marc.title for marc in pymarc.MARCReader(io.BytesIO(Path("out.mrc").read_bytes()))] == ["Short", "Last"]
    assert len(read(cli("export", "--as", "marcxml").data)) == 3


def test_a_file_appears_whole_or_not_at_all(cli, catalog):
    Path("out.mrc").write_text("earlier")
    cli("export", "--batch", 9, "-o", "out.mrc", status=1)
    assert (Path("out.mrc").read_text(), list(Path().glob(".*.part"))) == ("earlier", [])
    assert "is a database" in cli("export", "-o", catalog, status=1).err
    assert "Cannot write" in cli("export", "-o", "no/folder.mrc", status=1).err


def test_a_library_can_leave_with_its_items(cli):
    cli(
        "import",
        "-",
        "--update",
        stdin=iso(record("001 1", "050 00 $a QA76", "245 00 $a T", "852 ## $b Staff $p old $9 3")),
    )
    cli("items", 1, "--profile", 1)
    add_item(1, ItemValues(barcode="new", year="1999"))
    ran = cli("export", "--items", 1)
    assert shown(read(ran.data)[0], "852") == [
        "852 ## $h QA76 $b Staff $p old $9 3.00",
        "852 ## $h QA76 $b General Collection $p new",
    ]
    assert "no subfield for the year of 1 item" in ran.err


def test_the_jazz_file(cli, corpus):
    assert cli("import", corpus / "items/jazz-949.mrc", "--update", "--json").json["added"] == 1000
    cli("profile", 2, "--tag", 949, "--call-number", "a", "--barcode", "i", "--location", "l", "--volume", "v")
    assert "HUNT-AUDIO (762 items)" in cli("items", 1, "--profile", 2, status=1).err
    assert (
        cli("items", 1, "--profile", 2, "--map", "HUNT-REF=Reference", "--add-locations", "--json").json["created"]
        == 1238
    )
    assert cli("items", 1, "--profile", 2, "--json").json == {"created": 0, "skipped": 1238}
    for name in ("labels.pdf", "labels.txt"):
        assert cli("labels", 1, "-o", name, "--json").json == {"printed": 1238, "left_out": 0}


def test_the_changed_records_overlay_only_their_own(cli, corpus):
    new, changed = corpus / "volume/gpo-new.mrc.gz", corpus / "volume/gpo-changed.mrc.gz"

    def content(data):
        """Without the stamps, and the 066 that Unicode has no use for."""
        made = []
        for one in data.split(b"\x1d")[:-1]:
            head, *fields = one.split(b"\x1e")
            tags = (head[at : at + 3] for at in range(24, len(head), 12))
            made.append(
                [field for tag, field in zip(tags, fields, strict=False) if tag not in (b"005", b"066", b"979")]
            )
        return made

    assert cli("import", new, "--on-duplicate", "add", "--update", "--json").json["added"] == 31748
    before = content(cli("export").data)
    assert before == content(gzip.decompress(new.read_bytes()))
    cli("import", changed, "--on-duplicate", "overlay", "--update", status=3)
    replaced = [(old, now) for old, now in zip(before, content(cli("export").data), strict=False) if old != now]
    assert all(old[0] == now[0] for old, now in replaced)  # The 001.
    assert sum(entry.action == "overlay" and entry.marc_number <= 31748 for entry in entries.every(2, "DONE")) >= 403
