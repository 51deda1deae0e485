"""A true preview, a safe undo and nothing lost, where records, links, items and batches meet."""

from pathlib import Path

import pytest
from making import add_item, authority, bib, happened, holdings, iso, load, patron, shown, stage, update

from backoffice.batch.contents import entries
from backoffice.batch.filer import filer
from backoffice.batch.intake import importing
from backoffice.batch.plan import steps
from backoffice.catalog import records
from backoffice.catalog.items import circulation, items
from backoffice.catalog.items.item_values import ItemValues
from backoffice.catalog.progress import Progress
from backoffice.marc.kinds.kinds import Kind
from backoffice.store import bulk
from backoffice.store.opening import close_catalog

PLACE = "852 ## $b Staff"
REPAIR = ["check", "--repair"]
ISBN = "020 ## $a 9780306406157"


def item_tag(barcode, more=""):
    return f"949 ## $A VIRTUAITEM $D 1 $X 1 $6 {barcode}{more}"


def subject(heading, *lines, **more):
    return authority(f"150 ## $a {heading}", *lines, uses="bab", **more)


def links():
    return [(records.summary(one).parent, records.get(one).control("004")) for one in records.numbers(Kind.HOLDINGS)]


def barcodes(number):
    return [item.values.barcode for item in items.of_bib(number)]


@pytest.fixture
def edit(cli):
    """Puts new text in one field of some records. Returns the batch."""

    def run(numbers, tag, text, *, filed=True):
        batch = cli("stage", "edit", *numbers, "--json").json["batch"]
        cli("edit", batch, "replace", "--tag", tag, "--pattern", "--find", "^.+$", "--replacement", text)
        if filed:
            cli("update", batch)
        return batch

    return run


@pytest.mark.parametrize("chunk", [1, 1000])
@pytest.mark.parametrize("answer", ["overlay", "cancel", "ask"])
def test_holdings_that_each_file_counts_from_1_stay_with_their_own_bibs(cli, monkeypatch, answer, chunk):
    monkeypatch.setattr(importing, "_CHUNK_RECORDS", chunk)
    load(bib("Owls", "001 a1"), holdings("001 1", PLACE), on=answer)
    load(bib("Larks", "001 b1"), holdings("001 1", PLACE), bib("Rooks"), holdings("001 1", PLACE), on=answer)
    assert links() == [(1, ""), (3, ""), (5, "")]
    assert load(bib("Larks", "001 b1"), holdings("001 1", "852 ## $b Attic"), on="overlay").overlaid == 2
    assert shown(records.get(4), "852") == ["852 ## $b Attic"]


def test_holdings_go_with_a_bib_that_is_added_after_all(cli):
    load(bib("Owls", "001 a1"), holdings("001 1", PLACE))
    stage(bib("Owls", "001 a1"), holdings("001 1", "852 ## $b Attic"), on="ask")
    cli("batch", 2, "--decide", "add", "--status", "OKPROCESS")
    cli("update", 2)
    assert [parent for parent, _ in links()] == [1, 3]


def test_a_moved_holdings_record_is_previewed_and_goes_back(cli, edit):
    load(bib("Owls", "001 a1"), holdings("004 a1", PLACE), bib("Larks", "001 b1"))
    batch = edit([2], "004", "b1", filed=False)
    assert "It moves from MARC# 1 to MARC# 3." in cli("preview", batch).out
    cli("update", batch)
    assert links() == [(3, "b1")]
    cli("undo", batch)
    assert links() == [(1, "a1")]


def test_a_004_follows_its_bibs_number_and_a_merge(cli, edit):
    load(bib("Owls", "001 a1"), holdings("004 a1", PLACE), bib("The owls"))
    renumbered = edit([1], "001", "z9")
    assert links() == [(1, "z9")]
    merged = cli("merge", 3, 1, "--update", "--json").json["batch"]
    assert links() == [(3, "#3")]
    cli("undo", merged)
    cli("undo", renumbered)
    assert links() == [(1, "a1")]


def test_holdings_that_found_no_bib_are_in_the_next_preview(cli):
    load(holdings("004 a1", PLACE))
    load(bib("Owls", "001 a1"))
    assert [(row["action"], row["bib"]) for row in cli("preview", 1, "--json").json] == [("add", 2)]


def test_a_bib_is_removed_with_its_holdings_in_either_order(cli):
    load(bib("Owls", "001 a1"), holdings("001 h1", "004 a1", PLACE))
    cli("load", "-c3", stdin=iso(bib("Owls", "001 a1"), holdings("001 h1", "004 a1", PLACE)))
    assert records.is_empty()


@pytest.mark.parametrize("events", [["loan", "return", "hold"], ["in-house"]])
def test_an_undo_takes_no_event_away(cli, events):
    load(bib("Owls"))
    cli("items", 1, "--one-each", "--first-barcode", "B1")
    load(patron("P1", "Lee"))
    for event in events:
        happened(event, "B1", "P1")
    for batch in (1, 2):
        assert "circulation event" in cli("undo", batch, status=3).err
    assert [(one.kind, one.patron) for one in circulation.of_item(1)] == [(event, 2) for event in events]


@pytest.mark.parametrize("answer", ["ask", "cancel"])
def test_a_duplicate_with_a_new_card_is_erased_with_its_patron(cli, answer):
    load(patron("P1", "Quixley", "001 p1"))
    stage(patron("Z77", "Quixley", "001 p1"), on=answer)
    cli("stage", "remove", 1)
    assert "- record 1 of batch 2" in cli("preview", 3).out
    cli("update", 3)
    cli("check")
    close_catalog()
    stored = b"".join(path.read_bytes() for path in Path().iterdir()).lower()
    assert (b"quixley" in stored, b"z77" in stored) == (False, False)


def test_another_patron_who_waits_for_the_card_is_not_erased(cli):
    load(patron("P1", "Quixley"))
    assert load(patron("P1", "Lee"), on="add").errors == 1
    cli("stage", "remove", 1, "--update")
    cli("batch", 2, "--record", 1, "--status", "OKPROCESS")
    assert update(2).added == 1


@pytest.mark.parametrize(
    ("first", "second", "tag", "values"),
    [
        (patron("c1", "Lee"), patron("c2", "Kim"), "015", ("c9", "c1")),
        (subject("Owls", "010 ## $a sh85000001"), subject("Bats", "010 ## $a sh85000002"),
         "010", ("sh85000009", "sh85000001")),
        (subject("Owls"), subject("Bats"), "150", ("Strigiformes", "Owls")),
    ],
)  # fmt: skip
def test_an_undo_gives_nothing_back_that_another_has_now(cli, edit, first, second, tag, values):
    load(first, second)
    replaced, given = edit([1], tag, values[0]), edit([2], tag, values[1])
    assert "MARC# 2" in cli("undo", replaced, status=3).err
    assert [records.get(number).values(tag, "a")[0] for number in (1, 2)] == list(values)
    cli("undo", given)
    cli("undo", replaced)


def test_cards_that_a_batch_exchanged_are_exchanged_again(cli):
    load(patron("c1", "Lee", "001 p1"), patron("c2", "Kim", "001 p2"))
    exchange = [patron("c9", "Lee", "001 p1"), patron("c1", "Kim", "001 p2"), patron("c2", "Lee", "001 p1")]
    assert load(*exchange, on="overlay").overlaid == 3
    cli("undo", 2)
    assert [records.get(number).values("015", "a") for number in (1, 2)] == [["c1"], ["c2"]]


def test_the_preview_has_the_bib_that_follows_a_new_authoritys_revision(cli):
    load(bib("A", "650 #0 $a Owls"))
    stage(subject("Owls", "001 a1", "003 X"), subject("Strigiformes", "001 a1", "003 X"), on="overlay")
    (row,) = (row for row in cli("preview", 2, "--json").json if row["marc_number"] == 1)
    assert row["changes"] == [
        "- LDR    -----nam a22----- i 4500",
        "+ LDR    -----cam a22----- i 4500",
        "- 650 #0 $a Owls",
        "+ 650 #0 $a Strigiformes",
    ]
    update(2)
    assert shown(records.get(1), "650") == ["650 #0 $a Strigiformes"]


def test_a_bib_in_its_authoritys_batch_follows_too(cli, edit):
    load(subject("Owls"), bib("A", "650 #0 $a Owls"), bib("B", "650 #0 $a Owls"), subject("Birds", "550 ## $a Owls"))
    edit([2, 1], "150", "Strigiformes")
    assert [records.get(number).text.count("Strigiformes") for number in (2, 3, 4)] == [1, 1, 1]


def test_headings_that_change_places_are_followed_once(cli):
    load(subject("Owls", "001 a1", "003 X"), subject("Bats", "001 a2", "003 X"))
    load(bib("A", "650 #0 $a Owls"), bib("B", "650 #0 $a Bats"))
    cli("stage", "edit", 2, 1, 3)
    for old, new in (("Bats", "Larks"), ("Owls", "Bats")):
        cli("edit", 3, "replace", "--tag", "150", "--find", old, "--replacement", new)
    cli("update", 3)
    assert [records.get(number).values("650", "a") for number in (3, 4)] == [["Bats"], ["Larks"]]


def test_an_update_that_is_stopped_among_its_followers_stays_open(cli, edit, monkeypatch):
    class Impatient(Progress):
        def advance(self, records, *_):
            self.stopping = records > 1

    load(subject("Owls"), *(bib(title, "650 #0 $a Owls") for title in "ABC"))
    batch = edit([1], "150", "Strigiformes", filed=False)
    monkeypatch.setattr(steps, "CHUNK", 1)
    stopped = filer.update(batch, Impatient())
    assert (stopped.status, stopped.waiting, len(cli("preview", batch, "--json").json)) == ("HOLD", 2, 2)
    assert update(batch).overlaid == 2


def test_bibs_stay_with_an_authority_that_cannot_be_taken_back(cli, edit):
    load(subject("Owls", "667 ## $a Note"), bib("A", "650 #0 $a Owls"))
    changed = edit([1], "150", "Strigiformes")
    edit([1], "667", "Later")
    assert "It follows MARC# 1" in cli("undo", changed, status=3).err
    assert records.get(2).values("650", "a") == ["Strigiformes"]


def test_a_deletion_gives_way_to_the_record_that_comes_after_it(cli):
    load(subject("Owls", "001 a1", "003 X"))
    old, new = subject("Owls", "001 a1", "003 X", status="d"), subject("Owls", "001 a1", "003 X", "667 ## $a New")
    cli("load", stdin=iso(old, new))
    assert records.get(1).values("667", "a") == ["New"]


@pytest.mark.parametrize("answer", ["overlay", "ask"])
def test_an_older_import_does_not_overlay_later_work(cli, answer):
    stage(bib("Owls", ISBN), on=answer)
    load(bib("Owls", ISBN, "590 ## $a Gift"))
    assert (update(1).held, shown(records.get(2), "590")) == (1, ["590 ## $a Gift"])


def test_an_edited_record_is_not_cancelled_by_a_later_match(cli):
    stage(bib("Owls", ISBN), on="cancel")
    cli("edit", 1, "add-field", "--field", "590 ## $a Gift")
    load(bib("Owls", ISBN))
    assert update(1).held == 1


def test_a_mended_edit_does_not_bring_back_a_merged_bib(cli):
    load(bib("Owls"), bib("The owls"))
    cli("stage", "edit", 2)
    cli("edit", 2, "delete-field", "--tag", "245")
    cli("update", 2, status=3)
    cli("merge", 1, 2, "--update")
    cli("edit", 2, "add-field", "--field", "245 00 $a Mended")
    cli("update", 2, status=3)
    assert (records.numbers(), entries.at(2, 1).reason) == ([1], "MARC# 2 has gone from the catalog.")


def test_a_batch_that_has_filed_part_does_not_overwrite_what_came_between(cli, edit):
    stage(bib("Owls", ISBN, "590 ## $a First"), bib("Owls", ISBN), on="overlay")
    second = entries.at(1, 2)
    bulk.rows("UPDATE entry SET status = 'ERROR' WHERE id = ?", second.id)
    update(1)
    edit([1], "590", "Between")
    cli("batch", 1, "--record", 2, "--status", "OKPROCESS")
    assert update(1).held == 1
    cli("batch", 1, "--record", 2, "--decide", "overlay")
    update(1)
    assert "between two updates" in cli("undo", 1, status=3).err


def test_the_preview_says_what_becomes_of_each_copy(cli):
    cli("load", "-c10", stdin=iso(bib("Owls", item_tag("B1", " $d E1"))))
    copies = [item_tag("B1"), item_tag("B7", " $d E1 $a QL2"), item_tag("B2"), item_tag("B2")]
    cli("load", "-c10", "-b1", stdin=iso(bib("Larks", *copies)))
    (row,) = cli("preview", 2, "--json").json
    assert [line for line in row["changes"] if "item" in line.lower() and "949" not in line] == [
        "~ item B1 (item 1): call number (the bib's) becomes QL2",
        "+ item B2 General Collection",
        "  No item for B1: Bar code B1 is already on item 1, of MARC# 1.",
        "  No item for B7: Item 1, of MARC# 1, has EPN E1, and is updated. Its own bar code, B1, stays.",
        "  No item for B2: The item is there already.",
    ]
    assert [(one["action"], one["item"]) for one in row["items"][:3]] == [("change", 1), ("add", 2), ("none", None)]
    assert (update(2).items, barcodes(1), barcodes(2)) == (1, ["B1"], ["B2"])


def test_a_holdings_profiles_items_are_in_the_preview(cli):
    cli("load", "-b1", "--holdings-profile=1", stdin=iso(bib("Owls", "852 ## $b Staff $p B1", "852 ## $b Attic $p B2")))
    said = cli("preview", 1).out
    assert ("+ item B1 Staff" in said, "No item for B2: There is no location Attic" in said) == (True, True)
    assert (update(1).items, barcodes(1)) == (1, ["B1"])


def test_the_copies_of_a_record_that_is_not_filed_are_named(cli):
    load(bib("Owls", "001 a1"))
    cli("load", "-c10", "-x001{0}", stdin=iso(bib("Owls", "001 a1", item_tag("B1"))))
    assert "No item for B1: Its record is not filed." in cli("report", "filer", 2).out


def test_the_preview_of_an_undo_names_its_items(cli):
    cli("load", "-c10", stdin=iso(bib("Owls", item_tag("B1"))))
    cli("undo", 1, "--hold")
    assert "- item B1 General Collection (item 1)" in cli("preview", 2).out
    add_item(1, ItemValues(barcode="B2"), batch=1)
    cli("update", 2, status=3)
    assert barcodes(1) == ["B1", "B2"]


def test_a_purge_spares_what_a_held_undo_takes_back(cli):
    load(bib("Owls"))
    load(bib("Larks"))
    cli("undo", 1, "--hold")
    cli("defaults", "purge_days=400")
    bulk.rows("UPDATE batch SET created = '2000-01-01'; UPDATE entry SET filed = '2000-01-01' WHERE filed")
    assert cli("purge", "--json").json["purged"] == [2]
    assert update(3).deleted == 1


@pytest.mark.parametrize("option", ["-c10", "-c12"])
def test_items_that_a_merge_has_moved_are_a_conflict(cli, option):
    load(bib("The owls"), *[bib("Owls", "001 a1")] * (option == "-c12"))
    cli("load", option, stdin=iso(bib("Owls", "001 a1", item_tag("B1"))))
    cli("merge", 1, 2, "--update")
    assert "Item 1 has been changed since" in cli("undo", 2, status=3).err
    assert barcodes(1) == ["B1"]


def test_a_merge_files_whole_or_not_at_all(cli):
    load(bib("Owls", "001 a1"), bib("The owls", "001 b1"), bib("Owl", "001 c1"))
    cli("merge", 1, 2, 3)
    cli("batch", 2, "--record", 2, "--status", "CANCEL")
    assert (update(2).errors, records.numbers(), shown(records.get(1), "035")) == (3, [1, 2, 3], [])


def test_a_number_from_virtua_is_a_control_number_first(cli):
    load(bib("Owls", "001 vtls000000009"), bib("Larks", "001 vtls000000001"))
    load(holdings("004 vtls000000001", PLACE))
    assert (links(), load(holdings("004 vtls000000002", PLACE)).errors) == ([(2, "vtls000000001")], 1)
    cli("undo", 2)
    cli("load", "-X101", stdin=b"vtls000000001")
    assert "No such record" in cli("load", "-X101", stdin=b"vtls000000001", status=1).err
    assert records.numbers() == [1]


@pytest.mark.parametrize(("year", "note"), [(2015, "Sent"), (2005, "Edited")])
def test_the_senders_dates_are_compared(cli, edit, year, note):
    load(bib("Owls", "001 a1", "005 20100101000000.0", "500 ## $a First"))
    edit([1], "500", "Edited")
    cli("load", "-C1", stdin=iso(bib("Owls", "001 a1", f"005 {year}0101000000.0", "500 ## $a Sent")))
    assert records.get(1).values("500", "a") == [note]


def test_a_number_that_every_record_has_hides_no_match():
    load(*(bib(f"Book {number}", "001 1") for number in range(120)), on="add")
    entry = entries.at(stage(bib("Book 99", "001 1"), on="overlay").batch, 1)
    assert (entry.match, entry.certain) == (100, True)


@pytest.mark.parametrize(
    ("damage", "said", "mend"),
    [
        ("UPDATE item SET record = 3", "which is no bib", None),
        ("UPDATE filed SET parent = NULL", "whose bib has gone", None),
        ("UPDATE filed SET parent = 1 WHERE id = 3", "no holdings record", None),
        ("UPDATE filed SET parent = 7 WHERE id = 2", "004 of MARC# 2", ["stage", "edit", 2, "--update"]),
        ("INSERT INTO number VALUES ('barcode:c1@patron', 4, 1)", "one card", REPAIR),
        ("INSERT INTO number VALUES ('lccn:sh85000001@authority', 6, 1)", "one LCCN, sh85000001", REPAIR),
        ("UPDATE setting SET value = '3' WHERE name = 'next_marc_number'", "MARC# 7 has been given", REPAIR),
        ("UPDATE sqlite_sequence SET seq = 0", "Item number 1 has been given", REPAIR),
        ("UPDATE item SET shelf_key = 'x'", "place on the shelf", REPAIR),
        ("INSERT INTO event VALUES (1, 1, 'hold', '', '', 1, '', 0, '', 0)", "which is no patron", None),
        ("UPDATE entry SET status = 'OKPROCESS' WHERE id = 1", "is closed", None),
        ("UPDATE entry SET marc_number = 0 WHERE marc_number = 3", "has been erased", REPAIR),
        ("UPDATE version SET text = replace(text, 'USERS', 'OTHER') WHERE id = 1", "users tag", None),
    ],
)  # fmt: skip
def test_check_finds_each_broken_invariant(cli, damage, said, mend):
    load(
        bib("Owls", "001 a1"), holdings("004 a1", PLACE), patron("c1", "Lee"), patron("c2", "Kim"),
        subject("Owls", "010 ## $a sh85000001"), subject("Bats"), bib("Larks"),
    )  # fmt: skip
    add_item(1, ItemValues())
    cli("check")
    bulk.rows(damage)
    assert said in cli("check", status=3).out
    if mend:
        cli(*mend)
        cli("check")


@pytest.mark.parametrize(("action", "new"), [("change", "Strigiformes"), ("merge", "Raptors")])
def test_a_heading_that_another_authority_refers_to_can_change(cli, action, new):
    load(subject("Owls"), subject("Birds", "550 ## $a Owls"), subject("Raptors"))
    cli("heading", action, "650 #0 $a Owls", f"$a {new}", "--update")
    assert records.get(2).values("550", "a") == [new]


def test_later_holdings_that_need_an_absorbed_number_are_a_conflict(cli):
    load(bib("Owls", "001 b1"), bib("Hawks", "001 b2"))
    cli("merge", 1, 2, "--update")
    load(holdings("004 b2", PLACE))
    cli("undo", 2, "--hold")
    assert "Holdings record 3 names it by b2" in cli("preview", 4).out
    cli("update", 4, status=3)
    assert (records.numbers(), links()) == ([1], [(1, "b2")])
    assert "has filed nothing" in cli("update", 4, status=1).err


def test_the_preview_names_a_copy_that_was_rejected_as_it_was_read(cli):
    cli("load", "-c10", "-b1", stdin=iso(bib("Owls", "949 ## $A VIRTUAITEM $D 99 $X 1 $6 B9")), status=3)
    assert "No item for B9: there is no location 99" in cli("preview", 1).out


def test_a_provisional_use_changes_without_the_established_one(cli):
    load(authority("100 1# $a Lee, Ann", uses="abb"), bib("A", "100 1# $a Lee, Ann"), bib("B", "600 10 $a Lee, Ann"))
    cli("heading", "change", "600 10 $a Lee, Ann", "$a Lee, Anne", "--update")
    assert shown(records.get(2), "100") + shown(records.get(3), "600") == ["100 1# $a Lee, Ann", "600 10 $a Lee, Anne"]


def test_an_authority_that_extends_a_changed_heading_is_named(cli):
    load(subject("Owls"), subject("Owls $x Ecology"), subject("Owls in art"), bib("A", "650 #0 $a Owls"))
    cli("heading", "change", "650 #0 $a Owls", "$a Strigiformes", "--update")
    warned = [row for row in cli("report", "filer", 2, "--json").json if row["code"].startswith(("heading", "variant"))]
    assert [row["message"] for row in warned] == [
        "Owls -- Ecology (MARC# 2) begins with the old heading. Change it too."
    ]


def test_a_949_whose_item_is_refused_is_not_marked_as_loaded(cli):
    books = [bib("Owls", item_tag("B1")), bib("Bats", item_tag("B1"), item_tag("B2"), "949 ## $D 1 $6 B3")]
    cli("load", "-c10", stdin=iso(*books), status=3)
    assert [bool(field.value("z")) for field in records.get(2).select("949")] == [False, True, False]
    assert "No item for B3: it has no $A VIRTUAITEM" in cli("report", "filer", 1).out
