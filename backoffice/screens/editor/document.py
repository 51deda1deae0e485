"""The record being edited: its steps for undo and redo, and its draft."""

import asyncio
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from backoffice.batch.contents import batches, drafts, entries
from backoffice.batch.editing import editing, guided_bibs
from backoffice.catalog import records
from backoffice.catalog.library import locks, settings
from backoffice.errors import UserError
from backoffice.marc.charsets import repair
from backoffice.marc.dictionary.lookup import bibliographic, dictionary_for
from backoffice.marc.findings import Finding, Level, warning
from backoffice.marc.kinds.kinds import Kind, errors_of, is_unimarc
from backoffice.marc.new_records import completion, templates
from backoffice.marc.notation import tagged
from backoffice.marc.record import Field, Record
from backoffice.marc.scripts import linked_fields
from backoffice.marc.validation import validation
from backoffice.store.database import own_connection
from backoffice.store.states import Origin


class EditedRecord:
    """A batch's record while it is open in the editor. It is locked until `close`."""

    def __init__(self, entry_id: int) -> None:
        self.entry = entries.get(entry_id)
        if refusal := editing.why_not_editable(self.entry):
            raise UserError(refusal)
        self._lock = batches.record_lock_name(self.entry.batch, self.entry.position)
        locks.acquire(self._lock, in_batch=self.entry.batch)
        current = settings.current()
        self.delimiter, self._checks = current.subfield_character, current.checks
        self._silenced = current.silenced_warnings
        self.saved = self.record = records.version(self.entry.version)
        self._as_saved = self.record  # With the template's unfilled prompts, which stay until the editor is left.
        self._earlier: list[Record] = []
        self._later: list[Record] = []
        self._linked_field_notes: list[str] = []
        self._unwritten: str | None = None
        self._writer: asyncio.Task[None] | None = None

    def close(self) -> None:
        if self._lock:
            locks.release(self._lock)
        self._lock = ""

    @property
    def changed(self) -> bool:
        return self.record not in (self.saved, self._as_saved)

    @property
    def state(self) -> str:
        if self.changed:
            return "changed"
        is_blank = self.is_original and errors_of(self.saved)  # So it cannot have been saved.
        return "new" if is_blank else "saved"

    @property
    def is_original(self) -> bool:
        return self.entry.origin == Origin.ORIGINAL

    @property
    def fields(self) -> list[Field]:
        """Return the record's fields, with the leader first as the field LDR."""
        return [Field("LDR", self.record.leader), *self.record.fields]

    def made_of(self, fields: list[Field]) -> Record:
        """Return the record that has these fields, of which the first is the leader."""
        return Record.of(fields[0].data, fields[1:])

    @property
    def is_new_bib(self) -> bool:
        """Tell whether this is a MARC 21 bib from a template, or copied from another.

        In such a bib, what follows from the typing is filled in.
        """
        return self.entry.origin in (Origin.ORIGINAL, Origin.COPY) and dictionary_for(self.saved) is bibliographic()

    def completed(self, record: Record) -> Record:
        if dictionary_for(self.saved) is not bibliographic():
            return record
        if not self.is_new_bib:
            return completion.following_the_310(self.record, record)
        return completion.completed(self.record, record)

    def findings(self, record: Record) -> dict[int, list[Finding]]:
        """Return a record's findings, by index in `fields`."""
        if self.is_original:
            record = templates.filled_in(record)  # A template's prompts are not saved.
        by_field = validation.by_field(record, self._checks)
        for index, field in enumerate(record.fields):
            if self.is_original and not field.data[2:]:
                by_field[index] = [finding for finding in by_field[index] if finding.level is Level.ERROR]
            else:
                by_field[index] += [*repair.damage(record.with_fields([field])), *self._of_a_new_field(field, record)]
        return {
            index + 1: [
                finding for finding in listed if finding.level is Level.ERROR or finding.code not in self._silenced
            ]
            for index, listed in by_field.items()
        }

    def _of_a_new_field(self, field: Field, record: Record) -> Iterator[Finding]:
        if self.is_new_bib:
            yield from completion.findings(record, field)
        is_isbn = field.tag == ("010" if is_unimarc(record) else "020") and self.entry.kind == Kind.BIB
        if is_isbn and (self.is_new_bib or field not in self.saved.fields):
            known = guided_bibs.with_isbn(field.value("a"), other_than=self.entry.marc_number)
            if known:
                yield warning("isbn-known", field.tag, f"MARC# {known.marc_number} has this ISBN: {known.statement}")

    def change(self, record: Record, *, removing: bool = False) -> None:
        """Make this the current record, as a step that can be undone.

        Linked 880s follow. One whose field is gone goes too when `removing`, and is otherwise unlinked.
        """
        record, notes = linked_fields.repair_links(self.record, self.completed(record), drop=removing)
        if record != self.record:
            editing.require_allowed(self.entry, self.record, record)
            self._earlier.append(self.record)
            self._later.clear()
            self.record = record
        self._linked_field_notes = notes
        self.draft()

    @contextmanager
    def in_one_step(self) -> Iterator[Record]:
        """Make several changes one step to undo. It gives the record as it is before them."""
        before, steps = self.record, len(self._earlier)
        yield before
        del self._earlier[steps if self.record == before else steps + 1 :]

    def went_along(self) -> str:
        """Return what the last change did to linked fields. It is told once."""
        notes, self._linked_field_notes = self._linked_field_notes, []
        return " ".join(notes)

    def undo(self) -> None:
        self._step(self._earlier, self._later, "undo")

    def redo(self) -> None:
        self._step(self._later, self._earlier, "redo")

    def _step(self, source: list[Record], other: list[Record], verb: str) -> None:
        if not source:
            raise UserError(f"There is nothing to {verb}.")
        other.append(self.record)
        self.record = source.pop()
        self.draft()

    def draft(self, text: str = "") -> None:
        """Keep this text, or the record as it stands. It is written behind the typing, which never waits."""
        if not text and self.changed:
            text = tagged.record_text(self.record, self.delimiter)
        self._unwritten = text
        if self._writer is None or self._writer.done():
            self._writer = asyncio.create_task(self._write())

    async def _write(self) -> None:
        while (text := self._unwritten) is not None:
            self._unwritten = None
            await asyncio.to_thread(self._store, text)

    def _store(self, text: str) -> None:
        with own_connection(), suppress(UserError):  # Saving the record itself will say what is wrong.
            if text:
                drafts.keep(self.entry.id, text, self.delimiter)
            else:
                drafts.drop(self.entry.id)

    async def drafted(self) -> None:
        """Wait until the draft has been written."""
        if self._writer:
            await self._writer

    async def save(self) -> None:
        await self.drafted()
        self.saved = editing.save(self.entry.id, self.saved, self.record)
        if not self.is_original:
            self.record = self.saved
        self._as_saved = self.record

    async def discard(self) -> None:
        await self.drafted()
        drafts.drop(self.entry.id)
