"""SRU 1.1, 1.2 and 2.0."""

import html
import re
import time

import httpx

from backoffice.errors import UserError
from backoffice.remote import queries
from backoffice.remote.queries import Answer, Query
from backoffice.remote.targets import Target
from backoffice.version import __version__

# The ends of the URIs of SRU's diagnostics.
_UNKNOWN_INDEX = ("/1/15", "/1/16")
_START_OUT_OF_RANGE = "/1/61"


def cql(query: Query, target: Target | None) -> str:
    """With no target, in whichever index the server chooses. Each word of a title or name is a term."""
    terms = (
        query.terms if query.numbers else [(search, word) for search, words in query.terms for word in words.split()]
    )
    quoted = ((search, re.sub(r'(["\\*?^])', r"\\\1", term)) for search, term in terms if re.search(r"\w", term))
    joint = " or " if query.numbers else " and "
    clauses = (f'{target.index(search)}="{term}"' if target else f'"{term}"' for search, term in quoted)
    return joint.join(clauses) or '""'


def _element(name: str, text: str) -> str:
    found = re.search(rf"<(?:[\w.-]+:)?{name}(?:\s[^<>]*)?>([^<]*)", text)
    return html.unescape(found[1]).strip() if found else ""


def _get(target: Target, parameters: dict[str, str | int]) -> bytes:
    deadline, data = time.monotonic() + target.patience, bytearray()
    try:
        url = httpx.URL(target.address).copy_merge_params(parameters)
        is_local = url.host in ("localhost", "127.0.0.1", "::1")
        headers = {"User-Agent": f"BackOffice/{__version__}", "Accept-Encoding": "identity"}
        with (
            httpx.Client(timeout=target.patience, trust_env=not is_local, max_redirects=3, headers=headers) as client,
            client.stream("GET", url, follow_redirects=True) as response,
        ):
            if response.is_error:
                raise UserError(f"It answered {response.status_code} {response.reason_phrase}.")
            for chunk in response.iter_bytes():
                data += chunk
                if len(data) > queries.LARGEST:
                    raise UserError(queries.TOO_LARGE)
                if time.monotonic() > deadline:
                    raise httpx.ReadTimeout("")
    except httpx.TimeoutException as error:
        raise UserError(f"No answer within {target.patience} seconds.") from error
    except (httpx.HTTPError, httpx.InvalidURL, UnicodeError) as error:
        raise UserError(f"It cannot be reached: {re.sub(r'^[^]]*] ', '', str(error)).rstrip('.')}.") from error
    return bytes(data)


def search(target: Target, query: Query, start: int, count: int) -> Answer:
    """A number is tried without an index if the target has none of that name."""
    parameters: dict[str, str | int] = {
        "version": target.version,
        **(
            {"recordXMLEscaping": "xml"}
            if target.version == "2.0"
            else {"operation": "searchRetrieve", "recordPacking": "xml"}
        ),
        "recordSchema": httpx.URL(target.address).params.get("recordSchema")
        or ("unimarcxml" if target.unimarc else "marcxml"),
        "startRecord": start + 1,
        "maximumRecords": count,
    }
    data = _get(target, parameters | {"query": cql(query, target)})
    if query.numbers and _element("uri", data.decode(errors="replace")).endswith(_UNKNOWN_INDEX):
        time.sleep(target.pause)
        data = _get(target, parameters | {"query": cql(query, None)})
    text, found = data.decode(errors="replace"), queries.readings(target.name, data)
    total, diagnostic = _element("numberOfRecords", text), _element("uri", text)
    if not found and diagnostic and not (diagnostic.endswith(_START_OUT_OF_RANGE) and total == "0"):
        said = ": ".join(filter(None, [_element("message", text) or diagnostic, _element("details", text)]))
        raise queries.Diagnostic(said[:150].rstrip("."))
    if not re.fullmatch("[0-9]{1,12}", total):
        raise UserError("Its answer is not SRU. Check the address.")
    return Answer(int(total), found)
