"""What an update does to whether readers see a bib. In a record, hidden is 949 $a OTHER."""

from backoffice.batch.plan.outlook import Outlook
from backoffice.batch.plan.steps import Step
from backoffice.marc.edits import fixes
from backoffice.marc.findings import note, warning
from backoffice.marc.indexing.indexing import HIDDEN
from backoffice.marc.kinds.kinds import title_of
from backoffice.store.states import Action, Origin

CODE = "hidden"


def keep_hidden(step: Step) -> None:
    """Keep a bib hidden when it is overlaid by a record that did not start from its text, and so cannot know that."""
    is_from_outside = step.origin in (Origin.FILE, Origin.ORIGINAL, Origin.COPY)
    if is_from_outside and step.old and step.old.hidden and not step.digested.terms.summary.hidden:
        step.become(fixes.flag(HIDDEN, step.record))
        step.findings.append(note(CODE, "949", "It stays hidden from readers."))


def tell_of_change(step: Step, outlook: Outlook) -> None:
    """Add a finding if readers will stop seeing a bib, or see it again.

    The whole of its unit must be in the outlook.
    """
    number, after = step.number, step.new
    if step.placement.action is Action.ABSORB:
        number = step.placement.match or 0
        after = outlook.standing(number)
    if not (step.old and after) or step.old.hidden == after.hidden:
        return
    title, bib = title_of(outlook.text(step.old)), f"MARC# {number}"
    if after.hidden:
        step.findings.append(warning(CODE, "949", f"Readers will stop seeing {title}: {bib} will be hidden."))
    else:
        step.findings.append(note(CODE, "949", f"Readers will see {title} again: {bib} will not be hidden."))
