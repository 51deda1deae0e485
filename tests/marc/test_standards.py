"""Where the formats' own documents say what the result must be."""

from xml.etree.ElementTree import fromstring

import pymarc
import pytest
from making import LEADER, bib, codes, holdings, load, raw, read, readings, record, shown, written

from backoffice.catalog import records
from backoffice.marc.files.writer import FORMATS
from backoffice.marc.kinds.holdings import statements


def from_mods(elements):
    (marc,) = read(f"<mods><titleInfo><title>Owls</title></titleInfo>{elements}</mods>".encode())
    return marc


def named(name, role="", element="name", attributes=""):
    role = f"<role><roleTerm>{role}</roleTerm></role>" if role else ""
    return f"<{element} {attributes}><namePart>{name}</namePart>{role}</{element}>"


@pytest.mark.parametrize(
    ("event", "inside", "fields"),
    [
        ("", named("Ayr", "publisher", "agent") + "<dateIssued>1999</dateIssued>", ["264 #1 $b Ayr $c 1999"]),
        ("", named("Ayr", "", "agent") + named("Lee", "printer", "agent"), ["264 #1 $b Ayr", "264 #3 $b Lee"]),
        ("manufacture", "<publisher>Lee</publisher><dateOther>2000</dateOther>", ["264 #3 $b Lee $c 2000"]),
        ("distribution", named("Lee", "dst", "agent"), ["264 #2 $b Lee"]),
        ("production", "<displayDate>[1850?]</displayDate>", ["264 #0 $c [1850?]"]),
        ("copyright", "<copyrightDate>1998</copyrightDate>", ["264 #4 $c 1998"]),
    ],
)
def test_mods_origins(event, inside, fields):
    assert shown(from_mods(f'<originInfo eventType="{event}">{inside}</originInfo>'), "264", "887") == fields


@pytest.mark.parametrize(
    ("names", "tags", "title_entry"),
    [
        (named("A", "editor"), {"A": "700"}, "0"),
        (named("A", "edt") + named("B", "Author."), {"A": "700", "B": "100"}, "1"),
        (named("A", "translator") + named("B"), {"A": "700", "B": "700"}, "0"),
        (named("A") + named("B", "author"), {"A": "100", "B": "700"}, "1"),
        (named("A", "author") + named("B", attributes='usage="primary"'), {"A": "700", "B": "100"}, "1"),
    ],
)
def test_mods_main_entry(names, tags, title_entry):
    marc = from_mods(names)
    assert {field.value("a"): field.tag for field in marc.select("100", "700")} == tags
    assert marc.first("245").indicators[0] == title_entry


@pytest.mark.parametrize(
    ("lines", "said"),
    [
        (["863 41 $8 1.1 $a 1", "863 44 $8 1.2 $a 2"], ["v.1"]),
        (["863 42 $8 1.1 $a 1-3", "866 41 $8 1 $a vols. 1-3", "863 41 $8 2.1 $a 4"], ["vols. 1-3", "no.4"]),
        (["863 40 $8 1.1 $a 1-3", "863 41 $8 2.1 $a 4", "866 41 $8 1 $8 2 $a All"], ["All"]),
        (["863 40 $8 1.1 $a 1-3", "866 41 $8 0 $a All", "864 41 $8 1.1 $a 7"], ["All", "Supplements: 7"]),
        (["863 42 $8 1.1 $a 1-3", "863 41 $8 1.2 $a 4", "866 41 $a vols. 1-3"], ["v.4", "vols. 1-3"]),
        (["863 42 $8 1.1 $a 1-3"], ["v.1-v.3"]),
        (["863 41 $8 1.1 $a 1", "866 41 $8 1 $z Bound"], ["Bound", "v.1"]),
        (["863 41 $8 2.1 $a 1", "863 41 $8 1.10 $a 10", "863 41 $8 01.9 $a 9"], ["v.9", "v.10", "no.1"]),
        (["863 41 $8 4.1 $a 9", "866 41 $8 3 $a Index", "863 41 $8 1.1 $a 1"], ["v.1", "Index", "9"]),
    ],
)
def test_holdings_statements(lines, said):
    assert list(statements(holdings("853 20 $8 1 $a v.", "853 20 $8 2 $a no.", *lines))) == said


def exported_xml(cli, *marcs):
    load(*marcs)
    ran = cli("export", "--as", "marcxml")
    return fromstring(ran.data)[0], ran.err


@pytest.mark.parametrize("leader", [f"{LEADER[:20]}45e0", f"{LEADER[:20]}    ", "?????nam a00????? i 4500"])
def test_marcxml_has_the_leader_that_the_schema_wants(cli, leader):
    element, said = exported_xml(cli, bib("Owls").with_leader(leader))
    assert (element[0].text, "not valid" in said) == (LEADER, False)
    assert written([bib("Owls").with_leader(leader)], "marc")[20:24] == b"4500"


def test_marcxml_has_control_fields_first(cli):
    element, said = exported_xml(cli, record("245 00 $a Owls", "001 1", "650 #0 $a Owls", "500 ## $a Note"))
    assert [field.get("tag") for field in element[1:]] == ["005", "001", "245", "650", "500", "979"]
    assert "moved to the front" in said
    assert "not valid" not in said


@pytest.mark.parametrize(
    ("line", "fault"),
    [
        ("FMT BK", "FMT is no tag for a control field"),
        ("Cat ## $a x", "Cat is no tag for a data field"),
        ("500 X# $a x", "500 has an indicator"),
        ("500 ## $@ x", "500 has a subfield code"),
    ],
)
def test_marcxml_that_is_not_valid_is_said_to_be_so_once(cli, line, fault):
    _, said = exported_xml(cli, bib("Owls", line), bib("Larks", line), bib("Wrens"))
    assert f"MARC# 1 (Owls) and 1 more: Written, but not valid against LC's schema: {fault}" in said


@pytest.mark.parametrize(
    ("title", "sets"), [("Мир", ["(N"]), ("Мир ґ 漢 אב", ["(N", "(Q", "$1", "(2"]), ("Café H₂O แ", [])]
)
@pytest.mark.parametrize("earlier", [[], ["066 ## $c (3"]])
def test_marc8_has_a_066_for_the_sets_that_it_uses(title, sets, earlier):
    theirs = pymarc.Record(written([bib(title, "001 1", *earlier)], "marc8"), to_unicode=False)
    assert [field.tag for field in theirs.fields] == (["001", "066", "245"] if sets else ["001", "245"])
    assert [value.decode() for field in theirs.get_fields("066") for value in field.get_subfields("c")] == sets


@pytest.mark.parametrize("format_name", sorted(FORMATS.keys() - {"marc8"}))
def test_unicode_has_no_066(format_name):
    assert shown(read(written([bib("Мир", "066 ## $c (N")], format_name))[0]) == ["245 00 $a Мир"]


TITLE = "Война и мир, роман"


def unimarc(sets, title):
    general = f"  \x1fa20200101d2020    u  y0rusy{sets:8}ca".encode()
    return raw((b"001", b"1"), (b"100", general), (b"200", b"1 \x1fa" + title), coding=b" ")


@pytest.mark.parametrize(
    ("sets", "codec", "charset"),
    [
        ("0102", "koi8-r", None),
        ("0179", "cp866", None),
        ("0189", "cp1251", None),
        ("89", "cp1251", None),
        ("0199", "koi8-r", None),
        ("0102", "cp1251", "Windows-1251"),
    ],
)
def test_unimarc_is_read_in_its_cyrillic_set(sets, codec, charset):
    (reading,) = readings(unimarc(sets, TITLE.encode(codec)), charset)
    assert (reading.record.values("200", "a"), codes(reading)) == ([TITLE], [])
    assert reading.record.values("100", "a")[0][26:30] == "50  "


@pytest.mark.parametrize(
    ("sets", "title"),
    [
        ("0102", TITLE.encode("cp1251")),
        ("0189", TITLE.encode("koi8-r")),
        ("0189", TITLE.encode("cp866")),
        ("0179", TITLE.encode("cp1251")),
        ("0189", "Les misérables".encode("latin-1")),
        ("0103", TITLE.encode("cp1251")),
        ("0204", b"wOJNA I MIR"),
        ("01  02", b"\x1bnwOJNA I MIR\x0f"),
        ("0104", b"\xc1\xc2"),
        ("0105", b"\xc1\xe2"),
    ],
)
def test_unimarc_is_never_filed_garbled(cli, sets, title):
    cli("import", "-", "--update", stdin=unimarc(sets, title), status=3)
    assert records.count() == 0
    assert "charset-unknown" in codes(readings(unimarc(sets, title))[0])
