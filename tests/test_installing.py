"""The package away from its checkout, and in a real terminal."""

import os
import shutil
import subprocess
import sys
import sysconfig
import time
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]


def run(*words, **options):
    return subprocess.run(list(map(str, words)), check=True, capture_output=True, text=True, **options).stdout


@pytest.fixture
def installed(tool, tmp_path):
    """A command installed from a git URL, by way of a wheel. Its dependencies are this environment's."""
    git, source = tool("git"), tmp_path / "source"
    for name in ("backoffice", "data"):
        shutil.copytree(ROOT / name, source / name)
    for name in ("pyproject.toml", "README.md", ".gitignore"):
        shutil.copy(ROOT / name, source)
    for words in (["init"], ["add", "."], ["-c", "user.name=t", "-c", "user.email=t@example.org", "commit", "-m", "t"]):
        run(git, *words, cwd=source)
    run(
        sys.executable,
        "-m",
        "pip",
        "install",
        "--no-deps",
        "--no-build-isolation",
        "--target",
        "site",
        f"git+file://{source}",
    )
    path = os.pathsep.join([str(tmp_path / "site"), sysconfig.get_path("purelib")])
    return ["env", f"PYTHONPATH={path}", sys.executable, "-S", "-m", "backoffice"]


def test_a_newcomer_reaches_labels_in_a_terminal(installed, tool, tmp_path):
    tmux = [tool("tmux"), "-u", "-L", f"backoffice-test-{os.getpid()}"]

    def wait_for(text):
        for _ in range(600):
            if text in (screen := run(*tmux, "capture-pane", "-p")):
                return
            time.sleep(0.1)
        pytest.fail(screen)

    run(*tmux, "new-session", "-d", "-x", 80, "-y", 24, *installed, "--db", "new.db")
    try:
        wait_for("This catalog is empty")
        run(*tmux, "send-keys", "Enter")
        wait_for("Import a MARC File")
        run(*tmux, "send-keys", *["Enter"] * 5)
        wait_for("1139")
    finally:
        run(*tmux, "kill-server")
    run(*installed, "--db", "new.db", "labels", 1, "-o", "labels.pdf")
    assert (tmp_path / "labels.pdf").read_bytes().startswith(b"%PDF")
    assert (tmp_path / "site/backoffice/data/sample-books.mrc").exists()
