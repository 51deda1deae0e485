"""How a bib says which vendors' packages it belongs to, and which of its fields came with each.

`949 $a PACKAGE $b Name` makes it a member. Its $c is a checksum of the record that the vendor sent last. A link, or a
package's own control number, has `$9 (PACKAGE)Name` for each package that it came with. Since all that is in the
record, it is previewed, undone and exported like any other change.
"""

import re

from backoffice.errors import FieldError
from backoffice.marc.record import Field, Record

FLAG = "PACKAGE"
MARK_CODE, MARK = "9", f"({FLAG})"
MARKS = re.compile(rf"\x1f{MARK_CODE}{re.escape(MARK)}([^\x1f]*)")
_LONGEST_NAME = 60

Owners = dict[str, str]  # Packages' names, by their keys.


def checked_name(typed: str) -> str:
    """Return a package's name as it is stored, or refuse it."""
    name = " ".join(typed.split())
    if not (name and name.isprintable() and len(name) <= _LONGEST_NAME):
        raise FieldError("package", f"Give the package a name of up to {_LONGEST_NAME} characters.")
    return name


def key_of(name: str) -> str:
    """Return what a name is compared by."""
    return " ".join(name.split()).casefold()


def is_membership(field: Field) -> bool:
    return field.tag == "949" and field.value("a").strip().upper() == FLAG


def of(record: Record) -> Owners:
    """Return the packages that a bib belongs to."""
    if "\x1e949" not in record.text:
        return {}
    names = (field.value("b") for field in record.select("949") if is_membership(field))
    return {key_of(name): name for name in names if name.strip()}


def memberships(record: Record) -> dict[str, Field]:
    """Map the key of each of a bib's packages to the field that says so."""
    fields = (field for field in record.select("949") if is_membership(field) and field.value("b").strip())
    return {key_of(field.value("b")): field for field in fields}


def owners_of(field: Field) -> Owners:
    """Return the packages that a field came with."""
    return {key_of(name): name for name in MARKS.findall(field.data)}
