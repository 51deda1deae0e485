"""What a record takes over from one that it absorbs, so that the other's numbers still find it."""

from backoffice.marc import numbers
from backoffice.marc.kinds import is_unimarc
from backoffice.marc.record import Field, Record


def former_number(catalog: str, marc_number: int) -> str:
    """How an absorbed record's MARC number stands in a 035 $z."""
    return f"({catalog}){marc_number}"


def with_numbers_of(absorbed: Record, former: str, survivor: Record) -> Record:
    """Control numbers go on matching, as 035 $a. ISBNs, ISSNs and LCCNs are for searching only, as $z."""
    known = numbers.identify(survivor)
    have = {number.partition("@")[0] for number in (*known.numbers, *known.cancelled)}
    sources = numbers.sources_of(known.family)
    control, agency = absorbed.control("001").strip(), absorbed.control("003").strip() * (not is_unimarc(absorbed))
    offered = [("035", "a", f"({agency or numbers.NO_AGENCY}){control}")] * bool(control)
    offered += [("035", "a", f"(OCoLC){value}") for value in absorbed.values("019", "a") if "019" in sources]
    for field in absorbed.select(*sources.keys() - {"019"}):
        kept = ((code, value) for code, value in field.subfields if code in "ayz")
        offered += [(field.tag, code if field.tag == "035" else "z", value) for code, value in kept]
    for tag, code, value in [*offered, ("035", "z", former)]:
        number = sources[tag][0](value)
        if number and number not in have:
            have.add(number)
            only = survivor.first("010") if sources[tag][0] is numbers.lccn else None  # It is not repeatable.
            if only:
                longer = only.with_subfields([*only.subfields, (code, value)])
                survivor = survivor.with_fields(longer if field == only else field for field in survivor.fields)
            else:
                survivor = survivor.adding(Field.of(tag, "  ", [(code, value)]))
    return survivor
