"""Holdings profiles: which subfields of which tag in a vendor's bibs describe the library's copies."""

import json
import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field

from backoffice.catalog.holdings import profile_steps
from backoffice.catalog.holdings.profile_steps import Step
from backoffice.catalog.items.item_values import LABELS, ItemValues
from backoffice.catalog.library import staff
from backoffice.errors import FieldError, UserError
from backoffice.marc.indexing import indexing
from backoffice.marc.record import Field, Record, place_for
from backoffice.marc.text import visible
from backoffice.store.database import transaction
from backoffice.store.models import HoldingsProfile

_NOT_MAPPED = (
    "description", "temporary_type", "temporary_location", "temporary_until", "epn", "missing_since", "withdrawn",
    "withdrawal_reason",
)  # fmt: skip
MAPPED = {name: label for name, label in LABELS.items() if name not in _NOT_MAPPED}
# A repeated note is more to say about one copy. Any other repeated subfield is another copy.
_NOTES = ("public_note", "staff_note")
_NEVER_SHARED = ("barcode", "copy")


@dataclass(frozen=True)
class Profile:
    number: int
    name: str = ""
    tag: str = "852"
    subfields: dict[str, str] = field(default_factory=dict)  # A call number can take several: "khi".
    active: bool = True
    fix_corrupt: bool = False
    steps: dict[str, list[Step]] = field(default_factory=dict)

    @property
    def summary(self) -> str:
        mapped = ", ".join(f"${codes} {MAPPED[name].lower()}" for name, codes in self.subfields.items())
        mapped += "".join(f"; {MAPPED[name].lower()}: {step}" for name, listed in self.steps.items() for step in listed)
        return f"{self.tag} {mapped}{'' if self.active else ' (inactive)'}"

    def copies(self, record: Record) -> list[ItemValues]:
        return [copy for holding in record.select(self.tag) for copy in self._copies_in(holding)]

    def embedded(self, record: Record, copies: list[ItemValues], unmapped: Counter[str]) -> Record:
        """The record with these copies as its holdings. What the profile has no subfield for is counted."""
        kept = [field for field in record.fields if field.tag != self.tag or indexing.is_local_flag(field)]
        holdings = []
        for copy in copies:
            values = {name: value for name in MAPPED if (value := getattr(copy, name))}
            unmapped.update(values.keys() - self.subfields.keys())
            codes = ((codes, values[name]) for name, codes in self.subfields.items() if name in values)
            subfields = [("h" if "h" in code else code[0], visible(value.replace("\n", " "))) for code, value in codes]
            if subfields:
                holdings.append(Field.of(self.tag, "  ", subfields))
        at = place_for(kept, self.tag)
        return record.with_fields([*kept[:at], *holdings, *kept[at:]])

    def _copies_in(self, holding: Field) -> Iterator[ItemValues]:
        if indexing.is_local_flag(holding):
            return
        found = {name: _values(holding, name, codes) for name, codes in self.subfields.items()}
        for index in range(max([1, *map(len, found.values())])):
            values = {name: _of_copy(index, name, listed) for name, listed in found.items() if listed}
            values |= {name: profile_steps.applied(listed, values.get(name, "")) for name, listed in self.steps.items()}
            yield ItemValues(**values)


def _of_copy(index: int, name: str, values: list[str]) -> str:
    """Where a field has fewer values than copies, the later copies share the last."""
    if index < len(values):
        return values[index]
    return "" if name in _NEVER_SHARED else values[-1]


def _values(holding: Field, name: str, codes: str) -> list[str]:
    """One value for each copy. Several codes make one value, until one of them comes round again."""
    groups: list[dict[str, list[str]]] = []
    for code, value in holding.subfields:
        if code in codes and (value := value.strip()):
            may_repeat = name in _NOTES or (len(codes) > 1 and code == codes[-1])
            if not groups or (code in groups[-1] and not may_repeat):
                groups.append({})
            groups[-1].setdefault(code, []).append(value)
    return [" ".join(value for code in codes for value in group.get(code, ())) for group in groups]


def _profile(row: HoldingsProfile) -> Profile:
    mapping = json.loads(row.mapping)
    tidying = {name: [Step(*step) for step in listed] for name, listed in mapping.get("steps", {}).items()}
    return Profile(
        number=row.id,
        name=row.name,
        tag=row.tag,
        subfields=mapping["subfields"],
        active=row.active,
        fix_corrupt=row.fix_corrupt,
        steps=tidying,
    )


def every() -> list[Profile]:
    return [_profile(row) for row in HoldingsProfile.select().order_by(HoldingsProfile.id)]


def get(number: int) -> Profile:
    profiles = every()
    for profile in profiles:
        if profile.number == number:
            return profile
    known = ", ".join(f"{profile.number} ({profile.name})" for profile in profiles) or "none"
    raise UserError(f"There is no holdings profile {number}. The profiles are: {known}.")


def free_number() -> int:
    return max((profile.number for profile in every()), default=0) + 1


def save(profile: Profile) -> None:
    name, subfields = profile.name.strip(), {name: codes for name, codes in profile.subfields.items() if codes}
    if profile.number < 1:
        raise FieldError("number", "The profile number must be 1 or more.")
    if not name:
        raise FieldError("name", "Give the profile a name.")
    if not re.fullmatch(r"(?!00)[0-9]{3}", profile.tag):
        raise FieldError("tag", "The tag is three digits, such as 852 or 949.")
    for mapped, codes in subfields.items():
        if not re.fullmatch(r"[0-9A-Za-z]+", codes):
            raise FieldError(mapped, f"{MAPPED[mapped]}: type subfield codes without $, such as h or hi.")
    for mapped, listed in profile.steps.items():
        if mapped not in MAPPED:
            raise UserError(f"A step is for one of: {', '.join(MAPPED)}.")
        for step in listed:
            profile_steps.require_valid(step)
    if not subfields:
        raise FieldError("call_number", "Give at least one subfield.")
    with transaction():
        if any(other.name.lower() == name.lower() and other.number != profile.number for other in every()):
            raise FieldError("name", f"Another profile is called {name}.")
        HoldingsProfile.replace(
            id=profile.number,
            name=name,
            tag=profile.tag,
            active=profile.active,
            fix_corrupt=profile.fix_corrupt,
            mapping=json.dumps(
                {"subfields": subfields, "steps": {name: some for name, some in profile.steps.items() if some}}
            ),
        ).execute()
        staff.audit("setting", f"holdings profile {profile.number}")


def remove(number: int) -> None:
    with transaction():
        HoldingsProfile.delete_by_id(get(number).number)
        staff.audit("remove", f"holdings profile {number}")
