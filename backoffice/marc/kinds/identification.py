"""Gathering the numbers of a record of any kind, from where its kind says they are."""

from collections.abc import Iterable
from hashlib import blake2b

from backoffice.marc.identifiers import numbers
from backoffice.marc.identifiers.numbers import DescriptionKeys, Identity
from backoffice.marc.kinds import kinds
from backoffice.marc.kinds.description import UNIMARC, Description
from backoffice.marc.matching.publications import Publication
from backoffice.marc.record import FIELD, Record
from backoffice.marc.text import fold


def identify(record: Record) -> Identity:
    """Gather the numbers, title and keys by which a record of any kind is matched."""
    description = kinds.description_of(record)
    numbering, family = description.numbering, description.family
    matching, cancelled, secondary = set(), set(), set()
    controls: dict[str, str] = {}
    for field in record.select("001", "003", *numbering.fields, *numbering.secondary_tags):
        if source := numbering.fields.get(field.tag):
            for code, value in field.subfields:
                if code in source.matching:
                    matching.add(source.normal_form(value))
                elif code in source.cancelled:
                    cancelled.add(source.normal_form(value))
        elif field.tag in numbering.secondary_tags:
            secondary.add(numbers.secondary_number(field))
        else:
            controls.setdefault(field.tag, field.data)
    particulars = numbering.particulars(record)
    matching.update(particulars.numbers)
    matching.add(_control_number(description, controls.get("001", ""), controls.get("003", "")))
    matching.discard("")
    if not matching and numbering.is_known_by_content:
        matching.add(_content_number(record))
    if numbers.USERS in record.text and (users := numbers.users_field(record)) and users.value("m"):
        matching.add(numbers.own_number(users.value("i"), users.value("m")))
    publication = Publication(record, numbering.layout) if numbering.layout else None
    return Identity(
        numbers=_of_family(matching, family),
        cancelled=_of_family(cancelled - matching - {""}, family),
        title=fold(particulars.title),
        secondary=_of_family(secondary - {""}, family),
        family=family,
        variants=_of_family(particulars.variants, family),
        replaces=_of_family(particulars.replaces, family),
        form=publication.form.value if publication else "",
        description_keys=publication.index_keys() if publication else DescriptionKeys(),
    )


def publication_of(record: Record) -> Publication:
    """Give the description of a bib, in either format."""
    layout = kinds.description_of(record).numbering.layout
    assert layout
    return Publication(record, layout)


def unique_numbers(identity: Identity) -> list[str]:
    """Return the numbers that no other record may have, such as an authority's LCCN or a patron's card."""
    prefix = kinds.description_of_family(identity.family).unique_prefix
    return sorted(number for number in identity.numbers if prefix and number.startswith(prefix))


def for_test(record: Record, identity: Identity, tag: str) -> set[str]:
    """Return the numbers that a load's duplicate test on this tag compares."""
    if tag == "1XX":
        return {number for number in identity.sought if number.startswith(("heading:", "local:"))}
    in_tag = _tested(record, kinds.description_of_family(identity.family), tag)
    tested = {numbers.of_family(number, identity.family) for number in in_tag if number}
    if tag == "010":
        tested.update(number for number in identity.replaces if number.startswith("former:"))
    if tag == "001":
        tested.update(number for number in identity.numbers if number.startswith(("own:", "whole:")))
    return tested


def _tested(record: Record, description: Description, tag: str) -> list[str]:
    numbering = description.numbering
    if tag in numbering.secondary_tags:
        return list(map(numbers.secondary_number, record.select(tag)))
    tested: list[str] = []
    own_tag = numbering.tested_tags.get(tag, tag)
    if source := numbering.fields.get(own_tag):
        tested += map(source.normal_form, record.values(own_tag, source.tested))
    if tag in numbering.other_tests:
        tested += numbering.other_tests[tag](record)
    if tag in ("001", "035"):
        control = _control_number(description, record.control("001"), record.control("003"))
        if tag == "001" or not control.startswith("001:"):  # With its agency, a 001 is as good as a 035.
            tested.append(control)
    return tested


def _control_number(description: Description, number: str, agency: str) -> str:
    """Return the normal form of a 001. UNIMARC's 003 is the record's address, and no agency."""
    return numbers.control_number(number, "" if description.format == UNIMARC else agency)


def _content_number(record: Record) -> str:
    """Hash a record's fields, so that a file of records with no numbers, loaded twice, is still known again."""
    fields = numbers.without_stamps(record).text.partition(FIELD)[2]
    return "whole:" + blake2b(fields.encode(), digest_size=12).hexdigest()


def _of_family(bare_numbers: Iterable[str], family: str) -> frozenset[str]:
    if not family:
        return frozenset(bare_numbers)
    return frozenset(numbers.of_family(number, family) for number in bare_numbers)
