"""What an overlay will change, with each field kept or dropped by choice."""

from typing import NamedTuple

from backoffice.marc.identifiers.numbers import without_stamps
from backoffice.marc.merges import comparison
from backoffice.marc.notation import display
from backoffice.marc.record import Field, Record
from backoffice.marc.scripts import linked_fields
from backoffice.screens.kit.frame import keys
from backoffice.screens.kit.frame.keys import Key
from backoffice.screens.kit.lists.table import ScrollingTable, TableColumn, TablePage


class Difference(NamedTuple):
    """A field that only one of the two records has."""

    is_incoming: bool
    field: Field


class FieldChoice(TablePage[Difference, Record]):
    HELP = """Each line is a field that only one of the two records has. As it stands, the overlay will file exactly the
fields marked KEEP, with all those that the records share. Space or Enter changes a mark, and F10 overlays. A field's
880s take its mark; one that is kept without its field is unlinked."""
    choose_label = "Keep or drop"

    def __init__(self, existing: Record, result: Record, delimiter: str) -> None:
        self._result, self._delimiter = without_stamps(result), delimiter
        self._existing = without_stamps(existing)
        self._alternates = {
            False: linked_fields.alternates_by_field(self._existing),
            True: linked_fields.alternates_by_field(self._result),
        }
        pairs = comparison.aligned(self._existing.fields, self._result.fields)
        self._rows = [
            Difference(is_incoming, field)
            for pair in pairs
            if pair.left != pair.right
            for is_incoming, field in ((False, pair.left), (True, pair.right))
            if field
        ]
        self._flipped: set[Difference] = set()
        columns: list[TableColumn[Difference]] = [
            TableColumn("", lambda row: "KEEP" if self._is_kept(row) else "drop", 4),
            TableColumn("From", lambda row: "incoming" if row.is_incoming else "catalog", 8),
            TableColumn("Field", lambda row: display.field_line(row.field, delimiter)),
        ]
        super().__init__("What the Overlay Changes", ScrollingTable(columns, "No field would change."))
        self.table.show(self._rows)

    def keys(self) -> list[Key]:
        flip = Key((*keys.CHOOSE, "space"), self.choose_label, self.on_current(self.chosen))
        return [flip, Key((*keys.SAVE, "o"), "Overlay", lambda: self.finish(self._chosen_record()))]

    def hint(self) -> str:
        row = self.table.current
        if not row:
            return ""
        return display.field_line(row.field, self._delimiter)

    def _is_kept(self, row: Difference) -> bool:
        """Tell whether a field is marked KEEP.

        The incoming fields are kept and the catalog's are dropped, until a mark is changed.
        """
        if row in self._flipped:
            return not row.is_incoming
        return row.is_incoming

    def chosen(self, item: Difference) -> None:
        is_incoming, field = item
        rows = {
            item,
            *(Difference(is_incoming, alternate) for alternate in self._alternates[is_incoming].get(field, ())),
        }
        if item in self._flipped:
            self._flipped -= rows
        else:
            self._flipped |= rows
        self.table.move(1)

    def _chosen_record(self) -> Record:
        marks = {row.field: self._is_kept(row) for row in self._rows if row.is_incoming}
        restored = {row.field: self._is_kept(row) for row in self._rows if not row.is_incoming}
        return linked_fields.with_choices(self._result, self._existing, marks, restored)
