"""Headings that link in less usual ways, and the warning for a number that another bib has."""

import pytest
from making import authority, bib, load, shown
from manuals.asking import browse, codes, newest, take
from manuals.unimarc_authorities import PERSON, TITLE, WORK, entry, unimarc_bib, written

from backoffice.batch.editing import heading_changes
from backoffice.catalog import records
from backoffice.catalog.search.browse import around
from backoffice.errors import UserError
from backoffice.marc.indexing.searched_fields import IndexUse
from backoffice.marc.record import Record

ISBN = "020 ## $a 0852641648"


def subject(heading, *lines, **more):
    return authority(f"150 ## $a {heading}", *lines, uses="bab", **more)


def test_a_source_code_links_as_its_indicator_does():
    load(subject("Owls", "450 ## $a Strix"), subject("Aves", "450 ## $a Birds", thesaurus="c"))
    load(bib("Owls", "650 #7 $a Strix $2 lcsh", "650 #7 $a Birds $2 mesh", "650 #7 $a Strix $2 fast"))
    assert records.get(3).values("650", "a") == ["Owls", "Aves", "Strix"]


def test_a_reference_and_subdivision_record_establishes_nothing_and_shows_its_note(cli):
    reference = subject("History", "260 ## $i subdivision $a History $i under places")
    load(Record(reference.text.replace("n| az", "n| gz")), bib("Rome", "650 #0 $a History"))
    assert browse(cli, "subject", "heading", "status") == [
        ("History", "provisional"),
        ("History", "note"),
        ("History  > see: subdivision History under places", "reference"),
    ]


def test_a_cancelled_lccn_replaces_neither_one_of_two_nor_one_with_its_own(cli):
    former = "010 ## $z sh85000001"
    load(subject("Owls", former), on="add")
    load(subject("Hawks", former), subject("Kites", "010 ## $a sh85000008 $z sh85000009"), on="add")
    incoming = subject("Strix", "010 ## $a sh85000002 $z sh85000001"), subject("Milvus", "010 ## $z sh85000009")
    assert take(cli, *incoming) == ["HOLD", "DONE"]
    assert len(records.numbers(records.Kind.AUTHORITY)) == 4


def test_a_title_in_the_browse_stands_for_its_one_work():
    load(bib("Songs", "100 1# $a Forester", "240 14 $a The music"))
    heading = around(IndexUse.TITLE, ("music", 0), 1)[1][0].heading
    assert heading_changes.in_catalog(heading).used.term.text == "Forester. music"
    load(bib("Airs", "100 1# $a Lee", "240 10 $a Music"))
    with pytest.raises(UserError, match="Several works"):
        heading_changes.in_catalog(heading)


def changed(cli, old, new, *lines):
    take(cli, entry("001 1", old), unimarc_bib(*lines))
    assert take(cli, entry("001 1", "035 ##$a(X)1", new), options=["--overlay-doubtful"])[0] == "DONE"
    cli("check")
    return records.get(2).select(*{line[:3] for line in lines})


def test_embedded_names_follow(cli):
    lines = [f"461 #0$1001x1$12001#$aSet$1700{PERSON}$4070", f"604 ##$1700{PERSON}{TITLE}$xCriticism$2rameau"]
    after = changed(cli, f"200 {PERSON}", "200 #1$aAjar$bÉmile", *lines)
    assert after == [written(line.replace("Gary$bRomain", "Ajar$bÉmile")) for line in lines]


@pytest.mark.parametrize("new", [WORK.replace("Chien blanc", "White dog"), "240 ##$aGary, Romain$tWhite dog"])
def test_a_name_and_title_is_followed_wherever_it_stands(cli, new):
    lines = [
        f"454 #0{TITLE}$1700{PERSON}",
        "500 10$aChien blanc",
        f"604 ##$1700{PERSON}{TITLE}$xCriticism",
        f"700 {PERSON}",
    ]
    assert changed(cli, WORK, new, *lines) == [written(line.replace("Chien blanc", "White dog")) for line in lines]


def test_a_jurisdiction_follows_its_place(cli):
    after = changed(cli, "215 ##$aCeylon", "215 ##$aSri Lanka", "607 ##$aCeylon", "710 01$aCeylon", "711 02$aCeylon")
    assert after == list(map(written, ["607 ##$aSri Lanka", "710 01$aSri Lanka", "711 02$aCeylon"]))


def test_an_embedded_name_and_title_can_be_established(cli):
    take(cli, unimarc_bib(f"454 #0{TITLE}$1700{PERSON}"))
    row = around(IndexUse.AUTHOR, ("gary romain chien", 0), 1)[1][0]
    cli("update", heading_changes.establish(heading_changes.in_catalog(row.heading)).batch)
    assert shown(newest(), "240") == ["240 ## $a Gary Romain $t Chien blanc"]
    assert browse(cli, "author", "status") == [("provisional",), ("established",)]


@pytest.mark.parametrize(("swedish", "expected"), [("yes", "Strix"), ("no", "Ugglor")])
def test_swedish_subjects_follow_only_with_the_setting(cli, swedish, expected):
    load(subject("Ugglor"), bib("Natt", "650 #0 $a Ugglor", "976 ## $a Ugglor $x Historia"))
    cli("defaults", f"swedish_headings={swedish}")
    cli("heading", "change", "650 #0 $a Ugglor", "$a Strix", "--update")
    assert shown(records.get(2), "976") == [f"976 ## $a {expected} $x Historia"]
    cli("check")


def test_catmarc_types_are_materials_and_draw_a_warning_without_the_setting(cli):
    take(cli, Record(bib("Dades").text.replace("nam", "nlm", 1)))
    assert codes("fixed-value") == ["fixed-value"]
    cli("defaults", "catmarc_leader=yes")
    assert records.summary(1).material == "Computer file"


def test_a_known_isbn_is_reported_once_and_not_for_a_merge(cli):
    load(bib("Owls", "001 1", ISBN), bib("Kites", "001 3"))
    assert codes("isbn-known") == []
    load(bib("Hawks", "001 2", "020 ## $a 9780852641644"), on="add")
    assert codes("isbn-known") == ["isbn-known"]
    cli("stage", "edit", 3, "--update")
    assert codes("isbn-known") == []
    cli("merge", 1, 3, "--update")
    cli("merge", 2, 1, "--update")
    assert (codes("isbn-known"), records.numbers()) == ([], [2])
