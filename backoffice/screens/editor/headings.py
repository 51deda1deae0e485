"""What the editor knows of the authority file, and of the headings in use."""

from itertools import islice

from backoffice.catalog.indexes import authority_file
from backoffice.catalog.indexes.authority_file import AuthorityFile, LinkState
from backoffice.catalog.library import settings
from backoffice.catalog.search import heading_completion
from backoffice.marc.edits import heading_change
from backoffice.marc.edits.heading_change import Rewording
from backoffice.marc.headings import headings
from backoffice.marc.headings.authorities import Tracing
from backoffice.marc.indexing.indexing import heading_of
from backoffice.marc.kinds.kinds import Kind, is_unimarc, kind_of
from backoffice.marc.record import Field, Record
from backoffice.text import counted


def _used(field: Field, record: Record) -> headings.UsedHeading | None:
    if kind_of(record) is not Kind.BIB:
        return None
    swedish = field.tag in headings.SWEDISH_TAGS and settings.current().swedish_headings
    return headings.used(field, unimarc=is_unimarc(record), swedish=swedish)


def status(field: Field, record: Record, file: AuthorityFile) -> str:
    """Return how a field's heading stands in the authority file.

    It is empty for a field with no heading, or in a library with no authority file.
    """
    if file.is_empty:
        return ""
    used = _used(field, record)
    if used is None:
        return ""
    state, authorities = file.link(heading_of(used), used.identifier)
    if state is LinkState.VARIANT:
        return f"see {file.heading_of(authorities[0].record).text}"
    return state.value


def completions(field: Field, record: Record, most: int) -> dict[Field, str]:
    """Return the field as completed by each heading that starts as it does, with a label for each.

    These are established headings, found by their references too, and those in the bibs.
    """
    used = _used(field, record)
    if used is None:
        return {}
    file, labels = AuthorityFile(), {}
    old = Tracing(role="", key="", form=used.term.form, uses=used.use, thesaurus=used.thesaurus)
    for number, tracing in authority_file.starting_with(used, most):
        new = file.heading_of(number)
        completed = heading_change.reworded_field(field, used, Rewording(old, new))
        labels[completed] = new.text
        if tracing.role == "see":
            labels[completed] += f"  (from {tracing.text})"
    for term, bibs in heading_completion.in_use(used, most):
        completed = heading_change.reworded_field(field, used, Rewording(old, term))
        labels[completed] = f"{labels.get(completed, term.text)}  ({counted(bibs, 'bib')})"
    return dict(islice(labels.items(), most))
