import re

import pytest
from hypothesis import given
from hypothesis import strategies as st
from making import bib

from backoffice.errors import FieldError
from backoffice.marc.conditions import conditions
from backoffice.marc.conditions.comparisons import TEXT_TESTS
from backoffice.marc.conditions.conditions import Condition
from backoffice.marc.record import Field

OWLS = bib(
    "Owls AND hawks (and more) / $c Ann Lee.",
    "005 20260310120000.0",
    "008 260105s2020    xx      o     000 0 eng d",
    "300 ## $a 1,204 pages ; $c 24 cm",
    "650 #0 $a Owls $x Behavior.",
    "650 #7 $a Hawks. $2 fast",
    "650 #7 $a Chouettes. $2 ram",
    "793 0# $a Café books.",
    "979 ## $a USERS $b 20260115 $m 1",
)


def holds(text, record=OWLS, items=2):
    return Condition(text, lambda _: items).holds(record)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("793 present", True),
        ("793", True),
        ("794 absent", True),
        ("6XX$2 equals ram", True),
        ("6..$2 equals lcsh", False),
        ("793$a is cafe\u0301 BOOKS", True),
        ("793$a is Café", False),
        ("793$a starts with café AND 793$a ends with books", True),
        ("650$a lacks Owls", False),
        ("650$a is not Eagles", True),
        ("008/23 is o", True),
        ("008/22 is #", True),
        ("008/7-10 >= 2020 AND 008/7-10 < 2021", True),
        ("LDR/6-7 is am", True),
        ("ldr/06 = e", False),
        ("008/#-2 is g#d", True),
        ("650^2 equals 7 AND 650$2 equals fast", True),
        ("650^2 equals 0 AND 650$2 equals fast", False),
        ("650^2 equals 0\n650$2 equals fast", True),
        ("650^2 equals 0 AND 008/23 is o AND 650$2 equals fast", False),
        ("650^2 equals 7 AND NOT 650$2 equals fast", True),
        ("650^2 equals 7 AND (650$2 equals gnd OR 650$a is Owls)", False),
        ("NOT 650$2 equals fast", False),
        ("650[0]$a is Owls AND 650[#]$a is Chouettes", True),
        ("650 count = 3 AND 650$2 count < 3", True),
        ("300$a > 1000", True),
        ("300$c > 24", False),
        ("794 present OR 793 present AND 245 absent", False),
        ("(794 present OR 793 present) AND NOT (245 absent)", True),
        ("245$a contains Owls AND hawks", True),
        ("245$a contains Owls AND eagles", False),
        ("(245$a contains (and more))", True),
        ("245$a matches ^Owls.*\\)", True),
        ("hidden", False),
        ("has items AND items = 2 AND NOT has no items", True),
        ("added since 2026-01-15 AND added before 2026-01-16", True),
        ("changed after 2026-03-10", False),
        ("changed on 2026-03-10", True),
    ],
)
def test_what_a_condition_means(text, expected):
    assert holds(text) is expected


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("650$a contians Owls", "650$a ▶contians Owls: at character 7, expected contains"),
        ("650$a is Owls AND 008/23 iz o", "▶iz o"),
        ("(650 present", "this bracket is not closed"),
        ("650 present)", "no bracket is open"),
        ("650$a is", "expected something to compare it with"),
        ("650/10-12 is x", "a 650 has subfields, and no positions"),
        ("008^1 is x", "no indicators"),
        ("008/9-7 is x", "the range ends before it starts"),
        ("650 count many", "expected <"),
        ("added since Tuesday", "▶Tuesday"),
        ("245$a matches (", "▶("),
        ("650 present AND", "expected data such as"),
        ("(" * 60 + "650", "too many brackets"),
        ("245$a is " + "x" * 10_000, "up to 10,000 characters"),
    ],
)
def test_a_mistake_is_pointed_at(text, said):
    with pytest.raises(FieldError, match=re.escape(said)):
        holds(text)


@pytest.mark.parametrize(
    ("text", "remark"),
    [
        ("650$a is Owls and 008/23 is o", "use capitals"),
        ('650$a is "Owls"', "quotation marks"),
        ("650$a is Owls AND 650$a is Hawks", "all of one field"),
    ],
)
def test_what_may_not_be_meant_is_remarked_on(text, remark):
    assert remark in " ".join(Condition(text, len).remarks)


PIECES = ["Owls", " ", "(", ")", " AND ", " OR 650 present", " NOT hidden", "$", "\\", ".", "é", "*"]


@given(
    st.lists(st.sampled_from(PIECES), max_size=5).map("".join), st.sampled_from(sorted(set(TEXT_TESTS) - {"matches"}))
)
def test_a_built_test_keeps_its_meaning_whatever_text_it_seeks(tail, test):
    sought = " ".join(f"x{tail}x".split())
    written = conditions.written_test("590$a", test, sought)
    among_others = conditions.with_test(conditions.with_test("794 present", "OR", written), "AND", "245 present")
    having, lacking = (OWLS.adding(Field.of("590", "  ", [("a", text)])) for text in (sought, "other"))
    is_negative = TEXT_TESTS[test].is_negative
    assert (holds(among_others, having), holds(among_others, lacking)) == (not is_negative, is_negative)
