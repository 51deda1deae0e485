"""Restoring a backup is all or nothing."""

import os
import subprocess
from pathlib import Path

import pytest
from making import add_item, authority, bib, exported, found, load, read

from backoffice.catalog import records
from backoffice.catalog.items.item_values import ItemValues
from backoffice.marc.kinds.kinds import Kind
from backoffice.store import bulk, copies, opening


@pytest.fixture
def small_disk(tmp_path):
    """A file system of its own, which really fills."""
    folder = tmp_path / "disk"
    folder.mkdir()
    if subprocess.run(["mount", "-t", "tmpfs", "-o", "size=4m", "tmpfs", folder], capture_output=True).returncode:
        pytest.skip("a file system cannot be mounted")
    yield folder
    subprocess.run(["umount", "--lazy", folder], check=True)


def leave_room(folder, kilobytes):
    (folder / "filler").unlink(missing_ok=True)
    disk = os.statvfs(folder)
    (folder / "filler").write_bytes(bytes(disk.f_bavail * disk.f_frsize - 1024 * kilobytes))


@pytest.mark.parametrize("is_damaged", [False, True])
def test_with_no_room_the_catalog_is_untouched(cli, small_disk, is_damaged):
    load(bib("Owls"))
    cli("backup", "early.db")
    load(bib("Larks"))
    cli("backup", catalog := small_disk / "catalog.db")
    cli("--db", catalog, "check")
    if is_damaged:
        catalog.write_bytes(b"ruined" * 50_000)
    before, refusals = catalog.read_bytes(), 0
    for room in range(0, 2000, 40):
        leave_room(small_disk, room)
        ran = cli("--db", catalog, "restore", "early.db", status=None)
        if not ran.status:
            break
        refusals += 1
        assert ("Nothing was restored" in ran.err, catalog.read_bytes()) == (True, before)
        assert {path.name for path in small_disk.iterdir()} <= {
            "filler",
            "catalog.db",
            "catalog.db-wal",
            "catalog.db-shm",
        }
    (small_disk / "filler").unlink()
    assert refusals > 10
    assert [one.values("245", "a") for one in read(cli("--db", catalog, "export").data)] == [["Owls"]]


def test_a_backup_of_another_catalog_needs_a_flag(cli):
    load(bib("Owls"))
    cli("--db", "other.db", "defaults", "library_name=Elsewhere")
    cli("--db", "other.db", "backup", "theirs.db")
    assert "another catalog (Elsewhere)" in cli("restore", "theirs.db", status=1).err
    assert found("owls") == [1]
    cli("restore", "theirs.db", "--another-catalog")
    assert records.is_empty()


def test_a_new_server_takes_any_backup(cli):
    load(bib("Owls"))
    cli("backup", "ours.db")
    cli("--db", "used.db", "check")
    for name in ("used.db", "new/catalog.db"):
        cli("--db", name, "restore", "ours.db")
        assert len(cli("--db", name, "search", "owls", "--json").json) == 1


@pytest.mark.parametrize("is_lost", [False, True])
def test_a_number_from_the_lost_work_matches_nothing(cli, catalog, is_lost):
    load(authority("150 ## $a Rooks"))
    cli("backup", "b.db")
    load(authority("150 ## $a Owls"))
    Path("out.json").write_bytes(exported(kind=Kind.AUTHORITY))
    if is_lost:
        opening.close_catalog()
        catalog.unlink()
    cli("restore", "b.db")
    load(authority("150 ## $a Bats"))
    said = cli("import", "out.json", "--on-duplicate", "overlay", "--update", "--json").json
    assert (said["added"], said["overlaid"]) == (1, 1)
    assert [one.values("150", "a")[0] for _, one in records.every(None)] == ["Rooks", "Bats", "Owls"]
    cli("check")


def test_the_numbers_of_the_lost_work_stay_used(cli):
    load(bib("Owls"))
    cli("backup", "b.db")
    load(bib("Larks"))
    add_item(2, ItemValues())
    cli("restore", "b.db")
    load(bib("Rooks"))
    assert (records.numbers(), add_item(1, ItemValues())) == ([1, 3], 2)


def test_a_mistyped_catalog_is_named_and_destroys_no_backup(cli, catalog):
    load(bib("Owls"))
    cli("backup", "good.db")
    nightly, good = Path(cli("night", "--json").json["backup"]), Path("good.db").read_bytes()
    said = cli("--db", typo := catalog.with_name("typo.db"), "backup", "good.db").err
    (kept,) = Path().glob("good.db.replaced-*")
    assert (kept.read_bytes(), kept.name in said, "an empty one has been started" in said) == (good, True, True)
    assert cli("--db", typo, "backup", "good.db").err == ""
    cli("--db", typo, "defaults", "backups_kept=1")
    first, second = (Path(cli("--db", typo, "night", "--json").json["backup"]) for _ in range(2))
    assert [path.exists() for path in (nightly, first, second)] == [True, False, True]


def test_the_replaced_catalog_is_one_file_and_can_be_put_back(cli):
    load(bib("Owls"))
    cli("backup", "early.db")
    load(bib("Larks"))
    cli("restore", "early.db")
    (kept,) = Path().glob("*.replaced-*")
    assert (found("larks"), list(Path().glob(".*part*"))) == ([], [])
    cli("restore", kept.rename("later.db"))
    assert (found("larks"), list(Path().glob("later.db-*"))) == ([2], [])


def test_damage_that_only_a_check_finds_is_kept_byte_for_byte(cli, catalog):
    load(bib("Owls"))
    cli("backup", "early.db")
    load(bib("Larks"))
    page = bulk.value("SELECT rootpage FROM sqlite_schema WHERE name = 'word_stem'")
    opening.close_catalog()
    damaged = bytearray(catalog.read_bytes())
    damaged[4096 * (page - 1) : 4096 * page] = bytes(4096)
    catalog.write_bytes(damaged)
    cli("restore", "early.db")
    (kept,) = Path().glob("*.replaced-*")
    assert (kept.read_bytes() == damaged, cli("check", "--json").json["problems"], records.count()) == (True, [], 1)


def test_a_sound_catalog_stays_if_its_copy_is_bad(cli, monkeypatch):
    load(bib("Owls"))
    cli("backup", "early.db")
    load(bib("Larks"))
    monkeypatch.setattr(copies, "_copy_pages", lambda draft: draft.write_bytes(b"ruined" * 1000))
    assert "Nothing was restored. The copy failed its check" in cli("restore", "early.db", status=1).err
    assert (records.count(), list(Path().glob("*.replaced-*"))) == (2, [])
