"""The lending desk: its rules, rosters, reports, notices and screen."""

import io
from datetime import date, timedelta
from pathlib import Path

import pypdf
import pytest
from driving import menu
from mailbox_server import mailbox
from making import add_item, bib, load, patron, shown

from backoffice.catalog import records
from backoffice.catalog.items import circulation, items
from backoffice.catalog.items.item_values import ItemValues
from backoffice.catalog.lending import borrowers, desk, holds, loans
from backoffice.catalog.lending.scans import DeskSitting
from backoffice.catalog.library import loan_rules
from backoffice.errors import UserError
from backoffice.screens.lending import desk as desk_screen
from backoffice.store import access, bulk
from backoffice.store.models import Event, Staff, TitleHold
from backoffice.store.opening import catalog_path

ROSTER = """Student ID,Last Name,First Name,Grade,Homeroom,Email,Password
P1,Testa,Ana,4,Room 12,ana@example.org,hunter2
P2,Probe,Ben,5,Room 9,,hunter3
P3,de la Cruz,Ana Sofía,5,Room 9,nobody@example.org,hunter4
"""
ANA, BEN, SOFIA = 3, 4, 5


def day(offset):
    return (date.today() + timedelta(offset)).isoformat()


def roster(cli, text, *words, status=0):
    Path("roster.csv").write_text(text)
    return cli("import", "roster.csv", "--patrons", "--update", *words, status=status)


@pytest.fixture(autouse=True)
def library(cli):
    load(bib("Owls"), bib("Bats"))
    for marc_number, barcode in ((1, "B1"), (1, "B2"), (2, "B3")):
        add_item(marc_number, ItemValues(barcode=barcode))
    add_item(2, ItemValues(barcode="R1", location="Reference"))
    roster(cli, ROSTER)


def earlier(cli, *rows):
    """Events of the past: each is its kind, bar code, days ago, card and due date."""
    lines = [f"{kind},{barcode},{day(-ago)} 10:00,{card},{due}" for kind, barcode, ago, card, due in rows]
    cli("events", "-", stdin="\n".join(["event,item,time,patron,due", *lines]).encode())


def answers(cli, *words, status=0):
    return [(row["due"], row["refused"]) for row in cli(*words, "--json", status=status).json]


def test_a_class_has_its_days_and_renewals(cli):
    cli("table", "circulation-class", "Two Weeks", "--days", 10, "--renewals", 1)
    assert answers(cli, "lend", "P1", "B1") == [(day(10), None)]
    assert answers(cli, "renew", "B1") == [(day(20), None)]
    assert answers(cli, "renew", "B1", status=3) == [(None, "It has been renewed 1 time, which is the limit.")]
    assert answers(cli, "renew", "B1", "--override") == [(day(30), None)]
    assert "renewal of item 1" in cli("report", "audit").out
    assert answers(cli, "lend", "P1", "B2", "--due", day(3)) == [(day(3), None)]
    assert "whole number" in cli("table", "circulation-class", "Two Weeks", "--days", "two", status=1).err


@pytest.mark.parametrize(
    ("closed", "term_ends", "due"),
    [
        ("", "", "2099-01-17"),
        ("Sat, Sundays", "", "2099-01-19"),
        ("Sat, 01-18; 2099-01-19 to 2099-01-25", "", "2099-01-26"),
        ("Sun", "2099-01-11", "2099-01-10"),
        ("", "2001-01-01", "2099-01-17"),
    ],
)
def test_a_due_date_passes_over_closed_days_and_ends_with_the_term(closed, term_ends, due):
    assert str(loan_rules.due_date(date(2099, 1, 3), 14, closed, term_ends)) == due


@pytest.mark.parametrize("setting", ["closed_days=Funday", "closed_days=13-45", "loan_limits=Pupil", "term_ends=soon"])
def test_a_setting_that_cannot_be_read_is_refused(cli, setting):
    assert cli("defaults", setting, status=1).err


def test_what_is_refused_and_can_be_overridden(cli):
    cli("defaults", "loan_limits=Teacher=9, 1")
    cli("lend", "P1", "B1")
    refusals = [refusal for _, refusal in answers(cli, "lend", "P2", "B1", "R1", "B9", "B2", "B3", status=3)]
    assert refusals == [
        "It is lent to Testa, Ana (Room 12).",
        "It is not for loan.",
        "No item has this bar code.",
        None,
        "The patron has reached the limit of 1 loan.",
    ]
    cli("lend", "P2", "B1", "R1", "--override")
    assert [row["barcode"] for row in cli("report", "loans", "--patron", "P2", "--json").json] == ["R1", "B1", "B2"]
    assert not loans.of_patron(ANA)


def test_holds_are_filled_in_order(cli):
    cli("lend", "P1", "B1", "B2")
    assert "no. 1 in line" in cli("hold", "P2", 1).out
    assert "no. 2 in line" in cli("hold", "P3", 1).out
    assert "is waiting for it" in cli("renew", "B1", status=3).out
    assert "Hold it for Probe, Ben" in cli("return", "B2").out
    assert "Hold it for de la Cruz, Ana Sofía" in cli("return", "B1").out
    assert "It is held for Probe" in cli("lend", "P1", "B2", status=3).out
    assert [row["state"] for row in cli("report", "holds", "--json").json] == ["ready", "ready"]
    cli("lend", "P2", "B2")
    cli("hold", "P3", 1, "--cancel")
    assert "Shelve it" in cli("return", "B1").out
    assert (holds.every(), items.with_barcode("B1").values.status) == ([], "Available")


def test_a_hold_on_a_copy_waits_for_that_copy_and_one_on_a_title_survives_a_merge(cli):
    cli("lend", "P1", "B1", "B2", "B3")
    cli("hold", "P2", "--copy", "B2")
    cli("hold", "P3", 2)
    assert "Hold it" not in cli("return", "B1").out
    cli("merge", 1, 2, "--update")
    assert [row["alerts"] for row in cli("return", "B2", "B3", "--json").json] == [
        ["Hold it for Probe, Ben (Room 9)."],
        ["Hold it for de la Cruz, Ana Sofía (Room 9)."],
    ]


@pytest.mark.parametrize(
    "scan",
    [
        lambda: desk.lend(BEN, "B2"),
        lambda: desk.lend(SOFIA, "B1", is_override=True),
        lambda: desk.take_in("B1"),
        lambda: desk.renew("B1", is_override=True),
        lambda: desk.count_use("B3"),
    ],
)
def test_any_scan_is_taken_back_whole(cli, scan):
    def state():
        rows = [list(model.select().tuples()) for model in (Event, TitleHold)]
        return rows, items.of_bibs([1, 2]), cli("report", "figures", "--json").json

    cli("lend", "P1", "B1")
    cli("hold", "P2", 1)
    before, answer = state(), scan()
    assert state() != before
    desk.take_back(answer)
    assert state() == before


def test_a_scan_is_not_taken_back_after_another(cli):
    answer = desk.lend(ANA, "B1")
    cli("return", "B1")
    with pytest.raises(UserError, match="since"):
        desk.take_back(answer)


def test_next_years_roster_updates_and_lists_who_has_left(cli):
    assert b"hunter" not in catalog_path().read_bytes()
    cli("lend", "P2", "B1")
    ran = roster(cli, "Name;Barcode;Class\nAna Testa;P1;Room 14\nde la Cruz, Ana Sofía;P3;Room 9\nCher;P4;\n", "--json")
    assert [ran.json[key] for key in ("added", "overlaid", "unchanged")] == [1, 2, 1]
    assert [left["card"] for left in ran.json["left"]] == ["P2"] and "card P2, 1 loan" in ran.err
    assert borrowers.get(ANA)[1:6] == ("Testa, Ana", "P1", "Room 14", "Patron", "ana@example.org")
    cli("undo", ran.json["batch"])
    assert (borrowers.get(ANA).group, len(borrowers.every())) == ("Room 12", 3)


def test_a_roster_does_not_give_one_card_to_two_people(cli):
    ran = roster(cli, "Card,Name\nP1,Zed Other\nP7,Al One\nP7,Bo Two\n,No Card\nP8,\n", "--json", status=3)
    assert [ran.json[key] for key in ("added", "overlaid", "held", "errors")] == [1, 0, 1, 3]
    assert "no column for the card" in roster(cli, "Name,Zork\nAl One,1\n", status=1).err
    roster(cli, "Name,Zork\nAl Three,9\n", "--column", "Zork=card")


def test_a_roster_that_has_lost_its_zeros_still_finds_its_patrons_and_not_their_sisters(cli):
    roster(cli, 'Card,Name\n004101,"Brown, Noah"\n004102,"Lee, Christopher J."\n')
    ran = roster(cli, "Card,Name,Group\n4101,Olivia Brown,1\n4102,Chris Lee,2\n4103,Di New,3\n", "--json", status=3)
    assert [ran.json[key] for key in ("added", "overlaid", "held")] == [1, 1, 1]
    assert borrowers.with_card("004103").name == "New, Di"
    assert (borrowers.with_card("004101").name, borrowers.with_card("004102").group) == ("Brown, Noah", "2")


def test_moved_loans_that_have_come_back_or_find_no_patron(cli):
    rows = ["Elk,M1,Al Roe,10/3/2026,Returned", "Fox,M2,4107,10/3/2026,", "Gnu,M3,Mrs. Park,10/3/2026,"]
    Path("list.csv").write_text("\n".join(["Title,Barcode,Borrower,Due date,Status", *rows]))
    cli("migrate", "list.csv", "--update", status=None)
    assert "just one patron: Mrs. Park." in roster(cli, "Card,Name\n004107,Bo Kim\n").err
    assert {loan.item.title: bool(loan.patron) for loan in loans.every()} == {"Fox": True, "Gnu": False}


def test_a_hold_that_nothing_could_fill_is_refused(cli):
    cli("lend", "P1", "B3")
    assert "Renew it instead" in cli("hold", "P1", 2, status=1).err
    assert "not for loan" in cli("hold", "P2", "--copy", "R1", status=1).err
    cli("hold", "P2", 2)
    assert "already" in cli("hold", "P2", "--copy", "B3", status=1).err


@pytest.mark.parametrize(("unknown", "stays_open"), [("4103", False), ("Zed", False), ("004199", False), ("B9", True)])
def test_what_may_be_another_card_closes_the_patron(unknown, stays_open):
    sitting = DeskSitting()
    sitting.open(borrowers.get(ANA)._replace(card="004107"))
    assert sitting.scan_item(unknown).refusal
    assert bool(sitting.patron) == stays_open


async def test_a_loan_is_not_taken_back_in_the_place_of_a_hold():
    async with menu() as keys:
        await keys.press("v")
        await scan(keys, "P1")
        await scan(keys, "B1")
        await keys.press("ctrl+n", *"bats", "enter", "ctrl+z")
        await keys.sees("nothing has been taken back")
    assert len(loans.of_patron(ANA)) == 1


def test_the_roster_of_the_cases(cli, corpus):
    cli("import", corpus.parent / "cases/roster.csv", "--patrons", "--update")
    assert borrowers.with_card("P1002")[1:4] == ("Probe, Ben", "P1002", "Room 14")


def test_cards_are_printed_as_labels(cli):
    cli("labels", "--cards", "--group", "room 9", "-o", "cards.pdf")
    text = pypdf.PdfReader(io.BytesIO(Path("cards.pdf").read_bytes())).pages[0].extract_text()
    assert "Probe, Ben (Room 9)" in text and "P3" in text and "Testa" not in text


def test_overdues_by_group_as_a_list_and_as_slips(cli):
    earlier(cli, ("loan", "B1", 20, "P1", day(-6)), ("loan", "B2", 20, "P2", day(-6)), ("loan", "B3", 1, "P2", day(0)))
    listed = cli("report", "loans", "--overdue", "--json").json
    assert [(row["group"], row["barcode"]) for row in listed] == [("Room 9", "B2"), ("Room 12", "B1")]
    assert len(cli("report", "loans", "--group", "Room 9", "--json").json) == 2
    assert cli("report", "overdue-slips").out.count("Please bring this back") == 2
    assert f"Due {day(-6)}, overdue  B2  Owls" in cli("patron", "P2").out
    assert "6 days overdue" in cli("return", "B1").out


def test_a_notice_is_mailed_once_for_each_step(cli, tmp_path, monkeypatch):
    earlier(cli, ("loan", "B1", 20, "P1", day(-3)), ("loan", "B2", 20, "P2", day(-3)), ("loan", "B3", 9, "P3", day(-3)))
    with mailbox(tmp_path, monkeypatch) as box:
        cli("night")
        cli("defaults", "notice_days=1 2 7")
        first = cli("night", status=3).out
        cli("night", status=3)
        assert [(mail["To"], "Owls" in mail.get_content()) for mail in box] == [("ana@example.org", True)]
        cli("defaults", "notice_days=1 2 3")
        cli("night", status=3)
    assert len(box) == 2
    assert "1 borrower has overdue loans and no e-mail" in first and "nobody@" not in first


def named_events():
    return bulk.tuples(Event.select(Event.item, Event.kind).where(Event.patron.is_null(False)).order_by(Event.id))


def test_a_returned_loan_forgets_its_borrower(cli):
    past = [("loan", "B1", 60, "P1", ""), ("return", "B1", 30, "", ""), ("loan", "B1", 30, "P2", "")]
    past += [("hold", "B2", 70, "P1", ""), ("loan", "B2", 60, "P1", ""), ("return", "B2", 50, "", "")]
    past += [("hold", "B2", 40, "P3", ""), ("loan", "B3", 60, "P1", ""), ("return", "B3", 29, "", "")]
    earlier(cli, *past)
    figures = cli("report", "figures", "--begin", day(-90), "--json").json
    cli("night")
    assert named_events() == [(1, "loan"), (2, "hold"), (3, "loan")]
    assert [hold.patron for hold in holds.every()] == [SOFIA] and circulation.loans_of(BEN) == [1]
    earlier(cli, *past)
    assert cli("report", "figures", "--begin", day(-90), "--json").json == figures


def test_a_library_can_keep_its_history(cli):
    cli("defaults", "forget_borrowers_after=")
    earlier(cli, ("loan", "B1", 600, "P1", ""), ("return", "B1", 590, "", ""))
    assert loans.forget_borrowers() == 0


def test_an_erased_patron_leaves_no_hold_group_or_address(cli):
    cli("lend", "P1", "B1")
    cli("return", "B1")
    cli("hold", "P1", 2)
    cli("stage", "remove", ANA, "--update")
    stored = catalog_path().read_bytes()
    assert not TitleHold.select().exists() and not any(trace in stored for trace in (b"Testa", b"ana@", b"Room 12"))
    cli("check")


def test_a_volunteer_lends_and_returns_and_changes_nothing_else(cli, monkeypatch):
    bulk.insert([Staff.user, Staff.role, Staff.patrons], [("ann", "administrator", True), ("vi", "volunteer", False)])
    monkeypatch.setattr(access, "unix_user", lambda: "vi")
    cli("lend", "P1", "B1")
    cli("renew", "B1")
    cli("return", "B1")
    for words in (["lend", "P1", "R1", "--override"], ["hold", "P1", 1], ["withdraw", "--barcodes", "B1"], ["undo", 1]):
        assert "volunteer" in cli(*words, status=1).err
    assert "may not see patrons" in cli("report", "loans", status=1).err
    monkeypatch.setattr(access, "unix_user", lambda: "somebody")
    assert "read-only" in cli("lend", "P1", "B1", status=1).err


def test_a_periods_figures(cli):
    load(bib("Elk", "008 200101s1970    xxu    j      000 1 eng d"))
    add_item(6, ItemValues(barcode="E1", acquired="2020-03-05"))
    add_item(6, ItemValues(barcode="E2", acquired="2019-01-01", status="Withdrawn", withdrawn="2020-04-01"))
    rows = "loan,E1,2020-03-06,P1\nreturn,E1,2020-03-07,\nloan,E1,2020-03-08,P1\nreturn,E1,2020-05-01,\n"
    cli("events", "-", stdin=f"event,item,time,patron\n{rows}".encode())

    def figures(*words):
        listed = cli("report", "figures", "--year", 2020, *words, "--json").json
        return {row["name"]: [value for value in list(row.values())[2:] if value is not None] for row in listed}

    march, year = figures("--month", 3), figures()
    assert [march[name] for name in ("All", "Fiction", "Added", "Withdrawn")] == [[1, 2, 2], [1, 2, 2], [1, 1], [0, 0]]
    assert [year[name] for name in ("All", "Withdrawn", "Active borrowers", "Elk")] == [[1, 1, 2], [1, 1], [1], [2]]
    assert [row["barcode"] for row in cli("report", "weeding", "--published-before", 1980, "--json").json] == ["E1"]


async def scan(keys, *codes):
    await keys.press(*(key for code in codes for key in (*code, "enter")))


async def test_a_class_at_the_desk_by_scans_typed_ahead(cli, monkeypatch):
    earlier(cli, ("loan", "B1", 20, "P1", day(-6)))
    cli("change-items", "--barcodes", "B1", "--set", "return_message=Check the map", "--update")
    async with menu() as keys:
        bells = []
        monkeypatch.setattr(keys.terminal, "bell", lambda: bells.append(1))
        await keys.press("v")
        await scan(keys, "B1")
        await keys.sees("RETURNED Owls", "6 days overdue", "Check the map")
        await scan(keys, "P1", "R1", "9999", "B2", "P2", "B1", "B3")
        await keys.sees("LENT Bats", f"Due {day(14)}", "Probe, Ben (Room 9): 2 loans", "6 scans, 3 to look at")
        await keys.press("ctrl+z")
        await scan(keys, "R1")
        await keys.sees("NOT DONE", "It is not for loan.")
        await keys.press("f10")
        await scan(keys, "P2", "B2")
    assert len(bells) == 4
    assert [(row["card"], row["barcode"]) for row in cli("report", "loans", "--json").json] == [
        ("P2", "R1"),
        ("P2", "B1"),
    ]


async def test_a_name_a_hold_and_a_lost_book_at_the_desk(cli, monkeypatch):
    cli("lend", "P1", "B1")
    async with menu() as keys:
        await keys.press("v")
        await scan(keys, "ana")
        await keys.type("tes", "enter", "ctrl+n", *"bats", "enter")
        await keys.sees("Hold, no. 1 in line Bats")
        await keys.press("f9", *"lost", "enter", "y")
        await keys.sees("Lost Owls B1")
        monkeypatch.setattr(desk_screen, "_IDLE_SECONDS", -1)
        keys.terminal.pages[-1]._close_if_idle()
        await scan(keys, "B1")
        await keys.sees("RETURNED", "It was missing, and is now found.")
    assert (items.with_barcode("B1").values.status, loans.of_patron(ANA)) == ("Available", [])


async def test_the_plain_form_leaves_the_rest_of_a_record_alone(cli):
    load(patron("P9", "Quixley $h Ann $m B. $d 1970", "500 ## $a Kept"))
    async with menu() as keys:
        await keys.type("jquix", "f5", "down", *"Staff", "enter", "ctrl+n", *"Jo Fox", "down", "down", *"P9", "enter")
        await keys.sees("Quixley, Ann B. has that card.")
        await keys.type("P10", "enter")
    assert shown(records.get(6), "100", "300", "500") == [
        "100 ## $a Quixley $h Ann $m B. $d 1970",
        "300 ## $a Staff",
        "500 ## $a Kept",
    ]
    assert borrowers.with_card("P10").name == "Fox, Jo"


async def test_a_roster_on_the_screen(cli):
    Path("next.csv").write_text("Card,Name\nP1,Ana Testa\nP5,Jo Fox\n")
    async with menu() as keys:
        await keys.press("j", "f9", *"roster", "enter")
        await keys.type("next.csv", "enter", "enter")
        await keys.sees("2 patrons are not in this roster", "Probe, Ben")
        await keys.press("escape", "u")
    assert borrowers.with_card("P5").name == "Fox, Jo"
