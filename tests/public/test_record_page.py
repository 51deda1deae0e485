"""What a record's page and its citations say, and where its links lead."""

import re

import pytest
from browsing import counted_links, follow, links, listed, pages_from, titles_on, words
from making import FIXED, authority, bib, load


@pytest.fixture
def case(cli, corpus):
    return lambda name: cli("import", corpus.parent / "cases" / name, "--update", status=None)


def dublin_core(web, name):
    identifier = re.search("<identifier>(.*?)<", web.get("/oai?verb=ListIdentifiers&metadataPrefix=oai_dc").text)[1]
    text = web.get(f"/oai?verb=GetRecord&metadataPrefix=oai_dc&identifier={identifier}").text
    return re.findall(f"<dc:{name}>(.*?)<", text)


def ris(web, *tags):
    return [line for line in web.get("/record/1.ris").text.splitlines() if line[:2] in tags]


def test_a_link_leads_to_exactly_its_heading(web):
    load(
        bib("Mirrors", "100 1# $a Chambers, Joe, $e performer.", "490 0# $a The Blue series, $x 1234-5679 ; $v 10"),
        bib("Duets", "700 1# $a Chambers, Paul", "700 1# $a Henderson, Joe", "830 #0 $a Blue series ; $v 2."),
        bib("Blue series", "700 12 $i Container of (work): $a Chambers, Joe. $t Mirrors.", "650 #0 $a Jazz $y 1961."),
        bib("Late", "800 1# $a Lee, Ann. $t Night books ; $v 3.", "650 #0 $a Jazz."),
        bib("Early", "800 1# $a Lee, Ann. $t Night books ; $v 1.", "650 #7 $a Jazz $2 fast"),
    )

    def led_to(number, text):
        return titles_on(follow(web, web.get(f"/record/{number}"), text))

    assert led_to(1, "Chambers, Joe") == [3, 1]
    assert led_to(1, "The Blue series") == [2, 1]
    assert led_to(3, "Chambers, Joe") == [3]
    assert led_to(4, "Lee, Ann") == [5, 4]
    assert led_to(4, "Jazz") == [5, 4]
    assert "Container of Chambers, Joe. Mirrors." in words(web.get("/record/3"))
    assert [(link.text, link.count) for link in counted_links(web.get("/browse/series"))] == [
        ("Blue series", 2),
        ("Lee, Ann. Night books", 2),
    ]


def test_references_lead_only_to_what_has_bibs(web):
    load(
        bib("Owls", "650 #0 $a Owls"),
        bib("Raptors", "650 #0 $a Birds of prey"),
        authority("150 ## $a Owls", "450 ## $a Strigiformes", "550 ## $w g $a Birds of prey", "550 ## $a Owls in art"),
        authority("150 ## $a Newts", "450 ## $a Efts"),
    )
    owls = follow(web, web.get("/record/1"), "Owls")
    assert [link.text for link in links(owls, "/heading/subject?key=b")] == ["Birds of prey"]
    assert "Owls in art" not in words(owls)
    assert "See also Owls 1" in words(follow(web, owls, "Birds of prey"))
    assert words(web.get("/browse/subject")).endswith("Birds of prey 1 Owls 1 Strigiformes , see Owls 1")


def test_references_to_a_subdivided_subject_and_to_a_series(web):
    load(
        bib("Reeds", "650 #0 $a Marshes $v Fiction", "490 1# $a Marsh stories", "830 #0 $a Marsh tales"),
        bib("Salt", "650 #0 $a Marshes and dunes"),
        bib("Tides", "650 #0 $a Marshes $z Maine $x History"),
        authority("150 ## $a Marshes", "450 ## $a Fens"),
        authority("130 #0 $a Marsh tales", "430 #0 $a Wetland tales", uses="aaa"),
    )
    assert "Fens , see Marshes 2" in words(web.get("/browse/subject"))
    assert titles_on(web.get("/heading/subject?key=fens", follow_redirects=True)) == [1, 3]
    assert words(web.get("/browse/series")).endswith("Go Marsh tales 1 Wetland tales , see Marsh tales 1")
    assert len(links(web.get("/record/1"), "/heading/series")) == 1


@pytest.mark.parametrize(("kind", "field"), [("author", "100 1#"), ("subject", "650 #0"), ("series", "490 0#")])
def test_a_browse_has_each_heading_once_both_ways(web, kind, field):
    load(*(bib(f"Book {n}", f"{field} $a Name {n // 2}") for n in range(140)))
    pages = list(pages_from(web, f"/browse/{kind}"))
    forwards = [link.text for page in pages for link in counted_links(page) if link.count == 2]
    assert forwards == sorted(f"Name {n}" for n in range(70))
    backwards = reversed(list(pages_from(web, pages[-1].request.full_path, "prev")))
    assert [link.text for page in backwards for link in counted_links(page)] == forwards
    assert counted_links(web.get(f"/browse/{kind}?at=name 55"))[0].text == "Name 55"


@pytest.mark.parametrize(
    ("name", "said"),
    [
        ("toc-link.mrk", "no copy of it at present. About it Title Shore crabs Related links Table of contents"),
        ("host-773.mrk", "In Pond quarterly Vol. 4, p. 10-19"),
        ("audience-521.mrk", "Interest age Ages 8 to 12 Reading level Grade 4.2"),
    ],
)
def test_the_records_of_the_cases(web, case, name, said):
    case(name)
    assert said in words(web.get("/record/1"))


@pytest.mark.parametrize(
    ("field", "said"),
    [
        ("505 2# $a One -- Two", "Partial contents One -- Two"),
        ("520 4# $a Violence.", "Content advice Violence."),
        ("521 2# $a 7 up.", "Interest level Grades 7 and up"),
        ("521 8# $a 680 $b Lexile.", "Audience 680 Lexile."),
        ("526 0# $a AR $b MG $c 4.5 $d 2", "Reading program AR Interest level MG. Reading level 4.5. 2 points."),
        ("586 ## $a Newbery Medal, 1999", "Awards Newbery Medal, 1999"),
        ("775 08 $i Large print edition: $t Owls", "Large print edition Owls"),
        ("780 05 $t Pond news", "Absorbed Pond news"),
        ("856 41 $3 Publisher description $u http://example.org/d", "Related links Publisher description"),
        ("856 41 $3 Volume 2 $u http://example.org/d", "It is online. Volume 2 (example.org)"),
    ],
)
def test_display_constants(web, field, said):
    load(bib("Owls", field))
    assert said in words(web.get("/record/1"))


def test_a_related_title_links_to_its_bib_unless_that_is_hidden(web, cli):
    load(bib("Pond news", "001 p1"), bib("Pond quarterly", "780 00 $t Pond news $w p1"))
    assert [link.address for link in links(web.get("/record/2")) if link.text == "Pond news"] == ["/record/1"]
    cli("stage", "hide", 1, "--update")
    assert not links(web.get("/record/2"), "/record/1")


@pytest.mark.parametrize(
    ("name", "cited", "creators", "others"),
    [
        ("ris-roles.mrk", ["AU  - Hale, Jo", "ED  - Reed, Tom"], ["Hale, Jo"], ["Reed, Tom"]),
        ("ris-group.mrk", ["AU  - Heron 5", "ED  - Kim, Bo"], ["Heron 5"], ["Kim, Bo"]),
    ],
)
def test_the_roles_of_the_cases(web, case, name, cited, creators, others):
    case(name)
    assert ris(web, "AU", "ED", "A4") == cited
    assert (dublin_core(web, "creator"), dublin_core(web, "contributor")) == (creators, others)


def test_a_title_is_never_an_author(web):
    fields = [
        "130 0# $a Beowulf",
        "730 02 $a Judith",
        "700 12 $a Poe, Al. $t Raven",
        "700 1# $a Lee, Ann, $d 1939- $4 trl",
    ]
    load(bib("Beowulf", FIXED, *fields, "710 2# $a Lamb, Fox and Co.", "490 0# $a Old songs, $x 1234-5679 ; $v 4"))
    assert ris(web, "AU", "A4", "T2", "M1") == [
        "AU  - Lamb Fox and Co.",
        "A4  - Lee, Ann",
        "T2  - Old songs",
        "M1  - 4",
    ]
    assert dublin_core(web, "creator") == []


def test_an_article_is_cited_in_its_journal(web, case):
    case("host-773.mrk")
    assert ris(web, "TY", "T2", "VL", "SP") == ["TY  - JOUR", "T2  - Pond quarterly", "VL  - 4", "SP  - 10"]


def test_a_heading_can_be_narrowed(web):
    load(bib("A", FIXED, "650 #0 $a Owls"), bib("B", "650 #0 $a Owls"), bib("C", FIXED))
    english = next(link for link in counted_links(web.get("/heading/subject?key=owls")) if link.text == "English")
    assert listed(web, english.address) == [1]
