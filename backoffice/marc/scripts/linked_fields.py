"""Keeping a field and its 880s together while fields are changed, dropped, copied or taken from another record."""

from collections import defaultdict
from collections.abc import Callable, Collection, Hashable
from typing import NamedTuple

from backoffice.marc import field_order
from backoffice.marc.record import Field, Record
from backoffice.marc.scripts import linkage
from backoffice.marc.scripts.linkage import ALTERNATE, UNLINKED, ScriptLink, link_of, with_link, without_link
from backoffice.marc.scripts.relinking import Relinking


class RepairedLinks(NamedTuple):
    """A record whose links have been repaired, with notes on what that took."""

    record: Record
    notes: list[str]  # What went along, as sentences.


def repair_links(before: Record, after: Record, *, drop: bool = False) -> RepairedLinks:
    """Return `after`, with the other half of each link that the change has touched brought into line.

    An 880 takes its field's new tag and indicators, and is copied with it. One that has lost its field is unlinked,
    or with `drop` goes too. A field that has lost its 880s loses its $6. Links that were broken before, or
    that two fields with one tag shared, are left for a cataloger.
    """
    if after == before or not linkage.has_links(before):
        return RepairedLinks(after, [])
    relinking = Relinking(before, after)
    return RepairedLinks(after.with_fields(relinking.fields(drop=drop)), list(relinking.notes))


def selected(record: Record, keeps: Callable[[Field], object]) -> list[Field]:
    """Return the fields that are to be kept. A linked 880 is not asked about: it stays or goes with its field."""
    fields = record.fields
    if not linkage.has_links(record):
        return list(filter(keeps, fields))
    owner_of = linkage.owners_in(fields)
    stays = [index not in owner_of and keeps(field) for index, field in enumerate(fields)]
    return [field for index, field in enumerate(fields) if stays[owner_of.get(index, index)]]


def without_linked_880s(record: Record) -> list[Field]:
    fields = record.fields
    owner_of = linkage.owners_in(fields) if linkage.has_links(record) else {}
    return [field for index, field in enumerate(fields) if index not in owner_of]


def without_twins(fields: list[Field], likeness: Callable[[Field], Hashable | None]) -> list[Field]:
    """Drop each field that has the likeness of an earlier one, which takes its 880s.

    Those whose likeness is None all stay.
    """
    sets = _FieldsWith880s(fields)
    firsts: dict[Hashable, int] = {}
    for index in list(sets.alternates):
        if (like := likeness(fields[index])) is not None and firsts.setdefault(like, index) != index:
            sets.fold(index, into=firsts[like])
    return sets.written(range(len(fields))) if sets.gone else fields


def combined(
    own: list[Field], others: list[Field], goes_first: Callable[[Field], bool] | None = None, *, tidy: bool = False
) -> list[Field]:
    """Return the fields of two records, with the others in tag order among the own, and each link with its own number.

    A field that both have, apart from its $6, is kept once, with the 880s of both. Regular fields of the others stand
    before the own ones with their tag if `goes_first` says so. With `tidy`, own fields that repeat are kept once too.
    """
    if not (others or tidy):
        return own
    sets = _FieldsWith880s(own, others)
    order, added = _fold_and_order(sets, own, goes_first, tidy=tidy)
    added += (index for index in range(len(own), len(sets.fields)) if index in sets.owner_of)
    order = [index for index in order if index not in sets.gone]
    added = [index for index in added if index not in sets.gone]
    whole = order + added
    tags = [sets.fields[index].tag for index in whole]
    return sets.written([whole[at] for at in field_order.positions(tags[: len(order)], tags[len(order) :])])


def _fold_and_order(
    sets: "_FieldsWith880s", own: list[Field], goes_first: Callable[[Field], bool] | None, *, tidy: bool
) -> tuple[list[int], list[int]]:
    """Fold each repeated field into its twin, and return two lists of indexes into `sets.fields`.

    The first has the own fields in order, with the others that go ahead of them. The second has the remaining others,
    apart from their linked 880s.
    """
    own_tags = {field.tag for field in own}
    added: list[int] = []
    ahead: dict[str, list[int]] = defaultdict(list)
    moved = set()
    for index, twin in sets.twins(tidy=tidy):
        field = sets.fields[index]
        if twin is not None:
            sets.fold(index, into=twin)
        if index < len(own):
            continue
        if field.tag == ALTERNATE or not (goes_first and goes_first(field)):
            added.append(index)
        elif twin is None:
            if field.tag in own_tags:
                ahead[field.tag].append(index)
            else:
                added.append(index)
        elif twin < len(own) and twin not in moved:
            moved.add(twin)
            ahead[field.tag].append(twin)
    order: list[int] = []
    for index, field in enumerate(own):
        order += ahead.pop(field.tag, ())
        if index not in moved:
            order.append(index)
    return order, added


def alternates_by_field(record: Record) -> dict[Field, list[Field]]:
    """Map each field that has 880s to them."""
    if not linkage.has_links(record):
        return {}
    alternates = defaultdict(list)
    fields = record.fields
    for index, owner in linkage.owners_in(fields).items():
        alternates[fields[owner]].append(fields[index])
    return dict(alternates)


def with_choices(result: Record, existing: Record, marks: dict[Field, bool], restored: dict[Field, bool]) -> Record:
    """Return what an overlay files when single fields are kept or dropped.

    `marks` says whether fields of the result stay, and `restored` whether those of the existing record come back.
    An 880 with no mark goes with its field; one that is kept without its field is unlinked.
    """
    owner_of = {
        alternate: field for field, alternates in alternates_by_field(result).items() for alternate in alternates
    }
    kept = [field for field in result.fields if marks.get(field, marks.get(owner_of.get(field, field), True))]
    kept = repair_links(result, result.with_fields(kept)).record.fields
    present = set(map(without_link, kept))
    wanted = {field for field, is_wanted in restored.items() if is_wanted}
    for field, alternates in alternates_by_field(existing).items():
        if field in wanted:
            wanted.update(alternate for alternate in alternates if alternate not in restored)
        elif without_link(field) in present and wanted.intersection(alternates):
            wanted.add(field)
    taken = repair_links(existing, existing.with_fields(field for field in existing.fields if field in wanted))
    return result.with_fields(combined(kept, taken.record.fields))


class _FieldsWith880s:
    """The fields of one record or two, end to end and known by index, each with its 880s."""

    def __init__(self, own: list[Field], others: list[Field] | None = None) -> None:
        self.fields, self._own = own + (others or []), len(own)
        self._links = [link_of(field) if "\x1f6" in field.data else None for field in self.fields]
        self.owner_of = linkage.owners(own, self._links[: self._own])
        for index, owner in linkage.owners(others or [], self._links[self._own :]).items():
            self.owner_of[index + self._own] = owner + self._own
        self.gone: set[int] = set()
        self.alternates: dict[int, dict[Field, int]] = {
            index: {} for index in range(len(self.fields)) if index not in self.owner_of
        }
        for index, owner in self.owner_of.items():
            self.alternates[owner].setdefault(without_link(self.fields[index]), index)

    def twins(self, *, tidy: bool) -> list[tuple[int, int | None]]:
        """Return each field that is no linked 880, with the earlier one that it repeats, if any.

        Within one record, fields with different 880s are different: two names can have one romanization.
        """
        pairs: list[tuple[int, int | None]] = []
        same: dict[Hashable, int] = {}
        own: dict[Hashable, int] = {}
        for index, alternates in self.alternates.items():
            field = self.fields[index]
            text: Hashable = without_link(field) if self._links[index] else field
            if field.tag == ALTERNATE:
                text = field.value("6")[:3], without_link(field)
            whole = (text, frozenset(alternates)) if alternates else text
            if index < self._own:
                twin = same.get(whole) if tidy else None
                own.setdefault(text, index)
            else:
                twin = same.get(whole, own.get(text))
            same.setdefault(whole, index if twin is None else twin)
            pairs.append((index, twin))
        return pairs

    def fold(self, index: int, *, into: int) -> None:
        """Drop a field, and give its 880s to its twin."""
        self.gone.add(index)
        for text, alternate in self.alternates.pop(index).items():
            self.alternates[into].setdefault(text, alternate)

    def written(self, order: Collection[int]) -> list[Field]:
        """Return the fields that stay, in this order, with a number for each link.

        The earliest field with an occurrence number keeps it. So does half a link, lest it join another half.
        """
        numbers: dict[int, int] = {}
        used: set[int] = set()
        for index, alternates in self.alternates.items():
            link = self._links[index] or self._links[next(iter(alternates.values()), index)]
            if link:
                numbers[index] = UNLINKED if link.occurrence in used else link.occurrence
                used.add(link.occurrence)
        free, fields = linkage.free_occurrences(used), self.fields.copy()
        staying = set(self.alternates)
        for index, number in numbers.items():
            named = self._links[index]
            link = ScriptLink(named.tag if named else fields[index].tag, number or next(free))
            for member in (index, *self.alternates[index].values()):
                fields[member] = with_link(fields[member], link)
                staying.add(member)
        return [fields[index] for index in order if index in staying]
