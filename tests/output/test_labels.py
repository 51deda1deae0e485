"""Labels, measured in the PDF and scanned back."""

import subprocess
from pathlib import Path

import pypdf
import pytest
from making import add_item, bib, load

from backoffice.catalog.items.item_values import ItemValues


@pytest.fixture(autouse=True)
def stocked(catalog):
    load(
        *(
            bib(f"Title {number} of Dvořák", f"050 00 $a QA{number} $b .B3 2020", "100 1# $a Reed, Ann")
            for number in (1, 2, 3)
        )
    )
    for number in (1, 2, 3):
        add_item(number, ItemValues(barcode=f"3999900001234{number}", location="Reference"), batch=1)


def placed(name, page=0):
    """Each piece of text, with its place in inches from the top left."""
    found = []

    def note(text, _, matrix, *__):
        if text.strip():
            found.append((text.strip(), matrix[4] / 72, 11 - matrix[5] / 72))

    pypdf.PdfReader(name).pages[page].extract_text(visitor_text=note)
    return found


@pytest.mark.parametrize(
    ("options", "corners", "size"),
    [
        ([], [(0.25, 0.25), (1.25, 0.25), (2.25, 0.25)], (1, 1.5)),
        (["--stock", "Avery 5160", "--start", 3], [(5.6875, 0.5), (0.1875, 1.5), (2.9375, 1.5)], (2.625, 1)),
        (["--stock", "avery 5167", "--start", 4], [(6.45, 0.5), (0.3, 1), (2.35, 1)], (1.75, 0.5)),
        (["--top", 2, "--left", 1, "--height", 3, "--width", 2, "--across", 2], [(1, 2), (3, 2), (1, 5)], (2, 3)),
        (["--shift-right", 0.2, "--shift-down", 1], [(0.45, 1.25), (1.45, 1.25), (2.45, 1.25)], (1, 1.5)),
    ],
)
def test_each_label_lies_inside_its_place(cli, options, corners, size):
    cli("labels", 1, "-o", "out.pdf", *options)
    assert tuple(pypdf.PdfReader("out.pdf").pages[0].mediabox[2:]) == (612, 792)
    for number, (left, top) in enumerate(corners, 1):
        inside = [text for text, x, y in placed("out.pdf") if left < x < left + size[0] and top < y < top + size[1]]
        assert " ".join(inside) == f"QA {number} B3 2020"


def test_the_pitch_is_exact_and_a_full_sheet_turns_the_page(cli):
    cli("labels", 1, "-o", "out.pdf", "--stock", "Avery 5160", "--start", 29)
    first, second = (x for text, x, _ in placed("out.pdf") if text == "QA")
    assert second - first == pytest.approx(2.75)
    assert [text for text, *_ in placed("out.pdf", 1)] == ["QA", "3", "B3", "2020"]


def test_the_font_is_embedded_and_gaps_in_it_are_reported(cli):
    load(bib("\U000f0000", "099 ## $a A"))
    assert (
        "no installed font has \U000f0000"
        in cli("labels", 1, 2, "--which", "bibs", "--type", "pocket", "-o", "out.pdf").err
    )
    assert b"/FontFile2" in Path("out.pdf").read_bytes()
    assert "Title 1 of Dvořák" in [text for text, *_ in placed("out.pdf")]


@pytest.mark.parametrize("kind", ["demco-142-1685", "demco-149-4218"])
def test_a_demco_set_is_a_spine_and_two_pockets(cli, kind):
    ran = cli("labels", 1, "--type", kind, "--location-on-spine", "--number-on-pocket", "-o", "out.pdf")
    first_set = [text for text, x, y in placed("out.pdf") if x < 4.25 and y < 2.5]
    assert " ".join(first_set) == "Ref. QA 1 B3 2020" + " QA 1 B3 2020 Reed, Ann Title 1 of Dvořák 1" * 2
    assert ("check with a test page" in ran.err) == ("4218" in kind)


@pytest.mark.parametrize(("symbology", "form"), [("codabar", "A{}B"), ("code39", "{}"), ("code128", "{}")])
def test_bar_codes_scan(cli, tool, symbology, form):
    cli("labels", 1, "--type", "barcode", "--symbology", symbology, "-o", "out.pdf")
    subprocess.run([tool("pdftoppm"), "-r", "300", "-H", "600", "-png", "-singlefile", "out.pdf", "out"], check=True)
    scanned = subprocess.run(
        [tool("zbarimg"), "--nodbus", "--raw", "-q", "out.png"], capture_output=True, text=True
    ).stdout
    assert sorted(scanned.split()) == [form.format(f"3999900001234{number}") for number in (1, 2, 3)]


def test_a_bar_code_that_the_symbology_cannot_hold_is_reported(cli):
    add_item(1, ItemValues(barcode="abc"))
    assert (
        "Code 39 cannot hold abc"
        in cli("labels", 1, "--type", "barcode", "--symbology", "code39", "-o", "o.pdf", status=3).err
    )
    assert "cannot be printed as text" in cli("labels", 1, "--type", "barcode", status=1).err


def test_a_call_number_is_never_cut(cli):
    words = [f"Word{letter}" for letter in "ABCDEFGHIJKL"]
    add_item(1, ItemValues(barcode="long", call_number=" ".join(words)))
    add_item(1, ItemValues(barcode="endless", call_number="word " * 99))
    ran = cli("labels", "--barcodes", "long", "endless", status=3)
    assert sorted(ran.out.split()) == sorted(words)
    assert "runs on over 2" in ran.err and "Item 5 of MARC# 1 has no label" in ran.err


def test_which_items(cli):
    load(bib("Title 1 of Dvořák", "050 00 $a QA1 $b .B3 2020", "100 1# $a Reed, Ann"), on="overlay")
    add_item(1, ItemValues(copy="2"), batch=2)

    counts = {
        which: cli("labels", 2, "--which", which, "-o", "o.txt", "--json").json["printed"]
        for which in ("all", "latest", "bibs")
    }
    assert counts == {"all": 2, "latest": 1, "bibs": 1}
    assert cli("labels", 1, 2, "-o", "o.txt", "--json").json["printed"] == 4


def test_options_and_stock_are_remembered(cli):
    cli("labels", 1, "--across", 1, "--number-on-spine", "--remember", "--save-stock", "Roll")
    assert cli("labels", 1).out.split()[:6] == ["QA", "1", "B3", "2020", "1", "QA"]
    assert cli("labels", 1, "--stock", "roll", "--no-number-on-spine").out.split()[:5] == [
        "QA",
        "1",
        "B3",
        "2020",
        "QA",
    ]


def test_the_test_page_fills_one_sheet(cli):
    assert cli("labels", "--test-page", "--stock", "Avery 5167", "-o", "t.pdf", "--json").json["printed"] == 80
    assert len(pypdf.PdfReader("t.pdf").pages) == 1


@pytest.mark.parametrize(
    "options",
    [["--across", 9], ["--height", 0], ["--start", 57], ["--top", 10.9], ["--left", "nan"], ["-o", "vendor.mrc"]],
)
def test_impossible_options_are_refused(cli, options):
    assert len(cli("labels", 1, *options, status=1).err.splitlines()) == 1


def test_a_second_copy_has_the_type_size_of_the_first(cli):
    add_item(1, ItemValues(copy="2"), batch=1)
    cli("labels", 1, "--type", "demco-142-1685", "-o", "out.pdf")
    sizes = set()
    pypdf.PdfReader("out.pdf").pages[0].extract_text(
        visitor_text=lambda text, *facts: "Reed" in text and sizes.add(facts[-1])
    )
    assert len(sizes) == 1
