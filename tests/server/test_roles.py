"""Roles, the audit trail, and confinement."""

import grp
import os
import stat
from pathlib import Path

import pytest
from making import add_item, bib, iso, load, patron, remove_item, stage

from backoffice.catalog import records
from backoffice.catalog.items import items
from backoffice.catalog.items.item_values import ItemValues
from backoffice.catalog.library import staff
from backoffice.errors import UserError
from backoffice.server import setup
from backoffice.store import access, bulk, opening
from backoffice.store.models import Staff


@pytest.fixture
def become(monkeypatch):
    """A catalog with a bib, an open batch, a patron and staff; and a way to be one of them."""
    load(bib("Owls"))
    stage(bib("Larks"))
    load(patron("P1", "Quixley"))
    stage(patron("P2", "Quixley").with_fields(patron("P2", "Quixley").fields[:3]))
    rows = [("ann", "administrator", False), ("bo", "cataloger", False), ("cy", "read-only", True)]
    bulk.insert([Staff.user, Staff.role, Staff.patrons], rows)
    return lambda user: monkeypatch.setattr(access, "unix_user", lambda: user)


WRITING = [
    "update 2",
    "undo 1",
    "stage edit 1",
    "items 1 --one-each",
    "edit 2 fix-corrupt",
    "table status New",
    "batch 2 --status cancel",
    "import -",
    "load",
]
ADMINISTERING = [
    "defaults library_name=X",
    "staff root --role cataloger",
    "backup b.db",
    "night",
    "purge",
    "report audit",
]
PATRONS = [
    "patron quixley",
    "export --type patron",
    "report details 3",
    "report filer 1 4",
    "report history 3",
    "stage edit 3",
    "undo 3",
]


@pytest.mark.parametrize(
    ("user", "command"),
    [*(("cy", one) for one in WRITING), ("stranger", "update 2"), *(("bo", one) for one in ADMINISTERING + PATRONS)],
)
def test_what_a_role_refuses_another_allows(cli, become, user, command):
    become(user)
    refused = cli(*command.split(), stdin=iso(bib("Rooks")), status=1)
    assert "administrator" in refused.err
    assert "Quixley" not in refused.out
    become("ann")
    cli(*command.split(), stdin=iso(bib("Rooks")))


def test_read_only_staff_can_read(cli, become):
    add_item(1, ItemValues(call_number="QL1"), 1)
    become("cy")
    for command in ("search owls", "preview 2", "export", "labels 1", "patron quixley", "check"):
        assert cli(*command.split()).data
    become("bo")
    assert "Quixley" not in cli("report", "errors").out


def test_names_are_recorded(cli, become):
    become("bo")
    cli("update", 2)
    remove_item(items.numbered([add_item(1, ItemValues(barcode="B1"))])[0])
    cli("stage", "remove", 1, "--update")
    become("ann")
    cli("defaults", "mail_password=hunter2")
    assert records.get(2).values("979", "e") == ["bo"]
    assert [(row["user"], row["detail"]) for row in cli("report", "audit", "--json").json] == [
        ("bo", "item 1, bar code B1, of MARC# 1"),
        ("bo", "MARC# 1, in batch 6"),
        ("ann", "mail_password: (secret) to (secret)"),
    ]
    with pytest.raises(UserError, match="no administrator"):
        staff.appoint("ann", None)


@pytest.fixture
def shared(cli, tmp_path):
    group = grp.getgrgid(os.getgid()).gr_name
    before = os.umask(0o022)
    printed = cli("setup", "srv", "--group", group, "--json").json
    assert (f"Match Group {group}" in printed["sshd"], printed["cron"].endswith("catalog.db night")) == (True, True)
    yield tmp_path / "srv"
    os.umask(before)


@pytest.mark.parametrize(
    ("path", "setting"), [("/home/ann/venv/python", "ProtectHome"), ("/tmp/a", "PrivateTmp"), ("/opt/homely", "")]
)
def test_setup_warns_of_what_the_service_would_not_find(path, setting):
    warnings = setup.hidden_from_service({"The program": [Path(path)]})
    assert [setting in warning for warning in warnings] == ([True] if setting else [])


def test_setup_sets_modes_and_spares_other_folders(cli, shared):
    assert [stat.S_IMODE(path.stat().st_mode) for path in (shared, shared / "output", shared / "catalog.db")] == [
        0o2770,
        0o2770,
        0o660,
    ]
    (shared / "notes.txt").touch()
    assert "holds other things" in cli("setup", shared, "--group", shared.group(), status=1).err
    assert "addgroup" in cli("setup", "other", "--group", "no-such-group", status=1).err


def test_a_permission_problem_names_its_remedy(catalog, monkeypatch):
    monkeypatch.setattr(os, "access", lambda path, _: path != catalog)
    with pytest.raises(UserError, match=r"may not write to .*catalog\.db\. Mend its permissions"):
        opening.open_catalog(catalog)


@pytest.mark.parametrize(
    ("command", "status"),
    [
        ("import own.mrc", 0), ("backoffice import - --update", 0), ("export -o all.mrc", 0), ("load", 0),
        ("import {outside}", 1), ("import ../../secret.mrc", 1), ("import soft.mrc", 1), ("import hard.mrc", 1),
        ("import ../catalog.db", 1), ("validate door/secret.mrc", 1), ("export -o {outside}", 1),
        ("export -o ../import/x.mrc", 1), ("export -o soft.mrc", 1), ("report statuses -o ../../x.txt", 1),
        ("load -@ {outside}", 2), ("load -@ options.txt", 1), ("load -m {outside}", 1), ("load --log-dir ../..", 1),
        ("load --failed-delete-record-file {outside}", 1), ("load-profile x --from-file {outside}", 1),
        ("backup ../../b.db", 1), ("defaults import_folder=/", 1), ("--db other.db search x", 1),
        ("search x --d=other.db", 1), ("setup x", 1), ("restore x", 1), ("login", 1), ("sh -c id", 2),
        ("search x; touch x", 0), ("search 'x", 1),
    ],
)  # fmt: skip
def test_a_confined_login(cli, shared, monkeypatch, command, status):
    outside, data = Path("secret.mrc").absolute(), iso(bib("Secret"))
    outside.write_bytes(data)
    (shared / "import/own.mrc").write_bytes(data)
    (shared / "import/options.txt").write_text(f"--input-file {outside}")
    (shared / "import/door").symlink_to(outside.parent)
    (shared / "import/hard.mrc").hardlink_to(outside)
    (shared / "output/soft.mrc").symlink_to(outside)
    before = sorted(Path().iterdir())
    monkeypatch.setenv("SSH_ORIGINAL_COMMAND", command.format(outside=outside))
    cli("--db", shared / "catalog.db", "login", stdin=data, status=status)
    assert (sorted(Path().iterdir()), outside.read_bytes()) == (before, data)
