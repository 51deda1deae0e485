"""What the filer does about headings: a bib's against the authority file, and an authority's against the others'."""

from collections.abc import Iterator

from backoffice.batch.plan.outlook import Outlook
from backoffice.batch.plan.steps import Step
from backoffice.batch.policy import Content, Policy
from backoffice.batch.vload import spelling as load_options
from backoffice.catalog.indexes import authority_file as catalog_authorities
from backoffice.catalog.indexes.authority_file import AuthorityFile, Link, State, Traced
from backoffice.catalog.library import settings
from backoffice.marc.edits import heading_change
from backoffice.marc.edits.heading_change import Rewording
from backoffice.marc.findings import Finding, note, warning
from backoffice.marc.headings import authorities
from backoffice.marc.headings.authorities import Role, Tracing
from backoffice.marc.indexing import indexing
from backoffice.marc.kinds.kinds import terms_of
from backoffice.marc.record import Record
from backoffice.marc.text import spelling
from backoffice.store import bulk
from backoffice.store.states import Action, Origin
from backoffice.text import counted, some

CONFLICT = "heading-conflict"
BLOCKS = {Role.HEADING.value: "1XX", Role.SEE.value: "4XX", Role.ALSO.value: "5XX"}
_CLASHES = {("1XX", "1XX"), ("1XX", "4XX"), ("5XX", "4XX"), ("4XX", "1XX"), ("4XX", "5XX")}
_LEAVING = """
    SELECT marc_number, position, action FROM entry
    WHERE batch = ? AND status = 'OKPROCESS' AND kind = 'authority' AND action IN ('absorb', 'delete')
"""


def clashes(file: AuthorityFile, marc_number: int, tracing: Tracing) -> Iterator[Traced]:
    for other in file.under(tracing.key) if tracing.role in BLOCKS else ():
        pair = BLOCKS[tracing.role], BLOCKS.get(other.tracing.role)
        if other.record != marc_number and pair in _CLASHES and tracing.competes_with(other.tracing):
            yield other


def clash_in_words(tracing: Tracing, other: Traced) -> str:
    return f"{tracing.text} exists as a {BLOCKS[other.tracing.role]} of MARC# {other.record}."


def _overrides(step: Step) -> bool:
    """Whether conflicts between headings do not stop it."""
    return bool(step.staged.overrides) or step.origin == Origin.FOLLOWS_HEADING


def links(file: AuthorityFile, terms: indexing.Terms) -> list[tuple[indexing.Source, Link]]:
    found = terms.headings.items()
    return [(source, file.link(heading, source.identifier)) for heading, source in found if heading.is_controlled]


class HeadingChecks:
    def __init__(self, batch: int, policy: Policy, outlook: Outlook) -> None:
        self._outlook, self.file = outlook, outlook.authorities
        self._batch, self._policy, self._settings = batch, policy, settings.current()
        self._before: tuple[int, set[indexing.Source]] = 0, set()  # The last version whose headings were asked for.
        self._leaving: dict[int, bulk.Row] | None = None

    def read_ahead(self, steps: list[Step]) -> None:
        if not self.file.is_empty:
            found = (pair for step in steps for pair in step.digested.terms.headings.items())
            self.file.fetch((heading.form, source.identifier) for heading, source in found if heading.is_controlled)

    def of_bib(self, step: Step) -> None:
        if self.file.is_empty or _overrides(step):
            return
        linked = links(self.file, step.digested.terms)
        changes = [change for source, link in linked if link.found for change in self._changes(source, link)]
        before, swedish = step.record, self._settings.swedish_headings
        if changes and (corrected := heading_change.reworded(before, changes, swedish=swedish)) != before:
            step.become(corrected)
            step.findings += [
                warning("heading-corrected", "", f"{change.old.text} was changed to {change.new.text}.")
                for change in changes
            ]
            linked = links(self.file, step.digested.terms)
        for source, link in linked:
            self._report(step, source, link)

    def _changes(self, source: indexing.Source, link: Link) -> list[Rewording]:
        is_corrected = link.state is State.VARIANT and self._settings.heading_conflicts == "correct"
        if is_corrected or (self._settings.correct_near_duplicates and _is_near(source, link)):
            found = link.found[0]
            old = found.tracing if is_corrected else found.tracing._replace(text=source.text)
            return [Rewording(old, self.file.heading_of(found.record))]
        return []

    def _report(self, step: Step, source: indexing.Source, link: Link) -> None:
        if link.state in (State.VARIANT, State.AMBIGUOUS):
            named = some(f"{self.file.heading_of(one.record).text} (MARC# {one.record})" for one in link.found)
            said = f"{source.text} exists as a 4XX of {named}."
            if source in self._sources_before(step):  # It is no worse than it was.
                step.findings.append(warning(CONFLICT, source.tag, said))
            else:
                step.refuse(said, CONFLICT, source.tag)
        elif link.state is State.PROVISIONAL:
            step.findings.append(note("no-authority", source.tag, f"No authority for {source.text}"))
        elif _is_near(source, link):
            said = f"{source.text} is nearly the established {link.found[0].tracing.text}."
            step.findings.append(warning("near-duplicate", source.tag, said))

    def _sources_before(self, step: Step) -> set[indexing.Source]:
        if step.old is None:
            return set()
        if self._before[0] != step.old.version:
            terms = terms_of(self._outlook.text(step.old), self._settings.index_rules)
            self._before = step.old.version, set(terms.headings.values())
        return self._before[1]

    def of_authority(self, step: Step) -> None:
        old = self._outlook.text(step.old) if step.old else None
        if self._policy.variant_qualifier:
            self._qualify_references(step)
        had = {tracing.essence for tracing in authorities.tracings(old)} if old else set()
        indexed = set(step.digested.terms.tracings)
        for field, tracing in authorities.traced_fields(step.record):
            if tracing.essence not in had and tracing in indexed:
                self._check_tracing(step, field.tag, tracing)
        if old and {old.control("008")[32:33], step.record.control("008")[32:33]} == {"a", "b"}:
            step.findings.append(warning("differentiation", "008", "The name's differentiation (008/32) has changed."))
        if old:
            step.findings += _left_behind(step, old)
        is_blind = self._policy.skips_unused_authorities and not old and step.files
        if is_blind and not catalog_authorities.links_under(catalog_authorities.own(step.digested.terms.tracings)):
            step.cancel(f"No bib uses its heading ({load_options.word('skips_unused_authorities', True)}).")

    def _others(self, step: Step, tracing: Tracing) -> list[Traced]:
        """Not those that leave with this batch, nor the 5XXs that will follow the heading that a 4XX keeps."""
        others = [other for other in clashes(self.file, step.number, tracing) if not self._will_leave(other.record)]
        if others and self._is_followed(step, tracing):
            return [other for other in others if other.tracing.role != Role.ALSO]
        return others

    def _is_followed(self, step: Step, tracing: Tracing) -> bool:
        """Whether it is a 4XX for a heading whose users follow this authority, later in the update."""
        ways = (Action.ABSORB, Action.DELETE) if self._policy.variants_take_over else (Action.ABSORB,)
        return tracing.role == Role.SEE and any(
            one.record == step.number or self._leaves_by(one.record) in ways
            for one in self.file.under(tracing.key)
            if one.tracing.role == Role.HEADING and one.tracing.competes_with(tracing)
        )

    def _will_leave(self, marc_number: int) -> bool:
        """A deletion will be refused if bibs use the heading, and do not follow another."""
        action = self._leaves_by(marc_number)
        standing = self._outlook.standing(marc_number) if action == Action.DELETE else None
        if standing and not self._policy.variants_take_over:
            own = catalog_authorities.own(authorities.tracings(self._outlook.text(standing)))
            return not catalog_authorities.links_under(own)
        return action is not None

    def _leaves_by(self, marc_number: int) -> str | None:
        """The action by which the batch is still to take this authority away."""
        if self._leaving is None:
            self._leaving = {row[0]: row[1:] for row in bulk.rows(_LEAVING, self._batch)}
        position, action = self._leaving.get(marc_number, (None, None))
        return None if position in self._outlook.outcomes else action

    def _check_tracing(self, step: Step, tag: str, tracing: Tracing) -> None:
        for other in self._others(step, tracing):
            said = clash_in_words(tracing, other)
            if _overrides(step) or self._policy.content is Content.AUTHORITIES_OVERRIDING:
                step.findings.append(warning("conflict-overridden", tag, f"Overridden: {said}"))
            else:
                step.refuse(said, CONFLICT, tag)
        if tracing.role == Role.SEE and not (self._policy.variants_take_over or self._is_followed(step, tracing)):
            if bibs := {bib for bib, _ in catalog_authorities.links_under([tracing])}:
                said = f"{tracing.text} is in {counted(len(bibs), 'bib')}; Heading Conflicts lists them."
                step.findings.append(warning("variant-in-use", tag, said))
        elif tracing.role == Role.HEADING:
            for other in self.file.under(tracing.key):
                is_rival = other.record != step.number and other.tracing.role == Role.HEADING
                if is_rival and other.tracing.form != tracing.form and other.tracing.thesaurus == tracing.thesaurus:
                    said = f"{tracing.text} files with the heading of MARC# {other.record}."
                    step.findings.append(warning("near-duplicate", tag, said))

    def _qualify_references(self, step: Step) -> None:
        """A see reference that another authority has in any role gets this one's control number, as $z."""
        prefix = self._policy.variant_qualifier
        numbers = [value for value in step.record.values("035", "a") if prefix == "ANY" or value.startswith(prefix)]
        shared = {
            field
            for field, tracing in authorities.traced_fields(step.record)
            if tracing.role == Role.SEE
            and any(
                one.record != step.number and tracing.competes_with(one.tracing) for one in self.file.under(tracing.key)
            )
        }
        if numbers and shared:
            fields = (
                one.with_subfields([*one.subfields, ("z", numbers[0])]) if one in shared else one
                for one in step.record.fields
            )
            step.become(Record.of(step.record.leader, fields))


def _is_near(source: indexing.Source, link: Link) -> bool:
    """Equal by the comparison rules, but in other letters or punctuation."""
    established = link.found[0].tracing.text if link.state is State.ESTABLISHED else ""
    return bool(established) and spelling(established) != spelling(source.text)


def _left_behind(step: Step, old: Record) -> Iterator[Finding]:
    """The authorities whose own headings begin with one that changes. Their bibs follow it, and they do not."""
    before, after = authorities.heading(old), authorities.heading(step.record)
    if before and after and before.form != after.form:
        for other in catalog_authorities.extending(before.form):
            said = f"{other.tracing.text} (MARC# {other.record}) begins with the old heading. Change it too."
            yield warning("heading-left-behind", "", said)
