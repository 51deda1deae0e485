"""UNIMARC's headings that are no field of their own: embedded fields, and a name with a uniform title.

    461 #0 $1 500 10 $a Hamlet $1 700 #1 $a Shakespeare $b William

has three headings: the title, the name, and the two together. A bib's own 700 and 500 make the third too.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from backoffice.marc.headings import headings
from backoffice.marc.headings.headings import NAME, SUBJECT, UsedHeading
from backoffice.marc.record import SUBFIELD, Field, Record
from backoffice.marc.unimarc import AUTHORS

_START = SUBFIELD + "1"
_NAME_AS_SUBJECT = "604"
_NAMES = (*AUTHORS, "701", "702", "711", "712", "721", "722")
_TITLES = {"500": "u40", "501": "u45"}  # With the type that each makes after a name.


class Work(NamedTuple):
    """A name and a uniform title, which together are one heading."""

    name: Field
    title: Field
    used: UsedHeading

    @property
    def field(self) -> Field:
        """Return a 604 that embeds both. The places of the heading's subfields are counted in this field."""
        return holding(Field(_NAME_AS_SUBJECT, "  "), [self.name, self.title])


def fields_in(host: Field) -> list[Field]:
    """Return the fields that a linking field or a 604 embeds."""
    if host.tag[0] != "4" and host.tag != _NAME_AS_SUBJECT:
        return []
    return [Field(part[:3], part[3:]) for part in host.data.split(_START)[1:]]


def holding(host: Field, fields: Sequence[Field]) -> Field:
    """Return the host, with these in the place of the fields that it embeds."""
    return Field(host.tag, host.data.partition(_START)[0] + "".join(_START + tag + data for tag, data in fields))


def used_in(host: Field, field: Field) -> UsedHeading | None:
    """Return the heading of one embedded field. A 604's title is a subject only with its name."""
    is_subject = host.tag == _NAME_AS_SUBJECT
    is_controlled = field.tag in _NAMES or (field.tag in _TITLES and not is_subject)
    if not is_controlled:
        return None
    used = headings.used(field, unimarc=True)
    if used and is_subject:
        return _as_subject(used, host)
    return used


def _as_subject(used: UsedHeading, host: Field) -> UsedHeading:
    return used._replace(use=SUBJECT, thesaurus=host.value("2").strip().lower())


def works(fields: Sequence[Field], host: Field | None = None) -> Iterator[Work]:
    """Yield each pair of a name and a uniform title among a bib's own fields, or among those of a host.

    In a bib's own fields, the name is that with primary responsibility.
    """
    names = [field for field in fields if field.tag in (_NAMES if host else AUTHORS)]
    name = min(names, key=lambda field: field.tag not in AUTHORS, default=None)
    is_subject = host is not None and host.tag == _NAME_AS_SUBJECT
    for title in fields:
        if name and title.tag in _TITLES:
            joined = holding(Field(_NAME_AS_SUBJECT, "  "), [name, title])
            term = headings.term(joined, _TITLES[title.tag], "  ", subdivided=is_subject)
            if term and headings.has_title(term.form):
                used = UsedHeading(term, NAME, "", None)
                yield Work(name, title, _as_subject(used, host) if host and is_subject else used)


def every(record: Record) -> Iterator[tuple[Field, UsedHeading]]:
    """Yield a bib's embedded and name-and-title headings, each with the field that it stands in."""
    yield from ((work.title, work.used) for work in works(record.select(*AUTHORS, *_TITLES)))
    if _START not in record.text:
        return
    for host in record.fields:
        fields = fields_in(host)
        yield from ((host, used) for field in fields if (used := used_in(host, field)))
        yield from ((host, work.used) for work in works(fields, host))
