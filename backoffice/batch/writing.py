"""Carrying out the filer's plan for one chunk: texts, statuses, indexes, items and report lines."""

from collections.abc import Iterator
from dataclasses import dataclass, field

from backoffice.batch import (
    carried_items,
    entries,
    erasing,
    placing,
)
from backoffice.batch.stamps import Stamp
from backoffice.batch.steps import Step
from backoffice.catalog import indexes, items, journal, records, settings, staff
from backoffice.catalog.clock import instant
from backoffice.catalog.staff import current_user
from backoffice.marc import callnumbers
from backoffice.marc.findings import Finding, note, warning
from backoffice.marc.index_rules import Use
from backoffice.marc.kinds import Kind
from backoffice.store import bulk
from backoffice.store.models import Batch, Entry, ItemChange, Version
from backoffice.store.states import Acquisitions, Action, BatchStatus, BatchType, Stage, Status


@dataclass
class Updated:
    batch: int
    status: BatchStatus = BatchStatus.FILING
    added: int = 0
    overlaid: int = 0
    deleted: int = 0
    only_items: int = 0
    items: int = 0
    errors: int = 0  # This and `held` count the whole batch; the others, this run.
    held: int = 0
    waiting: int = 0  # Left for the next run, because this one was stopped.
    problems: list[str] = field(default_factory=list)  # With items, which cost no record its filing.

    @property
    def has_trouble(self) -> bool:
        return bool(self.errors or self.held or self.waiting or self.problems)


class Writer:
    """For use inside one transaction. It counts what it does in `result`."""

    def __init__(self, batch: Batch, result: Updated) -> None:
        self._batch, self._result = batch, result
        how = "IMPORT" if batch.type == BatchType.IMPORT else "NEW"
        self._stamp = Stamp(
            settings.current().users_tag, settings.Identities(), batch.id, how, current_user(), instant()
        )

    def write(self, steps: list[Step]) -> None:
        entries.clear_findings(Stage.FILING, (step.entry for step in steps))
        bulk.update([Entry.id, *placing.COLUMNS], ((step.entry, *step.placement) for step in steps if not step.files))
        filing = [step for step in steps if step.files]
        last = {step.number: step for step in filing if step.placement.action is not Action.ITEMS}
        staying = {number: step for number, step in last.items() if step.stays}
        self._store_texts(filing)
        self._mark_done(filing)
        new_headings = indexes.put(list(map(self._indexed, staying.values())), self._stamp.catalog)
        findings = [*_report(staying, new_headings), *self._change_items(filing, last.keys() - staying.keys())]
        if going := sorted(last.keys() - staying.keys()):
            indexes.remove(going)
            staff.audit("remove", f"MARC# {' '.join(map(str, going))}, in batch {self._batch.id}")
        said = ((step.entry, one) for step in steps for one in step.findings if step.files or one.level == "error")
        entries.add_findings(Stage.FILING, [*said, *findings])
        if patrons := [number for number in going if last[number].kind == Kind.PATRON]:
            erasing.erase(patrons)

    def _store_texts(self, filing: list[Step]) -> None:
        """An undo puts back the very versions that were there, so it stamps nothing."""
        if self._batch.undoes:
            return
        current, texts = records.fetch(step.number for step in filing if step.old), []
        for step in filing:
            if step.came_as:
                entries.keep_incoming(step.entry, step.came_as, step.record)
            if step.stays:
                current[step.number] = self._stamp.apply(
                    step.record, step.number, current.get(step.number) if step.old else None
                )
                texts.append((step.version, current[step.number].text))
        bulk.update([Version.id, Version.text], texts)

    def _mark_done(self, filing: list[Step]) -> None:
        facts = (self._stamp.time, self._stamp.user, items.newest())
        bulk.update(
            [
                Entry.id,
                Entry.filed,
                Entry.filed_by,
                Entry.newest_item,
                Entry.was_acquired,
                Entry.was_parent,
                *placing.COLUMNS,
            ],
            (
                (
                    step.entry,
                    *facts,
                    step.old and step.old.acquired,
                    step.old and step.old.parent,
                    Status.DONE,
                    *step.placement[1:],
                )
                for step in filing
            ),
        )
        actions = [step.placement.action for step in filing]
        self._result.added += actions.count(Action.ADD)
        self._result.overlaid += actions.count(Action.OVERLAY)
        self._result.only_items += actions.count(Action.ITEMS)
        self._result.deleted += actions.count(Action.DELETE) + actions.count(Action.ABSORB)

    def _indexed(self, step: Step) -> indexes.Indexed:
        is_new = step.placement.action is Action.ADD and step.placement.match is None
        if step.kind != Kind.BIB:
            acquired = None
        elif self._batch.undoes:
            acquired = entries.filed_in(self._batch.undoes, step.number)[0].was_acquired
        elif self._batch.acquisitions == Acquisitions.ALL or (self._batch.acquisitions == Acquisitions.NEW and is_new):
            acquired = self._stamp.time[:10]
        else:
            acquired = step.old.acquired if step.old else None
        return indexes.Indexed(
            step.number,
            step.kind,
            step.version,
            self._batch.id,
            acquired,
            step.parent,
            step.digested.identity,
            step.digested.terms,
        )

    def _change_items(self, filing: list[Step], going: set[int]) -> Iterator[tuple[int, Finding]]:
        """Between the coming of records and the going of others, so that an item always has its bib."""
        maker = None
        for step in filing:
            if self._batch.undoes:
                journal.reverse(self._batch.undoes, step.number, self._batch.id)
            elif step.placement.action is Action.ABSORB:
                journal.move_items(step.number, step.placement.match or 0, self._batch.id)
                journal.move_holdings(step.number, step.placement.match or 0, self._batch.id)
            elif step.items and step.number not in going:
                maker = maker or carried_items.Maker(self._batch)
                first_change = bulk.next_id(ItemChange)
                made, findings = maker.make(step.parent or step.number, step.items)
                journal.credit(first_change, step.number)
                self._result.items += made
                self._result.problems += (
                    f"MARC# {step.number}: {one.message}" for one in findings if one.level == "error"
                )
                yield from ((step.entry, finding) for finding in findings)


def _report(staying: dict[int, Step], met: list[indexes.Met]) -> Iterator[tuple[int, Finding]]:
    for number, heading, known_as in met:
        step = staying[number]
        tag, text, _ = step.digested.terms.headings[heading]
        if not known_as and heading.use is not Use.UDC:
            yield step.entry, note("new-heading", tag, f"New {heading.use} heading: {text}")
        elif known_as and all(finding.code != "near-duplicate" for finding in step.findings):
            yield step.entry, warning("near-duplicate", tag, f"{text} is nearly the catalog's {known_as}.")
    for step in staying.values():
        if step.digested.terms.summary.call_number == callnumbers.NONE:
            yield step.entry, warning("no-call-number", "", f"No call number; it files as {callnumbers.NONE}.")
