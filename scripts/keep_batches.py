"""Writes the test fixture of a catalog in the middle of its work: with batches that are open, held and undoable.

Run it once with the release whose format it is to keep. It uses only commands, and reads the file itself.
"""

import contextlib
import gzip
import io
import json
import sqlite3
import tempfile
from pathlib import Path
from unittest import mock

import backoffice
from backoffice.batch.intake import importing
from backoffice.catalog.progress import Progress
from backoffice.store import access

KEPT = Path(__file__).resolve().parents[1] / "tests/catalogs"
LEADERS = {"bib": "nam", "holdings": "ny ", "authority": "nz "}
STATE = """
    SELECT filed.id, parent, text FROM filed JOIN version ON version.id = version
    UNION ALL SELECT id, record, barcode || ' ' || location || ' ' || call_number FROM item
"""


def marc(kind: str, *fields: str) -> str:
    return "\n".join(
        [f"=LDR  00000{LEADERS[kind]} a2200000   4500", *(f"={one[:3]}  {one[4:]}" for one in fields), "\n"]
    )


def bib(title: str, *fields: str) -> str:
    return marc("bib", f"001 {title.lower()}1", f"245 00$a{title}", *fields)


def item(barcode: str, more: str = "") -> str:
    return rf"949 \\$AVIRTUAITEM$D1$X1$6{barcode}{more}"


STOPPED = [bib(name, item(name.upper())) for name in ("Dunlins", "Knots", "Ruffs")]


def run(*words: object, given: str = "") -> dict:
    Path("in.mrk").write_text(given)
    with contextlib.redirect_stdout(out := io.TextIOWrapper(io.BytesIO())):
        assert backoffice.main(["--db", "catalog.db", *map(str, words), "--json"]) in (0, 3), words
    return json.loads(out.buffer.getvalue())


def load(*records: str, option: str = "-c10") -> int:
    return run("load", option, "--input-file", "in.mrk", given="".join(records))["batch"]


def stage(answer: str, *records: str) -> int:
    return run("import", "in.mrk", "--on-duplicate", answer, given="".join(records))["batch"]


def query(sql: str) -> list:
    with contextlib.closing(sqlite3.connect("catalog.db")) as file, file:
        return file.execute(sql).fetchall()


def work() -> dict:
    """MARC# 1 to 4 are for the open batches, and what follows is for those to be undone."""
    load(*(bib(name, item(name.upper())) for name in ("Wrens", "Tits", "Jays", "Crows")))
    purged = load(bib("Swifts"))
    batches = {"undo of purged": run("undo", purged, "--hold")["batch"]}
    query(f"UPDATE batch SET created = '2000-01-01' WHERE id = {purged}")
    query(f"UPDATE entry SET filed = '2000-01-01' WHERE batch = {purged}")
    run("defaults", "purge_days=400")
    run("purge")
    batches["undo"] = run("undo", load(bib("Herons", item("H1"))), "--hold")["batch"]
    batches["merge"] = run("merge", 1, 2)["batch"]
    batches["edit"] = run("stage", "edit", 3)["batch"]
    run("edit", batches["edit"], "add-field", "--field", "590 ## $a Edited")
    batches["held"] = stage("ask", bib("Crows", r"500 \\$aRevised"))
    batches["import"] = stage("overlay", bib("Terns"), bib("Terns", r"500 \\$aRevised"))
    load(marc("authority", "001 fst01049484", "003 OCoLC", r"150 \\$aBats"), marc("bib", r"035 \\$a*", "245 00$aStar"))
    moved = marc("holdings", "001 h2", "004 gulls1", r"852 \\$bStaff")
    load(bib("Skuas"), bib("Gulls"), moved)
    batches["undo of merge"] = run("undo", run("merge", 10, 11, "--update")["batch"], "--hold")["batch"]
    owls = bib("Owls", r"099 \\$aA1", r"650 \0$aOwls", item("O1", "$dE1"))
    undoable = []
    for step in (
        lambda: load(owls, bib("Larks", item("L1")), marc("holdings", "001 h1", "004 larks1", r"852 \\$bStaff")),
        lambda: run("heading", "establish", "650 #0 $a Owls", "--update")["batch"],
        lambda: run("heading", "change", "650 #0 $a Owls", "$a Strigiformes", "--update")["batch"],
        lambda: load(bib("Owls", item("O1", "$dE1$aQL9")), option="-c12"),
        lambda: run("merge", 13, 14, "--update")["batch"],
    ):
        before = query(STATE)
        undoable.append({"batch": step(), "before": before})
    return {"open": batches, "undoable": undoable, "state": query(STATE)}


def order(title: str, isbn: str, copies: int, *options: str) -> int:
    ordered = bib(title, rf"020 \\$a{isbn}", rf"970 \\$b{copies}$fADULT$p10.00$sKept Vendor")
    return run("order", "in.mrk", *options, given=ordered)["batch"]


def last_item() -> int:
    return query("SELECT max(id) FROM item")[0][0]


def stopped_load() -> int:
    """A load of three records, as Ctrl-C leaves it after the first."""
    with mock.patch.object(importing, "_CHUNK_RECORDS", 1), mock.patch.object(Progress, "advance", stop):
        return load(*STOPPED)


def stop(progress: Progress, *_: int) -> None:
    progress.stopping = True


def work_with_copies() -> dict:
    """Orders at every stage, batches whose copies wait, and a status whose code has been used twice."""
    order("Rails", "9780306406157", 3, "--update")
    run("receive", "9780306406157", "R1")
    run("withdraw", "--items", last_item(), "--update")
    order("Coots", "9780140449136", 1, "--request", "--update")
    run("table", "status", "Bindery", "--state", "away")
    run("change-items", "--barcodes", "JAYS", "--set", "status=Bindery", "--update")
    batches = {"back from bindery": run("change-items", "--barcodes", "JAYS", "--set", "status=Available", "--update")}
    run("table", "status", "Bindery", "--remove")
    run("table", "status", "Sold", "--state", "withdrawn")
    batches["items"] = run("change-items", "--barcodes", "R1", "--set", "collection=Local")
    Path("shelf.csv").write_text("title,barcode,location,status\nGrebes,G1,Porch,In transit\n")
    batches["move"] = run("migrate", "shelf.csv")
    numbers = {name: result["batch"] for name, result in batches.items()}
    numbers["order"] = order("Stilts", "9780262033848", 2)
    copies = item("K1", "$fLOC$L4"), item("REF: 12", "$Ftwo")
    numbers["filed load"] = load(bib("Kites", *copies, item("JAYS")))
    waiting = bib("Snipe", item("S1", "$fLOC$L4"), item("S2", "$Ftwo"))
    numbers["load"] = run("load", "-c10", "-b1", "-x020{0}", "--input-file", "in.mrk", given=waiting)["batch"]
    numbers["no bib"] = load(marc("holdings", "001 h9", "004 later1", r"852 \\$bStaff"))
    numbers["stopped"] = stopped_load()
    reports = {name: run("report", name) for name in ("items", "orders", "funds")}
    return {"batches": numbers, "reports": reports, "stopped input": "".join(STOPPED)}


def main() -> None:
    access.unix_user = lambda: "staff"
    with tempfile.TemporaryDirectory() as name, contextlib.chdir(name):
        wanted = work()
        wanted |= {"with copies": work_with_copies(), "last state": query(STATE)}
        query("VACUUM INTO 'copy.db'")
        kept = KEPT / f"format-{query('PRAGMA user_version')[0][0]}-at-work"
        kept.with_suffix(".db.gz").write_bytes(gzip.compress(Path("copy.db").read_bytes(), mtime=0))
        kept.with_suffix(".json").write_text(json.dumps(wanted) + "\n")


if __name__ == "__main__":
    main()
