"""SRU 1.1, 1.2 and 2.0: explain and searchRetrieve, by GET, POST or SOAP."""

import re
from typing import NamedTuple
from urllib.parse import urlsplit
from xml.etree import ElementTree

from flask import Blueprint, Response, abort, request, url_for
from markupsafe import Markup

from backoffice.catalog.library import settings
from backoffice.public import cql, cql_search, published, xml_text
from backoffice.public.cql import SruDiagnostic
from backoffice.public.published import PublicBib
from backoffice.public.xml_text import element

blueprint = Blueprint("sru", __name__)
USUAL_RECORDS, MOST_RECORDS = 10, 100
_SCHEMAS = {"marcxml": "info:srw/schema/1/marcxml-v1.1", "dc": "info:srw/schema/1/dc-v1.1"}
_OTHER_NAMES = {"marc21": "marcxml", "unimarcxml": "marcxml", xml_text.MARCXML: "marcxml", "oai_dc": "dc"}
_ZEEREX, _SOAP = "http://explain.z3950.org/dtd/2.0/", "http://schemas.xmlsoap.org/soap/envelope/"
_UNSUPPORTED = {"recordXPath": 72, "sortKeys": 80, "stylesheet": 110}
_KNOWN = (
    "version", "operation", "query", "queryType", "startRecord", "maximumRecords", "recordSchema", "recordPacking",
    "recordXMLEscaping", "resultSetTTL", "httpAccept",
)  # fmt: skip
Parameters = dict[str, str]


class _Version(NamedTuple):
    namespace: str
    of_diagnostics: str
    escaping: str  # The name of the parameter, and of the element.


_FIRST = _Version("http://www.loc.gov/zing/srw/", "http://www.loc.gov/zing/srw/diagnostic/", "recordPacking")
_OASIS = "http://docs.oasis-open.org/ns/search-ws/"
_VERSIONS = {
    "1.1": _FIRST,
    "1.2": _FIRST,
    "2.0": _Version(f"{_OASIS}sruResponse", f"{_OASIS}diagnostic", "recordXMLEscaping"),
}


class _Answer:
    def __init__(self, parameters: Parameters) -> None:
        """Work out the version and the operation. Only the first versions have the parameter `operation`."""
        self._parameters = parameters
        self._asked_version = parameters.get("version") or ("1.2" if "operation" in parameters else "2.0")
        if self._asked_version in _VERSIONS:
            self._version_number = self._asked_version
        elif self._asked_version > "2":
            self._version_number = "2.0"
        else:
            self._version_number = "1.2"
        self._version = _VERSIONS[self._version_number]
        is_a_search = not parameters.keys().isdisjoint(("query", "queryType", "startRecord", "maximumRecords"))
        self._operation = parameters.get("operation") or ("searchRetrieve" if is_a_search else "explain")
        self._total = 0

    def _whole_number(self, name: str, usual: int, least: int) -> int:
        text = self._parameters.get(name) or str(usual)
        if not re.fullmatch("[0-9]{1,9}", text) or int(text) < least:
            raise SruDiagnostic(6, name)
        return int(text)

    def _require_supported(self) -> None:
        if self._asked_version not in _VERSIONS:
            raise SruDiagnostic(5, "2.0")
        if self._operation not in ("explain", "searchRetrieve"):
            raise SruDiagnostic(4, self._operation)
        if "x-pquery" in self._parameters or self._parameters.get("queryType", "cql") not in ("cql", "searchTerms"):
            raise SruDiagnostic(11, "Send CQL.")
        for name, value in self._parameters.items():
            if value and name not in _KNOWN and not name.startswith("x-"):
                raise SruDiagnostic(_UNSUPPORTED.get(name, 8), name)
        if self._parameters.get(self._version.escaping, "xml") not in ("xml", "string"):
            raise SruDiagnostic(71, self._parameters[self._version.escaping])

    def _record(self, schema: str, data: Markup, *position: Markup) -> Markup:
        if self._parameters.get(self._version.escaping) == "string":
            escaping = "string"
            inside = element("recordData", "".join([data]))  # Joining makes a plain `str` of it, which is escaped.
        else:
            escaping = "xml"
            inside = element("recordData", data)
        return element(
            "record", element("recordSchema", schema), element(self._version.escaping, escaping), inside, *position
        )

    def _search(self) -> list[Markup]:
        if not (query := self._parameters.get("query", "").strip()):
            raise SruDiagnostic(7, "query")
        start, most = self._whole_number("startRecord", 1, 1), self._whole_number("maximumRecords", USUAL_RECORDS, 0)
        asked = self._parameters.get("recordSchema") or "marcxml"
        schema = (_OTHER_NAMES | {uri: name for name, uri in _SCHEMAS.items()}).get(asked, asked)
        if schema not in _SCHEMAS:
            raise SruDiagnostic(66, asked)
        node: cql.Node
        if self._parameters.get("queryType") == "searchTerms":
            node = cql.CqlClause("cql.serverchoice", "all", query[:300])
        else:
            node = cql.parse(query)
        self._total, page = cql_search.hits(node, offset=start - 1, most=min(most, MOST_RECORDS))
        if start > max(self._total, 1):
            raise SruDiagnostic(61, str(start))
        records = [
            self._record(_SCHEMAS[schema], _in_schema(bib, schema), element("recordPosition", position))
            for position, bib in enumerate(published.bibs(page), start)
        ]
        if not records:
            return []
        parts = [element("records", *records)]
        if start + len(page) <= self._total:
            parts.append(element("nextRecordPosition", start + len(page)))
        return parts

    def _diagnostics(self, problem: SruDiagnostic) -> Markup:
        texts = {
            "uri": f"info:srw/diagnostic/1/{problem.number}",
            "details": problem.details[:200],
            "message": cql.MESSAGES[problem.number],
        }
        parts = (element(name, text) for name, text in texts.items() if text)
        return element("diagnostics", element("diagnostic", *parts, xmlns=self._version.of_diagnostics))

    def root(self) -> Markup:
        """Carry out the request, and return the root element of the response."""
        is_a_search = self._operation == "searchRetrieve"
        results = []
        try:
            self._require_supported()
            if is_a_search:
                results = self._search()
        except SruDiagnostic as problem:
            results = [self._diagnostics(problem)]
        opening = []
        if self._version is _FIRST:
            opening.append(element("version", self._version_number))
        if is_a_search:
            name = "searchRetrieveResponse"
            opening.append(element("numberOfRecords", self._total))
        else:
            name = "explainResponse"
            opening.append(self._record(_ZEEREX, _explanation(self._version_number)))
        return element(name, *opening, *results, xmlns=self._version.namespace)


def _in_schema(bib: PublicBib, schema: str) -> Markup:
    if schema == "marcxml":
        return xml_text.as_marcxml(bib)
    address = url_for("pages.record", marc_number=bib.marc_number, _external=True)
    return xml_text.as_dublin_core(bib, address, "srw_dc:dc", xmlns__srw_dc="info:srw/schema/1/dc-schema")


def _explanation(version: str) -> Markup:
    here = urlsplit(request.base_url)
    place = {
        "host": here.hostname,
        "port": here.port or (443 if here.scheme == "https" else 80),
        "database": here.path[1:],
    }
    sets = (element("set", name=name, identifier=uri) for name, uri in cql_search.CONTEXT_SETS.items())
    indexes = (
        element(
            "index",
            element("title", name),
            element("map", element("name", name.partition(".")[2], set=name.partition(".")[0])),
        )
        for name in cql_search.INDEXES
    )
    schemas = (element("schema", element("title", name), identifier=uri, name=name) for name, uri in _SCHEMAS.items())
    return element(
        "explain",
        element("serverInfo", *(element(*pair) for pair in place.items()), protocol="SRU", version=version),
        element("databaseInfo", element("title", settings.current().library_name)),
        element("indexInfo", *sets, *indexes),
        element("schemaInfo", *schemas),
        element(
            "configInfo",
            element("default", USUAL_RECORDS, type="numberOfRecords"),
            element("setting", MOST_RECORDS, type="maximumRecords"),
        ),
        xmlns=_ZEEREX,
    )


def _from_soap(body: str) -> Parameters:
    """Read the parameters of a SOAP request. A document type could define entities, and is refused."""
    try:
        asked = None if "<!" in body else ElementTree.fromstring(body).find(f"{{{_SOAP}}}Body/*")
    except ElementTree.ParseError:
        asked = None
    if asked is None:
        abort(400)
    parameters = {part.tag.rpartition("}")[2].replace("pQuery", "x-pquery"): part.text or "" for part in asked}
    return parameters | {"operation": asked.tag.rpartition("}")[2].removesuffix("Request")}


@blueprint.route("/sru", methods=["GET", "POST"])
def answer() -> Response:
    """Answer an SRU request."""
    if request.method == "POST" and "xml" in request.mimetype:
        inside = _Answer(_from_soap(request.get_data(as_text=True))).root()
        root = element("soap:Envelope", element("soap:Body", inside), xmlns__soap=_SOAP)
    else:
        root = _Answer(request.values.to_dict()).root()
    return Response(xml_text.document(root), mimetype="text/xml")
