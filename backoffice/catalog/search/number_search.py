"""Finding records by a number, however it was typed. Each search is a query that selects MARC numbers."""

from collections.abc import Iterable
from typing import Any, NamedTuple

from backoffice.catalog.items import items
from backoffice.catalog.library import settings
from backoffice.marc.identifiers import numbers
from backoffice.marc.kinds.kinds import UNIMARC, Kind
from backoffice.marc.merges import absorbed_numbers
from backoffice.marc.record import Field
from backoffice.store import bulk
from backoffice.store.models import Number
from backoffice.text import LAST, whole_number

AMONG = "SELECT value FROM json_each(?)"


class Clause(NamedTuple):
    sql: str
    values: tuple[Any, ...] = ()


def indexed(*keys: str) -> Clause:
    """In either format."""
    both = (numbers.of_family(key, family) for key in keys for family in ("", UNIMARC))
    return Clause(f"SELECT record FROM number WHERE number IN ({AMONG})", (bulk.as_list(both),))


def agencies() -> list[str]:
    """Each that the index has control numbers of."""
    return [agency for (agency,) in bulk.rows(_AGENCIES)]


def control_keys(text: str, of_agencies: Iterable[str] | None = None) -> list[str]:
    """With or without its agency, and as 003 and 001 run together."""
    keys = [numbers.system_number(text), numbers.control_number(text, ""), numbers.oclc(text.lstrip("#"))]
    for agency in agencies() if of_agencies is None else of_agencies:
        keys.append(numbers.control_number(text, agency))
        keys.append(numbers.control_number(text.lower().removeprefix(agency), agency))
    return [*keys, numbers.oclc(text.lower().removeprefix("ocolc"))]


def control(text: str) -> Clause:
    """That of a holdings record finds its bib."""
    keys = control_keys(text)
    held, of_holdings = indexed(*(numbers.of_family(key, Kind.HOLDINGS) for key in keys))
    keys += [
        numbers.secondary_number(Field.of(tag, f"{kind} ", [("a", text)]))
        for tag in ("024", "028")
        for kind in "012345678"
    ]
    sql, values = indexed(*keys)
    sql += f" UNION SELECT parent FROM filed WHERE id IN ({held})"
    sql += " UNION SELECT record FROM item WHERE epn = ? OR accession = ?"
    return Clause(sql, (*values, *of_holdings, text or LAST, text or LAST))


def marc_number(text: str) -> Clause:
    """That of an absorbed bib finds the one that absorbed it."""
    number = whole_number(text)
    former = absorbed_numbers.former_number(settings.Identities().of(number or 0), number or 0)
    sql, values = indexed(numbers.system_number(former))
    return Clause(f"SELECT ? UNION {sql}", (number, *values))


# Each agency that the index has control numbers of, found by stepping from one to the next.
_AGENCIES = f"""
    WITH RECURSIVE agency(start) AS (
        SELECT 'system:('
        UNION ALL
        SELECT (SELECT substr(number, 1, instr(number, ')')) FROM number
                WHERE number > start || iif(start = 'system:(', '', '{LAST}') AND number < 'system:)'
                ORDER BY number LIMIT 1)
        FROM agency WHERE start IS NOT NULL
    )
    SELECT substr(start, 9, length(start) - 9) FROM agency WHERE length(start) > 9
"""


def isbn_or_issn(text: str) -> Clause:
    return indexed(numbers.isbn(text), numbers.issn(text))


def bibs_with_standard_number(text: str) -> list[int]:
    """Give the bibs that have an ISBN, ISSN, UPC or EAN, whether or not they are hidden."""
    wanted = {numbers.isbn(text), numbers.issn(text), numbers.product_code(text)} - {""}
    of_either_format = [numbers.of_family(number, family) for number in wanted for family in ("", UNIMARC)]
    return sorted({record for (record,) in bulk.select([Number.record], Number.number, of_either_format)})


def lccn(text: str) -> Clause:
    return indexed(numbers.lccn(text))


def barcode(text: str) -> Clause:
    owner = items.barcode_owner(text)
    return Clause("SELECT ?", (owner.marc_number if owner else None,))


def item_number(text: str) -> Clause:
    return Clause("SELECT record FROM item WHERE id = ?", (whole_number(text),))
