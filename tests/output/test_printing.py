"""What comes out of a real CUPS queue, and what labels look like on rolls, in bold and in other scripts."""

import re
import subprocess
from pathlib import Path

import pypdf
import pytest
from cups_server import scheduler
from making import bib, load


@pytest.fixture(scope="module")
def cups(tool):
    with scheduler(tool) as running:
        yield running


@pytest.fixture(autouse=True)
def books(cli):
    load(bib("Owls", "099 ## $a FIC S643"), bib("中國歷史", "099 ## $a B L736", "100 0# $a مكتبة"))
    cli("items", 1, "--one-each", "--first-barcode", "39999000010001")


def measured(tool, path):
    """The size of each page, and the left, top and right of each word."""
    found = subprocess.run([tool("pdftotext"), "-bbox", path, "-"], capture_output=True, text=True, check=True).stdout
    pages = [tuple(round(float(one)) for one in size) for size in re.findall(r'width="(.*?)" height="(.*?)"', found)]
    words = re.findall(r'xMin="(.*?)" yMin="(.*?)" xMax="(.*?)".*?>(.*?)<', found)
    return pages, {word: tuple(map(float, box)) for *box, word in words}


@pytest.mark.parametrize(("paper", "size"), [("legal", (612, 1008)), ("a4", (595, 842)), ("letter", (612, 792))])
def test_labels_come_out_as_they_were_laid_out(cli, cups, tool, monkeypatch, paper, size):
    monkeypatch.setenv("CUPS_SERVER", str(cups.socket))
    cli("labels", 1, "--paper", paper, "--across", 7, "-o", "meant.pdf")
    cli("labels", 1, "--paper", paper, "--across", 7, "--print")
    (pages, words), (_, meant) = measured(tool, cups.printed()), measured(tool, "meant.pdf")
    assert pages == [size]  # A two-sided queue would add a blank page.
    assert all(words[word] == pytest.approx(meant[word], abs=0.6) for word in ("FIC", "S643", "L736"))


def test_text_labels_have_their_pitch_and_margins(cli, cups, tool, monkeypatch):
    monkeypatch.setenv("CUPS_SERVER", str(cups.socket))
    lines = {row: line for row, line in enumerate(cli("labels", 1).out.split("\n")) if line.strip()}
    cli("labels", 1, "--print", "--as", "txt")
    found = subprocess.run([tool("pdftotext"), "-bbox", cups.printed(), "-"], capture_output=True, check=True).stdout
    boxes = [tuple(map(float, box)) for box in re.findall(rb'xMin="(.*?)" yMin="(.*?)" xMax="(.*?)"', found)]
    for row, line in lines.items():  # The filter's font does not say which letters it has, so only their places tell.
        own = [box for box in boxes if 0 <= box[1] - row * 12 < 4]
        assert min(box[0] for box in own) == pytest.approx((len(line) - len(line.lstrip())) * 7.2, abs=0.5)
        assert max(box[2] for box in own) == pytest.approx(len(line) * 7.2, abs=0.5)


@pytest.mark.parametrize(("stock", "size"), [("Dymo 30347", (72, 108)), ("Zebra 2 x 1", (144, 72))])
def test_a_roll_has_one_label_to_a_page(cli, cups, tool, monkeypatch, stock, size):
    monkeypatch.setenv("CUPS_SERVER", str(cups.socket))
    cli("labels", 1, "--stock", stock, "--print")
    pages, words = measured(tool, cups.printed())
    assert (pages, "S643" in words) == ([size, size], True)


def test_a_long_label_is_turned_to_leave_narrow_edge_first(cli, cups, monkeypatch):
    monkeypatch.setenv("CUPS_SERVER", str(cups.socket))
    cli("labels", 1, "--type", "barcode", "--stock", "Dymo 30252", "--print")
    page = pypdf.PdfReader(cups.printed()).pages[0]
    size = (round(page.mediabox.width), round(page.mediabox.height))
    assert (size[::-1] if page.rotation % 180 else size) == pytest.approx((81, 252), abs=1)


def ink(tool, path):
    picture = subprocess.run([tool("pdftoppm"), "-gray", "-r", "150", path], capture_output=True, check=True).stdout
    return sum(255 - grey for grey in picture[20:])


def test_spines_can_be_bold_and_sized(cli, tool):
    for name, words in {"a": [10], "b": [10, "--bold"], "c": [15], "d": [36]}.items():
        cli("labels", 1, "--stock", "Dymo 30347", "--type-size", *words, "-o", f"{name}.pdf")
    boxes = {name: measured(tool, f"{name}.pdf")[1]["S643"] for name in "acd"}
    assert (boxes["c"][2] - boxes["c"][0]) / (boxes["a"][2] - boxes["a"][0]) == pytest.approx(1.5, abs=0.01)
    assert boxes["d"][2] < 72 and ink(tool, "b.pdf") > 1.3 * ink(tool, "a.pdf")


def test_an_installed_font_prints_what_ours_lacks(cli, tool):
    if not subprocess.run([tool("fc-list"), ":charset=570b:fontformat=TrueType"], capture_output=True).stdout:
        tool("a font with Chinese")
    assert cli("labels", 1, "--type", "pocket", "-o", "pocket.pdf").err.count("font") == 0
    assert "中國歷史" in measured(tool, "pocket.pdf")[1]


def test_a_codabar_has_its_quiet_zones(cli, tool):
    cli("labels", 1, "--type", "barcode", "--left", 0, "--across", 1, "-o", "bars.pdf")
    command = [tool("pdftoppm"), "-gray", "-r", "600", "-y", "600", "-H", "1", "-W", "1575", "bars.pdf"]
    row = subprocess.run(command, capture_output=True, check=True).stdout[-1575:]
    runs = [len(run) for run in re.findall("0+|1+", "".join(str(int(grey < 128)) for grey in row))]
    assert len(runs) > 100 and min(runs[0], runs[-1]) >= 10 * (min(runs[1:-1:2]) - 0.5)


def test_a_pdf_of_many_pages_has_each_object_where_its_table_says(cli):
    batch = load(*(bib(f"Title {number}") for number in range(125))).batch
    cli("items", batch, "--one-each", "--first-barcode", "39999000020001")
    cli("labels", batch, "--type", "barcode", "-o", "many.pdf")
    data = Path("many.pdf").read_bytes()
    places = re.findall(rb"(\d{10}) 00000 n", data[int(re.findall(rb"startxref\s+(\d+)", data)[-1]) :])
    assert [data[int(place) :].split()[0] for place in places] == [b"%d" % (at + 1) for at in range(len(places))]
    pages = [page.extract_text() for page in pypdf.PdfReader("many.pdf", strict=True).pages]
    assert [page.count("Title") for page in pages] == [30, 30, 30, 30, 5]
    assert len(set(re.findall(r"Title \d+", "\n".join(pages)))) == 125
