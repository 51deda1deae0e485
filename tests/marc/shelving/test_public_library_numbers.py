import pytest
from making import FIXED, bib, load, shown, stage

from backoffice.batch.contents import entries
from backoffice.marc.shelving import cutters, schemes, shelf_order, spine_lines
from backoffice.marc.shelving.call_numbers import CallNumberRules


@pytest.mark.parametrize(
    ("number", "lines"),
    [
        ("FIC S643", "FIC|S643"),
        ("B L736", "B|L736"),
        ("J FIC S643h 2004", "J|FIC|S643h|2004"),
        ("R 031 WOR", "R|031|WOR"),
        ("J599 ABC", "J|599|ABC"),
        ("REF599.9 S64", "REF|599.9|S64"),
        ("G3804.N4:2C4 1990 .B2", "G|3804|N4:2C4|1990|B2"),
        ("E179.5 .G76 v. 2", "E|179.5|G76|v. 2"),
        ("Oversize E179 .G7 pt. 1", "Oversize|E|179|G7|pt. 1"),
    ],
)
def test_a_spine(number, lines):
    assert spine_lines.parts(number, CallNumberRules()) == lines.split("|")


@pytest.mark.parametrize(
    ("scheme", "shelf"),
    [
        ("detect", "FIC S643|FIC S65|FIC S7"),
        ("detect", "B L736|B L8|B LINCOLN"),
        ("detect", "DVD 9|DVD 99|DVD100|DVD 100.5 ABC|DVD 101|DVD 1000"),
        ("detect", "CD 9|CD 100|CD 1000"),
        ("detect", "J 031 WOR|J599 ABC|J 599.1 A12|J 600 ABC|J FIC ABC"),
        ("detect", "G3804.N4:2C4 1990 .B2|H1 .A1|A 1.2:3"),
        ("dewey", "R 500 A12|R 500.1 A1|R FIC S643"),
        ("lc", "J599 ABC|K1 .A1"),
        ("local", "99|100|1000"),
    ],
)
def test_a_shelf(scheme, shelf):
    numbers, rules = shelf.split("|"), CallNumberRules(scheme=scheme)
    sorted_backwards = numbers[::-1]
    assert sorted(sorted_backwards, key=lambda number: shelf_order.shelf_key(number, rules)) == numbers


def test_a_named_scheme_settles_what_the_form_cannot():
    assert [schemes.split_by_scheme("R 610 S64", named).scheme for named in ("detect", "dewey")] == ["lc", "dewey"]


@pytest.mark.parametrize(
    "pair", ["IBM I26", "Idaho I33", "Sadron S23", "Schreiber S37", "Quade Q33", "Campbell C36", "Cyrus C97"]
)
def test_the_cutter_table(pair):
    assert cutters.by_table(pair.split()[0]) == pair.split()[1]


def test_cutters_stay_in_the_order_of_their_names():
    shelf = []
    for name in ["Smith, Jo", "Smith, Al", "Smith, Zoe", "Smiley", "Smith, Bo", "Smith, Ann", "Smith, Jo", "Smyth"]:
        shelf.append((name, cutters.fitted(name, shelf)))
    assert sorted(shelf) == sorted(shelf, key=lambda pair: pair[1])
    assert len({cutter for _, cutter in shelf}) == 7


def numbers_given(cli, *records, words=()):
    batch = stage(*records).batch
    cli("edit", batch, "call-numbers", *words)
    return [line[10:] for entry in entries.every(batch) for line in shown(entries.record_of(entry), "099")]


def test_a_batch_is_numbered_by_the_patterns(cli):
    assert numbers_given(
        cli,
        bib("Owls", "082 04 $a 598.9/7", "100 1# $a O'Brien, Ann", "852 ## $b Reference"),
        bib("Night", "100 1# $a Åberg, Li", "650 #0 $a Owls $v Juvenile fiction."),
        bib("Abe", f"{FIXED[:38]}b{FIXED[39:]}", "100 1# $a Lee, Ann", "600 10 $a Lincoln, Abraham"),
        bib("Ours", "082 04 $a 100", "099 ## $a KEPT"),
        bib("No class"),
    ) == ["REF 598.97 OBR", "FIC ABE", "B LIN", "KEPT"]


def test_an_lc_cutter_fits_the_shelf_and_the_batch(cli):
    load(bib("A", "050 00 $a QA76 $b .S65 1990", "100 1# $a Smith, Jo, $d 1950-"))
    cli("defaults", "call_number_pattern={prefix} {lc} .{cutter} {year}")
    new = [bib(name, FIXED, "050 00 $a QA76", f"100 1# $a Smith, {name}") for name in ("Jo", "Kim", "Al", "Ken")]
    found = numbers_given(cli, *new)
    assert found[0] == "QA76 .S65 2020" and found[2] < found[0] < found[3] < found[1]
    assert "Type words" in cli("defaults", "fiction_pattern={nothing}", status=1).err
