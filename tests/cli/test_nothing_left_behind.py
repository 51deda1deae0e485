"""What a command must not leave in a folder."""

import subprocess
import sys
from pathlib import Path

import pytest
from making import FIXED, bib, iso

from backoffice import part_files


def test_validating_makes_no_catalog(cli):
    Path("one.mrc").write_bytes(iso(bib("Owls", FIXED)))
    assert "no catalog" not in cli("--db", "new/none.db", "validate", "one.mrc").err
    assert not Path("new").exists()


@pytest.mark.parametrize("words", [("export", "-o", "out.mrc"), ("backup", "out.db")])
def test_the_part_file_of_a_killed_writer_is_cleared_by_the_next(cli, words):
    killed = "import os, pathlib, backoffice.part_files as p; p.beside(pathlib.Path('x')).touch(); os._exit(9)"
    subprocess.run([sys.executable, "-c", killed], check=False)
    assert len(list(Path().glob(".*.part"))) == 1
    in_use, theirs = part_files.beside(Path("other/y")).name, ".download.part"
    for name in (in_use, theirs):
        Path(name).touch()
    cli(*words)
    assert {path.name for path in Path().glob(".*.part")} == {in_use, theirs}
