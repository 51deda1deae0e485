import io
import json
import zipfile
from datetime import date
from pathlib import Path

import openpyxl
import pytest
import xlwt
from driving import menu
from making import add_item, bib, load, shown

from backoffice.batch.spreadsheets import names
from backoffice.catalog import file_dates, records
from backoffice.catalog.file_dates import DateOrder
from backoffice.catalog.items import circulation, items
from backoffice.catalog.items.item_values import ItemValues


def imported(cli, data, *words, status=0):
    return cli("import", "-", "--update", *words, stdin=data.encode() if isinstance(data, str) else data, status=status)


def copies(*names):
    return [tuple(getattr(one.values, name) for name in names) for one in items.each(range(1, items.newest() + 1))]


ISBN, MOSS, OAKE = "020 ## $a 9780306406157", "100 1# $a Moss, Helen", "700 0# $a Tom Oake"


@pytest.mark.parametrize(
    ("text", "fields", "copy"),
    [
        (
            "Book Id\tTitle\tPrimary Author\tSecondary Author\tPublication\tDate\tSummary\tISBN\tISBNs\tSubjects\t"
            "LC Classification\tDewey Decimal\tOther Call Number\tBarcode\tEntry Date\tLending Status\n"
            "1\tOwls\tMoss, Helen\tOake, Tom\tGull Press (1998), 200 pages\t1998\tOwls by Moss\t[0306406152]\t"
            "0306406152, 9780306406157\tBirds > Fiction|Night\tPR6063\t823.9\tFIC MOS\t77\t[2007-04-16]\tChecked out\n",
            ["020 ## $a 0306406152", ISBN, "050 #4 $a PR6063", "082 04 $a 823.9", "099 ## $a FIC MOS", MOSS,
             "264 #1 $b Gull Press $c 1998", "650 #4 $a Birds $x Fiction", "650 #4 $a Night", "700 1# $a Oake, Tom"],
            {"barcode": "77", "acquired": "2007-04-16", "status": "On Loan"},
        ),
        (
            "Book Id,Title,Author,Author l-f,Additional Authors,ISBN,ISBN13,Year Published,Date Added"
            ",Bookshelves,Owned Copies\n"
            '1,"Owls (Night, #2)",Helen Moss,"Moss, Helen","Tom Oake, Ann Lee","=""""","=""9780306406157""",1998'
            ',2020/01/02,"sea, boats",0\n',
            [ISBN, MOSS,
"264 #1 $c 1998",
"490 0# $a Night ; $v 2",
"650 #4 $a sea",
"650 #4 $a boats", OAKE,
"700 0# $a Ann Lee",],
            {"acquired": "2020-01-02"},
        ),
        (
            "item_type,title,creators,first_name,last_name,collection,ean_isbn13,upc_isbn10,publish_date,status"
            ",copies\n"
            'book,Owls,"Helen Moss, Tom Oake",Helen,Moss,Hall,9780306406157,,1998-05-01,Abandoned,1\n',
            [ISBN, MOSS, "264 #1 $c 1998", OAKE],
            {"location": "Hall", "status": "Available"},
        ),
        (
            'Title,Author,"Author (Last, First)",Date Published,Physical Location,Series,Volume,Status,Purchase Price\n'
            'Owls,Helen Moss,"Moss, Helen",1998/05/01,Hall,Night,2,Unread,3\n',
            [MOSS, "264 #1 $c 1998", "490 0# $a Night ; $v 2"],
            {"location": "Hall", "volume": "", "price": "3.00"},
        ),
        (
            "\ufeffauthor_sort,authors,comments,timestamp,isbn,languages,pubdate,series,series_index,title\n"
            '"Moss, Helen & Oake, Tom",Helen Moss & Tom Oake,At night.,2020-01-02T10:00:00+01:00,9780306406157,fra,'
            "0101-01-01T00:00:00+00:00,,1.0,Owls\n",
            [ISBN, MOSS, "520 ## $a At night.", "546 ## $a fra", "700 1# $a Oake, Tom"],
            {"acquired": "2020-01-02"},
        ),
        (
            "Key,Item Type,Publication Year,Author,Title,ISBN,Date,Num Pages,Publisher,Place,Call Number,Manual Tags\n"
            'K,book,1998,"Moss, Helen; Oake, Tom",Owls,978-0-306-40615-7 0-306-40615-2,1998,20,Gull,Ayr,QL1,a; b\n',
            [ISBN, "020 ## $a 0306406152", "099 ## $a QL1", MOSS, "264 #1 $a Ayr $b Gull $c 1998", "300 ## $a 20 pages",
             "650 #4 $a a", "650 #4 $a b", "700 1# $a Oake, Tom"],
            {"type": "Book"},
        ),
        (
            '"Owls","Text","","9780306406157","Gull","1998","","","QL1","English","Ayr","","","","","<Moss'
            ', Helen><Oake, Tom>","<Birds><Night>","<B7>"\n',
            [ISBN,
"099 ## $a QL1", MOSS,
"264 #1 $a Ayr $b Gull $c 1998",
"650 #4 $a Birds",
"650 #4 $a Night",
"700 1# $a Oake, Tom",],
            {"barcode": "B7", "type": "Text"},
        ),
        (
            "biblionumber,title,author,itemcallnumber,barcode,homebranch,itype,dateaccessioned,itemlost"
            ",withdrawn,issues\n"
            '5,Owls,"Moss, Helen",FIC MOS,1001,2,2,2019-03-02,1,0,4\n',
            ["099 ## $a FIC MOS", MOSS],
            {"location": "2", "type": "2", "status": "Lost", "acquired": "2019-03-02", "issue": ""},
        ),
        (
            "Title,245 $c,500a,856$u,856$z,LCCN,Fund,Public comment\nOwls,by us,A note,http://x,Here,85-2,F,Hello\n",
            ["010 ## $a 85-2", "500 ## $a A note", "856 4# $u http://x $z Here"],
            {"fund": "F", "public_note": "Hello"},
        ),
    ],
    ids=["LibraryThing", "Goodreads", "Libib", "BookBuddy", "Calibre", "Zotero", "SLiMS", "Koha", "subfields"],
)  # fmt: skip
def test_each_export_imports_with_no_options(cli, text, fields, copy):
    imported(cli, text)
    assert records.get(1).values("245", "a") == ["Owls"]
    assert [line for line in shown(records.get(1)) if line[:3] not in ("008", "035", "245")] == fields
    assert copies(*copy) == [tuple(copy.values())]


@pytest.mark.parametrize(
    ("authors", "wanted"),
    [
        (["Helen Moss"], ["Helen Moss"]),
        (["García Márquez, Gabriel José"], ["García Márquez, Gabriel José"]),
        (["Marks & Spencer"], ["Marks & Spencer"]),
        (["Ann Lee, Tom Oake, Jo Ray (Translator)"], ["Ann Lee", "Tom Oake", "Jo Ray"]),
        (["Tom Oake; HELEN MOSS", "Moss, Helen"], ["Tom Oake", "Moss, Helen"]),
    ],
)
def test_names(authors, wanted):
    assert list(names.each_once(authors, [])) == wanted


def test_no_column_is_dropped_unsaid(cli):
    ran = imported(cli, "Title,Location,Shelf,Price,Value,DDC,LCC,Mood\nOwls,Hall,B4,3,80,823.914,PR6063,Glad\n")
    ((location, price, details),) = copies("location", "price", "details")
    assert (location, price, json.loads(details)) == ("Hall", "3.00", {"Shelf": "B4", "Value": "80"})
    assert shown(records.get(1), "050", "099") == ["050 #4 $a PR6063", "099 ## $a 823.914"]
    assert "Column 8 (Mood): left out" in ran.err and "Column 8 (Mood): left out" in cli("report", "filer", 1).out


def test_volumes_with_their_statuses(cli):
    imported(cli, "Title,Volume,Status,Type,Accession No\nA,1,Lost,DVD,A17\nA,2,Withdrawn,Book,A18\nA,2,Signed,,\n")
    assert copies("volume", "copy", "status", "type", "accession") == [
        ("1", "", "Lost", "DVD", "A17"),
        ("2", "1", "Withdrawn", "Book", "A18"),
        ("2", "2", "Signed", "A/V", ""),
    ]


@pytest.mark.parametrize(
    ("text", "authors"),
    [
        ('Title,Author\nA,Helen Moss\nB,"\nC,"\nD,Tom Oake\n', ["Helen Moss"] * 3 + ["Tom Oake"]),
        ('Title,Author,Year\r\nA,"Moss, H",1998\r\nB,","\r\n', ["Moss, H"] * 2),
        ('Title,Author\nA,Moss\nB,""""\nC,〃\n', ["Moss"] * 3),
        ('Title,Note,Author\nA,"\nbelow",Moss\nB,"a,",Oake\n', ["Moss", "Oake"]),
    ],
)
def test_a_ditto_mark_repeats_the_cell_above(cli, text, authors):
    imported(cli, text)
    assert [one.values("100", "a")[0] for _, one in records.every()] == authors
    assert ("ditto mark" in cli("report", "filer", 1).out) == (authors[0] == authors[1])


def test_a_header_alone_and_rows_alone(cli):
    assert "has a header and no rows" in imported(cli, "Title,Author\n", status=1).err
    imported(
        cli, "Harbour,Helen Moss,,1001\nBees,Paul Arden,0140449132,1002\n", "--column=1=title", "--column=2=author"
    )
    assert [records.summary(number).title for number in records.numbers()] == ["Harbour", "Bees"]


SHEETS = {
    "Notes": [["Read me"]],
    "Books": [["Title", "Barcode", "Acquired"], ["Owls", 31234000000011, date(2019, 3, 2)]],
}
SHEETS["Films"] = [["Title"], ["Bats"]]


def as_xlsx():
    book, stream = openpyxl.Workbook(), io.BytesIO()
    book.remove(book.active)
    for name, rows in SHEETS.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(stream)
    return stream.getvalue()


def as_xls():
    book, stream = xlwt.Workbook(), io.BytesIO()
    for name, rows in SHEETS.items():
        sheet = book.add_sheet(name)
        for down, row in enumerate(rows):
            for across, cell in enumerate(row):
                sheet.write(down, across, cell, xlwt.easyxf(num_format_str="D/M/YY" if isinstance(cell, date) else "0"))
    book.save(stream)
    return stream.getvalue()


def as_ods():
    def cell(value):
        kinds = {int: f'"float" office:value="{value}"', date: f'"date" office:date-value="{value}"', str: '"string"'}
        return f"<table:table-cell office:value-type={kinds[type(value)]}><text:p>{value}</text:p></table:table-cell>"

    def table(name, rows):
        cells = "".join(f"<table:table-row>{''.join(map(cell, row))}</table:table-row>" for row in rows)
        return f'<table:table table:name="{name}">{cells}</table:table>'

    spaces = " ".join(
        f'xmlns:{one}="urn:oasis:names:tc:opendocument:xmlns:{one}:1.0"' for one in ("office", "table", "text")
    )
    tables = "".join(table(*one) for one in SHEETS.items())
    body = f"<office:body><office:spreadsheet>{tables}</office:spreadsheet></office:body>"
    with zipfile.ZipFile(stream := io.BytesIO(), "w") as book:
        book.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        book.writestr("META-INF/manifest.xml", "<manifest/>")
        book.writestr("content.xml", f"<office:document-content {spaces}>{body}</office:document-content>")
    return stream.getvalue()


@pytest.mark.parametrize("saved", [as_xlsx, as_xls, as_ods])
def test_any_sheet_of_any_workbook(cli, saved):
    assert "only Books was read" in imported(cli, saved()).err
    assert copies("barcode", "acquired") == [("31234000000011", "2019-03-02")]
    imported(cli, saved(), "--sheet", "films")
    assert records.summary(2).title == "Bats"
    assert "It has: Notes, Books" in imported(cli, saved(), "--sheet", "9", status=1).err
    assert "damaged" in imported(cli, saved()[:600], status=1).err


async def test_the_screen_asks_which_sheet():
    Path("books.ods").write_bytes(as_ods())
    async with menu() as keys:
        await keys.press("+")
        await keys.type("books.ods", "enter")
        await keys.type("fil", "enter", "enter", "f10", "f10", "n", "u")
    assert records.summary(1).title == "Bats"


@pytest.mark.parametrize(
    ("cells", "setting", "first"),
    [
        (["05/01/2020", "14/03/2020"], "month-first", "2020-01-05"),
        (["05/01/20", "03/14/20"], "day-first", "2020-05-01"),
        (["05/01/2020"], "day-first", "2020-01-05"),
        (["05/01/2020"], "month-first", "2020-05-01"),
        (["5.1.2020"], "month-first", "2020-01-05"),
    ],
)
def test_the_order_of_day_and_month_is_decided_for_a_whole_column(cli, cells, setting, first):
    cli("defaults", f"date_order={setting}")
    ran = imported(cli, "Title,Acquired\n" + "".join(f"Book {at},{cell}\n" for at, cell in enumerate(cells)))
    assert (copies("acquired")[0], "date_order" in ran.err) == ((first,), cells == ["05/01/2020"])
    load(bib("Owls"))
    item = add_item(records.numbers()[-1], ItemValues(barcode="B1"))
    cli("events", "-", stdin=("event,item,time\n" + "".join(f"in-house,B1,{cell} 10:00\n" for cell in cells)).encode())
    assert f"{first} 10:00:00" in [event.time for event in circulation.of_item(item)]


@pytest.mark.parametrize(
    "text", ["2 Mar 2019", "March 2nd, 2019", "02-MAR-19", "2019/3/2", "20190302", "43526", "[2019-03-02]"]
)
def test_dates_that_need_no_order(text):
    assert file_dates.as_iso(text, DateOrder.MONTH_FIRST) == "2019-03-02"
