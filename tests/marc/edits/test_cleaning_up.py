import json
from pathlib import Path

import pytest
from making import FIXED, bib, record, shown, stage

from backoffice.batch.contents import entries
from backoffice.errors import FieldError
from backoffice.marc.edits.global_change import GlobalChange
from backoffice.marc.edits.tasks import Task
from backoffice.marc.shelving import cutters
from backoffice.marc.validation import validation


def changed(task, *lines):
    """The fields after the task, which must change nothing more when it is run again."""
    change = GlobalChange([task])
    once = change(record(*lines))
    assert change(once) == once
    return shown(once)


@pytest.mark.parametrize(
    ("line", "code", "expected"),
    [
        (
            "245 10 $a One $h [sound recording] : $b a tale / $c Ann Lee.",
            "h",
            "245 10 $a One : $b a tale / $c Ann Lee.",
        ),
        ("245 10 $a One $h [map]= $b Un.", "h", "245 10 $a One = $b Un."),
        ("245 10 $a One $h [map]. $n Part 1.", "h", "245 10 $a One. $n Part 1."),
        ("245 10 $a One $h [map].", "h", "245 10 $a One."),
        ("245 10 $a Why? $h [map].", "h", "245 10 $a Why?"),
        ("245 10 $a One : $b a tale / $c Ann Lee.", "b", "245 10 $a One / $c Ann Lee."),
        ("245 10 $a One : $b a tale / $c Ann Lee.", "c", "245 10 $a One : $b a tale."),
        ("245 10 $a One. $n Part 1, $p Owls / $c Lee.", "n", "245 10 $a One. $p Owls / $c Lee."),
        ("245 10 $a One $b a tale $c Ann Lee", "b", "245 10 $a One $c Ann Lee"),
        ("100 1# $a Lee, Ann, $e author. $4 aut", "e", "100 1# $a Lee, Ann. $4 aut"),
        ("100 1# $a Lee, Ann, $d 1950- $e author.", "e", "100 1# $a Lee, Ann, $d 1950-"),
        ("100 1# $a Lee, Ann, $d 1950- $e author.", "d", "100 1# $a Lee, Ann, $e author."),
        ("300 ## $a 32 p. : $b ill. ; $c 24 cm.", "b", "300 ## $a 32 p. ; $c 24 cm."),
        ("300 ## $a 32 pages : $b ill.", "b", "300 ## $a 32 pages"),
        ("020 ## $a 0306406152 : $c $5.00", "c", "020 ## $a 0306406152"),
        ("650 #0 $a Owls $x Food.", "x", "650 #0 $a Owls."),
        ("650 #7 $a Owls. $2 fast", "2", "650 #7 $a Owls."),
        ("856 40 $u https://a.example/ $z Gone.", "z", "856 40 $u https://a.example/"),
    ],
)
def test_a_removed_subfield_leaves_the_mark_of_the_next(line, code, expected):
    assert changed(Task("delete-subfield", tag=line[:3], code=code), line) == [expected]


OWLS = "650 #0 $a Owls $x Food $x History."


@pytest.mark.parametrize(
    ("task", "before", "after"),
    [
        (
            Task("delete-subfield", tag="650", code="x", condition="650$x equals Food"),
            [OWLS],
            ["650 #0 $a Owls $x History."],
        ),
        (
            Task("delete-subfield", tag="650", code="x", condition="650$x lacks Food AND 650^2 is 0"),
            [OWLS],
            ["650 #0 $a Owls $x Food."],
        ),
        (
            Task("delete-subfield", tag="650", code="x", condition="650$x[1] present"),
            [OWLS],
            ["650 #0 $a Owls $x Food."],
        ),
        (
            Task("move-subfield", tag="650", code="x", to_code="v", condition="650$x is History"),
            [OWLS],
            ["650 #0 $a Owls $x Food $v History."],
        ),
        (
            Task("replace", tag="650", code="x", find="o", replacement="0", condition="650$x is Food"),
            [OWLS],
            ["650 #0 $a Owls $x F00d $x History."],
        ),
        (
            Task("delete-field", tag="6XX", condition="6XX^2 is 6 OR 6XX$2 is ram"),
            [OWLS, "650 #6 $a Hiboux.", "655 #7 $a Romans. $2 ram"],
            [OWLS],
        ),
        (
            Task("delete-subfield", tag="650", code="x", condition="650$x is Food"),
            ["650 #0 $6 880-01 $a Owls $x Food $x History", "880 #0 $6 650-01 $a Совы $x Пища $x История"],
            ["650 #0 $6 880-01 $a Owls $x History", "880 #0 $6 650-01 $a Совы $x История"],
        ),
        (
            Task("move-subfield", tag="245", code="h", to_tag="500", to_code="a"),
            ["245 00 $a One $h [map] : $b a tale"],
            ["245 00 $a One : $b a tale", "500 ## $a [map]"],
        ),
        (
            Task("replace", tag="245", find="[map]"),
            ["245 00 $a One $h [map] : $b a tale"],
            ["245 00 $a One : $b a tale"],
        ),
        (Task("replace", find="é", replacement="e"), ["500 ## $a Cafe\u0301"], ["500 ## $a Cafe"]),
        (
            Task("copy-field", tag="001", to_tag="035"),
            ["001 12", "003 DLC"],
            ["001 12", "003 DLC", "035 ## $a (DLC)12"],
        ),
        (
            Task("build-field", field="856 40 $u https://a.example/{001}"),
            ["001 12"],
            ["001 12", "856 40 $u https://a.example/12"],
        ),
        (
            Task("build-field", field="500 ## $a {020$a}: {245$a}"),
            ["020 ## $a 1", "020 ## $z 2", "020 ## $a 3", "245 00 $a One /"],
            ["020 ## $a 1", "020 ## $z 2", "020 ## $a 3", "245 00 $a One /", "500 ## $a 1: One", "500 ## $a 3: One"],
        ),
        (Task("build-field", field="035 ## $a {001}"), ["245 00 $a One"], ["245 00 $a One"]),
        (Task("add-field", field="590 ## $a Gift", if_absent=True), ["590 ## $a Worn"], ["590 ## $a Worn"]),
        (
            Task("add-subfield", tag="856", code="z", value="Read", if_absent=True),
            ["856 40 $u a $z See", "856 40 $u b"],
            ["856 40 $u a $z See", "856 40 $u b $z Read"],
        ),
        (Task("set-position", position="008/22-23", value="#o"), [FIXED], [FIXED[:27] + "o" + FIXED[28:]]),
        (Task("set-position", position="008/23", value="o"), ["008 260105"], ["008 260105"]),
        (Task("add-prefix", tag="856", code="u", value="proxy?u="), ["856 40 $u a"], ["856 40 $u proxy?u=a"]),
        (
            Task("add-suffix", tag="245", code="a", value=" (Large print)"),
            ["245 00 $a One : $b a tale"],
            ["245 00 $a One (Large print) : $b a tale"],
        ),
        (
            Task("change-case", tag="245", code="a", case="sentence"),
            ["245 00 $a THE OWL'S WAR II : $b ME"],
            ["245 00 $a The owl's war II : $b ME"],
        ),
        (
            Task("change-case", tag="650", case="title"),
            ["650 #7 $a BIRDS OF PREY $2 fast"],
            ["650 #7 $a Birds of Prey $2 fast"],
        ),
        (
            Task("drop-repeated"),
            ["650 #0 $a Owls.", "650 #1 $a Owls.", "650 #0 $a owls"],
            ["650 #0 $a Owls.", "650 #1 $a Owls."],
        ),
        (
            Task("drop-repeated", tag="020", code="a"),
            ["020 ## $a 1 $q cloth", "020 ## $a 1", "020 ## $z 2", "020 ## $z 3"],
            ["020 ## $a 1 $q cloth", "020 ## $z 2", "020 ## $z 3"],
        ),
    ],
)
def test_an_action_does_its_work_once(task, before, after):
    assert changed(task, *before) == after


@pytest.mark.parametrize(
    ("task", "said"),
    [
        (Task("copy-field", tag="035", to_tag="001"), "Use build-field"),
        (Task("build-field", field="035 ## $a 1"), "in braces"),
        (Task("set-position", position="008/7-10", value="99"), "takes 4 plain characters"),
        (Task("set-position", position="LDR/09", value="a"), "set on writing"),
        (Task("set-position", position="245$a", value="a"), "a fixed position"),
        (Task("add-prefix", tag="001", code="a", value="x"), "no subfields"),
        (Task("change-case", tag="245", case="camel"), "sentence, title"),
    ],
)
def test_a_task_that_cannot_work_is_refused(task, said):
    with pytest.raises(FieldError, match=said):
        GlobalChange([task])


@pytest.mark.parametrize(
    ("words", "why"),
    [
        ("delete-field --tag 590", "No record has a 590"),
        ("delete-subfield --tag 650 --code z", "No 650 has a $z"),
        ("delete-field --tag 650 --if hidden", "The condition is true of none"),
        ("replace --find owls", "Capitals count"),
        ("build-field --field 035$a{001}".replace("035$a", "035##$a"), "No record has 001"),
        ("set-indicators --tag 650 --indicators #0", "like that already"),
    ],
)
def test_when_nothing_would_change_it_says_why(cli, words, why):
    stage(bib("One", OWLS))
    assert why in cli("edit", 1, *words.split()).err
    assert why in cli("edit", 1, *words.split(), "--preview").err


def test_both_conditions_count(cli):
    stage(bib("One", OWLS, "650 #6 $a Owls."))
    cli("edit", 1, "delete-field", "--tag", "650", "--if", "650^2 is 6", "--if", "650$a is Owls")
    assert shown(entries.record_of(entries.at(1, 1)), "650") == [OWLS]


def test_a_task_list_is_edited_reordered_and_shared(cli):
    for tag in ("590", "591", "592"):
        cli("tasks", "Tidy", "delete-field", "--tag", tag)
    cli("tasks", "Tidy", "--task", 3, "--move-to", 1)
    cli("tasks", "Tidy", "drop-repeated", "--tag", "650", "--task", 2)
    cli("tasks", "Tidy", "--task", 3, "--remove")
    assert "no task 3" in cli("tasks", "Tidy", "--task", 3, "--remove", status=1).err
    cli("tasks", "Tidy", "-o", "tidy.json")
    theirs = cli("--db", "other.db", "tasks", "--from-file", "tidy.json").out
    assert theirs == "Tidy\n  1. delete-field: tag 592\n  2. drop-repeated: tag 650\n"


@pytest.mark.parametrize(
    ("tasks", "said"),
    [
        ([], "it has no tasks"),
        ([{"action": "delete-field", "tag": 590}], "tag must be a text"),
        ([{"action": "delete-field", "tga": "590"}], "tga"),
        ([{"action": "delete-field", "tag": "590"}, {"action": "delete-field"}], "Task 2 of t.json"),
        ([{"action": "delete-field", "tag": "591"}], "another task list"),
    ],
)
def test_a_faulty_file_of_tasks_changes_nothing(cli, tasks, said):
    before = cli("tasks", "Tidy", "delete-field", "--tag", "590").out
    Path("t.json").write_text(json.dumps({"name": "Tidy", "tasks": tasks}))
    assert said in cli("tasks", "--from-file", "t.json", status=1).err
    assert cli("tasks").out == before


def test_a_series_class_is_not_the_books(cli):
    stage(bib("Moles", "082 04 $a 500 s $a 599.2", "100 1# $a Lee, Ann."))
    assert "+ 099 ## $a 599.2 LEE" in cli("edit", 1, "call-numbers", "--preview").out


def test_cutters_for_q_are_in_order():
    built = [cutters.by_table(name) for name in ("Qadir", "Qiu", "Quade", "Quinn", "Quyen", "Qvortrup")]
    assert built == sorted(built)
    assert len(set(built)) > 4


def test_an_item_number_in_082_is_current():
    assert validation.check(bib("Owls.", FIXED, "082 04 $a 598.9 $b O94")) == []


def test_batch_control_names_the_main_kinds_of_warning(cli):
    nlm = ["650 12 $a Asthma", "651 #2 $a Ohio"]
    stage(
        bib("One", "099 ## $a A", "099 ## $a B", "020 ## $a 123"),
        bib("Two", *nlm, "020 ## $a 456"),
        bib("Six", "099 ## $a A", "050 00 $a Q1", "050 00 $a Q2"),
    )
    said = " ".join(cli("batch", 1, "--json").json["messages"])
    assert "1 record with several call numbers. 1 record with MARCout conditions." in said
    assert "(Invalid ISBNs 2" in said
    cli("edit", 1, "nlm-marcout")
    assert "MARCout" not in cli("batch", 1).out


@pytest.mark.parametrize(
    ("tag", "condition", "is_warned"),
    [("6XX", "650^2 is 6", True), ("650", "650^2 is 6 OR 651^2 is 6", True), ("6XX", "6XX^2 is 6", False)],
)
def test_a_field_that_passes_only_by_another_is_warned_of(tag, condition, is_warned):
    change = GlobalChange([Task("delete-field", tag=tag, condition=condition)])
    change(bib("Owls", "650 #0 $a Owls", "650 #6 $a Hiboux", "651 #6 $a Suisse"))
    assert bool(change.remarks()) == is_warned


@pytest.mark.parametrize(
    ("before", "code", "after"),
    [
        ("245 10 $a Owls / $c Ann Lee.", "h", "245 10 $a Owls $h X / $c Ann Lee."),
        ("650 #7 $a Owls $2 fast $0 1", "v", "650 #7 $a Owls $v X $2 fast $0 1"),
    ],
)
def test_a_subfield_is_added_in_its_place(before, code, after):
    change = GlobalChange([Task("add-subfield", tag=before[:3], code=code, value="X")])
    assert shown(change(record(before))) == [after]
