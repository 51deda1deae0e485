import gzip
import io
import subprocess
import tarfile

import pytest
from making import FIXED, bib, codes, iso, read, readings, shown

ALEPH = """\
000000007 FMT   L BK
000000007 LDR   L 00000nam^a22^^^^^^a^4500
000000007 008   L 780804s1977^^^^enk||||||b||||001^0|eng||
000000007 24510 L $$aOwls :$$bfor $5^2.
000000007 520   L $$aA long
000000007 520   L $$9^^$$astory.
000000007 520   L $$9^$$bAnd more.
000000007 650 7 L $$aOwls.$$2lcsh
000000008 LDR   L 00000nam^a22^^^^^^a^4500
000000008 001   L 8
000000008 DEL   L $$aY
"""


@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r"])
def test_aleph_sequential(ending):
    owls, deleted = read(ALEPH.replace("\n", ending).encode())
    assert shown(owls, "001", "FMT", "008", "245", "520", "650") == [
        "001 000000007",
        "FMT BK",
        "008 780804s1977    enk||||||b||||001 0|eng||",
        "245 10 $a Owls : $b for $5^2.",
        "520 ## $a A long story. $b And more.",
        "650 #7 $a Owls. $2 lcsh",
    ]
    assert (deleted.leader[5], deleted.control("001")) == ("d", "8")


def test_a_broken_aleph_line_costs_only_its_record():
    broken, sound = readings(ALEPH.replace("000000007 650 7 L", "000000007 6").encode())
    assert (broken.record, broken.where, sound.where) == (None, "line 1", "line 9")


def test_the_corpus_of_aleph_records_is_read(corpus):
    found = read(corpus / "systems/aleph-sequential.txt")
    assert (len(found), [record.leader[5] for record in found].count("d")) == (100, 8)


BIBS = [
    bib("Ówls for $5.00 $b a life", "001 a 1", FIXED, "020 ## $c $12.95", "650 #0 $a Owls $v Fiction."),
    bib("Bats", "001 b"),
]


@pytest.mark.parametrize("ending", [b"\n", b"\r\n"])
def test_what_yaz_prints_is_read_back(tool, tmp_path, ending):
    (tmp_path / "in.mrc").write_bytes(iso(*BIBS))
    printed = subprocess.run([tool("yaz-marcdump"), tmp_path / "in.mrc"], capture_output=True, check=True).stdout
    assert [one.fields for one in read(printed.replace(b"\n", ending))] == [one.fields for one in BIBS]


def test_yaz_lines_without_blanks_and_with_remarks():
    (owls,) = read(b"00000nam a2200000   4500\n(Base address is wrong)\n001 7\n245 10$aOwls$bbats\n")
    assert shown(owls) == ["001 7", "245 10 $a Owls $b bats"]


def tar(**members):
    packed = io.BytesIO()
    with tarfile.open(fileobj=packed, mode="w") as archive:
        for name, data in members.items():
            member = tarfile.TarInfo(name.replace("shadow", "._one"))
            member.size = len(data)
            archive.addfile(member, io.BytesIO(data))
    return packed.getvalue()


@pytest.mark.parametrize("pack", [bytes, gzip.compress])
def test_each_member_of_a_tar_is_read(pack):
    found = readings(pack(tar(one=iso(BIBS[0]), shadow=iso(*BIBS), readme=b"Hello", two=ALEPH.encode())))
    assert [(one.source, codes(one)) for one in found] == [
        ("file:one", []),
        ("file:two", []),
        ("file:two", ["marked-deleted"]),
    ]


@pytest.mark.parametrize("pack", [bytes, gzip.compress])
def test_a_tar_that_is_cut_short_says_so_once(pack):
    whole = pack(tar(one=iso(*(bib(f"Title {number**9}") for number in range(3000)))))
    found = readings(whole[: len(whole) // 2])
    assert found[0].record
    assert ["packed file" in one.findings[0].message for one in found if one.findings].count(True) == 1


@pytest.mark.parametrize(
    ("written", "meant"),
    [
        ("{u6587}{u9769}.", "文革."),
        ("{uD840}{uDC00} {u20000}", "𠀀 𠀀"),
        ("{u001E} {uD840} {u12} é{u00e9}", "{u001E} {uD840} {u12} éé"),
    ],
)
def test_sierras_braces_become_characters(written, meant):
    (reading,) = readings(iso(bib(written)))
    assert (reading.record.values("245", "a"), codes(reading)) == ([meant], ["braced-characters"])
