"""Checking the addresses in 856s: slowly, and only at public ones."""

import ipaddress
import socket
import time
from collections.abc import Iterator

import httpx

from backoffice.catalog.library import settings
from backoffice.catalog.progress import Progress
from backoffice.errors import UserError
from backoffice.marc.record import Record
from backoffice.store import bulk
from backoffice.version import __version__

PAUSE = 1.0  # Seconds before each request.
_PATIENCE, _MOST_REDIRECTS = 15, 5
_TRANSLATED = ipaddress.ip_network("64:ff9b::/32")  # These stand for IPv4 addresses, private ones among them.
_LINKED = """
    SELECT filed.id, text FROM filed JOIN version ON version.id = version
    WHERE filed.id > ? AND kind IN ('bib', 'holdings') AND instr(text, char(30) || '856') ORDER BY filed.id LIMIT ?
"""


def is_public(text: str) -> bool:
    address = ipaddress.ip_address(text.partition("%")[0])
    if isinstance(address, ipaddress.IPv6Address):
        if inner := address.ipv4_mapped or address.sixtofour:
            return is_public(str(inner))
        if address in _TRANSLATED or address.is_site_local or address.is_reserved:
            return False
    return address.is_global and not address.is_multicast


def public_address(url: httpx.URL) -> str:
    """The address to connect to. The name is not looked up again, so it cannot change its answer."""
    if url.scheme not in ("http", "https") or not url.host:
        raise UserError("not checked: it is not an http address")
    answers = socket.getaddrinfo(url.raw_host, url.port, type=socket.SOCK_STREAM)
    found = [str(host) for *_, (host, *_) in answers]
    if not all(map(is_public, found)):
        raise UserError("not checked: it is not a public address")
    return found[0]


def _answer(url: httpx.URL) -> httpx.Response:
    """Only the head of the answer is read. Each request has its own connection, which is for its host alone."""
    headers = {"Host": url.netloc.decode(), "User-Agent": f"BackOffice/{__version__} link check"}
    pinned, named = url.copy_with(host=public_address(url)), {"sni_hostname": url.raw_host.decode()}
    time.sleep(PAUSE)
    with (
        httpx.Client(timeout=_PATIENCE, trust_env=False) as client,
        client.stream("GET", pinned, headers=headers, extensions=named) as response,
    ):
        return response


def problem(address: str) -> str:
    """Nothing if the link works."""
    try:
        url = httpx.URL(address.strip())
        for _ in range(_MOST_REDIRECTS + 1):
            response = _answer(url)
            if not response.has_redirect_location:
                return f"{response.status_code} {response.reason_phrase}" if response.is_error else ""
            url = url.join(response.headers["Location"])
    except (UserError, httpx.HTTPError, httpx.InvalidURL, OSError, ValueError) as error:
        return str(error) or "no answer"
    return "too many redirects"


def check_some(most: int, progress: Progress) -> Iterator[str]:
    """The next records in turn, so that the whole catalog is covered over the nights. A line for each bad link."""
    checked, rows = 0, bulk.rows(_LINKED, settings.recall("links_after", 0), most)
    for number, text in rows or bulk.rows(_LINKED, 0, most):
        if checked >= most or progress.stopping:
            return
        for address in dict.fromkeys(Record(text).values("856", "u")):
            checked += 1
            if said := problem(address):
                yield f"MARC# {number}: {address}: {said}"
        settings.remember("links_after", number)
