"""What a record takes over from one that it absorbs, so that the other's numbers still find it."""

from backoffice.marc import field_order
from backoffice.marc.identifiers import numbers
from backoffice.marc.kinds import identification
from backoffice.marc.kinds.kinds import description_of, is_unimarc
from backoffice.marc.record import Field, Record

_STANDARD_TAGS = ("010", "020", "022", "024", "028")
_STANDARD_TAGS_IN_UNIMARC = ("010", "011", "072", "073")


def former_number(catalog: str, marc_number: int) -> str:
    """Write an absorbed record's MARC number as it stands in a 035 $z."""
    return f"({catalog}){marc_number}"


def with_control_number_of(other: Record, survivor: Record) -> Record:
    """Add the other's 001 and 003 as a 035 $a, so that they go on matching, unless the survivor has that number."""
    number = control_number_as_035(other)
    if not number or number == control_number_as_035(survivor) or number in survivor.values("035", "az"):
        return survivor
    if numbers.system_number(number) in _numbers_in(survivor):
        return survivor
    return survivor.adding(Field.of("035", "  ", [("a", number)]))


def with_numbers_of(absorbed: Record, former: str, survivor: Record) -> Record:
    """Give the survivor the absorbed record's numbers.

    Control numbers go on matching, as 035 $a. ISBNs, ISSNs and LCCNs are for searching only, as $z.
    """
    survivor = with_control_number_of(absorbed, survivor)
    have, sources = _numbers_in(survivor), description_of(survivor).numbering.fields
    offered = [("035", "a", f"(OCoLC){value}") for value in absorbed.values("019", "a") if "019" in sources]
    for field in absorbed.select(*sources.keys() - {"019"}):
        kept = ((code, value) for code, value in field.subfields if code in "ayz")
        offered += [(field.tag, code if field.tag == "035" else "z", value) for code, value in kept]
    added, lccns = [], []
    for tag, code, value in [*offered, ("035", "z", former)]:
        number = sources[tag].normal_form(value)
        if number and number not in have:
            have.add(number)
            if sources[tag].normal_form is numbers.lccn:
                lccns.append((code, value))
            else:
                added.append(Field.of(tag, "  ", [(code, value)]))
    fields = survivor.fields
    if lccns and (only := survivor.first("010")):  # It is not repeatable.
        fields[fields.index(only)] = only.with_subfields([*only.subfields, *lccns])
    elif lccns:
        added.append(Field.of("010", "  ", lccns))
    return survivor.with_fields(field_order.with_added(fields, added))


def with_standard_numbers_of(duplicate: Record, survivor: Record) -> Record:
    """Copy the fields that have ISBNs, ISSNs and the like which the survivor lacks, so that those go on matching."""
    ours = identification.identify(survivor)
    tags = _STANDARD_TAGS_IN_UNIMARC if is_unimarc(survivor) else _STANDARD_TAGS
    added = []
    for field in duplicate.select(*tags):
        theirs = identification.identify(survivor.with_fields([*survivor.select("100", "200", "245"), field]))
        offered = {*filter(numbers.is_standard, theirs.numbers), *theirs.secondary}
        is_a_second_lccn = survivor.first("010") and any(number.startswith("lccn:") for number in offered)
        if offered - ours.numbers - ours.secondary and not is_a_second_lccn:
            added.append(field)
    return survivor.with_fields(field_order.with_added(survivor.fields, added))


def control_number_as_035(record: Record) -> str:
    """Return the 001 and 003, as a 035 has them. UNIMARC's 003 is no agency."""
    control = record.control("001").strip()
    agency = "" if is_unimarc(record) else record.control("003").strip()
    kind, _, value = numbers.control_number(control, agency).partition(":")
    if kind == "oclc" and value.isdigit():
        return f"(OCoLC){value}"
    return f"({agency or numbers.NO_AGENCY}){control}" if control else ""


def _numbers_in(record: Record) -> set[str]:
    known = identification.identify(record)
    return {number.removesuffix(f"@{known.family}") for number in (*known.numbers, *known.cancelled)} - {""}
