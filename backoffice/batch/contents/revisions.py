"""Storing new texts for records that wait in a batch."""

from dataclasses import dataclass

from backoffice.batch.contents import entries
from backoffice.catalog.library import settings
from backoffice.marc.charsets import repair
from backoffice.marc.findings import Finding
from backoffice.marc.kinds.kinds import errors_of, title_of
from backoffice.marc.record import Record
from backoffice.marc.validation import validation
from backoffice.store import bulk
from backoffice.store.models import Entry, EntryFinding, Version
from backoffice.store.states import Stage, Status


@dataclass(frozen=True)
class Revision:
    """An entry's text before and after an edit."""

    entry: int
    position: int
    before: Record
    after: Record
    refusal: str = ""  # Why the record is left as it was.
    findings: list[Finding] | None = None  # Of validating `after`, if that has been done already.


def store(chunk: list[Revision]) -> None:
    """Store the new texts, check them again, and release those whose errors they mend.

    The caller holds the transaction.
    """
    ids = [revision.entry for revision in chunk]
    sharing = bulk.lookup(Entry.id, Entry.shares_version, ids)
    copied = enumerate((revision for revision in chunk if sharing[revision.entry]), bulk.next_id(Version))
    entries.give_own_versions([(revision.entry, version, revision.before) for version, revision in copied])
    versions = bulk.lookup(Entry.id, Entry.version, ids)
    bulk.update([Version.id, Version.text], ((versions[revision.entry], revision.after.text) for revision in chunk))
    bulk.update(
        [Entry.id, Entry.title, Entry.edited], ((revision.entry, title_of(revision.after), True) for revision in chunk)
    )
    entries.clear_findings(Stage.CHECK, ids)
    EntryFinding.delete().where(EntryFinding.entry.in_(ids) & EntryFinding.code.in_(repair.CODES)).execute()
    checks = settings.current().checks
    findings = ((revision.entry, finding) for revision in chunk for finding in _findings(revision, checks))
    entries.add_findings(Stage.CHECK, findings)
    for revision in chunk:
        if errors_of(revision.before) and not errors_of(revision.after):
            release_if_free(entries.get(revision.entry))


def _findings(revision: Revision, checks: validation.Checks) -> list[Finding]:
    """Return what is wrong with a revision's new text."""
    findings = revision.findings
    if findings is None:
        findings = validation.check(revision.after, checks)
    return findings + repair.damage(revision.after)


def release_if_free(entry: Entry) -> None:
    """Release a mended record from ERROR, unless another open batch will change it."""
    if entry.status == Status.ERROR and not entries.claims([entry.marc_number], entry.batch):
        entries.release(entry)
