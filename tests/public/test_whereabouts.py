"""Where readers and staff are told that a title stands, and whether it can be had."""

from pathlib import Path

import pytest
from browsing import counted_links, follow, links, listed, pages_from, titles_on, words
from making import FIXED, add_item, bib, happened, holdings, iso, load

from backoffice.catalog.items.item_values import ItemValues
from backoffice.store.models import CirculationClass, Filed


def assert_counts_are_true(web, address, depth=2):
    for link in counted_links(web.get(address)):
        name = link.address.rpartition("&")[2]
        if len(link.address) > len(address):  # It adds a filter.
            assert len(listed(web, link.address)) == link.count, (address, name)
            if depth > 1:
                assert_counts_are_true(web, link.address, depth - 1)


def test_a_moved_title_stands_where_its_copies_do(web, cli, corpus):
    cli("migrate", corpus.parent / "cases/destiny-three.mrk", "--update")
    standing = ["DVD OCE", "FIC BRA", "KIT 621.8 SIM"]
    assert [row["call_number"] for row in cli("report", "shelflist", "--json").json] == standing
    assert [row["call_number"] for row in cli("search", "amber", "--json").json] == ["FIC BRA"]
    for address in ("/search?q=amber", "/shelf/1", "/record/1"):
        assert "FIC BRA" in words(web.get(address))
        assert "[Fic]" not in words(web.get(address))
    assert listed(web, "/search?q=amber OR ocean OR kit&sort=call-number") == [2, 1, 3]


def test_the_shelf_has_each_place_once_and_a_position_outlasts_its_title(web, cli):
    load(*(bib(f"Book {n}", f"099 ## $a {100 + n // 3}") for n in range(40)))
    for number in range(1, 40):
        add_item(number, ItemValues())
        add_item(number, ItemValues(call_number="900" if number % 2 else ""))
    expected = [*range(1, 40), *range(1, 40, 2)]
    pages = list(pages_from(web, "/shelf"))
    assert [number for page in pages for number in titles_on(page)] == expected
    backwards = list(pages_from(web, pages[-1].request.full_path, "prev"))
    assert [number for page in reversed(backwards) for number in titles_on(page)] == expected
    onward = next(link.address for link in links(pages[0]) if link.text == "Further right")
    cli("stage", "hide", titles_on(pages[0])[-1], "--update")
    assert titles_on(web.get(onward)) == titles_on(pages[1])
    assert web.get("/shelf/40").status_code == 404
    assert titles_on(web.get("/shelf?at=900"))[8:10] == [1, 3]


def test_a_further_copy_stands_with_the_first_and_volumes_are_in_order(web, cli):
    load(bib("Owls"))
    add_item(1, ItemValues(call_number="FIC OWL", volume="v.10"))
    cli("add-item", 1, "--set", "volume=v.2", "--update")
    assert "FIC OWL v.2 In General Collection FIC OWL v.10 In" in words(web.get("/record/1"))


def test_a_library_that_keeps_no_items_shelves_its_bibs(web):
    load(bib("Owls", "099 ## $a 598"), bib("Bats", "099 ## $a 599"))
    assert titles_on(web.get("/shelf/2")) == [1, 2]
    assert "Look for it under 598." in words(web.get("/record/1"))


def test_new_arrivals_go_by_copies(web, cli):
    load(bib("Old"), bib("New"), bib("Only described"), bib("E-book", "856 40 $u https://example.org/e"))
    Filed.update(acquired="2001-01-01").where(Filed.id == 1).execute()
    add_item(2, ItemValues(barcode="B2"))
    assert listed(web, "/new") == [4, 2]
    add_item(1, ItemValues())
    cli("withdraw", "--barcode", "B2", "--update")
    assert listed(web, "/new") == [4, 1]


def test_each_count_is_the_length_of_its_list(web):
    load(
        *(bib(f"Owls {n}", FIXED, f"001 o{n}") for n in range(4)),
        bib("Owls online", "856 40 $u https://example.org/o"),
        bib("Owls in part", "773 0# $w o0"),
        holdings("004 o3", "852 ## $b Staff"),
    )
    add_item(1, ItemValues(barcode="B1", location="Staff"))
    add_item(1, ItemValues(barcode="B2"))
    add_item(2, ItemValues(barcode="B3", location="Staff"))
    add_item(3, ItemValues(barcode="B4", hidden="yes"))
    happened("loan", "B1")
    assert_counts_are_true(web, "/search?q=owls")
    by_availability = {
        value: sorted(listed(web, f"/search?q=owls&availability={value}"))
        for value in ("in", "out", "online", "held", "none")
    }
    assert by_availability == {"in": [1, 2, 6], "out": [], "online": [5], "held": [4], "none": [3]}
    narrowed = follow(web, follow(web, web.get("/search?q=owls"), "A copy is in"), "Staff")
    assert titles_on(narrowed) == [2]
    assert sorted(titles_on(follow(web, narrowed, "Remove Availability"))) == [1, 2, 4, 6]


def test_a_serial_is_held_by_its_holdings(web, cli):
    held = holdings("004 s1", "852 ## $b Staff $h PER POND", "856 40 $u https://example.org/p", "866 41 $a v.1-9")
    load(bib("Pond quarterly", "001 s1"), held, bib("Other"))
    add_item(3, ItemValues())
    assert "Library has it Online Book · PER POND" in words(web.get("/search?q=pond"))
    page = web.get("/record/1")
    assert "Staff PER POND Library has: v.1-9" in words(page)
    assert [link.text for link in links(page, "https:")] == ["Open it online (example.org)"]
    assert titles_on(follow(web, page, "See the shelf")) == [1]
    assert [row["call_number"] for row in cli("search", "pond", "--json").json] == ["PER POND"]


def test_a_copy_that_is_not_lent_is_for_use_in_the_library(web):
    load(bib("Atlas"), bib("Almanac"))
    add_item(1, ItemValues(circulation_class=CirculationClass.get(days=0).name))
    add_item(2, ItemValues(status="Non-circulating"))
    for address in ("/record/1", "/search?q=atlas", "/record/2"):
        assert "Use in the library" in words(web.get(address))


@pytest.mark.parametrize("call_number", ["", "QQ77 OWN"])
def test_what_readers_cannot_see_they_cannot_find(web, cli, call_number):
    load(bib("Owls", "099 ## $a QQ77 BIB"))
    add_item(1, ItemValues(barcode="31234000077", accession="A0000077", call_number=call_number))
    asked = ["q=31234000077", "q=A0000077", "q=QQ77&by=call-number"]
    assert [listed(web, f"/search?{query}") for query in asked] == [[1]] * 3
    cli("withdraw", "--barcode", "31234000077", "--update")
    assert [listed(web, f"/search?{query}") for query in asked] == [[]] * 3
    assert "QQ77" not in words(web.get("/search?q=owls"))
    assert len(cli("search", "31234000077", "--json").json) == 1


def test_a_location_that_only_a_request_has_is_not_counted(web, cli):
    load(bib("Owls"))
    add_item(1, ItemValues())
    Path("order.mrc").write_bytes(iso(bib("Wanted owls", "020 ## $a 9780306406157", "970 ## $a Staff $b 1")))
    cli("order", "order.mrc", "--request", "--update")
    assert "Staff" not in words(web.get("/search?q=owls"))
    assert listed(web, "/search?q=owls&location=Staff") == []


@pytest.mark.parametrize(
    ("address", "status", "said"),
    [
        ("/search?q=owls&page=2", 404, "this list has 1 page."),
        ("/search?q=owls&page=x", 400, "numbered from 1"),
        ("/search?q=owls&sort=x", 400, "cannot be sorted by “x”"),
        ("/search?q=owls&audience=x", 400, "Audience cannot be “x”"),
        ("/search?q=owls&location=99", 400, "no such location"),
        ("/record/9", 404, "no title with the number 9"),
        ("/list/9", 404, "no such list"),
        ("/heading/author?key=x", 404, "No title in the catalog has that heading"),
        ("/browse/x", 404, "The kinds are"),
        ("/shelf?side=up", 400, "left or right"),
        ("/nowhere", 404, "no page at that address"),
    ],
)
def test_a_bad_address_says_what_is_wrong(web, address, status, said):
    load(bib("Owls"))
    page = web.get(address)
    assert page.status_code == status
    assert said in words(page)


@pytest.mark.parametrize("typed", ["the amebr lantren", "the amber lanntren", "teh ambre lantern", "the ember lantren"])
def test_two_slips_in_one_title_are_mended(web, typed):
    load(bib("The amber lantern"), bib("An ember"), bib("Ambers and embers"))
    assert titles_on(web.get(f"/search?q={typed}")) == [1]
