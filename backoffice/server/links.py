"""Checking the addresses in 856s: slowly, and only at public ones."""

import ipaddress
import socket
import time
from collections.abc import Iterator

import httpx
from peewee import fn

from backoffice.catalog.library import settings
from backoffice.catalog.progress import Progress
from backoffice.errors import UserError
from backoffice.marc.kinds.kinds import Kind
from backoffice.marc.record import Record
from backoffice.store import bulk
from backoffice.store.models import Filed, Version
from backoffice.version import __version__

PAUSE = 1.0  # Seconds before each request.
_PATIENCE, _MOST_REDIRECTS = 15, 5
_TRANSLATED = ipaddress.ip_network("64:ff9b::/32")  # These stand for IPv4 addresses, private ones among them.


def is_public(text: str) -> bool:
    """Tell whether an IP address is on the public internet."""
    address = ipaddress.ip_address(text.partition("%")[0])
    if isinstance(address, ipaddress.IPv6Address):
        if inner := address.ipv4_mapped or address.sixtofour:
            return is_public(str(inner))
        if address in _TRANSLATED or address.is_site_local or address.is_reserved:
            return False
    return address.is_global and not address.is_multicast


def public_address(url: httpx.URL) -> str:
    """Return the IP address to connect to, refusing one that is not public.

    The name is not looked up again, so it cannot change its answer.
    """
    if url.scheme not in ("http", "https") or not url.host:
        raise UserError("not checked: it is not an http address")
    answers = socket.getaddrinfo(url.raw_host, url.port, type=socket.SOCK_STREAM)
    addresses = [str(socket_address[0]) for *_, socket_address in answers]
    if not all(map(is_public, addresses)):
        raise UserError("not checked: it is not a public address")
    return addresses[0]


def _answer(url: httpx.URL) -> httpx.Response:
    """Request an address, and read only the head of the answer.

    Each request has its own connection, which is for its host alone.
    """
    headers = {"Host": url.netloc.decode(), "User-Agent": f"BackOffice/{__version__} link check"}
    pinned, tls_name = url.copy_with(host=public_address(url)), {"sni_hostname": url.raw_host.decode()}
    time.sleep(PAUSE)
    with (
        httpx.Client(timeout=_PATIENCE, trust_env=False) as client,
        client.stream("GET", pinned, headers=headers, extensions=tls_name) as response,
    ):
        return response


def problem(address: str) -> str:
    """Return what is wrong with a link, or "" if it works."""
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


def _records_with_links(after: int, most: int) -> list[bulk.Row]:
    """Return the MARC number and text of the next bibs and holdings records that have an 856."""
    query = (
        Filed.select(Filed.id, Version.text)
        .join(Version)
        .where(Filed.id > after, Filed.kind.in_([Kind.BIB, Kind.HOLDINGS]), fn.instr(Version.text, "\x1e856"))
        .order_by(Filed.id)
        .limit(most)
    )
    return bulk.tuples(query)


def check_next_links(most: int, progress: Progress) -> Iterator[str]:
    """Check about `most` links, and yield a line for each bad one.

    It takes the next records in turn, so that the whole catalog is covered over the nights.
    """
    rows = _records_with_links(settings.recall("links_after", 0), most)
    if not rows:  # Start again from the first record.
        rows = _records_with_links(0, most)
    checked = 0
    for number, text in rows:
        if checked >= most or progress.stopping:
            return
        for address in dict.fromkeys(Record(text).values("856", "u")):
            checked += 1
            if failure := problem(address):
                yield f"MARC# {number}: {address}: {failure}"
        settings.remember("links_after", number)
