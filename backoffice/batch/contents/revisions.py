"""Storing new texts for records that wait in a batch."""

from dataclasses import dataclass

from backoffice.batch.contents import entries
from backoffice.catalog.library import settings
from backoffice.marc.charsets import repair
from backoffice.marc.kinds.kinds import errors_of, title_of
from backoffice.marc.record import Record
from backoffice.marc.validation import validation
from backoffice.store import bulk
from backoffice.store.models import Entry, EntryFinding, Version
from backoffice.store.states import Stage, Status


@dataclass(frozen=True)
class Changed:
    entry: int
    position: int
    before: Record
    after: Record
    refusal: str = ""  # Why the record is left as it was.


def store(chunk: list[Changed]) -> None:
    """Inside the caller's transaction."""
    ids = [changed.entry for changed in chunk]
    sharing = bulk.lookup(Entry.id, Entry.shares_version, ids)
    copied = enumerate((one for one in chunk if sharing[one.entry]), bulk.next_id(Version))
    entries.give_own_versions([(one.entry, version, one.before) for version, one in copied])
    versions = bulk.lookup(Entry.id, Entry.version, ids)
    bulk.update([Version.id, Version.text], ((versions[one.entry], one.after.text) for one in chunk))
    bulk.update([Entry.id, Entry.title, Entry.edited], ((one.entry, title_of(one.after), True) for one in chunk))
    entries.clear_findings(Stage.CHECK, ids)
    EntryFinding.delete().where(EntryFinding.entry.in_(ids) & EntryFinding.code.in_(repair.CODES)).execute()
    checks = settings.current().checks
    checked = ((one.entry, validation.check(one.after, checks) + repair.damage(one.after)) for one in chunk)
    entries.add_findings(Stage.CHECK, ((entry, finding) for entry, findings in checked for finding in findings))
    for one in chunk:
        if errors_of(one.before) and not errors_of(one.after):
            release_if_free(entries.get(one.entry))


def release_if_free(entry: Entry) -> None:
    """A record that was in ERROR, and has been mended, is ready to file again."""
    if entry.status == Status.ERROR and not entries.claims([entry.marc_number], entry.batch):
        entries.release(entry)
