import pytest
from making import authority, bib, exported, found, load, read, shown, stage, update

from backoffice.batch.contents import batches, entries
from backoffice.batch.duplicates import decisions
from backoffice.batch.intake import importing
from backoffice.catalog import records
from backoffice.catalog.progress import Progress
from backoffice.errors import UserError
from backoffice.store.states import BatchStatus, OnDuplicate, Status

ISBN, OTHER_ISBN = "020 ## $a 0306406152", "020 ## $a 9781861972712"


def verdict(ours, theirs):
    load(ours)
    entry = entries.at(stage(theirs).batch, 1)
    return "none" if entry.match is None else "certain" if entry.certain else "doubtful"


@pytest.mark.parametrize(
    ("ours", "theirs", "expected"),
    [
        (["035 ## $a 1128405"], ["035 ## $a (OCoLC)1128405"], "none"),
        (["001 ocm00112267", "003 OCoLC"], ["035 ## $a (OCoLC)112267"], "certain"),
        (["019 ## $a 112267"], ["035 ## $a (OCoLC)ocm00112267"], "certain"),
        (["001 77", "003 DLC"], ["035 ## $a (DLC) 77"], "certain"),
        (["001 77", "003 DLC"], ["001 77", "003 DNLM"], "none"),
        (["010 ## $a n78-89035"], ["010 ## $a n 78089035"], "certain"),
        (["010 ## $a sn 83031896"], ["010 ## $a 83031896"], "none"),
        (["010 ## $z 90015509"], ["010 ## $a 90015509"], "none"),
        (["020 ## $a 0-306-40615-2 (pbk.)"], ["020 ## $a 9780306406157"], "certain"),
        (["020 ## $a (pbk.)", "001 1"], ["020 ## $a (pbk.)", "001 2"], "none"),
        (["022 ## $a 0028-4793"], ["022 ## $a 00284793"], "certain"),
        (["022 ## $y 0028-4793"], ["022 ## $a 0028-4793"], "none"),
        (["001 1"], ["001 2"], "none"),
        (["500 ## $a One"], ["500 ## $a Another"], "none"),
        (["500 ## $a One"], ["500 ## $a One"], "certain"),
        ([ISBN, "035 ## $a (OCoLC)1"], [ISBN, "035 ## $a (OCoLC)2"], "doubtful"),
    ],
)
def test_with_the_same_title(ours, theirs, expected):
    assert verdict(bib("The Title.", *ours), bib("The Title.", *theirs)) == expected


@pytest.mark.parametrize(
    ("shared", "expected"),
    [
        (["001 12345"], "doubtful"),
        ([ISBN, "020 ## $a 9780306406157"], "doubtful"),
        (["001 ocm00112267", "003 OCoLC", "035 ## $a (OCoLC)112267"], "doubtful"),
        (["001 112267", "035 ## $a (OCoLC)112267"], "doubtful"),
        (["001 12345", ISBN], "certain"),
    ],
)
def test_with_different_titles(shared, expected):
    assert verdict(bib("One", *shared), bib("Another", *shared)) == expected
    assert records.get(1).select("003") == bib("One", *shared).select("003")


def test_an_ebook_with_the_print_isbn_is_found_but_not_matched():
    load(bib("Title", ISBN))
    assert load(bib("Title", OTHER_ISBN, "020 ## $z 0306406152"), on="overlay").added == 1
    assert found("9780306406157", "isbn") == [1, 2]


@pytest.mark.parametrize("policy", ["overlay", "cancel"])
def test_a_doubtful_match_is_held_unattended(policy):
    load(bib("Works $n 1", ISBN))
    result = load(bib("Works $n 2", ISBN), on=policy)
    assert (result.added, result.overlaid, result.held, result.status) == (0, 0, 1, "HOLD")
    assert "Part 2 against part 1." in entries.at(2, 1).reason


def test_two_equal_claimants_make_a_match_doubtful():
    load(bib("Title", ISBN), bib("Title", ISBN), on="add")
    assert stage(bib("Title", ISBN), on="overlay").held == 1


def test_an_exported_record_is_known_again_only_by_its_own_catalog():
    load(bib("Title"))
    (ours,) = read(exported())
    changed = ours.adding(bib("x", "500 ## $a Added").fields[1])
    assert load(changed, on="overlay").overlaid == 1
    foreign = type(ours)(ours.text.replace(ours.values("979", "i")[0], "elsewhere") + "\x1e500  \x1faOther")
    assert load(foreign, on="overlay").added == 1
    assert len(records.get(2).select("979")) == 1


@pytest.mark.parametrize("chunk", [1, 1000])
def test_records_match_their_own_batch(chunk, monkeypatch):
    monkeypatch.setattr(importing, "_CHUNK_RECORDS", chunk)
    result = load(bib("Title", ISBN), bib("Between"), bib("Title", ISBN, "500 ## $a Later"), on="overlay")
    assert (result.added, result.overlaid, records.count()) == (2, 1, 2)
    assert shown(records.get(1), "500") == ["500 ## $a Later"]


@pytest.mark.parametrize(("policy", "overlaid", "held"), [("overlay", 1, 0), ("ask", 0, 1), ("cancel", 0, 0)])
def test_records_are_matched_again_when_they_are_filed(policy, overlaid, held):
    waiting = stage(bib("Title", ISBN), on=policy)
    load(bib("Title", ISBN))
    result = update(waiting.batch)
    assert (waiting.matched, result.added, result.overlaid, result.held) == (0, 0, overlaid, held)


def test_a_bib_is_in_one_open_batch_at_a_time():
    load(bib("Title", ISBN))
    stage(bib("Title", ISBN), on="overlay")
    assert stage(bib("Title", ISBN), on="overlay").held == 1
    with pytest.raises(UserError, match="MARC# 1 is in open batch 2"):
        decisions.decide(decisions.next_held(3), OnDuplicate.OVERLAY)
    batches.change_status(2, BatchStatus.CANCEL)
    decisions.decide(decisions.next_held(3), OnDuplicate.OVERLAY)
    assert update(3).overlaid == 1


def test_the_rest_leaves_what_is_doubtful_or_has_changed():
    load(bib("A", "001 a"), bib("B", "001 b"), bib("C", "001 c"))
    batch = stage(bib("A", "001 a"), bib("Not B", "001 b"), bib("C", "001 c")).batch
    load(bib("C", "001 c", "500 ## $a Changed since"), on="overlay")
    assert decisions.decide_rest(batch, OnDuplicate.OVERLAY, Progress()) == [1]
    assert [entry.position for entry in entries.every(batch, Status.HOLD)] == [2, 3]
    assert decisions.decide_rest(batch, OnDuplicate.ADD, Progress()) == [2, 3]


@pytest.mark.parametrize("line", ["035 ## $a *", "035 ## $a (Sirsi)none", "035 ## $a (OCoLC)", "001 *", "001 NEW"])
def test_a_placeholder_is_no_number(line):
    result = load(bib("The quiet harbour", line), bib("Bees and their keepers", line), on="overlay")
    assert (result.added, result.held) == (2, 0)


def test_a_fast_authority_matches_by_its_number():
    load(authority("150 ## $a Owls", "001 fst01049484", "003 OCoLC"), bib("Owls", "001 ocm01049484"))
    assert load(authority("150 ## $a Strigiformes", "001 fst01049484", "003 OCoLC"), on="overlay").overlaid == 1
