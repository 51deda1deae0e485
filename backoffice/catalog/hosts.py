"""The bib that another is bound with, or is part of. The index of numbers has what each bib's 773s name."""

from collections.abc import Callable, Collection, Iterable
from typing import Any

from peewee import JOIN, Value, fn

from backoffice.marc.identifiers import numbers
from backoffice.marc.merges import absorbed_numbers
from backoffice.store import bulk
from backoffice.store.models import Filed, Number
from backoffice.text import LAST

PREFIX = "host:"
_LINK, _NAMED = Number.alias(), Number.alias()
_IS_A_LINK = _LINK.number.between(PREFIX, PREFIX + LAST)


def index_keys(linked_keys: Iterable[str], identity_of: Callable[[int], str]) -> list[str]:
    """Return what the index of numbers has a linked bib under.

    A MARC number also names the bib that absorbed it. `identity_of` gives the catalog's identity for one.
    """
    keys = []
    for key in linked_keys:
        if key.startswith("#"):
            number = int(key[1:])
            former = absorbed_numbers.former_number(identity_of(number), number)
            keys += [numbers.own_number(identity_of(number), number), numbers.system_number(former)]
        else:
            keys.append(key)
    return keys


def _named_by(key: Any) -> Any:
    """Select the bib that has a number, or failing that has cancelled it. If several do, select NULL."""
    the_only_one = fn.iif(fn.count() == 1, fn.min(_NAMED.record), None)
    query = _NAMED.select(the_only_one).where(_NAMED.number == key)
    return query.group_by(_NAMED.matches).order_by(_NAMED.matches.desc()).limit(1)


# For a query of bibs: the MARC numbers of a bib's hosts.
OF_BIB = _LINK.select(_named_by(fn.substr(_LINK.number, len(PREFIX) + 1))).where(_LINK.record == Filed.id, _IS_A_LINK)


def of(marc_number: int) -> list[int]:
    """Return the MARC numbers of a bib's hosts."""
    named = bulk.values_of(OF_BIB.from_(Filed, _LINK).where(Filed.id == marc_number))
    return sorted(set(named) - {None, marc_number})


def linked_bib(link: str, agency: str, identity_of: Callable[[int], str]) -> int | None:
    """Return the bib that the $w of any linking field names, in a record with this 003."""
    for key in index_keys(numbers.linked_keys(link, agency), identity_of):
        for marc_number in filter(None, bulk.values_of(_named_by(key))):
            return int(marc_number)
    return None


def parts_of(marc_numbers: Collection[int]) -> list[int]:
    """Return the bibs whose 773s have a number of one of these."""
    if not bulk.tuples(_LINK.select(_LINK.record).where(_IS_A_LINK).limit(1)):
        return []
    query = _NAMED.select(_LINK.record).join(_LINK, JOIN.CROSS)
    is_linked = _LINK.number == Value(PREFIX).concat(_NAMED.number)
    return bulk.values_of(query.where(bulk.among(_NAMED.record, marc_numbers), is_linked))
