"""Matching by numbers and description together, on each road into the catalog."""

import re
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st
from making import LEADER, bib, iso, load, record, shown, stage, update

from backoffice.batch.contents import entries
from backoffice.batch.duplicates import certain_or_doubtful, decisions
from backoffice.catalog import records
from backoffice.catalog.items import items
from backoffice.marc.matching import aspects, evidence
from backoffice.store.states import OnDuplicate

ISBN, UPC = "020 ## $a 9780306406157", "024 1# $a 012345678905"
LEE, OF_2018, PAGES = "100 1# $a Lee, Ann.", "264 #1 $a Leeds : $b Pond Press, $c 2018.", "300 ## $a 200 pages"
OWL = bib("The barn owl : $b a life / $c Ann Lee.", "001 f1", ISBN, LEE, OF_2018, PAGES)
KEEP_LOCAL = ("--load-profile", "Keep local fields")


def of_type(code, one):
    return one.with_leader(LEADER[:6] + code + LEADER[7:])


def verdict(ours, theirs):
    load(ours)
    entry = entries.at(stage(theirs).batch, 1)
    return "none" if entry.match is None else "certain" if entry.certain else "doubtful"


def sheet(*lines):
    Path("rows.csv").write_text("\n".join(lines))
    return "rows.csv"


def barcodes(marc_number):
    return [item.values.barcode for item in items.of_bib(marc_number)]


def test_volume_2_is_held_and_never_replaces_volume_1(cli):
    def volume(number, name, pages):
        title = f"A history of ponds. $n Volume {number}, $p The {name}."
        return bib(
            title, f"001 ocm90000000{number}", "010 ## $a 2020999001", f"{ISBN} (set)", LEE, f"300 ## $a {pages} p."
        )

    load(volume(1, "north", 310))
    result = load(volume(2, "south", 455), on="overlay")
    assert (result.overlaid, result.held) == (0, 1)
    assert "455 pages against 310." in entries.at(2, 1).reason
    assert cli("load", "-c2", "-x020{1}", "--json", stdin=iso(volume(2, "south", 455)), status=3).json["held"] == 1


@pytest.mark.parametrize(
    ("kind", "lines", "named"),
    [
        ("a", ["008 200101s2018    xx      o     000 0 eng d"], "online"),
        ("a", ["300 ## $a 1 online resource (200 pages)"], "online"),
        ("a", ["250 ## $a Large print edition."], "large print"),
        ("a", ["300 ## $a 3 microfiches"], "microform"),
        ("i", ["300 ## $a 6 audio discs"], "audio"),
        ("g", ["300 ## $a 1 videodisc"], "video"),
    ],
)
def test_another_format_with_the_books_isbn_is_added_with_a_note(cli, kind, lines, named):
    load(OWL)
    other = of_type(kind, bib("The barn owl : $b a life", "001 v1", ISBN, LEE, *lines))
    result = load(other, on="overlay")
    assert (result.added, result.overlaid, result.held) == (1, 0, 0)
    (note,) = (one.message for one in entries.findings(entries.at(2, 1).id) if one.code == "other-format")
    assert ("MARC# 1" in note, "print" in note) == (True, True), named
    assert cli("report", "duplicates", "--json").json == []


def test_the_deletion_of_an_ebook_leaves_the_printed_book(cli):
    load(OWL)
    ebook = bib("The barn owl : $b a life", "001 e1", ISBN, LEE, "300 ## $a 1 online resource")
    cli("load", "-c2", "-O1", "-x020{1}", stdin=iso(ebook.with_leader(LEADER.replace("nam", "dam"))), status=None)
    assert shown(records.get(1)) == shown(OWL)


@pytest.mark.parametrize(
    "lines",
    [
        ["100 1# $a Ray, Bo.", "250 ## $a 4th ed.", "260 ## $c 2021", "300 ## $a 480 p."],
        [LEE, "260 ## $c 2021"],
        [LEE, "300 ## $a 480 p."],
        ["100 1# $a Ray, Bo."],
    ],
)
def test_an_isbn_and_a_title_are_doubtful_with_anything_against_them(lines):
    assert verdict(OWL, bib("The barn owl", "001 b1", ISBN, *lines)) == "doubtful"


def test_a_control_number_lets_a_record_be_revised_freely():
    assert verdict(OWL, bib("The barn owl", "001 f1", "100 1# $a Ray, Bo.", "260 ## $c 2021")) == "certain"


def test_a_upc_and_a_title_match():
    one, other = (of_type("g", bib("Owls at night.", f"001 {name}", UPC, "300 ## $a 1 videodisc")) for name in "ab")
    assert verdict(one, other) == "certain"


def test_a_printers_jacket_number_makes_no_duplicates(cli):
    titles = ("Clean water act", "Rural roads act", "Tribal lands act")
    assert load(*(bib(title, "024 8# $a 49-006", "260 ## $c 2024") for title in titles)).added == 3
    assert cli("report", "duplicates", "--json").json == []


@pytest.mark.parametrize(
    ("title", "lines", "expected"),
    [
        ("Barn owl: a life", ["100 1# $a Lee, A.", "260 ## $c c2018"], "doubtful"),
        ("THE BARN OWL", ["100 0# $a Ann Lee", "260 ## $c [2018]"], "doubtful"),
        ("The barn owl", ["700 1# $a Lee, Ann", "260 ## $c 2018", "300 ## $a xii, 198 p."], "doubtful"),
        ("The barn owls : $b a life", [LEE, "260 ## $c 2018"], "doubtful"),
        ("The barn owl : $b a life", [], "none"),
        ("The barn owl : $b a field guide", [LEE, "260 ## $c 2018"], "none"),
        ("The barn owl. $n Volume 2", [LEE, "260 ## $c 2018", "300 ## $a 300 p."], "none"),
        ("The barn owl", ["100 1# $a Lee, Alan", "260 ## $c 2018"], "none"),
        ("The barn owl", [LEE, "260 ## $c 1998"], "none"),
        ("The barn cat", [LEE, OF_2018, PAGES], "none"),
    ],
)
def test_with_no_shared_number(title, lines, expected):
    assert verdict(OWL, bib(title, *lines)) == expected


def test_sets_of_cds_and_of_records_are_different():
    discs = ("5 sound discs : $b digital", "7 sound discs : $c 33 1/3 rpm")
    one, other = (of_type("j", bib("Classic jazz", LEE, OF_2018, f"300 ## $a {said}")) for said in discs)
    assert verdict(one, other) == "none"


def test_a_common_title_matches_only_its_own_year_and_body():
    def report(body, year, *lines):
        return bib("Annual report", f"110 2# $a Board of {body}", f"260 ## $c {year}", *lines)

    bodies, years = ("Health", "Parks", "Trade", "Works"), range(1950, 1990)
    assert load(*(report(body, year) for body in bodies for year in years)).added == 160
    batch = stage(report("Parks", 1960, "500 ## $a Again"), report("Parks", 1990), bib("Annual report")).batch
    assert [entry.match for entry in entries.every(batch)] == [51, None, None]


def test_unimarc_bibs_match_by_description():
    def livre(number, title, year):
        fixed = f"100 ## $a 20200101d{year}    m  y0frey50      ba"
        lines = f"001 {number}", fixed, f"200 1# $a {title}", f"210 ## $d {year}", "700 #1 $a Roux $b Anne"
        return record(*lines, leader="00000nam0 2200000   450 ")

    load(livre(1, "La chouette effraie", 2018))
    batch = stage(livre(2, "Chouette effraie", 2018), livre(3, "La chouette effraie $h Tome 2", 2021)).batch
    assert [entry.match for entry in entries.every(batch)] == [1, None]
    assert "Same title, author and year." in entries.at(batch, 1).reason


ROW = ("Title,Author,Year,Barcode", 'The barn owl : a life,"Lee, Ann",2018,B1')


def test_a_full_record_is_held_for_the_row_that_it_completes(cli):
    cli("import", sheet(*ROW), "--update")
    assert load(OWL, on="overlay").held == 1
    cli("batch", 2, "--record", 1, "--decide", "overlay")
    update(2)
    assert (records.count(), records.get(1).control("001"), barcodes(1)) == (1, "f1", ["B1"])


@pytest.mark.parametrize("answer", ["cancel", "overlay"])
def test_a_row_that_is_held_gives_its_copies_to_the_full_record(cli, answer):
    load(OWL)
    assert cli("import", sheet(*ROW), "--update", "--json", status=3).json["held"] == 1
    cli("batch", 2, "--record", 1, "--decide", answer)
    update(2)
    assert (records.count(), shown(records.get(1)), barcodes(1)) == (1, shown(OWL), ["B1"])


@pytest.mark.parametrize("is_certain", [True, False])
def test_a_cancelled_record_gives_its_holdings_to_the_catalogs_bib_and_an_undo_takes_them(cli, is_certain):
    load(OWL)
    lines = [LEE, OF_2018, "852 ## $b General Collection $h OWL $p B7", *(["001 f1"] if is_certain else [])]
    stage(bib("The barn owl", *lines))
    cli("batch", 2, "--record", 1, "--decide", "cancel")
    cli("update", 2)
    assert cli("items", 2, "--profile", 1, "--json").json["created"] == 1
    assert (shown(records.get(1)), barcodes(1)) == (shown(OWL), ["B7"])
    assert cli("labels", 2, "-o", "labels.txt", "--json").json["printed"] == 1
    cli("undo", 2)
    assert (barcodes(1), records.count()) == ([], 1)


def test_the_loader_and_a_move_hold_nothing_for_its_description(cli):
    load(OWL)
    twin = bib("The barn owl", "001 other", LEE, OF_2018)
    assert cli("load", "-c2", "--json", stdin=iso(twin)).json["added"] == 1
    moved = bib("The barn owl", "001 k1", LEE, OF_2018, "952 ## $a MAIN $p K1 $y BK")
    assert cli("migrate", "-", "--from", "koha", "--update", "--json", stdin=iso(moved)).json["added"] == 1


def test_a_twin_that_is_filed_meanwhile_is_found_at_filing():
    waiting = stage(bib("The barn owl", LEE, OF_2018))
    load(OWL)
    assert update(waiting.batch).held == 1


def test_a_row_never_strips_a_full_record(cli):
    load(OWL.adding(*record("590 ## $a Gift").fields))
    rows = sheet("ISBN,Title,250$a", "9780306406157,The barn owl,Second printing.")
    cli("import", rows, *KEEP_LOCAL, "--on-duplicate", "overlay", "--update")
    assert set(shown(records.get(1))) >= {*shown(OWL), "590 ## $a Gift", "250 ## $a Second printing."}


def test_keep_local_fields_keeps_audience_notes_and_the_call_number(cli):
    ours = ["086 0# $a I 49.2:OW 4", "521 8# $a 4.5", "526 0# $a Reading Counts $c 4.5"]
    load(bib("Owls", "001 1", *ours))
    newer = iso(bib("Owls", "001 1", "050 00 $a QL696", "500 ## $a Revised"))
    cli("import", "-", *KEEP_LOCAL, "--on-duplicate", "overlay", "--update", stdin=newer)
    assert shown(records.get(1), "086", "500", "521", "526") == [ours[0], "500 ## $a Revised", *ours[1:]]
    assert records.summary(1).call_number == "I 49.2:OW 4"


def test_an_added_bib_that_is_called_distinct_has_no_claim_on_the_others_record(cli):
    other = bib("The barn owl : $b a life", ISBN, LEE, OF_2018, "500 ## $a With the maps")
    load(first := bib("The barn owl : $b a life", ISBN, LEE, OF_2018))
    decisions.decide(decisions.next_held(stage(other).batch), OnDuplicate.ADD, is_distinct=True)
    update(2)
    assert cli("report", "duplicates", "--json").json == []
    assert [(entry.match, entry.certain) for entry in entries.every(stage(first, other).batch)] == [
        (1, True),
        (2, True),
    ]


TEXTS = st.lists(
    st.sampled_from(
        ["Book", "0", "00", "vol.", "IV", ":", "/", "the", "é", "[sic]", "(", ",", "Jr.", "1950-", "²", " "]
    ),
    max_size=4,
).map(" ".join)
ANY_BIB = st.builds(
    lambda *said: bib(
        "{} $b {} $n {}".format(*said),
        *(
            f"{start} {text}"
            for start, text in zip(("100 1# $a", "250 ## $a", "260 ## $b", "300 ## $a"), said[3:], strict=True)
        ),
    ),
    *[TEXTS] * 7,
)


@given(ANY_BIB, ANY_BIB)
def test_any_two_bibs_weigh_the_same_either_way_round(one, other):
    there, back = (certain_or_doubtful.compare(*pair).evidence for pair in ((one, 1, other), (other, 1, one)))
    assert there.agrees_closely == back.agrees_closely, (str(there), str(back))


def test_the_manual_has_the_table_of_evidence():
    manual = (Path(__file__).parents[3] / "docs/matching.md").read_text()
    rows = re.findall(r"(?m)^\| ([\w ]+) \| (\d) \| (-?\d) \| (-\d+|never) \|", manual)
    points = [(name, *(aspects.NEVER if one == "never" else int(one) for one in rest)) for name, *rest in rows]
    assert points == [(one.name, one.same, one.close, one.different) for one in aspects.TABLE]
    assert f"{evidence.ENOUGH} points or more" in manual


@pytest.mark.parametrize("barcode", ["B1", ""])
def test_a_move_that_is_run_again_knows_the_rows_that_have_been_upgraded(cli, barcode):
    cli("migrate", sheet(ROW[0], f"Barn owl,Ann Lee,2018,{barcode}"), "--update")
    stage(OWL)
    cli("batch", 2, "--record", 1, "--decide", "overlay")
    update(2)
    cli("migrate", "rows.csv", "--update", status=None)
    assert (records.count(), barcodes(1)) == (1, [barcode])


def test_rows_of_different_formats_are_different_bibs(cli):
    types = ("Book", "Large Print", "Audiobook", "DVD", "Reference")
    cli("migrate", sheet("Title,Author,Type", *(f"The help,Kay Stock,{name}" for name in types)), "--update")
    assert [len(barcodes(number)) for number in records.numbers()] == [2, 1, 1, 1]


@pytest.mark.parametrize(
    ("row", "full", "is_found"),
    [
        ("The left hand,Ursula LeGuin", ["The left hand", "100 1# $a Le Guin, Ursula K."], True),
        ("The left hand,Ursula Le Guin", ["The left hand", "100 1# $a LeGuin, Ursula"], True),
        ("Naruto 2,Ann Lee", ["Naruto. $n Vol. 2", LEE], True),
        ("Naruto 3,Ann Lee", ["Naruto. $n Vol. 2", LEE], False),
        ("Selected poems,Ann Lee", ["Selected poems of Ann Lee", LEE], True),
        ("Gone girl (Large Print),Ann Lee", ["Gone girl", LEE, "250 ## $a Large print ed."], True),
        ("Gone girl (Large Print),Ann Lee", ["Gone girl", LEE], False),
        ("Gone girl - audio CD,Ann Lee", ["Gone girl", LEE], False),
    ],
)
def test_a_row_as_a_volunteer_types_it(cli, row, full, is_found):
    cli("import", sheet("Title,Author,Year", f"{row},2018"), "--update")
    assert stage(bib(*full, OF_2018)).held == is_found


def test_the_bib_with_the_very_same_title_is_offered_first():
    load(*(bib(title, LEE, OF_2018) for title in ("Wimpy diary", "Wimpy diary : $b Rod rules")), on="add")
    assert entries.at(stage(bib("Wimpy diary : $b Rod rules", LEE, OF_2018, PAGES)).batch, 1).match == 2


def test_the_audiobook_does_not_overlay_the_row_that_the_book_has_overlaid(cli):
    cli("import", sheet(*ROW), "--update")
    assert stage(OWL, of_type("i", bib("The barn owl : $b a life", LEE, OF_2018))).held == 2
    cli("batch", 2, "--record", 1, "--decide", "overlay")
    assert "Audio against print" in cli("batch", 2, "--record", 2, "--decide", "overlay", status=1).err
