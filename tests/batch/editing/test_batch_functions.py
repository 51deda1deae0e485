"""The batch editing functions, and global change."""

import pytest
from making import add_item, bib, exported, found, load, read, record, shown, stage, update

from backoffice.batch.contents import batches, entries
from backoffice.batch.editing import batch_functions, editing, staging
from backoffice.batch.editing.staging import Purpose
from backoffice.catalog import records
from backoffice.catalog.holdings import profiles
from backoffice.catalog.items.item_values import ItemValues
from backoffice.catalog.progress import Progress
from backoffice.catalog.upkeep import check
from backoffice.errors import FieldError, UserError
from backoffice.marc import marcout
from backoffice.marc.edits import global_change
from backoffice.marc.edits.tasks import Task


def after(name, *lines):
    return shown(batch_functions.FUNCTIONS[name].change()(record(*lines)))


def test_fix_corrupt():
    assert after("fix-corrupt", "001 x ", "245 x0 $a Two\r\nlines   $b  ", "500 ## $a ") == [
        "001 x ",
        "245 #0 $a Two lines",
    ]


def test_remove_local_tags():
    kept = ["090 ## $a A", "490 0# $a S", "590 ## $a N", "659 #7 $a G", "949 ## $a SERIAL"]
    assert after("remove-local-tags", *kept, "591 ## $a x", "659 ## $a x", "949 ## $a QA76", "999 ## $a x") == kept
    marc = bib("T", "979 ## $a USERS $m 1")
    assert batch_functions.FUNCTIONS["remove-local-tags"].change()(marc) == marc


def test_serial_initiation_adds_its_flag_once():
    assert after("serial-initiation", *after("serial-initiation", "245 00 $a T")) == ["245 00 $a T", "949 ## $a SERIAL"]


AGES = ["Infant, Newborn", "Infant", "Child, Preschool", "Child"]
TOPICS = ["Communication", "Learning", "Thinking"]


@pytest.mark.parametrize(
    ("given", "expected"),
    [
        (
            [
                "060 00 $a 1999 C-321",
                "650 12 $a Critical Care $9 a",
                "650 12 $a Nursing Care $9 a",
                "650 22 $a Infant",
                "650 22 $a Child",
                "655 #7 $a Handbooks $2 mesh",
            ],
            [
                "060 00 $a 1999 C-321",
                *(
                    f"650 12 $a {care} Care $x {age} $v Handbooks"
                    for age in ("Infant", "Child")
                    for care in ("Critical", "Nursing")
                ),
            ],
        ),
        (
            [
                "650 12 $a Acquired Immunodeficiency Syndrome $x epidemiology",
                "650 22 $a Prisoners $x psychology",
                "651 #2 $a Texas $x epidemiology",
            ],
            [
                "650 12 $a Acquired Immunodeficiency Syndrome $x epidemiology $z Texas",
                "650 22 $a Prisoners $x psychology $z Texas",
            ],
        ),
        (
            [
                "650 12 $a Child Development",
                *(f"650 22 $a {topic} $9 a" for topic in TOPICS),
                *(f"650 22 $a {age}" for age in AGES),
            ],
            ["650 12 $a Child Development", *(f"650 22 $a {topic} $x {age}" for topic in TOPICS for age in AGES)],
        ),
        (
            ["650 12 $a Skin Diseases $x diagnosis", "650 22 $a Skin Diseases $x therapy", "655 #7 $a Atlases $2 mesh"],
            ["650 12 $a Skin Diseases $x diagnosis $v Atlases", "650 22 $a Skin Diseases $x therapy $v Atlases"],
        ),
        (
            ["650 12 $a Quality Control", "659 #7 $a Guideline $2 mesh"],
            ["650 12 $a Quality Control", "655 #7 $a Guideline $2 mesh"],
        ),
        (["650 12 $a Owls.", "650 #0 $a Owls.", "651 #2 $a Texas."], ["650 12 $a Owls $z Texas.", "650 #0 $a Owls."]),
        (["650 12 $a A", "651 #2 $a Texas", "651 #2 $a Utah"], ["650 12 $a A", "651 #2 $a Texas", "651 #2 $a Utah"]),
    ],
)
def test_marcout(given, expected):
    assert after("nlm-marcout", *given) == expected == after("nlm-marcout", *expected)


def test_the_marcout_options_are_saved():
    batch_functions.save_marcout_choices(set(marcout.CONVERSIONS) - {"place"})
    assert after("nlm-marcout", "650 12 $a A", "651 #2 $a Texas") == ["650 12 $a A", "651 #2 $a Texas"]


@pytest.mark.parametrize(
    ("held", "present", "added"),
    [
        ("WS 105 V36 1990", ["060 0# $a WS 105 $b V369c 1990"], ["096 ## $a WS 105 V36 1990"]),
        ("QS 4 G7", ["096 ## $a W1"], ["099 ## $a QS 4 G7"]),
        ("QR46 .B3", [], ["099 ## $a QR46 .B3"]),
        ("641.5 Cor", [], ["092 ## $a 641.5 Cor"]),
        ("641.5 Cor", ["092 ## $a 100"], ["099 ## $a 641.5 Cor"]),
        ("QA 76 B3", ["050 00 $a QA76 $b .B3"], []),
    ],
)
def test_comparing_holdings_to_call_numbers(held, present, added):
    marc, change = bib("T", f"852 ## $h {held}", *present), batch_functions.compare_call_numbers(profiles.get(1))
    assert [line for line in shown(change(marc)) if line not in shown(marc)] == added
    assert change(change(marc)) == change(marc)


BASE = ["001 a.b", "245 10 $a Owls $h [video]", "650 #0 $a Owls $x Food", "650 #7 $a Birds $2 fast"]


@pytest.mark.parametrize(
    ("task", "gone", "come"),
    [
        (Task("add-field", field="590 ## $a Gift"), [], ["590 ## $a Gift"]),
        (Task("add-field", field="590 ## $a Gift", condition="650$a lacks owls"), [], []),
        (Task("add-field", field="650 #0 $a Owls $x Food"), [], []),
        (Task("delete-field", tag="6XX"), [2, 3], []),
        (Task("delete-field", tag="650", condition="650$2 equals fast"), [3], []),
        (Task("delete-field", tag="650", condition="LDR matches ^.{6}g"), [], []),
        (Task("copy-field", tag="245", to_tag="246"), [], ["246 10 $a Owls $h [video]"]),
        (Task("move-field", tag="650", to_tag="690", condition="650$2 absent"), [2], ["690 #0 $a Owls $x Food"]),
        (Task("move-field", tag="001", to_tag="035"), [0], ["035 ## $a a.b"]),
        (Task("add-subfield", tag="245", code="c", value="Me"), [1], ["245 10 $a Owls $h [video] $c Me"]),
        (Task("delete-subfield", tag="245", code="h"), [1], ["245 10 $a Owls"]),
        (Task("move-subfield", tag="650", code="x", to_code="v"), [2], ["650 #0 $a Owls $v Food"]),
        (
            Task("move-subfield", tag="245", code="h", to_tag="500", to_code="a"),
            [1],
            ["245 10 $a Owls", "500 ## $a [video]"],
        ),
        (Task("copy-subfield", tag="245", code="a", to_tag="740"), [], ["740 ## $a Owls"]),
        (Task("set-indicators", tag="245", indicators="*4"), [1], ["245 14 $a Owls $h [video]"]),
        (Task("replace", find="[video]", replacement="\\1"), [1], ["245 10 $a Owls $h \\1"]),
        (Task("replace", find="."), [], []),
        (Task("replace", tag="001", find="."), [0], ["001 ab"]),
        (
            Task("replace", tag="650", code="a", find="^(o)wls", replacement=r"\1x", pattern=True, ignore_case=True),
            [2],
            ["650 #0 $a Ox $x Food"],
        ),
    ],
    ids=lambda value: str(value) if isinstance(value, Task) else "",
)
def test_global_change(task, gone, come):
    kept = [line for at, line in enumerate(BASE) if at not in gone]
    assert sorted(shown(global_change.GlobalChange([task])(record(*BASE)))) == sorted(kept + come)


@pytest.mark.parametrize(
    ("task", "name"),
    [
        (Task("delete-field"), "tag"),
        (Task("delete-field", tag="65"), "tag"),
        (Task("delete-field", tag="650", code="a"), "code"),
        (Task("add-field", field="Gift"), "field"),
        (Task("replace", find="(", pattern=True), "find"),
        (Task("replace", find="a", replacement="\\2", pattern=True), "replacement"),
        (Task("set-indicators", tag="245", indicators="1"), "indicators"),
        (Task("delete-field", tag="650", condition="when it rains"), "condition"),
    ],
)
def test_a_wrong_task_names_its_field(task, name):
    with pytest.raises(FieldError) as refusal:
        global_change.GlobalChange([task])
    assert refusal.value.field == name


def test_a_task_list_from_the_command_line(cli):
    load(bib("One", "650 #0 $a Owls"), bib("Two"))
    cli("tasks", "Tidy", "replace", "--tag", 650, "--find", "Owls", "--replacement", "Larks")
    cli("tasks", "tidy", "add-field", "--field", "590 ## $a Seen", "--if", "650 contains Larks")
    assert cli("stage", "edit", "--all", "--json").json == {"batch": 2, "staged": 2, "refused": 0}
    preview = cli("edit", 2, "task-list", "Tidy", "--preview").out
    assert "1 of 2 records would change" in preview and "- 650 #0 $a Owls\n+ 650 #0 $a Larks" in preview
    assert cli("edit", 2, "task-list", "Tidy", "--json").json == {"changed": 1, "refused": 0}
    assert found("larks") == []
    cli("update", 2)
    assert shown(records.get(1)) == ["245 00 $a One", "590 ## $a Seen", "650 #0 $a Larks"]
    assert "no bib left to edit" in cli("edit", 2, "fix-corrupt", status=1).err


def take(purpose, *numbers):
    return staging.take(None, numbers, purpose, Progress())


def test_a_copy_is_a_new_bib_without_its_numbers():
    load(bib("One", "001 x", "003 y", "020 ## $a 0306406152"))
    assert update(take(Purpose.COPY, 1).batch).added == 1
    assert shown(records.get(2)) == ["245 00 $a One"]


def test_a_bib_in_an_open_batch_cannot_be_taken_again():
    load(bib("One"))
    take(Purpose.EDIT, 1)
    with pytest.raises(UserError, match="in open batch 2"):
        take(Purpose.REMOVE, 1)
    assert batches.count() == 2


def test_removal_is_refused_while_items_remain():
    load(bib("One", "650 #0 $a Owls"), bib("Two"), bib("Three"))
    add_item(2, ItemValues())
    staged = take(Purpose.REMOVE, 1, 2, 3)
    assert "MARC# 2 still has 1 item" in staged.refusals[0]
    add_item(3, ItemValues())
    result = update(staged.batch)
    assert (result.deleted, result.errors, records.numbers(), found("owls"), check.problems(Progress())) == (
        1,
        1,
        [2, 3],
        [],
        [],
    )


def test_mending_a_bib_in_error_releases_it():
    load(record("001 x"))
    entry = entries.at(1, 1)
    editing.save(entry.id, entries.record_of(entry), bib("Now titled", "001 x"))
    assert (update(1).added, found("titled")) == (1, [1])


@pytest.mark.parametrize(
    ("edited", "said"),
    [
        (bib("Two", "001 taken"), "MARC# 1 already has the control number"),
        (bib("Two", "001 free", "245 00 $a Again"), "245 is not repeatable"),
        (bib("Two $a again", "001 free"), "a is not repeatable"),
        (bib("Two", "001 free", "005 20200101000000.0"), "005 is set when"),
        (record("001 free"), "needs a title"),
    ],
)
def test_what_the_editor_refuses(edited, said):
    load(bib("One", "001 taken"))
    entry = entries.at(stage(bib("Two", "001 free")).batch, 1)
    with pytest.raises(UserError, match=said):
        editing.save(entry.id, entries.record_of(entry), edited)


def test_a_save_never_overwrites_somebody_elses():
    entry = entries.at(stage(bib("One")).batch, 1)
    opened = entries.record_of(entry)
    editing.save(entry.id, opened, bib("Theirs"))
    with pytest.raises(UserError, match="Somebody has changed"):
        editing.save(entry.id, opened, bib("Mine"))


def test_saving_a_corpus_record_changes_nothing(corpus, cli):
    files = [*(corpus / "formats").iterdir(), *(corpus / "messy").iterdir(), corpus / "items/nepali-852.mrc"]
    cli("import", *files, "--on-duplicate", "add", status=3)
    for entry in entries.every(1, "OKPROCESS"):
        marc = entries.record_of(entry)
        if entry.title:
            assert editing.save(entry.id, marc, marc) == marc


def test_a_global_change_does_not_repeat_what_cannot_be_repeated(cli):
    stage(bib("Owls", "100 1# $a Lee"), bib("Larks"))
    assert "Left alone: 100 is not" in cli("edit", 1, "add-field", "--field", "100 1# $a Two", "--preview").out
    said = cli("edit", 1, "add-field", "--field", "100 1# $a Two", "--json", status=3).json
    assert said == {"changed": 1, "refused": 1}
    cli("update", 1)
    assert [shown(one, "100") for one in read(exported())] == [["100 1# $a Lee"], ["100 1# $a Two"]]
