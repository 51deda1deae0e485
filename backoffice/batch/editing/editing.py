"""Changing the records of an open batch."""

import pickle
import tempfile
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from backoffice.batch.contents import batches, drafts, entries, revisions
from backoffice.batch.contents.revisions import Changed
from backoffice.batch.editing import staging
from backoffice.batch.plan.refusals import heading_conflicts
from backoffice.catalog import records
from backoffice.catalog.progress import Progress
from backoffice.errors import UserError, reason
from backoffice.marc.edits.global_change import Change
from backoffice.marc.identifiers import numbers
from backoffice.marc.kinds import kinds, patrons
from backoffice.marc.kinds.kinds import Kind, errors_of
from backoffice.marc.new_records import templates
from backoffice.marc.record import Field, Record
from backoffice.marc.validation import validation
from backoffice.store import bulk
from backoffice.store.database import transaction
from backoffice.store.models import Entry, Number
from backoffice.store.states import FILES_TEXT, Origin, Status

_CHUNK = 250
_IN_MEMORY = 32 << 20  # Bytes of changed records that wait to be stored. More go to a temporary file.
_EDITABLE = """
    batch = ? AND version IS NOT NULL AND status IN ('OKPROCESS', 'HOLD', 'ERROR')
    AND action IN ('add', 'overlay') AND batch NOT IN (SELECT id FROM batch WHERE undoes)
"""


class Applied(NamedTuple):
    changed: int
    refusals: list[str]


def editable(batch: int) -> int:
    return int(bulk.rows(f"SELECT count(*) FROM entry WHERE {_EDITABLE}", batch)[0][0])


def has_edits(batch: int) -> bool:
    return bool(bulk.rows("SELECT 1 FROM entry WHERE batch = ? AND edited LIMIT 1", batch))


def changes(batch: int, change: Change, progress: Progress) -> Iterator[list[Changed]]:
    """What a change would do to the batch's unfiled records, a chunk at a time. Nothing is stored."""
    total, seen, position = editable(batches.get(batch).id), 0, 0
    if not total:
        raise UserError(f"Batch {batch} has no bib left to edit. Use Edit Existing Bibs, or `backoffice stage edit`.")
    sql = f"""
        SELECT entry.id, position, text FROM entry JOIN version ON version.id = version
        WHERE {_EDITABLE} AND position > ? ORDER BY position LIMIT ?
    """
    while not progress.stopping and (rows := bulk.rows(sql, batch, position, _CHUNK)):
        tried = (Changed(entry, at, before=Record(text), after=change(Record(text))) for entry, at, text in rows)
        yield [replace(one, refusal=_refusal(one.before, one.after)) for one in tried if one.after != one.before]
        seen, position = seen + len(rows), rows[-1][1]
        progress.advance(seen, seen, total)


def _wrong_for_its_kind(before: Record, after: Record) -> str:
    """Only a record that is too bare to file may turn out to be in the other format."""
    is_other_format = kinds.is_unimarc(after) != kinds.is_unimarc(before) and not errors_of(before)
    if is_other_format or kinds.kind_of(after) != kinds.kind_of(before):
        return "That would make it a record of another kind or format."
    has_secret = kinds.kind_of(after) is Kind.PATRON and patrons.without_secrets(after)[1]
    return "A password, PIN or identity number is never stored." if has_secret else ""


def _refusal(before: Record, after: Record) -> str:
    if refusal := _wrong_for_its_kind(before, after):
        return refusal
    return next((repeat.message for repeat in validation.new_repeats(before, after)), "")


def apply(batch: int, change: Change, progress: Progress) -> Applied:
    """Change every unfiled record of the batch, except where that would repeat what cannot be repeated.

    Nothing is stored until all have been worked out, so a change that fails or is stopped leaves the batch as it was.
    """
    count, chunks, refusals = 0, 0, []
    with batches.in_use(batch), tempfile.SpooledTemporaryFile(_IN_MEMORY) as waiting:
        try:
            for chunk in changes(batch, change, progress):
                refusals += [f"Record {one.position}: {one.refusal}" for one in chunk if one.refusal]
                if allowed := [one for one in chunk if not one.refusal]:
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


def why_not(entry: Entry) -> str:
    """Why the record cannot be edited, or nothing if it can."""
    if entry.status == Status.DONE:
        return "This record is DONE, and cannot be edited here. Use Edit Existing Bibs."
    if entry.status == Status.CANCEL:
        return "This record is CANCEL, and cannot be edited here."
    if entry.action not in FILES_TEXT or batches.get(entry.batch).undoes:
        return "This record is in the batch to be removed, put back or given items, and cannot be edited."
    return "" if entry.version else "This record could not be read, so there is nothing to edit."


def require_allowed(entry: Entry, before: Record, after: Record) -> None:
    """The editor's own rules, for each step and again for the whole."""
    for repeat in validation.new_repeats(templates.filled_in(before), templates.filled_in(after)):
        raise UserError(repeat.message)
    if refusal := _wrong_for_its_kind(before, after):
        raise UserError(refusal)
    if before.select("005") != after.select("005"):
        raise UserError("The 005 is set when the record is filed, and cannot be edited.")
    if after.select("001", "003") != before.select("001", "003"):
        number = numbers.of_family(
            numbers.control_number(after.control("001"), after.control("003")), kinds.family(after)
        )
        for record, matches in bulk.select([Number.record, Number.matches], Number.number, [number]):
            if matches and record not in (entry.marc_number, entry.match):
                raise UserError(f"MARC# {record} already has the control number {after.control('001')}.")


def save(entry_id: int, opened: Record, edited: Record) -> Record:
    """Store what the editor made of the record that it opened. Returns what was stored."""
    with transaction():
        entry = entries.get(entry_id)
        batches.require_changeable(entry.batch)
        if refusal := why_not(entry):
            raise UserError(refusal)
        if entries.record_of(entry) != opened:
            raise UserError(
                "Somebody has changed this record since you opened it. Leave it as a draft, and open it again."
            )
        require_allowed(entry, opened, edited)
        edited = _without_empties(edited, [] if entry.origin == Origin.ORIGINAL else opened.fields)
        for error in errors_of(edited):
            raise UserError(error.message)
        revisions.store([Changed(entry_id, entry.position, opened, edited)])
        if any(finding.code == heading_conflicts.CONFLICT for finding in entries.findings(entry_id)):
            revisions.release_if_free(entries.get(entry_id))
        drafts.drop(entry_id)
    return edited


def _without_empties(record: Record, untouched: list[Field]) -> Record:
    fields = []
    for field in record.fields:
        filled = [] if field.is_control else [(code, value) for code, value in field.subfields if value]
        is_left_as_a_bare_link = filled != field.subfields and all(code == "8" for code, _ in filled)
        if field in untouched or (field.is_control and field.data):
            fields.append(field)
        elif filled and not is_left_as_a_bare_link:
            fields.append(field.with_subfields(filled))
    return record.with_fields(fields)


def reopened(entry: Entry) -> Entry:
    """Where a draft can be gone on with: its own entry, or a new one if the record has been filed since."""
    if entry.status != Status.DONE:
        return entry
    fresh = staging.take(None, [entry.marc_number or 0], staging.Purpose.EDIT, Progress()).entries[0]
    again = entries.get(fresh)
    drafts.move(entry.id, fresh, records.version(again.version))
    return again
