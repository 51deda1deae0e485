"""Spreadsheets and inventory."""

import csv
import io
from pathlib import Path

import openpyxl
import pytest
from driving import menu
from making import add_item, bib, load, shown
from stdnum import isbn

from backoffice.batch.contents import entries
from backoffice.batch.filer import filer
from backoffice.batch.policy import Policy
from backoffice.batch.spreadsheets import sheet_import
from backoffice.catalog import records
from backoffice.catalog.items import items
from backoffice.catalog.items.item_values import ItemValues
from backoffice.catalog.progress import Progress
from backoffice.inputs.sources import Source
from backoffice.marc.identifiers import damaged_numbers
from backoffice.store.opening import scratch_copy

HEADER = [
    "Title",
    "Author",
    "ISBN",
    "Publisher",
    "Year",
    "Call No.",
    "Subjects",
    "Barcode",
    "Location",
    "Price",
    "Copies",
]


def book(n):
    stem = f"0{30640000 + n}"
    number = next(stem + digit for digit in "0123456789X" if isbn.is_valid(stem + digit))
    described = [
        f'The café, "vol" {n}: a guide',
        f"Müller, Zoë {n % 9}",
        number,
        "Acme; Sons",
        1950 + n % 70,
        f"QL{n} .M8",
    ]
    return [*described, "Owls -- Food; Cafés", 31234000000000 + n, ["Reference", "Attic"][n % 2], 10 + n / 4, 1 + n % 2]


ROWS = list(map(book, range(500)))


def as_text(rows, separator=",", encoding="utf-8", **options):
    stream = io.StringIO()
    csv.writer(stream, delimiter=separator, **options).writerows(rows)
    return stream.getvalue().encode(encoding)


def as_workbook(rows):
    book, stream = openpyxl.Workbook(), io.BytesIO()
    for row in rows:
        book.active.append([int(cell) if str(cell).isdigit() else cell for cell in row])
    book.save(stream)
    return stream.getvalue()


def catalog_from(data):
    with scratch_copy():
        _, sheet = sheet_import.detect_sheet(Source.of("books", data))
        filer.update(
            sheet_import.stage(sheet_import.read(sheet, {}), Policy(), Progress()).batch,
            Progress(),
        )
        held = items.of_bibs(records.numbers())
        return [(shown(one), [item.values for item in held[number]]) for number, one in records.every()]


def test_each_saved_form_gives_the_same_catalog():
    wanted = catalog_from(as_text([HEADER, *ROWS]))
    assert (len(wanted), sum(len(copies) for _, copies in wanted)) == (500, 750)
    assert [line for line in wanted[1][0] if line[:3] not in ("008", "035")] == [
        f"020 ## $a {ROWS[1][2]}", "099 ## $a QL1 .M8", "100 1# $a Müller, Zoë 1",
        '245 14 $a The café, "vol" 1 : $b a guide',
        "264 #1 $b Acme; Sons $c 1951", "650 #4 $a Owls $x Food", "650 #4 $a Cafés",
    ]  # fmt: skip
    assert [(one.barcode, one.location, one.price, one.copy) for one in wanted[1][1]] == [
        ("31234000000001", "Attic", "10.25", "1"),
        ("", "Attic", "10.25", "2"),
    ]
    european = [[str(cell).replace(".", ",") if isinstance(cell, float) else cell for cell in row] for row in ROWS]
    titled = [
        ["Our books"],
        [],
        [f" {cell.upper()} " for cell in HEADER],
        *ROWS[:9],
        [""] * 11,
        *ROWS[9:],
        ["Total", *[""] * 9, 750],
        [],
    ]
    forms = {
        "Excel UTF-8": as_text([HEADER, *ROWS], encoding="utf-8-sig"),
        "European": as_text([HEADER, *european], ";", "cp1252"),
        "Unicode text": as_text([HEADER, *ROWS], "\t", "utf-16"),
        "Macintosh": as_text([HEADER, *ROWS], ",", "mac_roman", lineterminator="\r"),
        "titled": as_text(titled, quoting=csv.QUOTE_ALL),
        "xlsx": as_workbook(titled),
    }
    assert [name for name, data in forms.items() if catalog_from(data) != wanted] == []


@pytest.mark.parametrize(
    ("cell", "value", "is_sound"),
    [
        ("9.780306406157E+12", "9780306406157", True),
        ("9,78031E+12", "", False),
        ("306406152", "0306406152", True),
        ("306406153", "306406153", False),
        ("9780306406157.0", "9780306406157", True),
        ("9780310000000", "9780310000000", False),
    ],
)
def test_a_damaged_isbn(cell, value, is_sound):
    assert damaged_numbers.isbn(cell)[::2] == (value, is_sound)


def test_a_damaged_bar_code():
    assert damaged_numbers.Barcodes(["000123", "124"]).mended("124")[::2] == ("000124", True)
    assert damaged_numbers.Barcodes([*["310001"] * 9, "10002"]).mended("10002")[::2] == ("10002", False)
    assert damaged_numbers.Barcodes([]).mended("3.1234E+13")[::2] == ("", False)


def test_the_command_prints_its_guess_and_spares_a_full_record(cli):
    load(full := bib("Owls", "020 ## $a 0306406152", "500 ## $a Kept"))
    data = b"Name,ISBN,Barcode,Shelf\nOwls,306406152,B1,QL1\nLarks,9.78E+12,B2,QL2\nLarks,,B3,QL2\n"
    assert "--column" in cli("import", "-", stdin=data, status=1).err
    for _ in range(2):
        ran = cli("import", "-", "--column", "name=title", "--column", "4=call number", "--update", stdin=data)
        assert [len(items.of_bib(number)) for number in records.numbers()] == [1, 2]
    assert ("Column 2 (ISBN): isbn" in ran.err, shown(records.get(1))) == (True, shown(full))
    assert "Row 3: 9.78E+12 has lost digits" in entries.findings(entries.at(2, 2).id)[0].message


async def test_the_mapping_screen():
    Path("books.csv").write_text("Name;Author\nOwls;Lee, Ann\n")
    async with menu() as keys:
        await keys.press("i")
        await keys.type("books.csv", "enter", "enter")
        await keys.sees("Say which column has the title", "Author Lee, Ann < Author >")
        await keys.press("t", "enter", "u")
    assert (records.summary(1).title, len(items.of_bib(1))) == ("Owls", 1)


@pytest.fixture
def shelf():
    load(*(bib(f"Book {number}", f"050 00 $a QL{number}") for number in range(1, 12)))
    for number in range(1, 12):
        add_item(
            number,
            ItemValues(
                barcode=f"B{number}", location="Reference" * (number == 7), status="On Loan" * (number in (4, 8))
            ),
        )


def test_inventory(cli, shelf):
    def problems(*words):
        rows = cli(
            "inventory", "-", "--json", *words, stdin=b"Barcode\r\nB2\r\nB9\r\nB3\r\nB7\r\nB6\r\nB8\r\nX\r\nB10\r\n"
        ).json
        return [(row["problem"], row["barcode"]) for row in rows]

    assert problems() == [
        ("missing", "B5"),
        ("misplaced", "B7"),
        ("out of order", "B9"),
        ("wrong status", "B8"),
        ("unknown", "X"),
    ]
    assert [code for problem, code in problems("--whole") if problem == "missing"] == ["B1", "B5", "B11"]


async def test_inventory_by_scanning(shelf):
    async with menu() as keys:
        await keys.press("z", "enter", *"B1", "enter", *"B3", "enter", "f10")
        await keys.sees("from QL1 to QL3: 2 scanned, 3 expected", "Missing: B2 QL2 Book 2")


@pytest.mark.parametrize(
    ("data", "words", "titles"),
    [
        (b'Title,Author\n"Open,A\nSecond,"B, C"\nThird,D\n', [], ['"Open', "Second", "Third"]),
        (b"Dune,Herbert\nEmma,Austen\n", ["--column", "1=title"], ["Dune", "Emma"]),
        (b"Title,Call number\nPoems,PS1\nPoems,PR9\n", [], ["Poems", "Poems"]),
    ],
)
def test_no_row_is_lost(cli, data, words, titles):
    cli("import", "-", *words, "--update", stdin=data)
    assert [records.summary(number).title for number in records.numbers()] == titles
