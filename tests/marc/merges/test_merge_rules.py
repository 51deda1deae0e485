"""The merge language."""

import pytest
from making import LEADER, record, shown

from backoffice.batch.vload import options
from backoffice.errors import UserError
from backoffice.marc.merges import merge_rules


def merge(words, incoming, existing):
    (rules,) = options.parse(options.words_of(words)).merges.values()
    return shown(merge_rules.merged(rules, record(*incoming), record(*existing)))


@pytest.mark.parametrize(
    ("words", "incoming", "existing", "result"),
    [
        (
            r"-x001\{Drop4xx\} -rDrop4xx\{T400-499/D//bEI\}",
            ["490 0# $a New", "500 ## $a New"],
            ["440 #0 $a Old", "500 ## $a Old"],
            ["500 ## $a Old", "500 ## $a New"],
        ),
        (
            "-x010{Example2} -rExample2{T001-699/1IE//D}",
            ["245 00 $a New", "700 1# $a New"],
            ["245 00 $a Old", "500 ## $a Old", "710 2# $a Old"],
            ["245 00 $a New"],
        ),
        (
            "-x020{OldFixed} -rOldFixed{T001-008/1EI//bIE}",
            ["001 new", "007 new", "500 ## $a New"],
            ["001 old", "008 old", "500 ## $a Old"],
            ["001 old", "008 old", "035 ## $a (001)new", "500 ## $a New", "500 ## $a Old"],
        ),
        (
            "-x022{Example4} -x035{Example4} -rExample4{T500_s1/D//I}",
            ["500 #1 $a New", "500 #2 $a New"],
            ["500 #1 $a Old", "650 #0 $a Old"],
            ["500 #2 $a New"],
        ),
        (
            r"-x020\{Example5\} -rExample5\{T420_f2/D/T400-499/I//E\}",
            ["245 00 $a New", "420 1# $a New", "420 2# $a New"],
            ["245 00 $a Old", "420 2# $a Old", "490 0# $a Old"],
            ["245 00 $a Old", "420 1# $a New"],
        ),
        (
            "-x022{Example6} -rExample6{T520_f3_s1-8/bEI/T520_f3_s/bEI//E}",
            ["520 38 $a New", "520 3# $a New", "520 39 $a New", "520 21 $a New"],
            ["245 00 $a Old", "520 31 $a Old"],
            ["245 00 $a Old", "520 31 $a Old", "520 38 $a New", "520 3# $a New"],
        ),
    ],
)
def test_the_manuals_examples(words, incoming, existing, result):
    assert merge(words, incoming, existing) == result


# What is kept when the incoming record is the fuller, the less full, and as full.
@pytest.mark.parametrize(
    ("rule", "kept"),
    [("I", "I I I"), ("E", "E E E"), ("1IE", "I I I"), ("1EI", "E E E"), ("bIE", "IE IE IE"), ("bEI", "EI EI EI"),
     ("D", "- - -"), ("W", "E I"), ("S", "I E"), ("WI", "E I I"), ("WE", "E I E"), ("SI", "I E I"), ("SE", "I E E")],
)  # fmt: skip
def test_each_rule(rule, kept):
    existing = record("500 ## $a E", leader=f"{LEADER[:17]}4{LEADER[18:]}")
    for level, wanted in zip(" 34", kept.split(), strict=False):
        incoming = record("500 ## $a I", leader=f"{LEADER[:17]}{level}{LEADER[18:]}")
        result = merge_rules.merged(merge_rules.parse(f"T500/{rule}//E"), incoming, existing)
        assert ("".join(result.values("500", "a")) or "-") == wanted


def test_the_second_choice_is_taken_only_when_the_first_has_none():
    assert merge("-rM{T500/1IE/T590/1EI//D}", ["590 ## $a I"], ["500 ## $a E"]) == ["500 ## $a E", "590 ## $a I"]


def test_the_leader_has_a_rule_and_twins_are_kept_once():
    new, old = record("500 ## $a Same", leader=LEADER.replace("nam", "cam")), record("500 ## $a Same")
    assert merge_rules.merged(merge_rules.parse("TLDR/I//bEI"), new, old) == new
    assert merge_rules.merged(merge_rules.parse("TLDR/E//bIE"), new, old) == old


@pytest.mark.parametrize(
    ("word", "place"),
    [("-rM{T590/bXI//I}", "T590/ ^ bXI"), ("-rM{T59/E//I}", "{ ^ T59"), ("-rM{T590/E}", "E ^ }"),
     ("-rM{T999-900/E//I}", "T ^ 999"), ("-x020{9}", "{ ^ 9"), ("-x021{1}", "-x ^ 021"), ("-x020", "020 ^")],
)  # fmt: skip
def test_a_syntax_error_points_at_its_place(word, place):
    with pytest.raises(UserError) as refusal:
        options.parse([word])
    assert place in str(refusal.value)


@pytest.mark.parametrize(
    ("incoming", "kept"),
    [
        (["001 ocm00012345", "003 OCoLC"], ["(OCoLC)12345"]),
        (["001 ocn123456789"], ["(OCoLC)123456789"]),
        (["001 fst01049484", "003 OCoLC"], ["(OCoLC)fst01049484"]),
        (["001 b17", "003 Acme"], ["(Acme)b17"]),
        (["001 b17"], ["(001)b17"]),
        (["001 digitless"], ["(001)digitless"]),
        (["001 ocm00012345", "035 ## $a (OCoLC)ocm00012345"], ["(OCoLC)ocm00012345"]),
        (["001 local1"], []),
        ([], []),
    ],
)
@pytest.mark.parametrize("rules", ["//I", "T035/bEI//E", "//bIE"])
def test_the_other_control_number_is_kept_once_in_a_035(rules, incoming, kept):
    rules, incoming = merge_rules.parse(rules), record(*incoming, "245 00 $a New")
    result = merge_rules.merged(rules, incoming, record("001 local1", "245 00 $a Old"))
    assert (result.control("001"), result.values("035", "a")) == ("local1", kept)
    assert merge_rules.merged(rules, incoming, result) == result


def test_a_control_number_that_stays_in_the_001_is_not_repeated():
    assert merge("-rM{//I}", ["001 b17"], ["500 ## $a Old"]) == ["001 b17"]
    assert merge("-rM{//E}", ["001 b17"], ["500 ## $a Old"]) == ["035 ## $a (001)b17", "500 ## $a Old"]
