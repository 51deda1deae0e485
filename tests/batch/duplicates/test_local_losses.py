"""Whatever drops the library's own work says so."""

import pytest
from making import bib, holdings, iso, load, shown

from backoffice.catalog import records

KEEPING = ("--load-profile", "Keep local fields")
BRIEF = bib("Owls", "001 v1")


def warnings(cli, batch, code):
    return [row["message"] for row in cli("report", "filer", batch, "--json").json if row["code"] == code]


def test_the_profile_keeps_the_local_fields(cli):
    tags = ["049", "099", "541", "561", "562", "563", "583", "590", "599", "690", "790", "999"]
    load(bib("Owls", "001 v1", *(f"{tag} ## $a Ours" for tag in tags)))
    assert "drops" not in cli("import", "-", *KEEPING, "--update", stdin=iso(BRIEF)).err
    assert shown(records.get(1), *tags) == [f"{tag} ## $a Ours" for tag in tags]


def test_an_overlay_of_holdings_names_the_852_that_it_replaces(cli):
    load(BRIEF, holdings("001 h1", "004 v1", "852 ## $b Reference $z Ask"))
    sent = iso(holdings("001 h1", "004 v1", "852 ## $b Reference"))
    assert "Overlaying 1 record drops local fields (1 of 852)." in cli("import", "-", *KEEPING, stdin=sent).err
    assert warnings(cli, 2, "local-dropped") == ["The overlay drops 852 Reference Ask."]


@pytest.mark.parametrize(("rules", "said"), [("//E", ["The merge drops 590 Gift."]), ("T590/bEI//E", [])])
def test_a_merge_names_the_local_fields_that_it_drops(cli, rules, said):
    load(BRIEF, bib("Owls", "001 v2", "590 ## $a Gift"))
    assert cli("merge", 1, 2, "--rules", rules, "--update").err.splitlines() == said
    assert warnings(cli, 2, "merge-drops") == said


@pytest.mark.parametrize(
    ("sent", "options", "is_warned"),
    [
        (BRIEF, ["-c2"], True),
        (BRIEF, KEEPING, True),
        (BRIEF, ["-x001&035{Ours}", "-rOurs{//E}"], False),
        (bib("Owls", "001 full"), ["-c2"], False),
    ],
)
def test_a_record_that_was_absorbed_does_not_replace_the_survivor_in_silence(cli, sent, options, is_warned):
    load(bib("Owls", "001 full", "300 ## $a 90 p."), BRIEF)
    cli("merge", 1, 2, "--update")
    ran = cli("load", *options, "--json", stdin=iso(sent))
    assert ran.json["overlaid"] == 1
    assert ("1 bib that had absorbed the incoming record" in ran.err) == is_warned
    said = ["The overlay drops fields of the bib that absorbed this record."] if is_warned else []
    assert warnings(cli, 3, "local-dropped") == said


def test_an_overlay_names_the_issues_that_it_drops_only_if_they_were_checked_in_here(cli):
    def up_to(number):
        issues = ("853 20 $8 1 $a no.", f"863 41 $8 1.1 $a {number}")
        return holdings("001 h1", "004 v1", "852 ## $b Reference", *issues)

    load(BRIEF, up_to(1))
    load(up_to(2), on="overlay")
    cli("check-in", 1, "--update")
    load(up_to(2), on="overlay")
    assert warnings(cli, 2, "local-dropped") == []
    assert [said.startswith("The overlay drops 863") for said in warnings(cli, 4, "local-dropped")] == [True]
