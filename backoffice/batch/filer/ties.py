"""Which of an undo's entries stand or fall together."""

from collections.abc import Callable, Iterable, Iterator
from typing import Generic, TypeVar

UndoEntryT = TypeVar("UndoEntryT")


class TiedEntries(Generic[UndoEntryT]):
    """An undo's entries in their order, and the ties between them. Iterating gives the units that file together.

    Entries that are tied, directly or through others, come together at the place of the first.
    """

    def __init__(self, number_of: Callable[[UndoEntryT], int]) -> None:
        self.entries: list[UndoEntryT] = []
        self._number_of = number_of
        self._ties: list[list[int]] = []
        self._first_owners: dict[str, int] = {}

    def tie(self, groups: Iterable[list[int]]) -> None:
        """Tie the entries of each group of numbers together. A number that has no entry in the end ties nothing."""
        self._ties.extend(group for group in groups if len(set(group)) > 1)

    def tie_by(self, keys: Iterable[str], number: int) -> None:
        """Tie an entry to any other that has one of these keys, such as a bar code."""
        for key in keys:
            first_owner = self._first_owners.setdefault(key, number)
            self.tie([[first_owner, number]])

    def __iter__(self) -> Iterator[list[UndoEntryT]]:
        leaders = self._leaders()
        groups: dict[int, list[UndoEntryT]] = {}
        for entry in self.entries:
            leader = leaders.get(self._number_of(entry))
            if leader is not None:
                groups.setdefault(leader, []).append(entry)
        for entry in self.entries:
            leader = leaders.get(self._number_of(entry))
            if leader is None:
                yield [entry]
            elif leader in groups:
                yield groups.pop(leader)

    def _leaders(self) -> dict[int, int]:
        """Map each number that is tied to the one that stands for its unit. This is a union-find."""
        if not self._ties:
            return {}
        present = set(map(self._number_of, self.entries))
        leads_to: dict[int, int] = {}

        def find_leader(number: int) -> int:
            """Return a number's leader, and point every number on the way straight at it."""
            passed = []
            while leads_to.setdefault(number, number) != number:
                passed.append(number)
                number = leads_to[number]
            leads_to.update(dict.fromkeys(passed, number))
            return number

        for group in self._ties:
            leaders = sorted({find_leader(number) for number in group if number in present})
            for other in leaders[1:]:
                leads_to[other] = leaders[0]
        for number in leads_to:
            find_leader(number)
        return leads_to
