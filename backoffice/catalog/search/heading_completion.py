"""The catalog's own headings that could complete one that is being typed."""

from collections.abc import Iterator

from backoffice.catalog import records
from backoffice.marc.headings import headings
from backoffice.marc.headings.headings import Term, Used
from backoffice.marc.kinds.kinds import is_unimarc
from backoffice.store import bulk
from backoffice.text import LAST

# A name that is only a subject so far is offered for an author too, and the other way round.
_STARTING_SO = """
    SELECT form, count(DISTINCT record), min(record) FROM (
        SELECT id, key, form FROM heading WHERE use IN ('author', 'subject', 'title') AND key BETWEEN ? AND ?
        AND substr(form, 1, length(?3)) = ?3 AND (use != 'subject' OR ?4 IN ('', thesaurus, '4'))
        AND (?4 != '' OR NOT instr(form, '/')) LIMIT 2000
    ) JOIN heading_link ON heading = id GROUP BY form ORDER BY min(key) LIMIT ?5
"""


def in_use(typed: Used, most: int) -> Iterator[tuple[Term, int]]:
    """Each with its number of bibs."""
    key = headings.key_of(typed.term.form)
    for form, bibs, example in bulk.rows(_STARTING_SO, key, key + LAST, f"{typed.term.type} ", typed.thesaurus, most):
        record = records.get(example)
        found = (headings.used(field, unimarc=is_unimarc(record)) for field in record.fields if not field.is_control)
        if term := next((one.term for one in found if one and one.term.form == form), None):
            yield term, bibs
