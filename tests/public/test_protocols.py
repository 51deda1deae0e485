"""SRU and OAI-PMH, asked directly and by other people's clients."""

import re
import subprocess
from pathlib import Path
from xml.etree import ElementTree

import pytest
from making import FIXED, add_item, bib, load, read, shown
from oaipmh_scythe import Scythe

from backoffice.catalog import records
from backoffice.catalog.items.item_values import ItemValues
from backoffice.store import bulk
from backoffice.store.opening import open_catalog


@pytest.fixture(autouse=True)
def books():
    load(
        bib("Barn owls & bats", FIXED, "020 ## $a 0306406152", "100 1# $a Lee, Ann", "650 #0 $a Owls"),
        bib("Owls of the barn", "100 1# $a Roe, Al", "264 #1 $c 1999", "500 ## $a A bell: \x07"),
        bib("Larks or not"),
    )


def texts(answer, name):
    return [one.text for one in ElementTree.fromstring(answer.data).iterfind(f".//{{*}}{name}")]


@pytest.mark.parametrize(
    ("query", "numbers"),
    [
        ("owls", "1 2"),
        ('dc.title adj "barn owls"', "1"),
        ('title any "larks bats"', "1 3"),
        ('dc.title="owls" and dc.creator=roe', "2"),
        ("owls NOT (subject=owls or dc.date > 2020)", "2"),
        ('title all "LARKS OR NOT"', "3"),
        ("bath.isbn=978-0-306-40615-7", "1"),
        ('> dc = "info:srw/cql-context-set/1/dc-v1.1" dc.title = lar*', "3"),
        ('dc.date within "1990 1999"', "2"),
        ("dc.identifier = urn:isbn:9780306406157", "1"),
        ('dc.title = "larks or not?"', "3"),
        ("cql.allRecords = 1", "1 2 3"),
    ],
)
@pytest.mark.parametrize("version", [{"version": "1.2", "operation": "searchRetrieve"}, {}])
def test_a_query(web, query, numbers, version):
    answer = web.get("/sru", query_string={"query": query, **version})
    assert sorted(text for text in texts(answer, "controlfield") if len(text) == 1) == numbers.split()
    assert ("zing/srw/" in answer.text, texts(answer, "numberOfRecords")) == (
        bool(version),
        [str(len(numbers.split()))],
    )


@pytest.mark.parametrize(
    ("asked", "diagnostic"),
    [
        ("query=a&version=9", 5), ("operation=scan", 4), ("operation=searchRetrieve", 7), ("query=a&startRecord=0", 6),
        ("query=a&colour=red", 8), ("query=a and", 10), ('query="a', 10), ("query=(a", 13), ("query=x.y=a", 15),
        ("query=dc.size=a", 16), ("query=title<a", 19), ("query=title=/stem a", 20), ('query=""', 27),
        ("query=o?l", 28), ("query=^a", 31), ("query=dc.date=x", 36), ("query=a prox b", 39), ("query=a and/x b", 46),
        ("query=owls&startRecord=3", 61), ("query=a&recordSchema=mods", 66), ("query=a&recordXMLEscaping=x", 71),
        ("query=a sortBy title", 80), ("query=" + "a" * 1001, 12), ("query=" + "a or " * 30 + "a", 38),
        ("query=" + "(" * 400, 13),
    ],
    ids=lambda value: str(value)[:30],
)  # fmt: skip
def test_a_diagnostic(web, asked, diagnostic):
    assert texts(web.get(f"/sru?{asked}"), "uri") == [f"info:srw/diagnostic/1/{diagnostic}"]


def test_explain_paging_and_packing(web):
    assert "dc.title" in texts(web.get("/sru"), "title")
    answer = web.post(
        "/sru", data={"query": "owls", "maximumRecords": 1, "recordSchema": "dc", "recordXMLEscaping": "string"}
    )
    assert texts(answer, "nextRecordPosition") == ["2"]
    assert ElementTree.fromstring(texts(answer, "recordData")[0]).find("{*}type").text == "Text"


@pytest.mark.parametrize("way", [["sru soap"], ["sru get", "sru_version 1.2"], ["sru post", "sru_version 2.0"]])
def test_zoomsh(served, tool, way):
    commands = [*(f"set {one}" for one in way), f"connect {served}sru", "search cql:dc.title=owls", "show 0 2", "quit"]
    said = subprocess.run([tool("zoomsh"), *commands], capture_output=True, text=True, timeout=60).stdout
    assert "2 hits" in said and "Barn owls &amp; bats" in said


def test_our_own_copy_cataloging(served, cli, monkeypatch):
    monkeypatch.setenv("BACKOFFICE_DB", "other.db")
    assert cli("fetch", "9780306406157", "--target", f"{served}sru", "--update", "--json").json["added"] == 1
    open_catalog(Path("other.db"))
    assert shown(records.get(1), "245") == ["245 00 $a Barn owls & bats"]


def test_an_independent_harvester(served, cli):
    load(*(bib(f"Book {n}") for n in range(220)))
    cli("stage", "remove", 3, "--update")
    with Scythe(f"{served}oai") as harvester:
        assert harvester.identify().deletedRecord == "persistent"
        assert {one.metadataPrefix for one in harvester.list_metadata_formats()} == {"oai_dc", "marc21"}
        for prefix in ("oai_dc", "marc21"):
            found = list(harvester.list_records(metadata_prefix=prefix))
            assert (len({one.header.identifier for one in found}), [one.deleted for one in found].index(True)) == (
                223,
                2,
            )
        assert harvester.get_record(found[0].header.identifier).metadata["creator"] == ["Lee, Ann"]


@pytest.mark.parametrize(
    ("asked", "code"),
    [
        ("", "badVerb"), ("verb=Identify&verb=Identify", "badVerb"), ("verb=Identify&set=a", "badArgument"),
        ("verb=ListRecords", "badArgument"), ("verb=ListSets", "noSetHierarchy"),
        ("verb=ListRecords&metadataPrefix=mods", "cannotDisseminateFormat"),
        ("verb=ListRecords&metadataPrefix=oai_dc&from=2020-13-01", "badArgument"),
        ("verb=ListRecords&metadataPrefix=oai_dc&from=2020-01-01&until=2999-01-01T00:00:00Z", "badArgument"),
        ("verb=ListRecords&metadataPrefix=oai_dc&until=2001-01-01", "noRecordsMatch"),
        ("verb=ListRecords&resumptionToken=junk", "badResumptionToken"),
        ("verb=ListRecords&resumptionToken=a&metadataPrefix=oai_dc", "badArgument"),
        ("verb=GetRecord&metadataPrefix=oai_dc&identifier=oai:x:1", "idDoesNotExist"),
    ],
)  # fmt: skip
def test_a_refusal(web, asked, code):
    root = ElementTree.fromstring(web.get(f"/oai?{asked}").data)
    assert root.find("{*}error").get("code") == code
    assert not (code in ("badVerb", "badArgument") and root.find("{*}request").attrib)


@pytest.mark.parametrize(
    ("words", "harvested", "exported"),
    [
        ("change-items --barcodes B1 --set public_note=Torn --update", "1", "1"),
        ("change-items --barcodes B1 --set marc_number=2 --update", "1 2", "1 2"),
        ("undo 2", "1", "1"),
        ("stage hide 2 --update", "-2", "2"),
        ("merge 2 3 --update", "2 -3", "2 -3"),
        ("defaults alphabet=swedish", "", ""),
    ],
)
def test_what_counts_as_a_change(web, cli, words, harvested, exported):
    add_item(1, ItemValues(barcode="B1"))
    bulk.rows("UPDATE last_change SET time = '2020-01-01 00:00:00'")
    cli(*words.split())
    answer = web.get("/oai?verb=ListIdentifiers&metadataPrefix=marc21&from=2021-01-01").text
    found = re.findall(r"<header( status)?.*?:(\d)<", answer)
    assert [("-" if gone else "") + number for gone, number in found] == harvested.split()
    sent = read(data) if (data := cli("export", "--changed-since", "2021-01-01").data) else []
    assert [("-" if one.leader[5] == "d" else "") + one.values("979", "m")[0] for one in sent] == exported.split()
