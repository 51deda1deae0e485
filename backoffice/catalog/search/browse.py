"""Browsing: a stretch of the headings, or of the shelf, around some place in it."""

from typing import NamedTuple

from backoffice.catalog.indexes import authority_file
from backoffice.catalog.indexes.authority_file import AuthorityFile, State
from backoffice.catalog.library import settings
from backoffice.catalog.search.search import HIT_COLUMNS, Hit
from backoffice.marc.headings.authorities import Role
from backoffice.marc.indexing.indexing import Heading
from backoffice.marc.indexing.searched_fields import Use
from backoffice.marc.shelving import call_numbers, udc
from backoffice.marc.text import sort_form
from backoffice.store import bulk

Place = tuple[str, int]


_STATUSES = {
    State.ESTABLISHED: "established",
    State.FOLLOWS: "linked",
    State.VARIANT: "conflict",
    State.AMBIGUOUS: "conflict",
    State.PROVISIONAL: "provisional",
}
_REFERENCES = 1 << 40  # Added to a reference's id, which puts it after the headings that file with it.
_NAMES = "'00 ', '10 ', '11 ', '51 ', 'u00', 'u10', 'u16', 'u20', 'u40', 'u45'"
_SHOWN_IN = {
    Use.AUTHOR: f"instr(uses, 'n') AND substr(form, 1, 3) IN ({_NAMES})",
    Use.TITLE: f"uses != 'j' AND (substr(form, 1, 3) NOT IN ({_NAMES}) OR instr(uses, 's') AND instr(form, ':'))",
    Use.SUBJECT: "instr(uses, 'j')",
}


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


def start_of(use: Use | None, text: str) -> Place:
    """With no `use`, on the shelf."""
    if use is Use.UDC:
        return udc.sort_key(text)[:-1], 0
    return (sort_form(text) if use else call_numbers.shelf_start(text, settings.current().call_numbers)), 0


def around(use: Use | None, place: Place, reach: int) -> tuple[list[Row], list[Row]]:
    """Up to `reach` rows before the place, and as many from it on."""
    fetch = _headings if use else _shelf
    return fetch(use, place, "<", "DESC", reach)[::-1], fetch(use, place, ">=", "ASC", reach)


def _headings(use: Use | None, place: Place, side: str, order: str, reach: int) -> list[Row]:
    sql = f"""
        SELECT id, text, (SELECT count(*) FROM heading_link WHERE heading = heading.id),
            (SELECT identifier FROM heading_link WHERE heading = heading.id LIMIT 1), use, key, thesaurus, form
        FROM heading WHERE (key, id) {side} (?, ?) AND use = ? ORDER BY key {order}, id {order} LIMIT ?
    """
    found, file, rows = bulk.rows(sql, *place, use, reach), AuthorityFile(), []
    if not file.is_empty:
        file.fetch((row[-1], row[3]) for row in found)
    for number, text, bibs, identifier, *columns in found:
        heading = Heading(*columns)
        row = Row((heading.key, number), text + source(heading.thesaurus), bibs, heading=number)
        link = file.link(heading, identifier) if heading.is_controlled and not file.is_empty else None
        is_established = link and link.state is State.ESTABLISHED
        status = _STATUSES[link.state] if link else "provisional" * heading.is_controlled
        rows.append(row._replace(status=status, authority=link.found[0].record if link and is_established else None))
    if use in _SHOWN_IN and use and not file.is_empty:
        rows += _references(use, place, side, order, reach)
    return sorted(rows, key=lambda row: row.place, reverse=order == "DESC")[:reach]


def _references(use: Use, place: Place, side: str, order: str, reach: int) -> list[Row]:
    """And the established headings that no bib uses."""
    sql = f"""
        SELECT key, id, record, role, text, thesaurus, phrase, (SELECT title FROM filed WHERE id = record)
        FROM reference
        WHERE (key, id) {side} (?, ?) AND shown AND {_SHOWN_IN[use]} AND NOT (role = 'heading' AND EXISTS (
            SELECT 1 FROM heading WHERE use = ? AND heading.key = reference.key AND heading.form = reference.form
            AND (use != 'subject' OR heading.thesaurus = reference.thesaurus)
        )) ORDER BY key {order}, id {order} LIMIT ?
    """
    rows = []
    for key, number, record, role, text, thesaurus, phrase, main in bulk.rows(
        sql, place[0], place[1] - _REFERENCES, use, reach
    ):
        said = text + source(thesaurus) * (use is Use.SUBJECT)
        own = {Role.HEADING.value: "established", Role.NOTE.value: "note"}.get(role)
        said = said if own else f"{said}  > {phrase}: {main}"
        rows.append(Row((key, number + _REFERENCES), said, authority=record, status=own or "reference"))
    return rows


def source(thesaurus: str) -> str:
    """What tells a subject from the same words in another thesaurus. LCSH goes without saying."""
    return "" if thesaurus in ("", "0") else f" [{settings.THESAURI.get(thesaurus, thesaurus)}]"


def _shelf(_: Use | None, place: Place, side: str, order: str, reach: int) -> list[Row]:
    """Bibs, and those items that stand elsewhere under a call number of their own."""
    rows = []
    # Only the far end may bound the index: given the near one too, SQLite starts there and not at the place.
    far, near = (">= '1'", "<= '8'") if order == "DESC" else ("<= '8'", ">= '1'")
    for table, joined in (("filed", "filed"), ("item", "item JOIN filed ON filed.id = record")):
        sql = f"""
            SELECT DISTINCT {table}.shelf_key, {table}.call_number, {HIT_COLUMNS} FROM {joined}
            WHERE ({table}.shelf_key, filed.id) {side} (?, ?) AND NOT hidden
                AND {table}.shelf_key {far} AND +{table}.shelf_key {near}
            ORDER BY {table}.shelf_key {order}, filed.id {order} LIMIT ?
        """
        rows += [Row((key, hit[0]), number, 1, Hit(*hit)) for key, number, *hit in bulk.rows(sql, *place, reach)]
    return sorted(rows, key=lambda row: row.place, reverse=order == "DESC")[:reach]
