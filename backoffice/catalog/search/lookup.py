"""Look Up Title and/or Item."""

from backoffice.catalog.items import items
from backoffice.catalog.search.search import By
from backoffice.errors import FieldError
from backoffice.marc.text import whole_number

METHODS = {
    By.BARCODE: "Bar Code",
    By.ITEM_NUMBER: "Item #",
    By.MARC_NUMBER: "MARC #",
    By.CALL_NUMBER: "Call #",
    By.TITLE: "Title",
    By.AUTHOR: "Author",
    By.ISBN: "ISBN/ISSN",
    By.CONTROL: "Control #",
    By.LCCN: "LCCN",
}


def named_items(text: str, by: By) -> list[items.Held]:
    """The items that the text names itself, and not by way of a bib: those with no bib can only be found so."""
    if not text.strip():
        raise FieldError("text", "Type or scan something to look for.")
    if by is By.BARCODE:
        owner = items.barcode_owner(text)
        return items.numbered([owner.item] if owner else [])
    if by is By.ITEM_NUMBER:
        return items.numbered([whole_number(text.strip()) or 0])
    return items.temporary(text) if by is By.TITLE else []
