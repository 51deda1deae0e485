"""Format 1 filed community information as bibs."""

from backoffice.marc.kinds import community
from backoffice.marc.kinds.kinds import Kind, kind_of, title_of
from backoffice.marc.record import Record
from backoffice.store import bulk

_HAS_HAD_COPIES = """(
    SELECT record FROM item WHERE record UNION SELECT record FROM item_change WHERE record
    UNION SELECT parent FROM filed WHERE parent UNION SELECT was_parent FROM entry WHERE was_parent
)"""
_ENTRIES = f"""
    SELECT entry.id, text FROM entry JOIN version ON version.id = version
    WHERE kind = 'bib' AND substr(text, 7, 1) = 'q' AND coalesce(marc_number, 0) NOT IN {_HAS_HAD_COPIES}
"""


def refile() -> None:
    """Once the indexes are rebuilt. One that has had items or holdings stays filed as a bib, which they need."""
    for entry, text in bulk.rows(_ENTRIES):
        if kind_of(record := Record(text)) is Kind.COMMUNITY:
            bulk.rows("UPDATE entry SET kind = ?, title = ? WHERE id = ?", Kind.COMMUNITY, title_of(record), entry)
    sql = f"UPDATE filed SET kind = ? WHERE shelf_key = '' AND material = ? AND id NOT IN {_HAS_HAD_COPIES}"
    bulk.rows(sql, Kind.COMMUNITY, community.MATERIAL)
