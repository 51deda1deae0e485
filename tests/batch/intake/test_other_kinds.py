"""Holdings, UNIMARC, patrons and circulation."""

import unicodedata
from pathlib import Path

import pytest
from making import (
    add_item,
    bib,
    exported,
    found,
    holdings,
    iso,
    load,
    patron,
    raw,
    read,
    readings,
    record,
    remove_item,
    shown,
    stage,
    update,
    written,
)

from backoffice.batch.contents import entries
from backoffice.batch.filer import preview
from backoffice.catalog import records
from backoffice.catalog.items import items
from backoffice.catalog.items.item_values import ItemValues
from backoffice.errors import UserError
from backoffice.marc.identifiers.numbers import without_stamps
from backoffice.marc.kinds.kinds import Kind, kind_of
from backoffice.marc.validation import validation
from backoffice.output.reports.items import item_use
from backoffice.store.opening import close_catalog

PLACE = "852 ## $b Stacks $h QL696"


def parents():
    return [records.summary(number).parent for number in records.numbers(Kind.HOLDINGS)]


def test_holdings_find_their_bib_by_004_or_by_position(cli):
    batch = stage(
        holdings("004 b", PLACE), bib("Owls", "001 a"), holdings(PLACE, "866 #0 $a v.1-9"), bib("Larks", "001 b")
    ).batch
    assert {one.step.placement.status for one in preview.foresee(batch)} == {"OKPROCESS"}
    update(batch)
    assert (parents(), found("QL696", "call-number"), found("stacks")) == ([4, 2], [2, 4], [])
    assert "Library has:  v.1-9" in cli("search", "owls", "--full").out
    assert "1 holdings record" in cli("stage", "remove", 2, status=1).err
    cli("undo", batch)
    cli("undo", batch + 1)
    assert parents() == [4, 2]


def test_holdings_with_no_bib_or_location_say_so_and_are_tried_again():
    assert load(holdings("004 a", PLACE), holdings(PLACE), holdings("004 a")).errors == 3
    assert [entry.reason[:22] for entry in entries.every(1)] == [
        "No bib: none has the c",
        "No bib: it has no 004,",
        "Holdings need a locati",
    ]
    load(bib("Owls", "001 a", "003 X"))
    assert (update(1).added, parents()) == (1, [3])


def test_holdings_bring_items_and_move_in_a_merge(cli):
    load(bib("Owls", "001 a"), bib("The owls"))
    cli("load", "-c11", stdin=iso(holdings("001 h", "004 a", "852 ## $b Reference", "949 ## $A VIRTUAITEM $X 1 $6 B1")))
    cli("load", "-c22", stdin=iso(holdings("001 h", "004 a", "852 ## $b Staff", "949 ## $A VIRTUAITEM $X 1 $6 B2")))
    assert [item.values.location for item in items.of_bib(1)] == ["Reference", "Staff"]
    cli("merge", 2, 1, "--update")
    assert parents() == [2]
    for batch in (4, 5, 6, 3):
        cli("undo", batch)
    assert (parents(), len(items.of_bib(1))) == ([1], 1)
    cli("load", "-X104", stdin=b"3")
    assert parents() == []


def test_a_serials_import_files_at_once(cli):
    cli("import", "-", "--serials", stdin=iso(bib("Owl news"), holdings(PLACE)))
    assert (records.summary(1).serial, parents()) == (True, [1])


GENERAL = "100 ## $a 20200101d1862    k  y0frey50      ba"


def unimarc(title, *lines):
    return record(*sorted([GENERAL, f"200 1# $a {title}", *lines]), leader="00000nam0 2200000   450 ")


def unimarc_authority(*lines, kind="x"):
    return record(*sorted(["100 ## $a 20200101afrey50      ba0", *lines]), leader=f"00000n{kind}  a2200000   450 ")


HUGO = unimarc(
    "\x98Les \x9cmisérables $e roman", "001 1", "010 ## $a 0-306-40615-2", "676 ## $a 843.7", "700 #1 $a Hugo $b Victor"
)


def test_a_unimarc_bib_has_the_whole_menu(cli):
    load(HUGO)
    assert cli("search", "miserables", "--json").json == [
        {
            "marc_number": 1,
            "title": "Les misérables : roman",
            "author": "Hugo, Victor",
            "call_number": "843.7",
            "year": 1862,
            "material": "Book",
            "copies": 0,
            "available": 0,
        }
    ]
    assert (found("9780306406157", "isbn"), found("Hug,Vic", "author")) == ([1], [1])
    assert cli("browse", "title", "mis", "--json").json[0]["heading"] == "Les misérables"
    cli("items", 1, "--one-each")
    assert "843.7" in cli("labels", 1).out


@pytest.mark.parametrize("name", ["marc", "marc8", "marcxml", "json", "mrk"])
def test_unimarc_is_kept_as_it_is(name):
    for one in (HUGO, unimarc_authority("200 #1 $a Léger")):
        (back,) = read(written([one], name))
        assert (back.fields, back.leader[5:10]) == (one.fields, one.leader[5:10])


def test_the_formats_never_meet(cli):
    load(bib("Les misérables", "001 1", "020 ## $a 0306406152"))
    assert load(HUGO, on="overlay").added == 1
    assert load(HUGO, on="overlay").overlaid == 1
    assert "one format" in cli("merge", 1, 2, status=1).err
    cli("import", "-", "--format", "marc21", stdin=iso(HUGO), status=3)
    assert entries.at(4, 1).reason == "It is UNIMARC, and MARC 21 was named."


@pytest.mark.parametrize(
    ("stated", "data", "said"),
    [(b"0103", b"mis\xc2erables", []), (b"0103", "misérables".encode(), ["charset-mislabelled"]),
     (b"50  ", b"mis\xc2erables", ["charset-doubtful"]), (b"0103", b"mis\xe9rables", ["charset-doubtful"])],
)  # fmt: skip
def test_the_character_set_of_unimarc(stated, data, said):
    general = b"  \x1fa20200101d1862    k  y0frey" + stated + b"    ba"
    (reading,) = readings(raw((b"100", general), (b"200", b"1 \x1fa" + data), coding=b" "))
    assert unicodedata.normalize("NFC", reading.record.values("200", "a")[0]) == "misérables"
    assert [finding.code for finding in reading.findings] == said


def test_unimarc_authorities_control_unimarc_bibs(cli):
    gary = unimarc_authority(
        "200 #1 $a Gary $b Romain", "400 #1 $5 z0 $a Kacew $b Romain", "500 #| $0 Voir aussi $5 e $a Ajar $b Émile",
        "700 #1 $8 rusrus $a Гари $b Ромен",
    )  # fmt: skip
    work = unimarc_authority("240 ## $1 200 1 $a Gary $b Romain $1 230   $a Chien blanc")
    load(gary, work, unimarc_authority("200 #1 $a Sinibaldi", "310 0# $a Voir $b Gary", kind="y"))
    load(unimarc("Chien blanc", "700 #1 $a Kacew $b Romain $4 070"), bib("White dog", "100 1# $a Kacew, Romain"))
    assert [finding.tag for finding in validation.check(gary)] == ["001", "152", "801"]
    assert [(row["heading"], row["status"]) for row in cli("browse", "author", "--json").json] == [
        ("Ajar, Émile  >> Voir aussi: Gary, Romain", "reference"),
        ("Gary, Romain", "established"),
        ("Gary Romain Chien blanc", "established"),
        ("Kacew, Romain", "provisional"),
        ("Sinibaldi", "note"),
        ("Sinibaldi  > Voir Gary", "reference"),
        ("Гари, Ромен  > see: Gary, Romain", "reference"),
    ]
    cli("heading", "change", "700 #1 $a Gary $b Romain", "$a Gary $b R.", "--format", "unimarc", "--update")
    assert shown(records.get(4), "700") == ["700 #1 $a Gary $b R. $4 070"]
    cli("heading", "establish", "606 ## $a Chiens $2 rameau", "--format", "unimarc", "--update")
    assert shown(records.get(6), "152", "250") == ["152 ## $b rameau", "250 ## $a Chiens"]


@pytest.mark.parametrize("name", ["holdings/*", "unimarc/*", "messy/oai-pmh.xml"])
def test_the_corpus_loads_and_exports_unchanged(cli, corpus, name):
    given = [one for path in sorted(corpus.glob(name)) for one in read(path)]
    load(*given, on="add")
    out = [without_stamps(one) for kind in Kind if records.count(kind) for one in read(exported(kind=kind))]
    for entry, one in zip(entries.every(1), given, strict=True):
        assert without_stamps(one) in out if entry.status == "DONE" else entry.reason.startswith("No bib")
        if entry.status == "DONE" and kind_of(one) is not Kind.HOLDINGS:
            by = "authority" if kind_of(one) is Kind.AUTHORITY else "title"
            assert entry.marc_number in found(entry.title[:60].rpartition(" ")[0].lower() or entry.title, by)
    cli("check")


ANN = patron("P1 $b hunter2", "Quixley $h Ann", "005 20200101000000.0", "019 ## $a 8642", "020 0# $a 573687069")


def everything_written():
    close_catalog()
    return b"".join(path.read_bytes() for path in Path().iterdir())


@pytest.mark.parametrize("name", ["marc", "marcxml", "json", "mrk"])
def test_no_secret_is_stored_even_of_a_reject(cli, name):
    nameless = ANN.with_fields(one for one in ANN.fields if one.tag != "100")
    damaged = written([ANN, nameless, ANN], name).replace(b"030", b"0\x01!", 1)
    assert "were dropped" in cli("load", stdin=damaged, status=3).out
    assert shown(records.get(1), "015", "019", "020") == ["015 ## $a P1"]
    assert not [secret for secret in (b"hunter2", b"573687069") if secret in everything_written()]


def test_a_patron_is_kept_apart_and_erased_whole(cli):
    load(ANN, *(patron(f"Q{number}", f"Other {number}") for number in range(300)))
    load(ANN, on="overlay")
    stage(ANN)
    assert (found("quixley"), found("1", "marc-number"), cli("export").data) == ([], [], b"")
    assert cli("patron", "qui", "an", "--json").json == [{"marc_number": 1, "name": "Quixley, Ann"}]
    assert records.get(1).control("008")[8:] == "ra00000000"
    cli("stage", "remove", 1, "--update")
    cli("check")
    assert "erased" in cli("undo", 4, status=1).err
    assert b"quixley" not in everything_written().lower()


@pytest.mark.parametrize(
    ("words", "lines", "wanted"),
    [
        ("-o1 -K123120301200", ["042 ## $b 013120271735"], ["042 ## $b 202701311735 $c 203012311200"]),
        ("-J202712312359", [], ["042 ## $b 202712312359"]),
        ("-I2", ["005 19990101000000.0", "042 ## $b 2000"], []),
        ("-I2", ["005 20200102000000.0", "042 ## $b 20300101"], ["042 ## $b 20300101"]),
    ],
)
def test_patron_options(cli, words, lines, wanted):
    load(ANN)
    cli("load", *words.split(), stdin=iso(patron("P1", "Quixley $h Ann", *lines)))
    assert (records.numbers(Kind.PATRON), shown(records.get(1), "042")) == ([1], wanted)


def test_two_patrons_cannot_have_one_card():
    load(ANN)
    assert load(patron("P1", "Other"), on="overlay").held == 1
    assert load(patron("P1", "Other"), on="add").errors == 1


EVENTS = """Event;Item;Date;Patron;Due
checkout;B1;2026-01-05 10:00;P1;2026-01-19
renewal;B1;01/18/2026;;2026-02-02
hold;B1;2026-01-20;P2;
in-house;B1;2026-01-01;;
in-house;B1;2026-01-01;;
loan;B9;2026-01-01;P1;
loan;B1;2962-01-01;P1;
"""


def test_events_count_once_and_a_loan_holds_its_item_and_patron(cli):
    load(bib("Owls"))
    add_item(1, ItemValues(barcode="B1", details='{"L": "40"}'))
    for recorded in (5, 0):
        ran = cli("events", "-", "--json", stdin=EVENTS.encode("utf-16"), status=3)
        assert ran.json == {"recorded": recorded, "repeated": 5 - recorded, "refused": 2}
        load(ANN, patron("P2", "Lee"), on="cancel")
    assert "It is lent to" in cli("lend", "P2", "B1", status=3).out
    (item,) = items.of_bib(1)
    assert [item_use.counts(item)[kind] for kind in ("loan", "renewal", "hold", "in-house")] == [41, 1, 1, 2]
    assert "Date due:              2026-02-02" in item_use.detail(item)
    with pytest.raises(UserError, match="on loan"):
        remove_item(item)
    assert "1 loan" in cli("stage", "remove", 2, status=1).err
    cli(
        "events",
        "-",
        stdin=b"event,item,time,patron\nreturn,B1,2026-02-01,\nloan,B1,2026-02-03,P2\nreturn,B1,2026-02-04,",
    )
    assert "There are no holds." in item_use.holds(item)
    cli("stage", "remove", 3, "--update")
    assert "Patron:                (not known, forgotten or deleted)" in item_use.detail(item)
    remove_item(items.of_bib(1)[0])


@pytest.mark.parametrize(
    ("command", "issues", "expected"),
    [
        (["load"], "v.1-3", (0, 0)),
        (["import", "-", "--update"], "v.1-3", (0, 1)),
        (["import", "-", "--update", "--on-duplicate", "add"], "v.1-3", (1, 0)),
        (["load"], "v.1-4", (1, 0)),
    ],
)
def test_holdings_with_no_number_are_known_when_they_are_sent_again(cli, command, issues, expected):
    def having(issues):
        return holdings("004 b1", "852 ## $b Reference", f"866 40 $8 0 $a {issues}")

    load(bib("Owls", "001 b1"), having("v.1-3"))
    ran = cli(*command, "--json", stdin=iso(having(issues)), status=None).json
    assert (ran["added"], ran["held"]) == expected
    assert ("MARC# 2 has this bib and location too" in cli("report", "filer", 2).out) == (issues == "v.1-4")
    if ran["held"]:
        cli("batch", 2, "--record", 1, "--decide", "add")
        assert cli("update", 2, "--json").json["added"] == 1
