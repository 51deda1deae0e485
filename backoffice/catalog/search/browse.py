"""Browsing: a stretch of the headings, or of the shelf, around some place in it."""

from functools import cache
from typing import Any, NamedTuple

from peewee import fn

from backoffice.catalog.indexes import authority_file
from backoffice.catalog.indexes.authority_file import AuthorityFile, LinkState
from backoffice.catalog.library import settings
from backoffice.catalog.search import shelf
from backoffice.catalog.search.hits import Hit
from backoffice.catalog.search.paging import Direction, Place
from backoffice.catalog.search.search import bibs_under_heading
from backoffice.catalog.search.whereabouts import STAFF
from backoffice.marc.headings import headings
from backoffice.marc.headings.authorities import TracingRole
from backoffice.marc.indexing import indexing
from backoffice.marc.indexing.searched_fields import IndexUse
from backoffice.marc.shelving import shelf_order, udc
from backoffice.marc.text import sort_form
from backoffice.marc.words import alphabets
from backoffice.marc.words.equivalents import ARTICLES
from backoffice.store import bulk
from backoffice.store.database import snapshot
from backoffice.store.models import Filed, Heading, HeadingLink, Reference
from backoffice.store.prepared import PreparedQuery, parameter
from backoffice.text import LAST

_STATUSES = {
    LinkState.ESTABLISHED: "established",
    LinkState.FOLLOWS: "linked",
    LinkState.VARIANT: "conflict",
    LinkState.AMBIGUOUS: "conflict",
    LinkState.PROVISIONAL: "provisional",
}
_REFERENCES = 1 << 40  # Added to a reference's id, which puts it after the headings that file with it.
_NAME_TYPES = ("00 ", "10 ", "11 ", "51 ", "u00", "u10", "u15", "u16", "u20", "u40", "u45")
_IS_NAME = fn.substr(Reference.form, 1, 3).in_(_NAME_TYPES)
_IS_SERIES_WITH_TITLE = fn.instr(Reference.uses, "s") & fn.instr(Reference.form, ":")
# The references that each browse shows.
_SHOWN_IN = {
    IndexUse.AUTHOR: fn.instr(Reference.uses, "n") & _IS_NAME,
    IndexUse.TITLE: (Reference.uses != "j") & (~_IS_NAME | _IS_SERIES_WITH_TITLE),
    IndexUse.SUBJECT: fn.instr(Reference.uses, "j"),
}
_OWN_STATUSES = {
    TracingRole.HEADING.value: "established",
    TracingRole.NOTE.value: "note",
}  # Any other role is a reference.


class BrowseLine(NamedTuple):
    """One line of a browse: a heading, a reference, or a bib on the shelf."""

    place: Place  # Browsing from it starts at this row.
    text: str
    bibs: int | None = None  # None where `tally` has to work it out.
    hit: Hit | None = None  # On the shelf.
    heading: int | None = None
    authority: int | None = None  # The one that establishes the heading, or that a reference leads to.
    status: str = ""

    def tally(self) -> int:
        """Return the number of bibs that the line leads to."""
        if self.bibs is None:
            return len(authority_file.bibs_of(self.authority or 0))
        return self.bibs


def start_of(use: IndexUse | None, text: str) -> Place:
    """Return the place where a browse for a text starts. With no `use`, it is on the shelf."""
    if use is IndexUse.UDC:
        return udc.sort_key(text)[:-1], 0  # Without the sign for the end of the number.
    if use is IndexUse.TITLE:
        text = _as_a_title_files(text)
    if use and filed_by_column(use) == "place":
        return alphabets.start(settings.current().alphabet, text), 0
    if use:
        return sort_form(text), 0
    return shelf_order.shelf_start(text, settings.current().call_numbers), 0


def _as_a_title_files(text: str) -> str:
    """Return the text without its article, unless a title files with it: A is for alibi."""
    first, _, rest = text.strip().partition(" ")
    if not rest or first.lower() not in ARTICLES:
        return text
    key = sort_form(text)
    with_article = Heading.select(Heading.id).where(Heading.use == IndexUse.TITLE, Heading.key.between(key, key + LAST))
    return text if bulk.tuples(with_article.limit(1)) else rest


def filed_by_column(use: IndexUse) -> str:
    """Return the name of the column that orders the headings and the references.

    Until every heading has its place in the library's alphabet, the standard order stands in.
    """
    is_standard = use is IndexUse.UDC or settings.current().alphabet == alphabets.STANDARD
    if is_standard or settings.recall(settings.REINDEXED_TO) is not None:
        return "key"
    return "place"


def around(use: IndexUse | None, place: Place, reach: int) -> tuple[list[BrowseLine], list[BrowseLine]]:
    """Return up to `reach` rows before the place, and as many from it on. With no `use`, they are of the shelf."""
    if use:
        before = _headings(use, place, Direction.BACKWARDS, reach)
        after = _headings(use, place, Direction.FORWARDS, reach)
    else:
        before = _shelf(place, Direction.BACKWARDS, reach)
        after = _shelf(place, Direction.FORWARDS, reach)
    return before[::-1], after


def _has_twin() -> Any:
    """Return the condition that a controlled heading and an uncontrolled one read the same. They are one line."""
    twin = Heading.alias()
    twins = twin.select(twin.id).where(
        twin.use == Heading.use,
        twin.key == Heading.key,
        twin.thesaurus == "",
        (twin.form == "") != (Heading.form == ""),
    )
    return Heading.use.in_([IndexUse.AUTHOR, IndexUse.TITLE]) & (Heading.thesaurus == "") & fn.EXISTS(twins)


@cache
def _headings_query(filed_by: str, direction: Direction) -> PreparedQuery:
    filing_key, has_twin = getattr(Heading, filed_by), _has_twin()
    links = HeadingLink.select(HeadingLink.identifier).where(HeadingLink.heading == Heading.id)
    bibs_with_twins = bibs_under_heading(Heading.id).select(fn.count(HeadingLink.record.distinct()))
    bibs = fn.iif(has_twin, bibs_with_twins, links.select(fn.count()))
    indexed_as = (Heading.use, Heading.key, Heading.thesaurus, Heading.form)
    query = Heading.select(filing_key, Heading.id, Heading.text, bibs, links.limit(1), *indexed_as).where(
        Heading.use == parameter("use"), filing_key.is_null(False), ~((Heading.form == "") & has_twin)
    )
    return direction.page(query, filing_key, Heading.id)


def _headings(use: IndexUse, place: Place, direction: Direction, reach: int) -> list[BrowseLine]:
    """Return the headings and references that are nearest to a place in one direction, the nearest first."""
    start_key, start_number = place
    stored = _headings_query(filed_by_column(use), direction).run(
        use=use, key=start_key, number=start_number, reach=reach
    )
    authorities = AuthorityFile()
    if not authorities.is_empty:
        authorities.fetch((form, identifier) for _place, _number, _text, _bibs, identifier, *_, form in stored)
    rows = []
    for filed_at, number, text, bibs, identifier, *indexed_as in stored:
        heading = indexing.IndexedHeading(*indexed_as)
        row = BrowseLine((filed_at, number), text + thesaurus_label(heading.thesaurus), bibs, heading=number)
        if heading.is_controlled and authorities.is_empty:
            row = row._replace(status=_STATUSES[LinkState.PROVISIONAL])
        elif heading.is_controlled:
            link = authorities.link(heading, identifier)
            authority = link.found[0].record if link.state is LinkState.ESTABLISHED else None
            row = row._replace(status=_STATUSES[link.state], authority=authority)
        rows.append(row)
    if use in _SHOWN_IN and not authorities.is_empty:
        if len(rows) == reach:
            as_far_as = rows[-1].place[0]
        elif direction is Direction.BACKWARDS:
            as_far_as = ""
        else:
            as_far_as = LAST
        rows += _references(use, place, direction, reach, as_far_as=as_far_as)
    return direction.nearest(rows, reach)


@cache
def _references_query(use: IndexUse, filed_by: str, direction: Direction) -> PreparedQuery:
    filing_key = getattr(Reference, filed_by)
    headings_in_bibs = Heading.select(Heading.id).where(
        Heading.use == use, Heading.key == Reference.key, Heading.form == Reference.form
    )
    if use is IndexUse.SUBJECT:
        headings_in_bibs = headings_in_bibs.where(Heading.thesaurus.in_(["", Reference.thesaurus]))
    is_listed_already = (Reference.role == TracingRole.HEADING) & fn.EXISTS(headings_in_bibs)
    if direction is Direction.BACKWARDS:
        is_within_reach = filing_key >= parameter("as_far_as")
    else:
        is_within_reach = filing_key <= parameter("as_far_as")
    query = Reference.select(
        filing_key,
        Reference.id,
        Reference.record,
        Reference.role,
        Reference.form,
        Reference.text,
        Reference.thesaurus,
        Reference.phrase,
        Filed.select(Filed.title).where(Filed.id == Reference.record),
    ).where(is_within_reach, Reference.shown, _SHOWN_IN[use], ~is_listed_already)
    return direction.page(query, filing_key, Reference.id)


def _references(use: IndexUse, place: Place, direction: Direction, reach: int, *, as_far_as: str) -> list[BrowseLine]:
    """Return the authorities' references near a place, and the established headings that no bib uses."""
    start_key, start_number = place
    query = _references_query(use, filed_by_column(use), direction)
    stored = query.run(key=start_key, number=start_number - _REFERENCES, as_far_as=as_far_as, reach=reach)
    rows = []
    for key, number, record, role, form, text, thesaurus, phrase, established_heading in stored:
        if use is IndexUse.SUBJECT:
            text += thesaurus_label(thesaurus)
        if role == TracingRole.EXPLANATION:
            text += f"  {phrase}"
        elif role not in _OWN_STATUSES:
            sign = ">>" if role == TracingRole.ALSO and headings.is_unimarc(form) else ">"
            text += f"  {sign} {phrase}: {established_heading}"
        status = _OWN_STATUSES.get(role, "reference")
        rows.append(BrowseLine((key, number + _REFERENCES), text, authority=record, status=status))
    return rows


def thesaurus_label(thesaurus: str) -> str:
    """Return what tells a subject from the same words in another thesaurus. LCSH goes without saying."""
    if thesaurus in ("", "0"):
        return ""
    return f" [{settings.THESAURI.get(thesaurus, thesaurus)}]"


def _shelf(place: Place, direction: Direction, reach: int) -> list[BrowseLine]:
    """Return the titles on the shelf that are nearest to a place in one direction, the nearest first."""
    with snapshot():
        lines = shelf.walk(STAFF, place, direction, reach)
        found = shelf.as_hits(lines)
    return [BrowseLine(line.place, line.call_number, bibs=1, hit=hit) for line, hit in zip(lines, found, strict=True)]
