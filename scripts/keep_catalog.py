"""Writes the test fixture for the current catalog format. Run it once, when that format is released."""

import contextlib
import gzip
import io
import json
import shlex
import shutil
import tempfile
from pathlib import Path

import backoffice
from backoffice.batch import exporting
from backoffice.catalog.progress import Progress
from backoffice.marc.kinds.kinds import Kind
from backoffice.store import access, copies, opening

ROOT = Path(__file__).resolve().parents[1]
OTHERS = r"""=LDR  00000nam a2200000 i 4500
=001  k1
=100  1\$aKeeper, Kim.
=245  10$aKept
=949  \\$AVIRTUAITEM$D1$X1$6K1$L4

=LDR  00000ny  a22000003n 4500
=852  \\$bStaff$hZ1

=LDR  00000nz  a2200000n  4500
=100  1\$aKeeper, Kim
=400  1\$aKeeper, K.

=LDR  00000nPa a2200000   4500
=015  \\$aP1
=030  \\$aAD
=100  \\$aSample
=270  1\$a1 Sample St.
"""
SERIAL = r"""=LDR  00000nas a2200000 i 4500
=001  s1
=245  00$aKept monthly

=LDR  00000ny  a22000004n 4500
=004  s1
=852  \\$bGeneral Collection
=853  20$81$av.$bno.$u12$vr$i(year)$j(month)$wm
=863  41$81.1$a1$b1$i2026$j01
"""
ORDER = r"""=LDR  00000nam a22000005a 4500
=020  \\$a9780306406157
=245  00$aOrdered
=970  \\$b2$fADULT$p18.50$sKept Vendor
"""
FILES = {
    "others.mrk": OTHERS,
    "serial.mrk": SERIAL,
    "order.mrk": ORDER,
    "roster.csv": "Card,Name,Group\nP2,Sample Two,Room 1\n",
    "package.mrk": "=LDR  00000nam a2200000 i 4500\n=001  e1\n=245  00$aKept online\n=856  40$uhttps://example.org/e1\n",
    "events.csv": "event,item,time,patron\nloan,K1,2026-01-05,P1\n",
    "shelf.csv": "title,barcode,location,price\nMoved in,M1,Porch,4.00\nWorn out,M2,Porch,2.50\n",
}
COMMANDS = (
    "import sample-books.mrc --update",
    "items 1 --profile 1",
    "load -c10 --input-file others.mrk",
    "events events.csv",
    "heading change '100 1# $a Keeper, Kim' '$a Keeper, Kimberly' --update",
    "import sample-duplicates.mrc",
    "defaults 'library_name=Kept Library'",
    "migrate shelf.csv --update",
    "withdraw --barcodes M2 --reason Worn --update",
    "change-items --barcodes M1 --set collection=Local",
    "order order.mrk --update",
    "receive 9780306406157 R1",
    "import serial.mrk --update",
    "stage edit 1 2",
    "edit 11 add-field --field '590 ## $a Kept.'",
    "labels 1 -o spines.pdf",
    "import roster.csv --patrons --update",
    "lend P2 39999000050001",
    "hold P1 5",
    "list Summer --add 3 4",
    "selection Owls --where '245$a contains owls'",
    "import package.mrk --package 'Kept package' --update",
)
ASKED = ("list", "selection", "package", "report holds")  # Their answers do not depend on the day.
BATCHES = {"waiting": [7, 11], "undoable_too": [6, 10]}


def _run(*words: object) -> str:
    with contextlib.redirect_stdout(io.TextIOWrapper(printed := io.BytesIO(), write_through=True)):
        status = backoffice.main(["--db", "catalog.db", *map(str, words)])
        assert status in (0, 3), words
        return printed.getvalue().decode()


def main() -> None:
    access.unix_user = lambda: "staff"
    with tempfile.TemporaryDirectory() as name, contextlib.chdir(name):
        folder = Path()
        shutil.copytree(ROOT / "data", folder, dirs_exist_ok=True)  # So that no path of this machine is kept.
        for file, text in FILES.items():
            (folder / file).write_text(text)
        for command in COMMANDS:
            _run(*shlex.split(command))
        items = json.loads(_run("report", "items", "--json"))
        wanted = {"undoable": 3, "barcodes": [row["barcode"] for row in items], "items": items, **BATCHES}
        wanted["answers"] = {command: json.loads(_run(*command.split(), "--json")) for command in ASKED}
        opening.open_catalog(folder / "catalog.db")
        for kind in Kind:
            exporting.export(exporting.ExportSelection(kind), "json", None, stream := io.BytesIO(), Progress())
            wanted[kind] = stream.getvalue().decode()
        copies.write(folder / "copy.db")
        kept = ROOT / "tests/catalogs" / f"format-{opening.format_of(folder / 'copy.db')}"
        kept.with_suffix(".db.gz").write_bytes(gzip.compress((folder / "copy.db").read_bytes(), mtime=0))
        kept.with_suffix(".json").write_text(json.dumps(wanted, indent=1) + "\n")


if __name__ == "__main__":
    main()
