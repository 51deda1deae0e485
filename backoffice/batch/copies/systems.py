"""The layouts: where each system and vendor has its copies.

docs/moving.md names the sources. A move takes the first of `LAYOUTS` that fits its file.
"""

import re
from dataclasses import replace

from backoffice.batch.copies import own_exports
from backoffice.batch.copies.layouts import CopyLayout, Part
from backoffice.catalog.items import status_words as words
from backoffice.catalog.items.item_fields import FIELDS
from backoffice.catalog.items.status_words import StatusMapping
from backoffice.errors import UserError
from backoffice.marc.record import SUBFIELD, Record
from backoffice.store.states import ItemState

BACK_OFFICE = CopyLayout(
    name="backoffice",
    title="Back Office",
    tag=own_exports.TAG,
    marks=("2",),
    telltale=rf"^..\$2{own_exports.LABEL}(\$|$)",
    only_marked=True,
    subfields={"2": ""}
    | {field.code: name for name, field in FIELDS.items() if field.code}
    | {"7": "state", "9": "details"},
)

_KOHA_STATUSES = {
    "lost 2": StatusMapping("Long Overdue", ItemState.MISSING),
    "lost 3": StatusMapping("Lost and Paid For", ItemState.MISSING),
    "lost 4": words.MISSING,
    "lost 5": words.MISSING,
    "not for loan -1": words.ON_ORDER,
}
KOHA = CopyLayout(
    name="koha",
    title="Koha",
    tag="952",
    record_numbers="999",
    marks=("ap", "ay", "ao", "a9", "bp", "py"),
    subfields={
        "0": "is_withdrawn", "1": "is_lost", "2": "Classification scheme", "3": "Materials", "4": "is_damaged",
        "5": "Use restriction", "6": "Call number as sorted", "7": "is_not_for_loan", "8": "collection",
        "9": "Item number", "a": "branch", "b": "Current library", "c": "location", "d": "acquired", "e": "vendor",
        "g": "price", "h": "volume", "i": "accession", "j": "Shelving control number", "l": "loans", "m": "Renewals",
        "n": "Holds", "o": "call_number", "p": "barcode", "q": "due", "r": "last_seen", "s": "last_used", "t": "copy",
        "u": "url", "v": "price", "w": "Price effective from", "x": "staff_note", "y": "type", "z": "public_note",
    },
    statuses=_KOHA_STATUSES,
)  # fmt: skip
KOHA_UNIMARC = CopyLayout(
    name="koha",
    title="Koha",
    tag="995",
    marks=("bf", "bk", "b9", "fk", "af"),
    subfields={
        "0": "is_withdrawn", "1": "is_damaged", "2": "is_lost", "3": "Use restriction", "4": "Classification scheme",
        "5": "acquired", "6": "copy", "7": "url", "9": "Item number", "a": "Source", "b": "branch",
        "c": "Current library", "e": "location", "f": "barcode", "p": "price", "g": "price", "h": "collection",
        "j": "accession", "k": "call_number", "m": "last_used", "n": "due", "o": "is_not_for_loan", "r": "type",
        "s": "Call number as sorted", "t": "Holds", "u": "public_note", "v": "volume", "l": "volume", "w": "loans",
        "x": "Renewals", "y": "last_seen", "z": "staff_note",
    },
    statuses=_KOHA_STATUSES,
)  # fmt: skip
VIRTUA = CopyLayout(
    name="virtua",
    title="Virtua",
    tag="949",
    marks=("A",),
    telltale=r"\$A *(VIRTUA|VTLS)ITEM *(\$|$)",
    sequel=r"\$A *VIRTUAITEMCALLNUMBER",
    only_marked=True,
    rest_by_code=True,
    subfields={
        "A": "", "+A": "", "6": "barcode", "D": "location", "X": "circulation_class", "a": "call_number",
        "+a": "holding_call_number", "9": "volume", "F": "copy", "V": "cents", "d": "epn", "e": "accession",
        "f": "collection", "o": "staff_note", "p": "public_note", "q": "return_message", "y": "url", "0": "pieces",
        "1": "acquired", "2": "last_used", "3": "last_seen", "L": "loans", "R": "uses",
    },
    parts=(Part("s", r"^(\d+)", "status"),),
)  # fmt: skip
_SIRSI = CopyLayout(
    name="sirsi",
    title="SirsiDynix Symphony",
    tag="999",
    marks=("ilw", "ilm", "ilt", "ikl", "awl"),
    subfields={
        "a": "call_number", "v": "volume", "w": "Classification scheme", "c": "copy", "i": "barcode",
        "d": "Last activity", "e": "last_used", "f": "last_seen", "j": "pieces", "k": "current_location",
        "l": "location", "m": "branch", "n": "loans", "o": "staff_note", "p": "price", "q": "uses", "r": "Circulates",
        "s": "Permanent", "t": "type", "u": "acquired", "x": "Item category 1", "z": "Item category 2",
    },
    parts=(
        Part("k", r"^(SHADOW\w*)", "is_suppressed"),
        Part("o", r"^\.PUBLIC\. *(.+)", "public_note"),
        Part("o", r"^\.CIRCNOTE\. *(.+)", "return_message"),
        Part("o", r"^\.(?:STAFF|NOTE|COMMENT)\. *(.+)", "staff_note"),
    ),
)  # fmt: skip

_SIERRA_STATUSES = {  # Any other letter means what its library chose.
    "-": words.AVAILABLE,
    "m": words.MISSING,
    "l": words.LOST,
    "w": words.WITHDRAWN,
    "o": words.NON_CIRCULATING,
    "$": StatusMapping("Lost and Paid For", ItemState.MISSING),
    "n": StatusMapping("Billed", ItemState.MISSING),
    "z": StatusMapping("Claims Returned", ItemState.MISSING),
    "t": StatusMapping("In Transit", ItemState.AWAY),
    "!": StatusMapping("On Hold Shelf", ItemState.AWAY),
}
_SIERRA = CopyLayout(
    name="sierra",
    title="Sierra",
    tag="945",
    marks=("il", "ly", "is", "lst"),
    subfields={
        "f": "call_number", "a": "call_number", "b": "call_number", "k": "call_number", "c": "volume",
        "g": "copy", "i": "barcode", "j": "Agency",
        "l": "location", "m": "return_message", "n": "staff_note", "o": "Item code 2", "p": "price",
        "q": "Item message", "r": "OPAC message", "s": "status", "t": "type", "u": "loans", "v": "Renewals",
        "w": "Loans this year", "x": "Loans last year", "y": "Record number", "z": "acquired", "d": "last_used",
        "h": "due",
    },
    parts=(Part("o", r"^(n)$", "is_suppressed"),),
    statuses=_SIERRA_STATUSES,
)  # fmt: skip
_SIERRA_FOR_LOADING = CopyLayout(  # As vendors and OCLC write it, for Sierra's loader.
    name="sierra",
    title="Sierra",
    tag="949",
    marks=("il",),
    telltale=r"^ 1",
    subfields={
        "a": "call_number", "b": "call_number", "c": "volume", "g": "copy", "i": "barcode", "l": "location",
        "n": "staff_note", "u": "staff_note", "p": "price", "s": "status", "t": "type", "v": "vendor",
    },
    statuses=_SIERRA_STATUSES,
)  # fmt: skip
_SIERRA_IN_PAIRS = CopyLayout(
    name="sierra",
    title="Sierra",
    tag="876",
    marks=("a",),
    telltale=r"\$a\.i\d",
    partner="852",
    links="a",
    partner_alone=True,
    subfields={
        "p": "barcode", "k": "location", "852b": "location", "852h": "call_number", "852i": "call_number",
        "3": "volume", "8523": "volume", "j": "status", "t": "copy", "y": "type", "o": "OPAC message",
        "a": "Record number", "852a": "Record number", "h": "Use restriction",
    },
    statuses=_SIERRA_STATUSES,
)  # fmt: skip
_ALMA = CopyLayout(
    name="alma",
    title="Alma",
    tag="ITM",
    marks=("abw", "abx", "bwx"),
    subfields={
        "b": "barcode", "w": "branch", "x": "location", "n": "call_number", "c": "holding_call_number",
        "a": "Item ID", "H": "Holding ID", "z": "Temporary call number",
    },
)  # fmt: skip
_EVERGREEN = CopyLayout(
    name="evergreen",
    title="Evergreen",
    tag="852",
    marks=("bbc", "bcj"),
    telltale=r"\$b[^$]*\$b|^4 .*\$c.*\$j",
    subfields={
        "a": "Institution", "b": "branch", "c": "location", "k": "call_number", "j": "call_number",
        "m": "call_number", "g": "type", "p": "barcode", "s": "status", "z": "status", "t": "copy", "y": "price",
        "x": "Flags as exported",
    },
    parts=(Part("x", r"^(noncirculating)$", "status"), Part("x", r"^(hidden)$", "is_suppressed")),
)  # fmt: skip
_DESTINY = CopyLayout(
    name="destiny",
    title="Follett Destiny",
    tag="852",
    marks=("p", "x"),
    telltale=r"\$x(FSC@|COPYID:|FUND:)|\$9[^$]*(?i:usd|cad)",
    subfields={
        "a": "branch", "b": "location", "k": "call_number", "h": "call_number", "i": "call_number",
        "m": "call_number", "p": "barcode", "t": "copy", "9": "price", "x": "staff_note", "z": "public_note",
    },
    parts=(
        Part("9", r"^p?(\d+)(?i:usd|cad)?$", "cents"),
        Part("x", r"^COPYID:(.+)", "Copy ID"),
        Part("x", r"^FUND:(.+)", "fund"),
        Part("x", r"^FSC.*?@a([^@]+)", "circulation_class"),
        Part("x", r"^FSC.*?@c([^@]+)", "acquired"),
        Part("x", r"^FSC.*?@e([^@]+)", "volume"),
        Part("x", r"^FSC.*?@f([^@]+)", "vendor"),
        Part("x", r"^FSC(@.*)", "Follett's codes"),
    ),
)  # fmt: skip
BRODART = CopyLayout(
    name="brodart",
    title="Brodart orders",
    tag="970",
    marks=("abfp",),
    only_marked=True,
    subfields={"a": "location", "b": "quantity", "c": "collection", "f": "fund", "p": "price", "s": "vendor"},
    usual_status="On Order",
)
# The standard's own fields, which Alma writes too.
MARC21 = CopyLayout(
    name="marc21",
    title="MARC 21 holdings fields",
    tag="876",
    marks=("p", "a"),
    partner="852",
    links="80",
    partner_alone=True,
    subfields={
        "p": "barcode", "852p": "barcode", "852c": "location", "852b": "branch", "852a": "Institution",
        "852k": "call_number", "852h": "call_number", "852i": "call_number", "852j": "call_number",
        "852l": "call_number", "852m": "call_number", "t": "copy", "852t": "copy", "3": "volume", "8523": "volume",
        "852v": "volume", "c": "price", "8529": "price", "d": "acquired", "e": "vendor", "j": "status",
        "l": "current_location", "h": "Use restriction", "a": "Item ID", "x": "staff_note", "852x": "staff_note",
        "z": "public_note", "852z": "public_note", "852u": "url", "852e": "Address",
    },
    parts=(Part("852x", r"(?i)^accession (?:no|number)\W*(\S+)$", "accession"),),
)  # fmt: skip
_ALMA_IN_PAIRS = replace(
    MARC21,
    name="alma",
    title="Alma",
    marks=("a",),
    telltale=r"\$a23\d{9,}",  # The form of its item IDs.
    partner_alone=False,
    statuses={"1": words.AVAILABLE, "0": StatusMapping("Not in Place", ItemState.AWAY)},
)

LAYOUTS = (
    BACK_OFFICE, KOHA, KOHA_UNIMARC, VIRTUA, _SIRSI, _SIERRA_FOR_LOADING, replace(_SIRSI, tag="949"), _SIERRA,
    _SIERRA_IN_PAIRS, _ALMA, _ALMA_IN_PAIRS, _EVERGREEN, _DESTINY, BRODART, MARC21,
)  # fmt: skip
TITLES = {layout.name: layout.title for layout in LAYOUTS}
UNKNOWN = CopyLayout(name="unknown", title="an unknown system", tag="")
SPREADSHEET = replace(UNKNOWN, name="spreadsheet", title="a spreadsheet", statuses=_KOHA_STATUSES)
_OTHER_NAMES = {"symphony": "sirsi", "sirsidynix": "sirsi", "follett": "destiny", "millennium": "sierra"}
# How a system says that readers may not see a bib: a tag, and the sign in it. `$` is a delimiter.
_SUPPRESSED_BIBS = {
    "942": ("koha", re.compile(r"\$n *(?:1|yes) *(?:\$|$)", re.IGNORECASE)),
    "998": ("sierra", re.compile(r"\$e *n *(?:\$|$)")),
}


def is_suppressed(record: Record, layout: CopyLayout) -> bool:
    """Tell whether the system hid this bib from its readers. With no copies to tell the system by, any sign counts."""
    for field in record.select(*_SUPPRESSED_BIBS):
        system, sign = _SUPPRESSED_BIBS[field.tag]
        if layout.name in (system, UNKNOWN.name, MARC21.name) and sign.search(field.data.replace(SUBFIELD, "$")):
            return True
    return False


def named(name: str) -> list[CopyLayout]:
    """Return the layouts of the system with this name. A system can have several."""
    plain = name.lower().replace(" ", "")
    matching = [
        layout
        for layout in LAYOUTS
        if _OTHER_NAMES.get(plain, plain) in (layout.name, layout.title.lower().replace(" ", ""))
    ]
    if not matching:
        raise UserError(f"There is no system {name}. Choose one of: {', '.join(TITLES)}.")
    return matching
