"""Where copies stand in a record: the one kind of layout, and finding the fields that it describes.

Each system, each vendor, the loader's 949 and a spreadsheet are rows in `systems.py`. A holdings profile makes one too.
"""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from backoffice.batch.copies import repeated_subfields
from backoffice.catalog.holdings.profile_steps import ProfileStep
from backoffice.catalog.holdings.profiles import Profile
from backoffice.catalog.items.item_fields import LABELS
from backoffice.catalog.items.status_words import StatusMapping
from backoffice.marc.indexing import indexing
from backoffice.marc.record import SUBFIELD, Field, Record, Subfield

# What a subfield can mean, beside an item's own fields. Any other meaning is a label to keep the value under.
FURTHER_MEANINGS = {
    "branch": "Branch",
    "current_location": "Current location",
    "holding_call_number": "Call number of its holding",
    "cents": "Price in cents",
    "quantity": "Number of copies",
    "due": "Date due",
    "borrower": "Borrower's card or name",
    "lent": "Date lent",
    "loans": "Number of loans",
    "uses": "Number of in-house uses",
    "last_used": "Date last used",
    "is_withdrawn": "Withdrawn, unless 0",
    "is_lost": "Lost, unless 0",
    "is_damaged": "Damaged, unless 0",
    "is_not_for_loan": "Not for loan, unless 0",
}
MEANINGS = {name: label for name, label in LABELS.items() if name != "description"} | FURTHER_MEANINGS
_NOTES = ("public_note", "staff_note")
_HOLDINGS_TYPES = "uvxy"  # Of Leader/06.


class Part(NamedTuple):
    """A value that stands inside a subfield: the first group of the pattern."""

    key: str
    pattern: str
    meaning: str


@dataclass(frozen=True, kw_only=True)
class CopyLayout:
    """Where one system or vendor has its copies in a record, and what each subfield means."""

    name: str
    title: str
    tag: str
    # A field is known for this system's if it has all the codes of one of these, and the telltale. `$` is a delimiter.
    marks: tuple[str, ...] = ()
    telltale: str = ""
    # By subfield code; or by tag and code, in the partner. Of two with one meaning, the first that has a value counts.
    subfields: Mapping[str, str] = field(default_factory=dict)
    parts: tuple[Part, ...] = ()
    statuses: Mapping[str, StatusMapping] = field(default_factory=dict)  # Codes that are no words.
    usual_status: str = ""  # Of a copy that gives none.
    partner: str = ""  # The tag of the field that says where the copy stands.
    links: str = ""  # The codes that a field can share with its partner.
    partner_alone: bool = False  # Whether a partner that no field is linked to is a copy by itself.
    only_marked: bool = False  # Whether the tag has other uses, so that a field with no marks is no copy.
    usual_codes: str = ""  # Those that most copies in the file have. A field that is unlike them is no copy.
    sequel: str = ""  # The telltale of a field that says more of the one before it. Its codes start with +.
    record_numbers: str = ""  # The tag in which it numbers the record itself.
    every_field: bool = False  # Whether a field is a copy even if it says neither which nor where.
    keeps_rest: bool = True  # Whether a subfield with no meaning is kept with the item.
    rest_by_code: bool = False  # Whether that is under its code, as a 949's is, and not under a label.
    further: tuple[tuple[str, str], ...] = ()  # Codes that have a second meaning, each with that.
    joined: frozenset[str] = frozenset()  # The meanings whose values are put together, with blanks between.
    steps: Mapping[str, list[ProfileStep]] = field(default_factory=dict)  # What tidies each meaning's value.

    def knows(self, marc_field: Field) -> bool:
        """Tell whether a field has this system's marks and telltale."""
        codes = {code for code, _ in marc_field.subfields}
        return any(codes.issuperset(marks) for marks in self.marks) and _has_telltale(self.telltale, marc_field)

    def codes_of(self, *meanings: str) -> str:
        """Return the codes of the subfields that have these meanings, leaving out the partner's and the sequel's."""
        return "".join(key for key, meaning in self.subfields.items() if meaning in meanings and len(key) == 1)


def of_profile(profile: Profile) -> CopyLayout:
    """Make a layout of a holdings profile."""
    meanings = [(code, name) for name, codes in profile.subfields.items() for code in codes]
    subfields = {code: dict(reversed(meanings))[code] for code, _ in meanings}
    several = (name for name, codes in profile.subfields.items() if len(codes) > 1)
    return CopyLayout(
        name="profile",
        title=profile.name,
        tag=profile.tag,
        subfields=subfields,
        further=tuple((code, name) for code, name in meanings if subfields[code] != name),
        joined=frozenset([*several, *_NOTES]),
        steps=profile.steps,
        every_field=True,
        keeps_rest=False,
    )


class RawCopy(NamedTuple):
    """One copy, as its system wrote it."""

    subfields: list[Subfield]
    places: tuple[int, ...]  # Of its fields, among the record's.


def _has_telltale(telltale: str, marc_field: Field) -> bool:
    return not telltale or bool(re.search(telltale, marc_field.data.replace(SUBFIELD, "$")))


def is_holdings(record: Record) -> bool:
    return record.leader[6] in _HOLDINGS_TYPES


def copies_in(record: Record, layout: CopyLayout) -> Iterator[RawCopy]:
    """Yield each copy in a record, with the subfields of its partner and its sequel."""
    if not (layout.tag and record.first(*filter(None, (layout.tag, layout.partner)))):
        return
    fields = record.fields
    partners = _Partners(fields, layout)
    for at, marc_field in enumerate(fields):
        if marc_field.tag != layout.tag or not _describes_copies(marc_field, layout):
            continue
        others = {place: fields[place].tag for place in partners.of(marc_field)}
        if layout.sequel and at + 1 < len(fields) and _has_telltale(layout.sequel, fields[at + 1]):
            others[at + 1] = "+"
        more = [subfield for place, prefix in others.items() for subfield in _prefixed(fields[place], prefix)]
        codes = {name: layout.codes_of(name) for name in ("barcode", "location", "copy", "call_number", *layout.joined)}
        for part in repeated_subfields.copies_in(marc_field, codes):
            yield RawCopy([*part.subfields, *more], (at, *others))
    if layout.partner_alone:
        yield from _copies_in_partners(fields, partners.unlinked(), layout)


def _describes_copies(marc_field: Field, layout: CopyLayout) -> bool:
    """Tell whether a field with the layout's tag has copies: it is no flag, no sequel and no other use of the tag."""
    if indexing.is_local_flag(marc_field) or (layout.sequel and _has_telltale(layout.sequel, marc_field)):
        return False
    if is_command(marc_field):
        return False
    if layout.only_marked:
        return layout.knows(marc_field)
    return layout.knows(marc_field) or is_like_its_fellows(marc_field, layout)


def is_command(marc_field: Field) -> bool:
    """Tell whether a field is a command to Sierra's loader, such as `949 $a *b2=a;`."""
    return bool(re.match(r"\*\w+=", marc_field.value("a")))


def is_like_its_fellows(marc_field: Field, layout: CopyLayout) -> bool:
    """Tell whether a field has a bar code, or at least half of the subfields that the file's other copies have."""
    codes = {code for code, _ in marc_field.subfields}
    return bool(codes & set(layout.codes_of("barcode"))) or 2 * len(codes & set(layout.usual_codes)) >= len(
        layout.usual_codes
    )


def _copies_in_partners(fields: list[Field], places: list[int], layout: CopyLayout) -> Iterator[RawCopy]:
    """Yield the copies that the partner fields at these places describe by themselves."""
    for at in places:
        codes = {meaning: key[3:] for key, meaning in layout.subfields.items() if key.startswith(layout.partner)}
        for part in repeated_subfields.copies_in(fields[at], codes):
            yield RawCopy(_prefixed(part, layout.partner), (at,))


def _prefixed(marc_field: Field, prefix: str) -> list[Subfield]:
    return [(prefix + code, value.strip()) for code, value in marc_field.subfields if value.strip()]


class _Partners:
    """The fields of a record that say where its copies stand, such as the 852s that go with 876s."""

    def __init__(self, fields: list[Field], layout: CopyLayout) -> None:
        self._places = [at for at, marc_field in enumerate(fields) if marc_field.tag == layout.partner]
        self._links, self._linked = layout.links, set[int]()
        self._by_link = {(code, _link(fields[at], code)): at for at in reversed(self._places) for code in layout.links}

    def of(self, marc_field: Field) -> list[int]:
        """Return the place of the partner that a field is linked to, or of the record's only one, as a list."""
        links = ((code, link) for code in self._links if (link := _link(marc_field, code)))
        linked = [self._by_link[link] for link in links if link in self._by_link][:1]
        if not linked and len(self._places) == 1:
            linked = self._places
        self._linked.update(linked)
        return linked

    def unlinked(self) -> list[int]:
        return [at for at in self._places if at not in self._linked]


def _link(marc_field: Field, code: str) -> str:
    """Return the link in a field's subfield. A $8 is a link and then a place in a sequence."""
    value = marc_field.value(code).strip()
    return value.partition(".")[0] if code == "8" else value
