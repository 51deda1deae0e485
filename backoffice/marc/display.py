"""A record as lines for people to read."""

from backoffice.marc.record import Field, Record


def field_line(field: Field, delimiter: str = "$") -> str:
    """`245 10 $a Title / $c Author.`, with # for a blank indicator."""
    if field.is_control:
        return f"{field.tag}    {field.data}"
    subfields = " ".join(f"{delimiter}{code} {value}" for code, value in field.subfields)
    return f"{field.tag} {field.indicators.replace(' ', '#')} {subfields}"


def lines(record: Record, delimiter: str = "$") -> list[str]:
    return [f"LDR    {record.leader}", *(field_line(field, delimiter) for field in record.fields)]
