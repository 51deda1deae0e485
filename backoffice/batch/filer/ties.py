"""Which of an undo's entries stand or fall together."""

from collections.abc import Iterable


class Ties:
    """Numbers that are tied, directly or through others, have one leader."""

    def __init__(self) -> None:
        self._leads_to: dict[int, int] = {}

    def leader(self, number: int) -> int:
        passed = []
        while number in self._leads_to:
            passed.append(number)
            number = self._leads_to[number]
        self._leads_to.update(dict.fromkeys(passed, number))
        return number

    def tie(self, tied: Iterable[int]) -> None:
        leaders = sorted({self.leader(number) for number in tied})
        self._leads_to.update((other, leaders[0]) for other in leaders[1:])
