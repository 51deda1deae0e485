"""A change to a field takes its linked 880s along."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from making import authority, bib, field, iso, load, record, shown

from backoffice.batch.duplicates import overlay
from backoffice.batch.editing import batch_functions
from backoffice.batch.vload import options
from backoffice.catalog import records
from backoffice.marc import field_order
from backoffice.marc.edits import global_change, heading_change
from backoffice.marc.edits.tasks import Task
from backoffice.marc.headings import authorities, headings
from backoffice.marc.merges import merge_rules
from backoffice.marc.new_records import new_authorities
from backoffice.marc.record import Field, place_for
from backoffice.marc.scripts import linkage, linked_fields
from backoffice.marc.validation import validation

TITLE, ITS_880 = "245 14 $6 880-01 $a The dream", "880 10 $6 245-01/$1 $a 紅樓夢"
TOPIC, TOPIC_880 = "650 #0 $6 880-02 $a Owls $x Food 1900", "880 #0 $6 650-02/(2/r $a ינשוף $x מזון 1900"
LINKED = record(TITLE, TOPIC, ITS_880, TOPIC_880)


def faults(marc):
    return [(found.tag, found.code) for found in validation.check(marc) if found.code.startswith("link-")]


def merged(rules, incoming, existing):
    return shown(merge_rules.merged(merge_rules.parse(rules), record(*incoming), record(*existing)))


def test_keep_local_fields_keeps_the_880_of_a_local_note_and_the_oclc_number(cli):
    isbn, title, its_880 = "020 ## $a 9780306406157", "245 10 $6 880-01 $a Hong lou meng", "880 10 $6 245-01 $a 紅樓夢"
    load(record("001 local1", isbn, title, "590 ## $6 880-02 $a Gift.", its_880, "880 ## $6 590-02 $a 王力捐贈"))
    imprint = ["260 ## $6 880-02 $a Beijing", its_880, "880 ## $6 260-02 $a 北京"]
    for _ in range(2):
        new = record("001 ocm12345678", "003 OCoLC", isbn, title, *imprint)
        cli("import", "-", "--load-profile", "Keep local fields", "--update", stdin=iso(new))
        assert shown(records.get(1)) == [
            "001 local1", isbn, "035 ## $a (OCoLC)12345678", title, imprint[0], "590 ## $6 880-03 $a Gift.",
            *imprint[1:], "880 ## $6 590-03 $a 王力捐贈",
        ]  # fmt: skip


def test_a_range_that_covers_880_does_not_rule_a_linked_one():
    existing = ["500 ## $6 880-01 $a Old", "880 ## $6 500-01 $a 旧", "880 ## $6 500-00 $a 独"]
    assert merged("T800-899/E//I", [TITLE, ITS_880], existing) == [TITLE, ITS_880, existing[2]]


def test_an_exact_t880_d_drops_them_and_unlinks_the_fields():
    assert merged("T001-999/I/T880/D//I", [TITLE, ITS_880], []) == ["245 14 $a The dream"]


def test_a_linked_880_does_not_count_as_a_field_of_its_range():
    assert merged("T800-899/1IE//I", [TITLE, ITS_880], ["830 #0 $a Series"]) == [TITLE, "830 #0 $a Series", ITS_880]


@pytest.mark.parametrize(
    ("existing", "result"),
    [
        (["500 ## $6 880-07 $a Mir", "880 ## $6 500-07 $a Мир"], []),
        (["500 ## $a Mir"], []),
        (["500 ## $6 880-07 $a Mir", "880 ## $6 500-07/(S $a Μιρ"], ["880 ## $6 500-01/(S $a Μιρ"]),
    ],
)
def test_fields_equal_but_for_their_link_are_one(existing, result):
    incoming = ["500 ## $6 880-01 $a Mir", "880 ## $6 500-01/(N $a Мир"]
    assert merged("T500/bEI//I", incoming, existing) == incoming + result


def test_an_unlinked_twin_takes_the_880():
    existing = ["500 ## $6 880-07 $a Mir", "880 ## $6 500-07 $a Мир"]
    assert merged("T500/bEI//I", ["500 ## $a Mir"], existing) == existing


def test_two_names_with_one_romanization_stay_two():
    names = ["700 1# $6 880-01 $a Wang, Li", "700 1# $6 880-02 $a Wang, Li"]
    names += ["880 1# $6 700-01 $a 王力", "880 1# $6 700-02 $a 王丽"]
    assert merged("//bIE", names, names) == names


def test_merging_again_leaves_an_unlinked_880_where_it_is():
    incoming = [TITLE, ITS_880, "880 ## $6 520-00 $a 独"]
    assert merged("T800-899/bEI//I", incoming, incoming) == incoming


def test_halves_of_two_broken_links_are_not_joined():
    result = merged("//bIE", ["500 ## $6 880-01 $a New"], ["880 ## $6 500-01 $a 旧"])
    assert result == ["500 ## $6 880-01 $a New", "880 ## $6 500-02 $a 旧"]


@pytest.mark.parametrize(
    ("task", "result"),
    [
        (Task("delete-field", tag="650"), [TITLE, ITS_880]),
        (Task("delete-field", tag="880", condition="880$x present"), [TITLE, "650 #0 $a Owls $x Food 1900", ITS_880]),
        (
            Task("move-field", tag="650", to_tag="690"),
            [TITLE, TOPIC.replace("650", "690"), ITS_880, TOPIC_880.replace("650", "690")],
        ),
        (
            Task("copy-field", tag="650", to_tag="690"),
            [TITLE, TOPIC, "690 #0 $6 880-03 $a Owls $x Food 1900", ITS_880, TOPIC_880,
             TOPIC_880.replace("650-02", "690-03")],
        ),
        (
            Task("set-indicators", tag="245", indicators="02"),
            ["245 02 $6 880-01 $a The dream", TOPIC, "880 00 $6 245-01/$1 $a 紅樓夢", TOPIC_880],
        ),
        (
            Task("add-subfield", tag="650", code="5", value="X"),
            [TITLE, TOPIC + " $5 X", ITS_880, TOPIC_880 + " $5 X"],
        ),
        (
            Task("delete-subfield", tag="650", code="x"),
            [TITLE, "650 #0 $6 880-02 $a Owls", ITS_880, "880 #0 $6 650-02/(2/r $a ינשוף"],
        ),
        (Task("delete-subfield", tag="245", code="a"), [TOPIC, TOPIC_880]),
        (
            Task("delete-subfield", tag="245", code="6"),
            ["245 14 $a The dream", TOPIC, ITS_880.replace("-01", "-00"), TOPIC_880],
        ),
        (
            Task("move-subfield", tag="650", code="x", to_code="v"),
            [TITLE, TOPIC.replace("$x", "$v"), ITS_880, TOPIC_880.replace("$x", "$v")],
        ),
        (
            Task("move-subfield", tag="650", code="x", to_tag="653", to_code="a"),
            [TITLE, "650 #0 $6 880-02 $a Owls", "653 ## $6 880-03 $a Food 1900", ITS_880,
             "880 #0 $6 650-02/(2/r $a ינשוף", "880 ## $6 653-03/(2/r $a מזון 1900"],
        ),
        (
            Task("replace", tag="650", find="00", replacement="8"),
            [TITLE, TOPIC.replace("1900", "198"), ITS_880, TOPIC_880.replace("1900", "198")],
        ),
        (
            Task("replace", find="0+", replacement="8", pattern=True),
            [TITLE, TOPIC.replace("1900", "198"), ITS_880, TOPIC_880.replace("1900", "198")],
        ),
        (Task("replace", code="6", find="/(2/r"), [TITLE, TOPIC, ITS_880, TOPIC_880.replace("/(2/r", "")]),
    ],
    ids=str,
)  # fmt: skip
def test_a_global_change(task, result):
    change = global_change.GlobalChange([task])
    assert shown(change(LINKED)) == result
    assert shown(change(change(LINKED))) == result


def test_a_field_stays_linked_while_it_has_one_880():
    greek = "880 10 $6 245-01/(S $a Όνειρο"
    change = global_change.GlobalChange([Task("delete-field", tag="880", condition="880$6 contains (S")])
    assert shown(change(record(TITLE, ITS_880, greek))) == [TITLE, ITS_880]


def test_an_880_that_names_the_wrong_tag_still_goes_with_its_field():
    marc = record(TITLE, "260 ## $6 880-02 $a Beijing", ITS_880, "880 ## $6 264-02 $a 北京")
    assert shown(global_change.GlobalChange([Task("delete-field", tag="260")])(marc)) == [TITLE, ITS_880]


def test_the_batch_functions():
    local = record(TITLE, "591 ## $6 880-02 $a Gift", ITS_880, "880 ## $6 591-02 $a 赠")
    assert shown(batch_functions.FUNCTIONS["remove-local-tags"].change()(local)) == [TITLE, ITS_880]
    nlm = record(
        "650 12 $a Owls", "651 #2 $6 880-01 $a China", "659 #7 $6 880-02 $a Guideline $2 mesh",
        "880 #2 $6 651-01 $a 中国", "880 #7 $6 659-02 $a 指南",
    )  # fmt: skip
    assert shown(batch_functions.FUNCTIONS["nlm-marcout"].change()(nlm)) == [
        "650 12 $a Owls $z China", "655 #7 $6 880-02 $a Guideline $2 mesh",
        "880 #2 $6 651-00 $a 中国", "880 #7 $6 655-02 $a 指南",
    ]  # fmt: skip


def reworded(old, new, *lines):
    change = heading_change.Rewording(authorities.tracings(authority(old))[0], authorities.heading(authority(new)))
    return shown(heading_change.reworded(record(*lines), [change]))


def test_a_heading_of_another_type_gives_its_880_the_new_tag():
    lines = ["700 1# $6 880-01 $a Mir", "880 1# $6 700-01/(N $a Мир"]
    assert reworded("100 1# $a Mir", "110 2# $a Mir Press", *lines) == [
        "710 2# $6 880-01 $a Mir Press",
        "880 2# $6 710-01/(N $a Мир",
    ]


def test_a_dropped_twin_leaves_its_880_to_the_heading_that_stays():
    lines = ["650 #0 $a Birds", "650 #0 $6 880-01 $a Owls", "880 #0 $6 650-01 $a Совы"]
    assert reworded("150 ## $a Owls", "150 ## $a Birds", *lines) == ["650 #0 $6 880-01 $a Birds", lines[2]]


def test_an_authority_keeps_its_880_through_a_new_heading_and_a_merge():
    owls = authority("150 ## $6 880-01 $a Owls", "880 ## $6 150-01 $a Совы")
    renamed = new_authorities.with_heading(owls, headings.used(field("650 #0 $a Strigiformes")).term)
    assert shown(renamed)[1:] == ["150 ## $6 880-01 $a Strigiformes", "450 ## $a Owls", "880 ## $6 150-01 $a Совы"]
    birds = authority("150 ## $6 880-01 $a Birds", "880 ## $6 150-01 $a Птицы")
    assert shown(new_authorities.absorbing(owls, birds))[1:] == [
        "150 ## $6 880-01 $a Birds", "450 ## $6 880-02 $a Owls",
        "880 ## $6 150-01 $a Птицы", "880 ## $6 450-02 $a Совы",
    ]  # fmt: skip


def test_an_authoritys_local_field_is_kept_with_its_880():
    existing = authority("150 ## $a Owls", "450 ## $6 880-01 $a Sovy $5 ABC", "880 ## $6 450-01 $a Совы")
    incoming = authority("150 ## $6 880-01 $a Owls", "880 ## $6 150-01 $a 鸮")
    result = overlay.result_of_chosen_overlay(incoming, existing, options.parse(["-t1", "-UABC"]))
    assert shown(result, "450", "880") == [
        "450 ## $6 880-02 $a Sovy $5 ABC", "880 ## $6 150-01 $a 鸮", "880 ## $6 450-02 $a Совы",
    ]  # fmt: skip


def test_a_catalog_880_that_is_kept_joins_the_field_that_both_records_have():
    existing = record(TITLE, "880 10 $6 245-01 $a 红楼梦")
    result = linked_fields.with_choices(
        record(TITLE, ITS_880), existing, {field(ITS_880): False}, {existing.fields[1]: True}
    )
    assert result == existing


@pytest.mark.parametrize(
    ("typed", "result"),
    [
        ([TITLE, ITS_880, TOPIC_880], [TITLE, ITS_880, TOPIC_880.replace("-02", "-00")]),
        ([TITLE, TOPIC, ITS_880], [TITLE, "650 #0 $a Owls $x Food 1900", ITS_880]),
        (
            [TITLE, TOPIC, "700 1# $6 880-01 $a Cao", ITS_880, TOPIC_880],
            [TITLE, TOPIC, "700 1# $a Cao", ITS_880, TOPIC_880],
        ),
        ([TITLE, TOPIC.replace("650", "651"), ITS_880, TOPIC_880.replace("650", "651")], None),
        ([TITLE, TOPIC, ITS_880, TOPIC_880.replace("650", "651")], None),
        ([TITLE, TOPIC, "700 1# $6 880-03 $a Cao", ITS_880, TOPIC_880], None),
    ],
)
def test_a_record_typed_as_text_loses_no_880_and_keeps_links_that_are_being_made(typed, result):
    assert shown(linked_fields.repair_links(LINKED, record(*typed)).record) == (result or typed)


@pytest.mark.parametrize(
    ("lines", "expected"),
    [
        ([TOPIC, TOPIC_880, "880 #0 $6 650-02/(N $a Совы", "880 ## $6 500-00 $a a", "880 ## $6 500-00 $a b"], []),
        (["952 ## $6 880_000000000000000 $a A", "954 ## $6 880-03 $a A", "880 ## $6 954-03 $a А"], []),
        ([TOPIC], [("650", "link-broken")]),
        ([TOPIC_880], [("880", "link-broken")]),
        (["880 ## $6 500 $a x"], [("880", "link-broken")]),
        ([TOPIC, TOPIC_880.replace("650", "651")], [("880", "link-broken")]),
        ([TOPIC, "700 1# $6 880-02 $a A", TOPIC_880, "880 1# $6 700-02 $a А"], [("700", "link-shared")]),
    ],
)
def test_validation_reports_broken_and_shared_links(lines, expected):
    marc = bib("T", *lines)
    assert faults(marc) == expected
    placed = [(at, one) for at, found in validation.by_field(marc).items() for one in found]
    assert [(marc.fields[at].tag, one.code) for at, one in placed if one.code.startswith("link-")] == expected


def test_unimarc_has_no_such_links():
    marc = record("200 1# $6 a01 $a Mir", "300 ## $6 880-01 $a Note", "880 ## $6 300-01 $a Local")
    changed = global_change.GlobalChange([Task("delete-field", tag="300")])(marc)
    assert (shown(changed, "880"), faults(changed)) == (["880 ## $6 300-01 $a Local"], [])


TAGS = st.sampled_from(["245", "500", "590", "650", "830", "949"])
_SUBFIELDS = st.lists(st.tuples(st.sampled_from("ax"), st.sampled_from(["0", "1"])), min_size=1, max_size=2)


@st.composite
def well_linked(draw):
    numbers, fields = iter(draw(st.permutations(range(1, 7)))), []
    for tag in draw(st.lists(TAGS, max_size=6)):
        alternates, number = draw(st.lists(_SUBFIELDS, max_size=2)), next(numbers)
        link = [("6", f"880-{number:02}")] if alternates else []
        fields.append(Field.of(tag, "10", link + draw(_SUBFIELDS)))
        fields += (Field.of("880", "10", [("6", f"{tag}-{number:02}/$1"), *one]) for one in alternates)
    fields += [field("880 ## $6 500-00 $a 0")] * draw(st.integers(0, 1))
    return record().with_fields(sorted(fields, key=lambda one: one.tag))


_RULES = st.sampled_from(["I", "E", "1IE", "1EI", "bIE", "bEI", "D"])
_CLAUSES = st.builds(merge_rules.MergeClause, TAGS | st.sampled_from(["880", "500-699", "800-999"]), _RULES)
_ANY = TAGS | st.sampled_from(["880", "8XX", "XXX"])
_TARGETS, _CODES = TAGS | st.just("880"), st.sampled_from("ax")
_IF = st.sampled_from(["", "880$x present", "650$a equals 1"])
_TASKS = st.one_of(
    st.builds(Task, st.just("delete-field"), tag=_ANY, condition=_IF),
    st.builds(Task, st.sampled_from(["copy-field", "move-field"]), tag=_ANY, to_tag=_TARGETS, condition=_IF),
    st.builds(Task, st.just("delete-subfield"), tag=_ANY, code=st.sampled_from("ax6"), condition=_IF),
    st.builds(Task, st.sampled_from(["copy-subfield", "move-subfield"]), tag=_ANY, code=_CODES, to_tag=_TARGETS),
    st.builds(Task, st.just("set-indicators"), tag=_ANY, indicators=st.just("04")),
    st.builds(Task, st.just("replace"), tag=_ANY | st.just(""), find=st.sampled_from("01"), condition=_IF),
)


@settings(max_examples=200)
@given(well_linked(), well_linked(), st.lists(_CLAUSES, max_size=3), _RULES)
def test_no_merge_leaves_a_broken_or_shared_link(incoming, existing, clauses, default):
    assert (
        list(linkage.findings(merge_rules.merged(merge_rules.MergeRules(tuple(clauses), default), incoming, existing)))
        == []
    )


@settings(max_examples=200)
@given(well_linked(), st.lists(_TASKS, min_size=1, max_size=3))
def test_no_task_leaves_a_broken_or_shared_link(marc, listed):
    assert list(linkage.findings(global_change.GlobalChange(listed)(marc))) == []


@given(st.lists(TAGS), st.lists(TAGS))
def test_many_fields_are_placed_as_one_at_a_time_would_be(own, added):
    own, added = ([Field(tag, f"{side}{at}") for at, tag in enumerate(tags)] for side, tags in enumerate((own, added)))
    expected = own.copy()
    for one in added:
        expected.insert(place_for(expected, one.tag), one)
    assert field_order.with_added(own, added) == expected


def test_an_880_with_no_field_is_ruled_as_the_tag_that_it_stands_for():
    local, other = "880 ## $6 590-00 $a 捐贈", "880 ## $6 500-00 $a 独"
    assert merged("T590/bEI//I", [TITLE, ITS_880], [TITLE, ITS_880, local, other]) == [TITLE, ITS_880, local]
