"""Which fields and subfields of a bib may be shown outside the library."""

import re
from collections.abc import Collection

from backoffice.marc.identifiers.numbers import users_field
from backoffice.marc.indexing.indexing import PRIVATE_NOTE
from backoffice.marc.kinds.kinds import is_unimarc
from backoffice.marc.record import Field, Record

# Nothing is shown that is not named here. So a local tag is private, unless it is a call number, a note or a subject.
_MARC21 = re.compile(r"00[135678]|0[1-8][0-8]|09[0269]|[1-7]\d\d|8[0-4]\d|85[067]")
_UNIMARC = re.compile(r"00[135]|[0-7][0-8][0-8]|80[12]|856")
# Prices and sources of supply, security and action notes, and fields that local systems use for copies.
_NEVER = {
    "037",
    "350",
    "355",
    "357",
    "365",
    "366",
    "584",
    *(f"{block}9{digit}" for block in "123" for digit in range(10)),
}
_NEVER_IN_UNIMARC = {"316", "317", "318", "345"}
# Their first indicator says whether they are private, and only 1 says that they are not.
_PRIVATE_UNLESS_MARKED = ("361", "541", "542", "561", "583")
_PRIVATE_SUBFIELDS = {
    "020": "c", "024": "c", "027": "c", "361": "x", "526": "x", "541": "h", "583": "kx", "856": "iklx", "857": "x",
}  # fmt: skip
_PRIVATE_SUBFIELDS_IN_UNIMARC = dict.fromkeys(("010", "011", "013", "015", "016", "017", "071", "072", "073"), "d")
_PRIVATE_SUBFIELDS_IN_UNIMARC |= {"856": "iklx"}
_LOCAL_SUBFIELD = "9"


def _tag(field: Field) -> str:
    return field.value("6")[:3] if field.tag == "880" else field.tag


def may_be_public(tag: str) -> bool:
    """Tell whether a field with this tag can be shown, in either format."""
    return bool(_MARC21.fullmatch(tag) or _UNIMARC.fullmatch(tag))


def is_marked_private(field: Field) -> bool:
    """Tell whether a note's first indicator leaves it private."""
    tag, first = _tag(field), field.data[:1]
    return first != "1" if tag in _PRIVATE_UNLESS_MARKED else (tag, first) == PRIVATE_NOTE


def public_part(record: Record, *, holdings_tags: Collection[str]) -> Record:
    """Return a bib with only what the public may see.

    `holdings_tags` are those in which the library's profiles find copies. A 880 goes by its field's tag.
    """
    unimarc, fields = is_unimarc(record), []
    allowed, never = (_UNIMARC, _NEVER_IN_UNIMARC) if unimarc else (_MARC21, _NEVER)
    private_codes = _PRIVATE_SUBFIELDS_IN_UNIMARC if unimarc else _PRIVATE_SUBFIELDS
    users = users_field(record)
    for field in record.fields:
        tag = _tag(field)
        if not allowed.fullmatch(tag) or tag in never or tag in holdings_tags or field == users:
            continue
        hidden = private_codes.get(tag, "") + _LOCAL_SUBFIELD
        kept = [(code, value) for code, value in field.subfields if code not in hidden]
        if field.is_control:
            fields.append(field)
        elif any(code != "6" for code, _ in kept) and (unimarc or not is_marked_private(field)):
            fields.append(field.with_subfields(kept))
    return record.with_fields(fields)
