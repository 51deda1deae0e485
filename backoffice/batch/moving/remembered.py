"""What somebody chose in one move, so that the next from the same system starts with it."""

from collections.abc import Mapping
from dataclasses import replace

from backoffice.batch.copies import systems
from backoffice.batch.copies.layouts import CopyLayout
from backoffice.catalog.library import settings
from backoffice.store.states import ItemState

_CODES, _LAYOUT, _COLUMNS = "move_codes/{}", "move_layout/{}", "move_columns"
Choices = dict[tuple[str, str], tuple[str, ItemState | None]]  # By table and their code: our name, and its meaning.


def codes(system: str) -> Choices:
    stored = settings.recall(_CODES.format(system), [])
    return {(table, theirs): (ours, state and ItemState(state)) for table, theirs, ours, state in stored}


def keep_codes(system: str, chosen: Choices) -> None:
    if chosen:
        settings.remember(_CODES.format(system), [(*key, *value) for key, value in (codes(system) | chosen).items()])


def keep_layout(recognised: CopyLayout, used: CopyLayout) -> None:
    """Remember a layout that was guessed, or how somebody corrected the one that was recognised."""
    is_corrected = (recognised.tag, recognised.subfields) != (used.tag, used.subfields)
    if used.tag and recognised.name == used.name and (is_corrected or used.name == systems.UNKNOWN.name):
        parts = [part.key for part in used.parts]
        settings.remember(_LAYOUT.format(used.name), [used.tag, list(used.subfields.items()), parts])


def corrected(layout: CopyLayout, codes_by_tag: Mapping[str, Mapping[str, object]]) -> CopyLayout:
    """Return the layout as it was corrected last time, if this file has its bar codes in the same place."""
    stored = settings.recall(_LAYOUT.format(layout.name))
    if not stored:
        return layout
    tag, subfields, parts = stored
    last = replace(
        layout, tag=tag, subfields=dict(subfields), parts=tuple(part for part in layout.parts if part.key in parts)
    )
    return last if any(code in codes_by_tag.get(tag, ()) for code in last.codes_of("barcode")) else layout


def columns(header: list[str]) -> dict[str, str]:
    """Return the meanings that somebody has given to any of these headers."""
    return {name: meaning for name, meaning in settings.recall(_COLUMNS, {}).items() if name in header}


def keep_columns(stated: Mapping[str, str]) -> None:
    named = {name: meaning for name, meaning in stated.items() if name and not name.isdecimal()}
    if named:
        settings.remember(_COLUMNS, settings.recall(_COLUMNS, {}) | named)
