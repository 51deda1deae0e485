"""`backoffice.Catalog`, and the recipes of its manual."""

import re
from pathlib import Path

import pymarc
import pytest
from making import bib, iso, load, patron, shown

import backoffice
from backoffice.catalog import records

RECIPES = re.findall(r"```python\n(.*?)```", (Path(__file__).parents[1] / "docs/python.md").read_text(), re.DOTALL)


@pytest.mark.parametrize(
    ("recipe", "printed"),
    list(zip(RECIPES, ["2 Larks\n", "Night reading list.']\n1\n", "'added': 1"], strict=True)),
    ids=["list", "change", "load"],
)
def test_a_recipe(recipe, printed, capsys):
    load(bib("Owls", "650 #0 $a Owls"), bib("Larks"))
    Path("vendor.mrc").write_bytes(iso(bib("Bats"), bib("A film").with_leader("00000ngm a2200000 i 4500")))
    exec(recipe, {})
    assert printed in capsys.readouterr().out


def test_what_pymarc_would_lose_goes_from_one_catalog_to_another():
    odd = bib("Dvořák", "009 ## $a local", "FMT BK", "CAT ## $a me", f"505 0# $a {'x' * 120_000}")
    load(odd)
    with backoffice.Catalog("catalog.db") as one, backoffice.Catalog("other.db") as other:
        batch = other.stage(one.records())
        assert other.update(batch)["added"] == 1
        assert (shown(records.get(1)), other.record(1)["FMT"].data) == (shown(odd), "BK")
        assert (other.undo(batch)["removed"], list(other.records()), len(one.search("dvorak"))) == (1, [], 1)


def test_undecoded_records_are_decoded_and_unread_ones_are_reported():
    with backoffice.Catalog("catalog.db") as catalog:
        catalog.update(catalog.stage(pymarc.MARCReader(iso(bib("Dvořák")), to_unicode=False)))
        assert catalog.record(1).title == "Dvořák"
        with pytest.raises(backoffice.Error, match="record 2: pymarc could not read it"):
            catalog.stage([catalog.record(1), None])


def test_roles_bind_it(cli, monkeypatch):
    load(bib("Owls"), patron("P1", "Li"))
    cli("staff", "root", "--role", "administrator")
    monkeypatch.setattr("backoffice.store.access.unix_user", lambda: "visitor")
    with backoffice.Catalog("catalog.db") as catalog:
        found = catalog.search("owls")
        for refused in (lambda: catalog.stage(found), lambda: catalog.record(2), lambda: catalog.records("patron")):
            with pytest.raises(backoffice.Error, match="visitor"):
                refused()
