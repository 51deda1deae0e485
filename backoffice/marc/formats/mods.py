"""MODS mapped to MARC 21, after the Library of Congress's mapping. Nothing is dropped: an element with
no field of its own goes into a 887, which MARC keeps for non-MARC information."""

import re
from collections.abc import Callable, Iterable, Iterator
from xml.etree.ElementTree import Element

from backoffice.marc.findings import Finding, note
from backoffice.marc.record import Field, Subfield

_RECORD_TYPES = {
    "text": "a", "cartographic": "e", "notated music": "c", "sound recording-nonmusical": "i",
    "sound recording": "j", "sound recording-musical": "j", "still image": "k", "moving image": "g",
    "three dimensional object": "r", "software, multimedia": "m", "mixed material": "p",
}  # fmt: skip
_LEVELS = {"continuing": "s", "serial": "s", "integrating resource": "i"}
_NAME_TYPES = {"personal": "00", "family": "00", "corporate": "10", "conference": "11"}
_THESAURI = {"lcsh": "0", "lcshac": "1", "mesh": "2", "nal": "3", "csh": "5", "rvm": "6", "": "4"}
_IDENTIFIERS = {"lccn": "010", "isbn": "020", "issn": "022"}
_CLASSIFICATIONS = {"lcc": ("050", " 4"), "nlm": ("060", " 4"), "udc": ("080", "  "), "ddc": ("082", "04"),
                    "sudocs": ("086", "0 ")}  # fmt: skip
_NOTES = {"bibliography": "504", "thesis": "502", "performers": "511", "venue": "518", "language": "546"}
_RELATIONS = {"host": "773", "constituent": "774", "otherVersion": "775", "otherFormat": "776",
              "preceding": "780", "succeeding": "785", "original": "786"}  # fmt: skip
_PLAIN_FIELDS = {"abstract": ("520", "  "), "tableOfContents": ("505", "0 "), "targetAudience": ("521", "  ")}
_TERMS = {"topic": ("650", "x"), "geographic": ("651", "z"), "temporal": ("648", "y"), "genre": ("655", "v"),
          "occupation": ("656", "x")}  # fmt: skip
_DATES = ("dateIssued", "dateCreated", "displayDate", "copyrightDate")  # For 008, the best first.
_EVENTS = {"production": "0", "publication": "1", "distribution": "2", "manufacture": "3"}  # 264's second indicator.
_EVENTS_OF_ROLES = {"producer": "0", "pro": "0", "publisher": "1", "pbl": "1", "distributor": "2", "dst": "2",
                    "manufacturer": "3", "mfr": "3", "printer": "3", "prt": "3"}  # fmt: skip
_CREATORS = {"creator", "cre", "author", "aut", "artist", "art", "cartographer", "ctg", "compiler", "com", "composer",
             "cmp", "dissertant", "dis", "interviewee", "ive", "photographer", "pht"}  # fmt: skip
_PLACES = {"country": "a", "state": "b", "province": "b", "territory": "b", "county": "c", "city": "d"}


class _ModsRecord:
    """A MODS record that remembers which of its elements have been used."""

    def __init__(self, root: Element) -> None:
        self.root = root
        self.used: set[Element] = set()

    def take(self, element: Element) -> str:
        """Return an element's text, and mark it and all inside it as used."""
        self.used.update(element.iter())
        return " ".join(" ".join(element.itertext()).split())

    def all(self, parent: Element, path: str, code: str) -> list[Subfield]:
        """Take each element at the path, as a subfield with this code."""
        return [(code, self.take(element)) for element in parent.iterfind(path)]

    def first(self, parent: Element, *paths: str) -> str:
        """Take the first element at any of the paths. Return an empty string if there is none."""
        return next((self.take(element) for path in paths for element in parent.iterfind(path)), "")


def convert(root: Element, findings: list[Finding]) -> tuple[str, list[Field]]:
    """Return the leader and fields that a MODS record maps to."""
    document = _ModsRecord(root)
    leader = _leader(document)
    fields = [*_control_fields(document), *_titles_and_names(document)]
    for element in root:
        if element.tag in _PLAIN_FIELDS:
            fields += _field(*_PLAIN_FIELDS[element.tag], [("a", document.take(element))])
        elif element.tag in _MAPPERS and element not in document.used:
            fields += _MAPPERS[element.tag](document, element)
    others = list(_leftovers(document, root, ""))
    findings.append(note("mods", "", f"Mapped from MODS; {len(others)} other elements are kept in 887."))
    return leader, sorted(fields + others, key=lambda field: field.tag)


def _field(tag: str, indicators: str, subfields: Iterable[Subfield]) -> list[Field]:
    """Return a list of one field, without its empty subfields. The list is empty if only $2 or $i is left."""
    filled = [(code, value) for code, value in subfields if value]
    if all(code in "2i" for code, _ in filled):
        return []
    return [Field.of(tag, indicators, filled)]


def _leader(document: _ModsRecord) -> str:
    kind = _RECORD_TYPES.get(document.first(document.root, "typeOfResource").lower(), "a")
    level = _LEVELS.get(document.first(document.root, "originInfo/issuance"), "m")
    if document.root.find("typeOfResource[@collection='yes']") is not None:
        level = "c"
    if kind == "a" and document.root.find("typeOfResource[@manuscript='yes']") is not None:
        kind = "t"
    return f"00000n{kind}{level} a2200000uu 4500"


def _control_fields(document: _ModsRecord) -> Iterator[Field]:
    root = document.root
    number = root.find("recordInfo/recordIdentifier")
    if number is not None and document.take(number):
        yield Field("001", document.take(number))
        if source := " ".join(number.get("source", "").split()):
            yield Field("003", source)
    dates = " ".join(element.text or "" for name in _DATES for element in root.iterfind(f"originInfo/{name}"))
    year = re.search(r"\d{4}", dates)
    entered = re.sub(r"\D", "", document.first(root, "recordInfo/recordCreationDate"))
    if len(entered) != 6:
        entered = entered[2:8]
    place = document.first(root, "originInfo/place/placeTerm[@authority='marccountry']") or "xx"
    terms = [
        term for term in root.iterfind("language/languageTerm") if re.fullmatch(r"[a-z]{3}", (term.text or "").strip())
    ]
    languages = [document.take(term) for term in terms]
    when = f"s{year[0]}    " if year else "nuuuuuuuu"
    yield Field("008", f"{entered:0<6}{when}{place:3.3}{'|' * 17}{languages[0] if languages else 'und'} d")
    if len(languages) > 1:
        yield from _field("041", "  ", [("a", language) for language in languages])
    source = document.first(root, "recordInfo/recordContentSource")
    language = document.first(root, "recordInfo/languageOfCataloging/languageTerm")
    yield from _field(
        "040", "  ", [("a", source), ("b", language), *document.all(root, "recordInfo/descriptionStandard", "e")]
    )


def _title(document: _ModsRecord, element: Element) -> tuple[int, list[Subfield]]:
    """Return the count of nonfiling characters, and the subfields."""
    article = document.first(element, "nonSort")
    if article and article[-1] not in "'’-":
        article += " "
    return min(len(article), 9), [
        ("a", article + document.first(element, "title")),
        *document.all(element, "subTitle", "b"),
        *document.all(element, "partNumber", "n"),
        *document.all(element, "partName", "p"),
    ]


def _name(document: _ModsRecord, element: Element) -> tuple[str, str, list[Subfield]]:
    """Return the tag's last two digits, the first indicator, and the subfields."""
    ending = _NAME_TYPES.get(element.get("type", "personal"), "00")
    parts = [document.take(part) for part in element.iterfind("namePart") if not part.get("type")]
    given = " ".join(value for _, value in document.all(element, "namePart[@type='given']", ""))
    family = document.first(element, "namePart[@type='family']")
    if ending == "00":
        parts = [", ".join(filter(None, [family, given, *parts])) or document.first(element, "displayForm")]
    subfields = [("b" if at and ending == "10" else "a", part) for at, part in enumerate(parts)]
    subfields += document.all(element, "namePart[@type='termsOfAddress']", "c")
    subfields += document.all(element, "namePart[@type='date']", "d")
    role_term_code = "j" if ending == "11" else "e"
    for role in element.iterfind("role/roleTerm"):
        code = "4" if role.get("type") == "code" else role_term_code
        subfields.append((code, document.take(role)))
    subfields += document.all(element, "affiliation", "u")
    if ending != "00":
        indicator = "2"  # A name in direct order.
    elif "," in parts[0]:
        indicator = "1"  # A surname first.
    else:
        indicator = "0"  # A forename.
    return ending, indicator, subfields


def _roles(name: Element) -> list[str]:
    terms = (term.text or term.get("valueURI", "").rpartition("/")[2] for term in name.iterfind("role/roleTerm"))
    return list(filter(None, (term.strip(" .,\n\t").lower() for term in terms)))


def _main_entry(names: list[Element]) -> Element | None:
    """Return the primary name; or else the first, if it has no role; or else the first creator."""
    primary = [name for name in names if name.get("usage") == "primary"]
    first = [name for name in names[:1] if not _roles(name)]
    creators = [name for name in names if _CREATORS.intersection(_roles(name))]
    return next(iter(primary + first + creators), None)


def _titles_and_names(document: _ModsRecord) -> Iterator[Field]:
    root = document.root
    names = root.findall("name")
    main = _main_entry(names)
    for name in names:
        ending, form, subfields = _name(document, name)
        yield from _field(("1" if name is main else "7") + ending, f"{form} ", subfields)
    for index, title in enumerate(sorted(root.findall("titleInfo"), key=lambda title: "type" in title.attrib)):
        skip, subfields = _title(document, title)
        if index == 0:
            subfields.append(("c", document.first(root, "note[@type='statement of responsibility']")))
            yield from _field("245", f"{int(main is not None)}{skip}", subfields)
        elif title.get("type") == "uniform":
            yield from _field("730", f"{skip} ", subfields)
        elif title.get("type") == "abbreviated":
            yield from _field("210", "1 ", subfields)
        else:
            yield from _field("246", "3 ", subfields)


def _origin_date(document: _ModsRecord, element: Element) -> str:
    dates = [*element.iterfind("dateIssued"), *element.iterfind("dateCreated")]
    if not dates and element.get("eventType", "").lower() in _EVENTS:
        dates = element.findall("dateOther")
    as_printed = element.findall("displayDate") or [date for date in dates if date.get("encoding") != "marc"] or dates
    joiner = "-" if any(date.get("point") for date in as_printed) else ", "
    return joiner.join(map(document.take, as_printed))


def _imprints(document: _ModsRecord, element: Element) -> Iterator[Field]:
    """Yield the 264s of an originInfo. With no event type, an agent's role says which statement it belongs in."""
    stated = element.get("eventType", "").lower()
    event = _EVENTS.get(stated, _EVENTS["publication"])
    places = [("a", document.take(term)) for term in element.iterfind("place/placeTerm") if term.get("type") != "code"]
    agents = {event: document.all(element, "publisher", "b")}
    for agent in element.iterfind("agent"):
        name = " ".join(map(document.take, agent.findall("namePart") or agent.findall("displayForm")))
        by_role = next(filter(None, map(_EVENTS_OF_ROLES.get, _roles(agent))), None)
        if by_role:
            document.all(agent, "role", "")  # The indicator says it.
        agents_event = event
        if by_role and stated not in _EVENTS:
            agents_event = by_role
        agents.setdefault(agents_event, []).append(("b", name))
    yield from _field("264", f" {event}", [*places, *agents.pop(event), ("c", _origin_date(document, element))])
    for other, names in agents.items():
        yield from _field("264", f" {other}", names)


def _origin(document: _ModsRecord, element: Element) -> list[Field]:
    return [
        *_field("250", "  ", document.all(element, "edition", "a")),
        *_imprints(document, element),
        *_field("264", " 4", document.all(element, "copyrightDate", "c")),
        *_field("310", "  ", [("a", document.first(element, "frequency"))]),
    ]


def _physical(document: _ModsRecord, element: Element) -> list[Field]:
    notes = [field for subfield in document.all(element, "note", "a") for field in _field("500", "  ", [subfield])]
    formats = document.all(element, "internetMediaType", "b")
    return [*_field("300", "  ", document.all(element, "extent", "a")), *_field("347", "  ", formats), *notes]


def _thesaurus(element: Element) -> tuple[str, list[Subfield]]:
    """Return the second indicator and $2 that name an element's thesaurus."""
    authority = " ".join(element.get("authority", "").split())
    if authority in _THESAURI:
        return _THESAURI[authority], []
    return "7", [("2", authority)]


def _subject(document: _ModsRecord, element: Element) -> Iterator[Field]:
    tag, form = "", " "
    subfields: list[Subfield] = []
    for part in element:
        if part.tag in _TERMS:
            heading_tag, subdivision_code = _TERMS[part.tag]
            if tag:
                subfields.append((subdivision_code, document.take(part)))
            else:
                tag = heading_tag
                subfields.append(("a", document.take(part)))
        elif part.tag == "name" and not tag:
            ending, form, subfields = _name(document, part)
            tag = "6" + ending
        elif part.tag == "titleInfo" and tag in ("", "600", "610", "611"):
            skip, title = _title(document, part)
            subfields += [("t" if tag and code == "a" else code, value) for code, value in title]
            if not tag:
                tag, form = "630", str(skip)
        elif part.tag == "hierarchicalGeographic":
            yield from _field("752", "  ", [(_PLACES.get(place.tag, "g"), document.take(place)) for place in part])
        elif part.tag == "cartographics":
            codes = {"scale": "a", "projection": "b", "coordinates": "c"}
            yield from _field("255", "  ", [(code, document.first(part, name)) for name, code in codes.items()])
        elif part.tag == "geographicCode":
            yield from _field("043", "  ", [("a" if part.get("authority") == "marcgac" else "c", document.take(part))])
    indicator, source = _thesaurus(element)
    yield from _field(tag, form + indicator, subfields + source)


def _genre(document: _ModsRecord, element: Element) -> list[Field]:
    indicator, source = _thesaurus(element)
    return _field("655", f" {indicator}", [("a", document.take(element)), *source])


def _classification(document: _ModsRecord, element: Element) -> list[Field]:
    authority = " ".join(element.get("authority", "").split())
    tag, indicators = _CLASSIFICATIONS.get(authority, ("084", "  "))
    return _field(tag, indicators, [("a", document.take(element)), ("2", authority if tag == "084" else "")])


def _identifier(document: _ModsRecord, element: Element) -> list[Field]:
    kind, value = " ".join(element.get("type", "").lower().split()), document.take(element)
    code = "z" if element.get("invalid") == "yes" else "a"
    if kind in _IDENTIFIERS:
        return _field(_IDENTIFIERS[kind], "  ", [(code, value)])
    if kind == "oclc":
        return _field("035", "  ", [(code, f"(OCoLC){value.removeprefix('(OCoLC)')}" if value else "")])
    if kind in ("uri", "url"):
        return _field("856", "4 ", [("u", value)])
    return _field("024", "7 " if kind else "8 ", [(code, value), ("2", kind)])


def _related(document: _ModsRecord, element: Element) -> list[Field]:
    titles = [" ".join(value for _, value in _title(document, title)[1]) for title in element.findall("titleInfo")[:1]]
    if element.get("type") == "series":
        return _field("490", "0 ", [*(("a", title) for title in titles), ("v", document.first(element, "part"))])
    tag = _RELATIONS.get(element.get("type", ""), "787")
    subfields = [
        ("a", document.first(element, "name/namePart")),
        *(("t", title) for title in titles),
        ("d", document.first(element, "originInfo")),
        *document.all(element, "part", "g"),
        ("x", document.first(element, "identifier[@type='issn']")),
        *document.all(element, "identifier[@type='isbn']", "z"),
        *document.all(element, "location/url", "o"),
    ]
    return _field(tag, "00" if tag in ("780", "785") else "0 ", subfields)


def _location(document: _ModsRecord, element: Element) -> Iterator[Field]:
    place = [*document.all(element, "physicalLocation", "a"), *document.all(element, "shelfLocator", "h")]
    yield from _field("852", "  ", place)
    for url in element.iterfind("url"):
        yield from _field(
            "856", "4 ", [("3", " ".join(url.get("displayLabel", "").split())), ("u", document.take(url))]
        )


def _note(document: _ModsRecord, element: Element) -> list[Field]:
    tag = _NOTES.get(element.get("type", ""), "500")
    return _field(tag, "0 " if tag == "511" else "  ", [("a", document.take(element))])


def _access(document: _ModsRecord, element: Element) -> list[Field]:
    return _field("506" if "restriction" in element.get("type", "") else "540", "  ", [("a", document.take(element))])


def _leftovers(document: _ModsRecord, parent: Element, path: str) -> Iterator[Field]:
    """Yield an 887 for each unused element that has text of its own."""
    for element in parent:
        if element not in document.used:
            loose = " ".join([element.text or "", *(child.tail or "" for child in element)]).split()
            if loose:
                yield Field.of("887", "  ", [("a", f"{path}{element.tag}: {' '.join(loose)}"), ("2", "MODS")])
            yield from _leftovers(document, element, f"{path}{element.tag}/")


_MAPPERS: dict[str, Callable[[_ModsRecord, Element], Iterable[Field]]] = {
    "originInfo": _origin,
    "physicalDescription": _physical,
    "subject": _subject,
    "genre": _genre,
    "classification": _classification,
    "identifier": _identifier,
    "relatedItem": _related,
    "location": _location,
    "note": _note,
    "accessCondition": _access,
}
