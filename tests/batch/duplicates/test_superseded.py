"""A number that a merge has kept finds the survivor, and is no warrant to delete or replace it."""

import pytest
from making import authority, bib, iso, load

from backoffice.batch.contents import entries
from backoffice.catalog import records


def subject(heading, number, *lines, **more):
    numbers = [f"001 sh8500000{number}", "003 DLC"]
    lines = lines or [f"010 ## $a sh8500000{number}"]
    return authority(f"150 ## $a {heading}", *numbers, *lines, uses="bab", **more)


OLD, DELETED, RAPTORS = subject("Birds of prey", 2), subject("Birds of prey", 2, status="d"), subject("Raptors", 3)
SUCCESSOR = subject("Raptors", 3, "010 ## $a sh85000003 $z sh85000002", "450 ## $a Birds of prey")


def headings():
    return [value for _, one in records.every(None) for tag in ("150", "550", "650") for value in one.values(tag, "a")]


@pytest.mark.parametrize("file", [(SUCCESSOR, DELETED), (DELETED, SUCCESSOR)])
def test_a_successor_outlives_the_deletion_of_the_old_number(cli, file):
    load(OLD)
    cli("load", "-c5", stdin=iso(*file))
    assert headings() == ["Raptors"]


def test_a_merged_authority_that_is_sent_again_changes_nothing(cli):
    load(OLD, RAPTORS, bib("A", "650 #0 $a Raptors"))
    cli("heading", "merge", "650 #0 $a Birds of prey", "$a Raptors", "--update")
    cli("load", "-c5", stdin=iso(DELETED))
    assert (load(OLD, on="overlay").held, headings()) == (1, ["Raptors", "Raptors"])


def test_the_deletion_of_an_absorbed_bib_is_held(cli):
    load(bib("Owls", "001 b1", "003 XX"), bib("Owls", "001 b2", "003 XX"))
    cli("merge", 1, 2, "--update")
    for number, status in (("b2", 3), ("b1", 0)):
        cli("load", "-c3", stdin=iso(bib("Owls", f"001 {number}", "003 XX")), status=status)
    assert ("has taken the place" in entries.at(3, 1).reason, records.numbers()) == (True, [])


def test_one_heading_under_two_bare_numbers_is_doubtful():
    load(authority("100 1# $a Martin, Jean", "001 111"))
    assert load(authority("100 1# $a Martin, Jean", "001 333"), on="overlay").held == 1
    assert load(authority("100 1# $a Martin, Jean"), on="overlay").overlaid == 1


@pytest.mark.parametrize(
    ("option", "status", "left"),
    [("-E0", 3, ["Birds of prey", "Raptors", "Birds", "Birds of prey", "Birds of prey"]),
     ("-E1", 0, ["Raptors", "Birds", "Raptors", "Raptors"])],
)  # fmt: skip
def test_a_vendors_merge_files_whole_or_not_at_all(cli, option, status, left):
    birds = authority("150 ## $a Birds", "550 ## $a Birds of prey", uses="bab")
    load(OLD, RAPTORS, birds, bib("A", "650 #0 $a Birds of prey"))
    cli("load", option, stdin=iso(DELETED, subject("Raptors", 3, "450 ## $a Birds of prey")), status=status)
    assert headings() == left
    assert bool(records.get(2).values("450", "a")) == (status == 0)
