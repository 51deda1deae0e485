"""Only what has changed is sent to the terminal."""

import sys
from pathlib import Path

import pytest
from making import bib, load
from rich.segment import Segment
from rich.style import Style
from textual.strip import Strip

from backoffice.screens.kit import row_changes

sys.path.append(str(Path(__file__).parents[3] / "benchmarks"))


def rows(*texts, **style):
    return [Strip([Segment(text, Style(**style))]) for text in texts]


@pytest.mark.parametrize(
    ("shown", "wanted", "sent"),
    [
        (rows("owls  ", "bats"), rows("owlets", "bats"), [(3, 0, "ets")]),
        (rows("owls"), rows("owls", meta={"offset": 1}), []),
        (rows("owls"), rows("owls", reverse=True), [(0, 0, "owls")]),
        (rows("図書 a"), rows("図書 b"), [(0, 0, "図書 b")]),
        (rows("e\u0301 a"), rows("e\u0301 b"), [(0, 0, "e\u0301 b")]),
    ],
)
def test_the_pieces_that_differ(shown, wanted, sent):
    assert [(column, row, piece.text) for column, row, piece in row_changes.between(shown, wanted)] == sent


def test_a_letter_is_few_bytes_in_a_real_terminal(catalog):
    import terminal

    load(bib("Owls"))
    with terminal.menu(catalog) as keyboard:
        assert b"Search Catalog" in keyboard.type("s", quiet=1, patience=20).sent
        sent = keyboard.type("Q", patience=20).sent
    assert b"Q" in sent
    assert len(sent) <= 500
