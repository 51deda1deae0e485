"""Damaged ISO 2709: each kind of damage, what is recovered, and what is said."""

import pymarc
import pytest
from making import bib, codes, iso, raw, read, readings, record, shown

from backoffice.marc.formats import iso2709

ONE, TWO, THREE = (iso(bib(title, f"001 {title}")) for title in ("One", "Two", "Three"))


def titles(data):
    return [marc and marc.values("245", "a")[0] for marc in read(data)]


@pytest.mark.parametrize("gap", [b"\n", b"\r\n", b"\0" * 300, b"  \n", b"\x1d", b"\xef\xbb\xbf", b"\x1a"])
def test_padding_between_records_is_no_damage(gap):
    got = readings(gap.join([b"", ONE, TWO, b""]))
    assert [(one.record.control("001"), one.findings) for one in got] == [("One", []), ("Two", [])]


@pytest.mark.parametrize(
    ("damaged", "code"),
    [
        (b"00010" + TWO[5:], "length-wrong"),
        (b"99999" + TWO[5:], "length-wrong"),
        (b"     " + TWO[5:], "length-wrong"),
        (TWO[:12] + b"00000" + TWO[17:], "length-wrong"),
        (TWO[:27] + b"0099" + TWO[31:], "directory-wrong"),
        (TWO[:-1], "terminator-missing"),
        (TWO[:-2], "terminator-missing"),
        (TWO[:20] + TWO[24:], "leader-repaired"),
        (TWO.replace(b"00\x1faTwo", b"\xb20\x1faTwo"), "indicator-repaired"),
        (TWO.replace(b"00\x1faTwo", b"0\x1faTwo"), "indicator-repaired"),
        (TWO.replace(b"00\x1faTwo", b"00Two"), "subfield-repaired"),
        (TWO.replace(b"\x1faTwo", b"\x1f\x1faTwo"), "subfield-repaired"),
    ],
)
def test_recoverable_damage_is_repaired_and_reported(damaged, code):
    assert titles(ONE + damaged + THREE) == ["One", "Two", "Three"]
    assert titles(ONE + damaged) == ["One", "Two"]
    first, second, third = readings(ONE + damaged + THREE)
    assert code in codes(second)
    assert first.findings == third.findings == []


@pytest.mark.parametrize("damaged", [TWO[:-6], TWO[:40], TWO[:30] + b"\x1d", b"not a record at all\x1d"])
def test_an_unreadable_record_keeps_its_place_and_bytes(damaged):
    assert titles(ONE + damaged + THREE) == ["One", None, "Three"]
    reject = readings(ONE + damaged + THREE)[1]
    assert (reject.original, reject.where, codes(reject)) == (damaged, f"byte {len(ONE)}", ["unreadable"])


def test_a_stray_terminator_does_not_make_two_records():
    assert titles(ONE + TWO.replace(b"aTwo", b"aT\x1do") + THREE) == ["One", "T\ufffdo", "Three"]


def test_a_file_with_no_terminators_is_read_past_the_size_limit_of_one_record():
    long = iso(bib("Long", "500 ## $a " + "x" * 9000))[:-1]
    assert titles(long * 1300) == ["Long"] * 1300


def test_the_directory_gives_the_order_of_fields():
    data = raw((b"500", b"  \x1faNote"), (b"245", b"00\x1faTitle"))
    swapped = data[:24] + data[36:48] + data[24:36] + data[48:]
    assert shown(read(swapped)[0]) == ["245 00 $a Title", "500 ## $a Note"]


def test_an_oversize_record_is_read_whole():
    notes = [(b"500", b"  \x1fa%d" % number + b"x" * 4000) for number in range(40)]
    directory = b"".join(b"500%04d%05d" % (len(data) + 1, at * 4006 % 100000) for at, (_, data) in enumerate(notes))
    data = b"99999nam a2200505   4500" + directory + b"\x1e" + b"\x1e".join(data for _, data in notes) + b"\x1e\x1d"
    big, after = read(data + ONE)
    assert [value.rstrip("x") for value in big.values("500", "a")] == [str(number) for number in range(40)]
    assert after.control("001") == "One"


def test_alphabetic_tags_keep_their_data():
    marc = read(raw((b"FMT", b"BK"), (b"245", b"00\x1faT"), (b"CAT", b"  \x1faBATCH")))[0]
    assert shown(marc) == ["FMT BK", "245 00 $a T", "CAT ## $a BATCH"]


def test_a_trimmed_008_is_padded():
    (reading,) = readings(raw((b"008", b"260105s2020    xx"), (b"245", b"00\x1faT")))
    assert (reading.record.control("008"), codes(reading)) == ("260105s2020    xx".ljust(40), ["008-padded"])


@pytest.mark.parametrize("kind", [b" ", b"y", b"z"])
def test_a_record_with_a_245_is_a_bib_whatever_its_leader_says(kind, cli):
    result = cli("import", "-", "--update", "--json", stdin=raw((b"245", b"00\x1faT"), kind=kind)).json
    assert (result["added"], result["warnings"]) == (1, 1)


def test_pymarc_reads_what_is_written():
    parsed = pymarc.Record(iso(record("001 x", "245 10 $a Café $b 漢字")))
    assert (parsed["001"].data, parsed["245"]["a"], parsed["245"]["b"]) == ("x", "Café", "漢字")


@pytest.mark.parametrize("notes", [["é" * 5000], ["x" * 9000] * 12])
def test_what_does_not_fit_is_refused(notes):
    with pytest.raises(iso2709.TooLong):
        iso(bib("Long", *(f"505 0# $a {note}" for note in notes)))
