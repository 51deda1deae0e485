from itertools import islice

import pytest
from driving import menu
from making import bib, holdings, load, shown

from backoffice.catalog import records
from backoffice.errors import UserError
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


def test_a_slip_in_the_volume_is_asked_about(cli, owls):
    assert "give its date too" in cli("check-in", 1, "--issue", "v.80 no.2", status=1).err
    cli("check-in", 1, "--issue", "v.80 no.2 Feb. 2020", "--update")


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
        await keys.type("$s9770028083002", "enter", "ctrl+t", *"B1", "enter")
        await keys.sees("v.1:no.3 (2020:Mar.), is checked in", "v.1:no.4")
        await keys.press("ctrl+z")
    assert (late(cli)[0], cli("report", "items", "--json").json) == ("v.1:no.3", [])


@pytest.mark.parametrize("typed", ["July 2007", "aug. 2007", "2007 July/August"])
def test_a_combined_issue_is_named_by_either_month(typed):
    run = SerialRun(serial(f"{MONTHLY} $y cm07/08 $x 01", "$a 1 $b 5 $i 2007 $j 05"))
    assert run.named(typed).name == "v.1:no.7 (2007:July/Aug.)"


NUMBERED = "$a v. $b no. $u {} $v r $i (year) $j (month)"
DAYS = "$a no. $i (year) $j (month) $k (day)"
SEASONS = "$a v. $b no. $u 4 $v r $i (year) $j (season) $w q"


def predicted(pattern, last, count):
    return [one.name for one in islice(SerialRun(serial(pattern, last)).coming(), count)]


@pytest.mark.parametrize(
    ("regularity", "days"),
    [  # Each form of code in LC's table, going on from Wednesday, 7 January 2026.
        ("$w w $y pdsu", "01-11 01-18"),
        ("$w m $y pd08", "01-08 02-08"),
        ("$w f $y pd0325,0925", "03-25 09-25"),
        ("$w m $y pw03we", "01-21 02-18"),
        ("$w a $y pw0599tu", "05-26"),
        ("$w m $y pw98fr", "01-23 02-20"),
        ("$w m $y pw97fr", "01-16 02-13"),
        ("$w f $y pw0802,1102", "08-12 11-11"),
        ("$w w $y pw00we $y ow0103,0104", "01-14 02-04"),
        ("$w w $y ow02we", "01-21 01-28 02-04 02-18"),
        ("$w d $y odsa,su", "01-08 01-09 01-12"),
        ("$w d $y od0108", "01-09"),
        ("$w w $y pdwe $y om02", "01-14 01-21 01-28 03-04"),
        ("$w q $y pd07", "04-07 07-07"),
        ("$w m $y pw02we $y pw0402th,0501we $y ow0402we,0502we", "01-14 02-11 03-11 04-09 05-06 06-10"),
        ("$w c $y pw00mo,00th $y od0115 $y ow0103mo", "01-08 01-12 01-22"),
        ("$w i", "01-09 01-12 01-14"),
        ("$w j", "01-17 01-27 02-07"),
        ("$w 52", "01-14"),
        ("$w 26", "01-21"),
    ],
)
def test_days_and_weeks(regularity, days):
    run = SerialRun(serial(f"{DAYS} {regularity}", "$a 1 $i 2026 $j 01 $k 07"))
    assert [f"{one.due:%m-%d}" for one in islice(run.coming(), len(days.split()))] == days.split()


@pytest.mark.parametrize(
    ("pattern", "last", "names"),
    [
        (f"{DAYS} $w w $y cw1203/1204", "$a 1 $i 2026 $j 12 $k 09", "no.2 (2026:Dec.:16/23)|no.3 (2026:Dec.:30)"),
        (f"{DAYS} $w d $y cdsa/su", "$a 1 $i 2026 $j 01 $k 09", "no.2 (2026:Jan.:10/11)|no.3 (2026:Jan.:12)"),
        (
            f"{SEASONS} $y ps21,22/23,24",
            "$a 1 $b 1 $i 2026 $j 21",
            "v.1:no.2 (2026:Summer/Autumn)|v.1:no.3 (2026:Winter)",
        ),
        (f"{SEASONS} $y os22", "$a 1 $b 1 $i 2026 $j 21", "v.1:no.2 (2026:Autumn)"),
        (
            SEASONS,
            "$a 1 $b 3 $i 2025/2026 $j 24",
            "v.1:no.4 (2026:Spring)|v.2:no.1 (2026:Summer)|v.2:no.2 (2026:Autumn)|v.2:no.3 (2026/2027:Winter)",
        ),
        (
            f"{NUMBERED.format(6)} $w b $y pe21,3,5,7,9,11",
            "$a 1 $b 9 $i 2026 $j 09",
            "v.1:no.11 (2026:Nov.)|v.2:no.1 (2027:Jan.)",
        ),
        (
            f"{MONTHLY} $y cm12/01 $y ce212/13",
            "$a 1 $b 11 $i 2026 $j 11",
            "v.1:no.12/13 (2026/2027:Dec./Jan.)|v.2:no.1 (2027:Feb.)",
        ),
        (
            f"{NUMBERED.format(9)} $w 9 $y pm01,02,03,04,05,09,10,11,12 $x 09",
            "$a 1 $b 9 $i 2026 $j 05",
            "v.2:no.1 (2026:Sept.)",
        ),
        (f"{NUMBERED.format(6)} $w b", "$a 1 $b 1 $i 2026 $j 01/02", "v.1:no.2 (2026:Mar./Apr.)"),
        (f"{NUMBERED.format(6)} $w m $x 01,07", "$a 1 $b 6 $i 2026 $j 06", "v.2:no.1 (2026:July)"),
        (f"{MONTHLY} $x 07", "$a 1-5 $i 2015/2016-2019/2020", "v.6:no.1 (2020:July)"),
        ("$a v. $b no. $u 12 $v c $i (year) $j (month) $w m", "$a 1-5 $i 2016-2020", "v.6:no.61 (2021:Jan.)"),
        ("$a (year) $w a $y pyyyy1/yyy2", "$a 2025", "2026/2027|2027/2028"),
        ("$a (year) $w g $y pyyyy1/yyy2", "$a 2024/2025", "2026/2027"),
        ("$a (year) $w h $y pyyyy1/yyy3", "$a 2023/2025", "2026/2028"),
        ("$a v. $i (year) $j (month) $w m $x 01", "$a 3 $i 2026 $j 11", "v.3 (2026:Dec.)|v.4 (2027:Jan.)"),
        ("$a (year) $b no. $u 12 $v r $j (month) $w m", "$a 2026 $b 12 $j 12", "2027:no.1 (Jan.)"),
        ("$a v. $b no. $u 2 $v r $c pt. $u 2 $v r", "$a XIX $b 2 $c A", "v.XIX:no.2:pt.B|v.XX:no.1:pt.A"),
    ],
)
def test_combined_issues_numbers_and_years(pattern, last, names):
    assert predicted(pattern, last, names.count("|") + 1) == names.split("|")


@pytest.mark.parametrize("wrong", ["$w y", "$y pd0230", "$y px01", "$y pw1209", "$x 13", "$y ce2a"])
def test_what_cannot_be_read_is_said(wrong):
    with pytest.raises(UserError, match="Correct it"):
        SerialRun(serial(f"{DAYS} {wrong}", "$a 1 $i 2026 $j 01 $k 07"))


def next_issues(cli):
    return {row["title"]: (row["issue"], row["due"]) for row in cli("report", "next-issues", "--json").json}


@pytest.mark.parametrize(
    ("name", "issue"),
    [
        ("winter-first", "v.6:no.1 (2011:Winter)"),
        ("whole-volumes", "v.6:no.1 (2021:Jan.)"),
        ("year-as-volume", "2021:no.1"),
    ],
)
def test_the_cases_of_one_serial(cli, corpus, name, issue):
    cli("import", corpus.parent / "cases" / f"{name}.mrk", "--update")
    assert next_issues(cli)["Pond news"][0] == issue


def test_the_cases_of_many_patterns(cli, corpus):
    cli("import", corpus.parent / "cases/serial-patterns.mrk", "--update")
    assert {title: issue for title, (issue, _) in next_issues(cli).items()} == {
        "Winter first": "v.2:no.2 (2026:Spring)",
        "Winter span": "v.3:no.1 (2026:Spring)",
        "Twice a month": "v.9:no.4 (2026:Feb.:15)",
        "Bimonthly": "v.24:no.2 (2026:Mar./Apr.)",
        "Yearbook": "2025/26",
        "Year and number": "2027:no.1",
        "Whole number": "v.3:no.1=no.25 (2027:Jan.)",
        "Fortnightly": "v.1:no.2 (2026:Jan.:19)",
        "Irregular": "no.8",
        "Number and year": "no.18 (2024)",
        "Thrice a month": "no.2 (2026:Jan.:11)",
    }
    assert "Irregular" not in {row["title"] for row in cli("report", "late-issues", "--json").json}


def test_a_double_issue(cli, corpus):
    cli("import", corpus.parent / "cases/double-issue.mrk", "--update")
    assert "v.3:no.10/11 (2026:Oct./Nov.)" in cli("check-in", 1, "--issue", "v.3 no.10/11", "--update").out
    assert next_issues(cli)["Pond news"][0] == "v.3:no.12 (2026:Dec.)"
    assert "v.3:no.11" not in cli("report", "late-issues").out
    assert "checked in already" in cli("check-in", 1, "--issue", "v.3 no.11", status=1).err


@pytest.mark.parametrize(
    ("words", "following"),
    [
        (["v.1 no.2 March 2020"], "v.1:no.3 (2020:Apr.)"),
        (["v.90 no.1 (2020:Feb.)"], "v.90:no.2 (2020:Mar.)"),
        (["Feb/Mar 2020"], "v.1:no.4 (2020:Apr.)"),
        (["v.0 no.12 Dec 2019"], "v.1:no.2 (2020:Feb.)"),
        (["v.1 no.13"], "v.2:no.1 (2020:Feb.)"),
        (["Holiday special", "--special"], "v.1:no.2 (2020:Feb.)"),
    ],
)
def test_the_issue_that_has_come_is_received_and_prediction_goes_on(cli, owls, words, following):
    cli("check-in", 1, "--issue", *words, "--update")
    assert next_issues(cli)["Owl news"][0] == following


async def test_a_subscription_in_plain_words(cli):
    async with menu() as keys:
        await keys.type("$a")
        await keys.fill(
            title="Pond news", issn="00280836", volume="3", number="6", date="June 2026", combined="Jul/Aug"
        )
        await keys.press("enter")
        await keys.sees("v.3:no.7 (2026:July/Aug.)", "v.3:no.11 (2026:Dec.)", "v.4:no.1 (2027:Jan.)")
        assert not records.numbers()
        await keys.press("f10", "s", "f2", "up", "enter")
        await keys.type("v.3 no.7/8", "enter")
        await keys.sees("v.3:no.9 (2026:Oct.)")
    assert "already" in cli("subscribe", "Pond", "--issn", "0028-0836", "--date", "May 2026", status=1).err
    cli("check")


@pytest.mark.parametrize(
    ("words", "first"),
    [
        (["--frequency", "weekly", "--date", "5 January 2026"], "2026:Jan.:12"),
        (["--frequency", "quarterly", "--number", "41", "--date", "Winter 2025/26"], "no.42 (2026:Spring)"),
        (["--frequency", "yearly", "--date", "2026"], "2027"),
        (["--frequency", "irregular", "--number", "7"], "no.8"),
        (["--volume", "9", "--number", "104", "--date", "2026-06", "--omitted", "Jul Aug"], "v.9:no.105 (2026:Sept.)"),
    ],
)
def test_subscribing_by_command(cli, words, first):
    assert cli("subscribe", "Pond news", *words, "--update", "--json").json["next"][0] == first
    assert next_issues(cli)["Pond news"][0] == first
    cli("undo", 1)
    assert not records.numbers()
