"""Records full of what each format finds awkward."""

import string

from hypothesis import strategies as st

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
