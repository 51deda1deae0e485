import re
import shutil
import sqlite3
import subprocess
import sys
from contextlib import closing

import pytest
from making import bib, found, load

from backoffice.errors import UserError
from backoffice.store import bulk, keywords, models, opening
from backoffice.store.database import connection, db, transaction
from backoffice.store.opening import close_catalog, open_catalog


def schema():
    """Without the triggers, which only the migrations have."""
    stored = bulk.rows("SELECT sql FROM sqlite_schema WHERE sql IS NOT NULL AND type != 'trigger'")
    return {re.sub(r"\s", "", sql) for (sql,) in stored}


def test_the_migrations_make_the_schema_of_the_models():
    migrated, options = schema(), bulk.rows("SELECT * FROM keyword_config")
    db.init(":memory:")
    db.create_tables(models.TABLES)
    keywords.start_afresh()
    assert (migrated, options) == (schema(), bulk.rows("SELECT * FROM keyword_config"))


def test_the_catalog_is_durable():
    assert [connection().pragma(name) for name in ("journal_mode", "synchronous", "foreign_keys")] == ["wal", 2, 1]


def test_a_rewrite_writes_only_the_rows_that_differ():
    load(bib(title="One"), bib(title="Two"))
    columns, key = [models.Number.number, models.Number.record, models.Number.matches], models.Number.record
    with transaction():
        others = bulk.select(columns, key, [2])
        bulk.rewrite(columns, {("kept", 1, True), ("changed", 1, True), ("gone", 1, True)}, key=key, among=[1])
        wanted, before = {("kept", 1, True), ("changed", 1, False), ("new", 1, True)}, connection().total_changes()
        assert bulk.rewrite(columns, wanted, key=key, among=[1]) == {("changed", 1, True), ("gone", 1, True)}
    assert connection().total_changes() - before == 4
    assert others
    assert set(bulk.select(columns, key, [1, 2])) == {*wanted, *others}


def test_a_statement_whose_journal_outgrows_memory_is_carried_out():
    with transaction():
        bulk.insert([models.Version.id, models.Version.text], ((number, "a" * 2000) for number in range(1, 1001)))
        bulk.rows("UPDATE version SET text = upper(text)")
    assert bulk.rows("SELECT text, count(*) FROM version GROUP BY 1") == [("A" * 2000, 1000)]


def test_a_program_keeps_the_databases_that_it_had_open():
    program = "import apsw; own = apsw.Connection(''); import backoffice.store.database; print(own.pragma('encoding'))"
    assert subprocess.check_output([sys.executable, "-c", program], text=True) == "UTF-8\n"


def other_database(path, *statements):
    with closing(sqlite3.connect(path, isolation_level=None)) as other:
        for statement in statements:
            other.execute(statement)


@pytest.mark.parametrize(
    ("make", "said"),
    [
        (lambda path: path.write_text("Not a database"), "not a Back Office catalog"),
        (lambda path: path.write_text("x"), "not a Back Office catalog"),
        (lambda path: other_database(path, "CREATE TABLE t (a)"), "not a Back Office catalog"),
        (
            lambda path: other_database(path, "PRAGMA journal_mode=wal", "CREATE TABLE t (a)"),
            "not a Back Office catalog",
        ),
        (
            lambda path: other_database(
                path, f"PRAGMA application_id={opening.APPLICATION_ID}", "PRAGMA user_version=999"
            ),
            "newer Back Office",
        ),
    ],
)
def test_other_files_are_refused_untouched(make, said, tmp_path):
    path = tmp_path / "other" / "file.db"
    path.parent.mkdir()
    make(path)
    before = path.read_bytes()
    with pytest.raises(UserError, match=said):
        open_catalog(path)
    assert (path.read_bytes(), list(path.parent.iterdir())) == (before, [path])


def test_a_migration_runs_whole_or_not_at_all(catalog, tmp_path, monkeypatch):
    load(bib("Kept"))
    current = connection().pragma("user_version")
    steps = shutil.copytree(opening.MIGRATIONS, tmp_path / "steps")
    monkeypatch.setattr(opening, "MIGRATIONS", steps)
    (steps / "999_next.sql").write_text("CREATE TABLE added (a); SELECT no_such_function();")
    with pytest.raises(Exception, match="no_such_function"):
        open_catalog(catalog)
    close_catalog()
    assert opening.format_of(catalog) == current
    (steps / "999_next.sql").write_text("CREATE TABLE added (a);")
    open_catalog(catalog)
    assert (connection().pragma("user_version"), bulk.rows("SELECT * FROM added"), found("kept")) == (
        current + 1,
        [],
        [1],
    )
