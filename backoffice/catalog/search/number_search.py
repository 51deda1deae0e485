"""Finding records by a number, however it was typed. Each search is a query that selects MARC numbers."""

from collections.abc import Iterable
from typing import Any

from backoffice.catalog.items import items
from backoffice.catalog.library import settings
from backoffice.marc.identifiers import numbers
from backoffice.marc.kinds.kinds import UNIMARC, Kind
from backoffice.marc.merges import absorbed_numbers
from backoffice.marc.record import Field
from backoffice.store import bulk
from backoffice.store.models import Filed, Item, Number
from backoffice.store.prepared import PreparedQuery, parameter
from backoffice.store.query_parts import single_value
from backoffice.text import LAST, whole_number

_BEFORE_AGENCY = "system:("  # The index has a control number as `system:(agency)number`.
_NEXT_CONTROL_NUMBER = PreparedQuery(
    Number.select(Number.number)
    .where(Number.number > parameter("after"), Number.number < "system:)")
    .order_by(Number.number)
    .limit(1)
)


def indexed(*keys: str) -> Any:
    """Select the records, of either format, that the index of numbers has under any of these keys."""
    of_either_format = (numbers.of_family(key, family) for key in keys for family in ("", UNIMARC))
    return Number.select(Number.record).where(bulk.among(Number.number, of_either_format))


def agencies() -> list[str]:
    """Return each agency that the index has control numbers of, by stepping from one to the next."""
    names = []
    after = _BEFORE_AGENCY
    while rows := _NEXT_CONTROL_NUMBER.run(after=after):
        ((number,),) = rows
        agency, bracket, _ = number.removeprefix(_BEFORE_AGENCY).partition(")")
        if not bracket:
            break
        if agency:
            names.append(agency)
        after = f"{_BEFORE_AGENCY}{agency}){LAST}"
    return names


def control_keys(text: str, of_agencies: Iterable[str] | None = None) -> list[str]:
    """Return the keys that a control number may have: with or without its agency, and as 003 and 001 run together."""
    keys = [numbers.system_number(text), numbers.control_number(text, ""), numbers.oclc(text.lstrip("#"))]
    if of_agencies is None:
        of_agencies = agencies()
    for agency in of_agencies:
        keys.append(numbers.control_number(text, agency))
        keys.append(numbers.control_number(text.lower().removeprefix(agency), agency))
    return [*keys, numbers.oclc(text.lower().removeprefix("ocolc"))]


def control(text: str) -> Any:
    """Select by a control number, or a publisher's or other number.

    The control number of a holdings record finds its bib.
    """
    keys = control_keys(text)
    holdings = indexed(*(numbers.of_family(key, Kind.HOLDINGS) for key in keys))
    keys += [
        numbers.secondary_number(Field.of(tag, f"{kind} ", [("a", text)]))
        for tag in ("024", "028")
        for kind in "012345678"
    ]
    bibs_of_holdings = Filed.select(Filed.parent).where(Filed.id.in_(holdings))
    return indexed(*keys) | bibs_of_holdings


def marc_number(text: str) -> Any:
    """Select by a MARC number. That of an absorbed bib finds the one that absorbed it."""
    number = whole_number(text)
    former = absorbed_numbers.former_number(settings.Identities().of(number or 0), number or 0)
    return single_value(number) | indexed(numbers.system_number(former))


def isbn_or_issn(text: str) -> Any:
    return indexed(numbers.isbn(text), numbers.issn(text))


def bibs_with_standard_number(text: str) -> list[int]:
    """Return the bibs that have an ISBN, ISSN, UPC or EAN, whether or not they are hidden."""
    wanted = {numbers.isbn(text), numbers.issn(text), numbers.product_code(text)} - {""}
    of_either_format = [numbers.of_family(number, family) for number in wanted for family in ("", UNIMARC)]
    return sorted({record for (record,) in bulk.select([Number.record], Number.number, of_either_format)})


def lccn(text: str) -> Any:
    return indexed(numbers.lccn(text))


def barcode(text: str) -> Any:
    """Select the bib of the item that has a bar code. This and the next two are queries of items."""
    owner = items.barcode_owner(text)
    return Item.select(Item.record).where(Item.id == (owner.item if owner else 0))


def item_number(text: str) -> Any:
    return Item.select(Item.record).where(Item.id == (whole_number(text) or 0))


def epn_or_accession(text: str) -> Any:
    number = text or LAST  # An empty text would find every item that has no such number.
    return Item.select(Item.record).where((Item.epn == number) | (Item.accession == number))
