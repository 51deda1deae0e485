"""A user's pattern: what it means, its time limit, and what a change that fails leaves behind."""

import itertools
import re
from concurrent.futures import ThreadPoolExecutor

import pytest
from making import bib, iso, stage

from backoffice.batch.contents import entries
from backoffice.batch.editing import batch_functions, editing
from backoffice.catalog.holdings import profile_steps
from backoffice.catalog.progress import Progress
from backoffice.errors import FieldError, UserError
from backoffice.marc.conditions import patterns
from backoffice.marc.edits import global_change
from backoffice.marc.edits.tasks import Task

ENDLESS, HARD = "(a|aa)+$", "a" * 80 + "!"


@pytest.fixture(autouse=True)
def _short_reserve(monkeypatch):
    monkeypatch.setattr(patterns, "_RESERVE", 0.2)


@pytest.mark.filterwarnings("ignore::FutureWarning")
@pytest.mark.parametrize(
    "pattern",
    [r"^(\w+\s?)+$", "{dollar}", "a{e}", "a{,2}", "a{}", "[[:alpha:]]", r"\w+", r"\W", r"\b", r"\B.", r"[^\W\d]+",
     r"[]\w]", r"(?a:\w)\w", r"(?x) a {2}  # (a [comment", r"\N{DIGIT TWO}", r"(?#{e}[)a", r"(?P<x>a)(?P=x)"],
)  # fmt: skip
def test_a_pattern_means_what_it_means_in_python(pattern):
    replace = patterns.TimedPattern(pattern, "find").replacing(r"<\g<0>>", "replacement")
    for text in ("Cafe\u0301 x² 2 é", "a{e} a{} aaa {dollar} [:] a]"):
        assert replace(text) == re.sub(pattern, r"<\g<0>>", text)


@pytest.mark.parametrize("pattern", ["((a{1000}){1000}){1000}", "(?:(?:a?){9999}){9999}", "a{999999999}", "(" * 5000])
def test_a_pattern_too_large_to_compile_is_refused(pattern):
    with pytest.raises(FieldError, match=r"repeats too much|not a valid pattern"):
        global_change.GlobalChange([Task("replace", find=pattern, pattern=True)])


@pytest.mark.parametrize(
    "task",
    [Task("replace", find=ENDLESS, pattern=True), Task("delete-field", tag="245", condition=f"245 matches {ENDLESS}")],
)
def test_a_pattern_runs_out_of_time_in_a_worker_thread(task):
    with ThreadPoolExecutor(1) as worker, pytest.raises(UserError, match=r"\(a\|aa\)\+\$ takes too long. Write it"):
        worker.submit(global_change.GlobalChange([task]), bib(HARD)).result()


def test_the_time_is_counted_over_all_searches(monkeypatch):
    monkeypatch.setattr(patterns.time, "thread_time", itertools.count(step=0.06).__next__)
    pattern = patterns.TimedPattern("a", "find")
    assert [pattern.found_in("a") for _ in range(4)] == [True] * 4
    with pytest.raises(patterns.OutOfTimeError):
        pattern.found_in("a")


def test_a_profile_step_runs_out_of_time_and_can_be_used_again():
    step = profile_steps.ProfileStep("replace", ENDLESS, "b")
    with pytest.raises(patterns.OutOfTimeError):
        step.applied(HARD)
    assert step.applied("xa") == "xb"


@pytest.mark.parametrize(
    "failing", [Task("replace", find=ENDLESS, pattern=True), Task("replace", tag="LDR", find="a", condition="500")]
)
def test_a_change_that_fails_part_way_leaves_the_batch_as_it_was(failing, monkeypatch):
    monkeypatch.setattr(editing, "_CHUNK", 1)
    stage(bib("One"), bib("Two"), bib("Three", f"500 ## $a {HARD}"))
    with pytest.raises(UserError, match="Nothing was changed"):
        editing.apply(1, global_change.GlobalChange([Task("add-field", field="590 ## $a Gift"), failing]), Progress())
    assert [entries.record_of(entry).select("590") for entry in entries.every(1)] == [[], [], []]


def test_a_load_does_not_try_a_pattern_again_that_has_run_out_of_time(cli):
    batch_functions.TASK_LISTS.put("Slow", [Task("replace", find=ENDLESS, pattern=True)])
    cli("load", "--task-list", "Slow", stdin=iso(bib("One"), bib(HARD), bib("Three")), status=3)
    assert [(entry.status, entry.reason[:21]) for entry in entries.every(1)] == [
        ("DONE", ""), ("ERROR", "The pattern (a|aa)+$ "), ("ERROR", "The task list stopped"),
    ]  # fmt: skip
