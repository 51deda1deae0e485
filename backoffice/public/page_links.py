"""The links that the pages for readers are made of."""

from typing import NamedTuple

from flask import url_for

from backoffice.catalog.search.heading_keys import HeadingKey


class PageLink(NamedTuple):
    """A text on a page, which is a link if it has an address."""

    text: str
    address: str = ""
    bibs: int = 0
    is_current: bool = False


def heading_address(heading: HeadingKey) -> str:
    return url_for("pages.under_heading", kind=heading.kind.value, key=heading.key)


def heading_link(heading: HeadingKey) -> PageLink:
    """Return a link to a heading's bibs, with their number."""
    return PageLink(heading.text(), heading_address(heading), heading.count_bibs())
