"""What an authority record says: its heading, its references, and what they may be used for."""

import re
from collections.abc import Iterator
from enum import StrEnum
from itertools import pairwise
from typing import NamedTuple

from backoffice.marc.headings import headings
from backoffice.marc.headings.headings import NAME, SERIES, SUBJECT, UNIFORM_TITLE, Term
from backoffice.marc.record import Field, Record, Subfield
from backoffice.marc.text import without_marks
from backoffice.marc.unimarc import HEADING_TAGS, is_unimarc
from backoffice.marc.words import stems, words

# 008/11, and the second indicator or $2 that a bib has for the same thesaurus.
THESAURI = {"a": "0", "b": "1", "c": "2", "d": "3", "k": "5", "v": "6", "r": "aat", "s": "sears"}
SUBDIVISIONS = headings.SUBDIVISIONS
ENTRY_TYPES = (*headings.ENTRY_TYPES, "u00", "u10", "u15", "u16", "u20", "u30", "u35", "u40", "u45")
# A see-also reference leads from the tracing to the heading, so $w/0 and $5/0 are read the other way round.
_RELATIONS = {"a": "later heading", "b": "earlier heading", "g": "narrower term", "h": "broader term"}
_UNIMARC_RELATIONS = _RELATIONS | {"e": "real name", "f": "pseudonym"}
# The notes that take the place of a reference, each with the sign that a browse puts before it.
_EXPLANATIONS = {"260": "> see:", "360": "> see also:", "663": ">", "664": ">", "666": "note:"}
_UNIMARC_EXPLANATIONS = {"305": ">>", "310": ">", "320": "note:"}
_HEADING = re.compile(r"\x1e(1\d\d)([^\x1e]*)")


class TracingRole(StrEnum):
    """What a tracing is to its authority."""

    HEADING = "heading"
    SEE = "see"
    ALSO = "also"
    PARALLEL = "parallel"  # The heading in another language or script.
    NOTE = "note"  # The heading of a record that only explains, and establishes nothing.
    EXPLANATION = "explanation"  # A reference in the words of a note, which a browse shows under the heading.
    NUMBER = "number"  # What a bib's $0 can name it by.


class Tracing(NamedTuple):
    """A heading or a reference of an authority. `headings` explains its form, uses and thesaurus."""

    role: str
    key: str
    form: str = ""
    uses: str = ""
    thesaurus: str = ""
    text: str = ""
    shown: bool = False
    phrase: str = ""  # How it leads to the heading; or an explanation's sign and words.
    words: str = ""  # Those of a variant's first subfield, in any order, for searching.

    @property
    def essence(self) -> tuple[str, str]:
        """Return what two tracings share when they say the same."""
        return self.role, self.form

    def governs(self, use: str, thesaurus: str) -> bool:
        """Tell whether it speaks of headings with this use and thesaurus."""
        if use == SUBJECT:
            is_open = not thesaurus or (headings.is_unimarc(self.form) and not self.thesaurus)
            return SUBJECT in self.uses and (is_open or self.thesaurus == thesaurus)
        is_name = headings.is_name(self.form) and not headings.has_title(self.form)
        return use in self.uses or (use == SERIES and is_name and NAME in self.uses)

    def competes_with(self, other: "Tracing") -> bool:
        """Tell whether two tracings claim the same form for the same use."""
        return self.form == other.form and any(self.governs(use, other.thesaurus) for use in other.uses)


def heading_fields(record: Record) -> list[Field]:
    """Return the fields with the heading: one, unless UNIMARC gives it in several scripts."""
    if is_unimarc(record):
        return record.select(*HEADING_TAGS)
    return [Field(*match) for match in _HEADING.findall(record.text)]


def term_of(field: Field, *, unimarc: bool) -> Term | None:
    """Return the term in an authority's heading or tracing."""
    kind = headings.type_for(field.tag, unimarc=unimarc)
    if unimarc:
        indicators = field.indicators
    elif kind == UNIFORM_TITLE:
        indicators = field.indicators[1]
    else:
        indicators = field.indicators[0]
    return headings.term(field, kind, indicators, subdivided=True)


def heading(record: Record) -> Term | None:
    """Return the term of an authority's heading, or None if it has none."""
    return next((term_of(field, unimarc=is_unimarc(record)) for field in heading_fields(record)), None)


def geographic_subdivision(record: Record) -> tuple[str, ...]:
    """Return how a place is written in a subject's $z, if its authority has a 781 to say."""
    field = record.first("781")
    return tuple(field.values("z")) if field and not is_unimarc(record) else ()


def field_for(term: Term, block: str) -> Field:
    """Return the heading as an authority's field, in the block of tags that starts with this digit."""
    if term.type in headings.UNIMARC_NAME_AND_TITLE:
        return Field.of(headings.tag_for(term.type, block), "  ", _name_and_title(term))
    if term.is_unimarc:
        indicators = "  " if term.type == headings.UNIMARC_PLACE else term.indicators
    elif term.type == UNIFORM_TITLE:
        indicators = f" {term.indicators}"
    else:
        indicators = f"{term.indicators} " if headings.is_name(term.form) else "  "
    return Field.of(headings.tag_for(term.type, block), indicators, term.subfields)


def _name_and_title(term: Term) -> Iterator[Subfield]:
    """Yield a UNIMARC name as $a and its title as $t.

    Embedded fields cannot be written, since a heading does not keep their tags.
    """
    for at, (start, end) in enumerate(pairwise([*term.starts, len(term.subfields)])):
        code = term.subfields[start][0]
        if at == 0:
            code = "a"
        elif at == 1 and headings.has_title(term.form):
            code = "t"
        yield code, " ".join(value for _, value in term.subfields[start:end])


def _scope(record: Record, term: Term) -> tuple[str, str]:
    """Return the uses that an authority allows for its heading, and its thesaurus."""
    is_name = term.type in ENTRY_TYPES
    usual = SUBJECT
    if is_name and not headings.has_subdivisions(term.form):
        usual = NAME + SUBJECT + SERIES
    if term.is_unimarc:
        is_no_subject = is_name and "".join(record.values("106", "a"))[:1] == "1"
        uses = usual.replace(SUBJECT, "") if is_no_subject else usual
        return uses, "".join(record.values("152", "b")[:1]).strip().lower()
    coded = record.control("008").ljust(17)
    if headings.is_subdivision(term.form):
        uses = SUBJECT
    else:
        stated = zip((NAME, SUBJECT, SERIES), coded[14:17], strict=True)
        uses = "".join(use for use, code in stated if code == "a" or (code != "b" and use in usual))
    if coded[11] == "z":  # Another thesaurus, which the 040 names.
        return uses, headings.thesaurus_named("".join(record.values("040", "f")[:1])) or headings.UNSPECIFIED
    return uses, THESAURI.get(coded[11], headings.LCSH)


def identifiers(record: Record) -> set[str]:
    """Return the numbers and addresses by which a bib's $0 can name an authority."""
    control = record.control("001")
    numbers = {headings.identifier(control), headings.identifier(control, record.control("003"))}
    numbers.update(map(headings.identifier, record.values("035", "a")))
    numbers.update(headings.identifier(value, "dlc") for value in record.values("010", "az"))
    numbers.update(headings.identifier(value) for value in record.values("024", "a01") if "://" in value)
    return numbers - {""}


def _is_established(record: Record, unimarc: bool) -> bool:
    if record.leader[5] in "dsx":
        return False
    if unimarc:
        return record.leader[6] == "x"
    return record.control("008")[9:10] not in tuple("bceg")


def _presentation(field: Field, role: TracingRole, unimarc: bool) -> tuple[bool, str]:
    """Return whether a browse shows a tracing, and the phrase that leads from it to the heading."""
    if unimarc:
        control = field.value("5").ljust(4)
        is_shown = control[1] != "0"
        relations = _UNIMARC_RELATIONS
        if instruction := field.value("0").strip(" :"):
            return is_shown, instruction
    else:
        control = field.value("w").ljust(4)
        is_shown = control[3] not in "abcd" and field.data[0] != "9"
        relations = _RELATIONS
    if role is not TracingRole.ALSO:
        return is_shown, "see"
    return is_shown, f"see also {relations.get(control[0], '')}".rstrip()


def traced_fields(record: Record) -> Iterator[tuple[Field, Tracing]]:
    """Yield each field that has the heading or a reference, with its tracing.

    A first indicator of - keeps a tracing out of every index, and one of 9 out of the browse.
    """
    main, unimarc = heading(record), is_unimarc(record)
    if main is None:
        return
    uses, thesaurus = _scope(record, main)
    heading_list = heading_fields(record)
    heading_set = set(heading_list)
    roles = {"4": TracingRole.SEE, "5": TracingRole.ALSO}
    if unimarc:
        roles["7"] = TracingRole.PARALLEL
    if _is_established(record, unimarc):
        heading_role, fields = TracingRole.HEADING, record.fields
    else:
        heading_role, fields = TracingRole.NOTE, heading_list
    for field in fields:
        if field in heading_set:
            role = heading_role
        elif field.tag[0] in roles and field.data[:1] not in "-–":
            role = roles[field.tag[0]]
        else:
            continue
        if term := term_of(field, unimarc=unimarc):
            is_variant = role in (TracingRole.SEE, TracingRole.PARALLEL)
            shown, phrase = _presentation(field, role, unimarc)
            tracing = Tracing(
                role=role.value,
                key=headings.key_of(term.form),
                form=term.form,
                uses=uses,
                thesaurus=thesaurus,
                text=term.text,
                shown=shown,
                phrase=phrase,
                words=_words_of(field, term) if is_variant else "",
            )
            yield field, tracing


def _words_of(field: Field, term: Term) -> str:
    """Return the words of a variant, in a form that a search with them in any order is compared with.

    A name is not stemmed.
    """
    text = " ".join(field.values("ab" if term.is_unimarc else "a"))
    is_name = term.type in (*headings.NAME_TYPES, headings.UNIMARC_PERSON, headings.UNIMARC_BODY)
    return stems.in_any_order(words.in_order(text).split(), stemmed=not is_name)


def _explanations(record: Record, main: Tracing) -> Iterator[Tracing]:
    signs = _UNIMARC_EXPLANATIONS if headings.is_unimarc(main.form) else _EXPLANATIONS
    for field in record.select(*signs):
        if note := " ".join(value.strip() for code, value in field.subfields if code.isalpha()):
            yield main._replace(
                role=TracingRole.EXPLANATION.value, shown=True, phrase=f"{signs[field.tag]} {without_marks(note)}"
            )


def tracings(record: Record) -> list[Tracing]:
    """Return all that is indexed of an authority: its heading, references, explanations and numbers."""
    entries = list(dict.fromkeys(tracing for _, tracing in traced_fields(record)))
    own_forms = {tracing.form for tracing in entries if tracing.role == TracingRole.HEADING}
    entries = [tracing for tracing in entries if tracing.role != TracingRole.SEE or tracing.form not in own_forms]
    if main := next((tracing for tracing in entries if tracing.role in (TracingRole.HEADING, TracingRole.NOTE)), None):
        entries += dict.fromkeys(_explanations(record, main))
    if own_forms:
        entries += [Tracing(TracingRole.NUMBER.value, number) for number in sorted(identifiers(record))]
    return entries
