"""Browsing: a stretch of the headings, or of the shelf, around some place in it."""

from functools import partial
from typing import NamedTuple

from backoffice.catalog.indexes import authority_file
from backoffice.catalog.indexes.authority_file import AuthorityFile, State
from backoffice.catalog.items.items import IS_KEPT
from backoffice.catalog.library import settings
from backoffice.catalog.search.hits import HIT_COLUMNS, IS_SHELVED, Hit
from backoffice.catalog.search.search import LINKED_TO
from backoffice.marc.headings import headings
from backoffice.marc.headings.authorities import Role
from backoffice.marc.indexing.indexing import Heading
from backoffice.marc.indexing.searched_fields import Use
from backoffice.marc.shelving import shelf_order, udc
from backoffice.marc.text import sort_form
from backoffice.marc.words import alphabets
from backoffice.marc.words.equivalents import ARTICLES
from backoffice.store import bulk
from backoffice.text import LAST

Place = tuple[str, int]


_STATUSES = {
    State.ESTABLISHED: "established",
    State.FOLLOWS: "linked",
    State.VARIANT: "conflict",
    State.AMBIGUOUS: "conflict",
    State.PROVISIONAL: "provisional",
}
_REFERENCES = 1 << 40  # Added to a reference's id, which puts it after the headings that file with it.
_NAMES = "'00 ', '10 ', '11 ', '51 ', 'u00', 'u10', 'u15', 'u16', 'u20', 'u40', 'u45'"
_SHOWN_IN = {
    Use.AUTHOR: f"instr(uses, 'n') AND substr(form, 1, 3) IN ({_NAMES})",
    Use.TITLE: f"uses != 'j' AND (substr(form, 1, 3) NOT IN ({_NAMES}) OR instr(uses, 's') AND instr(form, ':'))",
    Use.SUBJECT: "instr(uses, 'j')",
}
_OWN_BIBS = "(SELECT count(*) FROM heading_link WHERE heading = heading.id)"
# A controlled heading and an uncontrolled one that read the same are one line.
_HAS_TWIN = """(use IN ('author', 'title') AND thesaurus = '' AND EXISTS (
    SELECT 1 FROM heading AS twin WHERE (twin.use, twin.key, twin.thesaurus) = (heading.use, heading.key, '')
    AND (twin.form = '') != (heading.form = '')
))"""


class Row(NamedTuple):
    place: Place  # Browsing from it starts at this row.
    text: str
    bibs: int | None = None  # None where `tally` has to work it out.
    hit: Hit | None = None  # On the shelf.
    heading: int | None = None
    authority: int | None = None  # The one that establishes the heading, or that a reference leads to.
    status: str = ""

    def tally(self) -> int:
        return len(authority_file.bibs_of(self.authority or 0)) if self.bibs is None else self.bibs


class _Way(NamedTuple):
    """Backwards or forwards from a place, in SQL's words."""

    side: str
    order: str
    within: str

    def nearest(self, rows: list[Row], reach: int) -> list[Row]:
        return sorted(rows, key=lambda row: row.place, reverse=self is _BACKWARDS)[:reach]


_BACKWARDS, _FORWARDS = _Way(side="<", order="DESC", within=">="), _Way(side=">=", order="ASC", within="<=")


def start_of(use: Use | None, text: str) -> Place:
    """With no `use`, on the shelf."""
    if use is Use.UDC:
        return udc.sort_key(text)[:-1], 0  # Without the sign for the end of the number.
    if use is Use.TITLE:
        text = _as_a_title_files(text)
    if use and _filed_by(use) == "place":
        return alphabets.start(settings.current().alphabet, text), 0
    if use:
        return sort_form(text), 0
    return shelf_order.shelf_start(text, settings.current().call_numbers), 0


def _as_a_title_files(text: str) -> str:
    """Without its article, unless a title files with it: A is for alibi."""
    first, _, rest = text.strip().partition(" ")
    key, sql = sort_form(text), "SELECT 1 FROM heading WHERE use = 'title' AND key BETWEEN ? AND ? LIMIT 1"
    return rest if rest and first.lower() in ARTICLES and not bulk.rows(sql, key, key + LAST) else text


def _filed_by(use: Use) -> str:
    """The column. Until every heading has its place in the library's alphabet, the standard order stands in."""
    is_standard = use is Use.UDC or settings.current().alphabet == alphabets.STANDARD
    return "key" if is_standard or settings.recall(settings.REINDEXED_TO) is not None else "place"


def around(use: Use | None, place: Place, reach: int) -> tuple[list[Row], list[Row]]:
    """Up to `reach` rows before the place, and as many from it on."""
    fetch = partial(_headings, use) if use else _shelf
    return fetch(place, _BACKWARDS, reach)[::-1], fetch(place, _FORWARDS, reach)


def _headings(use: Use, place: Place, way: _Way, reach: int) -> list[Row]:
    by = _filed_by(use)
    sql = f"""
        SELECT {by}, id, text, iif({_HAS_TWIN}, (SELECT count(*) FROM ({LINKED_TO.format("heading.id")})), {_OWN_BIBS}),
            (SELECT identifier FROM heading_link WHERE heading = heading.id LIMIT 1), use, key, thesaurus, form
        FROM heading WHERE ({by}, id) {way.side} (?, ?) AND use = ? AND {by} IS NOT NULL
        AND NOT (form = '' AND {_HAS_TWIN}) ORDER BY {by} {way.order}, id {way.order} LIMIT ?
    """
    found, file, rows = bulk.rows(sql, *place, use, reach), AuthorityFile(), []
    if not file.is_empty:
        file.fetch((form, identifier) for _place, _number, _text, _bibs, identifier, *_, form in found)
    for filed_at, number, text, bibs, identifier, *columns in found:
        heading = Heading(*columns)
        row = Row((filed_at, number), text + source(heading.thesaurus), bibs, heading=number)
        if heading.is_controlled and file.is_empty:
            row = row._replace(status=_STATUSES[State.PROVISIONAL])
        elif heading.is_controlled:
            link = file.link(heading, identifier)
            authority = link.found[0].record if link.state is State.ESTABLISHED else None
            row = row._replace(status=_STATUSES[link.state], authority=authority)
        rows.append(row)
    if use in _SHOWN_IN and not file.is_empty:
        end = "" if way is _BACKWARDS else LAST
        rows += _references(use, place, way, reach, as_far_as=rows[-1].place[0] if len(rows) == reach else end)
    return way.nearest(rows, reach)


def _references(use: Use, place: Place, way: _Way, reach: int, *, as_far_as: str) -> list[Row]:
    """And the established headings that no bib uses."""
    by = _filed_by(use)
    sql = f"""
        SELECT {by}, id, record, role, form, text, thesaurus, phrase, (SELECT title FROM filed WHERE id = record)
        FROM reference
        WHERE ({by}, id) {way.side} (?, ?) AND {by} {way.within} ? AND shown
        AND {_SHOWN_IN[use]} AND NOT (role = 'heading' AND EXISTS (
            SELECT 1 FROM heading WHERE use = ? AND heading.key = reference.key AND heading.form = reference.form
            AND (use != 'subject' OR heading.thesaurus IN ('', reference.thesaurus))
        )) ORDER BY {by} {way.order}, id {way.order} LIMIT ?
    """
    rows = []
    start_key, start_number = place
    found = bulk.rows(sql, start_key, start_number - _REFERENCES, as_far_as, use, reach)
    for key, number, record, role, form, text, thesaurus, phrase, main in found:
        said = text + source(thesaurus) if use is Use.SUBJECT else text
        own = {Role.HEADING.value: "established", Role.NOTE.value: "note"}.get(role)
        if role == Role.EXPLANATION:
            said += f"  {phrase}"
        elif not own:
            sign = ">>" if role == Role.ALSO and headings.is_unimarc(form) else ">"
            said += f"  {sign} {phrase}: {main}"
        rows.append(Row((key, number + _REFERENCES), said, authority=record, status=own or "reference"))
    return rows


def source(thesaurus: str) -> str:
    """What tells a subject from the same words in another thesaurus. LCSH goes without saying."""
    return "" if thesaurus in ("", "0") else f" [{settings.THESAURI.get(thesaurus, thesaurus)}]"


def _shelf(place: Place, way: _Way, reach: int) -> list[Row]:
    """Bibs, and those items that stand elsewhere under a call number of their own."""
    rows = []
    # The shelf runs from '1' to '8', which leaves out what has no call number: its key is '' or '9'.
    # Only the far end may bound the index: given the near one too, SQLite starts there and not at the place.
    far, near = (">= '1'", "<= '8'") if way is _BACKWARDS else ("<= '8'", ">= '1'")
    for table, joined, is_there in (
        ("filed", "filed", IS_SHELVED),
        ("item", "item JOIN filed ON filed.id = record", f"{IS_KEPT} AND NOT item.hidden"),
    ):
        sql = f"""
            SELECT DISTINCT {table}.shelf_key, {table}.call_number, {HIT_COLUMNS} FROM {joined}
            WHERE ({table}.shelf_key, filed.id) {way.side} (?, ?) AND NOT filed.hidden AND {is_there}
                AND {table}.shelf_key {far} AND +{table}.shelf_key {near}
            ORDER BY {table}.shelf_key {way.order}, filed.id {way.order} LIMIT ?
        """
        for key, call_number, *columns in bulk.rows(sql, *place, reach):
            hit = Hit._make(columns)
            rows.append(Row((key, hit.marc_number), call_number, bibs=1, hit=hit))
    return way.nearest(rows, reach)


def shelf_place(marc_number: int) -> Place:
    """The bib's; or if it has no call number, that of one of its items."""
    own = "SELECT min(shelf_key) FROM item WHERE record = filed.id AND shelf_key != ''"
    sql = f"SELECT iif(shelf_key = '9', coalesce(({own}), shelf_key), shelf_key) FROM filed WHERE id = ?"
    return bulk.value(sql, marc_number), marc_number
