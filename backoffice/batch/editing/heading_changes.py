"""Establishing, changing and merging headings. Each makes a batch, so it can be previewed and undone."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from backoffice.batch.contents import batches, entries, new_entries
from backoffice.batch.contents.new_entries import Placement, overlaying
from backoffice.batch.editing import record_merges, staging
from backoffice.batch.filer import preview
from backoffice.batch.plan.effects import heading_followers
from backoffice.catalog import records
from backoffice.catalog.indexes import authority_file as catalog_authorities
from backoffice.catalog.indexes.authority_file import AuthorityFile, LinkState
from backoffice.catalog.library import settings
from backoffice.clock import now
from backoffice.errors import UserError
from backoffice.marc.edits.heading_change import Rewording
from backoffice.marc.headings import authorities, embedded, headings
from backoffice.marc.headings.authorities import Tracing, TracingRole
from backoffice.marc.headings.headings import NAME, SERIES, SUBJECT, Term, UsedHeading
from backoffice.marc.indexing.indexing import IndexedHeading, heading_of, title_in
from backoffice.marc.indexing.searched_fields import IndexUse
from backoffice.marc.kinds.kinds import is_unimarc
from backoffice.marc.new_records import new_authorities
from backoffice.marc.notation import tagged
from backoffice.marc.record import Field, Record
from backoffice.marc.text import spelling
from backoffice.marc.validation import content_checks
from backoffice.store import bulk, models
from backoffice.store.database import transaction
from backoffice.store.states import BatchType, Origin, Status
from backoffice.text import abbreviate_list


class HeadingInField(NamedTuple):
    """A heading, with a bib that has it if any does."""

    used: UsedHeading
    field: Field
    bib: Record | None = None


class StagedHeadingChange(NamedTuple):
    """The batch that changes a heading."""

    batch: int
    following: int  # How many records will change with it.


def in_field(field: Field, bib: Record | None, *, unimarc: bool) -> HeadingInField:
    """Return the heading in a bib's field. Raise UserError if the field has no controlled heading."""
    if bib and not unimarc and field.tag in headings.UNIFORM_TITLE_TAGS:
        field = headings.name_and_title(bib) or field
    traced = field
    if field.tag == "490" and not unimarc:
        traced = Field("440", f" 0{field.data[2:]}")
    used = headings.used(traced, unimarc=unimarc, swedish=settings.current().swedish_headings)
    if used is None:
        raise UserError(f"This {field.tag} has no controlled heading. Use a bib's name, subject or series field.")
    return HeadingInField(used, field, bib)


def parse_typed_heading(text: str, *, unimarc: bool) -> HeadingInField:
    """Read a heading that is typed as a bib's field. It is looked for in the catalog, for the sake of its source."""
    field = tagged.parse_field(text, settings.current().subfield_character)
    if field.tag in headings.UNIFORM_TITLE_TAGS and not unimarc:
        return _with_its_name(field)
    heading = in_field(field, None, unimarc=unimarc)
    _, key, thesaurus, form = heading_of(heading.used)
    query = models.Heading.select(models.Heading.id).where(
        models.Heading.use.in_([IndexUse.AUTHOR, IndexUse.TITLE, IndexUse.SUBJECT]),
        models.Heading.key == key,
        models.Heading.thesaurus == thesaurus,
        models.Heading.form == form,
    )
    if heading_ids := bulk.values_of(query):
        return heading._replace(bib=in_catalog(heading_ids[0]).bib)
    return heading


def _with_its_name(title: Field) -> HeadingInField:
    """Return a 240 or 243 with the name that the catalog's bibs give it. It is no heading without one."""
    as_added_entry = headings.used(Field("730", f"{title.data[1]} {title.data[2:]}"))
    if as_added_entry and (work := _work_titled(headings.key_of(as_added_entry.term.form))):
        return work
    raise UserError(f"No bib has this {title.tag} under a name. Type both, as: 700 1# $a Name. $t Title")


def _work_titled(key: str) -> HeadingInField | None:
    """Return the one name and title whose title files under this key. Raise UserError if there are several."""
    bibs = (
        models.Heading.select(models.HeadingLink.record)
        .join(models.HeadingLink)
        .where(
            models.Heading.use == IndexUse.TITLE,
            models.Heading.key == key,
            models.Heading.thesaurus == "",
            models.Heading.form == "",
        )
    )
    works: dict[str, HeadingInField] = {}
    for number in bulk.values_of(bibs):
        for heading in headings_of(records.get(number)):
            if heading.used.use != SUBJECT and (title := title_in(heading.used.term)) and title.key == key:
                works.setdefault(heading.used.term.form, heading)
        if len(works) > 1:
            named = abbreviate_list(heading.used.term.text for heading in works.values())
            raise UserError(f"Several works have this title, such as {named}. Choose one by its name and title.")
    return next(iter(works.values()), None)


def headings_of(bib: Record) -> Iterator[HeadingInField]:
    unimarc, swedish = is_unimarc(bib), settings.current().swedish_headings
    fields = list(bib.fields)
    if not unimarc and (name_and_title := headings.name_and_title(bib)):
        fields.append(name_and_title)
    for field in fields:
        if used := headings.used(field, unimarc=unimarc, swedish=swedish):
            yield HeadingInField(used, field, bib)
    if unimarc:
        for field, used in embedded.every(bib):
            yield HeadingInField(used, field, bib)


def in_catalog(heading: int) -> HeadingInField:
    """Return the indexed heading with this id, as a bib has it.

    A title that files by itself stands for the name and title that it is part of.
    """
    table = models.Heading
    with_one_bib = (
        table.select(models.HeadingLink.record, table.use, table.key, table.thesaurus, table.form)
        .join(models.HeadingLink)
        .where(table.id == heading)
        .limit(1)
    )
    if rows := bulk.tuples(with_one_bib):
        number, *columns = rows[0]
        wanted = IndexedHeading(*columns)
        for in_bib in headings_of(records.get(number)):
            if heading_of(in_bib.used)[1:] == wanted[1:]:
                return in_bib
        if wanted.use == IndexUse.TITLE and (work := _work_titled(wanted.key)):
            return work
    raise UserError("This heading is not of a kind that can be under authority control.")


def spelled_in(marc_number: int, text: str, use: str) -> HeadingInField:
    """Return the heading that a bib spells just so, in the index with this use."""
    for heading in headings_of(records.get(marc_number)):
        is_subject = heading.used.use == SUBJECT
        if spelling(heading.used.term.text) == text and is_subject == (use == IndexUse.SUBJECT):
            return heading
    raise UserError(f"MARC# {marc_number} no longer has {text}. Make the list again.")


def of_authority(marc_number: int) -> HeadingInField:
    """Return the heading that an authority establishes."""
    term, tracing = AuthorityFile().heading_of(marc_number), catalog_authorities.tracings_of(marc_number)[0]
    use = (tracing.uses or SUBJECT)[0]
    thesaurus = tracing.thesaurus if use == SUBJECT else ""
    return HeadingInField(UsedHeading(term, use, thesaurus, None), authorities.field_for(term, "1"))


def authority_of(used: UsedHeading) -> int | None:
    """Return the MARC number of the authority that establishes a heading, or None if none does."""
    link = AuthorityFile().link(heading_of(used), used.identifier)
    return link.found[0].record if link.state is LinkState.ESTABLISHED else None


def as_typed(term: Term) -> str:
    """Write a heading as an authority's field, in the form in which it is typed."""
    field = authorities.field_for(new_authorities.bare(term), "2" if term.is_unimarc else "1")
    return tagged.field_text(field, settings.current().subfield_character)


def new_term(text: str, old: Term) -> Term:
    """Read a new heading as it was typed.

    The text is a whole field, a bib's or an authority's; or subfields alone, for a heading of the old one's type.
    """
    has_tag = text[:3].isdigit() and text[3:4] == " "
    if not has_tag:
        text = f"{as_typed(old)[:6]} {text}"
    field = tagged.parse_field(text, settings.current().subfield_character)
    term = _term_in(field, unimarc=old.is_unimarc)
    if term is None:
        raise UserError("Type the new heading, such as: $a Owls $x Behavior")
    fitting = _indicator_for(term)
    if (term.type, term.indicators) == (old.type, old.indicators) and fitting not in ("", _indicator_for(old)):
        at = 1 if term.type == headings.UNIFORM_TITLE and field.tag[0] not in "67" else 0
        field = Field(field.tag, field.data[:at] + fitting + field.data[at + 1 :])
    return _term_in(field, unimarc=old.is_unimarc) or term


def _term_in(field: Field, *, unimarc: bool) -> Term | None:
    if field.tag[0] in "678" and (used := headings.used(field, unimarc=unimarc)):
        return used.term
    return authorities.term_of(field, unimarc=unimarc)


def _indicator_for(term: Term) -> str:
    """Return the indicator that a heading's words call for: a title's nonfiling count, or the type of a person's name.

    It is empty for any other heading.
    """
    _, words = term.subfields[0]
    if term.type == headings.UNIFORM_TITLE:
        return str(content_checks.nonfiling_count(words, "" if term.indicators != "0" else "eng"))
    if term.type != headings.PERSON:
        return ""
    if re.search(r"(?i)\bfamily\b", words):
        return "3"
    return "1" if re.search(r",\s*\w", words) else "0"


def authority_for(found: HeadingInField) -> Record:
    """Make an authority record for a heading."""
    day = now()[:10].replace("-", "")
    return new_authorities.from_heading(found.used, found.field, found.bib, settings.current().symbol, day)


def establish(found: HeadingInField) -> staging.StagedRecords:
    """Make a batch with a new authority for a heading that has none."""
    if number := authority_of(found.used):
        raise UserError(f"{found.used.term.text} is established already, by MARC# {number}.")
    with transaction(), entries.MarcNumbers() as fresh:
        batch = batches.create(BatchType.EDIT, source=f"establishes {found.used.term.text}")
        placed = [(authority_for(found), Placement(Status.OKPROCESS, marc_number=fresh.take(), decided=True))]
        return staging.StagedRecords(batch, new_entries.append(batch, placed, Origin.BIB_HEADING))


def scope_of(used: UsedHeading) -> Tracing:
    """Return the tracing that says which uses of a heading a change covers.

    A name or title has one form, whether it is an entry, a series or a Library of Congress subject.

    A use that an authority governs is left to that authority.
    """
    term, key = used.term, headings.key_of(used.term.form)
    own = Tracing(TracingRole.HEADING, key, term.form, uses=used.use, thesaurus=used.thesaurus, text=term.text)
    is_entry_type = term.type in (*headings.ENTRY_TYPES, *headings.UNIMARC_ENTRY_TYPES)
    is_name = is_entry_type and not headings.has_subdivisions(term.form)
    if not is_name or (used.use == SUBJECT and used.thesaurus != headings.LCSH and not term.is_unimarc):
        return own
    thesaurus = "" if term.is_unimarc else headings.LCSH
    tracings = (indexed.tracing for indexed in AuthorityFile().under(key))
    established = [tracing for tracing in tracings if tracing.role == TracingRole.HEADING and tracing.form == term.form]
    free = (
        use for use in NAME + SERIES + SUBJECT if not any(tracing.governs(use, thesaurus) for tracing in established)
    )
    return own._replace(uses="".join(dict.fromkeys([*free, used.use])), thesaurus=thesaurus)


def require_known(old: UsedHeading, new: Term) -> None:
    """Raise UserError unless the catalog has the new heading, so that a slip cannot turn a merge into a renaming."""
    if not (
        authority_of(old._replace(term=new, identifier=None))
        or catalog_authorities.headings_under(scope_of(old._replace(term=new)))
    ):
        raise UserError(
            f"The catalog has no heading {new.text} to merge it into. Check its subfields, such as $d before dates. "
            "To rename it, use change."
        )


def change(old: UsedHeading, new: Term) -> StagedHeadingChange:
    """Make a batch that changes a heading. If the new heading is in the catalog already, the two are merged."""
    if old.term.is_unimarc != new.is_unimarc:
        raise UserError("A MARC 21 heading and a UNIMARC one cannot be merged.")
    own, other = authority_of(old), authority_of(UsedHeading(new, old.use, old.thesaurus, None))
    if own and other and own != other:
        batch = record_merges.stage(other, [own]).batch
        return StagedHeadingChange(batch, preview.count_followers(batch))
    new = new_authorities.bare(new)
    in_z: tuple[str, ...] = ()
    if other and not own:
        new, in_z = AuthorityFile().heading_of(other), authorities.geographic_subdivision(records.get(other))
    batch = batches.create(BatchType.EDIT, source=f"changes {old.term.text} to {new.text}")
    try:
        if own:
            count = _change_authority(batch, own, new)
        else:
            count = heading_followers.stage(batch, Rewording(scope_of(old), new, subdivision=in_z))
        if not entries.count(batch):
            raise UserError(_why_nothing_changes(old, new))
    except UserError:
        batches.discard(batch)
        raise
    return StagedHeadingChange(batch, count)


def _why_nothing_changes(old: UsedHeading, new: Term) -> str:
    if old.use == SUBJECT and old.term.form == new.form:
        return "Nothing would change: the words are the same. To change a subject's source, set its second indicator."
    return f"Nothing would change: no bib has {old.term.text} where {new.text} could take its place."


def _change_authority(batch: int, number: int, new: Term) -> int:
    """Stage an authority with its new heading, and return how many records will follow it."""
    with transaction():
        entries.require_unclaimed(number, batch)
        placement = overlaying(number, records.versions([number])[number])
        new_entries.append(batch, [(new_authorities.with_heading(records.get(number), new), placement)], Origin.CATALOG)
    return preview.count_followers(batch)


def add_lc_subjects(batch: int) -> int:
    """Give the batch an authority for each LC subject and topical subdivision of its bibs that has none."""
    file, made = AuthorityFile(), []
    for field in _lc_subject_fields(batch):
        for part in _parts_of_subject(field):
            if file.link(heading_of(part.used)).state is LinkState.PROVISIONAL:
                made.append(authority_for(part))
                file.plan(-len(made), made[-1])
    with transaction(), entries.MarcNumbers() as fresh:
        placed = [(record, Placement(Status.OKPROCESS, marc_number=fresh.take())) for record in made]
        return len(new_entries.append(batch, placed, Origin.LC_SUBJECT))


def _lc_subject_fields(batch: int) -> Iterator[Field]:
    """Yield each 650 and 651 from LCSH in the batch's MARC 21 records that are waiting or held."""
    for entry in entries.every(batch):
        if entry.status not in (Status.OKPROCESS, Status.HOLD):
            continue
        bib = entries.record_of(entry)
        if not bib or is_unimarc(bib):
            continue
        for field in bib.select("650", "651"):
            if headings.thesaurus_of(field) == headings.LCSH:
                yield field


def _parts_of_subject(field: Field) -> list[HeadingInField]:
    terms = [headings.term(field, field.tag[1:], " ", subdivided=False)]
    terms += (
        headings.term(Field.of("180", "  ", [("x", value)]), "80", " ", subdivided=True) for value in field.values("x")
    )
    return [HeadingInField(UsedHeading(term, SUBJECT, headings.LCSH, None), field) for term in terms if term]
