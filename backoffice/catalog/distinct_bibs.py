"""The pairs of bibs that a cataloger has said are not duplicates."""

from collections.abc import Iterable, Sequence
from itertools import combinations

from backoffice.errors import UserError
from backoffice.marc.kinds.kinds import Kind
from backoffice.store import bulk
from backoffice.store.database import transaction
from backoffice.store.models import DistinctPair, Filed, LastChange

Pair = tuple[int, int]  # MARC numbers, the lower first.
MOST_AT_ONCE = 100


def pair_of(marc_number: int, other: int) -> Pair:
    return min(marc_number, other), max(marc_number, other)


def every() -> set[Pair]:
    """Return the pairs as they stand now: a bib that has been absorbed has passed its part on to the survivor."""
    return set(_stored_and_current().values())


def _stored_and_current() -> dict[Pair, Pair]:
    """Map each stored pair to the pair that stands for it now."""
    stored = [(pair.first, pair.second) for pair in DistinctPair.select()]
    survivors = _survivors({number for pair in stored for number in pair})
    return {(first, second): pair_of(survivors[first], survivors[second]) for first, second in stored}


def _survivors(marc_numbers: set[int]) -> dict[int, int]:
    """Map each bib to the one that stands for it now, after any number of merges."""
    survivors = {number: number for number in marc_numbers}
    while True:
        successors = bulk.lookup(LastChange.id, LastChange.successor, set(survivors.values()))
        if not any(successors.values()):
            return survivors
        survivors = {number: successors.get(current) or current for number, current in survivors.items()}


def _pairs_among(marc_numbers: Sequence[int]) -> set[Pair]:
    bibs = sorted(set(marc_numbers))
    if len(bibs) < 2:
        raise UserError("Name at least two different bibs.")
    if len(bibs) > MOST_AT_ONCE:
        raise UserError(f"Name at most {MOST_AT_ONCE} bibs at once.")
    kinds = bulk.lookup(Filed.id, Filed.kind, bibs)
    for number in bibs:
        if kinds.get(number) != Kind.BIB:
            raise UserError(f"The catalog has no bib with MARC# {number}.")
    return set(combinations(bibs, 2))


def remember(marc_numbers: Sequence[int]) -> None:
    """Remember that none of these catalog bibs is a duplicate of another of them."""
    with transaction():
        remember_pairs(_pairs_among(marc_numbers))


def remember_pairs(pairs: Iterable[Pair]) -> None:
    """Remember these pairs, inside the caller's transaction. A bib of one may still be waiting in its batch."""
    for first, second in pairs:
        DistinctPair.replace(first=first, second=second).execute()


def forget(marc_numbers: Sequence[int]) -> int:
    """Let these bibs be taken for duplicates again, and return how many pairs had been remembered."""
    with transaction():
        return forget_pairs(_pairs_among(marc_numbers))


def forget_pairs(pairs: Iterable[Pair]) -> int:
    """Forget these pairs, inside the caller's transaction, and return how many had been remembered."""
    unwanted = set(pairs)
    remembered = {stored: current for stored, current in _stored_and_current().items() if current in unwanted}
    for first, second in remembered:
        DistinctPair.delete().where((DistinctPair.first == first) & (DistinctPair.second == second)).execute()
    return len(set(remembered.values()))
