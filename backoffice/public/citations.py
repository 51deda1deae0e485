"""A public bib as Dublin Core, and as RIS."""

import re

from backoffice.marc.headings import headings
from backoffice.marc.kinds.kinds import is_unimarc
from backoffice.marc.text import trimmed
from backoffice.output.reports import full_view
from backoffice.public.published import Bib
from backoffice.text import visible

_TYPES = {  # By material: Dublin Core's type, and RIS's.
    "Serial": ("Text", "JFULL"), "Video": ("MovingImage", "VIDEO"), "Map": ("Image", "MAP"), "Score": ("Text", "MUSIC"),
    "Sound recording": ("Sound", "SOUND"), "Music recording": ("Sound", "SOUND"), "Computer file": ("Software", "COMP"),
    "Book": ("Text", "BOOK"),
}  # fmt: skip
_WEB_ADDRESS = re.compile(r"(?i)https?://[^\s<>\"\x00-\x1f]+")


def web_addresses(bib: Bib) -> dict[str, str]:
    """Each with what its link says. No other kind of address becomes a link."""
    return {
        address: " ".join(field.values("3yz")).strip() or address
        for field in bib.record.select("856")
        for address in map(str.strip, field.values("u"))
        if _WEB_ADDRESS.fullmatch(address)
    }


def _facts(bib: Bib) -> dict[str, list[str]]:
    record, unimarc, labelled = bib.record, is_unimarc(bib.record), full_view.labelled(bib.record)
    used = (
        headings.used(field, unimarc=unimarc)
        for field in record.fields
        if field.tag[0] in "17" and not field.is_control
    )
    imprints = [one for one in record.select(*(("210", "214") if unimarc else ("260", "264"))) if one.data[1] in " 01"]
    language = record.values("101", "a") if unimarc else [record.control("008")[35:38]]
    return {
        "names": [one.term.text for one in used if one and not headings.has_title(one.term.form)],
        "places": [trimmed(value) for one in imprints[:1] for value in one.values("a")],
        "publishers": [trimmed(value) for one in imprints[:1] for value in one.values("c" if unimarc else "b")],
        "languages": [code for code in language if code.isalpha()],
        "years": [str(bib.year)] if bib.year else [],
        "subjects": list(map(trimmed, labelled.get("Subject", []))),
        **{label: labelled.get(label, []) for label in ("Summary", "Edition", "Series", "Description")},
        **{label: [text.split()[0] for text in labelled.get(label, [])] for label in ("ISBN", "ISSN")},
    }


def dublin_core(bib: Bib, address: str) -> list[tuple[str, str]]:
    facts = _facts(bib)
    creators = facts["names"][:1] if bib.author else []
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


def ris(bib: Bib, address: str) -> str:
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
