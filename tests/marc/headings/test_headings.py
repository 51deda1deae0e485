"""Comparing, rewording and establishing headings."""

import pytest
from making import authority, bib, field, record, shown

from backoffice.marc.edits import heading_change
from backoffice.marc.headings import authorities, headings
from backoffice.marc.kinds import holdings
from backoffice.marc.new_records import new_authorities
from backoffice.marc.notation import display
from backoffice.marc.shelving import udc
from backoffice.marc.validation import validation


def form(line):
    return headings.used(field(line)).term.form


@pytest.mark.parametrize(
    ("one", "other", "same"),
    [
        ("100 1# $a Ku, Chun", "700 1# $a Ku, Ch'ün.", True),
        ("100 1# $a Lee, Ann, $d 1950- $e author. $0 x", "700 1# $a LEE, Ann $d 1950", True),
        ("100 1# $a Smith, John", "100 1# $a Smith John", False),
        ("100 1# $a Lee, Ann", "110 2# $a Lee, Ann", False),
        ("650 #0 $a C++", "650 #0 $a C", False),
        ("650 #0 $a Œuvres, Łódź [etc.]", "650 #0 $a Oeuvres, Lodz etc", True),
        ("730 4# $a The owl", "830 #0 $a Owl ; $v 3", True),
        ("110 1# $a France.", "651 #0 $a France", True),
        ("650 #0 $a Owls $x Food", "650 #0 $a Owls food", False),
    ],
)
def test_comparison(one, other, same):
    assert (form(one) == form(other)) == same


@pytest.mark.parametrize(
    ("old", "new", "before", "after"),
    [
        (
            "100 1# $a Lee, Ann",
            "100 1# $a Lee, Ann, $d 1950-",
            ["100 1# $a Lee, Ann, $e author. $4 aut"],
            ["100 1# $a Lee, Ann, $d 1950- $e author. $4 aut"],
        ),
        (
            "100 1# $a Lee, Ann",
            "100 1# $a Li, An",
            ["600 10 $a Lee, Ann $x Homes.", "800 1# $a Lee, Ann. $t Owls ; $v 2."],
            ["600 10 $a Li, An $x Homes.", "800 1# $a Li, An. $t Owls ; $v 2."],
        ),
        ("100 1# $a Lee, Ann", "100 1# $a Li, An", ["700 1# $a Lee, Ann, $d 1800-1850."], None),
        (
            "100 1# $a Lee, Ann",
            "110 2# $a Lee Studio",
            ["700 12 $i Contains: $a Lee, Ann."],
            ["710 22 $i Contains: $a Lee Studio."],
        ),
        (
            "150 ## $a Owls",
            "150 ## $a Birds",
            ["650 #0 $a Birds.", "650 #0 $a Owls.", "650 #2 $a Owls."],
            ["650 #0 $a Birds.", "650 #2 $a Owls."],
        ),
        (
            "150 ## $a Owls $x Food",
            "150 ## $a Pellets",
            ["650 #0 $a Owls $x Food $z Maine."],
            ["650 #0 $a Pellets $z Maine."],
        ),
        ("150 ## $a Owls", "150 ## $a Birds", ["651 #0 $a Owls."], None),
        (
            "151 ## $a Burma",
            "151 ## $a Myanmar",
            ["651 #0 $a Burma $v Maps.", "710 1# $a Burma."],
            ["651 #0 $a Myanmar $v Maps.", "710 1# $a Myanmar."],
        ),
        (
            "130 #0 $a Owl books",
            "130 #4 $a The owl series",
            ["830 #0 $a Owl books ; $v no. 4."],
            ["830 #4 $a The owl series ; $v no. 4."],
        ),
        (
            "180 ## $x Addresses",
            "185 ## $v Lectures",
            ["650 #0 $a Owls $x Addresses $z Maine."],
            ["650 #0 $a Owls $v Lectures $z Maine."],
        ),
        (
            "100 1# $a Lee, Ann. $t Owls",
            "100 1# $a Li, An. $t Birds",
            ["100 1# $a Lee, Ann, $e author.", "240 10 $a Owls. $l French"],
            ["100 1# $a Li, An, $e author.", "240 10 $a Birds. $l French"],
        ),
    ],
)
def test_rewording(old, new, before, after):
    change = heading_change.Rewording(
        authorities.tracings(authority(old, uses="aaa"))[0], authorities.heading(authority(new))
    )
    assert shown(heading_change.reworded(record(*before), [change])) == (after or before)


def established(tag, *lines):
    source = bib("Owls of Spain / $c by J. de la Cruz.", "264 #1 $c 2020.", *lines)
    chosen = headings.name_and_title(source) if tag == "240" else source.first(tag)
    made = new_authorities.from_heading(headings.used(chosen), chosen, source, "ABC", "20261220")
    assert validation.check(made) == []
    return made


def test_an_authority_is_made_from_a_name():
    made = established("100", "100 1# $a De la Cruz, J. $q (Juan), $d 1950-2020, $e author.")
    assert shown(made) == [
        "008 261220 | aca||aab|           a aaa     d",
        "040 ## $a ABC $c ABC",
        "100 1# $a De la Cruz, J. $q (Juan), $d 1950-2020",
        "400 1# $a De la Cruz, Juan, $d 1950-2020",
        "400 1# $a La Cruz, J. De, $d 1950-2020",
        "400 1# $a Cruz, J. De la, $d 1950-2020",
        "670 ## $a Owls of Spain, 2020: $b t.p. (by J. de la Cruz)",
    ]
    assert "Name use: a" in "".join(display.lines(made, display.Style(mnemonic=True)))


@pytest.mark.parametrize(
    ("tag", "lines", "uses", "made"),
    [
        ("650", ["650 #2 $a Owls $z [Spain]."], "c||bab", ["150 ## $a Owls $z Spain"]),
        ("600", ["600 10 $a Lee, Ann $x Homes."], "a||bab", ["100 1# $a Lee, Ann $x Homes"]),
        (
            "440",
            ["440 #4 $a The birds ; $v 2"],
            "aa|aaa",
            ["130 #4 $a The birds", "670 ## $a Owls of Spain, 2020 $b (The birds)"],
        ),
        (
            "240",
            ["100 1# $a Lee, Ann, $e author.", "240 10 $a Owls. $l French."],
            "a||aab",
            ["100 1# $a Lee, Ann. $t Owls. $l French", "670 ## $a Owls of Spain, 2020"],
        ),
    ],
)
def test_an_authority_is_made_from_other_headings(tag, lines, uses, made):
    result = established(tag, *lines)
    assert (result.control("008")[11:17], shown(result)[2:]) == (uses, made)


def test_udc_order():
    order = [
        "622+669",
        "622/624",
        "622",
        "622:669",
        "622=111",
        "622(03)",
        "622(410)",
        '622"19"',
        "622-1",
        "622.001",
        "622.1",
        "6221",
    ]
    assert sorted(set(order), key=udc.sort_key) == order
    assert udc.sort_key("5678:1234") in udc.keys("1234:5678")
    assert udc.keys("1997/2000") == set(map(udc.sort_key, ["1997/2000", "1998", "1999", "2000"]))


def test_holdings_statements():
    held = record(
        "853 20 $8 1 $a v. $b no. $i (year) $j (month)",
        "863 40 $8 1.1 $a 1-5 $b 1-12 $i 1990-1994 $j 01-12",
        "863 40 $8 1.2 $a 7- $i 1996-",
        "868 #0 $8 0 $a v.1-5 $z bound",
    )
    assert list(holdings.statements(held)) == [
        "v.1:no.1 (1990:Jan.)-v.5:no.12 (1994:Dec.)",
        "v.7 (1996)-",
        "Indexes: v.1-5; bound",
    ]
