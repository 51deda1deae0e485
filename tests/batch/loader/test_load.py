"""The unattended loader."""

import sys
from pathlib import Path

import pytest
from making import FIXED, LEADER, authority, bib, exported, found, holdings, iso, load, patron, read, shown, written

from backoffice.batch.intake import importing
from backoffice.batch.loader import loader
from backoffice.batch.vload import options, spelling
from backoffice.catalog import records
from backoffice.catalog.items import items
from backoffice.catalog.library import table_edits, tables
from backoffice.catalog.progress import Progress
from backoffice.inputs.sources import Source
from backoffice.marc.validation import validation

ISBN = "020 ## $a 9780306406157"
OLD, NEW = bib("Owls", ISBN, "590 ## $a Gift"), bib("Owls", ISBN, "500 ## $a Revised")


def leading(marc, at, code):
    return marc.with_leader(LEADER[:at] + code + LEADER[at + 1 :])


def notes():
    return [" ".join(one.value("a") for one in marc.select("049", "500", "590")) for marc in read(exported())]


@pytest.mark.parametrize(
    ("words", "incoming", "status", "left"),
    [
        ("", NEW, 0, ["Gift", "Revised"]),
        ("-x020{0}", NEW, 0, ["Gift"]),
        ("-x020{1}", NEW, 0, ["Revised"]),
        ("-x020{2}", NEW, 3, ["Gift"]),
        ("-x020{4} -UABC", NEW, 0, ["ABC Gift"]),
        ("-x020{5}", leading(NEW, 17, "3"), 0, ["Revised"]),
        ("-x020{6}", leading(NEW, 17, "3"), 0, ["Gift"]),
        ("-x020{6}", NEW, 0, ["Gift", "Revised"]),
        ("-x020{M} -rM{T590/E//I}", NEW, 0, ["Revised Gift"]),
        ("-x022{1} -x020{0}", NEW, 0, ["Gift"]),
        ("-x020{1}", bib("Another book", ISBN), 3, ["Gift"]),
        ("-x020{1} --overlay-doubtful", bib("Another book", ISBN), 0, [""]),
        ("-c5 -x020{1}", NEW, 3, ["Gift"]),
        ("-s0", NEW, 0, ["Gift"]),
        ("-s2", NEW, 3, ["Gift"]),
        ("-x020{1} -O0", leading(NEW, 5, "d"), 0, ["Revised"]),
        ("-x020{1} -C1", bib("Owls", ISBN, "005 19990101000000.0"), 0, ["Gift"]),
        ("-x020{1} -b5", NEW, 0, ["Gift"]),
        ("-x020{1} -v1", NEW, 0, ["Gift"]),
        ("-9 1 -x020{1}", bib("Owls", ISBN, "999 ## $a LOADOPT $x 020{0}"), 0, ["Gift"]),
        ("--load-profile 'Keep local fields'", NEW, 0, ["Revised Gift"]),
    ],
)
def test_what_becomes_of_a_duplicate(cli, words, incoming, status, left):
    load(OLD)
    cli("load", *options.words_of(words), stdin=iso(incoming), status=status)
    assert notes() == left


@pytest.mark.parametrize(
    ("words", "data"),
    [
        ("-x020{3}", iso(NEW)),
        ("-c3 -x020{1}", iso(NEW)),
        ("-x020{1}", iso(leading(NEW, 5, "d"))),
        ("-X101", b"vtls001\r\n"),
    ],
)
def test_ways_to_delete(cli, words, data):
    load(OLD)
    assert cli("load", *words.split(), "--json", stdin=data).json["deleted"] == 1
    cli("undo", 2)
    assert notes() == ["Gift"]


def test_what_options_do_to_a_record(cli):
    linked = bib("Mir", FIXED, "100 1# $6 880-01 $a Lev", "880 1# $6 100-01 $a Лев", "880 1# $6 100-01 $a Λεβ")
    cli("load", "-l1", "-81", "-31", "-wAcme", "-UABC", stdin=iso(linked))
    assert shown(records.get(1)) == [
        FIXED, "035 ## $a (TMUA)левmir", "039 ## $w Acme", "049 ## $a ABC", "100 1# $a Лев", "245 00 $a Mir",
        "880 1# $6 100-00 $a Λεβ", "921 1# $6 100 $a Lev",
    ]  # fmt: skip
    cli("load", "--mask-records", "--xml-element-name", "record", stdin=written([bib("Owls", FIXED)], "marcxml"))
    assert (found("owls"), records.get(2).control("008")[:6] == FIXED[4:10]) == ([], False)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_an_option_file_and_a_range(cli, encoding):
    Path("o.txt").write_bytes("# Nightly\r\n–S2L2\r\n\r\n-x020\\{1\\}  \r\n".encode(encoding))
    Path("in.mrc").write_bytes(iso(*map(bib, "ABCD")))
    cli("load", "-@", "o.txt", "--input-file", "in.mrc")
    assert [one.values("245", "a") for one in read(exported())] == [["B"], ["C"]]


@pytest.mark.parametrize("option", [*spelling.REFUSED, "-Z", "--nonsense"])
def test_no_option_is_silently_ignored(cli, option):
    assert option in cli("load", option + "1" * (len(option) == 2), stdin=iso(OLD), status=2).err
    assert records.is_empty()


def test_the_manual_lists_every_option():
    manual = (Path(__file__).parents[3] / "docs/loading.md").read_text()
    assert [name for name in [*spelling.EVERY, *spelling.REFUSED] if f"`{name}" not in manual] == []


def test_the_logs(cli):
    cli("load", stdin=iso(OLD, bib("")), status=3)
    assert "Records not saved: 1" in next(Path().glob("vload_statistics_*.log")).read_text()
    assert "no-title error" in next(Path().glob("vload_errors_*.err")).read_text()


def test_a_load_that_is_killed_before_its_first_record_is_resumed(cli, monkeypatch):
    data = iso(*map(bib, "AB"))
    with monkeypatch.context() as killing, pytest.raises(SystemExit):
        killing.setattr(importing, "_stage_all", lambda *_: sys.exit())
        loader.load(options.parse([]), Source.of("standard input", data), Progress())
    cli("load", "--resume", 1, stdin=data)
    assert [one.values("245", "a")[0] for one in read(exported())] == list("AB")


def test_a_stopped_load_is_resumed(cli, monkeypatch):
    monkeypatch.setattr(importing, "_CHUNK_RECORDS", 2)
    data, progress = iso(*map(bib, "ABCDE")), Progress()
    progress.stopping = True
    assert loader.load(options.parse([]), Source.of("standard input", data), progress).imported.read == 2
    assert "not the input" in cli("load", "--resume", 1, stdin=iso(bib("Longer"), OLD), status=1).err
    cli("load", "--resume", 1, stdin=data)
    assert [one.values("245", "a")[0] for one in read(exported())] == list("ABCDE")


def copies():
    return [held.values for held in items.of_bib(1)]


def with_item(subfields, *more):
    return iso(bib("Owls", "001 1", f"949 ## {subfields}", *more))


def test_items_are_made_updated_by_epn_and_taken_back(cli):
    cli("load", "-c10", stdin=with_item("$A VIRTUAITEM $D 1 $X 1 $6 B1 $d E1 $V 1250 $F 2 $a QL1"))
    cli("load", "-c12", stdin=with_item("$A VIRTUAITEM $D 1 $X 1 $a QL2 $d E1"))
    assert [(item.barcode, item.call_number) for item in copies()] == [("B1", "QL2")]
    cli("undo", 2)
    assert [(item.barcode, item.price, item.call_number) for item in copies()] == [("B1", "12.50", "QL1")]


@pytest.mark.parametrize(
    ("words", "subfields", "status", "made"),
    [
        ("", "$A VIRTUAITEM $D 1 $6 B", 3, []),
        ("-D1 -B1", "$A VIRTUAITEM $D 777 $6 B", 0, ["B"]),
        ("", "$A VIRTUAITEM $D 777 $X 1 $6 B", 3, []),
        ("", "$D 1 $X 1 $6 B", 0, []),
        ("-L0", "$D 1 $X 1 $6 B", 0, ["B"]),
        ("-paAdDxX", "$a VIRTUAITEM $d 1 $x 1 $6 B", 0, ["B"]),
        ("", "$A VIRTUAITEM $D 1 $X 1 $6 B $z 2020", 0, []),
        ("-z1", "$A VIRTUAITEM $D 1 $X 1 $6 B $z 2020", 0, ["B"]),
        ("", "$A VIRTUAITEM $D 1 $X 1 $6 B $H 20209999", 3, []),
    ],
)
def test_item_options(cli, words, subfields, status, made):
    cli("load", "-c10", *words.split(), stdin=with_item(subfields), status=status)
    assert [item.barcode for item in copies()] == made


def test_items_from_852s_unless_the_location_has_some(cli):
    for barcode in ("B1", "B2"):
        cli("load", "-c10", "-h2", "-k1", stdin=iso(bib("Owls", "001 1", f"852 ## $b 1 $h QL1 $p {barcode}")))
    assert [(item.barcode, item.call_number) for item in copies()] == [("B1", "QL1")]


def test_an_empty_option_file_does_not_replace_a_profile(cli):
    Path("o.txt").write_text("-c10\n")
    cli("load-profile", "Weekly", "--from-file", "o.txt")
    Path("o.txt").write_text("")
    assert "no options" in cli("load-profile", "Weekly", "--from-file", "o.txt", status=1).err
    assert "-c10" in cli("load-profile", "Weekly").out


def test_a_profile_keeps_detection_and_passes_over_what_is_needless(cli):
    Path("o.txt").write_text("-d10 -d1 -f1 --indexing-disabled")
    assert cli("load-profile", "Weekly", "--from-file", "o.txt").out == "-d1\n"


def item_for(parent):
    return f"949 ## $A VIRTUAITEM $X 1 $6 B1 {parent}"


@pytest.mark.parametrize(
    ("option", "control", "parent", "marc_number"),
    [
        ("-c10", "a", "$B 101 2", 2),
        ("-c12", "a", "$B 101 2", 2),
        ("-c10", "vtls000000002", "$B 101 2 $C 101 2", 4),
        ("-c10", "a", "$B 104 3 $C 101 2", 2),
        ("-c10", "a", "$B 104 3 $C 101 77", None),
        ("-c10", "a", "$B 101 1", None),
        ("-c10", "a", "$B 101 3", None),
        ("-c12", "a", "$B 101 999", None),
    ],
)
def test_an_item_goes_to_the_parent_that_it_names(cli, option, control, parent, marc_number):
    load(bib("Larks", "001 vtls000000077"), bib("Rooks", "001 r"), holdings("004 r", "852 ## $b Staff"))
    cli("load", option, stdin=iso(bib("Owls", f"001 {control}", item_for(parent))), status=0 if marc_number else 3)
    assert (items.barcode_owner("B1") or (None, None))[1] == marc_number
    if marc_number:
        cli("undo", 2)
        assert items.barcode_owner("B1") is None
    cli("check")


def test_the_gravest_status_counts_and_unknown_codes_are_reported(cli):
    cli("load", "-c10", stdin=with_item("$A VIRTUAITEM $X 1 $6 B1 $s 2 $s 4:20200102 $s 2400 $G 30000"))
    assert [(item.status, item.missing_since) for item in copies()] == [("Missing", "2020-01-02")]
    report = cli("report", "filer", 1).out
    assert "no status 2400" in report and "no location 30000" in report


def test_a_row_takes_a_code_unless_that_is_taken_or_the_row_is_in_use(cli):
    cli("load", "-c10", stdin=with_item("$A VIRTUAITEM $X 1 $D 1"))
    table_edits.settle_locations({"REF": "Reference"})
    cli("table", "location", "Reference", "--code", 10000)
    assert tables.Codes().find("location", "REF") == 10000
    for row, code, said in [("Annex", 10000, "already"), ("Annex", "x", "number"), ("General Collection", 5, "in use")]:
        assert said in cli("table", "location", row, "--code", code, status=1).err
    assert "cannot be changed" in cli("table", "status", "On Loan", "--code", 77, status=1).err


def test_an_oclc_number_is_not_given_a_second_035(cli):
    incoming = authority("150 ## $a Owls", "001 ocm00112267", "035 ## $a (OCoLC)112267")
    cli("load", "--always-auto-generate-035-tag", stdin=iso(incoming))
    assert shown(records.get(1), "035") == ["035 ## $a (OCoLC)112267"]


@pytest.mark.parametrize("tracings", [["150 ## $a Kauz"], ["150 ## $a Eulen", "450 ## $a Kauz"]])
def test_the_catalogs_4xx_is_qualified_as_previewed_and_an_undo_takes_that_back(cli, tracings):
    load(authority("150 ## $a Sonderling", "035 ## $a (X)3", "450 ## $a Kauz"))
    cli("load", "-b1", "--prevent-authority-4xx-conflicts", "ANY", stdin=iso(authority(*tracings, "035 ## $a (X)2")))
    assert "Kauz $z (X)3" in cli("preview", 2).out
    cli("update", 2)
    assert (shown(records.get(1), "450"), records.count(None)) == (["450 ## $a Kauz $z (X)3"], 2)
    cli("undo", 2)
    assert (shown(records.get(1), "450"), records.count(None)) == (["450 ## $a Kauz"], 1)
    cli("check")


def test_a_patrons_security_clearance_is_known():
    assert [
        one for one in validation.check(patron("P1", "Li", "355 ## $a Secret"), validation.USUAL) if one.tag == "355"
    ] == []
