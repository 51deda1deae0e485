"""What overlays and merges would drop of the library's own work: local fields, call numbers, and earlier merges."""

from collections import Counter, deque
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from backoffice.batch.contents import entries
from backoffice.batch.duplicates import certain_or_doubtful
from backoffice.catalog.library import settings
from backoffice.catalog.library.settings import Settings
from backoffice.marc.edits import fixes
from backoffice.marc.findings import Finding, warning
from backoffice.marc.identifiers.numbers import users_field, without_stamps
from backoffice.marc.indexing.indexing import HIDDEN
from backoffice.marc.kinds.kinds import Kind
from backoffice.marc.record import Field, Record
from backoffice.marc.scripts import linked_fields
from backoffice.marc.shelving import call_numbers
from backoffice.store import bulk
from backoffice.store.database import transaction
from backoffice.store.states import Stage
from backoffice.text import clipped, counted, some

Merge = Callable[[Record, Record], Record]  # What an overlay files, from the incoming record and the old one.
CODE, OF_A_MERGE = "local-dropped", "merge-drops"
_LOCAL_TAGS = frozenset(f"{tag:03}" for block in (90, 590, 690, 790) for tag in range(block, block + 10))
_LOCAL_TAGS |= {"049", "521", "526", "541", "561", "562", "563", "583", "852", *map(str, range(900, 1000))}
_ISSUE_TAGS = frozenset(map(str, range(853, 879)))  # Local in holdings that were last changed here, as by a check-in.
_TEXTS = f"""
    SELECT entry.id, kind, old.text, new.text, (SELECT text FROM version WHERE id = incoming), EXISTS (
        SELECT 1 FROM filed JOIN batch ON batch.id = filed.batch
        WHERE filed.id = marc_number AND filed.kind = 'holdings' AND type != 'IMPORT'
    )
    FROM entry JOIN version AS old ON old.id = {entries.OVERLAID} JOIN version AS new ON new.id = entry.version
    WHERE batch = ? AND position > ? AND old.id != new.id AND {{}}
"""
_TO_OVERLAY = "kind IN ('bib', 'holdings') AND status = 'OKPROCESS' AND action = 'overlay'"
_HELD = "kind = 'bib' AND status = 'HOLD' AND certain AND entry.id NOT IN (SELECT entry FROM entry_copy)"
_NOTED = f"DELETE FROM entry_finding WHERE code = '{CODE}' AND entry IN (SELECT id FROM entry WHERE batch = ?)"


class _Loss(NamedTuple):
    """What one overlay drops."""

    entry: int
    fields: list[Field]
    call_number: str
    undoes_a_merge: bool

    def finding(self) -> Finding:
        named = ["fields of the bib that absorbed this record"] if self.undoes_a_merge else []
        named += [f"the call number {self.call_number}"] if self.call_number else []
        named += map(_named, self.fields)
        return warning(CODE, self.fields[0].tag if self.fields else "", f"The overlay drops {some(named)}.")


@dataclass
class Losses:
    records: int = 0
    noun: str = "bib"
    fields: Counter[str] = field(default_factory=Counter)  # By tag.
    call_numbers: list[str] = field(default_factory=list)
    merges: int = 0

    def __bool__(self) -> bool:
        return bool(self.records)

    def add(self, loss: _Loss, kind: str) -> None:
        self.records += 1
        self.noun = self.noun if kind == Kind.BIB else "record"
        self.fields.update(one.tag for one in loss.fields)
        self.call_numbers += filter(None, [loss.call_number])
        self.merges += loss.undoes_a_merge

    def __str__(self) -> str:
        said = []
        if self.fields:
            said.append(
                f"local fields ({some((f'{count:,} of {tag}' for tag, count in self.fields.most_common()), 8)})"
            )
        if self.call_numbers:
            said.append(f"{counted(len(self.call_numbers), 'call number')} ({some(self.call_numbers, 3)})")
        if self.merges:
            said.append(f"fields of {counted(self.merges, 'bib')} that had absorbed the incoming record")
        return f"Overlaying {counted(self.records, self.noun)} drops {' and '.join(said)}."


def _named(one: Field) -> str:
    return f"{one.tag} {clipped(' '.join(value for _, value in one.subfields), 40)}"


def _dropped(
    old: Record, new: Record, current: Settings, tags: frozenset[str] = _LOCAL_TAGS
) -> tuple[list[Field], str]:
    """The local fields, and the call number if it changes."""
    users, shown = users_field(old), fixes.unflag(HIDDEN, old) if HIDDEN in old.text else old  # Filing keeps both.
    fields = [one for one in shown.among(tags) if one != users and one.tag + one.data not in new.text]
    return fields, _lost_call_number(old, new, current)


def _lost_call_number(old: Record, new: Record, current: Settings) -> str:
    before, after = (call_numbers.choose(one, current.call_numbers) for one in (old, new))
    is_lost = before != call_numbers.NONE and call_numbers.search_form(before) != call_numbers.search_form(after)
    return before if is_lost else ""


def in_words(old: Record, new: Record) -> str:
    """What one overlay would drop, or nothing."""
    fields, number = _dropped(old, new, settings.current())
    return some([*([f"call number {number}"] if number else []), *dict.fromkeys(one.tag for one in fields)])


def keeping(old: Record, new: Record) -> Record:
    """The new record, with what it would drop of the old. Our call number takes the place of any that outranks it."""
    return _restoring(old, new, *_dropped(old, new, settings.current()))


def keeping_call_number(old: Record, new: Record) -> Record:
    """Give the new record with the old one's call number, from whichever tag that comes."""
    number = _lost_call_number(old, new, settings.current())
    return _restoring(old, new, [], number) if number else new


def local_fields(record: Record) -> list[Field]:
    """Give the fields that are the library's own work."""
    return without_stamps(record).among(_LOCAL_TAGS)


def _restoring(old: Record, new: Record, fields: list[Field], number: str) -> Record:
    current = settings.current()
    tags = current.call_number_tags
    ours = [one for one in old.select(*tags) if number and call_numbers.from_field(one, current.call_numbers) == number]
    outranking = tags[: min(tags.index(one.tag) for one in ours) + 1] if ours else ()
    kept = linked_fields.selected(old, lambda one: one in fields or one in ours)
    rest = linked_fields.selected(new, lambda one: one.tag not in outranking)
    return new.with_fields(linked_fields.combined(rest, kept))


def of_merge(absorbed: Record, result: Record) -> list[Finding]:
    """The local fields of a bib that another absorbs. Its call number is expected to go."""
    fields, _ = _dropped(absorbed, result, settings.current())
    said = f"The merge drops {some(map(_named, fields))}."
    return [warning(OF_A_MERGE, fields[0].tag, said)] if fields else []


def _each(batch: int, which: str, after: int, losses: Losses, merge: Merge = lambda new, _: new) -> Iterator[_Loss]:
    current, former_numbers = settings.current(), settings.Identities().prefixes()
    for entry, kind, old_text, new_text, incoming, has_own_issues in bulk.stream(_TEXTS.format(which), batch, after):
        old, came_as = Record(old_text), Record(incoming or new_text)
        new = merge(Record(new_text), old)
        fields, number = _dropped(old, new, current, _LOCAL_TAGS | _ISSUE_TAGS if has_own_issues else _LOCAL_TAGS)
        was_absorbed = certain_or_doubtful.was_absorbed(came_as, old, former_numbers)
        undoes_a_merge = was_absorbed and not set(without_stamps(old).fields) <= set(new.fields)
        if fields or number or undoes_a_merge:
            losses.add(loss := _Loss(entry, fields, number, undoes_a_merge=undoes_a_merge), kind)
            yield loss


def of_the_rest(batch: int, after: int, merge: Merge) -> Losses:
    deque(_each(batch, _HELD, after, losses := Losses(), merge), maxlen=0)
    return losses


def note(batch: int) -> Losses:
    """Of the overlays that wait in the batch. The filer report gets a line for each."""
    losses = Losses()
    found = [(loss.entry, loss.finding()) for loss in _each(batch, _TO_OVERLAY, 0, losses)]
    with transaction():
        bulk.rows(_NOTED, batch)
        entries.add_findings(Stage.CHECK, found)
    return losses
