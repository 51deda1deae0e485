"""Checks for what a record cannot do without, which several kinds share."""

from collections.abc import Iterator

from backoffice.marc.findings import Finding, error, warning
from backoffice.marc.record import Record


def title_errors(record: Record, tag: str) -> list[Finding]:
    """Return an error if a bib has no title in this tag's $a."""
    if any(title.strip() for title in record.values(tag, "a")):
        return []
    return [error("no-title", tag, f"A bib needs a title in {tag} $a.")]


def missing_in_unimarc(record: Record, tags: tuple[str, ...]) -> Iterator[Finding]:
    """Yield a warning for each of these required tags that a record lacks."""
    for tag in tags:
        if not record.first(tag):
            yield warning("tag-missing", tag, f"UNIMARC requires a {tag}.")
