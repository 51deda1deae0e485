import tempfile
from dataclasses import replace
from pathlib import Path

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from making import add_item, authority, bib, holdings, iso, load, read, shown

from backoffice.catalog import records
from backoffice.catalog.items import items
from backoffice.catalog.items.item_values import ItemValues
from backoffice.catalog.library import table_edits
from backoffice.marc.record import Field
from backoffice.store import bulk
from backoffice.store.opening import open_catalog

TEXT = st.text('aé$|{}\\<&"= 文', max_size=8)
LINES = st.lists(TEXT, max_size=3).map("\n".join)
DAY = st.sampled_from(["", "2019-03-02"])
VALUES = st.builds(
    ItemValues,
    location=st.sampled_from(["Reference", "2", "Lost"]),
    type=st.sampled_from(["Book", "1"]),
    circulation_class=st.sampled_from(["", "Overnight"]),
    status=st.sampled_from(["Available", "Lost", "Withdrawn", "On Loan", "Shelf of shame"]),
    temporary_location=st.sampled_from(["", "Staff"]),
    price=st.sampled_from(["", "0.00", "12.95"]),
    copy=st.sampled_from(["", "2"]),
    year=st.sampled_from(["", "1999"]),
    pieces=st.sampled_from(["", "3"]),
    details=st.sampled_from(["", '{"L": "4", "Their note": "a=b"}']),
    **dict.fromkeys(
        ("call_number", "volume", "issue", "vendor", "fund", "collection", "url", "accession", "epn"), TEXT
    ),
    **dict.fromkeys(("staff_note", "public_note", "return_message"), LINES),
    **dict.fromkeys(("acquired", "last_seen"), DAY),
)
BOOKS = st.tuples(
    st.sampled_from([[], ["001 n1"], ["001 n2", "020 ## $a 0306406152", "099 ## $a a"], ["952 ## $a OLD $p 9"]]),
    st.lists(VALUES, max_size=2),
    st.integers(0, 2),  # Holdings records.
)


def contents():
    """With no MARC number or item number in it."""
    held = items.of_bibs(records.numbers())
    under = {number: [] for number in held}
    for number, parent in bulk.rows("SELECT id, parent FROM filed WHERE parent ORDER BY id"):
        under[parent].append([line for line in shown(records.get(number)) if not line.startswith("004")])
    loose = items.numbered(number for (number,) in bulk.rows("SELECT id FROM item WHERE record IS NULL"))
    return (
        [
            (shown(records.get(number)), [(one.values, one.state) for one in held[number]], under[number])
            for number in held
        ],
        [shown(records.get(number)) for (number,) in bulk.rows("SELECT id FROM filed WHERE kind = 'authority'")],
        [one.values for one in loose],
    )


@settings(max_examples=25, deadline=None, derandomize=True, database=None, suppress_health_check=list(HealthCheck))
@given(
    books=st.lists(BOOKS, min_size=1, max_size=3),
    suffix=st.sampled_from(["mrc", "xml", "json", "mrk"]),
    loose=st.booleans(),
)
def test_everything_moves_into_a_fresh_catalog(cli, monkeypatch, books, suffix, loose):
    folder = Path(tempfile.mkdtemp(dir="."))

    def use(name):
        monkeypatch.setenv("BACKOFFICE_DB", str(folder / name))
        open_catalog(folder / name)

    use("old.db")
    for table, name in (("location", "2"), ("location", "Lost"), ("type", "1"), ("circulation_class", "Overnight")):
        table_edits.save(table, None, {"name": name})
    table_edits.save("status", None, {"name": "Shelf of shame", "state": "missing"})
    load(authority("150 ## $a Owls", "010 ## $a sh85-1"))
    for lines, copies, count in books:
        load(bib("Twin", *lines), *[holdings("852 ## $b Staff")] * count, on="add")
        for values in copies:
            add_item(records.numbers()[-1], replace(values, barcode=f"B{items.newest()}"))
    if loose:
        add_item(None, ItemValues(description="Notes", temporary_type="Reprint"))
    before = contents()
    cli("export", "--everything", "-o", path := folder / f"all.{suffix}")
    numbers = {one.control("001") for one in read(path) if one.leader[6] == "a"}
    assert all(one.control("004") in numbers - {""} for one in read(path) if one.leader[6] == "y")
    use("new.db")
    assert cli("migrate", path, "--update", "--json").json["system"] == "backoffice"
    use("new.db")
    assert contents() == before
    assert cli("check", "--json").json["problems"] == []
    if len(books) == 1:  # Which of two twins a third one is, nobody can tell.
        cli("migrate", path, "--update", status=None)
        use("new.db")
        assert contents() == before


def test_items_are_written_for_koha_in_place_of_stale_ones(cli):
    load(bib("A", "852 ## $b Staff $p 7", "852 ## $a DLC", "949 ## $a X $i 8 $l OLD $w LC", "952 ## $a OLD $p 9"))
    for values in (
        ItemValues(barcode="1", call_number="FIC MOS", price="3", status="Lost", acquired="2019-03-02", fund="F"),
        ItemValues(barcode="2", status="Withdrawn", location="Reference", acquired="2019-03-02"),
    ):
        add_item(1, values)
    ran = cli("export", "--items", "koha", "-o", "koha.mrc")
    place = "$a Main $b Main $c General Collection"
    assert shown(read(Path("koha.mrc"))[0], "852", "949", "952") == [
        "852 ## $a DLC",
        f"952 ## $0 0 $1 1 $4 0 $7 0 {place} $d 2019-03-02 $g 3.00 $o FIC MOS $p 1 $v 3.00 $y Book",
        "952 ## $0 1 $1 0 $4 0 $7 0 $a Main $b Main $c Reference $d 2019-03-02 $p 2 $y Book",
    ]
    assert "no subfield for the fund of 1 item" in ran.err and "another system had written into 1 bib" in ran.err


def test_what_came_from_koha_goes_back_to_it(cli):
    theirs = "952 ## $0 1 $1 2 $3 2 discs $4 1 $5 1 $7 0 $a E $b M $d 2019-03-02 $g 12.50 $m 3 $p 1 $v 20.00 $y BK"
    Path("old.mrc").write_bytes(iso(bib("A", theirs)))
    cli("migrate", "old.mrc", "--update")
    cli("export", "--items", "koha", "-o", "koha.mrc")
    assert shown(read(Path("koha.mrc"))[0], "952") == [theirs]


@pytest.mark.parametrize("others", [0, 1, 5])
def test_holdings_that_name_their_bib_by_marc_number_stay_with_it_under_a_new_number(cli, others):
    load(bib("Goes"))
    load(bib("Ferns"), holdings("852 ## $b Staff"))
    cli("stage", "remove", 1, "--update")
    cli("export", "--everything", "-o", "all.mrc")
    for number in range(others):
        cli("--db", "new.db", "import", "-", "--update", stdin=iso(bib(f"Other {number}")))
    cli("--db", "new.db", "migrate", "all.mrc", "--update")
    (moved,) = read(cli("--db", "new.db", "export", "--type", "holdings").data)
    assert moved.control("004") == f"#{others + 1}"
    cli("--db", "new.db", "check")


def test_holdings_alone_are_not_given_to_the_bib_that_has_their_number_in_another_catalog(cli):
    load(bib("Ferns"))
    load(holdings("852 ## $b Staff").adding(Field("004", "#1")))
    cli("export", "--type", "holdings", "-o", "apart.mrc")
    cli("--db", "new.db", "import", "-", "--update", stdin=iso(bib("Bread")))
    cli("--db", "new.db", "import", "apart.mrc", "--update", status=3)
    assert "a MARC number of another catalog" in cli("--db", "new.db", "report", "filer", 2).out


def stock_a_small_library():
    load(bib("Ferns"), holdings("852 ## $b Staff"), holdings("852 ## $b Staff"), bib("Moss"), on="add")
    add_item(1, ItemValues(barcode="B1", status="Withdrawn"))
    add_item(4, ItemValues(location="Reference"))
    add_item(None, ItemValues(description="Notes", temporary_type="Reprint"))


@pytest.mark.parametrize("command", [["import", "all.mrc", "--update"], ["load", "--input-file", "all.mrc"]])
def test_an_import_of_everything_takes_the_bare_records_and_a_move_then_adds_only_the_items(cli, monkeypatch, command):
    stock_a_small_library()
    before = contents()
    cli("export", "--everything", "-o", "all.mrc")
    monkeypatch.setenv("BACKOFFICE_DB", "new.db")
    cli("import", "-", "--update", stdin=iso(bib("Other")))
    assert "Left out: 3 items. Only `migrate`" in cli(*command, status=3).err
    said = cli("report", "filer", 2).out
    assert "3 copies found = 0 items made + 3 left out." in said and "No item for B1: Only `migrate`" in said
    open_catalog(Path("new.db"))
    assert contents()[0][1:] == [(lines, [], under) for lines, _, under in before[0]]
    cli("migrate", "all.mrc", "--update")
    open_catalog(Path("new.db"))
    assert (contents()[0][1:], contents()[2]) == (before[0], before[2])


@pytest.mark.parametrize("how", [["--everything"], ["--items", "koha"]])
def test_a_catalogs_own_export_brings_it_no_second_order_or_moved_copy(cli, how):
    order = bib("Moss", "020 ## $a 0306406152", "970 ## $b 2 $f ADULT $p 18.50 $s Vendor")
    cli("order", "-", "--update", stdin=iso(order))
    cli("import", "-", "--update", stdin=iso(bib("Ferns", "852 ## $b General Collection")))
    cli("items", 2, "--profile", 1)
    cli("change-items", "--search", "ferns", "--set", "location=Reference", "--update")
    before = [one.values for one in items.numbered(range(9))]
    cli("export", *how, "-o", "own.mrc")
    cli("migrate", "own.mrc", "--update", status=3)
    assert len(before) == 3 and [one.values for one in items.numbered(range(9))] == before


def test_an_export_with_items_counts_the_holdings_records_that_it_leaves_out(cli):
    stock_a_small_library()
    said = cli("export", "--items", "koha", "-o", "koha.mrc").err
    assert "Left out: 2 holdings records, which --type holdings exports." in said


@pytest.mark.parametrize(
    ("ours", "theirs", "held", "kept"),
    [
        (["001 h1", "852 ## $b Main"], ["001 h1", "852 ## $b Main"], 0, 1),
        (["001 h1", "852 ## $b Main"], ["001 h1", "852 ## $b Branch"], 1, 2),
        (["852 ## $b Main", "866 #0 $a v.1-2"], ["852 ## $b Main", "866 #0 $a v.1"], 1, 2),
        (["852 ## $b Main"], ["852 ## $b Branch"], 0, 2),
    ],
)
def test_a_move_drops_no_holdings_that_differ_from_the_catalogs(cli, ours, theirs, held, kept):
    serial = bib("River review", "001 r1", "022 ## $a 0317-8471")
    load(serial, holdings(*ours))
    ran = cli("migrate", "-", "--update", "--json", stdin=iso(serial, holdings(*theirs)), status=3 * held)
    assert ran.json["held"] == held
    if held:
        cli("batch", 2, "--record", 2, "--decide", "add")
        cli("update", 2)
    assert bulk.value("SELECT count(*) FROM filed WHERE parent = 1") == kept


def test_temporary_items_with_no_bar_codes_come_once_however_often_they_are_moved_in(cli):
    load(bib("Ferns", "001 f1", "020 ## $a 0306406152"))
    for description in ("Notes", "Notes", "Map"):
        add_item(None, ItemValues(description=description, temporary_type="Reprint"))
    cli("export", "--everything", "-o", "all.mrc")
    made = [cli("--db", "new.db", "migrate", "all.mrc", "--update", "--json", status=None).json["items"] for _ in "12"]
    assert made == [3, 0]


def test_a_temporary_item_with_a_bar_code_is_there_already_on_a_second_move(cli):
    load(bib("Owls"))
    add_item(None, ItemValues(description="Notes", temporary_type="Reprint", barcode="T0001"))
    cli("export", "--everything", "-o", "all.mrc")
    first, second = (cli("migrate", "all.mrc", "--update", "--db", "new.db", status=one) for one in (0, 3))
    assert "1 record and 1 for items with no bib, with 1 copy" in first.out + first.err
    assert "1 copy found = 0 items made + 1 left out" in second.out
    assert "The item is there already" in cli("report", "filer", 2, "--db", "new.db").out
