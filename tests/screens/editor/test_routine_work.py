"""Pasting, what follows from typing, mends, completion, call numbers, the guided form, and filing with one key."""

import pytest
from driving import menu
from making import FIXED, add_item, bib, field, load, record, shown

from backoffice.catalog import records
from backoffice.catalog.items import items
from backoffice.catalog.items.item_values import ItemValues
from backoffice.marc.edits import mends
from backoffice.marc.new_records import completion, guided, isbd, places, templates
from backoffice.marc.notation import pasted
from backoffice.marc.validation import validation

ISBN = "9780306406157"


@pytest.mark.parametrize(
    ("text", "line"),
    [
        ("650  0 Spies ǂv Drama.", "650 #0 $a Spies $v Drama."),
        ("700 1  Smith, Jo, ‡e director.", "700 1# $a Smith, Jo, $e director."),
        ("655 _7 |a Films. |2 lcgft", "655 #7 $a Films. $2 lcgft"),
        ("655\t_7\t|a Films. |2 lcgft", "655 #7 $a Films. $2 lcgft"),
        ("650\t \t0\tSpies ǂv Drama.", "650 #0 $a Spies $v Drama."),
        ("651  0Turtle Mountain (N.D.)", "651 #0 $a Turtle Mountain (N.D.)"),
        (
            "520    It ended in\n1953 all the way.\n2004 Came next.",
            "520 ## $a It ended in 1953 all the way. 2004 Came next.",
        ),
        ("24510Owls / ǂc Ann Lee.", "245 10 $a Owls / $c Ann Lee."),
        ("500    Includes index.", "500 ## $a Includes index."),
        ("=650  \\0$aSpies$vDrama.$0http://x", "650 #0 $a Spies $v Drama. $0 http://x"),
        ("=100  1\\$aLee, Ann,$d1950-$eauthor.", "100 1# $a Lee, Ann, $d 1950- $e author."),
        ("=020  \\\\$a0306406152$c{dollar}5", "020 ## $a 0306406152 $c $5"),
        ("490 0# $a Owls ; $v 2", "490 0# $a Owls ; $v 2"),
        ("505 0  One --\r\n  Two --\r\n\r\nThree.", "505 0# $a One -- Two -- Three."),
        ("500 ## $a Signed. $5 DLC", "500 ## $a Signed. $5 DLC"),
    ],
)
def test_a_pasted_field(text, line):
    assert pasted.read(text) == ([], [field(line)])


@pytest.mark.parametrize(
    "text", ["He bet $5 and lost", "It cost $5", "100 years of owls", "Ke$ha, for $12.95 | live", "007 is back"]
)
def test_pasted_words(text):
    assert pasted.read(text, "520") == ([("", text)], [])


async def editing(keys, words="owls"):
    await keys.type(f"e{words}", "enter", "enter")


def in_editor(keys, *tags):
    return shown(keys.terminal.pages[-1].document.record, *tags)


async def test_pasting_loses_nothing_and_one_key_files():
    load(bib("Owls", "520 ## $a Plot:"))
    async with menu() as keys:
        await editing(keys)
        await keys.type("520", "enter", "space")
        await keys.paste("He bet $5 and lost\nhis hat\nat sea.")
        await keys.paste("650  0 Spies ǂv Drama.\n100 1  Lee, Ann.")
        await keys.press("enter")
        await keys.paste("655 _7 |a Films. |2 lcgft")
        await keys.press("u")
        await keys.sees("Z undoes")
        await keys.press("ctrl+u")
        await keys.sees("MARC# 1 is corrected in the catalog")
    assert shown(records.get(1)) == [
        "100 1# $a Lee, Ann.",
        "245 00 $a Owls",
        "520 ## $a Plot: He bet $5 and lost his hat at sea.",
        "650 #0 $a Spies $v Drama.",
        "655 #7 $a Films. $2 lcgft",
    ]


async def test_fields_are_taken_to_another_record_and_sorted():
    load(bib("Owls", "650 #0 $a Night", "500 ## $6 880-01 $a Tom", "880 ## $6 500-01 $a Том"))
    load(record("700 0# $a Al", "245 00 $a Bats"))
    async with menu() as keys:
        await editing(keys)
        await keys.type("650g500g", "escape")
        await editing(keys, "bats")
        await keys.type("vo")
        assert [line[:3] for line in in_editor(keys)] == ["245", "500", "650", "700", "880"]


async def test_esc_asks_before_it_drops_typing():
    load(bib("Owls"))
    async with menu() as keys:
        await keys.type("dNew name", "escape")
        await keys.sees("Drop what you have entered?")
        await keys.press("n", "escape", "y")
        await editing(keys)
        await keys.type("245", "enter", "x", "escape")
        await keys.sees("Drop what you have entered?")


async def test_a_new_bib_needs_no_008(cli):
    load(bib("Old owls", f"020 ## $a {ISBN}", "100 1# $a Lee, Ann, $d 1950-"), bib("B", "700 1# $a Lee, Ann, $d 1950-"))
    cli("defaults", "library_symbol=XyZ")
    async with menu() as keys:
        await keys.type("obook", "enter", *"The owls", "tab", *"a guide", "tab", *"Ann Lee", "enter")
        await keys.type("020", "enter", *ISBN)
        await keys.sees("MARC# 1 has this ISBN")
        await keys.press("escape", "y", *"100", "enter", *"Lee", "f7")
        await keys.sees("Lee, Ann, 1950- (2 bibs)")
        await keys.press("enter", "end", *"author", "enter")
        await keys.type("264", "enter", *"Cambridge, Mass.", "tab", *"Gull", "tab", *"2019", "enter")
        await keys.type("300", "enter", *"90 pages", "tab", *"illustrations, maps", "tab", *"24 cm", "enter")
        assert in_editor(keys, "008")[0][10:] == "s2019    mauab         000 0 eng d"
        assert in_editor(keys, "040", "100", "245", "264", "300") == [
            "040 ## $a XyZ $b eng $e rda $c XyZ",
            "100 1# $a Lee, Ann, $d 1950- $e author.",
            "245 14 $a The owls : $b a guide / $c Ann Lee.",
            "264 #1 $a Cambridge, Mass. : $b Gull, $c 2019.",
            "300 ## $a 90 pages : $b illustrations, maps ; $c 24 cm",
        ]
        assert "!" not in await keys.screen()
        await keys.type("245", "enter", "home", *["right"] * 4, "delete", "0", "enter")
        await keys.sees("make the first indicator 1, not 0. M mends it.")
        await keys.press("m")
        assert in_editor(keys, "245")[0].startswith("245 14")


@pytest.mark.parametrize(
    ("lines", "place", "value"),
    [
        (["264 #1 $c [2019?]", "264 #4 $c ©2018"], slice(6, 15), "t20192018"),
        (["264 #1 $c [between 1990 and 1999]"], slice(6, 15), "q19901999"),
        (["264 #1 $c 2001-"], slice(6, 15), "m20019999"),
        (["546 ## $a In French."], slice(35, 38), "fre"),
        (["041 1# $a ger $h eng"], slice(35, 38), "ger"),
        (["504 ## $a Includes bibliographical references and index."], slice(24, 32), "b    001"),
    ],
)
def test_what_follows_in_the_008(lines, place, value):
    assert completion.completed(bib("A", FIXED), bib("A", FIXED, *lines)).control("008")[place] == value


@pytest.mark.parametrize(
    ("place", "code"),
    [
        ("London :", "enk"),
        ("London, Ont.", "onc"),
        ("[Washington, D.C.]", "dcu"),
        ("Ayr, Scotland", "stk"),
        ("Ayr", ""),
    ],
)
def test_a_place(place, code):
    assert places.code_of(place) == code


def test_punctuation_follows_a_subfield_that_is_added():
    assert isbd.punctuated(field("245 10 $a The cat. $c Al Lee, Jr.")) == field("245 10 $a The cat / $c Al Lee, Jr.")


@pytest.mark.parametrize(
    ("wrong", "right"),
    [
        ("245 00 $a The owls.", ["245 04 $a The owls."]),
        ("245 04 $a Owls $c Al", ["245 00 $a Owls / $c Al."]),
        ("020 ## $a 0306406153", ["020 ## $z 0306406153"]),
        ("650 #0 $a Owls $2 fast", ["650 #7 $a Owls $2 fast"]),
        ("500 1# $a Note", ["500 ## $a Note"]),
        ("440 #4 $a The night ; $v 2", ["490 1# $a The night ; $v 2", "830 #4 $a The night ; $v 2"]),
        ("500 ## $a CafÃ©", ["500 ## $a Café"]),
    ],
)
def test_an_evident_mend(wrong, right):
    assert shown(mends.mend_warnings(mends.MENDS, record(wrong))) == right


async def test_a_call_number_is_built_in_view_of_the_shelf():
    load(bib("Owls", "082 04 $a 598.9", "100 1# $a Lee, Ann"), bib("Larks", "099 ## $a 598.8 ABE"))
    async with menu() as keys:
        await editing(keys)
        await keys.press("l")
        await keys.sees("598.8 ABE Larks", "598.9 LEE Owls")
        await keys.fill(location="Reference")
        await keys.press("enter")
        assert in_editor(keys, "099") == ["099 ## $a REF 598.9 LEE"]


@pytest.mark.parametrize("medium", guided.MEDIA)
@pytest.mark.parametrize("is_full", [False, True])
def test_a_guided_record_has_no_warning(medium, is_full):
    answers = dict.fromkeys(guided.MEDIA[medium].questions, "12") | {"code": ISBN, "year": "2001", "language": "French"}
    answers |= {
        "names": "Ann de Lee; The Owls",
        "others": "Bo Li",
        "kind": "biography",
        "subjects": "Al Li; owls--food",
    }
    made = guided.bib(medium, (answers if is_full else {}) | {"title": "Le hibou"}, symbol="XyZ")
    made = templates.entered_on(made, "2026-01-05")
    assert validation.check(made) + [one for each in made.fields for one in completion.findings(made, each)] == []


def test_the_guided_form_reads_what_people_type():
    answers = {"names": "Martin Luther King, Jr.", "length": "xii, 193", "height": "21.5", "year": "c2010"}
    made = guided.bib("book", answers | {"title": "Why", "edition": "2nd", "subjects": "Spies--Drama"}, symbol="")
    assert shown(made, "100", "245", "250", "300", "650") == [
        "100 1# $a King, Martin Luther, $c Jr., $e author.",
        "245 10 $a Why / $c Martin Luther King, Jr.",
        "250 ## $a 2nd edition.",
        "300 ## $a xii, 193 pages ; $c 22 cm",
        "650 #4 $a Spies $v Drama.",
    ]
    assert made.control("008")[6:15] == "t20102010"


@pytest.mark.parametrize("scan", ["39999000990002", ISBN])
async def test_a_stray_scan_leaves_the_guided_forms_title_alone(scan):
    async with menu() as keys:
        await keys.type("oguided book", "enter", "down", *"1984", "down", "up", *scan, "enter")
        await keys.sees("Title 1984", "looks like a stray scan")


async def test_a_volunteer_catalogs_a_dvd_and_a_further_copy_of_a_book():
    load(bib("Owls", f"020 ## $a {ISBN}"))
    add_item(1, ItemValues(barcode="B0"))
    async with menu() as keys:
        await keys.type("oguided dvd", "enter", *"012345678905", "enter")
        await keys.fill(title="The spy", names="Jo Smith", length=95, year=2004, barcode="B0")
        await keys.press("f10")
        await keys.sees("Bar code B0 is already on")
        await keys.type("B1", "f10")
        await keys.sees("The spy is in the catalog, with DVD SPY")
        await keys.type("", "escape", *"oguided book", "enter", *ISBN)
        await keys.sees("We have it: Owls")
        await keys.fill(barcode="B2")
        await keys.press("f10", "c", "enter")
    assert [items.with_barcode(code).marc_number for code in ("B1", "B2")] == [2, 1]
    assert shown(records.get(2), "024", "245", "300", "338", "700") == [
        "024 1# $a 012345678905",
        "245 04 $a The spy / $c directed by Jo Smith.",
        "300 ## $a 1 videodisc (95 min.) : $b sound, color ; $c 4 3/4 in.",
        "338 ## $a videodisc $b vd $2 rdacarrier",
        "700 1# $a Smith, Jo, $e film director.",
    ]
    assert records.get(2).control("008")[6:21] == "s2004    xx 095"
