"""Look Up Title and/or Item."""

from typing import NamedTuple

from backoffice.catalog.items import items
from backoffice.catalog.search.hits import Hit
from backoffice.catalog.search.search import By, Search
from backoffice.errors import FieldError
from backoffice.store import bulk
from backoffice.store.models import Item
from backoffice.text import whole_number

_MOST_NUMBERED = 20
ANYTHING = By.KEYWORD
METHODS = {
    ANYTHING: "Anything",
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


class LookUpResult(NamedTuple):
    """The items and the bibs that a look-up has found."""

    named: list[
        items.CatalogItem
    ]  # By the text itself, and not by way of a bib: those with no bib can only be found so.
    first: list[Hit]  # The bibs that come before those of the search.
    search: Search | None
    instead: str = ""  # What was searched for, if the text itself found nothing.


def look_up(text: str, by: By) -> LookUpResult:
    """Find the items and the bibs that a text names, by one of the `METHODS`."""
    text = text.strip()
    if not text:
        raise FieldError("text", "Type or scan something to look for.")
    if by in (By.BARCODE, ANYTHING) and (item := items.with_barcode(text)):
        return LookUpResult([item], [], None)
    if by is By.ITEM_NUMBER:
        return LookUpResult(items.numbered([whole_number(text) or 0]), [], None)
    if by is ANYTHING:
        return _or_near(_anything(text), Search(text))
    search = Search(text, by)
    described = []
    if by is By.TITLE:
        described = items.without_bib(text)
    return _or_near(LookUpResult(described, [], search), search)


def _or_near(result: LookUpResult, asked: Search) -> LookUpResult:
    """Return the result; or if it is empty, that of a search near to the one that was asked for."""
    if result.named or result.first or (result.search and result.search.count_up_to(1)):
        return result
    if near := asked.near():
        return LookUpResult([], [], near, instead=near.text)
    return result


def _anything(text: str) -> LookUpResult:
    """Look a text up in every way. A number may be an item's, a bib's, or a title: 1984."""
    named = _items_named_by(text)
    searches = (Search(text, by) for by in (By.KEYWORD, By.CALL_NUMBER, By.TITLE, By.AUTHOR))
    search = next((search for search in searches if search.count_up_to(1)), None)
    listed = {item.marc_number for item in named}
    numbered = [hit for hit in Search(text, By.NUMBER).page(0, _MOST_NUMBERED) if hit.marc_number not in listed]
    if search and search.count() <= _MOST_NUMBERED:
        others = [
            hit for hit in search.page(0, _MOST_NUMBERED) if hit not in numbered and hit.marc_number not in listed
        ]
        return LookUpResult(named, numbered + others, None)
    return LookUpResult(named, numbered, search)


def _items_named_by(text: str) -> list[items.CatalogItem]:
    """Return the items that have the text as one of their numbers, and then those with no bib that it describes."""
    has_the_number = (Item.accession == text) | (Item.epn == text)
    if (item_number := whole_number(text)) is not None:
        has_the_number = (Item.id == item_number) | has_the_number
    numbers = bulk.values_of(Item.select(Item.id).where(has_the_number))
    return items.numbered(numbers) + [item for item in items.without_bib(text) if item.number not in numbers]
