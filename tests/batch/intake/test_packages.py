import gzip
from itertools import islice
from pathlib import Path

import pymarc
import pytest
from making import FIXED, add_item, bib, iso, load, shown

from backoffice.batch.filer import package_tally
from backoffice.catalog import records
from backoffice.catalog.items.item_values import ItemValues
from backoffice.marc.record import Record

TITLES = [
    "Auks",
    "Bitterns",
    "Cranes",
    "Dippers",
    "Egrets",
    "Finches",
    "Grebes",
    "Herons",
    "Ibises",
    "Jays",
    "Kites",
    "Larks",
]


def ebook(at, *lines, vendor="one"):
    own = [f"001 ocm{1000 + at}", "003 OCoLC", FIXED, f"856 40 $u https://{vendor}.example/{at}"]
    return bib(TITLES[at], *own, *lines)


def send(cli, package, sent, *words, status=0):
    Path("month.mrc").write_bytes(iso(*sent))
    return cli("import", "month.mrc", "--package", package, *words, "--json", status=status)


def links(marc_number):
    return records.get(marc_number).values("856", "u")


def members(cli, package):
    return [row["marc_number"] for row in cli("search", "--package", package, "--limit", 9999, "--json").json]


def everything():
    return {number: shown(one) for number, one in records.fetch(records.numbers()).items()}


@pytest.fixture
def ten(cli):
    send(cli, "One", map(ebook, range(10)), "--complete", "--update")


@pytest.mark.parametrize("profile", [[], ["--load-profile", "Keep local fields"]])
def test_a_complete_file_is_previewed_filed_and_undone(cli, ten, profile):
    before = everything()
    month = [ebook(0, "500 ## $a Revised."), *map(ebook, range(1, 8)), ebook(10)]
    batch = send(cli, "one", month, "--complete", *profile).json["batch"]
    assert "Package One: 1 new, 1 changed, 7 unchanged, 2 gone (2 removed" in cli("preview", batch).out
    result = cli("update", batch, "--json").json
    assert (result["added"], result["overlaid"], result["unchanged"], result["deleted"]) == (1, 8, 7, 2)
    assert members(cli, "One") == [*range(1, 9), 11]
    cli("undo", batch)
    assert everything() == before


def test_a_bib_with_copies_or_another_package_loses_only_these_links(cli, ten):
    add_item(10, ItemValues(barcode="B1"))
    send(cli, "Two", [ebook(8, vendor="two")], "--update")
    assert links(9) == ["https://one.example/8", "https://two.example/8"]
    assert send(cli, "One", map(ebook, range(8)), "--complete", "--update").json["deleted"] == 0
    assert (links(9), links(10)) == (["https://two.example/8"], [])
    assert (members(cli, "One"), members(cli, "Two")) == (list(range(1, 9)), [9])


def test_a_file_that_would_remove_over_a_fifth_is_held(cli, ten):
    ran = send(cli, "One", map(ebook, range(7)), "--complete", "--update", status=3)
    assert "perhaps cut short: 3 of the 10" in ran.err
    assert "cut short" in cli("update", ran.json["batch"], status=1).err
    assert records.count() == 10
    cli("batch", ran.json["batch"], "--status", "OKPROCESS")
    assert cli("update", ran.json["batch"], "--json").json["deleted"] == 3


def test_the_whole_file_takes_the_place_of_one_that_was_held(cli, ten):
    send(cli, "One", map(ebook, range(3)), "--complete", status=3)
    assert send(cli, "One", map(ebook, range(9)), "--complete", "--update").json["deleted"] == 1


def test_a_record_that_cannot_be_read_never_makes_its_bib_leave(cli, ten):
    Path("month.mrc").write_bytes(iso(*map(ebook, range(10)))[:-150])
    cli("import", "month.mrc", "--package", "One", "--complete", "--update", status=3)
    assert records.count() == 10


def test_a_file_that_is_not_complete_removes_nothing(cli, ten):
    send(cli, "One", [ebook(11)], "--update")
    assert len(members(cli, "One")) == 11
    assert "Name the package" in cli("import", "month.mrc", "--complete", status=1).err


def test_the_loader_and_a_load_profile_name_a_package(cli, ten):
    options = ["-c2", "-x001{1}", "--package", "One", "--complete"]
    assert cli("load", *options, "--json", stdin=iso(*map(ebook, range(9)))).json["deleted"] == 1
    Path("one.options").write_text(" ".join(options))
    cli("load-profile", "One", "--from-file", "one.options")
    Path("month.mrc").write_bytes(iso(*map(ebook, range(8))))
    assert cli("import", "month.mrc", "--load-profile", "One", "--update", "--json").json["deleted"] == 1


def test_our_edits_stay_until_the_vendor_changes_its_record(cli, ten):
    batch = cli("stage", "edit", 1, 2, "--json").json["batch"]
    cli("edit", batch, "add-prefix", "--tag", "856", "--code", "u", "--value", "proxy:")
    cli("update", batch)
    send(cli, "One", [ebook(0, "005 20300101000000.0"), ebook(1, "500 ## $a Revised.")], "--update")
    assert (links(1), links(2)) == (["proxy:https://one.example/0"], ["https://one.example/1"])


def test_a_link_of_our_own_keeps_a_bib_and_a_lists_loss_is_told(cli, ten):
    batch = cli("stage", "edit", 9, "--json").json["batch"]
    cli("edit", batch, "add-field", "--field", "856 40 $u https://ours.example")
    cli("update", batch)
    cli("list", "Class", "--add", 9, 10)
    assert "Lists lose 1 bib." in send(cli, "One", map(ebook, range(8)), "--complete", "--update").err
    assert (links(9), records.count()) == (["https://ours.example"], 9)


def test_a_complete_file_takes_the_place_of_one_that_was_only_previewed(cli, ten):
    send(cli, "One", map(ebook, range(1, 12)), "--complete")
    result = send(cli, "One", map(ebook, range(1, 12)), "--complete", "--update").json
    assert (result["added"], result["deleted"]) == (2, 1)


def test_a_kbart_list_that_stops_in_a_row_is_held(cli):
    Path("list.txt").write_text("\n".join(KBART))
    cli("import", "list.txt", "--package", "K", "--complete", "--update")
    before = everything()
    Path("list.txt").write_text("\n".join(KBART).rpartition("/Kites")[0] + "/K")
    assert "is held" in cli("import", "list.txt", "--package", "K", "--complete", "--update", status=3).err
    assert everything() == before


def test_a_package_is_cancelled(cli, ten):
    add_item(1, ItemValues(barcode="B1"))
    before = everything()
    result = cli("package", "One", "--cancel", "--update", "--json").json
    assert (records.numbers(), links(1), cli("package", "--json").json) == ([1], [], [])
    cli("undo", result["batch"])
    assert everything() == before


def test_existing_bibs_are_put_into_a_package_by_a_selection(cli):
    load(*map(ebook, range(6)), ebook(6, vendor="two"))
    cli("package", "One", "--add", "--where", "856$u contains one.example", "--update")
    assert send(cli, "One", map(ebook, range(5)), "--complete", "--update").json["deleted"] == 1
    assert records.numbers() == [1, 2, 3, 4, 5, 7]
    cli("package", "One", "--drop", 1, "--update")
    assert shown(records.get(1), "856", "949") == ["856 40 $u https://one.example/0"]


def test_an_overlay_from_elsewhere_and_a_merge_keep_the_package(cli, ten):
    load(bib("Auks", "001 ocm1000", "003 OCoLC", FIXED, "500 ## $a Fuller."), on="overlay")
    load(bib("Birds of the marsh"))
    cli("merge", 11, 2, "--update")
    assert (links(1), links(11)) == (["https://one.example/0"], ["https://one.example/1"])
    assert members(cli, "One") == [1, *range(3, 12)]


@pytest.mark.parametrize("words", [[], ["--on-duplicate", "overlay"], ["--load-profile", "Keep local fields"]])
def test_a_record_marked_deleted_is_offered_for_removal(cli, words):
    load(ebook(0), ebook(1))
    Path("gone.mrc").write_bytes(iso(Record.of("00000dam a2200000 i 4500", ebook(0).fields)))
    ran = cli("import", "gone.mrc", *words, "--update", "--json", status=3)
    assert (ran.json["overlaid"], ran.json["held"]) == (0, 1)
    assert "--decide remove" in ran.err
    cli("batch", ran.json["batch"], "--decide", "remove")
    cli("update", ran.json["batch"])
    assert records.numbers() == [2]


KBART = [
    "publication_title\tprint_identifier\tonline_identifier\tdate_first_issue_online\tnum_first_vol_online\t"
    "date_last_issue_online\ttitle_url\tfirst_author\ttitle_id\tembargo_info\tpublisher_name\tpublication_type",
    "Owl studies\t0378-5955\t2049-3630\t1990-01-01\t1\t1999-12-31\thttps://k.example/owl\t\towl\t\tPerch\tserial",
    "Owl studies\t0378-5955\t2049-3630\t2005-01-01\t16\t\thttps://k.example/owl\t\towl\tP1Y\tPerch\tserial",
    *(f"{title} à la carte\t\t\t\t\t\thttps://k.example/{title}\tLee\t{title}\t\tPerch\tmonograph" for title in TITLES),
]


@pytest.mark.parametrize(("encoding", "line_end"), [("utf-8", "\n"), ("utf-8-sig", "\r\n"), ("utf-16", "\r\n")])
def test_a_kbart_list_is_a_package_of_brief_online_bibs(cli, encoding, line_end):
    def month(lines):
        Path("list.txt").write_bytes(line_end.join(lines).encode(encoding))
        return cli("import", "list.txt", "--package", "K", "--complete", "--update", "--json").json

    assert month(KBART)["added"] == 13
    journal = records.get(1)
    assert (journal.leader[6:8], journal.control("008")[23], journal.values("022", "a")) == ("as", "o", ["2049-3630"])
    assert [year in link for year, link in zip(("1990", "2005"), shown(journal, "856"), strict=True)] == [True, True]
    assert records.get(2).values("245", "a")[0].startswith("Auks à la carte")
    second = month(KBART[:-1])
    assert (second["added"], second["unchanged"], second["deleted"]) == (0, 12, 1)


def test_three_months_of_two_packages_agree_with_an_independent_reading(cli, corpus):
    with gzip.open(corpus / "volume/gpo-new.mrc.gz") as file:
        by_number = {one["001"].data: one for one in islice(pymarc.MARCReader(file), 2600) if one}
    pool = list(by_number)[:2400]
    expected = {"one": {}, "two": {}}

    def as_sent(number, vendor, note):
        copy = pymarc.Record(by_number[number].as_marc())
        copy.remove_fields("856")
        link = pymarc.Subfield("u", f"https://{vendor}.example/{number}/{note}")
        copy.add_ordered_field(pymarc.Field("856", pymarc.Indicators("4", "0"), [link]))
        return copy.as_marc()

    def month(vendor, numbers, changed=()):
        old, other = expected[vendor], expected["two" if vendor == "one" else "one"]
        new = {number: old.get(number, 0) + (number in changed) for number in numbers}
        Path("month.mrc").write_bytes(b"".join(as_sent(number, vendor, note) for number, note in new.items()))
        imported = cli("import", "month.mrc", "--package", vendor, "--complete", "--json", status=None).json
        assert imported["held"] <= 2  # A few different records share an LCCN or a description.
        if imported["held"]:
            cli("batch", imported["batch"], "--decide", "add")
        tally = package_tally.of_batch(imported["batch"])
        result = cli("update", imported["batch"], "--json").json
        gone = old.keys() - new.keys()
        assert tally._asdict() == {
            "name": vendor,
            "new": len(new.keys() - old.keys()),
            "changed": sum(old.get(number, note) != note for number, note in new.items()),
            "unchanged": len(new.items() & old.items()),
            "gone": len(gone),
            "kept": len(gone & other.keys()),
            "listed": 0,
        }
        assert (result["added"], result["deleted"]) == (
            len(new.keys() - old.keys() - other.keys()),
            len(gone - other.keys()),
        )
        expected[vendor] = new
        ours = [{link["u"] for link in one.get_fields("856")} for one in pymarc.MARCReader(cli("export").data)]
        theirs = [
            {f"https://{name}.example/{number}/{notes[number]}" for name, notes in expected.items() if number in notes}
            for number in expected["one"] | expected["two"]
        ]
        assert sorted(map(sorted, ours)) == sorted(map(sorted, theirs))
        return result["batch"]

    month("one", pool[:2000])
    month("two", pool[1800:2300])
    month("one", pool[100:1900] + pool[2250:2350], changed=pool[::7])
    month("two", pool[1850:1950] + pool[1980:2300], changed=pool[::5])
    before = everything()
    cli("undo", month("one", pool[150:1820] + pool[2250:], changed=pool[::11]))
    assert everything() == before
