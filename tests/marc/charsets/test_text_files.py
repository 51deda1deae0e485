"""Text whose character set nobody named, and the cells that text fills."""

import pytest

from backoffice.inputs.sources import Source
from backoffice.marc.charsets.named import lookup
from backoffice.marc.files import reader
from backoffice.sheets.sheets import decoded
from backoffice.text import clipped, width

BOOKS = "Title,Author\r\nLes misérables,Victor Hugo\r\nCien años de soledad,Gabriel García Márquez\r\n"


@pytest.mark.parametrize(
    ("codec", "guess"),
    [
        ("utf-8", ""),
        ("utf-8-sig", ""),
        ("utf-16", ""),
        ("utf-16-le", ""),
        ("utf-16-be", ""),
        ("utf-32", ""),
        ("cp1252", "Windows-1252"),
        ("mac_roman", "Mac Roman"),
        ("cp850", "CP850"),
    ],
)
def test_the_encoding_is_detected(codec, guess):
    assert decoded(BOOKS.encode(codec)) == (BOOKS, guess)


@pytest.mark.parametrize("text", ["", "a", "Title\nEmma\n", "Title\nCafé\n\0\0\0\x1a"])
def test_short_or_padded_utf8_is_no_guess(text):
    assert decoded(text.encode()) == (text, "")


@pytest.mark.parametrize("codec", ["utf-8", "cp1252", "mac_roman", "cp850"])
def test_the_first_accent_can_come_late(codec):
    text = "Emma,Jane Austen\r\n" * 30_000 + BOOKS
    assert decoded(text.encode(codec))[0].endswith(BOOKS)


def test_a_record_of_a_text_format_is_read_as_windows_1252_with_a_warning():
    text = "=LDR  00000nam a2200000 a 4500\n=245  00$aLes misérables\n"
    (reading,) = reader.read(Source.of("books.mrk", text.encode("cp1252")), None, print)
    assert reading.record.values("245", "a") == ["Les misérables"]
    assert [finding.code for finding in reading.findings] == ["charset-doubtful"]


def test_a_named_set_wins():
    assert decoded("Мир".encode("cp1251"), lookup("Windows-1251")) == ("Мир", "")
    assert decoded("Café ".encode() + b"\xff", lookup("UTF-8")) == ("Café \ufffd", "")


@pytest.mark.parametrize(("text", "cells"), [("abc", 3), ("e\u0301", 1), ("日本語", 6), ("\u1112\u1161\u11ab", 2)])
def test_width(text, cells):
    assert width(text) == cells


def test_clipping_keeps_characters_whole():
    assert [clipped(text, 4) for text in ("abcd", "abcde", "日本語", "abe\u0301de")] == [
        "abcd",
        "abc…",
        "日…",
        "abe\u0301…",
    ]
