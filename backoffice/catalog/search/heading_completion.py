"""The catalog's own headings that could complete one that is being typed."""

from collections.abc import Iterator
from typing import Any

from peewee import fn

from backoffice.catalog import records
from backoffice.marc.headings import headings
from backoffice.marc.headings.headings import Term, UsedHeading
from backoffice.marc.kinds.kinds import is_unimarc
from backoffice.store import bulk
from backoffice.store.models import Heading, HeadingLink
from backoffice.text import LAST

_MOST_READ = 2000


def _starting_as(typed: UsedHeading) -> Any:
    """Return a query of the headings that are of the typed one's type, and start as it does."""
    key, type_prefix = headings.key_of(typed.term.form), f"{typed.term.type} "
    query = Heading.select(Heading.id, Heading.key, Heading.form).where(
        # A name that is only a subject so far is offered for an author too, and the other way round.
        Heading.use.in_(["author", "subject", "title"]),
        Heading.key.between(key, key + LAST),
        fn.substr(Heading.form, 1, len(type_prefix)) == type_prefix,
    )
    if typed.thesaurus == "":
        query = query.where(fn.instr(Heading.form, "/") == 0)
    elif typed.thesaurus != "4":
        query = query.where((Heading.use != "subject") | (Heading.thesaurus == typed.thesaurus))
    return query.limit(_MOST_READ)


def _term_in(marc_number: int, form: str) -> Term | None:
    """Return the heading that has this comparison form, as a record writes it."""
    record = records.get(marc_number)
    for field in record.fields:
        if not field.is_control:
            used = headings.used(field, unimarc=is_unimarc(record))
            if used and used.term.form == form:
                return used.term
    return None


def in_use(typed: UsedHeading, most: int) -> Iterator[tuple[Term, int]]:
    """Yield the headings that could complete a typed one, each with its number of bibs."""
    starting = _starting_as(typed).alias("starting")
    query = (
        HeadingLink.select(starting.c.form, fn.count(HeadingLink.record.distinct()), fn.min(HeadingLink.record))
        .join(starting, on=HeadingLink.heading == starting.c.id)
        .group_by(starting.c.form)
        .order_by(fn.min(starting.c.key))
        .limit(most)
    )
    for form, bibs, example in bulk.tuples(query):
        if term := _term_in(example, form):
            yield term, bibs
