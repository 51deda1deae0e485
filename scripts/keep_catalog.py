"""Writes the test fixture for the current catalog format. Run it once, when that format is released."""

import contextlib
import gzip
import io
import json
import tempfile
from pathlib import Path

import backoffice
from backoffice.batch import exporting
from backoffice.catalog.progress import Progress
from backoffice.marc.kinds.kinds import Kind
from backoffice.store import access, bulk, copies, opening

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


def main() -> None:
    access.unix_user = lambda: "staff"
    with tempfile.TemporaryDirectory() as name, contextlib.chdir(name):
        folder = Path()
        (folder / "others.mrk").write_text(OTHERS)
        (folder / "events.csv").write_text("event,item,time,patron\nloan,K1,2026-01-05,P1\n")
        for words in (
            ["import", ROOT / "data/sample-books.mrc", "--update"],
            ["items", 1, "--profile", 1],
            ["load", "-c10", "--input-file", folder / "others.mrk"],
            ["events", folder / "events.csv"],
            ["heading", "change", "100 1# $a Keeper, Kim", "$a Keeper, Kimberly", "--update"],
            ["import", ROOT / "data/sample-duplicates.mrc"],
            ["defaults", "library_name=Kept Library"],
        ):
            assert backoffice.main(["--db", str(folder / "catalog.db"), *map(str, words)]) in (0, 3)
        opening.open_catalog(folder / "catalog.db")
        wanted = {
            "undoable": 3,
            "barcodes": [row[0] or "" for row in bulk.rows("SELECT barcode FROM item ORDER BY id")],
        }
        for kind in Kind:
            exporting.export(exporting.Selection(kind), "json", None, stream := io.BytesIO(), Progress())
            wanted[kind] = stream.getvalue().decode()
        copies.write(folder / "copy.db")
        kept = ROOT / "tests/catalogs" / f"format-{opening.format_of(folder / 'copy.db')}"
        kept.with_suffix(".db.gz").write_bytes(gzip.compress((folder / "copy.db").read_bytes(), mtime=0))
        kept.with_suffix(".json").write_text(json.dumps(wanted, indent=1) + "\n")


if __name__ == "__main__":
    main()
