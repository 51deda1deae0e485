"""Labels on rolls, through Debian's drivers for Dymo's and Brother's printers."""

import re
import struct
import subprocess
from pathlib import Path

import pytest
from making import add_item, bib, load

from backoffice.catalog.items.item_values import ItemValues
from backoffice.catalog.library import settings
from backoffice.marc.shelving import spine_lines
from backoffice.output.labels import roll_printers
from backoffice.output.labels.options import STOCKS

MODELS = {
    "dymo": "dymo:0/cups/model/lw450.ppd",
    "brother": "ptouch:0/ppd/ptouch-driver/Brother-QL-570-ptouch-ql.ppd",
}
ROLLS = ["Dymo 30252", "Dymo 30332", "Dymo 30334", "Dymo 30336", "Dymo 30347"]
ROLLS += ["Brother DK-1201", "Brother DK-1204", "Brother DK-1209", "Brother DK-1221"]


def output(*command):
    return subprocess.run(command, capture_output=True, check=True).stdout


@pytest.fixture
def description(tool):
    """The driver's description of a printer, as a file."""

    def written(printer):
        driver = tool(f"/usr/lib/cups/driver/{MODELS[printer].partition(':')[0]}")
        Path("printer.ppd").write_bytes(output(driver, "cat", MODELS[printer]))
        return Path("printer.ppd")

    return written


def dymo_rows(raster):
    """The rows of dots in the CUPS raster that Dymo's filter is given."""
    assert raster[:4] == b"3SaR"
    width, height, _, _, bits_per_dot = struct.unpack_from("<5I", raster, 4 + 372)
    assert bits_per_dot == 24
    dots = raster[4 + 1796 :: 3].translate(b"1" * 128 + b"0" * 128)  # Of each dot's three colours, the first.
    return [int(dots[at * width : (at + 1) * width], 2) for at in range(height)]


def brother_rows(job):
    """The rows of dots in what a QL printer is sent."""
    return [int.from_bytes(row) for row in re.findall(rb"g\x00Z(.{90})", job, re.S)]


def pdf_rows(tool, path):
    picture = output(tool("pdftoppm"), "-mono", "-r", "300", path)
    _, size, dots = picture.split(b"\n", 2)
    width, height = map(int, size.split())
    row_bytes, unused = (width + 7) // 8, -width % 8
    return [int.from_bytes(dots[at * row_bytes : (at + 1) * row_bytes]) >> unused for at in range(height)]


def extent_of_ink(rows):
    """The two sides of the box around the ink, the shorter first."""
    inked, across = [at for at, row in enumerate(rows) if row], 0
    for row in rows:
        across |= row
    return sorted([inked[-1] - inked[0], len(f"{across:b}".rstrip("0"))])


def printed_rows(tool, description, stock, path):
    options = [f"media={stock.media}", "print-scaling=none", "fit-to-page=false"]
    command = [tool("cupsfilter"), "-p", description(stock.printer), "-o", " ".join(options)]
    if stock.printer == "dymo":
        return dymo_rows(output(*command, "-m", "application/vnd.cups-raster", path))
    return brother_rows(output(*command, "-e", "-m", "printer/foo", path))


@pytest.mark.parametrize("name", ROLLS)
def test_nothing_is_cut_off(cli, tool, description, name):
    load(bib("A title that is long enough to fill the whole of its label, " * 3, "050 00 $a QL696.S8 $b R67 2018"))
    add_item(1, ItemValues(barcode="1234", volume="v.2"))
    stock = STOCKS.get(name)
    cli("labels", 1, "--type", "pocket" if stock.width > 3 else "spine", "--stock", name, "-o", "label.pdf")
    printed = printed_rows(tool, description, stock, "label.pdf")
    assert extent_of_ink(printed) == pytest.approx(extent_of_ink(pdf_rows(tool, "label.pdf")), abs=3)


@pytest.mark.parametrize("printer", MODELS)
def test_the_figures_are_the_drivers(description, printer):
    described = description(printer).read_text(errors="replace")
    for name, width, height, (left, top, right, bottom) in roll_printers.PAGES[printer]:
        area = re.search(rf'ImageableArea {name}/.*: "(.*)"', described)[1]
        assert list(map(float, area.split())) == pytest.approx([left, bottom, width - right, height - top])


@pytest.mark.parametrize(
    ("number", "lines"),
    [("W1 NE388", ["W1", "NE388"]), ("W 18 A12", ["W", "18", "A12"]), ("WB100 .A1", ["WB", "100", "A1"])],
)
def test_nlms_serials_have_w1_on_one_line(number, lines):
    assert spine_lines.parts(number, settings.current().call_numbers) == lines
