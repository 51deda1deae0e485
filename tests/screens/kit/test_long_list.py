from backoffice.screens.kit.lists import long_list


def test_items_come_back_from_the_file_in_any_order(monkeypatch):
    monkeypatch.setattr(long_list, "BLOCK", 3)
    kept = long_list.LongList()
    kept.extend(range(7))
    assert [kept[at] for at in (6, 0, 5, 2, 3)] == [6, 0, 5, 2, 3]
    kept.extend(range(7, 12))
    assert [kept[at] for at in reversed(range(len(kept)))] == list(reversed(range(12)))
