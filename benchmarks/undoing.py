"""Bibs that have an item each: undoing their load, and changing every item."""

from pathlib import Path

from measuring import Results, backoffice
from whole_library import with_items


def load_and_undo(folder: Path, volume: Path, most: int | None) -> tuple[int, float, float, float]:
    """The number of records, the seconds of the load and of the undo, and the megabytes of the undo."""
    catalog, records = folder / "undo.db", folder / "items.mrc"
    count = with_items(volume, records, most)
    loaded = backoffice(catalog, "load", "-c10", "-O0", "--input-file", records, "--log-dir", folder, "--json")
    undone = backoffice(catalog, "undo", 1, "--json", only=0)
    if min(loaded.json["items"], undone.json["removed"]) < 0.99 * count:
        raise SystemExit(f"The load or its undo went wrong: {loaded.output} {undone.output}")
    catalog.unlink()
    return count, loaded.seconds, undone.seconds, undone.megabytes


def change_every_item(results: Results, folder: Path, volume: Path, bibs_alone: float) -> None:
    catalog, records = folder / "items.db", folder / "items.mrc"
    count = with_items(volume, records)
    backoffice(catalog, "load", "-c10", "-O0", "--input-file", records, "--log-dir", folder)
    changed = backoffice(catalog, "change-items", "--location", 1, "--set", "location=2", "--update", "--json", only=0)
    undone = backoffice(catalog, "undo", 2, "--json", only=0)
    if min(changed.json["items_changed"], undone.json["restored"]) < 0.99 * count:
        raise SystemExit(f"The change of items or its undo went wrong: {changed.output} {undone.output}")
    catalog.unlink()
    detail = f"{changed.json['items_changed']:,} in {changed.seconds:.1f} s, {changed.megabytes:.0f} MB"
    results.at_most("change of every item, as a part of the first load", changed.seconds / bibs_alone, 1, detail)
    detail = f"{undone.seconds:.1f} s, {undone.megabytes:.0f} MB"
    results.note("its undo, as a part of the first load", undone.seconds / bibs_alone, detail)


def measure(results: Results, folder: Path, volume: Path) -> None:
    count, load, undo, megabytes = load_and_undo(folder, volume, None)
    tenth = load_and_undo(folder, volume, count // 10)[2]
    results.at_most(
        "undo of a load with items, as a part of the load", undo / load, 2, f"{undo:.1f} s, load {load:.1f} s"
    )
    results.note("the same undo, as a multiple of a tenth of it", undo / tenth, f"{tenth:.1f} s")
    results.at_most("peak memory of the undo, MB", megabytes, 500)
