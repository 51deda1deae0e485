"""When a load tells shared see references apart, the catalog's authorities get their control numbers in $z too."""

from collections.abc import Collection, Iterator

from backoffice.batch.plan import steps
from backoffice.batch.plan.outlook import Outlook
from backoffice.batch.plan.steps import Step
from backoffice.catalog.library import settings
from backoffice.marc.headings import authorities
from backoffice.marc.headings.authorities import Role
from backoffice.marc.kinds.kinds import Kind
from backoffice.store.states import Origin

# A 4XX that is the incoming record's 1XX or 5XX would keep it out, so it is qualified first. One that is the incoming
# record's 4XX is qualified afterwards, since it is what makes that one be qualified.
BEFORE, AFTER = (Role.HEADING, Role.ALSO), (Role.SEE,)


def followers(step: Step, roles: Collection[Role], prefix: str, outlook: Outlook) -> Iterator[Step]:
    """The other authorities that have a 4XX for a tracing in one of these roles, and a 035 with the prefix."""
    if not (prefix and step.kind == Kind.AUTHORITY and step.files and step.stays):
        return
    own = [tracing for tracing in authorities.tracings(step.came_as or step.record) if tracing.role in roles]
    for number in sorted({one.record for tracing in own for one in outlook.authorities.under(tracing.key)}):
        old = outlook.standing(number)
        if old is None or number == step.number:
            continue
        other = outlook.text(old)
        qualifiers = [value for value in other.values("035", "a") if prefix == "ANY" or value.startswith(prefix)]
        shared = {
            field
            for field, tracing in authorities.traced_fields(other)
            if tracing.role == Role.SEE and any(one.competes_with(tracing) for one in own)
        }
        if qualifiers and shared:
            qualified = other.with_fields(
                field.with_subfields([*field.subfields, ("z", qualifiers[0])]) if field in shared else field
                for field in other.fields
            )
            rules = settings.current().index_rules
            yield steps.follower(number, old, qualified, origin=Origin.FOLLOWS_VARIANT, rules=rules)
