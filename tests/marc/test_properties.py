"""Any record survives any format, and any damage to one record costs at most that one."""

import string

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from making import bib, read, written

from backoffice.marc.charsets import marc8
from backoffice.marc.formats.writer import FORMATS
from backoffice.marc.record import Field, Record

AWKWARD = ["$", "$12.95", "{", "{dollar}", "\\", " ", "&#x41;", "&amp;", "<record>", "]]>",
           "=LDR  00000", '{"leader":', "\n", "\r", "\t", "é", "e\u0301",
           "\u0301", "ộ", "Мир", "漢", "אב", "H₂O", "\u200d", "\xa0", "\U0001f600"]  # fmt: skip
# XML cannot hold other control characters, and MARC-8 writes both forms of a double mark in the same way.
CHARACTERS = st.characters(exclude_categories=["Cs", "Cc"], exclude_characters="\ufffe\uffff\ufe20\ufe21\ufe22\ufe23")
VALUES = st.lists(st.sampled_from(AWKWARD) | st.text(CHARACTERS, max_size=6), max_size=5).map("".join)
CODES = st.sampled_from(string.ascii_lowercase + string.digits + '$&"A')
CONTROL = st.builds(Field, st.sampled_from(["001", "003", "007", "FMT"]), VALUES)
DATA = st.builds(
    Field.of,
    st.sampled_from(["010", "020", "245", "500", "880", "999", "CAT"]),
    st.text(' 019#\\$"', min_size=2, max_size=2),
    st.lists(st.tuples(CODES, VALUES), min_size=1, max_size=4),
)
LEADERS = st.text("acm ", min_size=3, max_size=3).map(lambda coded: f"00000na{coded[0]} a2200000{coded[1:]} 4500")
RECORDS = st.builds(Record.of, LEADERS, st.lists(CONTROL | DATA, min_size=1, max_size=5))


def essence(record, format_name):
    fields = [(tag, marc8.normalize(data) if format_name == "marc8" else data) for tag, data in record.fields]
    return record.leader[5:12], record.leader[17:], fields


@pytest.mark.parametrize("format_name", FORMATS)
@settings(max_examples=150)
@given(records=st.lists(RECORDS, min_size=1, max_size=3))
def test_round_trip(format_name, records):
    back = read(written(records, format_name))
    assert [essence(one, format_name) for one in back] == [essence(one, format_name) for one in records]


BEFORE, VICTIM, AFTER = (
    bib(f"{name} café", f"001 {name}", f"500 ## $a Note on {name} $5 x") for name in ("Before", "Victim", "After")
)
SPLINTERS = [
    b"\x1d",
    b"\x1e",
    b"\x1f",
    b"\x1b",
    b"<",
    b"<!--",
    b"<![CDATA[",
    b"&",
    b'"',
    b"{",
    b"[",
    b"}",
    b"\\",
    b"\n\n",
    b"=",
    b"$",
    b"\xff",
]


@pytest.mark.parametrize("format_name", FORMATS)
@settings(max_examples=300)
@given(data=st.data())
def test_damage_to_one_record_costs_at_most_that_record(format_name, data):
    whole, victim = written([BEFORE, VICTIM, AFTER], format_name), FORMATS[format_name].encode(VICTIM, [])
    damaged = victim
    for _ in range(data.draw(st.integers(1, 3))):
        start = data.draw(st.integers(0, len(damaged)))
        lost = data.draw(st.sampled_from([0, 1, 2, 7, 30, 1000]))
        damaged = (
            damaged[:start] + data.draw(st.sampled_from(SPLINTERS) | st.binary(max_size=8)) + damaged[start + lost :]
        )
    got = read(whole.replace(victim, damaged))
    assert (got[0].fields, got[-1].fields) == (BEFORE.fields, AFTER.fields)
    for survivor in filter(None, got):
        assert all(written([survivor], other) for other in FORMATS)
