"""Holdings profiles: which subfields of which tag in a vendor's bibs describe the library's copies."""

import json
import re
from collections import Counter
from dataclasses import dataclass, field

from backoffice.catalog import last_changes
from backoffice.catalog.holdings import profile_steps
from backoffice.catalog.holdings.profile_steps import ProfileStep
from backoffice.catalog.items.item_fields import FieldUse, labels_for
from backoffice.catalog.items.item_values import ItemValues
from backoffice.catalog.library import staff
from backoffice.errors import FieldError, UserError
from backoffice.marc import privacy
from backoffice.marc.record import Field
from backoffice.store.database import transaction
from backoffice.store.models import HoldingsProfile
from backoffice.text import visible

ITEM_FIELD_LABELS = labels_for(FieldUse.PROFILE)
MAPPABLE_LABELS = ITEM_FIELD_LABELS | {"quantity": "Number of copies"}


@dataclass(frozen=True)
class Profile:
    number: int
    name: str = ""
    tag: str = "852"
    subfields: dict[str, str] = field(default_factory=dict)  # A call number can take several: "khi".
    active: bool = True
    fix_corrupt: bool = False
    steps: dict[str, list[ProfileStep]] = field(default_factory=dict)

    @property
    def summary(self) -> str:
        mapped = ", ".join(f"${codes} {MAPPABLE_LABELS[name].lower()}" for name, codes in self.subfields.items())
        summary = f"{self.tag} {mapped}"
        for name, steps in self.steps.items():
            for step in steps:
                summary += f"; {MAPPABLE_LABELS[name].lower()}: {step}"
        if not self.active:
            summary += " (inactive)"
        return summary

    def fields(self, copies: list[ItemValues], unmapped: Counter[str]) -> list[Field]:
        """Return these copies as holdings fields.

        What the profile has no subfield for is counted in `unmapped`, by its label.
        """
        holdings = []
        for copy in copies:
            values = {name: value for name in ITEM_FIELD_LABELS if (value := getattr(copy, name))}
            unmapped.update(MAPPABLE_LABELS[name].lower() for name in values if name not in self.subfields)
            subfields = []
            for name, codes in self.subfields.items():
                if name in values:
                    code = "h" if "h" in codes else codes[0]
                    subfields.append((code, visible(values[name].replace("\n", " "))))
            if subfields:
                holdings.append(Field.of(self.tag, "  ", subfields))
        return holdings


def _from_row(row: HoldingsProfile) -> Profile:
    mapping = json.loads(row.mapping)
    steps = {name: [ProfileStep(*step) for step in listed] for name, listed in mapping.get("steps", {}).items()}
    return Profile(
        number=row.id,
        name=row.name,
        tag=row.tag,
        subfields=mapping["subfields"],
        active=row.active,
        fix_corrupt=row.fix_corrupt,
        steps=steps,
    )


def every() -> list[Profile]:
    return [_from_row(row) for row in HoldingsProfile.select().order_by(HoldingsProfile.id)]


def get(number: int) -> Profile:
    profiles = every()
    for profile in profiles:
        if profile.number == number:
            return profile
    known = ", ".join(f"{profile.number} ({profile.name})" for profile in profiles) or "none"
    raise UserError(f"There is no holdings profile {number}. The profiles are: {known}.")


def require_active(profile: Profile) -> Profile:
    if not profile.active:
        raise UserError(f"Holdings profile {profile.number} is inactive. Make it active, or choose another.")
    return profile


def free_number() -> int:
    return max((profile.number for profile in every()), default=0) + 1


def tags() -> set[str]:
    """Return the tags in which any profile finds copies. Readers are not shown them."""
    return {profile.tag for profile in every()}


def _note_changed_tags(tags_before: set[str]) -> None:
    if any(map(privacy.may_be_public, tags() ^ tags_before)):
        last_changes.note_every_bib()


def save(profile: Profile) -> None:
    """Check a profile and store it, in place of any that has its number."""
    name = profile.name.strip()
    subfields = {mapped: codes for mapped, codes in profile.subfields.items() if codes}
    if profile.number < 1:
        raise FieldError("number", "The profile number must be 1 or more.")
    if not name:
        raise FieldError("name", "Give the profile a name.")
    if not re.fullmatch(r"(?!00)[0-9]{3}", profile.tag):
        raise FieldError("tag", "Type a tag of three digits, such as 852 or 949.")
    for mapped, codes in subfields.items():
        if not re.fullmatch(r"[0-9A-Za-z]+", codes):
            raise FieldError(mapped, f"{MAPPABLE_LABELS[mapped]}: type subfield codes without $, such as h or hi.")
    for mapped, listed in profile.steps.items():
        if mapped not in MAPPABLE_LABELS:
            raise UserError(f"A step is for one of: {', '.join(MAPPABLE_LABELS)}.")
        for step in listed:
            profile_steps.require_valid(step)
    if not subfields:
        raise FieldError("call_number", "Give at least one subfield.")
    steps = {mapped: listed for mapped, listed in profile.steps.items() if listed}
    with transaction():
        if any(other.name.lower() == name.lower() and other.number != profile.number for other in every()):
            raise FieldError("name", f"Another profile is called {name}.")
        tags_before = tags()
        HoldingsProfile.replace(
            id=profile.number,
            name=name,
            tag=profile.tag,
            active=profile.active,
            fix_corrupt=profile.fix_corrupt,
            mapping=json.dumps({"subfields": subfields, "steps": steps}),
        ).execute()
        _note_changed_tags(tags_before)
        staff.audit("setting", f"holdings profile {profile.number}")


def remove(number: int) -> None:
    with transaction():
        tags_before = tags()
        HoldingsProfile.delete_by_id(get(number).number)
        _note_changed_tags(tags_before)
        staff.audit("remove", f"holdings profile {number}")
