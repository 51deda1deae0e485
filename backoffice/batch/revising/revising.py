"""Reading a table that has come back, and telling whether it is of bibs or of items."""

from backoffice.batch.editing.staging import StagedRecords
from backoffice.batch.items.item_batches import StagedItems
from backoffice.batch.revising import bib_revisions, item_revisions
from backoffice.catalog.progress import Progress
from backoffice.errors import UserError
from backoffice.inputs.sources import Source
from backoffice.marc.charsets import named
from backoffice.sheets import sheets

_KEYS = {"marc_number": ["marc", "marc number"], "barcode": ["barcode", "bar code"], "item": ["item"]}


def stage(source: Source, progress: Progress, charset: str = "") -> StagedRecords | StagedItems:
    """Make a batch of the cells that were corrected in a table. If there are none, the result's batch is 0."""
    sheet = sheets.read(source.name, sheets.contents(source), _KEYS, named.lookup(charset) if charset else None)
    keys = sheet.columns(_KEYS)
    if not keys:
        raise UserError(
            f"{source.name} has no column of MARC numbers or bar codes. Make the table with export --columns, "
            "or with report items, and keep its header."
        )
    if not sheet.rows:
        raise UserError(f"{source.name} has a header and no rows.")
    if "barcode" in keys or "item" in keys:
        return item_revisions.stage(sheet, progress)
    return bib_revisions.stage(sheet, keys["marc_number"], progress)
