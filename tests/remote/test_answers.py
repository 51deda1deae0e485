"""What is typed, what a target is asked, and what is made of its answer."""

import asyncio
import time
from email.utils import formatdate
from types import SimpleNamespace

import pytest
from driving import menu
from mailbox_server import free_port
from making import bib, raw
from sru_server import Reply, answering, diagnostic, page
from zebra_server import zebra

from backoffice.catalog.progress import Progress
from backoffice.errors import UserError
from backoffice.remote import lookups, queries, sru, z3950
from backoffice.remote.targets import TARGETS, Target

ISBN = "9780306406157"
OWLS = bib("Owls", "001 1", f"020 ## $a {ISBN}")
FOUND = Reply(page(1, OWLS))
OUT_OF_RANGE = diagnostic(61, "First record position out of range")
GARCIA, HINDI = "Garci\u0301a", "हिन्दी"


@pytest.fixture
def waits(monkeypatch):
    """The seconds that it would have slept."""
    slept = []
    monkeypatch.setattr(sru, "time", SimpleNamespace(sleep=slept.append, time=time.time, monotonic=time.monotonic))
    return slept


def looked_up(address, *texts, pages=1, **choices):
    with lookups.LookupPool([Target("Own", address, pause=0, **choices)]) as desk:
        found = [desk.look_up(queries.typed(text)) for text in texts]
        desk.wait_for(found[-1], Progress())
        for _ in range(1, pages):
            desk.more(found[-1])
            desk.wait_for(found[-1], Progress())
    return found


@pytest.mark.parametrize(
    ("text", "terms"),
    [
        ("2001-1114", [("lccn", "2001001114")]),
        ("2001-1113", [("issn", "2001-1113"), ("lccn", "2001001113")]),
        ("1932-6203", [("issn", "1932-6203")]),
        ("n 78-890351", [("lccn", "n78890351")]),
        ("75-425165//r75", [("lccn", "75425165")]),
        ("306406152", [("isbn", ISBN), ("isbn", "0306406152")]),
        ("SBN 306-40615-2", [("isbn", ISBN), ("isbn", "0306406152")]),
        ("ISBN-13: 978-0-306-40615-7 (pbk.)", [("isbn", ISBN), ("isbn", "0306406152")]),
        ("9/11 commission report", [("title", "9/11 commission report")]),
        ("TCP/IP illustrated / Stevens", [("title", "TCP/IP illustrated"), ("author", "Stevens")]),
        ("50-50 / Lee", [("title", "50-50"), ("author", "Lee")]),
        ("/Lee", [("author", "Lee")]),
    ],
)
def test_what_is_typed(text, terms):
    assert list(queries.typed(text).terms) == terms


@pytest.mark.parametrize(
    "failure",
    [
        *(Reply(page(total, refusal=OUT_OF_RANGE)) for total in (None, 0, 1)),
        Reply(page(0, refusal=diagnostic(2, "System temporarily unavailable"))),
        Reply(status=429),
        Reply(status=503),
    ],
)
def test_a_failure_of_one_request_in_three_is_not_noticed(failure):
    with answering(lambda request: failure if request.number % 3 == 1 else FOUND) as server:
        found = looked_up(server.address, *[ISBN] * 6)
    assert [(len(one.found["Own"]), one.problems) for one in found] == [(1, {})] * 6


@pytest.mark.parametrize("as_date", [False, True])
def test_retry_after_is_waited_for(waits, as_date):
    busy = Reply(
        status=429, headers=[("Retry-After", formatdate(time.time() + 200, usegmt=True) if as_date else "200")]
    )
    with answering(lambda request: busy if request.number == 1 else FOUND) as server:
        assert lookups.ask(Target("Own", server.address, patience=300), queries.typed(ISBN)).total == 1
    assert waits == [pytest.approx(200, abs=100)]


@pytest.mark.parametrize(
    ("reply", "requests", "said"),
    [
        (Reply(page(1, refusal=OUT_OF_RANGE)), 3, "First record position out of range"),
        (Reply(status=429), 3, "429 Too Many Requests"),
        (Reply(status=429, headers=[("Retry-After", "3600")]), 1, "left for 3600 seconds"),
        (Reply(page(0, refusal=diagnostic(10, "Query syntax error", "at 4")), 400), 1, "Query syntax error: at 4"),
        (Reply(page(1, "<dc><title>Owls</title></dc>")), 1, "finds 1 record, but sends none in MARC"),
        (Reply(page(1, diagnostic(67, "Not in this schema"))), 1, "withheld 1 record: Not in this schema"),
    ],
)
def test_could_not_ask_is_never_not_found(cli, waits, reply, requests, said):
    with answering(lambda _: reply) as server:
        ran = cli("fetch", ISBN, "--target", server.address, "--json", status=1)
    assert (ran.json["not_found"], ran.json["not_asked"], len(server.requests)) == ([], [ISBN], requests)
    assert said in ran.err
    assert "not found" not in ran.err


def test_a_server_that_gives_61_for_no_hits(cli, waits):
    with answering(lambda _: Reply(page(0, refusal=OUT_OF_RANGE))) as server:
        said = cli("fetch", ISBN, "--target", server.address, "--json", status=1).json
    assert (said["not_found"], said["not_asked"], len(server.requests)) == ([ISBN], [], 2)


async def test_the_screen_says_not_found_only_if_every_target_answered():
    for name in list(TARGETS.every()):
        TARGETS.put(name, Target(name, f"http://127.0.0.1:{free_port()}/", active=name == "LC"))
    with answering(lambda _: Reply(page(0))) as server:
        TARGETS.put("Own", Target("Own", server.address))
        async with menu() as keys:
            await keys.type(f"y{ISBN}", "enter")
            while "asking" in await keys.screen():
                await asyncio.sleep(0.05)
            await keys.sees(f"{ISBN}: COULD NOT ASK LC")


def test_surrogate_diagnostics_count_as_positions():
    hits = [diagnostic(64, "Record unavailable") if at in (2, 5) else bib(f"Owls {at}") for at in range(13)]

    def reply_to(request):
        start = int(request.parameters["startRecord"]) - 1
        return Reply(page(len(hits), *hits[start : start + 10]))

    with answering(reply_to) as server:
        (lookup,) = looked_up(server.address, "owls", pages=3)
    assert [request.parameters["startRecord"] for request in server.requests] == ["1", "11"]
    assert [one.record.fields for one in lookup.found["Own"]] == [
        hit.fields for hit in hits if not isinstance(hit, str)
    ]
    assert lookup.problems == {"Own": "It withheld 2 records: Record unavailable."}


def test_a_server_that_ignores_the_start_gives_no_candidate_twice():
    with answering(lambda _: Reply(page(5, OWLS))) as server:
        (lookup,) = looked_up(server.address, "owls", pages=2)
    assert (len(server.requests), len(lookup.found["Own"])) == (2, 1)


@pytest.fixture(scope="module")
def z_server(tool, tmp_path_factory):
    with zebra(tmp_path_factory.mktemp("zebra"), tool, [OWLS, bib(GARCIA, "001 2")]) as address:
        yield address


@pytest.mark.parametrize("word", [GARCIA, HINDI, "می\u200cخواهم", "l’été"])
def test_z3950_words_stay_whole(word):
    assert z3950.pqf(queries.typed(f"{word},"), Target("", "")).decode() == f'@attr 1=4 "{word}"'


def test_z3950_finds_a_decomposed_word(z_server):
    assert lookups.ask(Target("Own", z_server), queries.typed(GARCIA)).total == 1


def test_a_refused_z3950_connection_counts_as_a_failure(tool):
    tool("zoomsh")
    said = [one.problems["Own"] for one in looked_up(f"127.0.0.1:{free_port()}/db", *[ISBN] * 4)]
    assert said == [*["It cannot be reached: connect failed."] * 3, "It has failed several times, and was not asked."]


def test_a_z3950_search_has_a_longest_length(z_server):
    with pytest.raises(UserError, match="too long"):
        lookups.ask(Target("Own", z_server), queries.typed("owls " * 1000))


def test_a_z3950_schema(z_server):
    (in_xml,) = looked_up(z_server, ISBN, schema="marcxml")
    assert b"<datafield" in in_xml.found["Own"][0].reading.original
    (refused,) = looked_up(z_server, ISBN, schema="unimarc")
    assert "syntax" in refused.problems["Own"]


@pytest.mark.parametrize(
    ("charset", "word", "sent"),
    [
        ("MARC-8", "García", b"Garc\xe2ia"),
        ("Latin 1", GARCIA, b"Garc\xeda"),
        ("Windows-1251", "мир", b"\xec\xe8\xf0"),
    ],
)
def test_the_schema_and_query_character_set_are_chosen(cli, charset, word, sent):
    with answering(lambda _: FOUND) as server:
        cli("target", "Own", f"{server.address}?key=1", "--schema", "MARC21-xml", "--query-charset", charset)
        lookups.ask(TARGETS.get("Own"), queries.typed(word))
    asked = server.requests[0].parameters
    assert (asked["key"], asked["recordSchema"]) == ("1", "MARC21-xml")
    assert asked["query"].encode("latin-1") == b'dc.title="%s"' % sent
    assert z3950.pqf(queries.typed(word), TARGETS.get("Own")) == b'@attr 1=4 "%s"' % sent


def test_a_word_that_the_character_set_lacks_is_not_sent_garbled():
    with pytest.raises(UserError, match="ISO 8859-1, has no м"):
        z3950.pqf(queries.typed("мир"), Target("", "", charset="Latin 1"))


def test_records_come_in_the_code_page_of_the_queries():
    data = raw((b"245", "00\x1faВойна и мир".encode("cp1251")), coding=b" ")
    (reading,) = queries.readings(Target("Own", "", charset="Windows-1251"), data)
    assert (reading.record.values("245", "a"), reading.findings) == (["Война и мир"], [])
