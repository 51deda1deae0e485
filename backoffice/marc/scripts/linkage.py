"""Subfield $6 of MARC 21: which 880 gives which field in another script, and what is wrong with such links.

A field has `$6 880-01`, and each of its 880s has `$6 245-01`, perhaps with a script code after it. An 880 with the
occurrence number 00 has no field. A $6 of any other form, such as UNIMARC's or a vendor's, is no link.
"""

import re
from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from itertools import count
from typing import NamedTuple

from backoffice.marc.findings import Finding, warning
from backoffice.marc.record import Field, Record
from backoffice.marc.unimarc import is_unimarc

ALTERNATE = "880"
UNLINKED = 0
_LINK = re.compile(r"\x1f6[ \u200e\u200f]*([0-9]{3})-([0-9]{1,6})(?![0-9])([^\x1f]*)")


class ScriptLink(NamedTuple):
    """What a $6 says: a tag and an occurrence number."""

    tag: str
    occurrence: int

    def __str__(self) -> str:
        return f"{self.tag}-{self.occurrence:02}"


def has_links(record: Record) -> bool:
    """Tell quickly whether a record may have links. It is true of any MARC 21 record that has even half of one."""
    text = record.text
    return "\x1f6" in text and ("\x1e880" in text or "880-" in text) and not is_unimarc(record)


def stated(field: Field) -> ScriptLink | None:
    """Return what the $6 says, whether or not it suits the field's tag."""
    match = _LINK.search(field.data)
    return ScriptLink(match[1], int(match[2])) if match else None


def link_of(field: Field) -> ScriptLink | None:
    """Return the regular field's tag and the occurrence number, which are the same for a field and its 880s."""
    match = _LINK.search(field.data)
    if not match or int(match[2]) == UNLINKED:
        return None
    if field.tag == ALTERNATE:
        return ScriptLink(match[1], int(match[2]))
    return ScriptLink(field.tag, int(match[2])) if match[1] == ALTERNATE else None


def with_link(field: Field, link: ScriptLink) -> Field:
    """Return a field with this link in its $6. A script code stays, and a new $6 comes first."""
    written = link if field.tag == ALTERNATE else ScriptLink(ALTERNATE, link.occurrence)
    match = _LINK.search(field.data)
    if not match:
        return Field(field.tag, f"{field.data[:2]}\x1f6{written}{field.data[2:]}")
    if (match[1], int(match[2])) == written:
        return field
    return Field(field.tag, f"{field.data[: match.start(1)]}{written}{field.data[match.end(2) :]}")


def without_link(field: Field) -> Field:
    return Field(field.tag, _LINK.sub("", field.data, 1)) if "\x1f6" in field.data else field


def owners(fields: Sequence[Field], links: Sequence[ScriptLink | None]) -> dict[int, int]:
    """Map the index of each linked 880 to that of its field. `links` has the `link_of` of each field.

    Fields with one tag and number take their 880s in order. An 880 that names the wrong tag still belongs to the
    only field with its number, if that has no other.
    """
    regular: dict[ScriptLink, list[int]] = defaultdict(list)
    alternates: dict[ScriptLink, list[int]] = defaultdict(list)
    for index, link in enumerate(links):
        if link:
            if fields[index].tag == ALTERNATE:
                alternates[link].append(index)
            else:
                regular[link].append(index)
    without_880s: dict[int, list[int]] = defaultdict(list)
    for link, indexes in regular.items():
        if link not in alternates:
            without_880s[link.occurrence] += indexes
    owner_of = {}
    for link, indexes in alternates.items():
        candidates = regular.get(link) or without_880s.get(link.occurrence, [])
        if link in regular or len(candidates) == 1:
            for nth, index in enumerate(indexes):
                owner_of[index] = candidates[min(nth, len(candidates) - 1)]
    return owner_of


def owners_in(fields: Sequence[Field]) -> dict[int, int]:
    """Map the index of each linked 880 among these fields to that of its field."""
    return owners(fields, [link_of(field) for field in fields])


def findings(record: Record) -> Iterator[tuple[int, Finding]]:
    """Yield a warning for each broken or shared link, with the index of its field."""
    if not has_links(record):
        return
    fields = record.fields
    links = [link_of(field) for field in fields]
    owner_of = owners(fields, links)
    answered = set(owner_of.values())
    first_users: dict[int, int] = {}
    for index, (field, link) in enumerate(zip(fields, links, strict=True)):
        if field.tag == ALTERNATE:
            owner = fields[owner_of[index]] if index in owner_of else None
            if fault := _fault_of_alternate(field, link, owner):
                yield index, warning("link-broken", ALTERNATE, fault)
        elif link:
            number = f"{link.occurrence:02}"
            first = first_users.setdefault(link.occurrence, index)
            if first != index:
                message = f"The {fields[first].tag} has the occurrence number {number} too. Each field needs its own."
                yield index, warning("link-shared", field.tag, message)
            if index not in answered:
                yield index, warning("link-broken", field.tag, f"$6 is 880-{number}, but no 880 with {link} is for it.")


def _fault_of_alternate(field: Field, link: ScriptLink | None, owner: Field | None) -> str:
    """Say what is wrong with an 880's link, or return an empty string."""
    if link is None:
        if field.value("6")[:3].isdigit() and not stated(field):
            return "$6 needs a hyphen and an occurrence number after the tag, as in 245-01."
        return ""
    if owner is None:
        return f"$6 is {link}, but no {link.tag} has 880-{link.occurrence:02}. An 880 with no field has {link.tag}-00."
    if owner.tag != link.tag:
        return f"$6 is {link}, but the field with that number is a {owner.tag}."
    return ""


def free_occurrences(used: Collection[int]) -> Iterator[int]:
    """Yield the occurrence numbers that are not in use, from 1 upwards."""
    return (number for number in count(1) if number not in used)
