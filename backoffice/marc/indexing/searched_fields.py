"""Which fields and subfields of a bib are indexed, as one table for each format."""

from collections.abc import Mapping
from enum import StrEnum
from typing import NamedTuple


class IndexUse(StrEnum):
    """The search or browse that a field serves."""

    TITLE = "title"
    AUTHOR = "author"
    SUBJECT = "subject"
    NOTES = "notes"
    UDC = "udc"  # It can be browsed, and gives no keywords.


class Words(StrEnum):
    """The parts of the keyword index, in its order. Those that have only names are searched without stemming."""

    OWN_TITLE = "own_title"
    TITLE = "title"  # Any other.
    AUTHOR = "author"
    SUBJECT = "subject"
    NAMED = "named"  # Persons, bodies and meetings as subjects.
    NOTES = "notes"
    CREDITS = "credits"  # The statement of responsibility, performers and the publisher.


CONTROLLED = "*"  # In the place of subfields, for a heading under authority control: `headings` knows its own.


class Rule(NamedTuple):
    """How one tag is indexed."""

    use: IndexUse
    heading: str  # The subfields that a browse files it by, or CONTROLLED. Empty if it gives only keywords.
    keywords: str  # The subfields whose words a search of its use finds.
    nonfiling: int = 0  # Which indicator counts the characters to skip, if either does.
    others: Mapping[Words, str] = {}  # The subfields whose words belong elsewhere.
    separate: str = ""  # The subfields that are each a minor heading of their own.
    is_minor: bool = False  # The filer report does not list its heading when that is new.
    is_number: bool = False  # It is found without its blanks too.


def _each(tags: str, rule: Rule) -> dict[str, Rule]:
    return dict.fromkeys(tags.split(), rule)


_TITLE, _AUTHOR, _SUBJECT, _NOTES = IndexUse.TITLE, IndexUse.AUTHOR, IndexUse.SUBJECT, IndexUse.NOTES
_SUBDIVISIONS, _WORK = "vxyz", "fklmnoprst"
_UNIFORM = "adg" + _WORK
_NAMES = {"00": "abcdgq", "10": "abcdg", "11": "acdegq"}  # By the last digits of the tag.
_OF_A_WORK = {Words.TITLE: _WORK}
_LOCAL_SUBJECT = "abcdefghjklmnopqrst" + _SUBDIVISIONS
# Not those that say the same in every record (504, 506, 540, 588), nor those that are the library's private business
# (541, 542, 561, 583).
_NOTE_TAGS = """
    250 500 501 502 507 510 513 515 516 518 520 521 522 524 525 526 530 533 534 536 538 544 545 546 547 550 555 556 562
    563 580 581 585 586 590 591 592 593 594 595 596 597 598 599
"""

# A 880 follows the rule of the tag that it is linked to.
RULES = {
    **_each("024 028", Rule(_NOTES, "", "a", is_number=True, others={Words.CREDITS: "b"})),
    **{
        f"{block}{kind}": Rule(_AUTHOR, CONTROLLED, name, others=_OF_A_WORK)
        for block in "17"
        for kind, name in _NAMES.items()
    },
    **{
        f"{block}{kind}": Rule(_TITLE, CONTROLLED, _WORK + "v", others={Words.AUTHOR: name})
        for block in "48"
        for kind, name in _NAMES.items()
    },
    **{
        f"6{kind}": Rule(_SUBJECT, CONTROLLED, _WORK + _SUBDIVISIONS, others={Words.NAMED: name})
        for kind, name in _NAMES.items()
    },
    **_each("130 730", Rule(_TITLE, CONTROLLED, _UNIFORM + "bh")),
    **_each("210 211 212 214 247 248 749", Rule(_TITLE, "anp", "abnp", is_minor=True)),
    **_each("222 242", Rule(_TITLE, "abnp", "abnp", nonfiling=2, is_minor=True)),
    **_each("240 243", Rule(_TITLE, _UNIFORM, _UNIFORM, nonfiling=2, is_minor=True)),
    "245": Rule(_TITLE, "anp", "h", nonfiling=2, others={Words.OWN_TITLE: "abfgknps", Words.CREDITS: "c"}),
    "246": Rule(_TITLE, "anp", "abhnp"),
    **_each("260 264", Rule(_NOTES, "", "c", others={Words.CREDITS: "b"})),
    **_each("440 830", Rule(_TITLE, CONTROLLED, _UNIFORM + "v")),
    **_each("490 840", Rule(_TITLE, "a", "av")),
    **_each(_NOTE_TAGS, Rule(_NOTES, "", "abcdo")),
    "505": Rule(_NOTES, "", "at", others={Words.CREDITS: "r"}),
    **_each("508 511", Rule(_NOTES, "", "", others={Words.CREDITS: "a"})),
    "630": Rule(_SUBJECT, CONTROLLED, _UNIFORM + _SUBDIVISIONS),
    **_each("647 648 650 651 655", Rule(_SUBJECT, CONTROLLED, "abcdg" + _SUBDIVISIONS)),
    "653": Rule(_SUBJECT, "", "a", separate="a"),
    "659": Rule(_SUBJECT, "a", "a"),
    **_each("654 656 657 658 662 688 754 755", Rule(_SUBJECT, _LOCAL_SUBJECT, _LOCAL_SUBJECT, is_minor=True)),
    **{f"69{digit}": Rule(_SUBJECT, _LOCAL_SUBJECT, _LOCAL_SUBJECT, is_minor=True) for digit in range(10)},
    **_each("705 709 715 719 752", Rule(_AUTHOR, "abcdq", "abcdq", others=_OF_A_WORK, is_minor=True)),
    "720": Rule(_AUTHOR, "a", "a", is_minor=True),
    "740": Rule(_TITLE, "anp", "ahnp", nonfiling=1),
    "753": Rule(_TITLE, "a", "abc"),
    **_each("760 762 765 767 770 772 773 775 776 777 787", Rule(_TITLE, "", "st", separate="st")),
    **_each("780 785", Rule(_TITLE, "adt", "ast", separate="st")),
}
# Sweden's MARC 21 has two more subjects and one more title, and controls the series statement.
SWEDISH_RULES = RULES | {
    **_each("089 976", RULES["650"]),
    "249": Rule(_TITLE, "anp", "abnp", nonfiling=2),
    "490": Rule(_TITLE, CONTROLLED, "av"),
}

_LINKS = "421 422 423 430 431 432 433 434 435 436 437 440 441 442 443 444 445 446 447 448 451 452 453 454 455 456"
UNIMARC_RULES = {
    **_each("071 072 073", Rule(_NOTES, "", "a", is_number=True)),
    "200": Rule(_TITLE, "ahi", "", others={Words.OWN_TITLE: "acdehi", Words.CREDITS: "fg"}),
    **_each("210 214", Rule(_NOTES, "", "d", others={Words.CREDITS: "c"})),
    "225": Rule(_TITLE, "ahi", "aehiv"),
    **_each("205 300 304 305 308 311 312 314 321 327 328 330 334", Rule(_NOTES, "", "a")),
    **_each("322 323", Rule(_NOTES, "", "", others={Words.CREDITS: "a"})),
    **_each("410 411", Rule(_TITLE, CONTROLLED, "atv")),
    **_each(f"{_LINKS} 461 462 463 464 470 481 482 488", Rule(_TITLE, "t", "at")),
    **_each("500 501 503 530 545", Rule(_TITLE, CONTROLLED, "abehi")),
    **_each("510 512 513 514 515 516 517 518 520 531 532 540 541", Rule(_TITLE, "aehi", "aehi")),
    **_each("600 601 602", Rule(_SUBJECT, CONTROLLED, "tjxyz", others={Words.NAMED: "abcdfg"})),
    **_each("604 605 606 607 608 615 620 626", Rule(_SUBJECT, CONTROLLED, "abcdtjxyz")),
    "610": Rule(_SUBJECT, "a", "a"),
    **_each("700 701 702 710 711 712 720 721 722", Rule(_AUTHOR, CONTROLLED, "abcdfg")),
    **_each("716 730", Rule(_AUTHOR, "a", "a")),
}
