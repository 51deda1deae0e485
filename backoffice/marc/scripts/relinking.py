"""Making the links between fields and their 880s whole again, after any change to a record."""

from collections import Counter, defaultdict
from collections.abc import Iterator

from backoffice.marc import field_order
from backoffice.marc.dictionary.lookup import dictionary_for
from backoffice.marc.record import Field, Record
from backoffice.marc.scripts import linkage
from backoffice.marc.scripts.linkage import ALTERNATE, UNLINKED, ScriptLink, link_of, with_link, without_link


class Relinking:
    """The repair of a record's links after one change.

    Fields are known again by their occurrence numbers, so that any way of changing a record can be followed.
    """

    def __init__(self, before: Record, after: Record) -> None:
        self.notes: dict[str, None] = {}
        self._dictionary = dictionary_for(after)
        old = before.fields
        links = [link_of(field) for field in old]
        self._old_fields, self._old_links = set(old), {link for link in links if link}
        users = Counter(link for field, link in zip(old, links, strict=True) if field.tag != ALTERNATE)
        self._origins: dict[ScriptLink, Field] = {}  # The fields that had an 880.
        self._origin_of: dict[ScriptLink, ScriptLink] = {}  # For the link of an 880, that of its field.
        self._numbered: dict[int, list[ScriptLink]] = defaultdict(list)
        for index, owner in linkage.owners(old, links).items():
            if (theirs := links[index]) and (ours := links[owner]) and users[ours] == 1:
                self._origin_of[theirs] = ours
                if ours not in self._origins:
                    self._origins[ours] = old[owner]
                    self._numbered[ours.occurrence].append(ours)
        self._fields = [self._unlinked_if_retagged(field) for field in after.fields]
        self._links = [link_of(field) for field in self._fields]
        self._free = linkage.free_occurrences({link.occurrence for link in self._links if link})

    def _unlinked_if_retagged(self, field: Field) -> Field:
        """Remove the link of a field that was made an 880, or of an 880 that was given another tag."""
        stated = None if field in self._old_fields else linkage.stated(field)
        if stated and field.tag != ALTERNATE and stated.tag != ALTERNATE and stated in self._origin_of:
            return without_link(field)
        if stated and field.tag == ALTERNATE == stated.tag and stated.occurrence in self._numbered:
            return with_link(field, ScriptLink(self._numbered[stated.occurrence][0].tag, UNLINKED))
        return field

    def fields(self, *, drop: bool) -> list[Field]:
        """Return the fields with their links repaired. With `drop`, an 880 that has lost its field goes too."""
        alternates: dict[ScriptLink, list[int]] = defaultdict(list)
        heirs: dict[ScriptLink, list[int]] = defaultdict(list)
        retyped: set[int] = set()  # The numbers of 880s that name a new tag. Whoever typed that is left to finish.
        for index, link in enumerate(self._links):
            if link and self._fields[index].tag == ALTERNATE:
                if link in self._origin_of:
                    alternates[self._origin_of[link]].append(index)
                elif link not in self._old_links:
                    retyped.add(link.occurrence)
        for index, origin in self._heirs(retyped):
            heirs[origin].append(index)
        dropped, copies = set(), []
        for origin in self._origins:
            if origin in heirs and origin in alternates:
                copies += self._inherit(origin, heirs[origin], alternates[origin])
            elif origin in heirs and origin.occurrence not in retyped:
                for index in heirs[origin]:
                    self._unlink_field(index)
            elif origin in alternates and drop:
                dropped.update(alternates[origin])
                self.notes[f"The 880 of the {origin.tag} goes with it."] = None
            elif origin in alternates:
                for index in alternates[origin]:
                    self._fields[index] = with_link(self._fields[index], ScriptLink(origin.tag, UNLINKED))
                self.notes[f"The 880 of the {origin.tag} stays, unlinked ({origin.tag}-00)."] = None
        return field_order.with_added([field for at, field in enumerate(self._fields) if at not in dropped], copies)

    def _heirs(self, retyped: set[int]) -> Iterator[tuple[int, ScriptLink]]:
        """Yield the index of each field that comes from a linked one, with the link of that one."""
        regular = {at: link for at, link in enumerate(self._links) if link and self._fields[at].tag != ALTERNATE}
        present = set(regular.values())
        for index, link in regular.items():
            if link in self._origins:
                yield index, link
            elif link.occurrence in self._numbered and link not in self._old_links and link.occurrence not in retyped:
                candidates = self._numbered[link.occurrence]
                data = self._fields[index].data
                yield index, min(candidates, key=lambda origin: (self._origins[origin].data != data, origin in present))

    def _inherit(self, origin: ScriptLink, heirs: list[int], alternates: list[int]) -> list[Field]:
        """Give the old field's 880s to the heir that is most like it. Return new 880s for the heirs that are copies."""
        old = self._origins[origin]
        first = min(heirs, key=lambda index: (self._fields[index] != old, self._fields[index].tag != old.tag))
        given = [self._fields[index] for index in alternates]
        copies: list[Field] = []
        for index in heirs:
            field = self._fields[index]
            if index == first:
                for at, alternate in zip(alternates, given, strict=True):
                    self._fields[at] = self._matched(alternate, old, field, origin.occurrence)
                    if self._fields[at] != alternate:
                        self.notes[f"The 880 of the {field.tag} is changed with it."] = None
            elif field.data[2:] == old.data[2:]:
                number = next(self._free)
                self._fields[index] = with_link(field, ScriptLink(field.tag, number))
                copies += (self._matched(alternate, old, field, number) for alternate in given)
                self.notes[f"The 880 of the {old.tag} is copied with it."] = None
            else:
                self._unlink_field(index)
        return copies

    def _unlink_field(self, index: int) -> None:
        self._fields[index] = without_link(self._fields[index])
        self.notes[f"The {self._fields[index].tag} loses its $6."] = None

    def _matched(self, alternate: Field, old: Field, new: Field, occurrence: int) -> Field:
        """Return the 880, with what has changed of its field's tag, indicators and number."""
        if new.indicators != old.indicators and alternate in self._old_fields:
            first, second = (self._indicator(number, alternate, old, new) for number in (1, 2))
            alternate = Field(ALTERNATE, first + second + alternate.data[2:])
        link = link_of(alternate)
        if new.tag == old.tag and link and link.occurrence == occurrence:
            return alternate
        return with_link(alternate, ScriptLink(new.tag, occurrence))

    def _indicator(self, number: int, alternate: Field, old: Field, new: Field) -> str:
        """Return an indicator of the 880 after its field's change.

        A count of nonfiling characters is a count in one script, and does not carry over.
        """
        own, was, value = (field.data[number - 1 : number] for field in (alternate, old, new))
        if value == was:
            return own
        if self._counts_nonfiling(new.tag, number):
            return own if self._counts_nonfiling(old.tag, number) else "0"
        return value

    def _counts_nonfiling(self, tag: str, number: int) -> bool:
        """Tell whether an indicator of this tag counts nonfiling characters."""
        element = self._dictionary.tag(tag)
        indicator = element.indicators.get(number) if element else None
        return indicator is not None and "nonfiling" in indicator.name.lower()
