"""Input of odd size or shape is read rightly, or refused by name. benchmarks/limits.py times it."""

import csv
import io
import unicodedata
from pathlib import Path

import openpyxl
import pytest
from hypothesis import given, strategies
from making import LEADER, authority, bib, codes, field, iso, read, readings, record, written

from backoffice.batch.copies import copy_reader
from backoffice.catalog.holdings.profiles import Profile
from backoffice.catalog.search.by_words.query import KeywordQuery
from backoffice.errors import UserError
from backoffice.inputs import limits, sources
from backoffice.marc import text
from backoffice.marc.charsets import marc8, repair
from backoffice.marc.headings import authorities, headings
from backoffice.marc.identifiers import damaged_numbers
from backoffice.marc.indexing.index_rules import IndexRules
from backoffice.marc.kinds import holdings
from backoffice.marc.kinds.kinds import terms_of
from backoffice.marc.merges import comparison
from backoffice.marc.notation import tagged
from backoffice.marc.record import Field
from backoffice.marc.shelving import udc
from backoffice.sheets import sheets

OPENING = f"=LDR  {LEADER}\n=245  00$aOwls\n"
FORMATS = ["marc", "marcxml", "json", "mrk"]


def notes(*values):
    return [Field.of("500", "  ", [("a", str(value))]) for value in values]


def xml(inside):
    return f"<record><leader>{LEADER}</leader><controlfield tag='001'>1</controlfield>{inside}</record>".encode()


def test_a_record_of_50000_fields_is_read_even_with_empty_lines_between_them():
    (owls,) = read((OPENING + "".join(f"\n=500  \\\\$a{at}\n" for at in range(50_000))).encode())
    assert owls.select("500") == notes(*range(50_000))


@pytest.mark.parametrize("line", ["x" * 1000, f"\n=500  \\\\$a{'x' * 1000}", f"\n\n=500  \\\\$a{'x' * 1000}"], ids=len)
def test_a_text_record_of_11_mb_is_refused(line):
    with pytest.raises(UserError, match="of over 10 MB"):
        read((OPENING + "=500  \\\\$a" + line * 11_500).encode())


@pytest.mark.parametrize("format_name", FORMATS)
@pytest.mark.parametrize("limit", ["FIELDS", "SUBFIELDS"])
def test_a_record_at_a_limit_is_read_and_one_past_it_is_refused(format_name, limit, monkeypatch):
    monkeypatch.setattr(limits, "FIELDS", 30)
    monkeypatch.setattr(limits, limit, 20)
    most = bib("Owls", *["500 ## $a x"] * 19)
    assert read(written([most], format_name))[0].fields == most.fields
    with pytest.raises(UserError, match=f"has a record of over 20 {limit.lower()}, which is past the limit"):
        read(written([most.adding(*notes("x"))], format_name))


@pytest.mark.parametrize("format_name", FORMATS)
def test_records_longer_than_a_chunk_are_cut_rightly(format_name, monkeypatch):
    monkeypatch.setattr(sources, "_CHUNK", 1000)
    books = [bib(f"Owls {at}", *[f"500 ## $a {'x' * 900}"] * (at * 7 % 40)) for at in range(40)]
    assert [one.fields for one in read(written(books, format_name))] == [one.fields for one in books]


def test_megabytes_of_records_with_no_terminators_are_told_apart():
    books = [bib(f"Owls {at}", *[f"500 ## $a {'x' * 9000}"] * 9) for at in range(35)]
    assert [one.fields for one in read(iso(*books).replace(b"\x1d", b""))] == [one.fields for one in books]


def test_thousands_of_wrapped_lines_are_one_field():
    (owls,) = read((OPENING + "=500  \\\\$aOn" + "\n and on" * 5000).encode())
    assert owls.values("500", "a") == ["On" + " and on" * 5000]


@pytest.mark.parametrize(
    "data", [xml("<!-- " * 5000), xml("<![CDATA[" * 5000), b'{"leader":"' + b'\\"' * 5000], ids=lambda data: data[-20:]
)
def test_what_is_opened_and_never_closed_costs_only_its_record(data):
    assert [codes(reading) for reading in readings(data)] == [["unreadable"]]


@pytest.mark.parametrize("inside", [f"<{'n' * 1001}/>", f"<n xmlns='{'n' * 1001}'/>"], ids=["name", "namespace"])
def test_a_huge_xml_name_is_refused(inside):
    with pytest.raises(UserError, match="name or namespace of over 1,000 characters"):
        read(xml(inside))


def test_a_huge_reference_beside_a_packed_record_is_passed_over():
    packed = xml("").replace(b"<", b"&lt;")
    assert read(b"<record>&#" + b"1" * 5000 + b";" + packed + b"</record>")[0].control("001") == "1"


@pytest.mark.parametrize("form", ["NFC", "NFD"])
@given(strategies.text("aeỆ한\u1161\u0301\u0323\u0344\u0f73\u0361— ", min_size=1))
def test_long_runs_of_marks_are_normalized_as_unicode_says(form, piece):
    long = piece + "e" + "\u0301\u0323" * 500 + piece * 20
    assert text.normalized(form, long) == unicodedata.normalize(form, long)


def test_each_open_ligature_takes_one_second_half():
    assert marc8.decode(b"\xebt" * 3 + b"\xecs" * 4) == "t\u0361" * 3 + "ssss\ufe21"


def test_text_is_unwound_only_as_often_as_it_can_have_been_encoded():
    assert repair.repair(bib("Ã" + "\x83" * 50)).values("245", "a") == ["Ã" + "\x83" * 40]


def test_nonfiling_marks_that_are_never_closed_hide_nothing():
    assert text.sort_form("<<The >>owls" + "<<\x88" * 5000 + "fly") == "owls fly"


def test_a_heading_with_thousands_of_subdivisions_still_follows_its_first_parts():
    form = headings.used(field("650 #0 $a Owls" + " $x Food" * 5000)).term.form
    assert form == "50 owls" + "/food" * 5000
    assert list(headings.prefixes(form)) == [form, *("50 owls" + "/food" * more for more in range(19, -1, -1))]


def test_a_huge_udc_number_files_once():
    number = ":".join(map(str, range(1000)))
    found = terms_of(bib("Owls", f"080 ## $a {number}"), IndexRules()).headings
    assert [heading.key for heading in found if heading.form == number] == [udc.sort_key(number)]


def test_an_authority_with_many_headings_traces_each():
    owls = authority("150 ## $a Owls", *(f"150 ## $a Owls {at}" for at in range(500)))
    assert [tracing.role for tracing in authorities.tracings(owls)] == ["heading"] * 501


def test_a_repeated_caption_counts_once():
    held = record("853 20 $8 1 $a v. $a no.", "863 40 $8 1.1 $a 7")
    assert list(holdings.statements(held)) == ["v.7"]


def test_thousands_of_notes_are_one_copys_note():
    (copy,) = copy_reader.by_profile(
        bib("Owls", "949 ##" + " $z Torn" * 5000), Profile(1, tag="949", subfields={"public_note": "z"})
    )
    assert copy.values.public_note == " ".join(["Torn"] * 5000)


@pytest.mark.parametrize("same", [range(5000), ["x"] * 5000], ids=["different", "equal"])
def test_one_change_among_thousands_of_fields_is_one_difference(same):
    pairs = comparison.aligned(notes("old", *same), notes(*same, "new"))
    assert [pair[1:] for pair in pairs if pair.left != pair.right] == [(*notes("old"), None), (None, *notes("new"))]


@given(*[strategies.lists(strategies.integers(0, 30), min_size=60, max_size=80)] * 2)
def test_a_comparison_of_many_fields_keeps_each_side_whole_and_in_order(ours, theirs):
    pairs = comparison.aligned(notes(*ours), notes(*theirs))
    assert [pair.left for pair in pairs if pair.left] == notes(*ours)
    assert [pair.right for pair in pairs if pair.right] == notes(*theirs)


def test_long_runs_of_blanks_come_back_from_the_editor():
    spaced = bib("Owls").adding(*notes(f" a{' ' * 5000}b "))
    assert tagged.parse_record(tagged.record_text(spaced, "$"), "$") == spaced
    assert tagged.parse_field(f"500{' ' * 5000}Owls $b fly", "$") == field("500 ## $a Owls $b fly")


def test_a_search_is_its_first_hundred_terms():
    assert KeywordQuery("owls " + "„ " * 5000 + "bats").expression() == KeywordQuery("owls").expression()


def test_one_huge_bar_code_does_not_pad_the_others():
    assert damaged_numbers.Barcodes(["0" * 5000, "0012", "13"]).mended("13").value == "0013"


@pytest.mark.parametrize(
    ("table", "limit"),
    [
        ("title" + ",x" * 1000 + "\nOwls", "1,000 columns"),
        ("title\nOwls" + "\n" * 2_000_001, "2,000,000 rows"),
        ("title" + ",x" * 999 + "\nOwls" * 20_000, "20,000,000 cells"),
    ],
    ids=["columns", "rows", "cells"],
)
def test_an_oversize_spreadsheet_is_refused_by_name(table, limit, cli):
    Path("books.csv").write_text(table)
    assert f"books.csv is too large: it has over {limit}" in cli("import", "books.csv", status=1).err


def test_a_spreadsheet_of_too_many_bytes_is_refused_by_name(cli, monkeypatch):
    monkeypatch.setattr(sheets, "LARGEST", 1 << 20)
    assert "it has over 1 MB" in cli("import", "-", stdin=b"title\n" + b"Owls\n" * 300_000, status=1).err


def test_the_empty_cells_before_a_far_one_count(monkeypatch):
    monkeypatch.setattr("backoffice.sheets.workbooks.MOST_CELLS", 10_000)
    book = openpyxl.Workbook()
    book.active["XFD1"] = "title"
    book.save(saved := io.BytesIO())
    with pytest.raises(UserError, match="over 10,000 cells"):
        sheets.read("books.xlsx", saved.getvalue(), {})


def test_a_huge_cell_is_read_and_the_csv_modules_limit_is_left_alone():
    before = csv.field_size_limit()
    assert list(sheets.read("books.csv", b"title\n" + b"x" * 200_000, {}).rows) == [(2, ["x" * 200_000])]
    assert csv.field_size_limit() == before < 200_000


def test_many_rows_of_one_book_keep_each_note_once(cli):
    rows = "".join(f"Owls,Note {at // 2}\n" for at in range(200))
    cli("import", "-", stdin=f"title,note\n{rows}".encode())
    assert read(cli("export", "--batch", 1).data)[0].values("590", "a") == [f"Note {at}" for at in range(100)]


@pytest.mark.parametrize(
    ("options", "said"),
    [
        ("-U" + "x" * 50_000, "over 50,000 characters"),
        ("#" * (16 << 20) + "\n-9 1", "over 16 MB"),
        ("-S" + "1" * 5000, "over 18 digits"),
    ],
    ids=["options", "file", "number"],
)
def test_oversize_options_are_refused_and_never_cut_short(options, said, cli):
    Path("long.options").write_text(options)
    assert said in cli("load", "-@", "long.options", status=2).err
