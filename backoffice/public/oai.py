"""OAI-PMH 2.0."""

import re
from collections.abc import Callable
from datetime import UTC, datetime
from typing import NamedTuple

from flask import Blueprint, Response, request, url_for
from markupsafe import Markup

from backoffice.catalog.library import settings
from backoffice.marc.kinds.kinds import is_unimarc
from backoffice.public import published, xml_text
from backoffice.public.published import PublicBib, PublicChange
from backoffice.public.xml_text import element

blueprint = Blueprint("oai", __name__)
PAGE = 100
_OAI, _DC = "http://www.openarchives.org/OAI/2.0/", "http://www.openarchives.org/OAI/2.0/oai_dc/"
_FORMATS = {  # Each with its namespace and its schema.
    "oai_dc": (_DC, f"{_OAI}oai_dc.xsd"),
    "marc21": (xml_text.MARCXML, xml_text.MARCXML_SCHEMA),
}
_TIME = re.compile(r"[0-9]{4}-[0-9]{2}-[0-9]{2}(T[0-9]{2}:[0-9]{2}:[0-9]{2}Z)?")
_SYNTAX = {"metadataPrefix": r"[A-Za-z0-9_.!~*'()-]+", "set": r"[A-Za-z0-9_.!~*'():-]+", "identifier": r"[\w:./@~-]+"}
Arguments = dict[str, str]


class _Refusal(Exception):
    def __init__(self, code: str, message: str) -> None:
        self.code, self.message = code, message


def _stamp(time: str) -> str:
    return f"{time.replace(' ', 'T')}Z"


def _identifier(marc_number: object) -> str:
    return f"oai:c{settings.catalog_identity()}.backoffice:{marc_number}"


def _identified(arguments: Arguments) -> tuple[PublicChange, PublicBib | None]:
    match = re.fullmatch(re.escape(_identifier("")) + "([1-9][0-9]{0,14})", arguments["identifier"])
    change = published.last_change(int(match[1])) if match else None
    if change is None:
        raise _Refusal("idDoesNotExist", "No record has that identifier.")
    return change, published.bib(change.marc_number)


def _can_be_had_as(prefix: str, bib: PublicBib | None) -> bool:
    return prefix in _FORMATS and not (prefix == "marc21" and bib and is_unimarc(bib.record))


def _header(change: PublicChange) -> Markup:
    parts = element("identifier", _identifier(change.marc_number)), element("datestamp", _stamp(change.time))
    if change.is_gone:
        return element("header", *parts, status="deleted")
    return element("header", *parts)


def _record(change: PublicChange, bib: PublicBib | None, prefix: str) -> Markup:
    if bib is None:
        return element("record", _header(change))
    if prefix == "marc21":
        return element("record", _header(change), element("metadata", xml_text.as_marcxml(bib)))
    address = url_for("pages.record", marc_number=bib.marc_number, _external=True)
    metadata = xml_text.as_dublin_core(
        bib, address, "oai_dc:dc", xmlns__oai_dc=_DC, **xml_text.located(*_FORMATS[prefix])
    )
    return element("record", _header(change), element("metadata", metadata))


def _identify(_: Arguments) -> list[Markup]:
    current = settings.current()
    facts = {
        "repositoryName": current.library_name,
        "baseURL": request.base_url,
        "protocolVersion": "2.0",
        "adminEmail": current.public_email or "nobody@example.invalid",
        "earliestDatestamp": _stamp(published.earliest_change()),
        "deletedRecord": "persistent",
        "granularity": "YYYY-MM-DDThh:mm:ssZ",
    }
    return [element(name, value) for name, value in facts.items()]


def _formats(arguments: Arguments) -> list[Markup]:
    bib = _identified(arguments)[1] if "identifier" in arguments else None
    return [
        element(
            "metadataFormat",
            element("metadataPrefix", prefix),
            element("schema", schema),
            element("metadataNamespace", space),
        )
        for prefix, (space, schema) in _FORMATS.items()
        if _can_be_had_as(prefix, bib)
    ]


def _sets(arguments: Arguments) -> list[Markup]:
    if "resumptionToken" in arguments:
        raise _Refusal("badResumptionToken", "No such token was given out.")
    raise _Refusal("noSetHierarchy", "The catalog has no sets.")


def _require_format(prefix: str, bib: PublicBib | None = None) -> None:
    if not _can_be_had_as(prefix, bib):
        raise _Refusal("cannotDisseminateFormat", "ListMetadataFormats gives the formats that there are.")


def _get_record(arguments: Arguments) -> list[Markup]:
    change, bib = _identified(arguments)
    _require_format(arguments["metadataPrefix"], bib)
    return [_record(change, bib, arguments["metadataPrefix"])]


class _Harvest(NamedTuple):
    """A harvester's place in a list.

    A resumption token spells this out, so it never expires, and changes meanwhile cost the list no record.
    """

    prefix: str
    since: str
    until: str
    after: int = 0

    @property
    def token(self) -> str:
        return ",".join(map(str, self)).replace(" ", "T")


def _time(arguments: Arguments, name: str, *, usual_day: str, usual_time: str) -> str:
    text = arguments.get(name, usual_day)
    try:
        if not _TIME.fullmatch(text):
            raise ValueError(text)
        return datetime.fromisoformat(text[:19] if "T" in text else f"{text} {usual_time}").isoformat(" ")
    except ValueError:
        raise _Refusal("badArgument", f"{name} must be a date, or a time such as 2026-01-15T09:30:00Z.") from None


def _harvest(arguments: Arguments) -> _Harvest:
    if token := arguments.get("resumptionToken"):
        time = "([0-9-]{10}T[0-9:]{8})"
        if not (match := re.fullmatch(f"({'|'.join(_FORMATS)}),{time},{time},([0-9]{{1,15}})", token)):
            raise _Refusal("badResumptionToken", "No such token was given out.")
        return _Harvest(match[1], match[2].replace("T", " "), match[3].replace("T", " "), after=int(match[4]))
    since = _time(arguments, "from", usual_day="0001-01-01", usual_time="00:00:00")
    until = _time(arguments, "until", usual_day="9999-12-31", usual_time="23:59:59")
    if since > until or len({len(arguments[name]) for name in ("from", "until") if name in arguments}) > 1:
        raise _Refusal("badArgument", "from and until must be in order, and equally exact.")
    _require_format(arguments["metadataPrefix"])
    if "set" in arguments:
        raise _Refusal("noSetHierarchy", "The catalog has no sets.")
    return _Harvest(arguments["metadataPrefix"], since, until)


def _page(harvest: _Harvest) -> list[tuple[PublicChange, PublicBib | None]]:
    """Read the next changes that can be had in the harvest's format. More than a page means that another follows."""
    page: list[tuple[PublicChange, PublicBib | None]] = []
    after = harvest.after
    while len(page) <= PAGE:
        changes = published.changes(after=after, since=harvest.since, until=harvest.until, most=PAGE + 1)
        if not changes:
            break
        bibs = {bib.marc_number: bib for bib in published.bibs(change.marc_number for change in changes)}
        for change in changes:
            bib = bibs.get(change.marc_number)
            if _can_be_had_as(harvest.prefix, bib):
                page.append((change, bib))
        after = changes[-1].marc_number
    return page


def _listed(arguments: Arguments) -> list[Markup]:
    """Answer ListRecords or ListIdentifiers."""
    harvest = _harvest(arguments)
    page = _page(harvest)
    if not page:
        raise _Refusal("noRecordsMatch", "No record has changed in that time.")
    if arguments["verb"] == "ListRecords":
        listed = [_record(change, bib, harvest.prefix) for change, bib in page[:PAGE]]
    else:
        listed = [_header(change) for change, _ in page[:PAGE]]
    if len(page) > PAGE:
        last_change, _ = page[PAGE - 1]
        listed.append(element("resumptionToken", harvest._replace(after=last_change.marc_number).token))
    elif harvest.after:  # The last page of a resumed list has an empty token.
        listed.append(element("resumptionToken", ""))
    return listed


class _Verb(NamedTuple):
    answer: Callable[[Arguments], list[Markup]]
    required: tuple[str, ...] = ()
    optional: tuple[str, ...] = ()
    resumes: bool = False


_LISTING = _Verb(_listed, required=("metadataPrefix",), optional=("from", "until", "set"), resumes=True)
_VERBS = {
    "Identify": _Verb(_identify),
    "ListMetadataFormats": _Verb(_formats, optional=("identifier",)),
    "ListSets": _Verb(_sets, resumes=True),
    "GetRecord": _Verb(_get_record, required=("identifier", "metadataPrefix")),
    "ListIdentifiers": _LISTING,
    "ListRecords": _LISTING,
}


def _checked(arguments: Arguments) -> _Verb:
    """Return the request's verb, after checking that its arguments suit it."""
    verb = _VERBS.get(arguments.get("verb", ""))
    if verb is None or len(request.values.getlist("verb")) > 1:
        raise _Refusal("badVerb", f"The verb must be one of: {', '.join(_VERBS)}.")
    given = arguments.keys() - {"verb"}
    is_whole = set(verb.required) <= given <= {*verb.required, *verb.optional} or (
        verb.resumes and given == {"resumptionToken"}
    )
    is_sound = all(
        len(request.values.getlist(name)) == 1 and re.fullmatch(_SYNTAX.get(name, ".+"), arguments[name])
        for name in given
    )
    if not (is_whole and is_sound):
        raise _Refusal("badArgument", "An argument is missing, repeated, malformed or not of this verb.")
    return verb


@blueprint.route("/oai", methods=["GET", "POST"])
def answer() -> Response:
    """Answer an OAI-PMH request."""
    now, arguments = datetime.now(UTC).strftime("%Y-%m-%dT%H:%M:%SZ"), request.values.to_dict()
    try:
        verb = _checked(arguments)
        body = element(arguments["verb"], *verb.answer(arguments))
    except _Refusal as refusal:
        body = element("error", refusal.message, code=refusal.code)
        if refusal.code in ("badVerb", "badArgument"):
            arguments = {}
    asked = element("request", request.base_url, **arguments)
    root = element(
        "OAI-PMH", element("responseDate", now), asked, body, xmlns=_OAI, **xml_text.located(_OAI, f"{_OAI}OAI-PMH.xsd")
    )
    return Response(xml_text.document(root), mimetype="text/xml")
