"""Load profiles: policies that are kept under a name, as the loader's options."""

from collections import Counter

from backoffice.batch.policy import Policy
from backoffice.batch.vload import options, spelling
from backoffice.catalog.library.named_settings import NamedSettings
from backoffice.errors import UserError
from backoffice.files import shipped

KEEP_LOCAL = "Keep local fields"
NEW = options.parse(["-l1", "-O3"])  # As a plain import does, it keeps the date entered and asks before it deletes.


def _stored(profile: Policy) -> list[str]:
    for tag, count in Counter(test.tag for test in profile.tests).items():
        if count > 1:
            raise UserError(f"There is already a test on {tag}. Edit that one instead.")
    return options.words(options.parse(options.words(profile)))


def from_file(name: str) -> Policy:
    """Read a load profile from a file of options."""
    profile, run = options.parse_load(["-@", name])
    for field, value in vars(run).items():
        if value and field != "needless":
            raise UserError(f"{spelling.flag(field)} describes one run, and cannot be part of a load profile.")
    if not options.words(profile):
        raise UserError(f"{name} has no options in it.")
    return profile


PROFILES: NamedSettings[Policy] = NamedSettings(
    "load profile", _stored, options.parse, lambda: {KEEP_LOCAL: from_file(str(shipped("keep-local-fields.options")))}
)


def applied(policy: Policy, name: str | None) -> Policy:
    """Return the policy with the load profile of this name, if one is named."""
    if not name:
        return policy
    return policy.with_profile(PROFILES.get(name))
