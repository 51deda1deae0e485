from making import bib, load, record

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
