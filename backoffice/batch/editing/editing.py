"""Changing the records of an open batch."""

import pickle
import tempfile
from collections.abc import Collection, Iterator
from dataclasses import replace
from typing import Any, NamedTuple

from backoffice.batch.contents import batches, drafts, entries, revisions
from backoffice.batch.contents.revisions import Revision
from backoffice.batch.editing import staging
from backoffice.batch.plan.refusals import heading_conflicts
from backoffice.catalog import records
from backoffice.catalog.library import settings
from backoffice.catalog.progress import Progress
from backoffice.errors import UserError, reason
from backoffice.marc.edits.global_change import RecordEdit
from backoffice.marc.identifiers import numbers
from backoffice.marc.kinds import kinds, patrons
from backoffice.marc.kinds.kinds import Kind, errors_of
from backoffice.marc.new_records import templates
from backoffice.marc.record import Field, Record
from backoffice.marc.validation import validation
from backoffice.store import bulk
from backoffice.store.database import transaction
from backoffice.store.models import Batch, Entry, Number, Version
from backoffice.store.states import FILES_TEXT, Origin, Status

_CHUNK = 250
_IN_MEMORY = 32 << 20  # Bytes of changed records that wait to be stored. More go to a temporary file.


class Applied(NamedTuple):
    """How many records a change was made in, and why any were left alone."""

    changed: int
    refusals: list[str]


def _editable_entries(batch: int) -> Any:
    """Return the query for the entries of a batch whose text can be edited. An undo has none."""
    undo_batches = Batch.select(Batch.id).where(Batch.undoes)
    return Entry.select().where(
        Entry.batch == batch,
        Entry.version.is_null(False),
        Entry.status.in_([Status.OKPROCESS, Status.HOLD, Status.ERROR]),
        Entry.action.in_(FILES_TEXT),
        Entry.batch.not_in(undo_batches),
    )


def count_editable(batch: int) -> int:
    """Count the records of a batch that can be edited."""
    return int(_editable_entries(batch).count())


def has_edits(batch: int) -> bool:
    return bool(Entry.select().where(Entry.batch == batch, Entry.edited).exists())


def changes(batch: int, change: RecordEdit, progress: Progress) -> Iterator[list[Revision]]:
    """Yield what a change would do to the batch's unfiled records, a chunk at a time. Nothing is stored."""
    total = count_editable(batches.get(batch).id)
    if not total:
        raise UserError(f"Batch {batch} has no bib left to edit. Use Edit Existing Bibs, or `backoffice stage edit`.")
    query = (
        _editable_entries(batch)
        .select(Entry.id, Entry.position, Version.text)
        .join(Version, on=Entry.version == Version.id)
        .order_by(Entry.position)
        .limit(_CHUNK)
    )
    checks = settings.current().checks
    seen = position = 0
    while not progress.stopping:
        rows = bulk.tuples(query.where(Entry.position > position))
        if not rows:
            break
        revised = []
        for entry, entry_position, text in rows:
            before = Record(text)
            after = change(before)
            if after != before:
                revised.append(_checked(Revision(entry, entry_position, before, after), checks))
        yield revised
        seen, position = seen + len(rows), rows[-1][1]
        progress.advance(seen, seen, total)


def _wrong_for_its_kind(before: Record, after: Record) -> str:
    """Say why an edit does not suit the record's kind or format, or return "" if it does.

    Only a record that is too bare to file may turn out to be in the other format.
    """
    is_other_format = kinds.is_unimarc(after) != kinds.is_unimarc(before) and not errors_of(before)
    if is_other_format or kinds.kind_of(after) != kinds.kind_of(before):
        return "That would make it a record of another kind or format."
    if kinds.kind_of(after) is Kind.PATRON:
        _, secrets = patrons.without_secrets(after)
        if secrets:
            return "A password, PIN or identity number is never stored."
    return ""


def _checked(revision: Revision, checks: validation.Checks) -> Revision:
    """Validate a revision's new text, and return the revision with its findings, or with why it is refused."""
    if refusal := _wrong_for_its_kind(revision.before, revision.after):
        return replace(revision, refusal=refusal)
    findings = validation.check(revision.after, checks)
    has_repeats = any(finding.code in validation.REPEATS for finding in findings)
    if has_repeats and (repeats := validation.new_repeats(revision.before, revision.after)):
        return replace(revision, refusal=repeats[0].message)
    return replace(revision, findings=findings)


def apply(batch: int, change: RecordEdit, progress: Progress) -> Applied:
    """Change every unfiled record of the batch, except where that would repeat what cannot be repeated.

    Nothing is stored until all have been worked out, so a change that fails or is stopped leaves the batch as it was.
    """
    count, chunks, refusals = 0, 0, []
    with batches.in_use(batch), tempfile.SpooledTemporaryFile(_IN_MEMORY) as waiting:
        try:
            for chunk in changes(batch, change, progress):
                refusals += [f"Record {changed.position}: {changed.refusal}" for changed in chunk if changed.refusal]
                if allowed := [changed for changed in chunk if not changed.refusal]:
                    pickle.dump(allowed, waiting)
                    chunks += 1
            waiting.seek(0)
        except OSError as error:
            raise UserError(f"Nothing was changed. The folder for temporary files failed: {reason(error)}.") from error
        except UserError as problem:
            raise UserError(f"{problem} Nothing was changed.") from problem
        progress.abandon_if_stopping()
        for _ in range(chunks):
            allowed = pickle.load(waiting)
            try:
                with transaction():
                    revisions.store(allowed)
            except UserError as problem:
                raise UserError(f"{problem} No record from number {allowed[0].position} on was changed.") from problem
            count += len(allowed)
    return Applied(count, refusals)


def why_not_editable(entry: Entry) -> str:
    """Say why the record cannot be edited, or return "" if it can."""
    if entry.status == Status.DONE:
        return "This record is DONE, and cannot be edited here. Use Edit Existing Bibs."
    if entry.status == Status.CANCEL:
        return "This record is CANCEL, and cannot be edited here."
    if entry.action not in FILES_TEXT or batches.get(entry.batch).undoes:
        return "This record is in the batch to be removed, put back or given items, and cannot be edited."
    if not entry.version:
        return "This record could not be read, so there is nothing to edit."
    return ""


def require_allowed(entry: Entry, before: Record, after: Record) -> None:
    """Raise UserError if an edit breaks the editor's own rules. They hold for each step, and again for the whole."""
    if refusal := _broken_rule(before, after, (entry.marc_number, entry.match)):
        raise UserError(refusal)


def why_not_allowed(marc_number: int, before: Record, after: Record) -> str:
    """Say why the editor would not save this change to a catalog record. Return "" if it would."""
    return _broken_rule(before, after, [marc_number]) or next((error.message for error in errors_of(after)), "")


def _broken_rule(before: Record, after: Record, own_numbers: Collection[int | None]) -> str:
    if repeats := validation.new_repeats(templates.filled_in(before), templates.filled_in(after)):
        return repeats[0].message
    if refusal := _wrong_for_its_kind(before, after):
        return refusal
    if before.select("005") != after.select("005"):
        return "The 005 is set when the record is filed, and cannot be edited."
    if after.select("001", "003") != before.select("001", "003"):
        number = numbers.control_number(after.control("001"), after.control("003"))
        holders = bulk.select(
            [Number.record, Number.matches], Number.number, [numbers.of_family(number, kinds.family(after))]
        )
        for record, matches in holders:
            if matches and record not in own_numbers:
                return f"MARC# {record} already has the control number {after.control('001')}."
    return ""


def save(entry_id: int, opened: Record, edited: Record) -> Record:
    """Store what the editor made of the record that it opened. Returns what was stored."""
    with transaction():
        entry = entries.get(entry_id)
        batches.require_changeable(entry.batch)
        if refusal := why_not_editable(entry):
            raise UserError(refusal)
        if entries.record_of(entry) != opened:
            raise UserError(
                "Somebody has changed this record since you opened it. Leave it as a draft, and open it again."
            )
        require_allowed(entry, opened, edited)
        if entry.origin == Origin.ORIGINAL:
            edited = _without_empties(edited, untouched=[])
        else:
            edited = _without_empties(edited, untouched=opened.fields)
        if errors := errors_of(edited):
            raise UserError(errors[0].message)
        revisions.store([Revision(entry_id, entry.position, opened, edited)])
        if any(finding.code == heading_conflicts.CONFLICT for finding in entries.findings(entry_id)):
            revisions.release_if_free(entries.get(entry_id))
        drafts.drop(entry_id)
    return edited


def _without_empties(record: Record, untouched: list[Field]) -> Record:
    """Drop empty subfields and fields, except in the `untouched` fields."""
    fields = []
    for field in record.fields:
        if field in untouched or (field.is_control and field.data):
            fields.append(field)
        elif not field.is_control:
            filled = [(code, value) for code, value in field.subfields if value]
            is_left_as_a_bare_link = filled != field.subfields and all(code == "8" for code, _ in filled)
            if filled and not is_left_as_a_bare_link:
                fields.append(field.with_subfields(filled))
    return record.with_fields(fields)


def reopened(entry: Entry) -> Entry:
    """Return the entry in which a draft can go on: its own, or a new one if the record has been filed since."""
    if entry.status != Status.DONE:
        return entry
    fresh = staging.take(None, [entry.marc_number or 0], staging.Purpose.EDIT, Progress()).entries[0]
    again = entries.get(fresh)
    drafts.move(entry.id, fresh, records.version(again.version))
    return again
