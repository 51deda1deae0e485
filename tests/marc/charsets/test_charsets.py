import gzip
import unicodedata
from xml.etree import ElementTree

import pytest
from making import bib, codes, iso, raw, readings

from backoffice.errors import UserError
from backoffice.marc.charsets import marc8, named, repair


def title_and_codes(data, coding, charset=None):
    (reading,) = readings(raw((b"245", b"00\x1fa" + data), coding=coding), charset)
    return reading.record.values("245", "a")[0], codes(reading)


@pytest.mark.parametrize(
    ("data", "coding", "text", "said"),
    [
        (b"Caf\xc3\xa9", b"a", "Café", []),
        (b"Caf\xe2e", b" ", "Café", []),
        (b"Caf\xc3\xa9", b" ", "Café", ["charset-mislabelled"]),
        (b"Caf\xe2e", b"a", "Café", ["charset-mislabelled"]),
        (b"\xc7\xc8", b" ", "ß€", []),
        (b"It&#x2019;s", b" ", "It’s", []),
        (b"Caf\xc3\xa9 cr\xc3\xa8me \xff", b"a", "Café crème \ufffd", ["charset-doubtful"]),
        (b"H\x1bb2\x1bsO", b"a", "H\x1bb2\x1bsO", ["leftover-escape"]),
        ("CafÃ©".encode(), b"a", "CafÃ©", ["twice-encoded"]),
    ],
)
def test_the_bytes_count_as_much_as_the_leader(data, coding, text, said):
    assert title_and_codes(data, coding) == (text, said)


@pytest.mark.parametrize(
    ("data", "text"),
    [
        (b"\x1b(NmIR\x1b(B", "Мир"),
        (b"\x1b)N\xed\xc9\xd2", "Мир"),
        (b"\x1b)N\xed\x1b)!E\xe2e", "Мé"),
        (b"\x1b(Sabd\x1b(B", "αβγ"),
        (b"\x1b(2`a\x1b(B", "אב"),
        (b"\x1b(3GH\x1b(B", "اب"),
        (b"\x1b$1!0!\x1b(B.", "一."),
        (b"\x1b$)1\xa1\xb0\xa1", "一"),
        (b"a\x8db\x8ec", "a\u200db\u200cc"),
        (b"\xebt\xecs", "t\u0361s"),
        (b"x\x1bp2\x1bs", "x²"),
        (b"\x1b(NM\x1fbM", "м\x1fbм"),
        (b"\x1b(Zx", "\ufffdx"),
    ],
)
def test_marc8(data, text):
    assert marc8.decode(data) == text


def test_the_encoder_uses_marc8_where_it_can_and_references_elsewhere():
    assert marc8.encode("Łódź ก t\u0361s й") == b"\xa1\xe2od\xe2z &#x0E01; \xebt\xecs \x1b(NJ\x1b(B"


@pytest.mark.parametrize(
    ("text", "codec", "code"),
    [
        ("Война и мир", "cp1251", "charset-unknown"),
        ("Café Müller", "cp1252", "charset-mislabelled"),
        *((text, "cp1252", "charset-doubtful") for text in ("Les misérables", "El niño")),
    ],
)
def test_text_in_another_set_is_never_passed_off_as_clean(text, codec, code):
    assert title_and_codes(text.encode(codec), b" ")[1] == [code]
    assert title_and_codes(text.encode(codec), b" ", codec) == (text, [])


def test_garbled_text_is_not_filed_and_the_message_suggests_a_charset(cli):
    data = raw((b"245", b"00\x1fa" + "Война и мир".encode("cp1251")), coding=b" ")
    ran = cli("import", "-", "--update", "--json", stdin=data, status=3)
    assert (ran.json["added"], ran.json["errors"]) == (0, 1)
    assert "--charset" in ran.err
    cli("import", "-", "--update", "--charset", "Windows Cyrillic", stdin=data)
    assert cli("search", "война", "--json").json[0]["title"] == "Война и мир"


@pytest.mark.parametrize(
    ("name", "data", "text"),
    [
        ("iso5426", b"Caf\xc2e \xe8\xc2od\xc2z", "Café Łódź"),
        ("ISO 6937/2", b"\xcfSkoda \xfb", "Škoda ß"),
        ("14", b"Caf\x82", "Café"),
        ("Big5-HKSCS", "漢字".encode("big5hkscs"), "漢字"),
        ("gb18030", "汉字".encode("gb18030"), "汉字"),
        ("TIS620", "ไทย".encode("tis-620"), "ไทย"),
        ("koi8-r", "мир".encode("koi8-r"), "мир"),
    ],
)
def test_named_sets(name, data, text):
    assert title_and_codes(data, b" ", name) == (text, [])


@pytest.mark.parametrize(
    ("name", "said"),
    [
        ("Europa-3", "no public code table"),
        ("33", "CCCII has no"),
        ("klingon", "Unknown"),
        ("rot13", "Unknown"),
        ("utf-16", "Unknown"),
    ],
)
def test_other_names_are_refused(name, said):
    with pytest.raises(UserError, match=said):
        named.lookup(name)


@pytest.mark.parametrize(
    ("damaged", "mended"),
    [
        ("CafÃ© â€“ crÃ¨me", "Café – crème"),
        ("Мир".encode().decode("latin-1"), "Мир"),
        ("CafÃƒÂ©", "Café"),
        ("H\x1bb2\x1bsO é", "H₂O é"),
        ("It&#x2019;s", "It’s"),
        ("SÃO PAULO «CAFÉ»", "SÃO PAULO «CAFÉ»"),
    ],
)
def test_repair(damaged, mended):
    assert repair.repair(bib(damaged)) == bib(mended)
    assert bool(repair.damage(bib(damaged))) == (damaged != mended)


def test_repairing_a_batch_clears_its_warnings(cli):
    cli("import", "-", stdin=iso(bib("CafÃ©", "001 1"), bib("Sound", "001 2")))
    assert cli("edit", 1, "repair-text", "--json").json == {"changed": 1, "refused": 0}
    assert "twice-encoded" not in [row["code"] for row in cli("report", "filer", 1, "--json").json]
    cli("update", 1)
    assert cli("search", "cafe", "--json").json[0]["title"] == "Café"


def test_the_reference_lines(corpus):
    given = (corpus / "reference/marc8-lines.txt").read_bytes().split(b"\n")
    expected = (corpus / "reference/marc8-lines-expected.txt").read_text(encoding="utf-8").split("\n")
    assert [marc8.decode(line) for line in given] == [unicodedata.normalize("NFC", line) for line in expected]


def codes_in(path):
    for group in ElementTree.fromstring(gzip.decompress(path.read_bytes())).iter("characterSet"):
        for code in group.iter("code"):
            if code.findtext("ucs") and int(code.findtext("marc"), 16) > 0x20:
                text = chr(int(code.findtext("ucs"), 16))
                yield bytes.fromhex(group.get("ISOcode")), bytes.fromhex(code.findtext("marc")), text


def test_every_code_of_the_marc8_tables(corpus):
    wrong = []
    for final, code, text in codes_in(corpus / "reference/marc8-code-tables.xml.gz"):
        escape = b"\x1b$" if len(code) == 3 else b"\x1b)" if code[0] > 0x7F else b"\x1b("
        if marc8.decode(escape + final + code) != unicodedata.normalize("NFC", text):
            wrong.append((final, code))
    assert wrong == []


def test_every_code_of_the_iso_5426_table(corpus):
    table = {code: text for _, code, text in codes_in(corpus / "reference/iso5426-code-table.xml.gz") if code[0] > 0x7F}
    assert {code: named.ISO_5426.decode(code) for code in table} == table
