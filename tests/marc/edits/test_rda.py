from collections import Counter

import pytest
from making import FIXED, LEADER, bib, read, record, shown, stage

from backoffice.marc.edits import rda
from backoffice.marc.validation import validation

TYPES = ("336", "337", "338")


def converted(parts, *lines, leader=LEADER):
    once = rda.convert(parts, record(*lines, leader=leader))
    assert rda.convert(parts, once) == once
    return once


@pytest.mark.parametrize(
    ("before", "after"),
    [
        ("260 ## $a York : $b Perch, $c c1999.", ["264 #1 $a York : $b Perch, $c [1999]", "264 #4 $c ©1999"]),
        ("260 ## $a York : $b Perch, $c [2001], p1999.", ["264 #1 $a York : $b Perch, $c [2001]", "264 #4 $c ℗1999"]),
        (
            "260 ## $a [S.l. : $b s.n.], $c [ca. 1950]",
            ["264 #1 $a [Place of publication not identified] : $b [publisher not identified], $c [1950?]"],
        ),
        ("260 ## $a York, $c 1990 $e (Leeds : $f Reed)", ["264 #1 $a York, $c 1990", "264 #3 $a Leeds : $b Reed"]),
        ("260 3# $a York : $b Perch, $c c1990-", ["264 31 $a York : $b Perch, $c c1990-"]),
        ("260 ## $a York : $b Distributed by Reed, $c 1990.", None),
        (
            "300 ## $a xii, 32 p. : $b col. ill., ports. ; $c 24 cm.",
            ["300 ## $a xii, 32 pages : $b color illustrations, portraits ; $c 24 cm"],
        ),
        (
            "300 ## $a [32] p. ; $c 24 cm. + $e 1 sound disc (4 3/4 in.)",
            ["300 ## $a 32 unnumbered pages ; $c 24 cm + $e 1 audio disc (4 3/4 in.)"],
        ),
        ("300 ## $a 1 v. (1 p.)", ["300 ## $a 1 volume (1 page)"]),
        (
            "300 ## $a 1 videodisc (90 min.) : $b sd., b&w",
            ["300 ## $a 1 videodisc (90 min.) : $b sound, black and white"],
        ),
        ("245 10 $a One / $c Ann Lee ... [et al.].", ["245 10 $a One / $c Ann Lee [and others]."]),
        ("504 ## $a Includes references (p. 30-32).", ["504 ## $a Includes references (pages 30-32)."]),
        ("250 ## $a 2nd ed.", None),
        ("245 10 $a Ill. and v. : $b p. 3", None),
    ],
)
def test_an_imprint_and_abbreviations(before, after):
    assert shown(converted(["264", "abbreviations"], before)) == (after or [before])


@pytest.mark.parametrize(
    ("kind", "lines", "codes"),
    [
        ("a", [FIXED, "300 ## $a 32 p."], "txt n nc"),
        ("a", ["007 cr", FIXED, "300 ## $a 32 p."], "txt n nc"),
        ("a", [FIXED[:27] + "o" + FIXED[28:], "300 ## $a 32 p."], "txt c cr"),
        ("a", [FIXED[:27] + "f" + FIXED[28:], "300 ## $a 2 v. of braille"], "tct n nc"),
        ("a", ["007 he", FIXED, "245 00 $a One $h [microform]", "300 ## $a 32 p."], "txt h he"),
        ("a", [FIXED, "245 00 $a One $h [electronic resource]", "300 ## $a 32 p."], "txt"),
        ("i", ["300 ## $a 4 sound discs"], "spw s sd"),
        ("g", ["007 vf", "300 ## $a 1 cassette"], "tdi v vf"),
        ("g", ["300 ## $a 40 slides"], "sti g gs"),
        ("o", ["300 ## $a 1 sound disc, 1 v."], ""),
    ],
)
def test_the_types_are_added_only_where_they_are_sure(kind, lines, codes):
    result = converted(["33x"], *lines, leader=LEADER[:6] + kind + LEADER[7:])
    assert [field.value("b") for field in result.select(*TYPES)] == codes.split()


def test_the_gmd_goes_only_when_the_types_say_as_much():
    title = "245 10 $a One $h [sound recording] : $b a tale."
    audio = LEADER[:6] + "i" + LEADER[7:]
    assert shown(converted(rda.PARTS, title, "300 ## $a 1 sound disc", leader=audio), "245") == [
        "245 10 $a One : $b a tale."
    ]
    assert shown(converted(rda.PARTS, title, leader=audio), "245") == [title]


def test_a_record_in_another_language_gets_no_english():
    result = converted(rda.PARTS, FIXED, "040 ## $a X $b fre", "300 ## $a 32 p.")
    assert shown(result, "300", "336") == ["300 ## $a 32 p.", "336 ## $b txt $2 rdacontent"]


def test_parts_are_chosen(cli):
    stage(bib("One", FIXED, "260 ## $c 1990.", "300 ## $a 32 p."))
    (row,) = cli("edit", 1, "rda", "--parts", "264", "--preview", "--json").json["preview"]
    assert row["changes"] == ["- 260 ## $c 1990.", "+ 264 #1 $c 1990."]
    assert cli("edit", 1, "rda", "--json").json["changed"] == 1
    assert cli("edit", 1, "rda", "--json").json["changed"] == 0


def test_on_real_records_it_adds_no_warning_and_gives_back_gpos_types(corpus):
    def terms(one):
        return [set(one.values(tag, "a")) for tag in TYPES]

    def codes(one):
        return Counter(finding.code for finding in validation.check(one))

    files = [corpus / "volume/gpo-new.mrc.gz", corpus / "items/jazz-949.mrc", *(corpus / "messy").glob("marc8-*.mrc")]
    outcomes = Counter()
    for one in filter(None, (one for path in files for one in read(path))):
        if "rda" in one.values("040", "e") and one.first("336"):
            bare = one.with_fields(field for field in one.fields if field.tag not in TYPES)
            outcomes[terms(rda.convert(["33x"], bare)) == terms(one)] += 1
        elif one.leader[18] == "a":
            result = rda.convert(rda.PARTS, one)
            assert (codes(result) - codes(one), rda.convert(rda.PARTS, result)) == (Counter(), result)
            outcomes["converted"] += result != one
    assert outcomes[True] >= 0.98 * (outcomes[True] + outcomes[False]) > 20_000
    assert outcomes["converted"] > 2000


@pytest.mark.parametrize(
    ("extent", "wanted"),
    [
        ("4 p. l., 85 p.", ["300 ## $a 4 p. l., 85 pages", "338 ## $a volume $b nc $2 rdacarrier"]),
        ("85 p. + 1 sound cassette", ["300 ## $a 85 pages + 1 audiocassette", "338 ## $a volume $b nc $2 rdacarrier"]),
        ("[ii]-v., 85 p.", ["300 ## $a [ii]-v., 85 pages", "338 ## $a volume $b nc $2 rdacarrier"]),
        ("1 videocassette", ["300 ## $a 1 videocassette"]),
    ],
)
def test_an_extent_is_not_misread(extent, wanted):
    conversion = rda.Conversion()
    assert shown(conversion(bib("Owls", FIXED, f"300 ## $a {extent}")), "300", "338") == wanted
    assert bool(conversion.remarks()) == (len(wanted) == 1)
