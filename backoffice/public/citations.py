"""A public bib as Dublin Core, and as RIS."""

import re

from backoffice.marc.headings import headings
from backoffice.marc.kinds.kinds import is_unimarc
from backoffice.marc.record import Record
from backoffice.marc.text import trimmed
from backoffice.output.reports import full_view
from backoffice.public.published import PublicBib
from backoffice.text import visible

_TYPES = {  # By material: Dublin Core's type, and RIS's.
    "Serial": ("Text", "JFULL"), "Video": ("MovingImage", "VIDEO"), "Map": ("Image", "MAP"), "Score": ("Text", "MUSIC"),
    "Sound recording": ("Sound", "SOUND"), "Music recording": ("Sound", "SOUND"), "Computer file": ("Software", "COMP"),
    "Book": ("Text", "BOOK"),
}  # fmt: skip
_WEB_ADDRESS = re.compile(r"(?i)https?://[^\s<>\"\x00-\x1f]+")


def web_addresses(bib: PublicBib) -> dict[str, str]:
    """Map each web address in a bib's 856s to what its link says. No other kind of address becomes a link."""
    return {
        address: " ".join(field.values("3yz")).strip() or address
        for field in bib.record.select("856")
        for address in map(str.strip, field.values("u"))
        if _WEB_ADDRESS.fullmatch(address)
    }


def _names(record: Record) -> list[str]:
    """Return the names in a bib's 1XX and 7XX fields, leaving out the headings that have a title."""
    unimarc = is_unimarc(record)
    names = []
    for field in record.fields:
        if field.tag[0] in "17" and not field.is_control:
            heading = headings.used(field, unimarc=unimarc)
            if heading and not headings.has_title(heading.term.form):
                names.append(heading.term.text)
    return names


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
        "names": _names(record),
        "places": places,
        "publishers": publishers,
        "languages": [code for code in languages if code.isalpha()],
        "years": [],
        "subjects": list(map(trimmed, labelled.get("Subject", []))),
    }
    if bib.year:
        facts["years"] = [str(bib.year)]
    for label in ("Summary", "Edition", "Series", "Description"):
        facts[label] = labelled.get(label, [])
    for label in ("ISBN", "ISSN"):
        facts[label] = [text.split()[0] for text in labelled.get(label, [])]
    return facts


def dublin_core(bib: PublicBib, address: str) -> list[tuple[str, str]]:
    """Return the names and values of a bib's Dublin Core elements. `address` is that of its page."""
    facts = _facts(bib)
    creators = []
    if bib.author:
        creators = facts["names"][:1]
    numbers = [f"urn:{kind.lower()}:{number}" for kind in ("ISBN", "ISSN") for number in facts[kind]]
    elements = {
        "title": [bib.title],
        "creator": creators,
        "contributor": facts["names"][len(creators) :],
        "subject": facts["subjects"],
        "description": facts["Summary"],
        "publisher": facts["publishers"],
        "date": facts["years"],
        "type": [_TYPES.get(bib.material, ("PhysicalObject", ""))[0]],
        "format": facts["Description"],
        "identifier": [address, *numbers, *web_addresses(bib)],
        "language": facts["languages"],
        "relation": facts["Series"],
    }
    return [(name, value) for name, values in elements.items() for value in values if value]


def ris(bib: PublicBib, address: str) -> str:
    """Return a bib as RIS text. `address` is that of its page."""
    facts = _facts(bib)
    lines = {
        "TY": [_TYPES.get(bib.material, ("", "GEN"))[1]],
        "TI": [bib.title],
        "AU": [re.sub(r",? \(?(?:active |approximately )?\d.*", "", name) for name in facts["names"]],
        "PY": facts["years"],
        "ET": facts["Edition"],
        "CY": facts["places"],
        "PB": facts["publishers"],
        "T3": facts["Series"],
        "SN": facts["ISBN"] + facts["ISSN"],
        "LA": facts["languages"],
        "KW": facts["subjects"],
        "AB": facts["Summary"],
        "CN": [bib.call_number],
        "UR": [address],
    }
    written = (f"{tag}  - {visible(' '.join(text.split()))}" for tag, texts in lines.items() for text in texts if text)
    return "\r\n".join([*written, "ER  - ", ""])
