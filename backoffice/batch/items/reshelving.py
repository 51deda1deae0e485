"""Changing the call numbers of many items: by a pattern, or by find and replace; and with that their location."""

from collections.abc import Mapping

from backoffice.batch.items import item_requests
from backoffice.batch.items.item_requests import ItemRequest
from backoffice.catalog import records
from backoffice.catalog.items import item_edits
from backoffice.catalog.items.item_fields import ItemRow
from backoffice.catalog.items.items import CatalogItem
from backoffice.catalog.library.tables import Codes
from backoffice.catalog.search.shelf_numbers import CallNumberBuilder
from backoffice.errors import FieldError, UserError
from backoffice.marc.edits import text_edits
from backoffice.marc.edits.tasks import Task
from backoffice.marc.shelving import call_numbers, number_patterns

PRESENT_NUMBER = "{number}"  # A pattern for items can have this, besides the parts of one for bibs.


class _Renumbering:
    """Works out each item's new call number."""

    def __init__(self, pattern: str, replacement: Task | None, location: str) -> None:
        try:
            number_patterns.checked(pattern.replace(PRESENT_NUMBER, ""))
        except UserError as problem:
            raise FieldError("call_number", f"{str(problem).rstrip('.')} {PRESENT_NUMBER}.") from problem
        self._pattern, self._location = pattern, location
        self._replace = text_edits.replacing(replacement) if replacement else None
        self._builder = CallNumberBuilder()

    def number_for(self, item: CatalogItem) -> str:
        present = "" if item.shelved_as == call_numbers.NONE else item.shelved_as
        if self._replace:
            return " ".join(self._replace(present).split())
        if PRESENT_NUMBER in self._pattern and not present:
            raise UserError("It has no call number yet.")
        before, has_present, after = self._pattern.partition(PRESENT_NUMBER)
        before, after = self._built(before, item), self._built(after, item)
        if not has_present:
            return before
        is_done = f"{present} ".startswith(f"{before} ".lstrip()) and f" {present}".endswith(f" {after}".rstrip())
        if is_done:
            return present
        return " ".join(self._built(self._pattern.replace(PRESENT_NUMBER, "\0"), item).replace("\0", present).split())

    def _built(self, pattern: str, item: CatalogItem) -> str:
        if "{" not in pattern:
            return pattern.strip()
        if item.marc_number is None:
            raise UserError("It has no bib to build a call number from.")
        bib = records.get(item.marc_number)
        number = self._builder.proposed(bib, self._location or item.values.location, pattern)
        self._builder.note_given(bib, number)
        return number


def request(typed: Mapping[str, str], replacement: Task | None = None) -> ItemRequest:
    """Return the request to set fields, of which the call number can be a pattern; or to replace in call numbers."""
    pattern = typed.get("call_number", "")
    if replacement and "call_number" in typed:
        raise FieldError("find", "Give a new call number or a text to find in the present one, and not both.")
    if not (replacement or "{" in pattern):
        return item_requests.setting(typed)
    codes = Codes()
    edit = item_edits.edit_of({name: value for name, value in typed.items() if name != "call_number"}, codes)
    renumbering = _Renumbering(pattern, replacement, codes.names["location"].get(edit.stored.get("location", 0), ""))

    def row_for(item: CatalogItem) -> ItemRow:
        number = renumbering.number_for(item)
        if number == item.shelved_as:
            return item_edits.edited(item, edit)
        renumbered = item_edits.edit_of({"call_number": number}, codes)
        return item_edits.edited(item, edit._replace(stored={**edit.stored, **renumbered.stored}))

    if replacement:
        typed = {**typed, "call_number": f"{replacement.find} to {replacement.replacement or 'nothing'}"}
    return ItemRequest(item_requests.in_words(typed), row_for, is_for_one=bool(edit.stored.get("barcode")))
