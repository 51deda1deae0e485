"""Reading the pages as a reader does: their words and their links."""

import html
import re
from typing import NamedTuple


class Link(NamedTuple):
    address: str
    text: str
    count: int | None


def words(page):
    """The text of a page's main part."""
    return " ".join(html.unescape(re.sub("<[^>]*>", " ", page.text.partition("<main")[2].partition(">")[2])).split())


def links(page, start=""):
    found = re.findall(
        r'<a [^>]*?href="([^"]*)"[^>]*>(.*?)</a>(?:\s*<span class="facts">([\d,]+)</span>)?',
        page.text.partition("<main")[2],
    )
    every = [
        Link(
            html.unescape(address),
            html.unescape(re.sub("<[^>]*>", "", text)),
            int(count.replace(",", "")) if count else None,
        )
        for address, text, count in found
    ]
    return [link for link in every if link.address.startswith(start)]


def follow(web, page, text):
    return web.get(next(link.address for link in links(page) if link.text.startswith(text)))


def pages_from(web, address, way="next", most=2000):
    """Each page, from this one to the end of its list."""
    for _ in range(most):
        page = web.get(address)
        assert page.status_code == 200, address
        yield page
        onward = re.search(f'rel="{way}" href="([^"]*)"', page.text)
        if not onward:
            return
        address = html.unescape(onward[1])
    raise AssertionError("The walk does not end.")


def titles_on(page):
    return [int(number) for number in re.findall(r'class="title"[^>]*href="/record/(\d+)"', page.text)]


def listed(web, address):
    """The MARC numbers of a whole list."""
    return [number for page in pages_from(web, address) for number in titles_on(page)]


def counted_links(page):
    return [link for link in links(page) if link.count]
