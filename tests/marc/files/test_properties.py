"""Any record survives any format, and any damage to one record costs at most that one."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from making import bib, read, written
from records_at_random import RECORDS

from backoffice.marc.charsets import marc8
from backoffice.marc.files.writer import FORMATS


def essence(record, format_name):
    fields = [(tag, marc8.normalize(data) if format_name == "marc8" else data) for tag, data in record.fields]
    if format_name == "marc8":
        fields = [(tag, data) for tag, data in fields if tag != "066"]
    if format_name == "marcxml":
        fields.sort(key=lambda field: not field[0].startswith("00"))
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
