"""The pages for readers."""

import re
from dataclasses import replace
from typing import Any, NamedTuple

from flask import Blueprint, Response, abort, current_app, redirect, render_template, request, url_for
from flask.typing import ResponseReturnValue
from werkzeug.exceptions import Gone, NotFound

from backoffice.catalog.library.tables import Codes
from backoffice.catalog.search import browse, editions, statistics
from backoffice.catalog.search.filters import Filters
from backoffice.catalog.search.hits import RELEVANCE, SORTS
from backoffice.catalog.search.search import By, Search
from backoffice.catalog.selections import bib_lists
from backoffice.errors import UserError
from backoffice.marc.headings import headings
from backoffice.marc.kinds.kinds import is_unimarc
from backoffice.marc.text import fold
from backoffice.output.reports import full_view
from backoffice.public import citations, published, xml_text
from backoffice.public.published import PublicBib

blueprint = Blueprint("pages", __name__)
PAGE, LAST_PAGE, LONGEST_QUERY = 20, 500, 300
KINDS = {
    By.KEYWORD: "Anything",
    By.TITLE: "Title",
    By.AUTHOR: "Author",
    By.SUBJECT: "Subject",
    By.CALL_NUMBER: "Call number",
}
_NARROWING = {
    "availability": "Availability",
    "material": "Format",
    "location": "Location",
    "language": "Language",
    "audience": "Audience",
    "fiction": "Fiction or not",
    "reading_level": "Reading level",
}
_LINKED = {"Author": By.AUTHOR, "Also by": By.AUTHOR, "Subject": By.SUBJECT, "Series": By.TITLE}
_MOST_COUNTED, _MOST_CHOICES, _SHELF_REACH = 20_000, 8, 8


class PageLink(NamedTuple):
    text: str
    address: str = ""
    bibs: int = 0
    is_current: bool = False


def _list_address(**changes: str | int) -> str:
    """Return the address of this list, from its first page, with these arguments changed."""
    kept = {name: request.args.get(name, "") for name in ("q", "by", "sort", "years", *_NARROWING)}
    given: dict[str, Any] = {name: value for name, value in (kept | changes).items() if value}
    return url_for(str(request.endpoint), **given | (request.view_args or {}))


def _filters() -> Filters:
    """Read the request's filters. A location is given by its number, since its name is the staff's."""
    given = Filters(**{name: request.args.get(name, "")[:60] for name in ("years", *_NARROWING)})
    try:
        given.clauses()
    except UserError:
        abort(400, "That way of narrowing the search is not known. Years are written 1999 or 1990-1999.")
    return given


def _narrowing(search: Search, total: int) -> dict[str, list[PageLink]]:
    """Return the links that narrow a search, by heading."""
    counts, codes, links = search.choices(), Codes(), dict[str, list[PageLink]]()
    for name, heading in _NARROWING.items():
        links[heading] = []
        most = None if name == "reading_level" else _MOST_CHOICES  # Grades are in their own order.
        for value, label, bibs in counts[name][:most]:
            if name == "location":
                code = codes.require("location", value)
                value, label = str(code), codes.locations[code].public_name
            is_chosen = request.args.get(name) == value
            links[heading].append(PageLink(label, _list_address(**{name: "" if is_chosen else value}), bibs, is_chosen))
    return {
        heading: choices
        for heading, choices in links.items()
        if len(choices) > 1 or any(link.is_current or link.bibs < total for link in choices)
    }


def _listed(search: Search, heading: str, *, typed: str = "") -> str:
    """Render one page of a search's hits."""
    page, sort = request.args.get("page", 1, type=int), request.args.get("sort", RELEVANCE)
    if not 1 <= page <= LAST_PAGE or sort not in SORTS:
        abort(400, f"A list has up to {LAST_PAGE} pages. Narrow the search to see the rest.")
    search = replace(search, sort=sort)
    near = None
    if typed and not search.count_up_to(1):
        near = search.near()
    search = near or search
    total = search.count()
    if page == 1 and not search.is_of_all:
        current_app.extensions["tally"].count(statistics.SearchUse(statistics.kind_of(search.by), hits=total))
    return render_template(
        "hits.html",
        heading=heading,
        typed=typed,
        instead=near.text.rstrip("*") if near else "",
        total=total,
        is_a_list=search.is_of_all,
        first=(page - 1) * PAGE + 1,
        bibs=published.bibs(hit.marc_number for hit in search.page((page - 1) * PAGE, PAGE)),
        narrowing=_narrowing(search, total) if 0 < total <= _MOST_COUNTED else {},
        is_narrowed=search.filters != Filters(),
        unnarrowed=_list_address(**dict.fromkeys(("years", *_NARROWING), "")),
        sorts=[
            PageLink(label.partition(",")[0], _list_address(sort=name), is_current=name == sort)
            for name, label in SORTS.items()
        ],
        previous=_list_address(page=page - 1) if page > 1 else "",
        following=_list_address(page=page + 1) if page * PAGE < total and page < LAST_PAGE else "",
    )


@blueprint.get("/")
def home() -> str:
    arrivals = published.search("", By.RECENT).page(0, 6)
    bibs = published.bibs(hit.marc_number for hit in arrivals)
    return render_template("home.html", bibs=bibs, lists=bib_lists.public_names())


@blueprint.get("/search")
def search() -> ResponseReturnValue:
    typed, by = " ".join(request.args.get("q", "").split()), request.args.get("by", By.KEYWORD)
    if not typed:
        return redirect(url_for("pages.home"))
    if len(typed) > LONGEST_QUERY or by not in KINDS:
        abort(400, f"Search for up to {LONGEST_QUERY} characters, with the form above.")
    return _listed(published.search(typed, By(by), _filters()), f"Search for {typed}", typed=typed)


@blueprint.get("/new")
def arrivals() -> str:
    return _listed(published.search("", By.RECENT, _filters()), "New arrivals")


@blueprint.get("/list/<int:number>")
def reading_list(number: int) -> str:
    name = bib_lists.public_names().get(number)
    if name is None:
        raise NotFound("There is no such list.")
    return _listed(published.of_list(name, _filters()), name)


def _bib(marc_number: int) -> PublicBib:
    """Return a public bib, or end the request. The address of a bib that has been merged into another leads there."""
    marc_number = min(marc_number, 1 << 62)  # SQLite's integers have 64 bits.
    if bib := published.bib(marc_number):
        return bib
    change = published.last_change(marc_number)
    if change and change.successor:
        abort(redirect(url_for(str(request.endpoint), marc_number=change.successor), 301))
    if change:
        raise Gone("That title is no longer in the catalog.")
    raise NotFound()


def _described(bib: PublicBib) -> dict[str, list[PageLink]]:
    """Return a bib's texts by label, with links.

    A link searches for the heading, without its relator or its number in the series.
    """
    used = (headings.used(field, unimarc=is_unimarc(bib.record)) for field in bib.record.fields if not field.is_control)
    terms = sorted({heading.term.text for heading in used if heading}, key=len, reverse=True)

    def link(label: str, text: str) -> PageLink:
        if label not in _LINKED:
            return PageLink(text)
        words = next((term for term in terms if fold(text).startswith(fold(term))), text.partition(" ;")[0])
        plain = re.sub(r'["“”()*]| -- ', " ", words).strip(" .,")
        return PageLink(
            text, url_for("pages.search", q=" ".join(plain.split())[:LONGEST_QUERY], by=_LINKED[label].value)
        )

    by_label = {label: [link(label, text) for text in texts] for label, texts in full_view.labelled(bib.record).items()}
    by_label["Online"] = [PageLink(caption, address) for address, caption in citations.web_addresses(bib).items()]
    return {label: links for label, links in by_label.items() if links}


@blueprint.get("/record/<int:marc_number>")
def record(marc_number: int) -> str:
    bib = _bib(marc_number)
    others = published.bibs(edition.hit.marc_number for edition in editions.others(marc_number, PAGE))
    return render_template("record.html", bib=bib, described=_described(bib), editions=others)


@blueprint.get("/record/<int:marc_number>.xml")
def marcxml(marc_number: int) -> Response:
    return Response(xml_text.document(xml_text.as_marcxml(_bib(marc_number))), mimetype="application/xml")


@blueprint.get("/record/<int:marc_number>.ris")
def ris(marc_number: int) -> Response:
    text = citations.ris(_bib(marc_number), url_for("pages.record", marc_number=marc_number, _external=True))
    saved = {"Content-Disposition": f"attachment; filename=record-{marc_number}.ris"}
    return Response(text, headers=saved, content_type="application/x-research-info-systems; charset=utf-8")


@blueprint.get("/shelf/<int:marc_number>")
def shelf(marc_number: int) -> str:
    bib = _bib(marc_number)
    before, after = browse.around(None, browse.shelf_place(marc_number), _SHELF_REACH + 1)
    rows = [row for row in (*before[-_SHELF_REACH:], *after) if row.hit]
    bibs = {neighbour.marc_number: neighbour for neighbour in published.bibs(row.place[1] for row in rows)}
    shelved = [(row.text, bibs[row.place[1]]) for row in rows if row.place[1] in bibs]
    return render_template("shelf.html", bib=bib, shelved=shelved)
