import random
import tempfile

import pytest

from backoffice import spilling
from backoffice.errors import UserError


def test_a_long_list_is_a_list_wherever_its_items_are(monkeypatch):
    monkeypatch.setattr(spilling, "BLOCK", 3)
    kept = spilling.LongList(range(7))
    assert [kept[at] for at in (6, 0, 5, 2, 3, -1)] == [6, 0, 5, 2, 3, 6]
    kept.extend(range(7, 12))
    assert (list(kept), list(reversed(kept)), kept[2:8]) == ([*range(12)], [*range(11, -1, -1)], [*range(2, 8)])
    with pytest.raises(IndexError):
        kept[12]


def test_a_long_dict_is_a_dict_wherever_its_values_are(monkeypatch):
    monkeypatch.setattr(spilling, "MOST_KEYS", 4)
    chance, kept, plain = random.Random(1), spilling.LongDict(), {}
    for turn in range(2000):
        key = str(chance.randrange(20))
        assert (key in kept, kept.get(key, "none")) == (key in plain, plain.get(key, "none"))
        if chance.random() < 0.3:
            assert kept.pop(key, None) == plain.pop(key, None)
        elif chance.random() < 0.6:
            kept[key] = plain[key] = chance.choice([None, [turn]])
    assert (dict(kept), len(kept)) == (plain, len(plain))


def test_a_folder_for_temporary_files_that_fails_is_named(monkeypatch, tmp_path):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "gone"))
    with pytest.raises(UserError, match="temporary files"):
        spilling.LongList(range(spilling.BLOCK))
