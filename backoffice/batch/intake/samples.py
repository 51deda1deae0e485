"""The sample files that a newcomer can practise on."""

from pathlib import Path

from backoffice.batch.contents import batches
from backoffice.catalog import records
from backoffice.files import shipped


def first_file() -> Path:
    return shipped("sample-books.mrc")


def on_offer() -> bool:
    """Tell whether the catalog is so new that the samples are worth offering."""
    return records.is_empty() and not batches.count()
