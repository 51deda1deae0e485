"""What the filer does about headings: a bib's against the authority file, and an authority's against the others'."""

from collections.abc import Iterator

from backoffice.batch.plan.outlook import Outlook
from backoffice.batch.plan.steps import Step
from backoffice.batch.policy import Content, Policy
from backoffice.batch.vload import spelling as load_options
from backoffice.catalog.indexes import authority_file as catalog_authorities
from backoffice.catalog.indexes.authority_file import AuthorityFile, AuthorityLink, AuthorityTracing, LinkState
from backoffice.catalog.library import settings
from backoffice.marc.edits import heading_change
from backoffice.marc.edits.heading_change import Rewording
from backoffice.marc.findings import Finding, note, warning
from backoffice.marc.headings import authorities
from backoffice.marc.headings.authorities import Tracing, TracingRole
from backoffice.marc.indexing import indexing
from backoffice.marc.kinds.kinds import Kind, terms_of
from backoffice.marc.record import Record
from backoffice.marc.text import spelling
from backoffice.store import bulk
from backoffice.store.models import Entry
from backoffice.store.states import Action, Origin, Status
from backoffice.text import abbreviate_list, counted

CONFLICT = "heading-conflict"
BLOCKS = {TracingRole.HEADING.value: "1XX", TracingRole.SEE.value: "4XX", TracingRole.ALSO.value: "5XX"}
_CLASHES = {("1XX", "1XX"), ("1XX", "4XX"), ("5XX", "4XX"), ("4XX", "1XX"), ("4XX", "5XX")}


def clashes(file: AuthorityFile, marc_number: int, tracing: Tracing) -> Iterator[AuthorityTracing]:
    """Yield the tracings of other authorities that conflict with a tracing of this one."""
    if tracing.role not in BLOCKS:
        return
    for other in file.under(tracing.key):
        pair = BLOCKS[tracing.role], BLOCKS.get(other.tracing.role)
        if other.record != marc_number and pair in _CLASHES and tracing.competes_with(other.tracing):
            yield other


def clash_in_words(tracing: Tracing, other: AuthorityTracing) -> str:
    return f"{tracing.text} exists as a {BLOCKS[other.tracing.role]} of MARC# {other.record}."


def _overrides(step: Step) -> bool:
    """Tell whether the step files in spite of conflicts between headings."""
    return bool(step.staged.overrides) or step.origin == Origin.FOLLOWS_HEADING


def links(file: AuthorityFile, terms: indexing.Terms) -> list[tuple[indexing.HeadingSource, AuthorityLink]]:
    """Return each controlled heading of a bib, with its link to the authority file."""
    headings = terms.headings.items()
    return [(source, file.link(heading, source.identifier)) for heading, source in headings if heading.is_controlled]


class HeadingChecks:
    """Checks the headings of a chunk's bibs and authorities against the authority file, as the outlook has it."""

    def __init__(self, batch: int, policy: Policy, outlook: Outlook) -> None:
        self._outlook, self.file = outlook, outlook.authorities
        self._batch, self._policy, self._settings = batch, policy, settings.current()
        self._old_version = 0  # The last version whose headings were asked for.
        self._old_sources: set[indexing.HeadingSource] = set()  # Its headings.
        self._leaving: dict[int, bulk.Row] | None = None

    def read_ahead(self, steps: list[Step]) -> None:
        if not self.file.is_empty:
            headings = (pair for step in steps for pair in step.digested.terms.headings.items())
            self.file.fetch((heading.form, source.identifier) for heading, source in headings if heading.is_controlled)

    def check_bib(self, step: Step) -> None:
        """Correct a bib's headings as the library's settings say, and report or refuse those that still conflict."""
        if self.file.is_empty or _overrides(step):
            return
        linked = links(self.file, step.digested.terms)
        changes = [change for source, link in linked if link.found for change in self._corrections(source, link)]
        before, swedish = step.record, self._settings.swedish_headings
        corrected = heading_change.reworded(before, changes, swedish=swedish) if changes else before
        if corrected != before:
            step.become(corrected)
            step.findings += [
                warning("heading-corrected", "", f"{change.old.text} was changed to {change.new.text}.")
                for change in changes
            ]
            linked = links(self.file, step.digested.terms)
        for source, link in linked:
            self._report(step, source, link)

    def _corrections(self, source: indexing.HeadingSource, link: AuthorityLink) -> list[Rewording]:
        """Return the rewording that corrects a heading, if the settings ask for one."""
        is_corrected = link.state is LinkState.VARIANT and self._settings.heading_conflicts == "correct"
        if is_corrected or (self._settings.correct_near_duplicates and _is_near(source, link)):
            authority = link.found[0]
            old = authority.tracing if is_corrected else authority.tracing._replace(text=source.text)
            return [Rewording(old, self.file.heading_of(authority.record))]
        return []

    def _report(self, step: Step, source: indexing.HeadingSource, link: AuthorityLink) -> None:
        if link.state in (LinkState.VARIANT, LinkState.AMBIGUOUS):
            named = abbreviate_list(
                f"{self.file.heading_of(authority.record).text} (MARC# {authority.record})" for authority in link.found
            )
            message = f"{source.text} exists as a 4XX of {named}."
            if source in self._sources_before(step):  # It is no worse than it was.
                step.findings.append(warning(CONFLICT, source.tag, message))
            else:
                step.refuse(message, CONFLICT, source.tag)
        elif link.state is LinkState.PROVISIONAL:
            step.findings.append(note("no-authority", source.tag, f"No authority for {source.text}"))
        elif _is_near(source, link):
            message = f"{source.text} is nearly the established {link.found[0].tracing.text}."
            step.findings.append(warning("near-duplicate", source.tag, message))

    def _sources_before(self, step: Step) -> set[indexing.HeadingSource]:
        """Return the headings of the record that the step replaces."""
        if step.old is None:
            return set()
        if self._old_version != step.old.version:
            terms = terms_of(self._outlook.text(step.old), self._settings.index_rules)
            self._old_version, self._old_sources = step.old.version, set(terms.headings.values())
        return self._old_sources

    def check_authority(self, step: Step) -> None:
        """Check an authority's new tracings against the others', and warn of what its change leaves behind."""
        old, had = None, set()
        if step.old:
            old = self._outlook.text(step.old)
            had = {tracing.essence for tracing in authorities.tracings(old)}
        if self._policy.variant_qualifier:
            self._qualify_references(step)
        indexed = set(step.digested.terms.tracings)
        for field, tracing in authorities.traced_fields(step.record):
            if tracing.essence not in had and tracing in indexed:
                self._check_tracing(step, field.tag, tracing)
        if old and {old.control("008")[32:33], step.record.control("008")[32:33]} == {"a", "b"}:
            step.findings.append(warning("differentiation", "008", "The name's differentiation (008/32) has changed."))
        if old:
            step.findings += _left_behind(step, old)
        needs_a_bib = self._policy.skips_unused_authorities and not old and step.will_file
        if needs_a_bib and not catalog_authorities.links_under(
            catalog_authorities.linking_tracings(step.digested.terms.tracings)
        ):
            step.cancel(f"No bib uses its heading ({load_options.word('skips_unused_authorities', True)}).")

    def _lasting_clashes(self, step: Step, tracing: Tracing) -> list[AuthorityTracing]:
        """Return the tracings that conflict with this one and will stay.

        Those that leave with this batch do not count, nor do the 5XXs that will follow the heading that a 4XX keeps.
        """
        others = [other for other in clashes(self.file, step.number, tracing) if not self._will_leave(other.record)]
        if others and self._is_followed(step, tracing):
            return [other for other in others if other.tracing.role != TracingRole.ALSO]
        return others

    def _is_followed(self, step: Step, tracing: Tracing) -> bool:
        """Tell whether a tracing is a 4XX for a heading whose users follow this authority, later in the update."""
        ways = [Action.ABSORB]
        if self._policy.variants_take_over:
            ways.append(Action.DELETE)
        return tracing.role == TracingRole.SEE and any(
            other.record == step.number or self._leaves_by(other.record) in ways
            for other in self.file.under(tracing.key)
            if other.tracing.role == TracingRole.HEADING and other.tracing.competes_with(tracing)
        )

    def _will_leave(self, marc_number: int) -> bool:
        """Tell whether the batch will take an authority away.

        A deletion will be refused if bibs use the heading, and do not follow another.
        """
        action = self._leaves_by(marc_number)
        if action != Action.DELETE:
            return action is not None
        standing = self._outlook.standing(marc_number)
        if standing and not self._policy.variants_take_over:
            own = catalog_authorities.linking_tracings(authorities.tracings(self._outlook.text(standing)))
            return not catalog_authorities.links_under(own)
        return True

    def _leaves_by(self, marc_number: int) -> str | None:
        """Return the action by which the batch is still to take this authority away, if any."""
        if self._leaving is None:
            removals = Entry.select(Entry.marc_number, Entry.position, Entry.action).where(
                Entry.batch == self._batch,
                Entry.status == Status.OKPROCESS,
                Entry.kind == Kind.AUTHORITY,
                Entry.action.in_([Action.ABSORB, Action.DELETE]),
            )
            self._leaving = {number: (position, action) for number, position, action in bulk.tuples(removals)}
        position, action = self._leaving.get(marc_number, (None, None))
        return None if position in self._outlook.outcomes else action

    def _check_tracing(self, step: Step, tag: str, tracing: Tracing) -> None:
        for other in self._lasting_clashes(step, tracing):
            message = clash_in_words(tracing, other)
            if _overrides(step) or self._policy.content is Content.AUTHORITIES_OVERRIDING:
                step.findings.append(warning("conflict-overridden", tag, f"Overridden: {message}"))
            else:
                step.refuse(message, CONFLICT, tag)
        if tracing.role == TracingRole.SEE and not (
            self._policy.variants_take_over or self._is_followed(step, tracing)
        ):
            if bibs := {bib for bib, _ in catalog_authorities.links_under([tracing])}:
                message = f"{tracing.text} is in {counted(len(bibs), 'bib')}; Heading Conflicts lists them."
                step.findings.append(warning("variant-in-use", tag, message))
        elif tracing.role == TracingRole.HEADING:
            for other in self.file.under(tracing.key):
                is_rival = other.record != step.number and other.tracing.role == TracingRole.HEADING
                if is_rival and other.tracing.form != tracing.form and other.tracing.thesaurus == tracing.thesaurus:
                    message = f"{tracing.text} files with the heading of MARC# {other.record}."
                    step.findings.append(warning("near-duplicate", tag, message))

    def _qualify_references(self, step: Step) -> None:
        """Add this authority's control number, as $z, to each see reference that another authority has in any role."""
        prefix = self._policy.variant_qualifier
        numbers = [value for value in step.record.values("035", "a") if prefix == "ANY" or value.startswith(prefix)]
        shared = {
            field
            for field, tracing in authorities.traced_fields(step.record)
            if tracing.role == TracingRole.SEE
            and any(
                other.record != step.number and tracing.competes_with(other.tracing)
                for other in self.file.under(tracing.key)
            )
        }
        if numbers and shared:
            fields = (
                field.with_subfields([*field.subfields, ("z", numbers[0])]) if field in shared else field
                for field in step.record.fields
            )
            step.become(Record.of(step.record.leader, fields))


def _is_near(source: indexing.HeadingSource, link: AuthorityLink) -> bool:
    """Tell whether a heading is the established one by the comparison rules, but in other letters or punctuation."""
    if link.state is not LinkState.ESTABLISHED:
        return False
    established = link.found[0].tracing.text
    return bool(established) and spelling(established) != spelling(source.text)


def _left_behind(step: Step, old: Record) -> Iterator[Finding]:
    """Yield a warning for each authority whose own heading begins with one that changes.

    Their bibs follow the change, and they do not.
    """
    before, after = authorities.heading(old), authorities.heading(step.record)
    if before and after and before.form != after.form:
        for other in catalog_authorities.extending(before.form):
            message = f"{other.tracing.text} (MARC# {other.record}) begins with the old heading. Change it too."
            yield warning("heading-left-behind", "", message)
