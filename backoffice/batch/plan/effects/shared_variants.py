"""When a load tells shared see references apart, the catalog's authorities get their control numbers in $z too."""

from collections.abc import Collection, Iterator

from backoffice.batch.plan import steps
from backoffice.batch.plan.outlook import Outlook
from backoffice.batch.plan.steps import Step
from backoffice.catalog.library import settings
from backoffice.marc.headings import authorities
from backoffice.marc.headings.authorities import Tracing, TracingRole
from backoffice.marc.kinds.kinds import Kind
from backoffice.marc.record import Record
from backoffice.store.states import Origin

# A 4XX that is the incoming record's 1XX or 5XX would keep it out, so it is qualified first. One that is the incoming
# record's 4XX is qualified afterwards, since it is what makes that one be qualified.
BEFORE, AFTER = (TracingRole.HEADING, TracingRole.ALSO), (TracingRole.SEE,)


def followers(step: Step, roles: Collection[TracingRole], prefix: str, outlook: Outlook) -> Iterator[Step]:
    """Yield a step for each other authority that has a 4XX for a tracing in these roles, and a 035 with the prefix."""
    if not (prefix and step.kind == Kind.AUTHORITY and step.will_file and step.keeps_record):
        return
    tracings = [tracing for tracing in authorities.tracings(step.came_as or step.record) if tracing.role in roles]
    others = {other.record for tracing in tracings for other in outlook.authorities.under(tracing.key)}
    for number in sorted(others):
        old = outlook.standing(number)
        if old is None or number == step.number:
            continue
        if qualified := _qualified(outlook.text(old), tracings, prefix):
            rules = settings.current().index_rules
            yield steps.follower(number, old, qualified, origin=Origin.FOLLOWS_VARIANT, rules=rules)


def _qualified(authority: Record, rivals: list[Tracing], prefix: str) -> Record | None:
    """Add an authority's 035, as $z, to each 4XX that competes with one of `rivals`. Return None if none is added."""
    qualifiers = [value for value in authority.values("035", "a") if prefix == "ANY" or value.startswith(prefix)]
    shared = {
        field
        for field, tracing in authorities.traced_fields(authority)
        if tracing.role == TracingRole.SEE and any(rival.competes_with(tracing) for rival in rivals)
    }
    if not (qualifiers and shared):
        return None
    return authority.with_fields(
        field.with_subfields([*field.subfields, ("z", qualifiers[0])]) if field in shared else field
        for field in authority.fields
    )
