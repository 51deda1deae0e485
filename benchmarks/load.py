"""Import and update of 31,748 real records, against Zebra on the same file in the same run.

Usage: BACKOFFICE_CORPUS=../shared/corpus .venv/bin/python benchmarks/load.py
"""

import sys
import tempfile
from pathlib import Path

from measuring import CORPUS, Results, backoffice, unpacked, zebra

VOLUME = "volume/gpo-new.mrc.gz"


def main() -> int:
    results = Results()
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        baseline, _ = zebra(unpacked(VOLUME, folder))
        load = backoffice(
            folder / "catalog.db", "import", CORPUS / VOLUME, "--on-duplicate", "add", "--update", "--json"
        )
        if load.json["added"] != 31_748:
            sys.exit(f"The load went wrong: {load.output}")
        results.at_most(
            "load, as a part of Zebra's time",
            load.seconds / baseline,
            1,
            f"{load.seconds:.1f} s, Zebra {baseline:.1f} s",
        )
        results.at_most("peak memory, MB", load.megabytes, 200)
    return bool(results.missed)


if __name__ == "__main__":
    sys.exit(main())
