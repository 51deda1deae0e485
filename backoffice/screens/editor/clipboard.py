"""Fields on their way into the record: pasted, or copied from another record at this terminal."""

from typing import Any
from weakref import WeakKeyDictionary

from backoffice.errors import UserError
from backoffice.marc.dictionary.lookup import dictionary_for
from backoffice.marc.notation import pasted
from backoffice.marc.record import Field, Record
from backoffice.marc.scripts import linked_fields
from backoffice.screens.kit.frame.page import Host, Page
from backoffice.text import counted, some

_taken: WeakKeyDictionary[Host, tuple[int, list[Field]]] = WeakKeyDictionary()  # With the entry that they are of.


def take(page: Page[Any], entry: int, record: Record, field: Field) -> str:
    """Those of one record add up, each with its 880s."""
    if field.tag in ("LDR", "001", "003", "005"):
        raise UserError(f"The {field.tag} belongs to this record alone.")
    source, earlier = _taken.get(page.terminal, (entry, []))
    wanted = [*earlier, field] if source == entry else [field]
    _taken[page.terminal] = entry, (fields := linked_fields.selected(record, lambda one: one in wanted))
    return f"{counted(len(fields), 'field')} taken: {some(one.tag for one in fields)}. V puts them into any record."


def taken(page: Page[Any]) -> list[Field]:
    if page.terminal not in _taken:
        raise UserError("No field has been taken. G takes the one under the cursor, in any record.")
    return _taken[page.terminal][1]


def with_fields(record: Record, fields: list[Field]) -> tuple[Record, str]:
    """The record, and what to say."""
    dictionary = dictionary_for(record)
    elements = {tag: dictionary.tag(tag) for tag in {one.tag for one in (*fields, *record.fields)} | {"100"}}
    added = pasted.added(
        record, fields, unrepeatable={tag for tag, one in elements.items() if one and not one.repeatable}
    )
    said = f"{counted(len(fields) - len(added.passed_over), 'field')} put in."
    if added.replaced:
        said += f" The {some(added.replaced)} that it had is replaced."
    if added.passed_over:
        said += f" It keeps its own {some(added.passed_over)}."
    return added.record, said
