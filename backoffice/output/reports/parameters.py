"""The questions that reports ask, and that choose items. Each is an option of a command, and a field of a form."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from datetime import date, timedelta
from enum import Enum, auto
from typing import Any, NamedTuple

from backoffice.batch.contents import batches
from backoffice.catalog.clock import typed_date
from backoffice.catalog.items.item_fields import FieldUse, labels_for
from backoffice.catalog.library import settings, tables
from backoffice.catalog.selections.item_selection import KEPT, ORDERS, ItemSelection
from backoffice.errors import FieldError, UserError
from backoffice.text import whole_number

Values = dict[str, Any]


class ParameterType(Enum):
    """The kind of value that a parameter takes."""

    BATCH = auto()
    NUMBER = auto()
    DATE = auto()
    FLAG = auto()
    TEXT = auto()
    LISTED = auto()  # Items by bar code or by number. A command gives them as a selection, and a form does not ask.


class Parameter(NamedTuple):
    """One question that a report asks."""

    label: str
    takes: ParameterType
    usual: Callable[[], object] = str
    required: bool = False
    choices: Callable[[], dict[str, str]] | None = None  # For a form: the values, with their labels.


def _decoding(name: str, label: str) -> Parameter:
    return Parameter(label, ParameterType.FLAG, lambda: getattr(settings.display_style(), name))


def _one_of(table: str, label: str) -> Parameter:
    def choices() -> dict[str, str]:
        return {"": "All"} | {row.name: row.name for row in tables.rows(table)}

    return Parameter(label, ParameterType.TEXT, choices=choices)


def _states() -> dict[str, str]:
    meanings = {state.value: f"{state.capitalize()}: {meaning}" for state, meaning in tables.STATES.items()}
    return {"": "All", KEPT: "Kept: all but the withdrawn"} | meanings


def _orders() -> dict[str, str]:
    return {"": "As usual"} | {name: order.label for name, order in ORDERS.items()}


_FILTER_FIELDS = labels_for(FieldUse.FILTER)
# Each is a field of ItemSelection, or of an item.
ITEM_FILTERS = {
    "search": Parameter("Words or a number", ParameterType.TEXT),
    "location": _one_of("location", "Location"),
    "status": _one_of("status", "Status"),
    "state": Parameter("What the status means", ParameterType.TEXT, choices=_states),
    "type": _one_of("type", "Item type"),
    "start": Parameter("From call number", ParameterType.TEXT),
    "stop": Parameter("To call number", ParameterType.TEXT),
    **{name: Parameter(label, ParameterType.TEXT) for name, label in _FILTER_FIELDS.items()},
    "acquired_from": Parameter("Acquired from", ParameterType.DATE),
    "acquired_to": Parameter("Acquired to", ParameterType.DATE),
    "unused_since": Parameter("Not used since", ParameterType.DATE),
    "unseen_since": Parameter("Not seen since", ParameterType.DATE),
    "due_back": Parameter("Temporary location has ended", ParameterType.FLAG, bool),
    "queued": Parameter("In the label queue", ParameterType.FLAG, bool),
}
PARAMETERS = {
    "batch": Parameter("Batch", ParameterType.BATCH, lambda: batches.latest_used() or "", required=True),
    "last": Parameter("Through batch", ParameterType.BATCH),
    "marc_number": Parameter("MARC number", ParameterType.NUMBER, required=True),
    "profile": Parameter("Holdings profile", ParameterType.NUMBER, lambda: 1, required=True),
    "begin": Parameter("Begin date", ParameterType.DATE),
    "since": Parameter("Begin date", ParameterType.DATE, lambda: date.today() - timedelta(30)),
    "end": Parameter("End date", ParameterType.DATE),
    "statistics": Parameter("Show batch statistics", ParameterType.FLAG, bool),
    "brief": Parameter("Only a few examples of each warning", ParameterType.FLAG, bool),
    "user": Parameter("User", ParameterType.TEXT),
    "year": Parameter("Year", ParameterType.NUMBER, lambda: date.today().year, required=True),
    "month": Parameter("Month", ParameterType.NUMBER, lambda: date.today().month, required=True),
    "names": _decoding("names", "Names of fields"),
    "positions": _decoding("positions", "Leader and 001-008 by position"),
    "subfields": _decoding("subfields", "Names of subfields"),
    "mnemonic": _decoding("mnemonic", "Mnemonic authority 008"),
    "in_words": _decoding("in_words", "Authorities in words"),
    "listed": Parameter("Items", ParameterType.LISTED, ItemSelection),
    "sort": Parameter("Sort by", ParameterType.TEXT, choices=_orders),
    "years": Parameter("Years without use", ParameterType.NUMBER, lambda: 3, required=True),
    **ITEM_FILTERS,
}


def _read(parameter: Parameter, typed: object) -> object:
    if parameter.takes is ParameterType.LISTED:
        return typed
    text = str(typed).strip()
    if parameter.takes in (ParameterType.BATCH, ParameterType.NUMBER):
        if (text or parameter.required) and not whole_number(text):
            raise UserError(f"{parameter.label}: type a whole number, from 1 up.")
        return whole_number(text)
    if parameter.takes is ParameterType.DATE:
        return typed_date(text).isoformat() if text else ""
    return bool(typed) if parameter.takes is ParameterType.FLAG else text


def read(names: Iterable[str], typed: Mapping[str, object]) -> Values:
    """Check and convert the typed values of these parameters. What is not given has its usual value."""
    values = {}
    for name in names:
        try:
            values[name] = _read(PARAMETERS[name], typed[name] if name in typed else PARAMETERS[name].usual())
        except UserError as problem:
            raise FieldError(name, str(problem)) from problem
    return values


def selection_of(values: Values) -> ItemSelection:
    """Make a selection of items from values that `read` has returned."""
    filters = {name: value for name, value in values.items() if name in ITEM_FILTERS}
    having = tuple((name, value) for name in _FILTER_FIELDS if (value := filters.pop(name, "")))
    listed: ItemSelection = values.get("listed", ItemSelection())
    return replace(listed, having=having, **filters)
