"""When one holdings field describes several copies.

A repeated subfield is a further copy only if the bar code repeats too; or, in a field with no bar code, if it is the
location or the copy number. Parts of a call number never make a copy.
"""

from collections import defaultdict
from collections.abc import Mapping

from backoffice.marc.record import Field

_NOTES = ("public_note", "staff_note")
_NEVER_SHARED = ("barcode", "copy")


def copies_in(holding: Field, subfields: Mapping[str, str]) -> list[Field]:
    """Split a holdings field into a field for each copy. `subfields` has the codes of each item field."""
    given = [(code, text) for code, value in holding.subfields if (text := value.strip())]
    values: dict[str, list[str]] = defaultdict(list)
    for code, value in given:
        values[code].append(value)

    def most_repeats(*names: str) -> int:
        return max((len(values.get(code, ())) for name in names for code in subfields.get(name, "")), default=0)

    count = most_repeats("barcode") or most_repeats("location", "copy")
    if count < 2:
        return [holding.with_subfields(given)]
    unshared = "".join(subfields.get(name, "") for name in _NEVER_SHARED)
    notes, call_number = "".join(subfields.get(name, "") for name in _NOTES), subfields.get("call_number", "")

    def of_copy(code: str, at: int) -> list[str]:
        """Return one copy's values of a subfield. With fewer values than copies, the later copies share the last."""
        listed = values[code]
        if code in notes or (code in call_number and len(listed) != count):
            return listed
        if code in unshared or at < len(listed):
            return listed[at : at + 1]
        return listed[-1:]

    return [
        holding.with_subfields((code, part) for code in values for part in of_copy(code, at)) for at in range(count)
    ]
