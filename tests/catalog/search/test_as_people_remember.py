"""A title as it is remembered: with an article too many, a wrong small word, or a number spelled out."""

import pytest
from making import bib, load


@pytest.fixture(autouse=True)
def books():
    load(
        bib("Kind of blue", "100 1# $a Davis, Miles"),
        bib("The blue kind of the day"),
        bib("King of blue", "300 ## $a 1 disc", "500 ## $a A CD"),
        bib("Lessons on manners"),
        bib("Five little pigs in a tub"),
        bib("Mr. Bliss, vol. 2"),
        bib("A is for alibi"),
    )


@pytest.mark.parametrize(
    ("typed", "first"),
    [("the kind of blue", 1), ("5 little pigs", 5), ("mister bliss volume two", 6), ("a is for alibi", 7)],
)
def test_it_is_found_first(cli, typed, first):
    assert cli("search", typed, "--json").json[0]["marc_number"] == first


@pytest.mark.parametrize(
    ("typed", "first"), [("lessons in manners", 4), ("Davis, M. Kind of blue", 1), ("Davis kind of blue CD", 1)]
)
def test_a_wrong_small_word_is_left_out(cli, typed, first):
    assert cli("search", typed, "--near", "--json").json[0]["marc_number"] == first


@pytest.mark.parametrize(("typed", "first"), [("The kind of blue", "Kind of blue"), ("A is for", "A is for alibi")])
def test_a_browse_passes_over_an_article(cli, typed, first):
    assert cli("browse", "title", typed, "--json").json[0]["heading"] == first
