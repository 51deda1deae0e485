"""Fields on their way into the record: pasted, or copied from another record at this terminal."""

from typing import Any
from weakref import WeakKeyDictionary

from backoffice.errors import UserError
from backoffice.marc.dictionary.lookup import dictionary_for
from backoffice.marc.notation import pasted
from backoffice.marc.record import Field, Record
from backoffice.marc.scripts import linked_fields
from backoffice.screens.kit.frame.page import Host, Page
from backoffice.text import abbreviate_list, counted

_taken: WeakKeyDictionary[Host, tuple[int, list[Field]]] = WeakKeyDictionary()  # With the entry that they are of.


def take(page: Page[Any], entry: int, record: Record, field: Field) -> str:
    """Put a field on the clipboard, and return a message. The fields of one record add up, each with its 880s."""
    if field.tag in ("LDR", "001", "003", "005"):
        raise UserError(f"The {field.tag} belongs to this record alone.")
    source, earlier = _taken.get(page.terminal, (entry, []))
    wanted = [*earlier, field] if source == entry else [field]
    fields = linked_fields.selected(record, lambda selected: selected in wanted)
    _taken[page.terminal] = entry, fields
    tags = abbreviate_list(selected.tag for selected in fields)
    return f"{counted(len(fields), 'field')} taken: {tags}. V puts them into any record."


def taken(page: Page[Any]) -> list[Field]:
    """Return the fields on this terminal's clipboard."""
    if page.terminal not in _taken:
        raise UserError("No field has been taken. G takes the one under the cursor, in any record.")
    return _taken[page.terminal][1]


def with_fields(record: Record, fields: list[Field]) -> tuple[Record, str]:
    """Return the record with these fields put in, and a message that says so."""
    dictionary = dictionary_for(record)
    tags = {field.tag for field in (*fields, *record.fields)} | {"100"}
    elements = {tag: dictionary.tag(tag) for tag in tags}
    unrepeatable = {tag for tag, element in elements.items() if element and not element.repeatable}
    added = pasted.add_pasted_fields(record, fields, unrepeatable=unrepeatable)
    message = f"{counted(len(fields) - len(added.passed_over), 'field')} put in."
    if added.replaced:
        message += f" The {abbreviate_list(added.replaced)} that it had is replaced."
    if added.passed_over:
        message += f" It keeps its own {abbreviate_list(added.passed_over)}."
    return added.record, message
