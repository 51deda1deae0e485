"""A record's links to the web, and what each of them leads to."""

import re
from typing import NamedTuple

from backoffice.marc.record import Field, Record

_WEB_ADDRESS = re.compile(r"(?i)https?://[^\s<>\"\x00-\x1f]+")
_RELATED = "2"  # A second indicator of the 856.
# Many such links have the indicator of a version of the work, LC's among them. Only their words tell.
_ABOUT_THE_WORK = re.compile(
    r"(?i)\b(table of contents|contents only|toc|inhaltsverzeichnis|table des mati.res|cover|thumbnail|jacket"
    r"|publisher'?s? (description|information)|(contributor|author) biograph\w+|sample (text|chapter)|excerpt"
    r"|(book )?review|finding aid)\b"
)


class WebLink(NamedTuple):
    """One address in an 856."""

    address: str
    caption: str  # The field's own words for it, which may be none.
    is_the_work: bool  # It leads to the work itself, and not to something about it.


def _leads_to_the_work(field: Field) -> bool:
    if field.data[1:2] == _RELATED:
        return False
    return not _ABOUT_THE_WORK.match(" ".join(field.values("3") or field.values("yz")).strip())


def of(record: Record) -> list[WebLink]:
    """Return the links in a record's 856s, each address once. No other kind of address than the web's is a link."""
    links: dict[str, WebLink] = {}
    for field in record.select("856"):
        caption = " ".join(field.values("3yz")).strip()
        for address in map(str.strip, field.values("u")):
            if _WEB_ADDRESS.fullmatch(address):
                links.setdefault(address, WebLink(address, caption, _leads_to_the_work(field)))
    return list(links.values())


def is_online(record: Record) -> bool:
    """Tell whether a record links to the work itself."""
    return any(link.is_the_work for link in of(record))
