import csv
from datetime import date
from pathlib import Path

import pypdf
import pytest
from making import add_item, bib, load, record, stage

from backoffice.batch.contents import entries
from backoffice.catalog.items.item_values import ItemValues
from backoffice.catalog.library.staff import current_user
from backoffice.catalog.search import shelf
from backoffice.clock import typed_date
from backoffice.output.reports import catalog_reports, heading_reports
from backoffice.text import width

TODAY = date.today().isoformat()


@pytest.fixture(autouse=True)
def filled(catalog):
    load(
        bib("Owls", "001 ocm00000042", "050 00 $a D761 $b .W54", "020 ## $a 0306406152"),
        bib("=SUM(A1) Dvořák", "050 00 $a D21.1.D58 $b 1981", "852 ## $b Attic $p b7"),
        record("001 untitled"),
    )
    add_item(1, ItemValues(barcode="b1", location="Staff", call_number="A1 .A1"), batch=1)
    load(
        bib("Owls", "001 ocm00000042", "050 00 $a D761 $b .W54", "020 ## $a 0306406152", "500 ## $a New"), on="overlay"
    )
    stage(bib("Other", "020 ## $a 0306406152"))


def column(ran, key):
    return [row[key] for row in ran.json]


def test_statuses(cli):
    assert cli("report", "statuses", "--statistics").out.splitlines()[:2] == [
        "Batch  Date        Type    Status       OKP    ERR    DON    DLT    KIL    HLD",
        f"    1  {TODAY}  IMPORT  DONE           0      1      2      0      0      0",
    ]
    assert column(cli("report", "statuses", "--begin", TODAY, "--end", TODAY, "--json"), "held") == [0, 0, 1]
    assert cli("report", "statuses", "--end", "01/15/99", "--json").json == []
    assert "is not a date" in cli("report", "statuses", "--end", "13/45/99", status=1).err


@pytest.mark.parametrize("typed", ["2000-01-22", "01/22/2000", "1/22/00", "01222000", "012200", "20000122"])
def test_dates(typed):
    assert typed_date(typed) == date(2000, 1, 22)


def test_list(cli):
    assert cli("report", "list", 1).out.splitlines()[3].split() == ["1", "42", "DONE", "Owls", "ITEM#", "1"]


def test_details(cli):
    assert "020 ## $a 0306406152" in cli("report", "details", 1).out
    assert "$a International Standard Book Number = 0306406152" in cli("report", "details", 1, "--subfields").out


def test_history(cli):
    assert [(row["batch"], row["action"], row["changes"]) for row in cli("report", "history", 1, "--json").json] == [
        (1, "add", []),
        (2, "overlay", ["+ 500 ## $a New"]),
    ]


def test_filer_for_a_range(cli):
    assert {(row["batch"], row["code"]) for row in cli("report", "filer", 1, 3, "--json").json} >= {
        (1, "no-title"),
        (1, "new-heading"),
        (3, "held"),
    }


def test_errors(cli):
    assert [
        (row["batch"], row["status"]) for row in cli("report", "errors", "--user", current_user(), "--json").json
    ] == [(1, "ERROR"), (3, "HOLD")]
    assert "A bib needs a title" in cli("report", "errors").out
    assert cli("report", "errors", "--user", "nobody", "--json").json == []


def test_duplicates_by_number_and_by_key(cli):
    load(bib("Barn owls", "020 ## $a 9780306406157"), on="add")
    load(
        *(
            bib(title, "260 ## $b Fen Press $c 1999", f"300 ## $a {pages}")
            for title, pages in [("Larks.", "x, 90 p."), ("LARKS", "90 pages"), ("Larks", "200 p.")]
        ),
        on="add",
    )
    assert [
        (row["group"], row["marc_number"], row["shared"][:5]) for row in cli("report", "duplicates", "--json").json
    ] == [
        (1, 5, "title"),
        (1, 6, "title"),
        (2, 1, "ISBN "),
        (2, 4, "ISBN "),
    ]


def test_statistics(cli):
    for words in (["owls"], ["nothing"], ["1", "--by", "marc-number"]):
        cli("search", *words)
    rows = {row["kind"]: (row["searches"], row["hits"]) for row in cli("report", "statistics", "--json").json}
    assert (rows["Keyword"], rows["Number"], rows["Title"], rows["Total"]) == ((2, 1), (1, 1), (0, 0), (3, 2))
    assert "#" * 50 in cli("report", "statistics").out
    assert cli("report", "statistics", "--year", 1999, "--json").json[-1]["searches"] == 0


def test_shelflist(cli):
    assert column(cli("report", "shelflist", "--json"), "call_number") == ["A1 .A1", "D21.1.D58 1981"]
    assert column(cli("report", "shelflist", "--start", "D10", "--stop", "D", "--json"), "marc_number") == [2]
    assert column(cli("report", "shelflist", "--location", "staff", "--json"), "call_number") == ["A1 .A1"]


def test_new_acquisitions_and_items(cli):
    assert column(cli("report", "new-acquisitions", "--json"), "acquired") == [TODAY, TODAY]
    assert cli("report", "new-acquisitions", "--since", "2000-01-01", "--end", "2000-12-31", "--json").json == []
    assert column(cli("report", "items", "--json"), "barcode") == ["b1"]


def test_a_profile_is_previewed_with_its_steps(cli):
    assert "! There is no location Attic." in cli("report", "holdings", 1).out
    cli("profile", 1, "--step", "location", "lookup", "attic=Staff", "--step", "barcode", "replace", r"b(\d)", r"x\1")
    cli(
        "profile",
        1,
        "--step",
        "barcode",
        "case",
        "upper",
        "--step",
        "barcode",
        "prefix",
        "39",
        "--step",
        "copy",
        "default",
        "1",
    )
    (row,) = cli("report", "holdings", 1, "--json").json
    assert (row["location"], row["barcode"], row["copy"], row["problem"]) == ("Staff", "39X7", "1", "")
    assert "not a valid pattern" in cli("profile", 1, "--step", "copy", "replace", "(", status=1).err


def test_files_of_each_kind(cli):
    for name in ("s.txt", "s.csv", "s.pdf"):
        cli("report", "shelflist", "-o", name)
    assert "=SUM(A1) Dvořák" in Path("s.txt").read_text(encoding="utf-8")
    assert "=SUM(A1) Dvořák" in pypdf.PdfReader("s.pdf").pages[0].extract_text()
    rows = list(csv.DictReader(Path("s.csv").read_text(encoding="utf-8-sig").splitlines()))
    assert [row["title"] for row in rows] == ["Owls", "'=SUM(A1) Dvořák"]


def test_reports_are_the_same_in_whatever_stretches_they_are_read(cli, monkeypatch):
    load(
        bib("A", *(f"650 #0 $a Topic {one}" for one in range(5))),
        bib("B", "050 00 $a A1"),
        record("001 second"),
        bib("C"),
        bib("D"),
        record("001 third"),
    )
    asked = [("filer", 4), ("new-acquisitions",), ("shelflist",), ("no-authority",)]
    whole = [cli("report", *words, "--json").json for words in asked]
    monkeypatch.setattr(entries, "STRETCH", 2)
    for module in (catalog_reports, heading_reports, shelf):
        monkeypatch.setattr(module, "_STEP", 2)
    assert [cli("report", *words, "--json").json for words in asked] == whole
    assert ([row["record"] for row in whole[0] if row["level"] == "error"], len(whole[1])) == ([3, 6], 6)


def test_wide_characters_keep_the_columns_in_line(cli):
    load(bib("図書館" * 20), bib("Library " * 20))
    for number in (4, 5):
        add_item(number, ItemValues())
    assert len({width(line.partition("ITEM#")[0]) for line in cli("report", "list", 4).out.splitlines()[-2:]}) == 1


def test_a_long_title_stays_in_its_column_of_a_pdf(cli):
    load(bib("Lengthy " * 20))
    cli("report", "shelflist", "-o", "out.pdf")
    starts = []
    pypdf.PdfReader("out.pdf").pages[0].extract_text(
        visitor_text=lambda text, _, at, *__: "Lengthy" in text and starts.append(at[4])
    )
    assert (len(starts), len(set(starts))) == (3, 1)


def test_a_large_batchs_sums_follow_what_is_filed_later(cli, monkeypatch):
    monkeypatch.setattr(entries, "STRETCH", 2)

    def new_headings():
        (line,) = [line for line in cli("report", "filer", 5).out.splitlines() if "(new-heading)" in line]
        return int(line.split()[0])

    load(bib("Herons", "001 h"))
    load(bib("Herons again", "001 h"), *(bib(f"Owls {number}") for number in range(5)))
    assert new_headings() == 5
    cli("batch", 5, "--record", 1, "--decide", "add")
    cli("update", 5)
    assert new_headings() == 6
