"""A marker in every private place is in no answer, and no search finds it."""

import re

from making import add_item, bib, holdings, load, patron, record, stage

from backoffice.catalog.items.item_values import ItemValues
from backoffice.catalog.library import table_edits

M = "Zqxsecret"
PRIVATE_FIELDS = [
    f"020 ## $a 0306406152 $c {M}", f"037 ## $a 1 $c {M}", f"049 ## $a {M}", f"365 ## $b {M}", f"361 0# $a {M}",
    f"500 ## $a Fine $9 {M}", f"526 0# $a Club $x {M}", f"541 0# $a {M}", f"541 ## $a {M}", f"541 1# $a Gift $h {M}",
    f"542 0# $a {M}", f"561 0# $6 880-01 $a {M}", f"583 0# $a {M}", f"583 1# $a Bound $x {M}", f"590 0# $a {M}",
    f"852 ## $b Staff $x {M} $p {M}1", f"856 40 $u http://example.org $x {M}", f"876 ## $c {M}", f"887 ## $a {M}",
    f"880 0# $6 561-01 $a {M}", f"880 ## $6 949-00 $a {M}", f"949 ## $a {M}", f"952 ## $x {M}", f"999 ## $a {M}",
    f"299 ## $a {M}", f"CAT ## $a {M}", f"FMT {M}",
]  # fmt: skip


def test_nothing_private_is_given_out(cli, web, monkeypatch):
    monkeypatch.setattr("backoffice.store.access.unix_user", lambda: M)
    table_edits.save("location", None, {"name": f"{M} room", "public_name": "Reading room", "spine_name": M})
    table_edits.save("status", None, {"name": f"With {M}", "state": "away"})
    load(bib("Owls", "001 a", "099 ## $a A1", *PRIVATE_FIELDS), holdings("004 a", f"852 ## $b {M} room $x {M}"))
    load(bib(f"{M} owls", "099 ## $a A2", "020 ## $a 9780140449136", "949 ## $a OTHER"), patron("P1", M))
    unimarc = [f"010 ## $a 2070360024 $d {M}", "200 1# $a Owls", f"317 ## $a {M}", f"345 ## $a {M}", f"995 ## $f {M}"]
    load(record(*unimarc, leader="00000nam  2200000   450 "))
    texts = dict.fromkeys(("staff_note", "return_message", "vendor", "fund", "accession", "epn"), M)
    add_item(1, ItemValues(barcode="B1", price="987.65", location=f"{M} room", details=f'{{"Note": "{M}"}}', **texts))
    add_item(1, ItemValues(status=f"With {M}"))
    add_item(1, ItemValues(status="Withdrawn", public_note=M, withdrawal_reason=M))
    add_item(3, ItemValues(barcode="31234000000777"))
    add_item(None, ItemValues(description=M, call_number="A3"))
    stage(bib(f"{M} in an open batch"))
    cli("events", "-", stdin=b"event,item,time,patron,due\nloan,B1,2026-01-01,P1,2026-01-15\n")
    cli("import", "-", "--patrons", "--update", stdin=f"Card,Name,Group,Email\n{M}2,{M} Two,{M},{M}@e.org\n".encode())
    cli("hold", f"{M}2", 1)
    add_item(1, ItemValues(barcode="B2"))
    cli("return", "B2")
    cli("migrate", "-", "--update", stdin=f"Title,Barcode,Borrower,Due\nMoved owls,B3,{M} Three,2026-02-01\n".encode())
    listed = web.get("/oai?verb=ListIdentifiers&metadataPrefix=oai_dc").text
    start = re.search("<identifier>(.*?):1<", listed)[1]
    assert listed.count("<header") == 3
    addresses = [
        "/",
        "/new",
        "/search?q=owls",
        "/search?q=zqxsecre",
        "/search?q=zqxsacret",
        "/search?q=A&by=call-number",
    ]
    addresses += [f"/oai?verb=ListRecords&metadataPrefix={prefix}" for prefix in ("marc21", "oai_dc")]
    addresses += [
        f"/sru?query={query}&recordSchema={one}" for query in ("cql.allRecords=1", "owls") for one in ("dc", "marcxml")
    ]
    for n in range(1, 9):
        addresses += [f"/record/{n}", f"/record/{n}.xml", f"/record/{n}.ris", f"/shelf/{n}", f"/sru?query=rec.id={n}"]
        addresses.append(f"/oai?verb=GetRecord&metadataPrefix=marc21&identifier={start}:{n}")
    for address in addresses:
        answer = web.get(address)
        assert answer.status_code in (200, 404), address
        assert not re.search(f"(?i){M}|987.65|USERS", answer.text), address
    for query in (M, "31234000000777", "9780140449136", "rec.id=3", "rec.id=4"):
        assert "<numberOfRecords>0<" in web.get(f"/sru?query={query}").text
    assert all(
        said in web.get("/record/1").text
        for said in ("Reading room", "On loan", "Due back 2026-01-15", "Not on the shelf", "Gift")
    )


def test_record_text_stays_text(web):
    load(
        bib(
            "<script>a()</script>",
            "856 40 $u javascript:a() $y Bad",
            '856 40 $u https://e.org/"x',
            "856 40 $u https://e.org/a?b&c",
        )
    )
    for address in ("/", "/record/1", "/search?q=<script>"):
        assert "<script" not in web.get(address).text
    assert re.findall(r'href="([a-z]+:[^"]*)"', web.get("/record/1").text) == ["data:,", "https://e.org/a?b&amp;c"]
