import json
from dataclasses import replace

import pytest
from making import bib

from backoffice.marc.shelving import call_numbers, shelf_order, spine_lines
from backoffice.marc.shelving.call_numbers import CallNumberRules

USUAL = CallNumberRules()


@pytest.mark.parametrize(
    ("fields", "number"),
    [
        (["050 00 $a Z6658 $b .I54 1994 $a R118.6"], "Z6658 .I54 1994"),
        (["050 00 $a Z6658", "099 ## $a INTERNET"], "INTERNET"),
        (["060 00 $a 1993 A-526", "060 10 $a QV 770 JC6 $b B474c 1993"], "QV 770 JC6 B474c 1993"),
        (["082 00 $a 620.8/2 $2 20"], "620.82"),
        (["092 ## $a 025.4 $b CHA/L"], "025.4 CHA/L"),
        (["090 ## $b no class", "050 00 $a QA76"], "QA76"),
        (["099 ## $a XXXX", "050 00 $a QA76"], ""),
        (["050 10 $a ISSN RECORD", "086 0# $a A 1.1:"], "A 1.1:"),
        ([], "ZZZZZ"),
    ],
)
def test_choice(fields, number):
    assert call_numbers.choose(bib("Title", *fields), USUAL) == number


def test_oclc_options():
    record = bib("Title", "099 ## $a DVD $a 12 $e Media $f Desk")
    assert call_numbers.choose(record, USUAL) == "DVD"
    assert call_numbers.choose(record, replace(USUAL, oclc_099=True, oclc_e_and_f=True)) == "Media DVD 12 Desk"


@pytest.mark.parametrize(
    ("number", "lines"),
    [
        ("Oversize PL1459.F8 C46 1930", "Oversize|PL|1459|F8|C46|1930"),
        ("QA76.73.C153M37 2022", "QA|76.73|C153|M37|2022"),
        ("QU 145 W618u 1990", "QU|145|W618u|1990"),
        ("641.594 Mun", "641.594|Mun"),
        ("Y 4.R 31/3:116-4", "Y 4.R 31/3:|116-4"),
        ("FIC Smith", "FIC|Smith"),
    ],
)
def test_spine_lines(number, lines):
    assert spine_lines.parts(number, USUAL) == lines.split("|")


def test_a_cutters_decimal_is_an_option():
    assert spine_lines.shown("TS171.4 .N67 1990", USUAL) == "TS 171.4 N67 1990"
    assert spine_lines.shown("TS171.4.N67 1990", replace(USUAL, cutter_decimal=True)) == "TS 171.4 .N67 1990"


def shelved(numbers, **options):
    backwards = numbers[::-1]  # So that numbers with equal keys come out wrong.
    return sorted(backwards, key=lambda number: shelf_order.shelf_key(number, replace(USUAL, **options)))


@pytest.mark.parametrize(
    "numbers",
    [
        ["D21.1.D58 1981", "D761 .W54", "DA1 .A1"],
        ["641 Bet", "641.5 Cor", "641.594 Mun"],
        ["W1 J221", "WB 115 H323 1998", "WB 115 H323p 1991", "WB 1150 A1"],
        ["QA76 .B3 v.2", "QA76 .B3 v.10", "QA76 .B31"],
        ["CD 9", "CD 10", "FIC Adams", "FIC Baker", "Oversize N9 .A1", "Oversize N10 .A1", "ZZZZZ"],
    ],
)
def test_shelf_order(numbers):
    assert shelved(numbers) == numbers


def test_sorting_options():
    assert shelved(["W1 20", "W1 Z999"]) == ["W1 20", "W1 Z999"]
    assert shelved(["W1 20", "W1 Z999"], numeric_cutters_last=True) == ["W1 Z999", "W1 20"]
    assert shelved(["QA76 .B3 v.2", "QA76 .B3 v.10"], lis_sorting=True) == ["QA76 .B3 v.10", "QA76 .B3 v.2"]


def test_the_reference_pairs(corpus):
    pairs = [
        pair for pairs in json.loads((corpus / "reference/shelf-order.json").read_text()).values() for pair in pairs
    ]
    assert len(pairs) > 50
    assert [pair for pair in pairs if shelved(pair) != pair] == []
