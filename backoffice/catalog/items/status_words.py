"""What the words that libraries use for a copy's status mean."""

import re
from typing import NamedTuple

from backoffice.catalog.library.tables import Codes
from backoffice.marc.text import fold
from backoffice.store.states import ItemState


class StatusMapping(NamedTuple):
    """The status that a word stands for: its name, and its meaning."""

    name: str  # Empty for a word that is worth keeping as the name.
    state: ItemState


AVAILABLE = StatusMapping("Available", ItemState.AVAILABLE)
NON_CIRCULATING = StatusMapping("Non-circulating", ItemState.AVAILABLE)
ON_LOAN = StatusMapping("On Loan", ItemState.OUT)
MISSING, LOST = StatusMapping("Missing", ItemState.MISSING), StatusMapping("Lost", ItemState.MISSING)
WITHDRAWN = StatusMapping("Withdrawn", ItemState.WITHDRAWN)
IN_REPAIR, IN_PROCESS = StatusMapping("In Repair", ItemState.AWAY), StatusMapping("In Process", ItemState.AWAY)
ON_ORDER, DAMAGED = StatusMapping("On Order", ItemState.AWAY), StatusMapping("Damaged", ItemState.AWAY)
# Each pattern is matched against the whole text, in lower case, with no blanks or punctuation.
_WORDS = {
    r"wdn?": WITHDRAWN,
    r"withdr.*|discard.*|weed(ed)?|deleted|deaccession.*|disposed|sold|cancorder|pilon+e?"
    r"|baja|dadodebaja|descartado|ausgesondert": WITHDRAWN,
    r"lost(?!andfound|prop).*|hilang|perdu|perdido|extraviado|verloren": LOST,
    r"missing.*|manquant|vermisst": MISSING,
    r"longov(er|r)due.*|stolen|billed|claims?(ed)?(tobe)?ret.*|onsearch|trace": StatusMapping("", ItemState.MISSING),
    r"not(returned|found)|neverreturned": StatusMapping("", ItemState.MISSING),
    r"checkedout|(on)?loan(ed)?(out)?|lent|out|charged|issued|borrowed|overdue"
    r"|prestado|emprestado|prete|emprunte|ausgeliehen|entliehen|verliehen|dipinjam": ON_LOAN,
    r"(in)?repairs?|mending": IN_REPAIR,
    r"inprocess(ing)?|processing": IN_PROCESS,
    r"onorder|ordered": ON_ORDER,
    r"damaged?": DAMAGED,
    r"weeding|tobeweeded|(for|to)(weed|discard|withdraw)\w*|pending\w*|review|unavailable|notavailable": StatusMapping(
        "", ItemState.AWAY
    ),
    r"(at)?bindery|(in|canceled)?transit|catalogu?ing|availsoon|holds|on(holds?|reservation)shelf|ill": StatusMapping(
        "", ItemState.AWAY
    ),
    r"available|reshelving|(on|in)(the)?shelf|in|checkedin|returned|iteminplace|ok"
    r"|disponible|disponivel|verfugbar|tersedia|empruntable": AVAILABLE,
    r"noncirc.*|notforloan|noloan|libraryuseonly|referenceonly|surplace|prasenzbestand": NON_CIRCULATING,
    r"reserves?|(on)?display|staffcollection": StatusMapping("", ItemState.AVAILABLE),
}
# The graver of two things that are said of one copy is its status.
GRAVITY = (ItemState.AVAILABLE, ItemState.AWAY, ItemState.OUT, ItemState.MISSING, ItemState.WITHDRAWN)


def borrower_in(text: str) -> str:
    """Return the borrower in a status such as `Lent to Ann Lee`, or else ""."""
    match = re.fullmatch(r"(?i)(?:(?:out|lent|on loan|loaned|checked out) to|borrowed by) (.+)", text)
    return match[1] if match else ""


def meaning(text: str) -> StatusMapping | None:
    """Return the status that these words stand for, if they are known."""
    if re.match(r"(?i)(?:out|lent|on loan|loaned|borrowed)(?: ?[-–:(]| to | by )", text):
        return ON_LOAN
    plain = fold(text[:60]).replace(" ", "")
    for pattern, status in _WORDS.items():
        if re.fullmatch(pattern, plain):
            return status._replace(name=status.name or text)
    return None


def in_this_library(status: StatusMapping, codes: Codes) -> StatusMapping:
    """Return the status as this library has it.

    That is the one of the same name, if it means the same here; or else the first that does; or else a new one.
    """
    code = codes.named("status", status.name)
    is_shipped = status in (AVAILABLE, ON_LOAN, MISSING, WITHDRAWN)  # If it is not there, it has been renamed.
    if code is None and not is_shipped:
        return status
    if code is None or codes.states[code] is not status.state:
        code = next((code for code in codes.in_use("status") if codes.states[code] is status.state), None)
    if code:
        return StatusMapping(codes.names["status"][code], status.state)
    return StatusMapping(f"{status.name} ({status.state})", status.state)
