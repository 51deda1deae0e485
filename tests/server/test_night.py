"""The night job, backups, repair and faults."""

import gzip
import importlib.util
import json
import os
import socket
import threading
import time
from http.server import BaseHTTPRequestHandler, HTTPServer
from pathlib import Path

import httpx
import pytest
from mailbox_server import mailbox
from making import bib, exported, found, iso, load, stage

from backoffice.batch.contents import batches
from backoffice.catalog import records
from backoffice.errors import UserError
from backoffice.marc.kinds.kinds import Kind
from backoffice.server import links
from backoffice.store import bulk, opening
from backoffice.store.states import BatchStatus

ROOT = Path(__file__).parents[2]


def drop(name, data, age=600):
    path = Path("watched", name)
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(data)
    os.utime(path, (time.time() - age,) * 2)


def titles():
    return sorted(record.values("245", "a")[0] for _, record in records.every())


def test_a_night(cli, tmp_path, monkeypatch):
    for title, status in (("Held", "HOLD"), ("Released", "OKPROCESS"), ("Interrupted", "FILING")):
        batches.mark(stage(bib(title)).batch, BatchStatus(status))
    drop("a.mrc", iso(bib("Dropped")))
    drop("copy.mrc", iso(bib("Dropped")))
    drop("fresh.mrc", iso(bib("Fresh")), age=0)
    drop("cut.mrc", iso(bib("Whole"), bib("Cut"))[:-9])
    drop("junk.txt", b"hello")
    drop("No such profile/b.mrc", iso(bib("Other")))
    cli("defaults", "night_mail_to=ann@example.org", "backups_kept=2")
    with mailbox(tmp_path, monkeypatch) as box:
        said = cli("night", status=3).out
        assert box[0]["Subject"].endswith("2 things to look at")
        assert titles() == ["Dropped", "Interrupted", "Released"]
        assert "copy.mrc: the same as the file of batch 4" in said
        drop("cut.mrc", iso(bib("Whole"), bib("Cut")))
        Path("watched/No such profile").rename("watched/Keep local fields")
        cli("night")
        latest = cli("night", "--json").json["backup"]
    assert titles() == ["Cut", "Dropped", "Interrupted", "Other", "Released", "Whole"]
    assert (len(list(Path("backups").iterdir())), len(cli("--db", latest, "search", "cut", "--json").json)) == (2, 1)


def test_a_watched_file_whose_load_was_cut_short_goes_on_in_its_batch(cli, monkeypatch):
    drop("a.mrc", iso(bib("Owls")))
    with monkeypatch.context() as patch:
        patch.setattr("backoffice.batch.filer.filer.update", lambda *_: 1 / 0)
        assert "ZeroDivisionError" in cli("night", status=3).out
    cli("night")
    assert (titles(), batches.count()) == (["Owls"], 1)


def test_restore_verifies_and_keeps_what_it_replaces(cli, catalog):
    load(bib("Owls"))
    cli("backup", "b.db")
    load(bib("Larks"))
    data = Path("b.db").read_bytes()
    Path("bad.db").write_bytes(data[:20_000] + bytes(len(data) - 20_000))
    for words in (("restore", "bad.db"), ("restore", "none.db"), ("restore", catalog), ("backup", catalog)):
        cli(*words, status=1)
    kept = cli("restore", "b.db", "--json").json["kept"]
    assert (titles(), len(cli("--db", kept, "search", "larks", "--json").json)) == (["Owls"], 1)
    opening.close_catalog()
    catalog.write_bytes(b"ruined" * 999)
    assert Path(cli("restore", "b.db", "--json").json["kept"]).read_bytes().startswith(b"ruined")
    assert titles() == ["Owls"]


@pytest.mark.parametrize(
    "sql",
    [
        "DELETE FROM number",
        "DELETE FROM keyword WHERE rowid = 1",
        "INSERT INTO keyword (rowid, title) VALUES (9, 'ghost')",
        "UPDATE heading SET key = 'x'",
        "DELETE FROM heading_link",
        "UPDATE filed SET title = 'x'",
        "INSERT INTO reference VALUES (1, 1, 'see', 'k', '', '', '', '', 0, '', '', '')",
    ],
)
def test_repair(cli, sql):
    load(bib("Owls", "650 #0 $a Birds"))
    bulk.rows(sql)
    cli("check", status=3)
    cli("check", "--repair")
    assert (found("birds"), found("ghost")) == ([1], [])


@pytest.mark.parametrize("released", [1, 2, 3])
def test_a_catalog_of_each_released_format_opens_whole(cli, catalog, released):
    kept = ROOT / "tests/catalogs" / f"format-{released}"
    opening.close_catalog()
    catalog.write_bytes(gzip.decompress(kept.with_suffix(".db.gz").read_bytes()))
    cli("check")
    wanted = json.loads(kept.with_suffix(".json").read_text())
    assert {kind: exported(kind=kind).decode() for kind in Kind if kind in wanted} == {
        kind: wanted[kind] for kind in Kind if kind in wanted
    }
    items = cli("report", "items", "--json").json
    assert [row["barcode"] for row in items] == wanted["barcodes"]
    assert all(row.items() >= was.items() for row, was in zip(items, wanted.get("items", ()), strict=False))
    for command, answer in wanted.get("answers", {}).items():
        rows = cli(*command.split(), "--json").json
        assert all(row.items() >= was.items() for row, was in zip(rows, answer, strict=True))
    for batch in wanted.get("waiting", ()):
        cli("update", batch)
    for batch in (wanted["undoable"], *wanted.get("undoable_too", ())):
        cli("undo", batch)
    cli("check")


def test_faults_leave_a_sound_catalog():
    spec = importlib.util.spec_from_file_location("fault_runs", ROOT / "scripts/fault_runs.py")
    script = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(script)
    struck = script.main(len(script.JOBS) * len(script.FAULTS))
    assert {fault for (_, fault), count in struck.items() if count} == set(script.FAULTS)


@pytest.mark.parametrize(
    "address",
    ["127.0.0.1", "10.0.0.1", "192.168.1.1", "169.254.0.1", "100.64.0.1", "0.0.0.0", "224.0.0.1", "::1", "fe80::1%2",
     "fc00::1", "::ffff:10.0.0.1", "2002:a00:1::", "64:ff9b::a00:1"],
)  # fmt: skip
def test_the_link_check_keeps_to_public_addresses(monkeypatch, address):
    """Nothing here connects, or asks a name server."""
    answers = ["8.8.8.8"]
    monkeypatch.setattr(socket, "getaddrinfo", lambda *_, **__: [(0, 0, 0, "", (one, 80)) for one in answers])
    assert links.public_address(httpx.URL("https://example.org/")) == "8.8.8.8"
    with pytest.raises(UserError, match="not an http"):
        links.public_address(httpx.URL("file:///etc/hosts"))
    answers.append(address)
    with pytest.raises(UserError, match="not a public"):
        links.public_address(httpx.URL("https://example.org/"))


def test_the_link_check(cli, monkeypatch):
    asked = []

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            asked.append(self.path)
            self.send_response({"/ok": 200, "/gone": 404}.get(self.path, 302))
            self.send_header("Location", "/ok" if self.path == "/moved" else "ftp://127.0.0.1/")
            self.end_headers()

    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        load(
            *(
                bib(name, f"856 40 $u http://127.0.0.1:{server.server_port}/{name}")
                for name in ("moved", "gone", "away")
            )
        )
        cli("night")
        cli("defaults", "links_per_night=3")
        assert (cli("night").out.count("not a public address"), asked) == (3, [])
        monkeypatch.setattr(links, "is_public", lambda address: address == "127.0.0.1")
        monkeypatch.setattr(links, "PAUSE", 0)
        said = cli("night").out
        server.shutdown()
    assert asked == ["/moved", "/ok", "/gone", "/away"]
    assert ("/gone: 404" in said, "/away: not checked" in said, "/moved" in said) == (True, True, False)


def test_a_packages_files_are_loaded_oldest_first(cli):
    Path("owl.options").write_text("-c2 -x001{1} --package Owl --complete")
    cli("load-profile", "Owl", "--from-file", "owl.options")
    drop("Owl/march.mrc", iso(bib("Owls", "001 o1")), age=9000)
    drop("Owl/april.mrc", iso(bib("Owls", "001 o1"), bib("Larks", "001 o2")))
    assert "Package Owl: 1 new, 0 changed, 1 unchanged, 0 gone." in cli("night").out
    assert titles() == ["Larks", "Owls"]
