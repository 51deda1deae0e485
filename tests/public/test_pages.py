"""The pages, in Chromium with no scripts; and what bounds a request."""

import re
import socket
import threading
from contextlib import closing, suppress
from pathlib import Path

import pytest
from making import FIXED, add_item, bib, iso, load
from playwright.sync_api import sync_playwright

from backoffice.catalog.items.item_values import ItemValues
from backoffice.public import serving
from backoffice.public.tally import Tally


@pytest.fixture(autouse=True)
def books():
    load(
        bib("Barn owls", FIXED, "099 ## $a 598.9 LEE", "100 1# $a Lee, Ann, $e author.", "650 #0 $a Owls $x Food."),
        bib("Owl pellets " + "w" * 90, "099 ## $a 598.8" + "8" * 60, "700 1# $a Lee, Ann", "490 0# $a Night ; $v 2"),
        *(bib(f"Owls {n}") for n in range(25)),
    )
    add_item(1, ItemValues(public_note="Signed"))
    add_item(2, ItemValues(status="In Repair"))


@pytest.mark.parametrize("width", [360, 1280])
def test_a_reader_finds_a_book_by_keyboard(served, tool, width):
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=tool("chromium"))
        page = browser.new_context(java_script_enabled=False, viewport={"width": width, "height": 700}).new_page()
        fetched = []
        page.on("request", lambda request: fetched.append(request.url))

        def follow(name):
            with page.expect_navigation():
                page.get_by_role("link", name=name).first.press("Enter")
            assert page.evaluate("document.documentElement.scrollWidth") <= width

        page.goto(served)
        for _ in range(4):
            page.keyboard.press("Tab")
        with page.expect_navigation():
            page.keyboard.type("owls\n")
        assert "27 titles" in page.inner_text("main")
        follow("Next page")
        assert "21 to 27 of 27 titles" in page.inner_text("main")
        assert page.locator("ol li").count() == 7
        follow("A copy is in")
        assert "Availability: A copy is in" in page.inner_text(".chosen")
        follow("Barn owls")
        assert "General Collection Signed 598.9 LEE In" in " ".join(page.inner_text("table").split())
        follow("See the shelf around it")
        assert "Barn owls" in page.inner_text("#here")
        follow("Owl pellets")
        assert "Not on the shelf" in page.inner_text("table")
        follow("Lee, Ann")
        assert "2 titles" in page.inner_text("main")
        assert all(address.startswith((served, "data:")) for address in fetched)


def test_a_slip_is_mended_and_searches_are_counted(web, cli):
    assert "These are for <strong>barn owls</strong>" in web.get("/search?q=bran owls").text
    web.application.extensions["tally"].close()
    assert [row["searches"] for row in cli("report", "statistics", "--json").json if row["kind"] == "Keyword"] == [1]


def test_an_address_lasts(web, cli):
    assert web.get("/record/1.ris").text.startswith("TY  - BOOK\r\nTI  - Barn owls\r\nAU  - Lee, Ann\r\nPY  - 2020")
    cli("merge", 2, 1, "--update")
    cli("stage", "remove", 3, "--update")
    assert web.get("/record/1.xml").location == "/record/2.xml"
    assert [web.get(f"/record/{n}").status_code for n in (2, 3, 99, 10**30)] == [200, 410, 404, 404]


@pytest.mark.parametrize("asked", ["q=" + "a" * 301, "q=a&page=501", "q=a&by=patron", "q=a&years=x", "q=a&sort=x"])
def test_a_request_out_of_bounds(web, asked):
    assert web.get(f"/search?{asked}").status_code == 400


def test_a_client_that_drips_its_request_is_dropped(monkeypatch):
    monkeypatch.setattr(serving, "PATIENCE_SECONDS", 0)
    with closing(Tally()) as tally:
        server = serving.server(tally, "127.0.0.1", 0)
        server.adj.channel_timeout = 600
        thread = threading.Thread(target=server.run, daemon=True)
        thread.start()
        with socket.create_connection(("127.0.0.1", int(server.effective_port)), timeout=0.1) as client:
            client.sendall(b"GET / HTTP/1.1\r\n")
            with pytest.raises(ConnectionError):
                for _ in range(300):
                    client.sendall(b"a")
                    with suppress(TimeoutError):
                        client.recv(1)
        server.trigger.pull_trigger(server.close)
        thread.join(30)


def test_a_port_that_is_taken(cli):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        assert "Choose another" in cli("serve", "--port", taken.getsockname()[1], status=1).err


def test_a_book_on_order_says_so_and_is_new_once_it_has_come(cli, web):
    Path("order.mrc").write_bytes(iso(bib("Awaited larks", "020 ## $a 9780306406157", "970 ## $a Staff $b 2")))
    cli("order", "order.mrc", "--update")
    assert "On order" in web.get("/search?q=larks").text
    assert "Awaited larks" not in web.get("/new").text
    cli("receive", "9780306406157", "B7")
    assert "Awaited larks" in web.get("/new").text


def test_readers_see_a_public_list_without_its_hidden_bibs_and_can_narrow_it(web, cli):
    for_children = FIXED[:26] + "j" + FIXED[27:]
    load(*(bib(f"Flight {n}", for_children, f"490 0# $a Wings ; $v {n}", f"521 0# $a {n}.5") for n in (10, 2)))
    cli("list", "Summer <b>", "--add", 28, 29, 1, 2)
    assert web.get("/list/1").status_code == 404
    assert "Summer" not in web.get("/").text
    cli("list", "Summer <b>", "--public")
    cli("stage", "hide", 2, "--update")
    assert '<a href="/list/1">Summer &lt;b&gt;</a>' in web.get("/").text

    def listed(query):
        return [int(one) for one in re.findall(r'href="/record/(\d+)"', web.get(f"/list/1?{query}").text)]

    assert listed("") == [28, 29, 1]
    assert listed("audience=children&sort=series") == [29, 28]
    assert listed("reading_level=2") == [29]
    assert "/list/1?audience=children" in web.get("/list/1").text
    assert web.get("/list/1?reading_level=x").status_code == 400
