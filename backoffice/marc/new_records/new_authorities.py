"""Making an authority record from a bib's heading, and changing the heading of one."""

import re
from collections.abc import Hashable, Iterator

from backoffice.marc.headings import authorities, headings
from backoffice.marc.headings.authorities import TracingRole
from backoffice.marc.headings.headings import SERIES, SUBJECT, Term, UsedHeading
from backoffice.marc.record import Field, Record
from backoffice.marc.scripts import linkage, linked_fields
from backoffice.marc.text import trimmed
from backoffice.marc.unimarc import is_unimarc
from backoffice.text import capitalized

_LEADER = "00000nz  a2200000o  4500"
_ENTITIES = {
    "u00": "a", "u10": "b", "u15": "c", "u16": "d", "u20": "e", "u30": "f", "u35": "g", "u40": "h", "u45": "i",
    "u50": "j", "u60": "k", "u80": "l",
}  # fmt: skip


def bare(term: Term) -> Term:
    """Return a term without brackets, or the punctuation that ended it in a bib."""
    *first, (code, last) = ((code, re.sub(r"[][]", "", value)) for code, value in term.subfields)
    return term._replace(subfields=(*first, (code, trimmed(last))))


def _fixed_field(used: UsedHeading, day: str, has_references: bool) -> str:
    """Make the 008."""
    term = used.term
    is_name = term.type in headings.ENTRY_TYPES and not headings.has_subdivisions(term.form)
    is_series = used.use == SERIES
    codes = {indicator: code for code, indicator in authorities.THESAURI.items()}
    thesaurus = codes.get(used.thesaurus or headings.LCSH, "z") if used.use == SUBJECT else "a"
    is_subdivision = headings.is_subdivision(term.form)
    is_entry = is_name and thesaurus == "a" and (term.type != headings.PLACE or used.use != SUBJECT)
    kind_of_record = "d" if is_subdivision else "a"  # 008/09
    type_of_series = "a" if is_series else "|"  # 008/12
    uses = "".join("a" if is_fit else "b" for is_fit in (is_entry, not is_subdivision, is_series))  # 008/14-16
    evaluation = "a" if has_references else "n"  # 008/29
    person = {headings.PERSON: "a", headings.BODY: "n", headings.MEETING: "n"}.get(term.type, "|")  # 008/32
    return f"{day[2:]} | {kind_of_record}c{thesaurus}{type_of_series}|{uses}|{'':11}{evaluation} a{person}a{'':5}d"


def _source(bib: Record, field: Field, term: Term) -> Iterator[Field]:
    """Yield the 670, for a heading that is no subject or series added entry."""
    title = bib.first("245")
    if title is None or field.tag[0] in "68" or field.tag in ("089", "976"):
        return
    cited = " ".join(title.values("anp") or [re.sub(r"[][]", "", part) for part in title.values("kf")])
    if not cited:
        return
    dates = [date for imprint in bib.select("260", "264") for date in imprint.values("c")]
    cited = trimmed(cited) + "".join(f", {trimmed(date)}" for date in dates[:1])
    information = ""
    if field.tag in ("440", "490"):
        information = f"({trimmed(field.value('a'))})"
    elif title.value("c") and term.type in (*headings.NAME_TYPES, headings.PLACE) and not headings.has_title(term.form):
        cited, information = f"{cited}:", f"t.p. ({trimmed(title.value('c'))})"
    subfields = [("a", cited)]
    if information:
        subfields.append(("b", information))
    yield Field.of("670", "  ", subfields)


def _references(main: Field) -> Iterator[Field]:
    """Yield see references for a person with a fuller form of name.

    They lead from that form, and from each later word of the surname.
    """
    surname, _, forenames = trimmed(main.value("a")).partition(",")
    if main.tag != "100" or not (main.value("q") and forenames.strip()) or main.values("tk"):
        return
    words, dates = surname.split(), main.value("d").rstrip(".")
    names = [f"{surname}, {trimmed(re.sub(r'[()]', '', main.value('q')))}"]
    for at in range(1, len(words)):
        rest = " ".join(words[at:])
        names.append(f"{capitalized(rest)}, {forenames.strip()} {' '.join(words[:at])}")
    for name in names:
        yield Field.of("400", "1 ", [("a", f"{name},"), ("d", dates)] if dates else [("a", name)])


def from_heading(used: UsedHeading, field: Field, bib: Record | None, symbol: str, day: str) -> Record:
    """Make an authority record for a bib's heading. `day` is YYYYMMDD, and `symbol` the library's."""
    term = bare(used.term)
    if term.is_unimarc:
        country = "".join(bib.values("801", "a")[:1]) if bib else ""
        rules = ("b", used.thesaurus) if used.thesaurus else ("a", "local")
        fields = [
            Field.of("100", "  ", [("a", f"{day}cengy50      ba0")]),
            Field.of("152", "  ", [rules]),
            authorities.field_for(term, "2"),
            Field.of("801", " 0", [("a", country or "US"), ("b", symbol), ("c", day)]),
        ]
        return Record.of(f"00000nx  {_ENTITIES[term.type]}22000003  450 ", fields)
    main = authorities.field_for(term, "1")
    references = list(_references(main))
    fixed = _fixed_field(used, day, bool(references))
    agency = [("a", symbol), ("c", symbol)]
    if fixed[11] == "z":
        agency.append(("f", used.thesaurus))
    fields = [Field("008", fixed), Field.of("040", "  ", agency), main, *references]
    if bib:
        fields += _source(bib, field, term)
    return Record.of(_LEADER, fields)


def _without_own_heading(record: Record) -> Record:
    """Drop each reference from the heading to itself, and each repeated one."""
    main = authorities.heading(record)
    references = {
        field: tracing
        for field, tracing in authorities.traced_fields(record)
        if tracing.role in (TracingRole.SEE, TracingRole.ALSO)
    }
    circular = {field for field, tracing in references.items() if main and tracing.form == main.form}

    def essence(field: Field) -> Hashable | None:
        if field in references and field not in circular:
            return references[field].essence
        return None

    single = record.with_fields(linked_fields.without_twins(record.fields, essence))
    spare = set(map(linkage.without_link, circular))
    kept = (field for field in single.fields if linkage.without_link(field) not in spare)
    return linked_fields.repair_links(single, single.with_fields(kept)).record


def _in_place_of(old: Field, new: Field, record: Record) -> Record:
    """Replace a field with a new one, which takes over its 880s."""
    if link := linkage.link_of(old):
        new = linkage.with_link(new, link)
    changed = record.with_fields(new if field == old else field for field in record.fields)
    return linked_fields.repair_links(record, changed).record


def with_heading(record: Record, new: Term) -> Record:
    """Give an authority a new heading. The old heading stays, as a see reference."""
    old, main = authorities.heading(record), authorities.heading_fields(record)[0]
    record = _in_place_of(main, authorities.field_for(bare(new), main.tag[0]), record)
    if authorities.geographic_subdivision(record) and old and old.form != new.form:  # It has the old name.
        record = record.with_fields(field for field in record.fields if field.tag != "781")
    return _without_own_heading(record.adding(authorities.field_for(old, "4")) if old else record)


def absorbing(absorbed: Record, survivor: Record) -> Record:
    """Return the survivor, with the other's heading as a see reference, and its references and sources."""
    old, sources = authorities.heading(absorbed), "810" if is_unimarc(absorbed) else "670"
    if old:
        absorbed = _in_place_of(authorities.heading_fields(absorbed)[0], authorities.field_for(old, "4"), absorbed)

    def is_taken(field: Field) -> bool:
        is_circular = old and field.tag[0] == "5" and authorities.term_of(field, unimarc=old.is_unimarc) == old
        return (field.tag[0] in "45" or field.tag == sources) and not is_circular

    survivor = survivor.with_fields(linked_fields.combined(survivor.fields, linked_fields.selected(absorbed, is_taken)))
    traced = authorities.traced_fields(survivor)
    stale = {
        field for field, tracing in traced if old and tracing.role == TracingRole.ALSO and tracing.form == old.form
    }
    return _without_own_heading(
        survivor.with_fields(linked_fields.selected(survivor, lambda field: field not in stale))
    )
