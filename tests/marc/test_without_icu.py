"""A platform that pyicu-wheels is not made for loses the national alphabets, and nothing else."""

import sys
import tomllib
from pathlib import Path

import pytest
from packaging.requirements import Requirement

from backoffice.errors import UserError
from backoffice.marc.words import alphabets

ROOT = Path(__file__).parents[2]


@pytest.fixture
def without_icu(monkeypatch):
    monkeypatch.setitem(sys.modules, "icu", None)
    alphabets._collator.cache_clear()


def test_only_a_national_alphabet_is_refused(without_icu):
    alphabets.check_available(alphabets.STANDARD)
    assert alphabets.place(alphabets.STANDARD, "Åsa") == "asa"
    with pytest.raises(UserError, match="swedish alphabet needs the package pyicu-wheels"):
        alphabets.check_available("swedish")


def test_a_catalog_says_what_it_lacks_and_works_in_the_standard_order(cli, without_icu):
    cli("import", ROOT / "data/sample-books.mrc", "--update")
    assert "needs the package pyicu-wheels" in cli("defaults", "alphabet=swedish", status=1).err
    assert cli("defaults", "--json").json["alphabet"] == "standard"
    assert cli("browse", "title", "a").out


@pytest.mark.parametrize(
    ("python", "machine", "is_installed"),
    [
        ("3.11", "x86_64", True),
        ("3.14", "aarch64", True),
        ("3.13", "i686", True),
        ("3.13", "ppc64le", True),
        ("3.15", "x86_64", False),
        ("3.11", "armv7l", False),
        ("3.11", "armv6l", False),
        ("3.13", "riscv64", False),
    ],
)
def test_icu_is_asked_for_only_where_it_has_a_wheel(python, machine, is_installed):
    dependencies = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["dependencies"]
    (icu,) = (Requirement(line) for line in dependencies if line.startswith("pyicu"))
    assert icu.marker.evaluate({"python_version": python, "platform_machine": machine}) is is_installed
