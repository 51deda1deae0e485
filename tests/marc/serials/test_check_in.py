from itertools import islice

import pytest
from driving import menu
from making import bib, holdings, load, shown

from backoffice.catalog import records
from backoffice.marc.serials.issues import SerialRun

MONTHLY = "$a v. $b no. $u 12 $v r $i (year) $j (month) $w m"


def serial(pattern, last):
    return holdings("004 s1", "852 ## $b Staff", f"853 20 $8 1 {pattern}", f"863 41 $8 1.1 {last}")


@pytest.mark.parametrize(
    ("pattern", "last", "coming"),
    [
        (MONTHLY, "$a 18 $b 11 $i 2007 $j 11", "v.18:no.12 (2007:Dec.)|v.19:no.1 (2008:Jan.)"),
        (MONTHLY, "$a 1-18 $b 1-12 $i 1990-2007 $j 01-12", "v.19:no.1 (2008:Jan.)"),
        (f"{MONTHLY} $y cm07/08 $x 01", "$a 1 $b 6 $i 2007 $j 06", "v.1:no.7 (2007:July/Aug.)|v.1:no.8 (2007:Sept.)"),
        (f"{MONTHLY} $y om07,08 $x 09", "$a 1 $b 10 $i 2007 $j 06", "v.2:no.1 (2007:Sept.)"),
        ("$a v. $b no. $u 4 $v c $i (year) $j (season) $w q", "$a 2 $b 8 $i 2007 $j 24", "v.3:no.9 (2008:Spring)"),
        ("$a v. $b no. $u 4 $v r $i (year) $j (month)", "$a 18 $b 4 $i 2007 $j 02", "v.19:no.1 (2007:May)"),
        ("$a v. $b no. $u 2 $v r $i (year)", "$a 9 $b 1 $i 2006", "v.9:no.2 (2006)|v.10:no.1 (2007)"),
        ("$a (year) $b (season)", "$a 2007 $b 23", "2007:Winter|2008:Spring"),
        ("$a (year)", "$a 2004/2005", "2005/2006"),
        ("$a no. $i (year) $j (month) $k (day) $w w", "$a 7 $i 2024 $j 02 $k 26", "no.8 (2024:Mar.:04)"),
        ("$a no.", "$a 10/11", "no.12"),
    ],
)
def test_the_next_issues(pattern, last, coming):
    names = coming.split("|")
    assert [one.name for one in islice(SerialRun(serial(pattern, last)).coming(), len(names))] == names


@pytest.fixture
def owls():
    load(bib("Owl news", "001 s1", "022 ## $a 0028-0836"), serial(MONTHLY, "$a 1 $b 1 $i 2020 $j 01"))


def late(cli):
    return [row["issue"][:8] for row in cli("report", "late-issues", "--json").json]


def test_a_skipped_issue_is_late_until_it_comes(cli, owls):
    assert cli("check-in", 1, "--issue", "v. 1, no. 3", "--item", "B1", "--update", "--json").json["items"] == 1
    assert late(cli)[:2] == ["v.1:no.2", "v.1:no.4"]
    assert "checked in already" in cli("check-in", 2, "--issue", "v.1 no.3", status=1).err
    cli("check-in", 2, "--issue", "v.1:no.2 (2020:Feb.)", "--update")
    assert shown(records.get(2), "863") == [f"863 41 $8 1.{n} $a 1 $b {n} $i 2020 $j 0{n}" for n in (1, 2, 3)]
    assert cli("report", "items", "--json").json[0]["volume"] == "v.1:no.3 (2020:Mar.)"
    cli("check")


async def test_one_key_receives_the_next(cli, owls):
    async with menu() as keys:
        await keys.type("$s9770028083002", "enter", "f4", *"B1", "enter")
        await keys.sees("v.1:no.3 (2020:Mar.), is checked in", "v.1:no.4")
        await keys.press("ctrl+z")
    assert (late(cli)[0], cli("report", "items", "--json").json) == ("v.1:no.3", [])


@pytest.mark.parametrize("typed", ["July 2007", "aug. 2007", "2007 July/August"])
def test_a_combined_issue_is_named_by_either_month(typed):
    run = SerialRun(serial(f"{MONTHLY} $y cm07/08 $x 01", "$a 1 $b 5 $i 2007 $j 05"))
    assert run.named(typed).name == "v.1:no.7 (2007:July/Aug.)"
