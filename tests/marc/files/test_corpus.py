"""Real files, and an independent reader for what we write."""

import csv
import subprocess
import unicodedata

import pytest
from making import codes, read, readings, written

from backoffice.marc.charsets import repair


def normal(record):
    return [unicodedata.normalize("NFC", tag + data) for tag, data in record.fields if tag != "066"]


def test_every_file_reads_with_its_count(corpus):
    with (corpus / "INDEX.tsv").open(encoding="utf-8") as index:
        rows = [row for row in csv.DictReader(index, delimiter="\t") if row["records"] and "volume" not in row["file"]]
    rows = [row for row in rows if row["what"] != "Aleph sequential"]  # Not among the formats that are read.
    assert len(rows) > 40
    assert {row["file"]: sum(map(bool, read(corpus / row["file"]))) for row in rows} == {
        row["file"]: int(row["records"]) for row in rows
    }


def test_marc8_twins(corpus):
    pairs = zip(read(corpus / "twins/gpo-marc8.mrc.gz"), read(corpus / "twins/gpo-utf8.mrc.gz"), strict=True)
    assert sum(normal(one) == normal(other) for one, other in pairs) >= 2257


def test_xml_twins_get_their_008_back(corpus):
    pairs = zip(read(corpus / "twins/gpo.xml.gz"), read(corpus / "twins/gpo-utf8.mrc.gz"), strict=True)
    assert all(one.control("008") == other.control("008") for one, other in pairs)


@pytest.mark.parametrize("name", ["breaker-marc8.mrc", "breaker.mrk", "breaker.mrk8"])
def test_the_marc8_repertoire(corpus, name):
    assert list(map(normal, read(corpus / "messy" / name))) == list(
        map(normal, read(corpus / "messy/breaker-utf8.mrc"))
    )


@pytest.mark.parametrize(
    ("name", "charset", "script"),
    [
        ("marc8-cyrillic.mrc", None, "CYRILLIC"),
        ("marc8-hebrew.mrc", None, "HEBREW"),
        ("utf8-flagged-marc8.mrc", None, "CYRILLIC"),
        ("windows-1251.mrc", "windows-1251", "CYRILLIC"),
    ],
)
def test_other_scripts_come_out_as_themselves(corpus, name, charset, script):
    text = "".join(record.text for record in read(corpus / "messy" / name, charset))
    assert "\ufffd" not in text
    assert sum(unicodedata.name(character, "").startswith(script) for character in text) > 100


def test_an_unnamed_code_page_is_noticed_in_every_record(corpus):
    assert all("charset-unknown" in codes(reading) for reading in readings(corpus / "messy/windows-1251.mrc"))


def test_leftover_escapes_are_flagged_and_repaired(corpus):
    flagged = [one.record for one in readings(corpus / "messy/utf8-with-marc8-escapes.mrc") if one.findings]
    assert len(flagged) == 4
    assert sum(not repair.damage(repair.repair(record)) for record in flagged) == 3  # One has an undefined escape.


@pytest.mark.parametrize(
    ("format_name", "options"),
    [("marc", ["-i", "marc"]), ("marc8", ["-f", "marc8", "-t", "utf8", "-l", "9=97"]), ("marcxml", ["-i", "marcxml"])],
)
def test_yaz_agrees_with_what_we_write(corpus, tool, tmp_path, format_name, options):
    names = ("breaker-utf8.mrc", "marc8-cyrillic.mrc", "marc8-hebrew.mrc", "sru.xml")
    records = [record for name in names for record in read(corpus / "messy" / name)]
    records = [record for record in records if "\x7f" not in record.text]  # yaz leaves its reference as text.
    (tmp_path / "ours").write_bytes(written(records, format_name))
    theirs = subprocess.run([tool("yaz-marcdump"), *options, "-o", "marc", "ours"], capture_output=True, check=True)
    assert list(map(normal, read(theirs.stdout))) == list(map(normal, records))


def test_yaz_agrees_with_our_json(corpus, tool, tmp_path):
    for record in read(corpus / "messy/breaker-utf8.mrc"):  # It takes one object to a file.
        (tmp_path / "ours").write_bytes(written([record], "json").strip(b"[]\n"))
        theirs = subprocess.run(
            [tool("yaz-marcdump"), "-i", "json", "-o", "marc", "ours"], capture_output=True, check=True
        )
        assert read(theirs.stdout)[0].fields == record.fields
