"""A move judges the whole file, and asks when the evidence is thin."""

import subprocess
from pathlib import Path

import openpyxl
import pytest
from driving import menu
from making import FIXED, bib, iso, patron, raw, read, readings, record, shown

from backoffice.catalog import records
from backoffice.catalog.items import circulation, items
from backoffice.marc.shelving import schemes
from backoffice.sheets import number_formats
from backoffice.store.models import EntryCopy


@pytest.fixture
def cases(corpus):
    return corpus.parent / "cases"


def move(cli, source, *words, status=0):
    if isinstance(source, str):
        Path("list.csv").write_text(source)
        source = "list.csv"
    elif isinstance(source, list):
        Path("old.mrc").write_bytes(iso(*source))
        source = "old.mrc"
    return cli("migrate", source, "--update", *words, status=status)


def held(cli, *keys):
    rows = sorted(cli("report", "items", "--json").json, key=lambda row: row["item"])
    return [tuple(row[key] for key in keys) if len(keys) > 1 else row[keys[0]] for row in rows]


def fields(*tags):
    return [line for marc in records.fetch(records.numbers()).values() for line in shown(marc, *tags)]


def converted(tool, workbook, ending):
    """The workbook as LibreOffice saves it with this ending; with none, as it is."""
    if not ending:
        return workbook
    profile = f"-env:UserInstallation={Path('office').absolute().as_uri()}"
    subprocess.run([tool("soffice"), profile, "--headless", "--convert-to", ending, workbook], check=True)
    return Path(f"{workbook.stem}.{ending}")


def titles_of(*encoded):
    data = b"".join(raw((b"245", b"10\x1fa" + title), coding=b" ") for title in encoded)
    return [reading.record.values("245", "a")[0] for reading in readings(data)]


def test_windows_1252_that_is_flagged_marc8(cli, cases):
    move(cli, cases / "cp1252-as-marc8.mrc")
    assert fields("245", "520")[::3] == ["245 10 $a El niño español", "520 ## $a The owl’s tale—told twice."]


def test_a_record_that_could_be_either_is_read_as_its_file_is():
    doubtful = b"Les mis\xe9rables"
    assert titles_of(doubtful, *[b"Plain"] * 20_000, b"El ni\xf1o", b"Apr\xe8s")[0] == "Les misérables"
    assert titles_of(b"Dvo\xe9rak", b"Caf\xe2e", b"M\xe8uller") == ["Dvořak", "Café", "Müller"]


def test_a_record_departs_from_its_file_on_its_own_evidence():
    windows, marc8 = [b"El ni\xf1o", b"The owl\x92s tale", b"Apr\xe8s"], b"Caf\xe2e"
    assert titles_of(*windows, marc8, "Zoë".encode())[-2:] == ["Café", "Zoë"]


def test_a_text_file_is_in_one_code_page_as_a_list_is(cases):
    assert shown(read(cases / "mac-roman.mrk")[0], "245") == ["245 10 $a Les misérables à Genève"]


def test_a_command_to_a_loader_is_no_copy(cli, cases):
    move(cli, cases / "command-949.mrk")
    assert held(cli, "barcode", "vendor", "volume") == [(f"3333300000000{n}", "ACME", "") for n in (1, 2, 3)]


def test_a_name_reference_is_no_copy(cli, cases):
    move(cli, cases / "xref-900.mrk")
    assert (held(cli, "barcode"), len(fields("900"))) == ([], 1)


def test_a_field_that_is_unlike_its_fellows_stays(cli):
    copies = [bib(f"Book {n}", f"960 ## $a 3000100{n} $b Hall $c FIC ABC $d 9.95") for n in range(3)]
    ran = move(cli, [*copies, bib("Other", "960 ## $b Checked by Jo")])
    assert (len(held(cli, "barcode")), fields("960")) == (3, ["960 ## $b Checked by Jo"])
    assert "unlike the copies" in ran.err


def test_a_thin_guess_is_shown_and_is_used_only_when_named(cli):
    exported = [bib("Stones", "001 s", "960 ## $a 1001 $b ref"), bib("Sand", "001 t")]
    assert "$a  1001" in move(cli, exported, status=3).err
    assert (held(cli, "barcode"), fields("960")) == ([], ["960 ## $a 1001 $b ref"])
    cli("undo", 1)
    move(cli, exported, "--tag", "960")
    assert (held(cli, "barcode"), fields("960")) == (["1001"], [])


def test_a_row_of_data_is_no_header(cli, cases):
    assert "no title column" in move(cli, cases / "data-row-as-header.tsv", status=1).err


def test_a_shelf_lists_headers(cli, cases):
    move(cli, cases / "shelf-list-headers.csv")
    assert held(cli, "barcode", "volume") == [("B000001", "")]
    assert fields("100", "490") == ["100 1# $a Lee, Ann", "490 0# $a Ponds ; $v 2"]


@pytest.mark.parametrize(
    "header",
    [
        "book_title,AuthorName,Holdings Barcode,Local Call Number",
        "Title as printed,Author(s) listed,Barcode sticker,Call # on spine",
        "Título del libro,Nombre del autor,Código de barras,Signatura",
        "Título da obra,Autor(a),Código de barras,Número de chamada",
        "Titre du livre,Nom de l'auteur,Code-barres,Cote",
        "Buchtitel,Verfasser,Mediennummer,Signatur",
        "01_Kurztitel,02_Erstautor,03_Mediennummer,04_Signatur",
        "Judul Buku,Nama Pengarang,Kode Eksemplar,No. Panggil",
    ],
)
def test_headers_are_understood_by_their_words_and_values(cli, header):
    move(cli, f'{header}\nPond life,"Lee, Ann",B0001,FIC LEE\n')
    assert held(cli, "title", "author", "barcode", "shelved_as") == [("Pond life", "Lee, Ann", "B0001", "FIC LEE")]


def test_a_header_that_is_of_something_else_is_not_taken(cli):
    move(cli, "Title,Original Title,Author Birth Year,Item Barcode\nPond life,Teichleben,1950,1001\n")
    assert fields("100", "245", "264") == ["245 00 $a Pond life"]


@pytest.mark.parametrize(("cells", "meaning"), [(("T1001", "T1002"), "bar code"), (("Ann Lee", "Tom Reed"), "author")])
def test_a_column_of_codes_or_names_is_asked_about(cli, cells, meaning):
    listed = "Title,Zork\nOwls,{}\nBats,{}\n".format(*cells)
    assert f"Zork={meaning}" in move(cli, listed, status=1).err
    assert not records.numbers()
    move(cli, listed, "--column", "Zork=")
    assert len(records.numbers()) == 2


async def test_the_screen_asks_about_such_a_column_and_shows_what_looks_wrong(cli):
    Path("list.csv").write_text("Title,Zork,Vol\nOwls,T1001,1\nBats,T1002,1\nBees,T1003,1\n")
    async with menu() as keys:
        await keys.press("+")
        await keys.type("list.csv", "enter")
        await keys.press("f10")
        await keys.sees("Column 2 (Zork) has a different code in each row")
        await keys.press("t", "f10")
        await keys.sees("No title has an author.", "Every copy has a volume number", "T1003, v.1")
        await keys.press("f10", "n", "u")
    assert held(cli, "barcode") == ["T1001", "T1002", "T1003"]


def test_a_second_move_remembers_the_first(cli):
    move(cli, "Title,Zork,Location\nOwls,T1001,REF\n", "--column", "Zork=bar code", "--map", "REF=Reference")
    assert "as last time" in move(cli, "Title,Zork,Location\nBats,T1002,REF\n").err
    move(cli, [bib("Bees", "960 ## $a 1003 $b Staff $c 77a")], "--tag", "960", "--subfield", "c=accession")
    move(cli, [bib("Ants", "960 ## $a 1004 $b Staff $c 78a")])
    assert held(cli, "barcode", "location", "accession")[1::2] == [("T1002", "Reference", ""), ("1004", "Staff", "78a")]


def test_bar_codes_that_only_a_blank_tells_apart(cli, cases):
    move(cli, cases / "barcode-inner-space.csv")
    assert [items.with_barcode(scan).title for scan in ("300 00708", "30000708")] == ["Pond life", "Mud"]
    cli("export", "--everything", "-o", "all.mrc")
    assert cli("migrate", "all.mrc", "--update", "--json", status=3).json["items"] == 0
    assert held(cli, "barcode") == ["300 00708", "30000708"]


def test_padding_never_makes_two_bar_codes_one(cli):
    move(cli, "Title,Barcode\nOwls,00123\nBats,123\nBees,124\n")
    assert held(cli, "barcode") == ["00123", "123", "00124"]


@pytest.mark.parametrize(
    "scans",
    ["1001,1002,1003", "1001 1002\n1003\n", "1001\t1002\r\n1003;\r\n", "1001,09:15,1\n1002,09:16,1\n1003,09:16,1\n"],
)
def test_several_scans_to_a_line(cli, cases, scans):
    move(cli, cases / "three-items.csv")
    Path("scans.txt").write_text(scans)
    cli("withdraw", "--file", "scans.txt", "--update")
    assert held(cli, "state") == ["withdrawn"] * 3


def test_names_in_one_cell(cli, cases):
    move(cli, cases / "two-authors.csv")
    assert [line[10:] for line in fields("100", "700")] == [*["Ann Lee", "Tom Reed"] * 2, "Barclay, Will F., Jr."]


@pytest.mark.parametrize(
    ("cell", "names"),
    [
        ("García Márquez, Gabriel José", ["García Márquez, Gabriel José"]),
        ("José Ortega y Gasset", ["José Ortega y Gasset"]),
        ("Department of Health and Human Services", ["Department of Health and Human Services"]),
        ("Ann Lee, Tom Reed, and Jo Fox", ["Ann Lee", "Tom Reed", "Jo Fox"]),
        ("A. Saibani, dkk", ["A. Saibani"]),
        ("Lee, Ann and Reed, Tom", ["Lee, Ann", "Reed, Tom"]),
    ],
)
def test_names_in_a_list_that_inverts_them(cli, cell, names):
    move(cli, f'Title,Author\nOwls,"{cell}"\nBats,"Moss, Helen"\nBees,"Arden, Paul"\nAnts,"Fox, Al"\nElk,"Day, Al"\n')
    assert [line[10:] for line in fields("100", "700")][:-4] == names


@pytest.mark.parametrize("saved_as", ["", "xls", "ods"])
def test_a_cell_is_read_as_it_is_shown(cli, cases, tool, saved_as):
    move(cli, converted(tool, cases / "cell-formats.xlsx", saved_as))
    assert held(cli, "title", "barcode", "shelved_as", "acquired") == [
        ("Owls of the marsh", "00000123", "005.10", "2020-03-04"),
        ("Herons", "T00124", "599.500", "2020-03-04"),
    ]


def test_zeros_in_an_ods(cli, cases):
    move(cli, cases / "zeros.ods")
    assert held(cli, "barcode") == ["00000123", "00000124"]


@pytest.mark.parametrize(
    ("number", "number_format", "text"),
    [
        (306406152, "0-000-00000-0", "0-306-40615-2"),
        (12345678, "000", "12345678"),
        (5.1, "000.0##", "005.1"),
        (5, "000.###", "005"),
        (2.675, "0.00", "2.68"),
        (12, '\\B0000"X";@', "B0012X"),
        (1234, "#,##0", None),
        (9780306406157, "0.00E+00", None),
        (7, "General", None),
    ],
)
def test_number_formats(number, number_format, text):
    assert number_formats.shown(number, number_format) == text


def test_what_the_old_system_hid_stays_hidden(cli, cases):
    for name in ("koha-suppressed", "evergreen-hidden", "sierra-suppressed"):
        move(cli, cases / f"{name}.mrk")
    hidden = [hit["title"] for hit in cli("search", "--where", "hidden", "--json").json]
    assert sorted(hidden) == ["Cranes", "Loan request for a reader, staff only"]
    assert [barcode for barcode, is_hidden in held(cli, "barcode", "hidden") if is_hidden] == ["32000001", "33000001"]


def test_sierras_k_is_part_of_the_call_number(cli, cases):
    move(cli, cases / "sierra-k.mrk")
    assert held(cli, "shelved_as") == ["REF 598.32 C85 2019"]


def test_a_kit_is_a_kit(cli, cases):
    move(cli, cases / "destiny-three.mrk")
    assert held(cli, "type") == ["Book", "A/V", "Kit"]
    assert [schemes.main_class(number) for number in ("KIT 621.8 SIM", "KFN 621.8 .S5")] == ["KIT 600s", "K"]


def test_a_status_is_not_available_or_is_asked_about(cli):
    ran = move(cli, "Title,Status\nOwls,Weeding\nBats,Shiny\n")
    assert held(cli, "state") == ["away", "available"]
    assert "on the shelf? They are taken so: Shiny." in ran.err


def test_a_fence_is_no_book(cli):
    move(cli, "```csv\nTitle,Barcode\n---,---\nOwls,1001\n```\n")
    assert held(cli, "title", "barcode") == [("Owls", "1001")]


def test_a_report_on_a_list_names_the_row_and_the_title(cli):
    ran = move(cli, "Title,Barcode\nOwls,1001\n\nBats,1001\n", status=3)
    assert "Row 4 (Bats): no item for 1001." in ran.err
    assert "[Bats] (record 2: list.csv, row 4)" in cli("report", "filer", 1).out


LENT = "Title,Barcode,Borrower,Due\nOwls,1001,C77,2026-02-01\nBats,1002,Tom Reed,2026-02-02\nBees,1003,,\n"


def open_loans():
    loans = (circulation.last_loan(circulation.of_item(item))[0] for item in (1, 2, 3))
    return [(loan.patron and records.summary(loan.patron).title, loan.borrower, loan.due) for loan in loans if loan]


def test_a_move_keeps_who_has_a_book_and_until_when(cli):
    move(cli, LENT)
    assert held(cli, "state") == ["out", "out", "available"]
    assert open_loans() == [(None, "C77", "2026-02-01"), (None, "Tom Reed", "2026-02-02")]
    assert not EntryCopy.select().where(EntryCopy.loan.is_null(False)).exists()
    assert "Reed" not in str(held(cli, "details"))
    Path("patrons.mrc").write_bytes(iso(patron("C77", "Lee, Ann"), patron("C78", "Reed, Tom")))
    cli("import", "patrons.mrc", "--update")
    assert open_loans() == [("Lee, Ann", "", "2026-02-01"), ("Reed, Tom", "", "2026-02-02")]
    cli("undo", 1)
    cli("undo", 2)
    assert not records.numbers()


def test_everything_can_include_patrons_and_their_loans(cli):
    Path("patrons.mrc").write_bytes(iso(patron("C77", "Lee, Ann")))
    cli("import", "patrons.mrc", "--update")
    move(cli, LENT)
    cli("export", "--everything", "-o", "plain.mrc")
    assert b"C77" not in Path("plain.mrc").read_bytes()
    cli("export", "--everything", "--patrons", "-o", "all.mrc")
    cli("--db", "new.db", "migrate", "all.mrc", "--update")
    cli("--db", "new.db", "export", "--everything", "--patrons", "-o", "again.mrc")
    before, after = ([shown(marc, "015", "977") for marc in read(Path(name))] for name in ("all.mrc", "again.mrc"))
    assert before == after and "$9 Loan to=C77" in str(after)
    cli("--db", "new.db", "undo", 1)


def for_koha(cli, *tags):
    ran = cli("export", "--items", "koha", "-o", "koha.mrc")
    return [field for marc in read(Path("koha.mrc")) for field in marc.select(*tags)], ran.err


def test_codes_fit_koha_and_are_listed(cli):
    cli("defaults", "library_name=Maple Street Library")
    move(cli, f"Title,Barcode,Item type\nOwls,1,Picture book\nBats,{'7' * 21},Picture books (big)\n")
    (first, second), said = for_koha(cli, "952")
    assert first.values("abcy") == ["MAPLESTREE", "MAPLESTREE", "General Collection", "PICTUREBOO"]
    assert second.values("pxy") == [f"[Bar code: {'7' * 21}]", "PICTUREBO2"]
    assert "Libraries: MAPLESTREE (Maple Street Library)" in said and "no room for the bar code of 1 item" in said


def test_kohas_flags_come_back_as_they_came(cli, cases):
    move(cli, cases / "koha-suppressed.mrk")
    came = [field for marc in read(cases / "koha-suppressed.mrk") for field in marc.select("952")]
    assert [field.values("01457ab") for field in for_koha(cli, "952")[0]] == [one.values("01457ab") for one in came]
    cli("change-items", "--barcodes", "31000001", "--set", "status=Available", "--update")
    assert for_koha(cli, "952")[0][0].value("7") == "0"


def test_a_hidden_bib_is_suppressed_in_koha(cli):
    move(cli, [record(FIXED, "245 00 $a Owls", "949 ## $a OTHER")])
    assert for_koha(cli, "942")[0][0].value("n") == "1"


def test_unimarc_goes_back_in_a_995(cli, cases):
    move(cli, cases / "koha-unimarc.mrk")
    (field,), _ = for_koha(cli, "952", "995")
    assert (field.tag, field.values("2bcefkor")) == (
        "995",
        ["0", "MAIN", "MAIN", "ADU", "34000001", "598 H", "0", "LIV"],
    )


def test_a_capital_with_an_accent_is_no_sign():
    assert titles_of(b"\xc5berg") == ["Åberg"]
    assert titles_of(b"\xc5qu\xe2e pasa?") == ["¿qué pasa?"]


@pytest.mark.parametrize("header", ["Nom,Prénom", "Name,Vorname", "Apellidos,Nombre", "Nom auteur,Prénom auteur"])
def test_both_halves_of_a_name(cli, header):
    move(cli, f"Titre,{header}\nLa peste,Camus,Albert\n")
    assert fields("100", "700") == ["100 1# $a Camus, Albert"]


def test_a_guessed_layout_serves_the_next_file(cli):
    first = [bib(f"Book {n}", f"959 ## $i 3000100{n} $c 59{n}.1 ABC $l Hall") for n in range(3)]
    move(cli, first)
    move(cli, [bib("Next", "959 ## $i 30002000 $c Doe $l Hall")])
    assert held(cli, "shelved_as", "location")[-1] == ("Doe", "Hall")


@pytest.mark.parametrize("saved_as", ["", "xls", "ods"])
def test_lines_in_a_cell_and_merged_cells(cli, tool, saved_as):
    book = openpyxl.Workbook()
    for row in (
        ["Title", "Author", "Barcode"],
        ["C", "Kay, Bo\nRay, Di", "1001"],
        ["Emma", "Ash, Al", "1002"],
        ["Hard", None, "1003"],
    ):
        book.active.append(row)
    book.active.merge_cells("B3:B4")
    book.save("list.xlsx")
    move(cli, converted(tool, Path("list.xlsx"), saved_as))
    assert [line[10:] for line in fields("100", "700")] == ["Kay, Bo", "Ray, Di", "Ash, Al", "Ash, Al"]


def test_loans_that_are_over_and_dates_in_other_languages(cli):
    rows = "Owls,Ann,15 févr. 2026,\nBats,Bo,5 Agustus 2026,non\nBees,Cy,3. März 2026,2026-03-01\n"
    move(cli, f"Titre,Emprunté par,À rendre le,Rendu\n{rows}")
    assert open_loans() == [(None, "Ann", "2026-02-15"), (None, "Bo", "2026-08-05")]


def test_a_cutter_and_a_count(cli):
    move(cli, "Título,Clasificación,Cutter,N° de ejemplares\nOwls,598,L47,2 ej.\n")
    assert held(cli, "shelved_as") == ["598 L47"] * 2


def test_a_damaged_or_lost_loan_goes_back_to_koha_whole(cli):
    theirs = [
        "952 ## $0 0 $1 0 $4 1 $7 0 $a M $b M $p 1 $q 2026-02-01 $y BK",
        "952 ## $0 0 $1 2 $4 0 $7 0 $a M $b M $p 2 $q 2026-02-01 $y BK",
    ]
    move(cli, [bib("Owls", *theirs)])
    assert shown(record().with_fields(for_koha(cli, "952")[0])) == theirs
