import csv
import gzip
import io
import subprocess
from itertools import islice
from pathlib import Path

import pymarc
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from making import FIXED, add_item, bib, load, shown
from records_at_random import VALUES

from backoffice.catalog import records
from backoffice.catalog.items import items
from backoffice.catalog.items.item_values import ItemValues
from backoffice.marc.record import Field

COLUMNS = ["001", "008/23", "020$a", "082$a", "245$a", "490$v", "500$a", "650$a", "650$x", "700"]
NOTHING = {"batch": None, "staged": 0, "refused": 0}


@pytest.fixture
def shelf():
    load(
        bib(
            "Hiboux et chouettes d'été : $b a guide.",
            *("001 000123", FIXED, "020 ## $a 9780306406157 $q paper", "082 04 $a 598.970"),
            *("490 0# $a Wings ; $v 3-4", "500 ## $a =A1; or, $12 | less"),
            *("650 #0 $a Owls $x Behavior $z Ohio.", "650 #7 $a Hawks. $2 fast", "650 #0 $a Eagles $x Nests."),
        ),
        bib("Auks", "001 12345678901234567", FIXED, "700 1# $a Lee, Ann, $e editor."),
    )


def exported(cli, *columns, name="table.csv"):
    cli("export", "--columns", *(columns or COLUMNS), "-o", name)
    return rows_of(name) if name.endswith(".csv") else None


def rows_of(name):
    return list(csv.DictReader(io.StringIO(Path(name).read_text("utf-8-sig"), newline="")))


def save(rows, encoding="utf-8", **dialect):
    text = io.StringIO()
    writer = csv.DictWriter(text, list(rows[0]), **dialect)
    writer.writeheader()
    writer.writerows(rows)
    Path("table.csv").write_bytes(text.getvalue().encode(encoding, "replace"))


def revised(cli, rows, *, status=0, **saving):
    save(rows, **saving)
    return cli("revise", "table.csv", "--update", "--json", status=status)


def test_only_the_changed_cells_make_a_batch_which_can_be_undone(cli, shelf):
    before, rows = shown(records.get(1)), exported(cli)
    assert list(rows[0]) == ["MARC#", *COLUMNS]
    rows[0] |= {"020$a": "9781861972712", "008/23": "o"}
    result = revised(cli, rows).json
    assert result["staged"] == 1
    assert set(shown(records.get(1))) - set(before) == {
        "020 ## $a 9781861972712 $q paper",
        FIXED[:27] + "o" + FIXED[28:],
    }
    cli("undo", result["batch"])
    assert shown(records.get(1)) == before


OWLS, HAWKS, EAGLES = "650 #0 $a Owls $x Behavior $z Ohio.", "650 #7 $a Hawks. $2 fast", "650 #0 $a Eagles $x Nests."


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        ({"650$a": "Owls | Falcons. | Eagles"}, [OWLS, "650 #7 $a Falcons. $2 fast", EAGLES]),
        ({"650$a": "Hawks. | Eagles"}, [HAWKS, EAGLES]),
        ({"650$a": "Eagles | Owls | Hawks."}, [EAGLES, OWLS, HAWKS]),
        ({"650$a": "Owls | Hawks. | Eagles | Kites."}, [OWLS, HAWKS, EAGLES, "650 #0 $a Kites."]),
        ({"650$x": "Behavior | | Eggs."}, [OWLS, HAWKS, "650 #0 $a Eagles $x Eggs."]),
        ({"650$a": "Owls | Eagles", "650$x": "Behavior | Nests."}, [OWLS, EAGLES]),
        ({"650$a": ""}, []),
    ],
)
def test_repeated_fields_come_back_with_what_was_not_shown(cli, shelf, cells, expected):
    rows = exported(cli)
    rows[0] |= cells
    revised(cli, rows)
    assert shown(records.get(1), "650") == expected


@pytest.mark.parametrize(
    "cells", [{"650$x": "Eggs."}, {"650$a": "Kites | Eagles"}, {"008/23": "online"}, {"020$a": "9.78186E+12"}]
)
def test_a_cell_that_is_not_plain_is_refused(cli, shelf, cells):
    rows = exported(cli)
    rows[0] |= cells
    ran = revised(cli, rows, status=3)
    assert ran.json["staged"] == 0
    assert "Row 2" in ran.err


def test_a_field_that_changed_meanwhile_is_a_conflict_or_stays(cli, shelf):
    rows = exported(cli)
    cli("stage", "edit", 1, 2)
    cli("edit", 2, "replace", "--tag", "245", "--find", "u", "--replacement", "U")
    cli("update", 2)
    rows[0]["245$a"], rows[1]["500$a"] = "Owls :", "A note."
    ran = revised(cli, rows, status=3)
    assert "Row 2: conflict: 245$a" in ran.err
    assert records.get(1).values("245", "a") == ["HiboUx et choUettes d'été :"]
    assert shown(records.get(2), "245", "500") == ["245 00 $a AUks", "500 ## $a A note."]


@pytest.mark.parametrize(
    "cells",
    [
        {"020$a": "9.78031E+12"},
        {"020$a": "9780310000000"},
        {"020$a": "9,78031E+12"},
        {"001": "123"},
        {"082$a": "598.97"},
        {"082$a": "598,97"},
        {"490$v": "4-Mar"},
        {"490$v": "03/04/2027"},
    ],
)
def test_a_damaged_number_is_no_correction(cli, shelf, cells):
    rows = exported(cli)
    rows[0] |= cells
    rows[1]["001"] = "12345678901234500"
    assert revised(cli, rows).json == NOTHING


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252", "mac-roman", "cp850", "ascii"])
@pytest.mark.parametrize(
    "dialect", [{}, {"delimiter": ";"}, {"delimiter": "\t", "lineterminator": "\r"}, {"lineterminator": "\n"}]
)
def test_a_table_saved_another_way_is_never_silently_misread(cli, shelf, encoding, dialect):
    before, rows = shown(records.get(1)), exported(cli)
    rows[1]["245$a"] = "Auks; or, pingouins à l'été" if encoding != "ascii" else "Auks; or, others"
    ran = revised(cli, rows, status=None, encoding=encoding, **dialect)
    assert shown(records.get(1)) == before
    if ran.status == 0:
        assert records.get(2).values("245", "a") == [rows[1]["245$a"]]
    else:
        assert encoding in ("mac-roman", "cp850")
        assert "character set" in ran.err
        assert records.get(2).values("245", "a") == ["Auks"]


def test_a_heading_that_becomes_another_loses_its_link_and_like_parts_are_not_guessed_at(cli):
    load(bib("Owls", "650 #0 $a Owls $x Food.", "650 #0 $a Owls $x Nests.", "650 #0 $a Floods. $0 sh1"))
    (row,) = exported(cli, "650$a")
    assert "two parts are alike" in revised(cli, [row | {"650$a": "Owls | Floods."}], status=3).err
    revised(cli, [row | {"650$a": "Owls | Owls | Zebras."}])
    assert shown(records.get(1), "650")[2] == "650 #0 $a Zebras."


def test_a_header_in_capitals_names_the_same_columns(cli, shelf):
    rows = [{name.upper(): cell for name, cell in row.items()} for row in exported(cli)]
    assert revised(cli, rows).json == NOTHING


def test_a_row_that_is_left_out_or_cut_off_loses_nothing(cli, shelf):
    exported(cli)
    before = records.fetch([1, 2])
    whole = Path("table.csv").read_bytes()
    for length in range(whole.index(b"\n") + 1, len(whole), 3):
        Path("table.csv").write_bytes(whole[:length])
        cli("revise", "table.csv", "--update", status=None)
        assert records.fetch([1, 2]) == before, whole[:length]


DATA = st.builds(
    Field.of,
    st.sampled_from(["020", "500", "650", "700"]),
    st.sampled_from(["  ", " 0", "1 "]),
    st.lists(
        st.tuples(st.sampled_from("aax2"), VALUES | st.sampled_from(["|", "=1", "-", "'", "007", "1e5"])),
        min_size=1,
        max_size=3,
    ),
)


def test_a_table_that_comes_back_untouched_changes_nothing(cli):
    @settings(max_examples=60)
    @given(st.lists(DATA, max_size=6), st.sampled_from(["table.csv", "table.xlsx"]))
    def check(fields, name):
        own = bib("Owls", FIXED)
        batch = load(own.with_fields([*own.fields, *fields]), on="add")
        if batch.added:
            cli("export", "--in-batch", batch.batch, "--columns", *COLUMNS, "LDR", "008", "6XX", "650^2", "-o", name)
            assert cli("revise", name, "--json").json == NOTHING

    check()
    assert records.count() > 20


@pytest.mark.parametrize(("sent", "saved"), [("csv", "csv"), ("csv", "xlsx"), ("xlsx", "xlsx"), ("xlsx", "ods")])
def test_nor_after_libreoffice_has_saved_it(cli, shelf, corpus, tool, tmp_path, sent, saved):
    with gzip.open(corpus / "volume/gpo-new.mrc.gz") as file:
        Path("some.mrc").write_bytes(b"".join(one.as_marc() for one in islice(pymarc.MARCReader(file), 300)))
    cli("import", "some.mrc", "--on-duplicate", "add", "--update")
    exported(
        cli,
        *COLUMNS,
        "LDR",
        "005",
        "008",
        "008/7-10",
        "010$a",
        "074$a",
        "086$a",
        "264$c",
        "830$v",
        name=f"table.{sent}",
    )
    profile = f"-env:UserInstallation=file://{tmp_path}/office"
    subprocess.run(
        [tool("soffice"), profile, "--headless", "--convert-to", saved, "--outdir", "back", f"table.{sent}"],
        check=True,
        capture_output=True,
    )
    assert cli("revise", f"back/table.{saved}", "--json").json == NOTHING


def test_a_list_of_items_comes_back_by_bar_code(cli, shelf):
    add_item(1, ItemValues(barcode="000123", price="12.50"))
    add_item(2, ItemValues(barcode="31234000000017", staff_note="Old"))
    cli("report", "items", "-o", "table.csv")
    assert cli("revise", "table.csv", "--json").json == NOTHING
    rows = [{name: row[name] for name in ("barcode", "price", "staff_note", "title")} for row in rows_of("table.csv")]
    rows[0]["price"], rows[1]["staff_note"] = "12.5", "Worn"
    result = revised(cli, rows).json
    assert [item.values.staff_note for item in items.numbered([1, 2])] == ["", "Worn"]
    assert result["staged"] == 1
    cli("change-items", "--items", 1, "--set", "staff_note=Mended", "--update")
    rows[0]["staff_note"] = "Torn"
    assert "conflict: staff_note" in revised(cli, rows, status=3).err
