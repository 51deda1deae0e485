"""MARCXML, JSON, MarcEdit text and MODS, as systems wrap them and as people save them."""

import gzip
import html
import io
import zipfile

import pytest
from making import bib, codes, iso, read, readings, shown, written

from backoffice.errors import UserError
from backoffice.inputs import limits
from backoffice.marc.formats import marcjson, marcxml

BOOKS = [
    bib("Café [videorecording] [/]", "001 a1", "020 ## $c $12.95", '500 ## $a {braces} \\ <&> "quotes"'),
    bib("Second", "001 a2"),
]
ELEMENTS = "".join(marcxml.write(one, []) for one in BOOKS)
OBJECTS = [marcjson.write(one) for one in BOOKS]


def zipped(**members):
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in members.items():
            archive.writestr(name, data)
    return stream.getvalue()


def fields(data):
    return [marc and marc.fields for marc in read(data)]


@pytest.mark.parametrize(
    "text",
    [
        ELEMENTS,
        "<m:collection xmlns:m='u'>" + ELEMENTS.replace("<", "<m:").replace("<m:/", "</m:") + "</m:collection>",
        "<OAI-PMH><record><header status='deleted'/></record>"
        + ELEMENTS.replace("<record>", "<record><header/><metadata><record>").replace(
            "</record>", "</record></metadata></record>"
        ),
        f"<zs:records><zs:record><zs:recordData>{html.escape(ELEMENTS)}</zs:recordData></zs:record></zs:records>",
        f"<collection><!-- <record><leader>old</leader></record> -->{ELEMENTS}</collection>",
        "\n".join(OBJECTS),
        "".join(OBJECTS),
        "[" + ",".join(OBJECTS).replace("]}", ",]}") + ",]",
        '{"records": [' + ",".join(OBJECTS) + "]}",
    ],
)
def test_wrappings(text):
    assert read(text.encode()) == BOOKS


@pytest.mark.parametrize("format_name", ["marcxml", "json", "mrk"])
@pytest.mark.parametrize(
    "save",
    [
        lambda text: text.encode("utf-8-sig"),
        lambda text: text.encode("utf-16"),
        lambda text: text.encode("utf-16-be"),
        lambda text: text.encode("cp1252"),
        lambda text: text.replace("\n", "\r\n").encode(),
        lambda text: text.replace("\n", "\r").encode(),
        lambda text: ("\n\n" + text.replace("\n", "\n\n")).encode(),
        lambda text: text.replace("\n", "  \n").encode(),
        lambda text: text.rstrip().encode(),
        lambda text: gzip.compress(text.encode()),
        lambda text: zipped(inner=gzip.compress(text.encode()), readme=b"Hello"),
    ],
)
def test_files_as_people_save_them(format_name, save):
    assert read(save(written(BOOKS, format_name).decode())) == BOOKS


def test_a_declared_encoding_is_used():
    text = '<?xml version="1.0" encoding="windows-1251"?>' + marcxml.write(bib("Мир"), [])
    assert read(text.encode("cp1251")) == [bib("Мир")]


def test_mnemonics():
    text = b"=LDR  00000nam\\\\2200000\\a\\4500\n"
    text += b"=245  1\\$a{Lstrok}{acute}od{acute}z {eacute} {dollar}5 {unknown}$b{esc}(NmIR{esc}(B\n"
    assert shown(read(text)[0]) == ["245 1# $a Łódź é $5 {unknown} $b Мир"]


def test_a_typed_price_is_no_subfield():
    (reading,) = readings(b"=LDR  00000nam a2200000 a 4500\n=020  \\\\$c$12.95 (Can. $15.95)\n")
    assert (reading.record.values("020", "c"), codes(reading)) == (["$12.95 (Can. $15.95)"], ["price-kept"])


def test_a_price_can_follow_a_numeric_code():
    assert read(b"=LDR  00000nam a2200000 a 4500\n=852  0\\$9$12.95\n")[0].values("852", "9") == ["$12.95"]


def test_mrk_records_without_leaders_stay_apart():
    assert [marc.control("001") for marc in read(b"=001  a\n=245  00$aA\n\n=001  b\n=245  00$aB\n")] == ["a", "b"]


def test_a_trimmed_leader_is_realigned():
    (marc,) = read(b"<record><leader>nam a22 i 4500</leader><controlfield tag='001'>1</controlfield></record>")
    assert marc.leader[5:12] + marc.leader[20:] == "nam a224500"


def test_entities_are_neither_expanded_nor_fetched(tmp_path):
    (tmp_path / "secret").write_text("SECRET")
    declared = (
        f'<?xml version="1.0"?><!DOCTYPE c [<!ENTITY a "EXPANDED"><!ENTITY f SYSTEM "file://{tmp_path}/secret">]>'
    )
    (reading,) = readings((declared + marcxml.write(bib("TITLE"), []).replace("TITLE", "&a; &f; R&D")).encode())
    assert (reading.record.values("245", "a"), codes(reading)) == (["&a; &f; R&D"], ["xml-repaired"])


def test_mods():
    (marc,) = read(
        b"""<mods xmlns="http://www.loc.gov/mods/v3"><typeOfResource>cartographic</typeOfResource>
        <titleInfo><nonSort>The</nonSort><title>marsh</title><subTitle>a map</subTitle></titleInfo>
        <name type="personal"><namePart type="family">Reed</namePart><namePart type="given">Ann</namePart></name>
        <originInfo><publisher>Fen Press</publisher><dateIssued>1999</dateIssued></originInfo>
        <subject authority="lcsh"><topic>Marshes</topic><geographic>Norfolk</geographic></subject>
        <identifier type="isbn">0306406152</identifier><extension><shelf>top</shelf></extension></mods>"""
    )
    assert (marc.leader[6], marc.control("008")[6:11]) == ("e", "s1999")
    assert shown(marc)[1:] == [
        "020 ## $a 0306406152",
        "100 1# $a Reed, Ann",
        "245 14 $a The marsh $b a map",
        "264 #1 $b Fen Press $c 1999",
        "650 #0 $a Marshes $z Norfolk",
        "887 ## $a extension/shelf: top $2 MODS",
    ]


def test_a_zip_gives_every_member():
    assert fields(zipped(a=iso(BOOKS[0]), b=OBJECTS[1])) == [one.fields for one in BOOKS]


def test_a_cut_gzip_keeps_what_it_has_and_says_so():
    packed = gzip.compress(iso(*(bib(f"Title {number**7}") for number in range(300))))
    *whole, cut = readings(packed[: len(packed) // 2])
    assert len(whole) > 100
    assert "cut short" in cut.findings[0].message


@pytest.mark.parametrize(
    ("data", "said"),
    [
        (b"", "is empty"),
        (b"\n \n", "is empty"),
        (b"Title,Author\nA,B\n", "is not MARC"),
        (b"<?xml version='1.0'?><html><p>Not found</p></html>", "is not MARC"),
        (b'{"error": 404}', "is not MARC"),
        (b"%PDF-1.4" + bytes(range(256)) * 50, "is not MARC"),
        (b"PK\x03\x04broken", "cannot be unpacked"),
        (b"\x1f\x8bbroken", "damaged or cut short"),
        (gzip.compress(gzip.compress(gzip.compress(gzip.compress(iso(*BOOKS))))), "nested more than 3"),
        (b"<record><leader/>" + b"<a>" * 100 + b"</a>" * 100 + b"</record>", "nested more than 64"),
        (b'{"fields":' + b"[" * 100_000, "nested more than 64"),
        (gzip.compress(iso(*BOOKS) + b" " * (limits.RECORD_SIZE + limits.MEGABYTE)), "of over 10 MB"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_refusals(data, said):
    with pytest.raises(UserError, match=said):
        read(data)


def test_a_file_that_unpacks_without_end_is_refused(monkeypatch):
    monkeypatch.setattr(limits, "PACKING_ALLOWANCE", limits.MEGABYTE)
    with pytest.raises(UserError, match="200 times its size"):
        read(gzip.compress(iso(*BOOKS) + b"\x1d" * 3 * limits.MEGABYTE))
