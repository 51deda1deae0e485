"""What is being typed in the editor, kept so that a dropped connection loses nothing."""

from typing import Any

from backoffice.catalog.library.staff import current_user
from backoffice.clock import now
from backoffice.marc.kinds import patrons
from backoffice.marc.kinds.kinds import Kind
from backoffice.marc.notation import tagged
from backoffice.marc.record import Record
from backoffice.store.database import transaction
from backoffice.store.models import Draft, Entry
from backoffice.store.states import Status


def _own(entry_id: int) -> Any:
    """Return the condition for this user's draft of the entry."""
    return (Draft.entry == entry_id) & (Draft.user == current_user())


def keep(entry_id: int, text: str, delimiter: str) -> None:
    """Store this user's draft of an entry.

    A patron's is kept only without its secrets, and UserError is raised if that cannot be made sure of.
    """
    with transaction():
        if Entry.get_by_id(entry_id).kind == Kind.PATRON:
            text = tagged.record_text(patrons.without_secrets(tagged.parse_record(text, delimiter))[0], delimiter)
        Draft.replace(entry=entry_id, user=current_user(), text=text, delimiter=delimiter, saved=now()).execute()


def find(entry_id: int) -> Draft | None:
    draft: Draft | None = Draft.get_or_none(_own(entry_id))
    return draft


def drop(entry_id: int) -> None:
    with transaction():
        Draft.delete().where(_own(entry_id)).execute()


def waiting() -> list[Entry]:
    """Return the entries for which this user has a draft, the latest first."""
    mine = Entry.select().join(Draft, on=Draft.entry == Entry.id).where(Draft.user == current_user())
    return list(mine.where(Entry.status != Status.CANCEL).order_by(Draft.saved.desc()))


def count(batch: int) -> int:
    """Count anybody's drafts of the batch's records that are waiting to be filed."""
    drafted = Entry.select().join(Draft, on=Draft.entry == Entry.id)
    return int(drafted.where((Entry.batch == batch) & (Entry.status == Status.OKPROCESS)).count())


def move(entry_id: int, to_entry: int, filed: Record) -> None:
    """Move this user's draft to an entry for the record as it has since been filed.

    The draft takes that record's 005, which cannot be edited.
    """
    with transaction():
        if draft := find(entry_id):
            lines = [line for line in draft.text.split("\n") if not line.startswith("005 ")]
            at = sum(line.startswith(("LDR ", "001 ", "003 ", "004 ")) for line in lines)
            new_005 = [tagged.field_text(field, draft.delimiter) for field in filed.select("005")]
            lines = lines[:at] + new_005 + lines[at:]
            Draft.update(entry=to_entry, text="\n".join(lines)).where(_own(entry_id)).execute()
