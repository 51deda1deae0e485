"""A public bib as Dublin Core, and as RIS."""

import re

from backoffice.marc import contributors, readership
from backoffice.marc.contributors import Contribution
from backoffice.marc.kinds.kinds import is_unimarc
from backoffice.marc.record import Field, Record
from backoffice.marc.text import trimmed
from backoffice.output.reports import full_view
from backoffice.public.published import PublicBib
from backoffice.text import visible

_TYPES = {  # By material: Dublin Core's type, and RIS's.
    "Serial": ("Text", "JFULL"), "Video": ("MovingImage", "VIDEO"), "Map": ("Image", "MAP"), "Score": ("Text", "MUSIC"),
    "Sound recording": ("Sound", "SOUND"), "Music recording": ("Sound", "SOUND"), "Computer file": ("Software", "COMP"),
    "Book": ("Text", "BOOK"), "Picture": ("StillImage", "ART"),
}  # fmt: skip
# Zotero reads ED as an editor whatever the type; to it, A2 is a book's series editor. RIS has no tag for the others.
_RIS_TAGS = {
    Contribution.AUTHOR: "AU",
    Contribution.UNSTATED: "AU",
    Contribution.EDITOR: "ED",
    Contribution.TRANSLATOR: "A4",
}


def _imprint(record: Record) -> tuple[list[str], list[str]]:
    """Return the places and the publishers in a bib's first imprint."""
    if is_unimarc(record):
        fields, publisher_code = record.select("210", "214"), "c"
    else:
        fields, publisher_code = record.select("260", "264"), "b"
    for field in fields:
        if field.data[1] in " 01":
            return list(map(trimmed, field.values("a"))), list(map(trimmed, field.values(publisher_code)))
    return [], []


def _facts(bib: PublicBib) -> dict[str, list[str]]:
    """Gather what both forms of citation take from a bib."""
    record = bib.record
    labelled = full_view.labelled(record)
    places, publishers = _imprint(record)
    if is_unimarc(record):
        languages = record.values("101", "a")
    else:
        languages = [record.control("008")[35:38]]
    facts = {
        "places": places,
        "publishers": publishers,
        "languages": [code for code in languages if code.isalpha()],
        "years": [],
        "subjects": list(map(trimmed, labelled.get("Subject", []))),
    }
    if bib.year:
        facts["years"] = [str(bib.year)]
    for label in ("Summary", "Edition", "Series", "Description", "In"):
        facts[label] = labelled.get(label, [])
    for label in ("ISBN", "ISSN"):
        facts[label] = [text.split()[0] for text in labelled.get(label, [])]
    return facts


def dublin_core(bib: PublicBib, address: str) -> list[tuple[str, str]]:
    """Return the names and values of a bib's Dublin Core elements. `address` is that of its page."""
    facts = _facts(bib)
    names = contributors.of(bib.record)
    numbers = [f"urn:{kind.lower()}:{number}" for kind in ("ISBN", "ISSN") for number in facts[kind]]
    elements = {
        "title": [bib.title],
        "creator": [one.name for one in names if one.contribution is Contribution.AUTHOR],
        "contributor": [one.name for one in names if one.contribution is not Contribution.AUTHOR],
        "subject": facts["subjects"],
        "description": facts["Summary"],
        "publisher": facts["publishers"],
        "date": facts["years"],
        "type": [_TYPES.get(bib.material, ("PhysicalObject", ""))[0]],
        "format": facts["Description"],
        "identifier": [address, *numbers, *(link.address for link in bib.links if link.is_the_work)],
        "language": facts["languages"],
        "relation": facts["Series"] + facts["In"],
    }
    return [(name, value) for name, values in elements.items() for value in values if value]


def _host_entry(bib: PublicBib) -> Field | None:
    """Return the 773 of an article or a chapter. A book that is only bound with another is cited by itself."""
    if bib.material in ("Book", "Serial") and bib.record.text[7] in "ab":
        return bib.record.first("773")
    return None


def _ris_type(bib: PublicBib) -> str:
    host = _host_entry(bib)
    if host is None:
        return _TYPES.get(bib.material, ("", "GEN"))[1]
    is_in_a_book = host.value("z") or host.value("7")[3:4] == "m"
    return "CHAP" if is_in_a_book else "JOUR"


def _ris_names(record: Record) -> dict[str, list[str]]:
    """Return the names by their tags. If nobody has one, the others who had a part stand as the authors."""
    names = contributors.of(record)
    by_tag: dict[str, list[str]] = {tag: [] for tag in _RIS_TAGS.values()}
    for one in names:
        if one.contribution in _RIS_TAGS:
            by_tag[_RIS_TAGS[one.contribution]].append(one.cited_as)
    if not any(by_tag.values()):
        return {"AU": [one.cited_as for one in names]}
    return by_tag


def _ris_whole(bib: PublicBib) -> dict[str, list[str]]:
    """Return what a bib is part of: its journal or book, or its series. Zotero reads a book's series from T2."""
    if host := _host_entry(bib):
        pages = re.search(r"\bp(?:p|ages?)?\.? ?([0-9]+)(?:-([0-9]+))?", host.value("g"))
        first_page, last_page = pages.groups("") if pages else ("", "")
        return {
            "T2": [trimmed(host.value("t"))],
            "VL": re.findall(r"(?i)\bv(?:ol(?:ume)?)?\.? ?([0-9]+)", host.value("g"))[:1],
            "IS": re.findall(r"(?i)\b(?:no|issue)\.? ?([0-9]+)", host.value("g"))[:1],
            "SP": [first_page],
            "EP": [last_page],
        }
    title, _, number = readership.series_of(bib.record).partition(" ; ")
    if bib.material == "Book":
        return {"T2": [title], "M1": [number]}
    return {"T3": [title]}


def ris(bib: PublicBib, address: str) -> str:
    """Return a bib as RIS text. `address` is that of its page."""
    facts = _facts(bib)
    lines = {
        "TY": [_ris_type(bib)],
        "TI": [bib.title],
        **_ris_names(bib.record),
        "PY": facts["years"],
        "ET": facts["Edition"],
        "CY": facts["places"],
        "PB": facts["publishers"],
        **_ris_whole(bib),
        "SN": facts["ISBN"] + facts["ISSN"],
        "LA": facts["languages"],
        "KW": facts["subjects"],
        "AB": facts["Summary"],
        "CN": [bib.call_number],
        "UR": [address],
    }
    written = (f"{tag}  - {visible(' '.join(text.split()))}" for tag, texts in lines.items() for text in texts if text)
    return "\r\n".join([*written, "ER  - ", ""])
