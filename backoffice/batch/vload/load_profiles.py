"""Load profiles: a load's options, kept under a name."""

from collections import Counter

from backoffice.batch.vload import options, spelling
from backoffice.batch.vload.options import LoadOptions
from backoffice.catalog.library.named_settings import Shelf
from backoffice.errors import UserError
from backoffice.files import shipped

KEEP_LOCAL = "Keep local fields"
NEW = LoadOptions({"-l": "1", "-O": "0"})  # As a plain import does, it keeps the date entered and deletes nothing.


def _stored(profile: LoadOptions) -> list[str]:
    for option in profile.values.keys() & spelling.OF_ONE_RUN.keys():
        raise UserError(f"{option} describes one run, and cannot be part of a load profile.")
    for tag, count in Counter(test.tag for test in profile.tests).items():
        if count > 1:
            raise UserError(f"There is already a test on {tag}. Edit that one instead.")
    return options.parse(profile.words()).words()


def from_file(name: str) -> LoadOptions:
    found = options.parse(["-@", name])
    if not found.words():
        raise UserError(f"{name} has no options in it.")
    return found


PROFILES: Shelf[LoadOptions] = Shelf(
    "load profile", _stored, options.parse, lambda: {KEEP_LOCAL: from_file(str(shipped("keep-local-fields.options")))}
)
