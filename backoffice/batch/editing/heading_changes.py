"""Establishing, changing and merging headings. Each makes a batch, so it can be previewed and undone."""

from collections.abc import Iterator
from typing import NamedTuple

from backoffice.batch.contents import batches, entries, new_entries
from backoffice.batch.contents.new_entries import Placement, overlaying
from backoffice.batch.editing import record_merges, staging
from backoffice.batch.filer import preview
from backoffice.batch.plan.effects import heading_followers
from backoffice.catalog import records
from backoffice.catalog.clock import now
from backoffice.catalog.indexes import authority_file as catalog_authorities
from backoffice.catalog.indexes.authority_file import AuthorityFile, State
from backoffice.catalog.library import settings
from backoffice.errors import UserError
from backoffice.marc.edits.heading_change import Rewording
from backoffice.marc.headings import authorities, embedded, headings
from backoffice.marc.headings.authorities import Role, Tracing
from backoffice.marc.headings.headings import NAME, SERIES, SUBJECT, Term, Used
from backoffice.marc.indexing.indexing import Heading, heading_of, title_in
from backoffice.marc.indexing.searched_fields import Use
from backoffice.marc.kinds.kinds import is_unimarc
from backoffice.marc.new_records import new_authorities
from backoffice.marc.notation import tagged
from backoffice.marc.record import Field, Record
from backoffice.store import bulk
from backoffice.store.database import transaction
from backoffice.store.states import BatchType, Origin, Status
from backoffice.text import some


class Found(NamedTuple):
    """A heading, with a bib that has it if any does."""

    used: Used
    field: Field
    bib: Record | None = None


class Change(NamedTuple):
    batch: int
    following: int  # How many records will change with it.


def in_field(field: Field, bib: Record | None, *, unimarc: bool) -> Found:
    if bib and not unimarc and field.tag in headings.UNIFORM_TITLE_TAGS:
        field = headings.name_and_title(bib) or field
    traced = Field("440", f" 0{field.data[2:]}") if field.tag == "490" and not unimarc else field
    used = headings.used(traced, unimarc=unimarc, swedish=settings.current().swedish_headings)
    if used is None:
        raise UserError(f"This {field.tag} has no controlled heading. Use a bib's name, subject or series field.")
    return Found(used, field, bib)


def typed(text: str, *, unimarc: bool) -> Found:
    """A heading that is typed as a bib's field. It is looked for in the catalog, for the sake of its source."""
    field = tagged.parse_field(text, settings.current().subfield_character)
    if field.tag in headings.UNIFORM_TITLE_TAGS and not unimarc:
        return _with_its_name(field)
    found = in_field(field, None, unimarc=unimarc)
    sql = (
        "SELECT id FROM heading WHERE use IN ('author', 'title', 'subject') AND key = ? AND thesaurus = ? AND form = ?"
    )
    there = bulk.rows(sql, *heading_of(found.used)[1:])
    return found._replace(bib=in_catalog(there[0][0]).bib) if there else found


def _with_its_name(title: Field) -> Found:
    """A 240 or 243 is a heading only with the name that the catalog's bibs give it."""
    as_added_entry = headings.used(Field("730", f"{title.data[1]} {title.data[2:]}"))
    found = _work_titled(headings.key_of(as_added_entry.term.form)) if as_added_entry else None
    if found is None:
        raise UserError(f"No bib has this {title.tag} under a name. Type both, as: 700 1# $a Name. $t Title")
    return found


def _work_titled(key: str) -> Found | None:
    """The one name and title whose title files under this key."""
    sql = """
        SELECT record FROM heading JOIN heading_link ON heading = id
        WHERE use = 'title' AND key = ? AND thesaurus = '' AND form = ''
    """
    works: dict[str, Found] = {}
    for (number,) in bulk.rows(sql, key):
        for found in _headings_of(records.get(number)):
            if found.used.use != SUBJECT and (title := title_in(found.used.term)) and title.key == key:
                works.setdefault(found.used.term.form, found)
        if len(works) > 1:
            named = some(found.used.term.text for found in works.values())
            raise UserError(f"Several works have this title, such as {named}. Choose one by its name and title.")
    return next(iter(works.values()), None)


def _headings_of(bib: Record) -> Iterator[Found]:
    unimarc, swedish = is_unimarc(bib), settings.current().swedish_headings
    for field in filter(None, [*bib.fields, None if unimarc else headings.name_and_title(bib)]):
        if used := headings.used(field, unimarc=unimarc, swedish=swedish):
            yield Found(used, field, bib)
    for field, used in embedded.every(bib) if unimarc else ():
        yield Found(used, field, bib)


def in_catalog(heading: int) -> Found:
    """A title that files by itself stands for the name and title that it is part of."""
    sql = "SELECT record, use, key, thesaurus, form FROM heading JOIN heading_link ON heading = id WHERE id = ? LIMIT 1"
    for number, *columns in bulk.rows(sql, heading):
        wanted = Heading(*columns)
        for found in _headings_of(records.get(number)):
            if heading_of(found.used)[1:] == wanted[1:]:
                return found
        if wanted.use == Use.TITLE and (work := _work_titled(wanted.key)):
            return work
    raise UserError("This heading is not of a kind that can be under authority control.")


def of_authority(marc_number: int) -> Found:
    term, tracing = AuthorityFile().heading_of(marc_number), catalog_authorities.tracings_of(marc_number)[0]
    use = (tracing.uses or SUBJECT)[0]
    thesaurus = tracing.thesaurus if use == SUBJECT else ""
    return Found(Used(term, use, thesaurus, None), authorities.field_for(term, "1"))


def authority_of(used: Used) -> int | None:
    link = AuthorityFile().link(heading_of(used), used.identifier)
    return link.found[0].record if link.state is State.ESTABLISHED else None


def as_typed(term: Term) -> str:
    field = authorities.field_for(new_authorities.bare(term), "2" if term.is_unimarc else "1")
    return tagged.field_text(field, settings.current().subfield_character)


def new_term(text: str, old: Term) -> Term:
    """From a whole field, a bib's or an authority's; or from subfields alone, for a heading of the old one's type."""
    whole = text if text[:3].isdigit() and text[3:4] == " " else f"{as_typed(old)[:6]} {text}"
    field, unimarc = tagged.parse_field(whole, settings.current().subfield_character), old.is_unimarc
    used = headings.used(field, unimarc=unimarc) if field.tag[0] in "678" else None
    term = used.term if used else authorities.term_of(field, unimarc=unimarc)
    if term is None:
        raise UserError("Type the new heading, such as: $a Owls $x Behavior")
    return term


def authority_for(found: Found) -> Record:
    day = now()[:10].replace("-", "")
    return new_authorities.from_heading(found.used, found.field, found.bib, settings.current().symbol, day)


def establish(found: Found) -> staging.Staged:
    if number := authority_of(found.used):
        raise UserError(f"{found.used.term.text} is established already, by MARC# {number}.")
    with transaction(), entries.MarcNumbers() as fresh:
        batch = batches.create(BatchType.EDIT, source=f"establishes {found.used.term.text}")
        placed = [(authority_for(found), Placement(Status.OKPROCESS, marc_number=fresh.take(), decided=True))]
        return staging.Staged(batch, new_entries.append(batch, placed, Origin.BIB_HEADING))


def _scope(used: Used) -> Tracing:
    """A name or title has one form, whether it is an entry, a series or a Library of Congress subject.

    A use that an authority governs is left to that authority.
    """
    term, key = used.term, headings.key_of(used.term.form)
    own = Tracing(Role.HEADING, key, term.form, uses=used.use, thesaurus=used.thesaurus, text=term.text)
    is_name = term.type in (*headings.ENTRY_TYPES, *headings.UNIMARC_ENTRY_TYPES) and not headings.has_subdivisions(
        term.form
    )
    if not is_name or (used.use == SUBJECT and used.thesaurus != headings.LCSH and not term.is_unimarc):
        return own
    thesaurus = "" if term.is_unimarc else headings.LCSH
    found = (one.tracing for one in AuthorityFile().under(key))
    established = [one for one in found if one.role == Role.HEADING and one.form == term.form]
    free = (use for use in NAME + SERIES + SUBJECT if not any(one.governs(use, thesaurus) for one in established))
    return own._replace(uses="".join(dict.fromkeys([*free, used.use])), thesaurus=thesaurus)


def require_known(old: Used, new: Term) -> None:
    """For a merge, which must not turn into a renaming by a slip of the finger."""
    if not (
        authority_of(old._replace(term=new, identifier=None))
        or catalog_authorities.headings_under(_scope(old._replace(term=new)))
    ):
        raise UserError(f"The catalog has no heading {new.text} to merge it into. To rename it, use change.")


def change(old: Used, new: Term) -> Change:
    """If the new heading is in the catalog already, the two are merged."""
    if old.term.is_unimarc != new.is_unimarc:
        raise UserError("A MARC 21 heading and a UNIMARC one cannot be merged.")
    own, other = authority_of(old), authority_of(Used(new, old.use, old.thesaurus, None))
    if own and other and own != other:
        batch = record_merges.stage(other, [own]).batch
        return Change(batch, preview.count_followers(batch))
    new = AuthorityFile().heading_of(other) if other and not own else new_authorities.bare(new)
    batch = batches.create(BatchType.EDIT, source=f"changes {old.term.text} to {new.text}")
    try:
        count = (
            _change_authority(batch, own, new) if own else heading_followers.stage(batch, Rewording(_scope(old), new))
        )
        if not entries.count(batch):
            raise UserError(_why_nothing_changes(old, new))
    except UserError:
        batches.discard(batch)
        raise
    return Change(batch, count)


def _why_nothing_changes(old: Used, new: Term) -> str:
    if old.use == SUBJECT and old.term.form == new.form:
        return "Nothing would change: the words are the same. To change a subject's source, set its second indicator."
    return f"Nothing would change: no bib has {old.term.text} where {new.text} could take its place."


def _change_authority(batch: int, number: int, new: Term) -> int:
    with transaction():
        entries.require_unclaimed(number, batch)
        placement = overlaying(number, records.versions([number])[number])
        new_entries.append(batch, [(new_authorities.with_heading(records.get(number), new), placement)], Origin.CATALOG)
    return preview.count_followers(batch)


def add_lc_subjects(batch: int) -> int:
    """Give the batch an authority for each LC subject and topical subdivision of its bibs that has none."""
    file, made = AuthorityFile(), []
    for entry in entries.every(batch):
        bib = entries.record_of(entry) if entry.status in (Status.OKPROCESS, Status.HOLD) else None
        for field in bib.select("650", "651") if bib and not is_unimarc(bib) else ():
            for found in _parts_of_subject(field) if headings.thesaurus_of(field) == headings.LCSH else ():
                if file.link(heading_of(found.used)).state is State.PROVISIONAL:
                    made.append(authority_for(found))
                    file.plan(-len(made), made[-1])
    with transaction(), entries.MarcNumbers() as fresh:
        placed = [(record, Placement(Status.OKPROCESS, marc_number=fresh.take())) for record in made]
        return len(new_entries.append(batch, placed, Origin.LC_SUBJECT))


def _parts_of_subject(field: Field) -> list[Found]:
    terms = [headings.term(field, field.tag[1:], " ", subdivided=False)]
    terms += (
        headings.term(Field.of("180", "  ", [("x", value)]), "80", " ", subdivided=True) for value in field.values("x")
    )
    return [Found(Used(term, SUBJECT, headings.LCSH, None), field) for term in terms if term]
