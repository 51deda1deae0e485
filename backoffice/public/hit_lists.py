"""A page of a list of titles, with the links that narrow it, sort it and lead along it."""

import math
from dataclasses import replace
from typing import Any

from flask import abort, current_app, render_template, request, url_for

from backoffice.catalog.library.tables import Codes
from backoffice.catalog.search import filters, statistics
from backoffice.catalog.search.filters import Filters
from backoffice.catalog.search.hits import RELEVANCE, SORTS
from backoffice.catalog.search.search import Search
from backoffice.errors import UserError
from backoffice.marc import readership
from backoffice.public import published
from backoffice.public.page_links import PageLink
from backoffice.text import counted, whole_number

PAGE, LAST_PAGE = 20, 500
_MOST_COUNTED, _MOST_CHOICES = 20_000, 8
_FILTERS = {
    "availability": "Availability",
    "material": "Format",
    "location": "Location",
    "language": "Language",
    "audience": "Audience",
    "fiction": "Fiction or not",
    "reading_level": "Reading level",
    "years": "Years",
}


def _arguments(**changes: str | int) -> dict[str, Any]:
    """Return the arguments of this list's first page, with these changed."""
    kept = {name: request.args.get(name, "") for name in ("q", "by", "key", "sort", *_FILTERS)}
    return {name: value for name, value in (kept | changes).items() if value}


def _address(**changes: str | int) -> str:
    return url_for(str(request.endpoint), **_arguments(**changes) | (request.view_args or {}))


def chosen_filters() -> Filters:
    """Read the request's filters. A location is given by its number, since its name is the staff's."""
    given = {name: request.args.get(name, "").strip()[:60] for name in _FILTERS}
    for name, value in given.items():
        try:
            Filters(**{name: value}).clauses()
        except UserError as error:
            # The staff's message would list the locations by their own names.
            reason = "The library has no such location." if name == "location" else error
            abort(400, f"{_FILTERS[name]} cannot be “{value}”. {reason}")
    return Filters(**given)


def _label(name: str, value: str) -> str:
    """Return what readers call a filter's value."""
    if name == "location":
        codes = Codes()
        return codes.locations[codes.require("location", value)].public_name
    if name == "language":
        return filters.languages().get(value, value)
    labels = {"availability": filters.AVAILABILITIES, "audience": readership.AUDIENCES, "fiction": readership.FORMS}
    return labels.get(name, {}).get(value.lower(), value)


def _chosen(given: Filters) -> list[PageLink]:
    """Return a link for each filter that is set, which takes it off."""
    return [
        PageLink(f"{heading}: {_label(name, value)}", _address(**{name: ""}))
        for name, heading in _FILTERS.items()
        if (value := getattr(given, name))
    ]


def _narrowing(search: Search, total: int) -> dict[str, list[PageLink]]:
    """Return the links that narrow a search, by heading."""
    counts, codes, by_heading = search.choices(), Codes(), {}
    for name, heading in _FILTERS.items():
        links = []
        most = None if name == "reading_level" else _MOST_CHOICES  # Grades are in their own order.
        for value, label, bibs in counts.get(name, [])[:most]:
            if name == "location":
                value, label = str(codes.require("location", value)), _label(name, value)
            is_chosen = request.args.get(name) == value
            links.append(PageLink(label, _address(**{name: "" if is_chosen else value}), bibs, is_chosen))
        if any(link.is_current or link.bibs != total for link in links) or len(links) > 1:
            by_heading[heading] = links
    return by_heading


def _page_number() -> int:
    typed = request.args.get("page", "1")
    page = whole_number(typed)
    if not page:
        abort(400, f"There is no page “{typed[:20]}”. Pages are numbered from 1.")
    if page > LAST_PAGE:
        abort(400, f"A list has up to {LAST_PAGE} pages. Narrow the search to see the rest.")
    return page


def _sort() -> str:
    sort = request.args.get("sort", RELEVANCE)
    if sort not in SORTS:
        abort(400, f"A list cannot be sorted by “{sort[:20]}”. The sorts are: {', '.join(SORTS)}.")
    return sort


def render(search: Search, heading: str, *, own_order: str, if_empty: str, **more: Any) -> str:
    """Render one page of a search's hits. `own_order` is what its order is called when no sort is chosen."""
    page, sort = _page_number(), _sort()
    search = replace(search, sort=sort)
    near = search.near() if search.text and not search.count_up_to(1) else None
    search = near or search
    total, before = search.count(), (page - 1) * PAGE
    if page > 1 and before >= total:
        abort(404, f"There is no page {page}: this list has {counted(max(math.ceil(total / PAGE), 1), 'page')}.")
    if page == 1 and not search.is_of_all:
        current_app.extensions["tally"].count(statistics.SearchUse(statistics.kind_of(search.by), hits=total))
    sorts = {RELEVANCE: own_order}
    sorts |= {
        name: label.partition(",")[0] for name, label in SORTS.items() if name != RELEVANCE and label != own_order
    }
    return render_template(
        "hits.html",
        heading=heading,
        instead=near.text.rstrip("*") if near else "",
        total=total,
        if_empty=if_empty,
        first=before + 1,
        last=min(before + PAGE, total),
        bibs=published.bibs(hit.marc_number for hit in search.page(before, PAGE)),
        narrowing=_narrowing(search, total) if 0 < total <= _MOST_COUNTED else {},
        chosen=_chosen(search.filters),
        unnarrowed=_address(**dict.fromkeys(_FILTERS, "")),
        beside_years=_arguments(years=""),
        sorts=[PageLink(label, _address(sort=name), is_current=name == sort) for name, label in sorts.items()],
        previous=_address(page=page - 1) if page > 1 else "",
        following=_address(page=page + 1) if before + PAGE < total and page < LAST_PAGE else "",
        **more,
    )
