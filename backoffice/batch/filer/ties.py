"""Which of an undo's entries stand or fall together."""

from collections.abc import Callable, Iterable, Iterator
from typing import Generic, TypeVar

Thing = TypeVar("Thing")


class Units(Generic[Thing]):
    """Entries in their order. Those that are tied, directly or through others, come together at the first's place."""

    def __init__(self, number_of: Callable[[Thing], int]) -> None:
        self.entries, self._number_of = list[Thing](), number_of
        self._ties: list[list[int]] = []
        self._first_owners: dict[str, int] = {}

    def tie(self, groups: Iterable[list[int]]) -> None:
        """A number that has no entry in the end ties nothing."""
        self._ties.extend(group for group in groups if len(set(group)) > 1)

    def tie_by(self, shared: Iterable[str], number: int) -> None:
        """To any other entry that has one of these, such as a bar code."""
        self.tie([self._first_owners.setdefault(one, number), number] for one in shared)

    def __iter__(self) -> Iterator[list[Thing]]:
        leaders, groups = self._leaders(), dict[int, list[Thing]]()
        for one in self.entries if leaders else ():
            if (leader := leaders.get(self._number_of(one))) is not None:
                group = groups.get(leader, [])
                group.append(one)
                groups[leader] = group
        for one in self.entries:
            if (leader := leaders.get(self._number_of(one))) is None:
                yield [one]
            elif leader in groups:
                yield groups.pop(leader)

    def _leaders(self) -> dict[int, int]:
        """For each number that is tied, the one that stands for its unit."""
        present = set(map(self._number_of, self.entries)) if self._ties else set()
        leads_to: dict[int, int] = {}

        def leader(number: int) -> int:
            passed = []
            while leads_to.setdefault(number, number) != number:
                passed.append(number)
                number = leads_to[number]
            leads_to.update(dict.fromkeys(passed, number))
            return number

        for group in self._ties:
            found = sorted({leader(number) for number in group if number in present})
            leads_to.update((other, found[0]) for other in found[1:])
        for number in leads_to:
            leader(number)
        return leads_to
