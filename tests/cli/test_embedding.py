"""`backoffice.main` inside another program, and bytes in arguments that are not UTF-8."""

import gc
import io
import json
import os
import subprocess
import sys
from contextlib import redirect_stderr, redirect_stdout, suppress
from pathlib import Path

import pytest
from making import bib, iso, load, read, shown, written

import backoffice
from backoffice.memory import garbage_collected_in_small_steps

BOOK = bib("Les misérables")
CAFE = os.fsdecode(b"caf\xe9")


def as_text(*words, status=0):
    with redirect_stdout(io.StringIO()) as out, redirect_stderr(io.StringIO()) as err:
        assert backoffice.main(list(words)) == status, err.getvalue()
    return out.getvalue(), err.getvalue()


def test_results_go_to_a_string_as_text():
    load(BOOK)
    assert json.loads(as_text("search", "miserables", "--json")[0])[0]["title"] == "Les misérables"
    assert "Les misérables" in as_text("search", "miserables")[0]
    assert "Les misérables" in as_text("report", "shelflist", "--as", "csv")[0]
    assert as_text("--version")[0] == f"backoffice {backoffice.__version__}\n"


@pytest.mark.parametrize("format_name", ["marc", "marcxml", "json", "mrk"])
def test_an_export_in_utf8_goes_to_a_string(format_name):
    book = bib("Les misérables", *[f"500 ## $a {'é' * 4000}"] * 10)
    load(book)
    (exported,) = read(as_text("export", "--as", format_name)[0].encode())
    assert shown(exported, "245", "500") == shown(book, "245", "500")


@pytest.mark.parametrize(
    "words", ["export --as marc8", "export --batch 1 --rejects", "report shelflist --as pdf", "labels 1 --as pdf"]
)
def test_what_is_not_text_is_refused_by_a_string(words):
    load(BOOK)
    said = "backoffice: Standard output takes only text here, and this is not text. Name a file with -o.\n"
    assert as_text(*words.split(), status=1) == ("", said)


@pytest.mark.parametrize("words", ["import - --update", "load"])
def test_records_come_from_a_string(words, monkeypatch):
    monkeypatch.setattr(sys, "stdin", io.StringIO(written([BOOK], "mrk").decode()))
    assert json.loads(as_text(*words.split(), "--json")[0])["added"] == 1
    assert "Les misérables" in as_text("search", "miserables")[0]


def test_it_works_with_no_streams_at_all(monkeypatch):
    Path("book.mrc").write_bytes(iso(BOOK))
    for name in ("stdin", "stdout", "stderr"):
        monkeypatch.setattr(sys, name, None)
    commands = ("import book.mrc --update", "export --as marc8", "--help", "import -", "load", "", "nonsense")
    assert [backoffice.main(words.split()) for words in commands] == [0, 0, 0, 1, 1, 1, 2]
    assert "Les misérables" in as_text("search", "miserables")[0]


def test_without_standard_error_messages_stay_out_of_the_results(monkeypatch):
    monkeypatch.setattr(sys, "stderr", None)
    with redirect_stdout(io.StringIO()) as out:
        assert backoffice.main(["update", "7"]) == 1
    assert out.getvalue() == ""


def test_results_come_after_what_the_host_has_printed():
    with Path("out").open("w") as out, redirect_stdout(out):
        print("before")
        backoffice.main(["search", "owls", "--json"])
        print("after")
    assert Path("out").read_text() == "before\n[]\nafter\n"


def test_the_hosts_input_and_garbage_collection_are_left_as_they_were(monkeypatch):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO()))
    before = gc.get_threshold()
    gc.set_threshold(701)
    as_text("load", "--resume", "7", status=1)
    after = gc.get_threshold()
    gc.set_threshold(*before)
    gc.collect()
    assert (after[0], sys.stdin.closed) == (701, False)


def test_the_screens_way_of_collecting_garbage_ends_with_them():
    before = gc.get_threshold()
    with garbage_collected_in_small_steps():
        assert gc.get_freeze_count() and gc.get_threshold() != before
    assert (gc.get_freeze_count(), gc.get_threshold()) == (0, before)


def test_a_broken_pipe_stays_the_hosts_pipe():
    reading, writing = os.pipe()
    os.close(reading)
    pipe = os.fstat(writing).st_ino
    with suppress(BrokenPipeError), os.fdopen(writing, "w") as out, redirect_stdout(out):
        assert backoffice.main(["defaults"]) == 1
        assert os.fstat(writing).st_ino == pipe


def test_the_program_ends_quietly_when_its_reader_has_gone():
    reading, writing = os.pipe()
    os.close(reading)
    command = [sys.executable, "-m", "backoffice", "defaults"]
    ran = subprocess.run(command, stdout=writing, stderr=subprocess.PIPE, check=False)
    os.close(writing)
    assert (ran.returncode, ran.stderr) == (1, b"")


@pytest.mark.parametrize(
    "words",
    [
        "search CAFE",
        "search owls --by CAFE",
        "CAFE",
        "update CAFE",
        "table location CAFE",
        "items 1 --one-each --location CAFE",
        "load --input-file CAFE",
        "backup CAFE",
        "restore CAFE",
        "setup CAFE",
        "check --db CAFE",
    ],
)
def test_a_latin_1_byte_in_an_argument_is_named_before_anything_is_made(words, monkeypatch, tmp_path):
    monkeypatch.setenv("BACKOFFICE_DB", "new.db")
    out, err = as_text(*words.replace("CAFE", CAFE).split(), status=1)
    assert "caf<E9> has a byte that is not UTF-8, perhaps Latin-1" in err
    assert (out, err.count("\n")) == ("", 1)
    assert [path.name for path in tmp_path.iterdir() if not path.name.startswith("catalog.db")] == []


def test_a_file_can_have_such_a_byte_in_its_name():
    Path(f"{CAFE}.mrc").write_bytes(iso(BOOK))
    Path(f"{CAFE}.csv").write_text("title\nOwls\n")
    as_text("import", f"{CAFE}.mrc", "--update")
    as_text("import", f"{CAFE}.csv", "--update")
    assert "caf<E9>.mrc" in as_text("report", "filer", "1", "--json")[0]
    assert as_text("export", "-o", f"{CAFE}.xml")[0] == "2 records written to caf<E9>.xml.\n"
    assert shown(read(Path(f"{CAFE}.xml"))[0], "245") == shown(BOOK, "245")
    as_text("report", "shelflist", "-o", f"{CAFE}.txt")
    assert "Owls" in Path(f"{CAFE}.txt").read_text()
