"""Finding the bibs whose descriptions may be like another's, by the keys that each is filed under."""

from collections.abc import Iterable

from backoffice.marc.identifiers.numbers import DescriptionKeys
from backoffice.store import bulk, key_lookups
from backoffice.store.models import Filed

MOST_UNDER_A_KEY = 12  # No more are read or compared, so that no title makes matching slow.
COLUMNS: list[bulk.Column] = [Filed.narrow_key, Filed.year_key, Filed.author_key]  # As `DescriptionKeys` has them.


class DescriptionIndex:
    """The catalog's bibs, as far as they have been looked up, and any that are on their way into it."""

    def __init__(self) -> None:
        self._filed: dict[int, list[int]] = {}
        self._arriving: dict[int, tuple[int, ...]] = {}

    def read_again(self) -> None:
        """Forget what was read from the catalog, and keep the bibs that are arriving."""
        self._filed = {}

    def look_up(self, wanted: Iterable[DescriptionKeys]) -> None:
        """Read the keys of many bibs at once."""
        for column, keys in zip(COLUMNS, zip(*wanted, strict=True), strict=False):
            new: dict[int, list[int]] = {key: [] for key in keys if key is not None and key not in self._filed}
            if new:
                for key, marc_number in key_lookups.records_under_keys(column, new, MOST_UNDER_A_KEY + 1):
                    new[key].append(marc_number)
                self._filed |= new

    def add(self, keys: DescriptionKeys, marc_number: int) -> None:
        """Let later bibs find one that is not filed yet."""
        for key in keys:
            if key is None:
                continue
            others = self._arriving.get(key, ())
            if len(others) <= MOST_UNDER_A_KEY:
                self._arriving[key] = (*others, marc_number)

    def alike(self, keys: DescriptionKeys) -> set[int]:
        """Return the MARC numbers of the bibs that share a key. A broad key that many share tells nothing."""
        marc_numbers: set[int] = set()
        for key in keys:
            if key is None:
                continue
            if key not in self._filed:
                self.look_up([keys])
            under_key = {*self._filed[key], *self._arriving.get(key, ())}
            if len(under_key) <= MOST_UNDER_A_KEY:
                marc_numbers |= under_key
            elif key == keys.narrow:
                marc_numbers.update(sorted(under_key)[:MOST_UNDER_A_KEY])
        return marc_numbers
