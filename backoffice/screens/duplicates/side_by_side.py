"""Two records in two columns, field against field."""

from collections.abc import Sequence
from itertools import zip_longest

from rich.text import Text

from backoffice.catalog.library import settings
from backoffice.marc.identifiers.numbers import without_stamps
from backoffice.marc.merges import comparison
from backoffice.marc.notation import display
from backoffice.marc.record import Field, Record
from backoffice.screens.kit.frame import text
from backoffice.screens.kit.viewer import folded

_KEY_TAGS = (
    "245", "200", "001", "010", "020", "022", "035", "100", "110", "111", "150", "151", "250", "260", "264", "300",
)  # fmt: skip
_PAGE = 12  # Lines.


class SideBySide:
    """A view of two records.

    It shows the key fields and whatever differs, or else every field. A * between the columns marks a difference.
    """

    def __init__(self) -> None:
        self.shows_all_fields = False
        self._delimiter = settings.current().subfield_character
        self._pairs: list[comparison.Pair] = []
        self._first_tags: list[str] = []
        self._headings = ("", "")
        self._top = 0

    def show(self, left: Record, right: Record | None, headings: tuple[str, str], first_tags: Sequence[str]) -> None:
        """Start on two other records. The fields with `first_tags` come first, in that order."""
        right_fields: list[Field] = []
        if right:
            right_fields = without_stamps(right).fields
        self._pairs = comparison.aligned(without_stamps(left).fields, right_fields)
        self._first_tags = list(dict.fromkeys([*first_tags, *_KEY_TAGS]))
        self._headings, self._top = headings, 0

    def toggle_all_fields(self) -> None:
        self.shows_all_fields, self._top = not self.shows_all_fields, 0

    def scroll(self, key: str) -> None:
        steps = {"down": 1, "up": -1, "pagedown": _PAGE, "pageup": -_PAGE, "home": -self._top, "end": 1 << 30}
        self._top = max(0, self._top + steps.get(key, 0))

    def _shown_pairs(self) -> list[comparison.Pair]:
        if self.shows_all_fields:
            return self._pairs
        first = [pair for pair in self._pairs if pair.tag in self._first_tags]
        first.sort(key=lambda pair: self._first_tags.index(pair.tag))
        return first + [pair for pair in self._pairs if pair.tag not in self._first_tags and pair.left != pair.right]

    def draw(self, width: int, height: int, more: str = "More below: Down, PgDn or End.") -> list[Text]:
        """Give the two headings and as many lines as fit. The last says `more` if there are others."""
        half = (width - 3) // 2

        def side(field: Field | None) -> list[Text]:
            if not field:
                return []
            return folded(display.field_line(field, self._delimiter), half)

        def across(left: Text, between: str, right: Text) -> Text:
            return Text.assemble(left, " " * (half - left.cell_len), between, right)

        left_heading, right_heading = (text.fitted(heading, half, "bold underline") for heading in self._headings)
        rows = [
            across(left, " | " if pair.left == pair.right else " * ", right)
            for pair in self._shown_pairs()
            for left, right in zip_longest(side(pair.left), side(pair.right), fillvalue=Text())
        ]
        self._top = max(0, min(self._top, len(rows) - height + 1))
        shown = [across(left_heading, "   ", right_heading), *rows[self._top :]]
        if len(shown) > height:
            shown[max(height - 1, 0) :] = [text.safe(more, text.DIM)]
        return shown
