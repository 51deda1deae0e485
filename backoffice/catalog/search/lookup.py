"""Look Up Title and/or Item."""

from typing import NamedTuple

from backoffice.catalog.items import items
from backoffice.catalog.search.hits import Hit
from backoffice.catalog.search.search import By, Search
from backoffice.errors import FieldError
from backoffice.store import bulk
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


class Found(NamedTuple):
    named: list[items.Held]  # By the text itself, and not by way of a bib: those with no bib can only be found so.
    first: list[Hit]  # The bibs that come before those of the search.
    search: Search | None
    instead: str = ""  # What was searched for, if the text itself found nothing.


def look_up(text: str, by: By) -> Found:
    text = text.strip()
    if not text:
        raise FieldError("text", "Type or scan something to look for.")
    if by in (By.BARCODE, ANYTHING) and (item := items.with_barcode(text)):
        return Found([item], [], None)
    if by is By.ITEM_NUMBER:
        return Found(items.numbered([whole_number(text) or 0]), [], None)
    if by is ANYTHING:
        return _or_near(_anything(text), Search(text))
    return _or_near(Found(items.without_bib(text) if by is By.TITLE else [], [], Search(text, by)), Search(text, by))


def _or_near(found: Found, asked: Search) -> Found:
    if found.named or found.first or (found.search and found.search.count_up_to(1)):
        return found
    near = asked.near()
    return Found([], [], near, instead=near.text) if near else found


def _anything(text: str) -> Found:
    """A number may be an item's, a bib's, or a title: 1984."""
    own = bulk.rows("SELECT id FROM item WHERE id = ?1 OR accession = ?2 OR epn = ?2", whole_number(text), text)
    named = items.numbered(number for (number,) in own)
    named += (item for item in items.without_bib(text) if (item.number,) not in own)
    searches = (Search(text, by) for by in (By.KEYWORD, By.CALL_NUMBER, By.TITLE, By.AUTHOR))
    search = next((one for one in searches if one.count_up_to(1)), None)
    listed = {item.marc_number for item in named}
    numbered = [hit for hit in Search(text, By.NUMBER).page(0, _MOST_NUMBERED) if hit.marc_number not in listed]
    if search and search.count() <= _MOST_NUMBERED:
        hits = search.page(0, _MOST_NUMBERED)
        return Found(
            named, numbered + [hit for hit in hits if hit not in numbered and hit.marc_number not in listed], None
        )
    return Found(named, numbered, search)
