"""What filing will do with each waiting record. The filer carries a plan out, and a preview only shows it."""

from backoffice.batch import batches, entries, holdings_links, placing
from backoffice.batch.heading_checks import HeadingChecks
from backoffice.batch.placing import Placement
from backoffice.batch.steps import Standing, Step
from backoffice.catalog import authorities, dependents, journal, settings
from backoffice.errors import UserError
from backoffice.marc import digest, numbers
from backoffice.marc.callnumbers import CallNumberRules
from backoffice.marc.kinds import Kind
from backoffice.marc.text import some
from backoffice.store import bulk
from backoffice.store.models import Batch, Filed, Number
from backoffice.store.states import Action, Status

_UNIQUE = {Kind.AUTHORITY.value: "lccn:", Kind.PATRON.value: "barcode:"}


class Planner:
    """It only reads. One that is kept from chunk to chunk takes its earlier plans as carried out."""

    def __init__(self, batch: Batch, *, remembers: bool = False) -> None:
        self._batch, self._remembers = batch, remembers
        self._standing: dict[int, Standing | None] = {}
        self._gone: set[int] = set()
        self._owners: dict[str, int] = {}
        self._options = batches.load_options(batch)
        self._headings = HeadingChecks(batch.id, self._options)

    def plan(self, rules: CallNumberRules, steps: list[Step], fresh: entries.MarcNumbers) -> None:
        """Settle each step's placement. Call it inside a transaction or a snapshot."""
        self._match_again(steps, fresh)
        current = settings.current().call_numbers
        for step in steps:
            if step.came_as or current != rules:
                (step.digested,) = digest.for_filing(current, [step.record.text])
        unknown = {step.number for step in steps} - self._standing.keys()
        columns = [Filed.id, Filed.version, Filed.batch, Filed.acquired, Filed.parent]
        self._standing |= {row[0]: Standing(*row[1:]) for row in bulk.select(columns, Filed.id, unknown)}
        self._headings.look_ahead(steps)
        for step in steps:
            if step.files:
                self._settle(step)

    def _match_again(self, steps: list[Step], fresh: entries.MarcNumbers) -> None:
        """The catalog may have changed since a record was found to be new."""
        new = [
            step
            for step in steps
            if step.placement.action is Action.ADD and not (step.placement.decided or step.digested.errors)
        ]
        if new:
            placer = placing.Placer(
                self._batch, (step.digested.identity for step in new), fresh, staged=self._remembers
            )
            for step in new:
                step.placement, result = placer.place(step.record, step.digested.identity, step.number)
                if result != step.record:
                    step.came_as, step.record = step.record, result
            if self._remembers:
                placer.matcher.keep_for_later_chunks()

    def _settle(self, step: Step) -> None:
        placement, number = step.placement, step.number
        old = step.old = self._standing.get(number)
        changes_text, step.parent = step.stays, old and old.parent
        if changes_text and step.digested.errors:
            step.refuse(step.digested.errors[0].message)
        elif old is None and not changes_text:
            step.refuse(f"MARC# {number} has gone from the catalog.")
        elif placement.action is Action.ITEMS:
            return
        elif old and old.version != placement.replaces and old.batch != self._batch.id:
            self._is_stale(step, old)
        elif obstacle := self._obstacle(step):
            step.refuse(obstacle)
        elif changes_text:
            self._check_text(step)
        if not step.files:
            return
        action = placement.action if not changes_text else Action.OVERLAY if old else Action.ADD
        step.placement = placement._replace(action=action, replaces=old.version if old else None)
        after = Standing(step.version, self._batch.id, old and old.acquired, step.parent, step.came_as and step.record)
        self._standing[number] = after if changes_text else None
        if not changes_text:
            self._gone.add(number)
        if step.kind == Kind.AUTHORITY:
            self._headings.file.plan(number, step.record if changes_text else None)

    def _check_text(self, step: Step) -> None:
        """An undo puts back what was there, and so is not checked."""
        if self._batch.undoes:
            if step.kind == Kind.HOLDINGS and not step.old:
                self._link(step, entries.filed_in(self._batch.undoes, step.number)[0].was_parent)
        elif step.kind == Kind.BIB:
            self._headings.of_bib(step)
        elif step.kind == Kind.HOLDINGS:
            try:
                self._link(step, holdings_links.bib_of(self._batch.id, step, staged=self._remembers))
            except UserError as problem:
                step.refuse(str(problem), "no-bib", "004")
        else:
            self._require_own_numbers(step)
            if step.kind == Kind.AUTHORITY:
                self._headings.of_authority(step)

    def _link(self, step: Step, bib: int | None) -> None:
        step.parent = bib
        if not (self._standing[bib] if bib in self._standing and bib else bulk.select([Filed.id], Filed.id, [bib])):
            step.refuse(f"{holdings_links.NO_BIB}MARC# {bib} is not in the catalog.", "no-bib", "004")

    def _require_own_numbers(self, step: Step) -> None:
        """No two authorities have one LCCN, and no two patrons one bar code."""
        own = [number for number in step.digested.identity.numbers if number.startswith(_UNIQUE[step.kind])]
        stored = bulk.select([Number.number, Number.record, Number.matches], Number.number, own)
        owners = [(number, record) for number, record, is_live in stored if is_live and record not in self._gone]
        for number, owner in [*owners, *((number, self._owners.get(number)) for number in own)]:
            if owner not in (None, step.number):
                step.refuse(f"MARC# {owner} already has {numbers.describe(number)}.", "number-taken")
        self._owners |= dict.fromkeys(own if step.files else (), step.number)

    def _is_stale(self, step: Step, old: Standing) -> None:
        reason = f"Batch {old.batch} has changed MARC# {step.number} since this record was put in its batch."
        if step.placement.action is Action.OVERLAY and not self._batch.undoes:
            step.placement = Placement(Status.HOLD, replaces=old.version, match=step.number, reason=reason)
        else:
            step.refuse(reason)

    def _obstacle(self, step: Step) -> str:
        number, action, undone = step.number, step.placement.action, self._batch.undoes
        if undone and (changed := journal.changed_since(undone, number)):
            return changed
        if action is Action.ABSORB:
            survivor = self._standing.get(step.placement.match or 0)
            return (
                ""
                if survivor and survivor.batch == self._batch.id
                else f"MARC# {step.placement.match} could not take it over."
            )
        if action is Action.DELETE:
            is_guarded = self._options and self._options["-N"] == "1"
            if is_guarded and (others := authorities.referring_to(authorities.tracings_of(number)) - self._gone):
                return f"Its heading is a 5XX of MARC# {some(sorted(others))} (-N1)."
            if not undone:
                return dependents.obstacles([number], (), self._gone).get(number, "")
            leaving = self._gone | journal.holdings_of(undone)
            return dependents.obstacles([number], journal.items_of(undone), leaving, undoing=True).get(number, "")
        return ""
