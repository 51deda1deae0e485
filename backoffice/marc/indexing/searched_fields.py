"""Which fields and subfields of a bib are indexed, as one table for each format."""

from enum import StrEnum
from typing import NamedTuple


class Use(StrEnum):
    TITLE = "title"
    AUTHOR = "author"
    SUBJECT = "subject"
    NOTES = "notes"
    UDC = "udc"  # It can be browsed, and gives no keywords.


CONTROLLED = "*"  # In the place of subfields, for a heading under authority control: `headings` knows its own.


class Rule(NamedTuple):
    use: Use
    heading: str  # The subfields that a browse files it by, or CONTROLLED. Empty if it gives only keywords.
    keywords: str  # The subfields whose words a search finds.
    nonfiling: int = 0  # Which indicator counts the characters to skip, if either does.


_SUBDIVISIONS = "vxyz"
_TITLE, _AUTHOR, _SUBJECT, _NOTES = Use.TITLE, Use.AUTHOR, Use.SUBJECT, Use.NOTES

# A 880 follows the rule of the tag that it is linked to.
RULES = {
    "100": Rule(_AUTHOR, CONTROLLED, "aq"),
    "110": Rule(_AUTHOR, CONTROLLED, "ab"),
    "111": Rule(_AUTHOR, CONTROLLED, "a"),
    "130": Rule(_TITLE, CONTROLLED, "abhnp"),
    "222": Rule(_TITLE, "", "a"),
    "240": Rule(_TITLE, "", "anp"),
    "245": Rule(_TITLE, "anp", "abhnp", nonfiling=2),
    "246": Rule(_TITLE, "anp", "abhnp"),
    "247": Rule(_TITLE, "", "abnp"),
    "400": Rule(_TITLE, CONTROLLED, "atv"),
    "410": Rule(_TITLE, CONTROLLED, "abtv"),
    "411": Rule(_TITLE, CONTROLLED, "atv"),
    "440": Rule(_TITLE, CONTROLLED, "anpv"),
    "490": Rule(_TITLE, "a", "av"),
    "505": Rule(_NOTES, "", "art"),
    "520": Rule(_NOTES, "", "ab"),
    "600": Rule(_SUBJECT, CONTROLLED, "aqt" + _SUBDIVISIONS),
    "610": Rule(_SUBJECT, CONTROLLED, "abt" + _SUBDIVISIONS),
    "611": Rule(_SUBJECT, CONTROLLED, "at" + _SUBDIVISIONS),
    "630": Rule(_SUBJECT, CONTROLLED, "anp" + _SUBDIVISIONS),
    "647": Rule(_SUBJECT, CONTROLLED, "a" + _SUBDIVISIONS),
    "648": Rule(_SUBJECT, CONTROLLED, "a" + _SUBDIVISIONS),
    "650": Rule(_SUBJECT, CONTROLLED, "ab" + _SUBDIVISIONS),
    "651": Rule(_SUBJECT, CONTROLLED, "a" + _SUBDIVISIONS),
    "655": Rule(_SUBJECT, CONTROLLED, "a" + _SUBDIVISIONS),
    "659": Rule(_SUBJECT, "a", "a"),
    "690": Rule(_SUBJECT, "", "a" + _SUBDIVISIONS),
    "700": Rule(_AUTHOR, CONTROLLED, "aqt"),
    "710": Rule(_AUTHOR, CONTROLLED, "abt"),
    "711": Rule(_AUTHOR, CONTROLLED, "at"),
    "730": Rule(_TITLE, CONTROLLED, "ahnp"),
    "740": Rule(_TITLE, "anp", "ahnp", nonfiling=1),
    "753": Rule(_TITLE, "a", "abc"),
    "780": Rule(_TITLE, "adt", "at"),
    "785": Rule(_TITLE, "adt", "at"),
    "800": Rule(_TITLE, CONTROLLED, "atv"),
    "810": Rule(_TITLE, CONTROLLED, "abtv"),
    "811": Rule(_TITLE, CONTROLLED, "atv"),
    "830": Rule(_TITLE, CONTROLLED, "anpv"),
    "840": Rule(_TITLE, "a", "av"),
}


def _each(tags: str, rule: Rule) -> dict[str, Rule]:
    return dict.fromkeys(tags.split(), rule)


_LINKS = "421 422 423 430 431 432 433 434 435 436 437 440 441 442 443 444 445 446 447 448 451 452 453 454 455 456"
UNIMARC_RULES = {
    "200": Rule(_TITLE, "ahi", "acdehi"),
    "225": Rule(_TITLE, "ahi", "aehiv"),
    **_each("327 330", Rule(_NOTES, "", "a")),
    **_each("410 411", Rule(_TITLE, CONTROLLED, "atv")),
    **_each(f"{_LINKS} 461 462 463 464 470 481 482 488", Rule(_TITLE, "t", "at")),
    **_each("500 501 503 530 545", Rule(_TITLE, CONTROLLED, "abehi")),
    **_each("510 512 513 514 515 516 517 518 520 531 532 540 541", Rule(_TITLE, "aehi", "aehi")),
    **_each("600 601 602 604 605 606 607 608 615 620 626", Rule(_SUBJECT, CONTROLLED, "abcdtjxyz")),
    "610": Rule(_SUBJECT, "a", "a"),
    **_each("700 701 702 710 711 712 720 721 722", Rule(_AUTHOR, CONTROLLED, "abg")),
    **_each("716 730", Rule(_AUTHOR, "a", "a")),
}
