"""Who made a bib's work, and in what role: one reading of its names for every citation."""

import re
from enum import Enum, auto
from typing import NamedTuple

from backoffice.marc import unimarc
from backoffice.marc.headings import headings
from backoffice.marc.kinds.kinds import is_unimarc
from backoffice.marc.record import Field, Record
from backoffice.marc.text import fold, trimmed


class Contribution(Enum):
    """What a name did for a work. Of several, the first here counts."""

    AUTHOR = auto()
    EDITOR = auto()
    TRANSLATOR = auto()
    OTHER = auto()  # An illustrator, a performer, a narrator.
    UNSTATED = auto()  # An added entry with no relator, which before RDA was most often a joint author.
    NONE = auto()  # It owned, gave, printed or sold a copy, or the work was only for it.


# Relator terms in folded form, MARC 21's codes and UNIMARC's. Any other is OTHER.
_RELATORS = {
    Contribution.AUTHOR: "author, joint author, jt auth, creator, composer, cartographer, auteur, autor, verfasser, "
    "verfasserin, aut, cre, cmp, ctg, 070, 230, 180",
    Contribution.EDITOR: "editor, ed, eds, joint editor, joint ed, editor of compilation, compiler, comp, herausgeber, "
    "herausgeberin, hrsg, edt, edc, com, 340, 220",
    Contribution.TRANSLATOR: "translator, tr, trans, traducteur, traductor, ubersetzer, ubersetzerin, trl, 730",
    Contribution.NONE: "former owner, owner, current owner, donor, depositor, dedicatee, honoree, honouree, inscriber, "
    "signer, autographer, binder, bookseller, printer, publisher, distributor, manufacturer, sponsor, sponsoring body, "
    "funder, host institution, degree granting institution, fmo, own, dnr, dpt, dte, hnr, ins, sgn, ato, bnd, bsl, "
    "prt, pbl, dst, mfr, spn, fnd, his, dgg, 390, 320, 280, 420, 110, 160, 610, 650, 310, "
    "723, 295",
}
_CONTRIBUTION_OF = {relator: kind for kind, relators in _RELATORS.items() for relator in relators.split(", ")}
_MAIN_TAGS = ("100", "110", "111")
_ADDED_TAGS = ("700", "710", "711")
_UNIMARC_ADDED_TAGS = ("701", "702", "711", "712", "721", "722")
# It says only what kind of body this is, which is no part of its name.
_KIND_OF_BODY = re.compile(r" \((?:[\w ]+ group|Firm|Organization|Association|Corporation|Program|Project)\b[^)]*\)")


class Contributor(NamedTuple):
    """A person or a body that had a part in a work."""

    name: str  # As its heading has it.
    cited_as: str  # Without a person's dates and titles. Only a surname is followed by a comma.
    contribution: Contribution


def _contribution(field: Field, *, is_main: bool, in_unimarc: bool) -> Contribution:
    if in_unimarc:
        relators = field.values("4")
    else:
        relators = field.values("j4" if field.tag[1:] == "11" else "e4")
    # A code may be given as the end of an address.
    stated = {_CONTRIBUTION_OF.get(fold(text.rpartition("/")[2]), Contribution.OTHER) for text in relators}
    contribution = min(stated, key=lambda kind: kind.value, default=Contribution.UNSTATED)
    if is_main and contribution in (Contribution.OTHER, Contribution.UNSTATED):
        return Contribution.AUTHOR
    return contribution


def _cited_person(field: Field, *, in_unimarc: bool) -> str:
    if in_unimarc:
        return ", ".join(map(trimmed, field.values("ab")))
    return trimmed(" ".join(field.values("ab")))


def of(record: Record) -> list[Contributor]:
    """Return the names in a bib's main and added entries, each once. A name with a title is of another work."""
    in_unimarc = is_unimarc(record)
    main_tags, added_tags = (unimarc.AUTHORS, _UNIMARC_ADDED_TAGS) if in_unimarc else (_MAIN_TAGS, _ADDED_TAGS)
    by_name: dict[str, Contributor] = {}
    for field in record.select(*main_tags, *added_tags):
        heading, is_main = headings.used(field, unimarc=in_unimarc), field.tag in main_tags
        contribution = _contribution(field, is_main=is_main, in_unimarc=in_unimarc)
        if not heading or contribution is Contribution.NONE or (field.value("t") and not is_main):
            continue
        name = _KIND_OF_BODY.sub("", heading.term.text)
        is_person = field.tag[1] == "0"
        cited_as = _cited_person(field, in_unimarc=in_unimarc) if is_person else name.replace(",", "")
        by_name.setdefault(name, Contributor(name, cited_as, contribution))
    return list(by_name.values())
