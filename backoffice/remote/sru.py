"""SRU 1.1, 1.2 and 2.0."""

import html
import re
import time
from contextlib import suppress
from email.utils import parsedate_to_datetime
from typing import NamedTuple
from urllib.parse import quote, urlencode

import httpx

from backoffice.errors import UserError
from backoffice.remote import queries
from backoffice.remote.queries import Answer, RemoteQuery
from backoffice.remote.targets import LoginForm, Target
from backoffice.version import __version__

# The ends of the URIs of SRU's diagnostics.
_UNKNOWN_INDEX = ("/1/15", "/1/16")
_START_OUT_OF_RANGE = "/1/61"  # Busy servers give it at random, for the first record too.
_PASSING = ("/1/1", "/1/2", _START_OUT_OF_RANGE)  # With a system error, and "temporarily unavailable".
_LOGIN_REFUSED = "/1/3"
_BUSY_STATUSES = (429, 502, 503, 504)
_LOGIN_STATUSES = (401, 403)
_TRIES = 3


class _Reply(NamedTuple):
    status: int
    phrase: str
    retry_after: float  # Seconds.
    data: bytes
    total: str
    sent: int  # Records, and the diagnostics that stand in the place of one.
    diagnostic: str  # The URI of the first.
    reason: str

    @property
    def refusal(self) -> str:
        """Return the diagnostic, if it is about the whole request."""
        return "" if self.sent else self.diagnostic

    @property
    def has_no_hits(self) -> bool:
        return self.total == "0" and self.refusal.endswith(_START_OUT_OF_RANGE)

    @property
    def may_pass(self) -> bool:
        """Tell whether the failure may be a passing one, so that it is worth trying again."""
        return self.status in _BUSY_STATUSES or self.refusal.endswith(_PASSING)


def cql(query: RemoteQuery, target: Target | None) -> str:
    """Write a query in CQL. Each word of a title or name is a term. With no target, the server chooses the index."""
    if query.numbers:
        terms, operator = list(query.terms), " or "
    else:
        terms, operator = [(search, word) for search, words in query.terms for word in words.split()], " and "
    clauses = []
    for search, term in terms:
        if re.search(r"\w", term):
            escaped = re.sub(r'(["\\*?^])', r"\\\1", term)
            clauses.append(f'{target.index(search)}="{escaped}"' if target else f'"{escaped}"')
    return operator.join(clauses) or '""'


def _start_tag_pattern(name: str) -> str:
    return rf"<(?:[\w.-]+:)?{name}(?:\s[^<>]*)?>"


def _element_text(name: str, text: str) -> str:
    match = re.search(f"{_start_tag_pattern(name)}([^<]*)", text)
    return html.unescape(match[1]).strip() if match else ""


def _seconds(retry_after: str) -> float:
    """Read a Retry-After header, which has a number of seconds or a date."""
    if re.fullmatch("[0-9]{1,9}", retry_after):
        return int(retry_after)
    with suppress(ValueError, OverflowError):
        return max(parsedate_to_datetime(retry_after).timestamp() - time.time(), 0)
    return 0


def _reply(response: httpx.Response, data: bytes) -> _Reply:
    text = data.decode(errors="replace")
    _, *diagnostics = re.split(_start_tag_pattern("diagnostic"), text, maxsplit=2)
    first = diagnostics[0] if diagnostics else ""
    uri = _element_text("uri", first)
    return _Reply(
        status=response.status_code,
        phrase=response.reason_phrase,
        retry_after=_seconds(response.headers.get("Retry-After", "")),
        data=data,
        total=_element_text("numberOfRecords", text),
        sent=len(re.findall(_start_tag_pattern("recordData"), text)),
        diagnostic=uri,
        reason=": ".join(filter(None, [_element_text("message", first) or uri, _element_text("details", first)])),
    )


def _url(target: Target, search: str, start: int, count: int) -> httpx.URL:
    url = httpx.URL(target.address)
    usual_schema = url.params.get("recordSchema") or ("unimarcxml" if target.unimarc else "marcxml")
    parameters: dict[str, str | bytes | int] = {"version": target.version}
    if target.version == "2.0":
        parameters["recordXMLEscaping"] = "xml"
    else:
        parameters |= {"operation": "searchRetrieve", "recordPacking": "xml"}
    parameters |= {"recordSchema": target.schema or usual_schema, "startRecord": start + 1, "maximumRecords": count}
    parameters["query"] = queries.encoded(search, target)
    if target.user and target.login_form == LoginForm.ADDRESS:
        parameters |= {"x-username": target.user, "x-password": target.password}
    own = [(name, value) for name, value in url.params.multi_items() if name not in parameters]
    return url.copy_with(query=urlencode([*own, *parameters.items()], quote_via=quote).encode())


def _get(target: Target, url: httpx.URL) -> _Reply:
    deadline, data = time.monotonic() + target.patience, bytearray()
    is_local = url.host in ("localhost", "127.0.0.1", "::1")
    headers = {"User-Agent": f"BackOffice/{__version__}", "Accept-Encoding": "identity"}
    login = None
    if target.user and target.login_form != LoginForm.ADDRESS:
        login = (target.user, target.password)
    with (
        httpx.Client(timeout=target.patience, trust_env=not is_local, max_redirects=3, headers=headers) as client,
        client.stream("GET", url, auth=login, follow_redirects=True) as response,
    ):
        for chunk in response.iter_bytes():
            data += chunk
            if len(data) > queries.LARGEST:
                raise UserError(queries.TOO_LARGE)
            if time.monotonic() > deadline:
                raise httpx.ReadTimeout("")
    return _reply(response, bytes(data))


def _ask(target: Target, search: str, start: int, count: int) -> _Reply:
    """Send a search.

    A failure that may pass is tried again, as long as the waiting stays within the target's time-out.
    """
    try:
        url, waited = _url(target, search, start, count), 0.0
        reply = _get(target, url)
        for tried in range(1, _TRIES):
            wait = max(reply.retry_after, target.pause * tried)
            is_confirmed = reply.has_no_hits and tried > 1
            if not reply.may_pass or is_confirmed or waited + wait > target.patience:
                break
            time.sleep(wait)
            waited += wait
            reply = _get(target, url)
    except httpx.TimeoutException as error:
        raise UserError(f"No answer within {target.patience} seconds.") from error
    except (httpx.HTTPError, httpx.InvalidURL, UnicodeError) as error:
        message = re.sub(r"^[^]]*] ", "", str(error))
        raise UserError(f"It cannot be reached: {queries.quoted(message, target)}.") from error
    return reply


def _require_answer(target: Target, reply: _Reply) -> None:
    reason = queries.quoted(reply.reason, target)
    status = queries.quoted(f"{reply.status} {reply.phrase}", target)
    if reply.status in _LOGIN_STATUSES or reply.refusal.endswith(_LOGIN_REFUSED):
        raise queries.login_refused(reason or status, target)
    if reply.refusal and not reply.has_no_hits:
        if reply.may_pass:
            raise UserError(f"It says: {reason}.")
        raise queries.UnsupportedSearch(f"It says: {reason}.")
    if httpx.codes.is_error(reply.status) and not reply.has_no_hits:
        wait = f", and asks to be left for {reply.retry_after:.0f} seconds" if reply.retry_after else ""
        raise UserError(f"It answered {status}{wait}.")
    if not re.fullmatch("[0-9]{1,12}", reply.total):
        raise UserError("Its answer is not SRU. Check the address.")


def search(target: Target, query: RemoteQuery, start: int, count: int) -> Answer:
    """Return one page of hits. A number is tried without an index if the target has none of that name."""
    reply = _ask(target, cql(query, target), start, count)
    if query.numbers and reply.refusal.endswith(_UNKNOWN_INDEX):
        time.sleep(target.pause)
        reply = _ask(target, cql(query, None), start, count)
    _require_answer(target, reply)
    readings = queries.readings(target, reply.data)
    return Answer(int(reply.total), readings, max(reply.sent, len(readings)), queries.quoted(reply.reason, target))
