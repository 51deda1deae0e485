import os
from pathlib import Path

import pytest
from mailbox_server import free_port, mailbox
from making import bib, load

pytestmark = pytest.mark.filterwarnings("ignore:Session.login_data")


@pytest.fixture(autouse=True)
def filled(catalog):
    load(bib("Dvořák", "099 ## $a FIC"))


@pytest.fixture
def box(tmp_path, monkeypatch):
    with mailbox(tmp_path, monkeypatch) as messages:
        yield messages


def test_mail_goes_by_starttls_with_a_login(cli, box):
    cli("report", "shelflist", "--email", "a@example.org, b@example.org")
    cli("labels", 1, "--which", "bibs", "--email", "a@example.org")
    text, labels = box
    assert (text["To"], text["Subject"]) == ("a@example.org, b@example.org", "Back Office: Shelf List")
    assert "Dvořák" in text.get_content()
    assert [(part.get_filename(), part.get_content()[:4]) for part in labels.iter_attachments()] == [
        ("labels.pdf", b"%PDF")
    ]


@pytest.mark.parametrize(
    ("change", "address", "said"),
    [
        ("mail_password=wrong", "a@example.org", "refused the mail user or password"),
        ("mail_security=none", "a@example.org", "travel unprotected"),
        ("mail_server=", "a@example.org", "not set up"),
        (f"mail_port={free_port()}", "a@example.org", "connection refused"),
        ("mail_user=library", "a@example.org\nBcc:b@example.org", "Type an e-mail address"),
    ],
    ids=lambda value: value[:9],
)
def test_a_failure_says_why(cli, box, change, address, said):
    cli("defaults", change)
    assert said in cli("report", "shelflist", "--email", address, status=1).err
    assert box == []


@pytest.mark.parametrize(
    ("sender", "to", "status", "said"),
    [
        ("nobody", "a@example.org", 1, "refused the mail: 553 5.7.1 Sender not owned by user."),
        ("library", "full@example.org", 1, "refused the mail: 552 5.2.2 Mailbox full."),
        ("library", "nobody@example.org", 1, "nobody@example.org (550 5.1.1 No such user Try another)."),
        ("library", "a@example.org nobody@example.org", 0, "refused nobody@example.org (550 5.1.1 No such user"),
    ],
)
def test_a_refusal_is_in_the_servers_words(cli, box, sender, to, status, said):
    cli("defaults", f"mail_sender={sender}@example.org")
    ran = cli("report", "shelflist", "--email", to, status=status)
    assert said in ran.err + ran.out


def test_an_untrusted_server_is_not_given_the_password(cli, box, monkeypatch):
    monkeypatch.delenv("SSL_CERT_FILE")
    assert "cannot be trusted" in cli("report", "shelflist", "--email", "a@example.org", status=1).err
    assert "secret" not in cli("defaults").out


def test_a_job_goes_to_lp_on_standard_input(cli, tmp_path, monkeypatch):
    Path("lp").write_text('#!/bin/sh\nprintf "%s\\n" "$@" >words; cat >job; echo "request id is desk-1"\n')
    Path("lp").chmod(0o755)
    monkeypatch.setenv("PATH", f"{tmp_path}:{os.environ['PATH']}")
    assert "request id is desk-1" in cli("labels", 1, "--which", "bibs", "--print", "desk; rm x").out
    words = Path("words").read_text().splitlines()
    assert words[:4] == ["-d", "desk; rm x", "-t", "Labels"]
    assert {"media=Letter", "sides=one-sided", "print-scaling=none"} < set(words[5::2])
    assert Path("job").read_bytes().startswith(b"%PDF")
    cli("report", "shelflist", "--as", "txt", "--print")
    assert (Path("words").read_text().splitlines(), "Dvořák" in Path("job").read_text()) == (
        ["-t", "Shelf List", "-o", "cpi=14", "-o", "lpi=7", "-"],
        True,
    )


def test_without_cups(cli, monkeypatch):
    monkeypatch.setenv("PATH", "")
    assert "Install cups-client" in cli("report", "shelflist", "--print", status=1).err
