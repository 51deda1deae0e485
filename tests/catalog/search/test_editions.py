import pytest
from making import bib, load, record

from backoffice.catalog.search import editions

SAINT_EXUPERY = "100 1# $a Saint-Exupéry, Antoine de, $d 1900-1944"


def test_editions_and_translations_are_one_work(cli):
    load(
        record(SAINT_EXUPERY, "245 13 $a Le petit prince"),
        record(SAINT_EXUPERY, "240 10 $a Petit prince. $l English", "245 14 $a The little prince"),
        record("100 1# $a Saint-Exupery, A. de", "245 14 $a Der kleine Prinz", "765 0# $t Petit prince"),
        record(SAINT_EXUPERY, "240 10 $a Works. $k Selections", "245 10 $a Prince and other stories"),
        bib("Petit prince", "100 1# $a Lee, Ann"),
        bib("Prince", "500 ## $a One"),
        bib("Prince", "500 ## $a Another"),
        on="add",
    )
    shown = cli("search", "2", "--by", "marc-number", "--full").out
    assert [f"MARC# {number}  " in shown for number in (1, 3, 4, 5)] == [True, True, False, False]
    found = cli("search", "prin*", "--works", "--sort", "added", "--json").json
    assert {row["marc_number"]: row["editions"] for row in found} == {7: 1, 6: 1, 5: 1, 4: 1, 3: 3}


@pytest.mark.parametrize(
    ("one", "other", "works"),
    [
        (["Star saga : $b the first dawn"], ["Star saga : $b the last night"], 2),
        (["Star saga : $b the first dawn"], ["Star saga"], 1),
        (["Star saga : $b the first dawn"], ["Star saga : $b a novel"], 1),
        (["Star saga : $b volume 1"], ["Star saga : $b volume 2"], 2),
        (["Star saga. $n 1", "240 10 $a Saga"], ["Star saga. $n 2", "240 10 $a Saga"], 2),
        (["Star saga", "490 0# $a Star saga ; $v 1"], ["Star saga", "490 0# $a Star saga ; $v 2"], 2),
        (["Star saga", "100 1# $a Lee, Alan"], ["Star saga"], 2),
        (["Star saga", "100 1# $a Lee, Ann, $d 1850-1900"], ["Star saga", "100 1# $a Lee, Ann, $d 1950-"], 2),
        (["Star saga", "100 1# $a Lee, A."], ["Star saga"], 1),
    ],
)
def test_different_subtitles_volumes_and_people_are_different_works(cli, one, other, works):
    def by_lee(title, *lines):
        return bib(title, *lines, *([] if any(line[:3] == "100" for line in lines) else ["100 1# $a Lee, Ann"]))

    load(by_lee(*one), by_lee(*other), on="add")
    assert len(cli("search", "saga", "--works", "--json").json) == works
    assert len(editions.others(1)) == 2 - works
