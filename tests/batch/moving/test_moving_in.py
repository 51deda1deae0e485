import json
from pathlib import Path

import pytest
from driving import menu
from making import FIXED, authority, bib, holdings, iso, load, raw, readings, record, shown

from backoffice.batch.contents import batches
from backoffice.batch.intake import importing
from backoffice.batch.moving import moving_in, recognition
from backoffice.catalog import records
from backoffice.catalog.library import tables
from backoffice.catalog.progress import Progress
from backoffice.inputs.sources import Source


def moved(cli, *exported, words=(), status=0):
    Path("old.mrc").write_bytes(iso(*exported))
    return cli("migrate", "old.mrc", "--update", "--json", *words, status=status)


def held(cli, *keys):
    rows = sorted(cli("report", "items", "--json").json, key=lambda row: row["item"])
    return [tuple(row[key] for key in keys) if len(keys) > 1 else row[keys[0]] for row in rows]


def kept(cli):
    return [json.loads(details or "{}") for details in held(cli, "details")]


USUAL = ("barcode", "shelved_as", "location", "type", "state", "copy", "volume", "price", "acquired")
WANTED = ("B1", "FIC MOS", "Hall", "DVD", "missing", "2", "v.3", "12.95", "2019-03-14")


@pytest.mark.parametrize(
    ("system", "fields", "differing"),
    [
        ("koha", ["952 ## $1 1 $a MAIN $c Hall $d 2019-03-14 $g 12.95 $h v.3 $o FIC MOS $p B1 $t 2 $y DVD"], {}),
        ("koha", ["995 ## $2 1 $b MAIN $e Hall $5 2019-03-14 $p 12,95 $v v.3 $k FIC MOS $f B1 $6 2 $r DVD"], {}),
        (
            "evergreen",
            ["852 4# $a x $b BR1 $b BR1 $c Hall $k FIC $j MOS $g DVD $p B1 $s Lost $y $12.95 $t 2"],
            {"volume": "", "acquired": ""},
        ),
        ("sirsi", [
"999 ## $a FIC MOS $v v.3 $w DEWEY $c 2 $i B1 $k LOST-ASSUM $l Hall $m M $p $12.95 $t DVD $u 3/14/2019",], {}),
        ("sirsi", [
"949 ## $a FIC MOS $v v.3 $w DEWEY $c 2 $i B1 $k MISSING $l Hall $m M $p 12.95 $t DVD $u 14/3/2019",], {}),
        ("sierra", ["945 ## $a FIC $b MOS $c v.3 $g 2 $i B1 $l Hall $p $12.95 $s m $t DVD $y .i1 $z 03-14-19"], {}),
        (
            "sierra",
            [
"852 ## $a .i9 $b x $h Z", "852 ## $a .i1 $b Hall $h FIC MOS $3 v.3", "876 ## $a .i1 $j $ $p B1 $t 2 $y DVD",],
            {"price": "", "acquired": ""},
        ),
        (
            "destiny",
            ["852 ## $p B1 $a West $b Hall $9 p12.95usd $x COPYID:7 $x FSC@aRegular@c20190314@ev.3 $h FIC $i MOS $t 2"],
            {"type": "Book", "state": "available"},
        ),
        (
            "alma",
            ["ITM ## $a 231 $b B1 $c FIC MOS $w MAIN $x Hall"],
            {"type": "Book", "state": "available", "copy": "", "volume": "", "price": "", "acquired": ""},
        ),
        (
            "alma",
            [
"852 ## $b M $c Hall $h FIC $i MOS $8 22",
"876 ## $a 2312345678901 $8 22 $p B1 $j Lost $t 2 $3 v.3 $c 12.95 $d 20190314",],
            {"type": "Book"},
        ),
        (
            "virtua",
            [
"949 ## $A VIRTUAITEM $D Hall $6 B1 $F 2 $9 v.3 $V 1295 $1 201903141200 $s 4705:20200101",
"949 ## $A VIRTUAITEMCALLNUMBER $a FIC MOS",],
            {"type": "Book", "state": "away"},
        ),
        (
            "unknown",
            ["960 ## $n B1000 $q FIC MOS $r Hall $s Lost $t DVD $u 12.95 $v v.3 $w 2 $x 2019-03-14"],
            {"barcode": "B1000"},
        ),
    ],
)  # fmt: skip
def test_each_system_is_recognised_and_its_copy_arrives(cli, system, fields, differing):
    result = moved(cli, bib("Harbour", *fields)).json
    assert (result["system"], result["copies"], result["left_out"]) == (system, result["items"], [])
    assert held(cli, *USUAL)[0] == tuple((dict(zip(USUAL, WANTED, strict=True)) | differing).values())
    assert shown(records.get(1)) == ["245 00 $a Harbour"]


@pytest.mark.parametrize(
    ("field", "status", "state"),
    [
        ("952 ## $0 0 $1 0 $4 0 $7 0 $a M $p 1", "Available", "available"),
        ("952 ## $1 2 $a M $p 1", "Long Overdue", "missing"),
        ("952 ## $1 3 $a M $p 1", "Lost and Paid For", "missing"),
        ("952 ## $1 9 $a M $p 1 $q 2020-01-01", "Lost", "missing"),
        ("952 ## $0 1 $1 1 $a M $p 1", "Withdrawn", "withdrawn"),
        ("952 ## $a M $p 1 $q 2020-01-01", "On Loan", "out"),
        ("952 ## $a M $p 1 $q 0000-00-00", "Available", "available"),
        ("952 ## $7 -1 $a M $p 1", "On Order", "away"),
        ("952 ## $7 1 $a M $p 1", "Non-circulating", "available"),
        ("952 ## $4 1 $a M $p 1", "Damaged", "away"),
        ("999 ## $i 1 $w LC $k CHECKEDOUT $l STACKS", "On Loan", "out"),
        ("999 ## $i 1 $w LC $l DISCARD", "Withdrawn", "withdrawn"),
        ("999 ## $i 1 $w LC $k STACKS $l STACKS", "Available", "available"),
        ("999 ## $i 1 $w LC $k INTRANSIT $l STACKS", "INTRANSIT", "away"),
        ("945 ## $i 1 $l 2 $s - $h 01-02-26", "On Loan", "out"),
        ("945 ## $i 1 $l 2 $s - $h   -  -  ", "Available", "available"),
        ("945 ## $i 1 $l 2 $s w", "Withdrawn", "withdrawn"),
        ("945 ## $i 1 $l 2 $s 1", "1", "away"),
        ("852 4# $b A $b A $c S $j X $p 1 $z Checked out", "On Loan", "out"),
        ("852 4# $b A $b A $c S $j X $p 1 $s Discard/Weed", "Withdrawn", "withdrawn"),
        ("852 4# $b A $b A $c S $j X $p 1 $s Available $x noncirculating", "Non-circulating", "available"),
    ],
)
def test_a_status_keeps_its_meaning_wherever_it_stands(cli, field, status, state):
    moved(cli, bib("Harbour", field))
    assert (held(cli, "status", "state"), cli("check", "--json").json["problems"]) == ([(status, state)], [])


def test_their_numbers_are_never_our_row_numbers(cli):
    moved(cli, bib("Harbour", "945 ## $i 1 $l 2 $t 2 $s -", "945 ## $i 2 $l 3 $t 3 $s m", "945 ## $i 3 $l 4 $t 4 $s -"))
    assert held(cli, "location", "type") == [("2", "2"), ("3", "3"), ("4", "4")]


def test_what_has_no_field_or_does_not_fit_is_kept_with_the_item(cli):
    moved(cli, bib("Harbour", "952 ## $a M $p 1 $g gift $t 2a $d soon $l 14 $s 2021-05-06 $k odd $x One $x Two"))
    assert kept(cli) == [{"Branch": "M", "L": "14", "2": "20210506", "952 $k": "odd"}]
    assert held(cli, "staff_note") == ["One\nTwo [Date acquired: soon] [Price: gift] [Copy: 2a]"]
    (row,) = cli("report", "weeding", "--years", "1", "--json").json
    assert (row["uses"], row["last_used"]) == (14, "2021-05-06")


def test_branches_that_share_a_location_keep_it_apart(cli):
    moved(cli, bib("Harbour", "952 ## $a N $c Hall $p 1", "952 ## $a S $c Hall $p 2", "952 ## $a S $c Attic $p 3"))
    assert held(cli, "location") == ["N Hall", "S Hall", "Attic"]


TWINS = [
    bib("Harbour", f"001 a{n}", "010 ## $a 84047775", "020 ## $a 0306406152", f"852 ## $b Staff $p 300{n}")
    for n in (1, 2)
]


def test_the_books_balance(cli):
    untitled = record("001 x", "852 ## $b Staff $p 7")
    ran = moved(cli, *TWINS, bib("Other", "852 ## $b Staff $p 3001 $p 8"), untitled, status=3)
    assert (ran.json["copies"], ran.json["items"], held(cli, "barcode")) == (5, 3, ["3001", "3002", "8"])
    assert [(one["record"], one["barcode"], one["reason"][:26]) for one in ran.json["left_out"]] == [
        (3, "3001", "Bar code 3001 is already o"),
        (4, "7", "Its record is in error. A "),
    ]
    assert "Record 3: no item for 3001." in ran.err


def test_it_is_previewed_and_undone_whole(cli):
    Path("old.mrc").write_bytes(iso(bib("A", "952 ## $a M $p 1 $1 2"), bib("B", "952 ## $a M $p 1")))
    foreseen = cli("migrate", "old.mrc", "--json", status=3).json
    assert (records.count(), tables.Codes().find("location", "M")) == (0, None)
    assert "+ new status Long Overdue, meaning missing" in cli("preview", 1).out
    done = cli("migrate", "old.mrc", "--json", "--update", status=3).json
    assert (done["batch"], done["items"], done["left_out"]) == (1, 1, foreseen["left_out"])
    cli("undo", 1)
    assert (records.count(), held(cli, "barcode")) == (0, [])


def test_moving_in_twice_makes_nothing_twice(cli):
    exported = [*TWINS, bib("No number", "852 ## $b Staff $p 9"), authority("150 ## $a Owls", "010 ## $a sh85-1")]
    moved(cli, *exported)
    again = moved(cli, *exported, status=3).json
    assert (again["added"], again["items"], again["errors"], len(again["left_out"])) == (0, 0, 0, 3)


def test_a_move_that_was_stopped_goes_on(cli, monkeypatch):
    monkeypatch.setattr(importing, "_CHUNK_RECORDS", 2)
    Path("old.mrc").write_bytes(iso(*(bib(f"Book {n}", f"952 ## $a M $p {n}") for n in range(1, 8))))
    export = moving_in.open_export([Source.file(Path("old.mrc"))], Progress())
    survey, stopping = moving_in.survey_export(export, recognition.recognised(export.sample), Progress()), Progress()
    stopping.stopping = True
    assert moving_in.stage(export, survey, stopping).read == 2
    result = cli("migrate", "old.mrc", "--update", "--json").json
    assert (result["batch"], result["read"], result["items"], batches.count()) == (1, 7, 7, 1)


def test_standard_input_is_read_as_often_as_it_is_needed(cli):
    assert cli("migrate", "-", "--update", "--json", stdin=iso(*TWINS)).json["items"] == 2


def test_codes_and_subfields_can_be_corrected(cli):
    exported = bib("Harbour", "960 ## $a 1001 $b ref $c x $d 77")
    words = [
        "--subfield",
        "c=status",
        "--subfield",
        "d=accession",
        "--map",
        "ref=Reference",
        "--map",
        "status:x=missing",
    ]
    moved(cli, exported, words=words)
    assert held(cli, "barcode", "location", "status", "state", "accession") == [
        ("1001", "Reference", "x", "missing", "77")
    ]
    for wrong, said in (("--map=zz=Staff", "that the file has"), ("--tag=961", "It has: 960"), ("--from=x", "koha")):
        assert said in moved(cli, exported, words=[wrong], status=1).err


def test_an_earlier_systems_copies_stay_in_the_record_and_are_spoken_of(cli):
    ran = moved(cli, bib("Harbour", "952 ## $a M $p 1", "999 ## $a X $i 77 $l OLD $w LC"))
    assert (held(cli, "barcode"), "The 999s look like copies too" in ran.err) == (["1"], True)


def test_a_holdings_records_copies_go_to_its_bib(cli):
    moved(
        cli, bib("Harbour", "001 a"), holdings("004 a", "852 ## $b M $c Hall $h X", "876 ## $a 1 $p 1", "876 ## $p 2")
    )
    assert (held(cli, "marc_number", "location"), shown(records.get(2), "852", "876")) == (
        [(1, "Hall"), (1, "Hall")],
        ["852 ## $b M $c Hall $h X"],
    )


@pytest.mark.parametrize("answer", ["overlay", "cancel"])
def test_twins_cost_no_copy_under_a_profile(cli, answer):
    load(*TWINS, on=answer)
    assert "2 copies found = 2 items made + 0 left out" in cli("items", 1, "--profile", 1, "--json").err
    assert held(cli, "barcode") == ["3001", "3002"]
    assert "2 copies found = 0 items made + 2 left out" in cli("items", 1, "--profile", 1).out


def test_a_load_ends_with_the_balance(cli):
    tags = ["949 ## $A VIRTUAITEM $X 1 $6 1", "949 ## $A VIRTUAITEM $X 99 $6 2", "852 ## $b Staff $p 1"]
    ran = cli("load", "-c10", "--holdings-profile", "1", "--json", stdin=iso(bib("A", *tags)), status=3).json
    assert (ran["copies"], ran["items"], sorted(one["barcode"] for one in ran["left_out"])) == (3, 1, ["1", "2"])


@pytest.mark.parametrize(
    ("field", "wanted"),
    [
        ("852 4# $a x $b Staff $b Staff $c Stacks $j FIC MOS $p 1 $t 1", [("1", "")]),
        ("852 ## $k J $k REF $h 599 $i ABC $p 1", [("1", "J REF 599 ABC")]),
        ("852 ## $h A $h B", [("", "A B")]),
        ("852 ## $h A $p 1 $h B $p 2", [("1", "A"), ("2", "B")]),
        ("852 ## $k J $k REF $k X $h A $p 1 $p 2", [("1", "J REF X A"), ("2", "J REF X A")]),
        ("852 ## $b Staff $b Reference $h A", [("", "A"), ("", "A")]),
    ],
)
def test_when_a_repeated_subfield_is_a_further_copy(cli, field, wanted):
    load(bib("Harbour", field))
    cli("items", 1, "--profile", 1)
    assert held(cli, "barcode", "shelved_as") == wanted


def test_sierras_greek_is_read():
    (reading,) = readings(raw((b"245", b'00\x1fa\x1bgNfbj"\x1bs \x1bgab\x1bs'), coding=b" "))
    assert reading.record.values("245", "a") == ["Λεβή αβ"]


@pytest.mark.parametrize(
    ("name", "system", "bibs", "copies"),
    [
        ("systems/aleph-sequential.txt", "unknown", 92, 0),
        ("systems/evergreen-852.mrc", "evergreen", 3, 3),
        ("systems/orders-970.mrc", "brodart", 11, 88),
        ("systems/sierra-852-876.mrc", "sierra", 1, 145),
        ("systems/sierra-braces.mrc", "unknown", 8, 0),
        ("items/jazz-949.mrc", "sirsi", 1000, 1238),
        ("items/nepali-852.mrc", "marc21", 96, 96),
    ],
)
def test_real_exports_come_in_and_balance(cli, corpus, name, system, bibs, copies):
    result = cli("migrate", corpus / name, "--update", "--json").json
    assert [result[key] for key in ("system", "added", "copies", "items")] == [system, bibs, copies, copies]


async def test_an_empty_catalog_offers_it_and_one_screen_maps_the_codes(cli):
    Path("old.mrc").write_bytes(iso(bib("A", FIXED, "945 ## $i 1 $l 2 $s x", "945 ## $i 2 $l 2 $s m")))
    async with menu(welcome=True) as keys:
        await keys.press("m")
        await keys.type("old.mrc", "enter")
        await keys.sees(
            "From Sierra: 1 record, with 2 copies", "Location 2 2 2 (new)", "Status x 1 x (new, means away)"
        )
        await keys.press("enter")
        await keys.type("reference", "enter", "enter", "down", "right", "enter")
        await keys.sees("Location 2 2 Reference", "x (new, means missing)")
        await keys.press("f10")
        await keys.sees("The first titles will be:", "1, Reference, x", "2, Reference, Missing")
        await keys.press("f10", "n")
        await keys.sees("Batch Control", "2 copies found = 2 items made + 0 left out")
        await keys.press("u")
    assert held(cli, "location", "state") == [("Reference", "missing")] * 2


async def test_a_guess_is_corrected_on_the_screen(cli):
    Path("old.mrc").write_bytes(iso(bib("A", "960 ## $a 1001 $b ref $c 77a")))
    async with menu() as keys:
        await keys.press("+")
        await keys.type("old.mrc", "enter")
        await keys.sees("Are the 960s copies?", "$a 1001 bar code")
        await keys.press("y")
        await keys.sees("960 $a 1001 < Bar code >", "960 $c 77a < Keep it with the item >")
        await keys.fill(c="accession")
        await keys.press("enter", "f10", "f10")
        await keys.sees("Do these books have spine labels already?")
        await keys.press("y", "u")
    assert held(cli, "barcode", "accession") == [("1001", "77a")]
    assert batches.policy(batches.get(1)).are_labelled


def test_kohas_own_record_numbers_are_not_taken_for_copies(cli):
    exported = [bib(f"Book {n}", f"952 ## $a M $p 3900{n}", f"999 ## $c {n} $d {n}") for n in range(10001, 10009)]
    assert "look like copies" not in moved(cli, *exported).err


KOHAS = bib("Owls", "952 ## $a MAIN $b MAIN $o FIC MOS $p B1 $y BK")


def test_a_first_import_of_an_old_catalog_points_to_a_move(cli):
    said = cli("import", "-", stdin=iso(KOHAS)).err
    assert "The 952s look like copies from Koha" in said
    assert "cancel or undo batch 1, and use `migrate`" in said


async def test_so_does_the_import_screen():
    Path("old.mrc").write_bytes(iso(KOHAS))
    async with menu() as keys:
        await keys.press("i", *"old.mrc", "f10")
        await keys.sees("The 952s look like copies from Koha")


def test_other_imports_say_nothing_of_a_move(cli):
    for one in (bib("Larks"), bib("Wrens", "852 ## $b Hall $p B2")):
        assert "migrate" not in cli("import", "-", stdin=iso(one)).err
    moved(cli, KOHAS)
    assert "migrate" not in cli("import", "-", stdin=iso(KOHAS), status=None).err
