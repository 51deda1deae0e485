"""A name, subject or series as readers know it: by its words, whatever its tag or thesaurus."""

from enum import StrEnum
from typing import Any, NamedTuple

from peewee import Value, fn

from backoffice.catalog import records
from backoffice.catalog.indexes.indexes import SERIES_PREFIX
from backoffice.catalog.search import hits
from backoffice.marc import series
from backoffice.marc.headings import headings
from backoffice.marc.headings.authorities import TracingRole
from backoffice.marc.indexing.index_rules import IndexRules
from backoffice.marc.indexing.searched_fields import IndexUse
from backoffice.marc.kinds import kinds
from backoffice.marc.record import Field, Record
from backoffice.store import bulk
from backoffice.store.models import Filed, Heading, HeadingLink, Number, Reference
from backoffice.store.query_parts import scalar
from backoffice.text import LAST


class LinkKind(StrEnum):
    """What a link is on. A name and a subject have the value of their `IndexUse`."""

    AUTHOR = "author"
    SUBJECT = "subject"
    SERIES = "series"


class HeadingKey(NamedTuple):
    """One name, subject or series. Its key is made from its words, so it lasts as long as they do."""

    kind: LinkKind
    key: str

    def bibs(self) -> Any:
        """Select the MARC numbers of its bibs. One may come twice."""
        if self.kind is LinkKind.SERIES:
            start = f"{SERIES_PREFIX}{self.key}\t"
            return Number.select(Number.record).where(Number.number.between(start, start + LAST))
        return HeadingLink.select(HeadingLink.record).where(bulk.among(HeadingLink.heading, self._headings()))

    def _headings(self) -> dict[int, str]:
        """Return the stored headings that it stands for, each with its text.

        A subject that is only used with subdivisions stands for all of those.
        """
        stored = Heading.select(Heading.id, Heading.text).where(Heading.use == self.kind.value).order_by(Heading.id)
        texts: dict[int, str] = dict(bulk.tuples(stored.where(Heading.key == self.key)))
        if texts or self.kind is not LinkKind.SUBJECT:
            return texts
        longer = stored.select_extend(Heading.form).where(Heading.key.between(f"{self.key} ", f"{self.key}!"))
        for number, text, form in bulk.tuples(longer):
            for left_off, prefix in enumerate(headings.prefixes(form)):
                if headings.key_of(prefix) == self.key:
                    texts[number] = text.rsplit(" -- ", left_off)[0]
        return texts

    def order(self) -> list[Any]:
        """Return the terms that put its bibs in order: a series by its numbers, and any other by title."""
        if self.kind is not LinkKind.SERIES:
            return hits.order_of("title")
        number = self.bibs().select(fn.min(Number.number)).where(Number.record == Filed.id)
        return [scalar(number), *hits.order_of("title")]

    def count_bibs(self) -> int:
        return len(set(bulk.values_of(self.bibs())))

    def text(self) -> str:
        """Return it as one of its bibs spells it. That is empty if it has no bibs."""
        if self.kind is not LinkKind.SERIES:
            return next(iter(self._headings().values()), "")
        for record in records.fetch(bulk.values_of(self.bibs().limit(1))).values():
            for entry in series.of(record, in_unimarc=kinds.is_unimarc(record)):
                if entry.key == self.key:
                    return entry.text
        return ""

    def see_also(self) -> list["HeadingKey"]:
        """Return the headings with bibs that this one's authority relates it to, or whose authorities relate to it."""
        other = Reference.alias()
        is_heading, is_related = Reference.role == TracingRole.HEADING, other.role == TracingRole.ALSO
        pairs = Reference.select().join(other, on=other.record == Reference.record)
        pairs = pairs.where(is_heading, is_related, other.shown)
        keys = bulk.values_of(pairs.select(key_in_use(self.kind, other)).where(Reference.key == self.key))
        keys += bulk.values_of(pairs.select(key_in_use(self.kind, Reference)).where(other.key == self.key))
        return [HeadingKey(self.kind, key) for key in sorted(set(keys) - {None, self.key})]

    def now_called(self) -> "HeadingKey | None":
        """Return the heading with bibs that a see reference leads to from this one."""
        for (key,) in bulk.tuples(see_references(self.kind).where(Reference.key == self.key).limit(1)):
            return HeadingKey(self.kind, key)
        return None


def key_in_use(kind: LinkKind, tracing: Any) -> Any:
    """Select the key of an authority's tracing if any bib has it, even with subdivisions, and otherwise NULL."""
    if kind is LinkKind.SERIES:
        start = Value(SERIES_PREFIX).concat(tracing.key).concat("\t")
        return scalar(Number.select(tracing.key).where(Number.number.between(start, start.concat(LAST))).limit(1))
    is_subdivided = fn.instr(Heading.form, tracing.form.concat("/")) == 1
    starts_so = Heading.key.between(tracing.key, tracing.key.concat("!"))  # "!" sorts just after a blank.
    used = Heading.select(tracing.key).where(Heading.use == kind.value, starts_so)
    return scalar(used.where((Heading.key == tracing.key) | is_subdivided).limit(1))


def see_references(kind: LinkKind) -> Any:
    """Select, for each see reference that leads to bibs, the key that they are under. It is a query of `Reference`."""
    established = Reference.alias()
    key = key_in_use(kind, established)
    return (
        Reference.select(key)
        .join(established, on=(established.record == Reference.record) & (established.role == TracingRole.HEADING))
        .where(Reference.role == TracingRole.SEE, Reference.shown, key.is_null(False))
    )


def of_field(field: Field, record: Record, rules: IndexRules) -> HeadingKey | None:
    """Return the name, subject or series that the indexes have a bib under for one of its fields."""
    if entry := series.entry_in(field, in_unimarc=kinds.is_unimarc(record)):
        return HeadingKey(LinkKind.SERIES, entry.key)
    heading = kinds.heading_in(field, record, rules)
    if heading and heading.use in (IndexUse.AUTHOR, IndexUse.SUBJECT):
        return HeadingKey(LinkKind(heading.use), heading.key)
    return None
