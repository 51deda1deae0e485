"""Telling from an export which system wrote it."""

from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace

from backoffice.batch.copies import copy_reader, layouts, systems
from backoffice.batch.copies.layouts import CopyLayout
from backoffice.batch.moving import proposal
from backoffice.errors import FieldError, UserError
from backoffice.marc.indexing import indexing
from backoffice.marc.record import Record
from backoffice.text import clipped

_ENOUGH = 2000  # Records with a local or a holdings field.
_OF_INTEREST = ("852", "876")


@dataclass
class Sample:
    """Enough of an export's records to tell its layout by."""

    records: list[Record]  # With only the fields that could be copies.
    values: dict[str, proposal.Values]
    size: int  # How many records were looked at while it grew.

    @classmethod
    def of(cls, records: Iterable[Record]) -> "Sample":
        """Take a sample of records. Once it is large enough, a record joins it only for a tag that it has few of."""
        kept: list[Record] = []
        seen: dict[str, int] = {}
        size = 0
        for record in records:
            size += len(kept) < _ENOUGH
            fields = [field for field in record.fields if field.tag in _OF_INTEREST or field.tag >= "9"]
            tags = {field.tag for field in fields}
            if any(seen.get(tag, 0) < _ENOUGH for tag in tags):
                kept.append(record.with_fields(fields))
                seen |= {tag: seen.get(tag, 0) + 1 for tag in tags}
        return cls(kept, proposal.values_by_tag(kept), size)

    def known_to(self, layout: CopyLayout) -> int:
        """Count the fields that a layout recognises as its own."""
        return sum(layout.knows(field) for record in self.records for field in record.select(layout.tag))

    def copies_by(self, layout: CopyLayout) -> list[copy_reader.TheirCopy]:
        return [copy for record in self.records for copy in copy_reader.in_record(record, layout)]

    def example(self, layout: CopyLayout, key: str) -> str:
        """Return the first value of a subfield, or "" if the sample has none.

        `key` is its code, or its tag and code.
        """
        return next(iter(self.values.get(key[:-1] or layout.tag, {}).get(key[-1], ())), "")

    def keys(self, layout: CopyLayout) -> list[str]:
        """Return the subfields that the file has in the layout's tags."""
        partners = (layout.partner + code for code in self.values.get(layout.partner, ()))
        return [*self.values.get(layout.tag, ()), *partners]


def recognised(sample: Sample) -> CopyLayout:
    """Return the layout of the system that wrote the sample.

    That is the first that knows at least half as many fields as any does; a file often has an earlier one's too.
    """
    known = [(layout, sample.known_to(layout)) for layout in systems.LAYOUTS if layout is not systems.MARC21]
    most = max(count for _, count in known)
    for layout, count in known:
        if count and (2 * count >= most or layout is systems.BACK_OFFICE):
            return layout
    standard, proposed = sample.copies_by(systems.MARC21), proposal.proposed(sample.values)
    if proposed and proposal.is_thin(proposed, sample.values[proposed.tag], sample.size):
        proposed = None
    if any(copy.get("barcode") for copy in standard) or (standard and not proposed):
        return systems.MARC21
    return proposed or systems.UNKNOWN


def thin_guess(layout: CopyLayout, sample: Sample) -> CopyLayout | None:
    """Return the layout that was guessed on too little to be used, if no other was found."""
    return None if layout.tag else proposal.proposed(sample.values)


def with_usual_codes(layout: CopyLayout, sample: Sample) -> CopyLayout:
    """Return the layout, knowing which subfields most of this file's copies with a bar code have."""
    fields = [field for record in sample.records for field in record.select(layout.tag)]
    of_barcode = set(layout.codes_of("barcode"))
    barcoded = [codes for field in fields if (codes := {code for code, _ in field.subfields}) & of_barcode]
    counts = Counter(code for codes in barcoded for code in codes - of_barcode)
    usual = (code for code, count in counts.items() if count >= 0.8 * len(barcoded))
    return replace(layout, usual_codes="".join(sorted(usual)))


def lines_of_guess(layout: CopyLayout, sample: Sample) -> list[str]:
    """Return a line for each subfield, with a sample value and what it is taken for."""
    lines = []
    for key in sample.keys(layout):
        meaning = layouts.MEANINGS.get(layout.subfields.get(key, ""), "kept with the item").lower()
        lines.append(f"  ${key}  {clipped(sample.example(layout, key), 30):<30}  {meaning}")
    return lines


def notices_of_strangers(layout: CopyLayout, sample: Sample) -> list[str]:
    """Return a notice if some fields with the layout's tag are no copies, because they are unlike the others."""
    if layout.only_marked or not layout.tag:
        return []
    for field in (field for record in sample.records for field in record.select(layout.tag)):
        if not (layout.knows(field) or layouts.is_like_its_fellows(field, layout) or indexing.is_local_flag(field)):
            example = clipped(" ".join(f"${code} {value}" for code, value in field.subfields), 40)
            return [f"Some {layout.tag}s are unlike the copies, such as {example}. They stay in their records."]
    return []


def of_system(name: str, sample: Sample) -> CopyLayout:
    """Return the named system's layout that fits the sample best."""
    return max(systems.named(name), key=lambda layout: (sample.known_to(layout), len(sample.copies_by(layout))))


def in_tag(tag: str, layout: CopyLayout, sample: Sample, *, is_named: bool) -> CopyLayout:
    """Return a layout for the copies in this tag, since a library can have its system write them in another."""
    if not any(record.first(tag) for record in sample.records):
        raise FieldError(
            "tag", f"The file has no {tag} that could be a copy. It has: {', '.join(sample.values) or 'none'}."
        )
    if tag in (layout.tag, layout.partner):
        return layout
    if is_named:
        return replace(layout, tag=tag)
    fitting = (system for system in systems.LAYOUTS if system.tag == tag and sample.known_to(system))
    return next(fitting, None) or proposal.for_tag(tag, sample.values.get(tag, {}))


def corrected(layout: CopyLayout, meanings: Mapping[str, str]) -> CopyLayout:
    """Return the layout with these meanings for its subfields.

    Each key is a subfield code, or tag and code. With no meaning, its value is kept with the item.
    """
    if meanings and not layout.tag:
        raise UserError("Name the tag that has the copies, with --tag.")
    stated = {}
    for typed_key, typed in meanings.items():
        key = typed_key.replace("$", "").replace(" ", "")
        if len(key) == 4 and key[:3] == layout.tag:
            key = key[3:]
        if not (len(key) == 1 or (len(key) == 4 and key[:3] == layout.partner)):
            raise UserError(f"{typed_key} is not a subfield of the {layout.tag}. Give its code, such as p.")
        if typed:
            stated[key] = _meaning(typed)
        else:
            stated[key] = f"{key[:-1] or layout.tag} ${key[-1]}"
    rest = {key: meaning for key, meaning in layout.subfields.items() if key not in stated}
    parts = tuple(part for part in layout.parts if part.key not in stated)
    in_order = {key: meaning for key, meaning in stated.items() if meaning != "call_number"} | rest | stated
    return replace(layout, subfields=in_order, parts=parts)


def _meaning(typed: str) -> str:
    plain = "".join(filter(str.isalnum, typed.lower()))
    for name, label in layouts.MEANINGS.items():
        if plain in (name.replace("_", ""), "".join(filter(str.isalnum, label.lower()))):
            return name
    raise UserError(f"A subfield cannot mean {typed}. The meanings are: {', '.join(layouts.MEANINGS)}.")


def notices_of_other_tags(layout: CopyLayout, sample: Sample) -> list[str]:
    """Return a notice for each other tag whose fields look like copies."""
    if layout.name == systems.BACK_OFFICE.name:
        return []
    tags = {layout.tag, layout.partner}
    others = {tag: values for tag, values in sample.values.items() if tag not in tags}
    alike = {system.tag for system in systems.LAYOUTS if system.tag in others and sample.known_to(system)}
    alike |= {tag for tag in others if tag != layout.record_numbers and proposal.proposed({tag: others[tag]})}
    return [f"The {tag}s look like copies too. They stay in their records, and make no items." for tag in sorted(alike)]
