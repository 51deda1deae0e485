"""What overlays would drop of the library's own work: local fields, and call numbers."""

from collections import Counter, deque
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field

from backoffice.batch.contents import entries
from backoffice.catalog.library import settings
from backoffice.catalog.library.settings import Settings
from backoffice.marc.findings import Finding, warning
from backoffice.marc.identifiers.numbers import users_field
from backoffice.marc.record import Field, Record
from backoffice.marc.scripts import linked_fields
from backoffice.marc.shelving import call_numbers
from backoffice.marc.text import clipped, counted, some
from backoffice.spilling import LongList
from backoffice.store import bulk
from backoffice.store.database import transaction
from backoffice.store.states import Stage

Merge = Callable[[Record, Record], Record]  # What an overlay files, from the incoming record and the old one.
CODE = "local-dropped"
_LOCAL_TAGS = frozenset(f"{tag:03}" for block in (90, 590, 690, 790) for tag in range(block, block + 10))
_LOCAL_TAGS |= {"049", "541", "561", "562", "563", "583", "852", *map(str, range(900, 1000))}
_TEXTS = f"""
    SELECT entry.id, old.text, new.text FROM entry JOIN version AS old ON old.id = {entries.OVERLAID}
    JOIN version AS new ON new.id = entry.version WHERE batch = ? AND kind = 'bib' AND position > ? AND {{}}
"""
_TO_OVERLAY, _HELD = "status = 'OKPROCESS' AND action = 'overlay'", "status = 'HOLD' AND certain AND items IS NULL"
_NOTED = f"DELETE FROM entry_finding WHERE code = '{CODE}' AND entry IN (SELECT id FROM entry WHERE batch = ?)"


@dataclass
class Losses:
    bibs: int = 0
    fields: Counter[str] = field(default_factory=Counter)  # By tag.
    call_numbers: list[str] = field(default_factory=list)

    def __bool__(self) -> bool:
        return bool(self.bibs)

    def __str__(self) -> str:
        said = []
        if self.fields:
            said.append(
                f"local fields ({some((f'{count:,} of {tag}' for tag, count in self.fields.most_common()), 8)})"
            )
        if self.call_numbers:
            said.append(f"{counted(len(self.call_numbers), 'call number')} ({some(self.call_numbers, 3)})")
        return f"Overlaying {counted(self.bibs, 'bib')} drops {' and '.join(said)}."


def _dropped(old: Record, new: Record, current: Settings) -> tuple[list[Field], str]:
    """The local fields, and the call number if it changes."""
    users = users_field(old)
    fields = [one for one in old.among(_LOCAL_TAGS) if one != users and one.tag + one.data not in new.text]
    before, after = (call_numbers.choose(one, current.call_numbers) for one in (old, new))
    is_lost = before != call_numbers.NONE and call_numbers.search_form(before) != call_numbers.search_form(after)
    return fields, before if is_lost else ""


def in_words(old: Record, new: Record) -> str:
    """What one overlay would drop, or nothing."""
    fields, number = _dropped(old, new, settings.current())
    return some([*([f"call number {number}"] if number else []), *dict.fromkeys(one.tag for one in fields)])


def keeping(old: Record, new: Record) -> Record:
    """The new record, with what it would drop of the old. Our call number takes the place of any that outranks it."""
    current = settings.current()
    fields, number = _dropped(old, new, current)
    tags = current.call_number_tags
    ours = [one for one in old.select(*tags) if number and call_numbers.from_field(one, current.call_numbers) == number]
    outranking = tags[: min(tags.index(one.tag) for one in ours) + 1] if ours else ()
    kept = linked_fields.selected(old, lambda one: one in fields or one in ours)
    rest = linked_fields.selected(new, lambda one: one.tag not in outranking)
    return new.with_fields(linked_fields.combined(rest, kept))


def _each(
    batch: int, which: str, after: int, losses: Losses, merge: Merge = lambda new, _: new
) -> Iterator[tuple[int, list[Field], str]]:
    current = settings.current()
    for entry, old, new in bulk.stream(_TEXTS.format(which), batch, after):
        fields, number = _dropped(Record(old), merge(Record(new), Record(old)), current)
        if fields or number:
            losses.bibs += 1
            losses.fields.update(one.tag for one in fields)
            losses.call_numbers += filter(None, [number])
            yield entry, fields, number


def of_the_rest(batch: int, after: int, merge: Merge) -> Losses:
    deque(_each(batch, _HELD, after, losses := Losses(), merge), maxlen=0)
    return losses


def note(batch: int) -> Losses:
    """Of the overlays that wait in the batch. The filer report gets a line for each."""
    found: LongList[tuple[int, Finding]] = LongList()
    for entry, fields, number in _each(batch, _TO_OVERLAY, 0, losses := Losses()):
        named = [f"the call number {number}"] if number else []
        named += (f"{one.tag} {clipped(' '.join(value for _, value in one.subfields), 40)}" for one in fields)
        found.append((entry, warning(CODE, fields[0].tag if fields else "", f"The overlay drops {some(named)}.")))
    with transaction():
        bulk.rows(_NOTED, batch)
        entries.add_findings(Stage.CHECK, found)
    return losses
