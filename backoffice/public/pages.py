"""The pages for readers."""

from flask import Blueprint, Response, abort, redirect, render_template, request, url_for
from flask.typing import ResponseReturnValue
from werkzeug.exceptions import Gone, NotFound

from backoffice.catalog.search import browse, editions, reader_browse, shelf
from backoffice.catalog.search.heading_keys import HeadingKey, LinkKind
from backoffice.catalog.search.hits import SORTS
from backoffice.catalog.search.paging import Direction, Place
from backoffice.catalog.search.search import By
from backoffice.catalog.search.shelf import ShelfLine
from backoffice.catalog.search.whereabouts import READERS
from backoffice.catalog.selections import bib_lists
from backoffice.public import citations, hit_lists, published, record_page, xml_text
from backoffice.public.page_links import PageLink, heading_address, heading_link
from backoffice.public.published import PublicBib
from backoffice.text import whole_number

blueprint = Blueprint("pages", __name__)
LONGEST_QUERY = 300
KINDS = {
    By.KEYWORD: "Anything",
    By.TITLE: "Title",
    By.AUTHOR: "Author",
    By.SUBJECT: "Subject",
    By.CALL_NUMBER: "Call number",
}
BROWSES = {LinkKind.AUTHOR: "Names", LinkKind.SUBJECT: "Subjects", LinkKind.SERIES: "Series"}
_MOST_EDITIONS, _SHELF_REACH, _HEADINGS_ON_A_PAGE = 20, 8, 30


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
    if len(typed) > LONGEST_QUERY:
        abort(400, f"A search can have up to {LONGEST_QUERY} characters.")
    if by not in KINDS:
        abort(400, f"There is no search by “{by[:20]}”. The searches are: {', '.join(KINDS)}.")
    return hit_lists.render(
        published.search(typed, By(by), hit_lists.chosen_filters()),
        f"Search for {typed}",
        own_order="Relevance",
        if_empty="Nothing was found. Try fewer words, or other ones.",
        typed=typed,
    )


@blueprint.get("/new")
def arrivals() -> str:
    recent = published.search("", By.RECENT, hit_lists.chosen_filters())
    return hit_lists.render(recent, "New arrivals", own_order="Date of arrival", if_empty="Nothing has arrived lately.")


@blueprint.get("/list/<int:number>")
def reading_list(number: int) -> str:
    name = bib_lists.public_names().get(number)
    if name is None:
        raise NotFound("There is no such list.")
    members = published.of_list(name, hit_lists.chosen_filters())
    return hit_lists.render(members, name, own_order="The list's order", if_empty="The list has no titles.")


def _link_kind(kind: str) -> LinkKind:
    if kind not in BROWSES:
        raise NotFound(f"There are no headings of that kind. The kinds are: {', '.join(BROWSES)}.")
    return LinkKind(kind)


@blueprint.get("/heading/<kind>")
def under_heading(kind: str) -> ResponseReturnValue:
    heading = HeadingKey(_link_kind(kind), request.args.get("key", ""))
    text = heading.text()
    if not text and (established := heading.now_called()):
        return redirect(heading_address(established))
    if not text:
        raise NotFound("No title in the catalog has that heading now. Search for its words, or browse.")
    return hit_lists.render(
        published.under_heading(heading, hit_lists.chosen_filters()),
        text,
        own_order=SORTS["series"] if heading.kind is LinkKind.SERIES else "Title",
        if_empty="",
        see_also=list(map(heading_link, heading.see_also())),
        browse=PageLink(
            f"{BROWSES[heading.kind]} near this one",
            url_for("pages.browse_headings", kind=kind, at=text[:LONGEST_QUERY]),
        ),
    )


@blueprint.get("/browse/<kind>")
def browse_headings(kind: str) -> str:
    """Show the headings from the typed text `at`; or from the filing key `start`, or before the one in `before`."""
    link_kind, typed = _link_kind(kind), request.args.get("at", "")[:LONGEST_QUERY]
    start = request.args.get("start") or reader_browse.start_of(link_kind, typed)
    if before := request.args.get("before"):
        earlier = reader_browse.walk(link_kind, before, Direction.BACKWARDS, _HEADINGS_ON_A_PAGE)
        start = earlier[-1].filed_under if earlier else ""
    lines = reader_browse.walk(link_kind, start, Direction.FORWARDS, _HEADINGS_ON_A_PAGE + 1)
    previous = following = ""
    if reader_browse.walk(link_kind, start, Direction.BACKWARDS, 1):
        previous = url_for("pages.browse_headings", kind=kind, before=start)
    if len(lines) > _HEADINGS_ON_A_PAGE:
        following = url_for("pages.browse_headings", kind=kind, start=lines.pop().filed_under)
    return render_template(
        "browse.html",
        heading=BROWSES[link_kind],
        at=typed,
        lines=[(line.variant, heading_link(line.heading)) for line in lines],
        previous=previous,
        following=following,
    )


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
    raise NotFound(f"The catalog has no title with the number {marc_number}.")


@blueprint.get("/record/<int:marc_number>")
def record(marc_number: int) -> str:
    bib = _bib(marc_number)
    return render_template(
        "record.html",
        bib=bib,
        online=[record_page.web_link(link) for link in bib.links if link.is_the_work],
        is_on_shelf=bool(shelf.place_of_bib(READERS, marc_number)),
        described=record_page.described(bib),
        editions=published.bibs(edition.hit.marc_number for edition in editions.others(marc_number, _MOST_EDITIONS)),
    )


@blueprint.get("/record/<int:marc_number>.xml")
def marcxml(marc_number: int) -> Response:
    return Response(xml_text.document(xml_text.as_marcxml(_bib(marc_number))), mimetype="application/xml")


@blueprint.get("/record/<int:marc_number>.ris")
def ris(marc_number: int) -> Response:
    text = citations.ris(_bib(marc_number), url_for("pages.record", marc_number=marc_number, _external=True))
    saved = {"Content-Disposition": f"attachment; filename=record-{marc_number}.ris"}
    return Response(text, headers=saved, content_type="application/x-research-info-systems; charset=utf-8")


def _render_shelf(heading: str, lines: list[ShelfLine], here: Place | None = None) -> str:
    """Render a stretch of the shelf, with a link to each side on which the shelf goes on."""
    bibs = published.bibs(line.place[1] for line in lines)
    previous = following = ""
    if lines:
        first, last = lines[0], lines[-1]
        if shelf.walk(READERS, first.place, Direction.BACKWARDS, 1):
            previous = url_for("pages.along_the_shelf", at=first.call_number, bib=first.place[1], side="left")
        if shelf.walk(READERS, last.next_place, Direction.FORWARDS, 1):
            following = url_for("pages.along_the_shelf", at=last.call_number, bib=last.place[1], side="right")
    shelved = [(line.call_number, bib, line.place == here) for line, bib in zip(lines, bibs, strict=True)]
    return render_template("shelf.html", heading=heading, shelved=shelved, previous=previous, following=following)


def _shelf_around(place: Place) -> list[ShelfLine]:
    before = shelf.walk(READERS, place, Direction.BACKWARDS, _SHELF_REACH)
    return before[::-1] + shelf.walk(READERS, place, Direction.FORWARDS, _SHELF_REACH + 1)


@blueprint.get("/shelf/<int:marc_number>")
def shelf_around_bib(marc_number: int) -> str:
    title = _bib(marc_number).title
    place = shelf.place_of_bib(READERS, marc_number)
    if place is None:
        raise NotFound("That title has no copy with a place on the shelf.")
    return _render_shelf(f"The shelf around {title}", _shelf_around(place), here=place)


@blueprint.get("/shelf")
def along_the_shelf() -> str:
    """Show the shelf at a call number; or to one `side` of a `bib` that stands, or once stood, under it."""
    call_number, side = request.args.get("at", "").strip(), request.args.get("side", "")
    if not side:
        place = browse.start_of(None, call_number[:LONGEST_QUERY]) if call_number else ("", 0)
        lines = _shelf_around(place)
        nearest = next((line.place for line in lines if line.place >= place), None)
        return _render_shelf("The shelf", lines, here=nearest if call_number else None)
    marc_number = whole_number(request.args.get("bib", ""))
    if side not in ("left", "right") or marc_number is None:
        abort(400, "A side of the shelf is left or right, of the title whose number is given as bib.")
    line = ShelfLine(shelf.place_of(call_number, marc_number), call_number)
    if side == "left":
        return _render_shelf("The shelf", shelf.walk(READERS, line.place, Direction.BACKWARDS, 2 * _SHELF_REACH)[::-1])
    return _render_shelf("The shelf", shelf.walk(READERS, line.next_place, Direction.FORWARDS, 2 * _SHELF_REACH))
