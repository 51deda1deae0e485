import gzip
import json
import subprocess
import sys

import pytest
from making import FIXED, bib, read, record

from backoffice.marc.dictionary.lookup import bibliographic
from backoffice.marc.edits import fixes
from backoffice.marc.notation import display
from backoffice.marc.notation.display import Style

# Where the reference gives an obsolete definition in place of the current one.
REDEFINED = {"046", "082$b", "650$b", "856$g", "856$h", "856$l", "856$n", "856$t"}


@pytest.fixture(scope="module")
def reference(corpus):
    return json.loads(gzip.decompress((corpus / "reference/marc21-bibliographic.json.gz").read_bytes()))


def test_every_tag_indicator_and_subfield_of_the_reference(reference):
    differences = set()
    for tag, theirs in reference["fields"].items():
        ours = bibliographic().tag(tag)
        differences |= {tag} if ours.repeatable != theirs["repeatable"] else set()
        for number in (1, 2):
            codes = (theirs.get(f"indicator{number}") or {}).get("codes", {})
            assert set(codes) - {" "} <= set(getattr(ours.indicators.get(number), "codes", ())), (tag, number)
        for code, subfield in theirs.get("subfields", {}).items() if tag != "880" else ():
            assert ours.subfields[code].name
            if ours.subfields[code].repeatable != subfield.get("repeatable", True):
                differences.add(f"{tag}${code}")
    assert len(reference["fields"]) > 230
    assert differences <= REDEFINED


def test_every_position_of_the_reference(reference):
    for tag in ("LDR", "006", "007", "008"):
        theirs = reference["fields"][tag]
        for material, described in theirs.get("types", {"": theirs}).items():
            ours = {one.start: one.element for one in bibliographic().positions(tag, material)}
            for position in described["positions"].values():
                assert set(position.get("codes", ())) <= set(ours[position["start"]].codes), (
                    tag,
                    material,
                    position["label"],
                )


@pytest.mark.parametrize(
    ("ours", "theirs"), [("languages", "language_code"), ("countries", "countries"), ("relators", "relaterm")]
)
def test_the_code_lists_of_the_reference(reference, ours, theirs):
    (listed,) = (codes["codes"] for url, codes in reference["codelists"].items() if theirs in url)
    assert {code.lstrip("-") for code in listed} == set(bibliographic().tag(f"@{ours}").codes)


def test_the_local_tags_are_known():
    assert all(bibliographic().tag(tag) for tag in fixes.ALLOWED_LOCAL_TAGS)


def test_it_is_not_read_until_it_is_needed():
    script = (
        "import backoffice; backoffice.main(['search', 'x']);"
        "from backoffice.marc.dictionary import lookup; print(lookup._table.cache_info().currsize)"
    )
    assert subprocess.run([sys.executable, "-c", script], capture_output=True, text=True).stdout == "0\n"


def test_each_level_of_decoding():
    marc = record(FIXED, "042 ## $a pcc", "245 14 $a The title", "773 0# $7 p1am $t Host")

    def decoded(**options):
        return [" ".join(line.split()) for line in display.lines(marc, Style(**options))]

    assert "245 14 |a The title" in decoded(delimiter="|")
    assert decoded(names=True)[6:8] == ["245 Title Statement", "14 $a The title"]
    assert {
        "06 Type of record = a - Language material",
        "35-37 Language = eng - English",
        "245 14 $a The title",
    } <= set(decoded(positions=True))
    assert {
        "Ind 1 Title added entry = 1 - Added entry",
        "$a Title = The title",
        "$a Authentication code = pcc - Program for Cooperative Cataloging",
        "00 Type of main entry heading = p - Personal name",
    } <= set(decoded(subfields=True))


@pytest.mark.parametrize(
    ("name", "material"),
    [
        ("cd.mrc", "Music"),
        ("score.mrc", "Music"),
        ("dvd.mrc", "Visual Materials"),
        ("photo.mrc", "Visual Materials"),
        ("map.mrc", "Maps"),
        ("lc-books.mrc", "Books"),
        ("serials-mesh.xml", "Continuing Resources"),
    ],
)
def test_each_format_decodes_by_its_own_material(corpus, name, material):
    for marc in read(corpus / "formats" / name):
        lines = display.field_lines(marc.first("008"), marc, Style(positions=True))
        assert lines[1].strip() == f"({material})"
        assert len(lines) > 12


def test_an_unknown_field_is_still_shown():
    assert "       $q Undefined = x" in display.lines(bib("T", "987 ## $q x", "ZZZ ## $q x"), Style(subfields=True))
