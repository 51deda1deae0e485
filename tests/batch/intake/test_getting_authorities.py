from pathlib import Path

import pytest
from driving import menu
from making import authority, bib, iso, load, read, shown
from zebra_server import zebra

from backoffice.catalog import records
from backoffice.marc.headings import authorities
from backoffice.marc.kinds.kinds import Kind

THEIRS = [
    authority("150 ## $a Owls", "010 ## $a sh85000001", "450 ## $a Strigiformes", uses="bab"),
    authority("150 ## $a Barn owls", "010 ## $a sh85000002", uses="bab"),
    authority("150 ## $a Cooking", "010 ## $a sh 85000003 ", "450 ## $a Cookery", uses="bab"),
    authority("100 1# $a Lee, Ann, $d 1900-1980", "010 ## $a n79000001"),
    authority("100 1# $a Lee, Ann, $d 1950-", "010 ## $a n79000002", "670 ## $a Her Owls, 2020"),
    authority("100 1# $a Ray, Bo, $d 1960-", "010 ## $a n79000003"),
]
BIB = [
    "100 1# $a Lee, Ann, $e author.",
    "650 #0 $a Owls $x Food.",
    "650 #0 $a Cookery.",
    "650 #0 $a Newts.",
    "700 1# $a Ray, Bo, $d 1960-",
]


@pytest.fixture(autouse=True)
def no_preset_is_asked(cli):
    for name in ("LC names", "LC subjects"):
        cli("target", name, "--no-active")


@pytest.fixture(scope="module")
def server(tmp_path_factory, tool):
    with zebra(tmp_path_factory.mktemp("zebra"), tool, THEIRS) as address:
        yield address


@pytest.fixture(params=["http://", ""])
def target(request, cli, server):
    cli("target", "Z", request.param + server, "--holds", "authorities", "--pause", 0)


def established():
    return sorted(authorities.heading(one).text for _, one in records.every(Kind.AUTHORITY))


def test_a_batchs_headings_are_got_and_an_ambiguous_one_is_left_to_the_cataloger(cli, target):
    load(bib("One", *BIB))
    result = cli("fetch-authorities", "--batch", 1, "--correct-headings", "--update", "--json", status=3).json
    assert (result["not_found"], result["not_asked"]) == (["Newts"], [])
    assert result["ambiguous"] == [{"heading": "Lee, Ann", "numbers": ["n79000001", "n79000002"]}]
    assert established() == ["Cooking", "Owls", "Ray, Bo, 1960-"]
    cli("fetch-authorities", "100 1# $a Lee, Ann", "--take", "n 79000002", "--update")
    assert shown(records.get(1), "100", "650") == [
        "100 1# $a Lee, Ann, $d 1950- $e author.",
        BIB[1],
        "650 #0 $a Cooking.",
        BIB[3],
    ]
    assert cli("fetch-authorities", "--all", "--json", status=1).json["not_found"] == ["Newts"]


def test_a_refresh_brings_a_changed_heading_and_the_bibs_follow(cli, target):
    load(
        authority("150 ## $a Cookery", "010 ## $a sh85000003", uses="bab"), THEIRS[0], bib("One", "650 #0 $a Cookery.")
    )
    result = cli("fetch-authorities", "--refresh", "--update", "--json").json
    assert (result["read"], result["added"]) == (2, 0)
    assert shown(records.get(3), "650") == ["650 #0 $a Cooking."]


async def test_the_screen_asks_which_authority_is_meant_and_offers_corrections(cli, server):
    cli("target", "Z", f"http://{server}", "--holds", "authorities", "--pause", 0)
    load(bib("One", *BIB))
    async with menu() as keys:
        await keys.press("a", "g", "c")
        await keys.sees("Which is Lee, Ann?", "Lee, Ann, 1950- [n79000002] Her Owls, 2020")
        await keys.press("down", "enter")
        await keys.sees("1 bib has a heading that these authorities refer from")
        await keys.press("y", "u")
    assert records.get(1).values("100", "d") + records.get(1).values("650", "a") == [
        "1950-",
        "Owls",
        "Cooking.",
        "Newts.",
    ]


def test_the_corpus_authorities_are_found_by_their_headings(cli, corpus, tool, tmp_path):
    theirs = [one for name in ("lc.xml", "mixed-100.mrc") for one in read(corpus / "authority" / name) if one]
    tracings = [tracing for one in theirs for tracing in authorities.tracings(one) if tracing.role == "heading"]
    fields = [one.first("100", "110") for one in theirs]
    names = [field._replace(tag="7" + field.tag[1:]) for field in fields if field and not field.values("tkxvyz")]
    assert len(names) > 20
    plain = bib("One")
    load(plain.with_fields([*plain.fields, *names]))
    (tmp_path / "z").mkdir()
    with zebra(tmp_path / "z", tool, theirs) as address:
        cli("target", "Z", f"http://{address}", "--holds", "names", "--pause", 0)
        result = cli("fetch-authorities", "--all", "--json", status=None).json
    usable = {tracing.text for tracing in tracings if "n" in tracing.uses}
    assert usable.isdisjoint(result["not_found"] + result["not_asked"])
    assert result["read"] > 20


GULF = authority("151 ## $a America, Gulf of", "451 ## $a Mexico, Gulf of", "781 #0 $z America, Gulf of")
KYIV = authority("151 ## $a Kyiv (Ukraine)", "451 ## $a Kiev (Ukraine)")
PLACES = [
    "650 #0 $a Oil $z Mexico, Gulf of.",
    "650 #0 $a Art $z Ukraine $z Kiev $x History.",
    "650 #2 $a Oil $z Mexico, Gulf of.",
    "651 #0 $a Mexico, Gulf of.",
]
FOLLOWED = [
    "650 #0 $a Oil $z America, Gulf of.",
    "650 #0 $a Art $z Ukraine $z Kyiv $x History.",
    PLACES[2],
    "651 #0 $a America, Gulf of.",
]


@pytest.mark.parametrize("way", ["loader", "import", "afterwards", "by hand"])
def test_a_changed_place_follows_into_z(cli, way):
    load(bib("One", *PLACES))
    Path("a.mrc").write_bytes(iso(GULF, KYIV))
    if way == "loader":
        cli("load", "-c2", "-E1", "--input-file", "a.mrc")
    elif way == "import":
        cli("import", "a.mrc", "--correct-headings", "--update")
    elif way == "afterwards":
        assert "backoffice heading correct" in cli("import", "a.mrc", "--update").err
        cli("heading", "correct", "--update")
    else:
        cli("heading", "change", "651 #0 $a Mexico, Gulf of", "$a America, Gulf of", "--update")
        cli("heading", "change", "651 #0 $a Kiev (Ukraine)", "$a Kyiv (Ukraine)", "--update")
    assert shown(records.get(1), "650", "651") == FOLLOWED


def test_a_variant_of_two_authorities_is_not_corrected(cli):
    load(bib("One", "650 #0 $a Cranes."))
    load(*(authority(f"150 ## $a Cranes ({kind})", "450 ## $a Cranes") for kind in ("Birds", "Machines")))
    assert "just one authority" in cli("heading", "correct", status=1).err


@pytest.mark.parametrize(
    ("old", "typed", "new"),
    [
        ("830 #4 $a The pond series ; $v 5.", "$a Lake series", "830 #0 $a Lake series ; $v 5."),
        ("830 #4 $a The pond series", "130 #4 $a A lake series", "830 #2 $a A lake series"),
        ("730 0# $a Pond", "$a The lake", "730 4# $a The lake"),
        ("730 4# $a The pond", "730 0# $a The lake", "730 0# $a The lake"),
        ("700 1# $a Lee, Ann", "$a Madonna", "700 0# $a Madonna"),
        ("700 0# $a Ann Lee", "$a Lee, Ann", "700 1# $a Lee, Ann"),
        ("700 1# $a Smith", "$a Smyth", "700 1# $a Smyth"),
    ],
)
def test_a_headings_indicators_follow_its_new_form(cli, old, typed, new):
    load(bib("One", old))
    cli("heading", "change", old, typed, "--update")
    assert shown(records.get(1), old[:3]) == [new]


async def test_near_duplicates_are_paired_and_merged_from_their_list(cli):
    topics = ["Owls", "Owls", "Owl", "Berries", "Berry", "Horse", "Horses", "Glass", "Gla"]
    load(*(bib(f"Book {at}", f"650 #0 $a {topic}.") for at, topic in enumerate(topics)), on="add")
    load(
        bib("One", "700 1# $a Lee, Ann", "700 1# $a Ray, Bo, $d d. 1900"),
        bib("Two", "700 1# $a Lee, Ann, $d 1950-", "700 1# $a Ray, Bo"),
    )
    rows = cli("report", "near-duplicates", "--json").json
    assert [row["group"] for row in rows] == [1, 1, 2, 2, 3, 3, 4, 4, 5, 5]
    async with menu() as keys:
        await keys.press("a", "d", "end", "m", "f10", "u", "escape")
        await keys.sees("Near Duplicate Headings", "Owl 3")
    assert shown(records.get(3), "650") == ["650 #0 $a Owls."]


def test_a_town_follows_its_state_into_z(cli):
    load(bib("One", "650 #0 $a Jazz $z Louisiana $z New Orleans.", "651 #0 $a New Orleans (La.)"))
    cli("heading", "change", "651 #0 $a New Orleans (La.)", "$a Big Easy (La.)", "--update")
    assert shown(records.get(1), "650") == ["650 #0 $a Jazz $z Louisiana $z Big Easy."]
