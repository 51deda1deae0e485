import pytest
from hypothesis import given
from making import FIXED, LEADER, bib, field, iso, read, record
from records_at_random import RECORDS

from backoffice.errors import UserError
from backoffice.marc.new_records import templates
from backoffice.marc.notation import tagged
from backoffice.marc.validation import validation


def said(*lines, leader=LEADER):
    titled = [] if any(line.startswith("245") for line in lines) else ["245 00 $a Title."]
    marc = record(*lines, *titled, leader=leader)
    located = {finding for found in validation.by_field(marc).values() for finding in found}
    assert located == set(validation.check(marc))
    return [(finding.tag, finding.code) for finding in validation.check(marc)]


@pytest.mark.parametrize(
    ("lines", "expected"),
    [
        (["123 ## $a x"], ("123", "tag-unknown")),
        (["440 #0 $a Series"], ("440", "tag-obsolete")),
        (["040 ## $a x", "040 ## $a y"], ("040", "tag-repeated")),
        (["100 1# $a A", "110 2# $a B"], ("110", "main-entries")),
        (["650 #0 $a x $q y"], ("650", "subfield-unknown")),
        (["650 #0 $a x $a y"], ("650", "subfield-repeated")),
        (["650 #9 $a x"], ("650", "indicator")),
        (["650 ## $a x"], ("650", "indicator")),
        (["500 1# $a x"], ("500", "indicator")),
        (["650 #0 $x x"], ("650", "first-not-a")),
        (["500 ## $a "], ("500", "subfield-empty")),
        (["041 0# $a xyz"], ("041", "code-value")),
        (["041 0# $a scc"], ("041", "code-value")),
        (["043 ## $a n-us"], ("043", "code-value")),
        (["700 1# $a A $4 zzz"], ("700", "code-value")),
        ([FIXED + "x"], ("008", "fixed-length")),
        ([FIXED.replace("eng", "xyz")], ("008", "fixed-value")),
        (["007 ta#"], ("007", "fixed-length")),
        (["006 m"], ("006", "fixed-length")),
        ([FIXED, "245 00 $a The title."], ("245", "nonfiling")),
        ([FIXED, "245 04 $a Title page."], ("245", "nonfiling")),
        (["830 #3 $a The series"], ("830", "nonfiling")),
        (["245 00 $a Title $c by me."], ("245", "punctuation")),
        (["020 ## $a 0306406153"], ("020", "isbn")),
        (["022 ## $a 0028-4794"], ("022", "issn")),
        (["024 0# $a US12"], ("024", "isrc")),
        (["010 ## $a abcd12-x"], ("010", "lccn")),
        (["880 00 $a x"], ("880", "link-missing")),
        (["880 #0 $6 650-01 $a x $q y"], ("880", "subfield-unknown")),
        (["245 00 $k Papers"], ("245", "no-title")),
    ],
)
def test_each_fault(lines, expected):
    assert said(*lines)[0] == expected


@pytest.mark.parametrize(
    "lines",
    [
        [FIXED, "245 14 $a The title : $b more / $c by me.", "086 0# $a Y 4.2:", "050 00 $a QA76", "999 xx $z z"],
        [FIXED, "245 05 $a [The title]", "020 ## $a 0-306-40615-2 (pbk.)", "020 ## $z 123", "010 ## $a n  78089035 "],
        [FIXED, "245 00 $a A to Z.", "024 0# $a USRC17607839", "043 ## $a n-us---", "700 1# $a A $4 edt", "007 cr |||"],
        [FIXED.replace("eng", "fre"), "245 12 $a L'été.", "856 40 $u http://example.org", "863 40 $8 1.1 $a 5"],
    ],
)
def test_sound_records(lines):
    assert said(*lines) == []


def test_the_leader_is_checked():
    assert said(leader=LEADER.replace("nam", "nax")) == [("LDR", "fixed-value")]


def test_defaults_say_which_tags_need_no_first_a():
    assert validation.check(bib("T", "650 #0 $x x"), validation.Checks(without_a=("650",))) == []


@pytest.mark.parametrize("name", templates.NAMES)
def test_a_template_lacks_only_what_is_to_be_typed(name):
    assert {finding.code for finding in validation.check(templates.standard(name))} <= {
        "no-location",
        "tag-missing",
        "no-title",
        "subfield-empty",
        "punctuation",
    }


def test_ordinary_vendor_records_have_no_errors(corpus):
    files = [*(corpus / "formats").iterdir(), *(corpus / "items").iterdir(), corpus / "twins/gpo-utf8.mrc.gz"]
    assert [
        finding
        for path in files
        for marc in read(path)
        for finding in validation.check(marc)
        if finding.level == "error"
    ] == []


def test_the_validate_command(cli):
    rows = cli("validate", "-", "--json", stdin=iso(bib("Fine"), bib("T", "020 ## $a 0306406153"))).json
    assert [(row["record"], row["tag"], row["level"], row["code"]) for row in rows] == [(2, "020", "warning", "isbn")]
    assert "needs a title" in cli("validate", "-", stdin=iso(record("001 x")), status=3).out


@pytest.mark.parametrize(
    ("typed", "meant"),
    [
        ("245 10 $a Title / $c Me", "245 10 $a Title / $c Me"),
        ("24510$aTitle /$cMe", "245 10 $a Title / $c Me"),
        ("=650  \\0$aOwls", "650 #0 $a Owls"),
        ("650  0 $a Owls", "650 #0 $a Owls"),
        ("650 _0 Owls $x Food", "650 #0 $a Owls $x Food"),
        ("100 1  $a Reed", "100 1# $a Reed"),
        ("500 A note", "500 ## $a A note"),
        ("500 $a Caf{eacute}", "500 ## $a Café"),
        ("020 ## $c $12.95 (Can. $15.95)", "020 ## $c $12.95 (Can. $15.95)"),
        ("007 cr#|", "007 cr |"),
    ],
)
def test_typing_is_forgiving(typed, meant):
    assert tagged.parse_field(typed, "$") == field(meant)


@pytest.mark.parametrize("text", ["", "245 10 $a No leader", "LDR short", f"LDR {LEADER}\nTitle"])
def test_text_that_is_no_record_says_where(text):
    with pytest.raises(UserError, match=r"Line \d"):
        tagged.parse_record(text, "$")


@pytest.mark.parametrize("delimiter", "$|")
@given(marc=RECORDS)
def test_any_record_comes_back_from_its_text(delimiter, marc):
    assert tagged.parse_record(tagged.record_text(marc, delimiter), delimiter) == marc
    assert len(validation.by_field(marc)) == len(marc.fields) + 1


def test_every_corpus_record_comes_back_from_its_text(corpus):
    paths = [
        path for folder in ("formats", "messy", "items", "holdings", "unimarc") for path in (corpus / folder).iterdir()
    ]
    for marc in (marc for path in [*paths, corpus / "twins/gpo-utf8.mrc.gz"] for marc in read(path)):
        assert tagged.parse_record(tagged.record_text(marc, "$"), "$") == marc
