"""One bib's call number, among its neighbours on the shelf."""

from collections.abc import Iterable
from contextlib import suppress

from rich.text import Text
from textual.widget import Widget

from backoffice.catalog.library import tables
from backoffice.catalog.search import shelf_numbers
from backoffice.catalog.search.shelf_numbers import CallNumberBuilder
from backoffice.errors import FieldError, UserError
from backoffice.marc.kinds.kinds import title_of
from backoffice.marc.record import Record
from backoffice.screens.kit.forms.form import Form, FormField, Values, named
from backoffice.screens.kit.frame import text
from backoffice.screens.kit.frame.page import Drawn


class CallNumberForm(Form[Record]):
    def __init__(self, record: Record) -> None:
        self._record, self._numbering = record, CallNumberBuilder()
        if not shelf_numbers.can_have_one(record):
            raise UserError("Call numbers are built for MARC 21 bibs. Type this one into its field.")
        places = {"": "Any", **named(row.name for row in tables.rows("location"))}
        location = self._numbering.location_of(record)
        fields = [
            FormField("number", "Call number", f"It goes into the {self._numbering.tag}. Defaults has the patterns."),
            FormField("location", "Location", "It gives the prefix.", places, changed=self._propose),
        ]
        super().__init__("Call Number", fields, {"location": location if location in places else ""}, self._accept)
        try:
            self.values["number"] = self._numbering.proposed(record, self.values["location"])
        except UserError as lack:
            self.values["number"] = self._numbering.own_number(record)
            self.say(f"{lack} Type the number.", text.WARNING)

    def _propose(self, values: Values) -> None:
        with suppress(UserError):
            values["number"] = self._numbering.proposed(self._record, values["location"])

    def _accept(self, _: object, values: Values) -> Record:
        if not values["number"].strip():
            raise FieldError("number", "Type a call number, or press Esc.")
        return self._numbering.with_number(self._record, " ".join(values["number"].split()))

    def body(self) -> Iterable[Widget]:
        preface, rows = super().body()
        rows.styles.height = len(self.fields) + 1
        return preface, rows, Drawn(self._draw_shelf)

    def _draw_shelf(self, width: int, height: int) -> Iterable[Text]:
        number = self.values["number"].strip()
        yield text.ruled("The shelf", width)
        own_line = text.fitted(f"{number:<24} {title_of(self._record)}", width, text.CURSOR)
        if not number:
            yield own_line
            return
        before, after = shelf_numbers.neighbours(number, max(height - 2, 0) // 2)
        yield from (text.fitted(f"{hit.call_number:<24} {hit.statement}", width) for hit in before)
        yield own_line
        yield from (text.fitted(f"{hit.call_number:<24} {hit.statement}", width) for hit in after)
