"""Changing a heading wherever a record uses it. Subdivisions, relators and volume numbers stay."""

import re
from collections.abc import Hashable, Sequence
from typing import NamedTuple

from backoffice.marc.headings import authorities, embedded, headings
from backoffice.marc.headings.authorities import Tracing
from backoffice.marc.headings.headings import (
    BODY,
    NAME_TYPES,
    PLACE,
    SUBDIVISIONS,
    SUBJECT,
    UNIFORM_TITLE,
    UNIMARC_BODY,
    UNIMARC_PERSON,
    UNIMARC_PLACE,
    Term,
    UsedHeading,
)
from backoffice.marc.kinds.kinds import Kind, is_unimarc, kind_of
from backoffice.marc.new_records import places
from backoffice.marc.record import Field, Record, Subfield
from backoffice.marc.scripts import linked_fields
from backoffice.marc.text import sort_form, trimmed

_QUALIFIED = re.compile(r"(?P<name>.+) \((?P<within>[^(),:]+)\)")
_UNIMARC_BODY_TAGS = ("601", "710", "711", "712")


class Rewording(NamedTuple):
    """A change from one heading to another."""

    old: Tracing
    new: Term
    identifiers: frozenset[str] = frozenset()  # A $0 with one of these links to it, whatever the field says.
    new_number: str | None = None  # What takes the place of such a $0; None leaves it.
    of_others: frozenset[str] = frozenset()  # A $0 with one of these links the same words to another authority.
    subdivision: tuple[str, ...] = ()  # How the new heading of a place is written in $z, if its authority says.


def _in_z(names: Sequence[str]) -> Term | None:
    return headings.term(Field.of("181", "  ", [("z", place) for place in names]), "81", " ", subdivided=True)


def _in_full(qualifier: str) -> str:
    """Return a place's qualifier as $z has it, with a state spelled out; or "" if that cannot be done."""
    if "." not in qualifier:
        return qualifier
    return "" if "," in qualifier or ":" in qualifier else places.state_named(qualifier)


def in_subdivisions(change: Rewording) -> list[Rewording]:
    """Return what the change of a place's name means for the subjects that have the place in $z.

    There a town follows its country or state: `Kiev (Ukraine)` is `$z Ukraine $z Kiev`.
    """
    old, new = change.old, change.new
    is_a_place = headings.type_of(old.form) == new.type == PLACE and SUBJECT in old.uses
    if not is_a_place or headings.has_subdivisions(old.form + new.form):
        return []
    pairs = [([old.text], change.subdivision or [new.text])]
    was, now = _QUALIFIED.fullmatch(old.text), _QUALIFIED.fullmatch(new.text)
    if was and len(change.subdivision) > 1:
        pairs.append(([change.subdivision[0], was["name"]], change.subdivision))
    if was and now and (old_within := _in_full(was["within"])) and (new_within := _in_full(now["within"])):
        pairs.append(([old_within, was["name"]], change.subdivision or [new_within, now["name"]]))
    terms = ((_in_z(before), _in_z(after)) for before, after in pairs)
    changes = (
        Rewording(old._replace(key=headings.key_of(before.form), form=before.form, text=before.text), after)
        for before, after in terms
        if before and after and before.text != after.text
    )
    return list(dict.fromkeys(changes))


def _span(used: UsedHeading, change: Rewording) -> tuple[int, int] | None:
    """Return the start and end of the segments that the change replaces, or None if it does not apply."""
    form, old = used.term.form, change.old.form
    length = len(headings.segments(old))
    if headings.is_subdivision(old):
        words, code = headings.as_subdivision(old), SUBDIVISIONS[headings.type_of(old)]
        parts, term = headings.segments(form), used.term
        fitting = (
            at
            for at in range(1, len(parts))
            if "".join(parts[at : at + length]) == words
            and term.subfields[term.starts[at]][0] == code
            # The second $z is a place within the first.
            and not (code == "z" and term.subfields[term.starts[at] - 1][0] == "z")
        )
        if not change.old.governs(used.use, used.thesaurus):
            return None
        start = next(fitting, None)
        if start is None:
            return None
        return start, start + length
    if headings.follows(form, old) and change.old.governs(used.use, used.thesaurus):
        is_done = len(change.new.form) > len(old) and headings.follows(form, change.new.form)
        is_anothers = form == old and used.identifier in change.of_others
        return None if is_done or is_anothers else (0, length)
    is_same_format = headings.is_unimarc(form) == headings.is_unimarc(old)
    return (0, length) if used.identifier in change.identifiers and is_same_format else None


def _with_ending(value: str, old: str, following: str, used: UsedHeading) -> str:
    """Add the punctuation that leads to the next subfield, if the field is punctuated at all."""
    value = value.rstrip()
    if not value.endswith("."):
        value = trimmed(value)
    if old.rstrip()[-1:] not in tuple(".,;-)?") or (used.use == SUBJECT and following in tuple("vxyz")):
        return value
    if following == "v":
        return f"{value} ;"
    if following == "x":
        return f"{value},"
    if following in ("e", "j"):
        return value if value.endswith("-") else f"{value},"
    return value if value.endswith(tuple(".-)?!")) else f"{value}."


def _unimarc_tag_and_indicators(field: Field, old: str, new: Term) -> tuple[str, str] | None:
    """Return the UNIMARC tag and indicators for the new heading, or None.

    A corporate name's field can also hold a place, as the name of its government.
    """
    if field.tag in _UNIMARC_BODY_TAGS and new.type in (UNIMARC_BODY, UNIMARC_PLACE):
        return field.tag, new.indicators if new.type == UNIMARC_BODY else "01"
    if new.type != old:
        return None
    if old in (UNIMARC_PERSON, UNIMARC_BODY):
        return field.tag, new.indicators
    return field.tag, field.indicators


def _tag_and_indicators(field: Field, used: UsedHeading, new: Term) -> tuple[str, str] | None:
    """Return the tag and indicators for the new heading, or None if this field cannot hold it."""
    old, kind, block, second = used.term.type, new.type, field.tag[0], field.indicators[1]
    if new.is_unimarc or used.term.is_unimarc:
        return _unimarc_tag_and_indicators(field, old, new)
    if field.tag in headings.SWEDISH_TAGS:
        return (field.tag, field.indicators) if kind == old else None
    if block == "5":
        return field.tag[0] + kind, authorities.field_for(new, block).indicators
    if used.use != SUBJECT and (headings.has_subdivisions(new.form) or kind not in headings.ENTRY_TYPES):
        return None
    if kind == PLACE and (used.use != SUBJECT or field.tag == "610"):
        return block + BODY, "1" + (" " if field.tag == "830" else second)
    if kind == UNIFORM_TITLE and block in "48":
        return field.tag if old == kind else "830", f" {new.indicators}"
    if kind in (*NAME_TYPES, UNIFORM_TITLE):
        first = new.indicators
    elif kind == old:
        first = field.indicators[0]
    else:
        first = " "
    if field.tag in ("440", "830"):
        return f"8{kind}", f"{first} "
    return block + kind, first + second


def reworded_field(field: Field, used: UsedHeading, change: Rewording) -> Field:
    """Apply one change to a field, whose heading is `used`. A field that it does not fit stays as it is."""
    span, term, new = _span(used, change), used.term, change.new
    if span is None:
        return field
    start, end = span
    frame = (field.tag, field.indicators) if start else _tag_and_indicators(field, used, new)
    if frame is None:
        return field
    bounds = [*term.starts, *[len(term.places)] * end]  # A $0 can link a heading that has fewer segments.
    covered = term.places[bounds[start] : bounds[end]]
    subfields = field.subfields
    following = next((code for code, _ in subfields[covered[-1] + 1 :] if code.isalpha()), "")
    *first, (code, last) = new.subfields
    if not new.is_unimarc and field.tag[0] != "5":
        last = _with_ending(last, subfields[covered[-1]][1], following, used)
    kept = (subfield for at, subfield in enumerate(subfields) if at > covered[0] and at not in covered)
    whole = [*subfields[: covered[0]], *first, (code, last), *kept]
    return Field.of(*frame, _renumbered(whole, "3" if new.is_unimarc else "0", change))


def _renumbered(subfields: list[Subfield], code: str, change: Rewording) -> list[Subfield]:
    """Replace the old authority's numbers among the subfields with the new number, if there is one."""
    stale = [
        subfield
        for subfield in subfields
        if subfield[0] == code and headings.identifier(subfield[1]) in change.identifiers
    ]
    if change.new_number is None or not stale:
        return subfields
    subfields[subfields.index(stale[0])] = (code, change.new_number)
    return [subfield for subfield in subfields if subfield not in stale and subfield != (code, "")]


def _apply_changes(field: Field, used: UsedHeading | None, changes: Sequence[Rewording]) -> Field:
    """Apply the first change that fits a field's heading, and then every change to its subdivisions.

    The changes come longest first, so that to the longest heading wins.
    """
    if used is None:
        return field
    for change in changes:
        if not headings.is_subdivision(change.old.form):
            new = reworded_field(field, used, change)
            if new != field:
                field = new
                break
    if used.use != SUBJECT or field.tag[0] == "5":
        return field
    for change in changes:
        if headings.is_subdivision(change.old.form) and (current := headings.used(field, swedish=True)):
            field = reworded_field(field, current, change)
    return field


def _name_and_title(record: Record, changes: Sequence[Rewording]) -> dict[Field, Field]:
    """Map the 1XX and the 240 to their new forms, when a change is to the two together."""
    joined, name = headings.name_and_title(record), record.first("100", "110", "111")
    title = record.first(*headings.UNIFORM_TITLE_TAGS)
    if not (joined and name and title):
        return {}
    fitting = [
        change
        for change in changes
        if headings.has_title(change.old.form)
        and headings.has_title(change.new.form)
        and headings.is_name(change.new.form)
    ]
    new, old_name = _apply_changes(joined, headings.used(joined), fitting), headings.used(name)
    if old_name is None or new == joined or not new.value("t"):
        return {}
    at = [code for code, _ in new.subfields].index("t")
    *first, (code, last) = new.subfields[:at]
    new_name = headings.used(new.with_subfields([*first, (code, trimmed(last))]))
    parts = [("a" if code == "t" else code, value) for code, value in new.subfields[at:]]
    changed = {
        title: Field.of(title.tag, f"{title.data[0]}0", [*(pair for pair in title.subfields if pair[0] == "6"), *parts])
    }
    if new_name and new_name.term.text != old_name.term.text:
        old = Tracing(role="", key="", form=old_name.term.form, uses=old_name.use)
        changed[name] = reworded_field(name, old_name, Rewording(old, new_name.term))
    return changed


def _unimarc_work(work: embedded.Work, change: Rewording) -> dict[Field, Field]:
    """Map a work's name and title to their new forms. One whose words stay keeps its subfields as they are."""
    old, new, span = work.used.term, change.new, _span(work.used, change)
    if (
        span is None
        or new.type != old.type
        or not (headings.has_title(change.old.form) and headings.has_title(new.form))
    ):
        return {}
    end = [*old.starts, len(old.places)][span[1]]
    subfields, before, after = work.field.subfields, headings.segments(change.old.form), headings.segments(new.form)
    parts = (
        (before[1:] != after[1:], old.places[old.starts[1] : end], new.subfields[new.starts[1] :]),
        (before[0] != after[0], old.places[: old.starts[1]], new.subfields[: new.starts[1]]),
    )
    for differs, covered, ((_, first), *rest) in parts:  # The title first, so that the name's places hold.
        if differs:
            kept = (subfield for at, subfield in enumerate(subfields) if at > covered[0] and at not in covered)
            subfields = [*subfields[: covered[0]], ("a", first), *rest, *kept]
    pairs = zip((work.name, work.title), embedded.fields_in(work.field.with_subfields(subfields)), strict=True)
    return {field: result for field, result in pairs if result != field}


def _unimarc_works(fields: list[Field], host: Field | None, changes: Sequence[Rewording]) -> dict[Field, Field]:
    changed: dict[Field, Field] = {}
    for work in embedded.works(fields, host):
        changed |= next(filter(None, (_unimarc_work(work, change) for change in changes)), {})
    return changed


def _unimarc_field(host: Field, changes: Sequence[Rewording]) -> Field:
    fields = embedded.fields_in(host)
    if not fields:
        return _apply_changes(host, headings.used(host, unimarc=True), changes)
    new = {field: _apply_changes(field, embedded.used_in(host, field), changes) for field in fields}
    new |= _unimarc_works(fields, host, changes)
    return embedded.holding(host, [new[field] for field in fields])


def _see_also(record: Record, changes: Sequence[Rewording]) -> dict[Field, Field]:
    """Map each see-also tracing of an authority to its new form."""
    changed = {}
    for field, tracing in authorities.traced_fields(record):
        term = authorities.term_of(field, unimarc=is_unimarc(record))
        if term and tracing.role == authorities.TracingRole.ALSO and tracing.uses:
            changed[field] = _apply_changes(field, UsedHeading(term, tracing.uses[0], tracing.thesaurus, None), changes)
    return changed


def _likeness(field: Field) -> Hashable:
    """Return a key that two fields share if they say the same, whatever their links and punctuation."""
    thesaurus = field.data[1:2] if field.tag[0] in "67" else ""
    return field.tag, thesaurus, tuple((code, sort_form(value)) for code, value in field.subfields if code not in "016")


def reworded(record: Record, changes: Sequence[Rewording], *, swedish: bool = False) -> Record:
    """Apply the changes to a bib's headings, or to an authority's see-also tracings.

    No change leaves a twin of another field.

    A linked 880 keeps its own words, and takes its field's new tag. That of a twin passes to the field that stays.
    """
    unimarc, fields = is_unimarc(record), record.fields
    changes = sorted(changes, key=lambda change: -len(change.old.form))
    if kind_of(record) is Kind.AUTHORITY:
        new = _see_also(record, changes)
    elif unimarc:
        new = {field: _unimarc_field(field, changes) for field in fields} | _unimarc_works(fields, None, changes)
    else:
        new = {field: _apply_changes(field, headings.used(field, swedish=swedish), changes) for field in fields}
        new |= _name_and_title(record, changes)
    changed = {before: after for before, after in new.items() if after != before}
    if not changed:
        return record
    touched, fresh = {after.tag for after in changed.values()}, set(map(_likeness, changed.values()))

    def fresh_likeness(field: Field) -> Hashable | None:
        likeness = _likeness(field) if field.tag in touched else None
        return likeness if likeness in fresh else None

    result = linked_fields.repair_links(
        record, record.with_fields(changed.get(field, field) for field in fields)
    ).record
    return result.with_fields(linked_fields.without_twins(result.fields, fresh_likeness))
