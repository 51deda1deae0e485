"""Authority control, from loading to changing a heading."""

import gzip
import json
from pathlib import Path

import pytest
from making import authority, bib, exported, found, iso, load, read, shown, stage, update

from backoffice.batch.contents import entries
from backoffice.batch.editing import cataloging_errors
from backoffice.batch.filer import preview
from backoffice.batch.intake import importing
from backoffice.catalog import records
from backoffice.marc.dictionary.lookup import of_family
from backoffice.marc.identifiers.numbers import without_stamps
from backoffice.marc.kinds.kinds import Kind

NUMBERS = ("001 n79021164", "003 DLC", "010 ## $a n 79021164")
TWAIN = authority("100 1# $a Twain, Mark", *NUMBERS, "400 1# $a Clemens, Samuel, $d 1835-1910")
CLEMENS = bib("Roughing it", "100 1# $a Clemens, Samuel, $d 1835-1910, $e author.")


def subject(heading, *lines, **more):
    return authority(f"150 ## $a {heading}", *lines, uses="bab", **more)


def said(batch):
    return [one.code for entry in entries.every(batch) for one in entries.findings(entry.id)]


def test_a_variant_is_corrected_and_finds_the_bib():
    assert load(CLEMENS, TWAIN).added == 2
    assert shown(records.get(1), "100") == ["100 1# $a Twain, Mark, $e author."]
    assert "heading-corrected" in said(1)
    assert [found("samuel clemens"), found("Clemens, Samuel, 1835", "author"), found("samuel")] == [[1], [1], []]
    assert (found("clemens", "authority"), read(exported())) == ([2], [records.get(1)])


def test_the_thesaurus_and_the_type_must_agree():
    load(subject("Evolution", "450 ## $a Human evolution", thesaurus="b"))
    lines = ["650 #0 $a Human evolution", "651 #1 $a Human evolution"]
    load(bib("Apes", *lines, "650 #1 $a Human evolution $v Fiction."))
    assert shown(records.get(2), "650", "651") == [lines[0], "650 #1 $a Evolution $v Fiction.", lines[1]]


def test_a_variant_is_held_by_the_setting_and_settled_from_the_list(cli):
    cli("defaults", "heading_conflicts=hold")
    assert load(TWAIN, CLEMENS).errors == 1
    assert "exists as a 4XX of Twain, Mark (MARC# 1)" in cli("report", "filer", 1).out
    (entry,) = cataloging_errors.page(0, 9)
    cataloging_errors.settle(entry.id, cataloging_errors.corrections(entry)[0])
    assert (update(1).added, found("twain")) == (1, [2])


def test_a_form_that_two_claim_is_never_guessed_unless_its_number_says():
    load(subject("Cranes (Birds)", "001 b", "003 X", "450 ## $a Cranes"), subject("Derricks", "450 ## $a Cranes"))
    assert load(bib("A", "650 #0 $a Cranes"), bib("B", "650 #0 $a Cranes $0 (X)b")).errors == 1
    assert shown(records.get(4), "650") == ["650 #0 $a Cranes (Birds) $0 (X)b"]


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        (["Cars"], "exists as a 4XX"),
        (["Vans", "550 ## $a Cars"], "exists as a 4XX"),
        (["Vans", "450 ## $a Automobiles"], "exists as a 1XX"),
        (["Vans", "450 9# $a Vehicles"], "exists as a 5XX"),
        (["Vans", "010 ## $a sh 85000001"], "already has LCCN"),
        (["Vans", "010 ## $a nonsense1"], "form of an LCCN"),
        (["Vans", "151 ## $a Maine"], "needs one heading"),
        (["Vans", "450 -# $a Automobiles"], ""),
    ],
)
def test_conflicts_between_authorities(lines, message):
    load(subject("Automobiles", "010 ## $a sh 85000001", "450 ## $a Cars", "550 ## $w g $a Vehicles"))
    assert load(subject(*lines), on="add").errors == bool(message)
    assert message in entries.at(2, 1).reason
    if "exists" in message:
        cataloging_errors.settle(entries.at(2, 1).id, None)
        assert (update(2).added, said(2)) == (1, ["conflict-overridden"])


@pytest.mark.parametrize(
    ("lines", "status"),
    [
        (["100 1# $a Other", "001 n79021164", "003 DLC"], "OKPROCESS"),
        (["100 1# $a Other", "010 ## $a n 80000001 $z n 79021164"], "OKPROCESS"),
        (["100 1# $a Twain, Mark."], "OKPROCESS"),
        (["100 1# $a Twain, Mark", "010 ## $a n 80000001"], "HOLD"),
    ],
)
def test_what_an_authority_matches(lines, status):
    load(TWAIN, bib("Owls", *NUMBERS))
    entry = entries.at(stage(authority(*lines), on="overlay").batch, 1)
    assert (entry.match, entry.status) == (1, status)


def test_a_changed_heading_is_previewed_followed_and_undone(cli):
    by_number = bib("C", "700 1# $a Twayne, M. $0 http://id.loc.gov/authorities/names/n79021164")
    pen_name = authority("100 1# $a Snodgrass", "500 1# $a Twain, Mark")
    load(TWAIN, CLEMENS, bib("B", "600 10 $a Twain, Mark $x Homes.", "600 12 $a Twain, Mark."), by_number, pen_name)
    before = exported(), exported(kind=Kind.AUTHORITY)
    batch = stage(authority("100 1# $a Twain, Mark, $d 1835-1910", *NUMBERS), on="overlay").batch
    assert "4 linked records will follow" in cli("batch", batch).out
    foreseen = {one.step.placement.marc_number: one.after for one in preview.foresee(batch)}
    assert update(batch).overlaid == 5
    assert foreseen == {number: without_stamps(records.get(number)) for number in range(1, 6)}
    assert shown(records.get(3), "600") == ["600 10 $a Twain, Mark, $d 1835-1910 $x Homes.", "600 12 $a Twain, Mark."]
    assert [records.get(number).text.count("1835-1910") for number in (2, 4, 5)] == [1, 1, 1]
    cli("check")
    cli("undo", batch)
    assert (exported(), exported(kind=Kind.AUTHORITY)) == before


def test_two_authorities_are_merged_and_leave_no_twins(cli):
    load(subject("Owls", "001 a", "003 X"), subject("Birds", "001 b", "003 X"))
    load(bib("A", "650 #0 $a Owls. $0 (X)a"), bib("B", "650 #0 $a Birds.", "650 #0 $a Owls."))
    assert "in 2 records" in cli("heading", "merge", "650 #0 $a Owls", "$a Birds").out
    assert records.count(Kind.AUTHORITY) == 2
    cli("update", 3)
    assert [shown(records.get(number), "450", "650") for number in (2, 3, 4)] == [
        ["450 ## $a Owls"], ["650 #0 $a Birds. $0 (X)b"], ["650 #0 $a Birds."],
    ]  # fmt: skip


def test_a_provisional_heading_is_corrected_established_and_changed(cli):
    load(bib("A", "100 1# $a Lee, ann."), bib("B", "600 10 $a Lee, ann."))
    cli("heading", "change", "100 1# $a Lee, ann", "$a Lee, Ann", "--update")
    assert cli("browse", "author", "--json").json == [
        {"heading": "Lee, Ann", "bibs": 1, "status": "provisional", "authority": None}
    ]
    cli("heading", "establish", "100 1# $a Lee, Ann", "--update")
    assert cli("heading", "change", "100 1# $a Lee, Ann", "$a Li, An", "--update", "--json").json["following"] == 2
    assert [row["heading"] for row in cli("browse", "subject", "--json").json] == ["Lee, Ann  > see: Li, An", "Li, An"]
    assert "2 linked bibs" in cli("stage", "remove", 3, status=1).err


def test_what_a_browse_shows(cli):
    hidden = ["450 9# $a Raptors", "450 ## $w nnna $a Screechers"]
    load(
        subject("Owls", "450 ## $a Strigiformes", "550 ## $w g $a Birds", *hidden), bib("A", "650 #0 $a Owls $z Maine")
    )
    assert [(row["heading"], row["bibs"], row["status"]) for row in cli("browse", "subject", "--json").json] == [
        ("Birds  > see also narrower term: Owls", 1, "reference"),
        ("Owls", 1, "established"),
        ("Owls -- Maine", 1, "linked"),
        ("Strigiformes  > see: Owls", 1, "reference"),
    ]


def test_the_reports(cli):
    load(
        CLEMENS,
        bib("A", "100 1# $a Lee, Ann"),
        bib("B", "100 1# $a Lee, Ann, $d 1950-"),
        bib("C", "100 1# $a LEE, Ann"),
    )
    load(TWAIN)
    assert ("near-duplicate" in said(1), "variant-in-use" in said(2)) == (True, True)

    def headings(name):
        return [row["heading"] for row in cli("report", name, "--json").json]

    assert headings("no-authority") == ["Lee, Ann", "Lee, Ann, 1950-"]
    assert headings("blind-references") == ["Twain, Mark"]
    assert headings("conflicts") == ["Clemens, Samuel, 1835-1910"]
    assert sorted(headings("near-duplicates")) == ["LEE, Ann", "Lee, Ann", "Lee, Ann, 1950-"]


def test_lc_subjects_are_added_on_import(cli):
    Path("in.mrc").write_bytes(iso(bib("A", "650 #0 $a Owls $x Food.", "650 #2 $a Mice"), bib("B", "650 #0 $a Owls.")))
    cli("import", "in.mrc", "--add-lc-subjects", "--update")
    assert [shown(one, "150", "180") for one in read(exported(kind=Kind.AUTHORITY))] == [
        ["150 ## $a Owls"],
        ["180 ## $x Food"],
    ]


OWLS = subject("Owls", "001 sh85096343", "450 ## $a Hoots", "667 ## $a Ours $5 ABC")


@pytest.mark.parametrize(
    ("words", "incoming", "status", "text", "is_there"),
    [
        ("", subject("Owls"), 0, "Hoots", False),
        ("-c5", subject("Owls", "450 ## $a Strigiformes"), 0, "Hoots", True),
        ("-t1 -UABC", subject("Owls"), 0, "Ours", True),
        ("", subject("Hoots"), 3, "150 ## $a Hoots", False),
        ("-c6", subject("Hoots"), 0, "150 ## $a Hoots", True),
        ("-G1", subject("Larks"), 0, "Larks", False),
        ("-H1", authority("100 1# $a Lee"), 0, "aab", False),
        ("-R1", subject("Larks", "001 sh85074790"), 0, "010 ## $a sh85074790", True),
        ("", subject("Larks", "001 sh85074790"), 0, "010 ##", False),
        ("-E1", subject("Strigidae", "010 ## $a sh85000002", "450 ## $a Owls"), 0, "650 #0 $a Strigidae", True),
        ("-O2", subject("Larks", status="x"), 0, "Larks", False),
        ("--always-auto-generate-035-tag", subject("Larks", "001 7", "003 X"), 0, "035 ## $a (X)7", True),
        (
            "--prevent-authority-4xx-conflicts ANY",
            subject("Birds", "035 ## $a (X)7", "450 ## $a Owls"),
            0,
            "Owls $z (X)7",
            True,
        ),
    ],
)
def test_the_loaders_options(cli, words, incoming, status, text, is_there):
    load(OWLS, bib("A", "650 #0 $a Owls"))
    cli("load", "-l1", *words.split(), stdin=iso(incoming), status=status)
    lines = [line for _, one in records.every(None) for line in shown(one)]
    assert any(text in line for line in lines) == is_there


def test_what_cannot_be_deleted_is_written_to_a_file(cli):
    load(
        subject("Owls"),
        subject("Birds"),
        subject("Larks", "550 ## $a Birds"),
        subject("Rooks"),
        bib("A", "650 #0 $a Owls"),
    )
    going = iso(*(subject(name, status="d") for name in ("Owls", "Birds", "Rooks")))
    cli("load", "-N1", "--failed-delete-record-file", "kept.mrc", stdin=going, status=3)
    assert [one.values("150", "a") for one in read(Path("kept.mrc"))] == [["Owls"], ["Birds"]]
    assert records.numbers(Kind.AUTHORITY) == [1, 2, 3]


def test_the_corpus_loads_and_is_undone(cli, corpus):
    files = sorted((corpus / "authority").iterdir())
    batch = stage_files(cli, files)
    assert all(entry.reason for entry in entries.every(batch) if entry.status != "DONE")
    assert entries.count(batch, "DONE") > 1200
    cli("check")
    cli("undo", batch)
    assert records.is_empty()


def stage_files(cli, files):
    return cli("import", *files, "--update", "--json", status=3).json["batch"]


def test_the_dictionary_has_the_reference(corpus):
    reference = json.loads(gzip.decompress((corpus / "reference/marc21-authority.json.gz").read_bytes()))
    for tag, theirs in reference["fields"].items():
        assert tag == "880" or set(theirs.get("subfields") or ()) == set(of_family("authority").tag(tag).subfields)


def test_hidden_bibs_follow_in_the_catalog_and_in_the_batch():
    hidden = ("650 #0 $a Larks", "949 ## $a OTHER")
    load(subject("Larks", "001 a1", "003 X"), bib("Filed", *hidden), bib("Other", "650 #0 $a Bats", hidden[1]))
    load(subject("Owls", "001 a1", "003 X"), bib("Staged", *hidden), on="overlay")
    assert [shown(record, "650") for _, record in records.every()] == [
        ["650 #0 $a Owls"],
        ["650 #0 $a Bats"],
        ["650 #0 $a Owls"],
    ]
    assert found("owls") == []


@pytest.mark.parametrize("chunk", [1, 2, 1000])
def test_a_file_adds_an_authority_deletes_it_and_gives_its_number_to_another(cli, monkeypatch, chunk):
    monkeypatch.setattr(importing, "_CHUNK_RECORDS", chunk)
    first = subject("Owls", "001 a1", "003 X", "010 ## $a sh85000002", "450 ## $a Bats")
    deleting = subject("Owls", "001 a1", "003 X")
    deleting = deleting.with_leader(deleting.leader[:5] + "d" + deleting.leader[6:])
    other = subject("Bats", "001 a2", "003 X", "010 ## $a sh85000002", "450 ## $a Owls")
    cli("load", "-l1", "-c10", stdin=iso(first, deleting, other))
    assert [shown(record, "150") for _, record in records.every(Kind.AUTHORITY)] == [["150 ## $a Bats"]]
    cli("check")
