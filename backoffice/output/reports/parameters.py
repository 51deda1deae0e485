"""The questions that reports ask, and that choose items. Each is an option of a command, and a field of a form."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from datetime import date, timedelta
from enum import Enum, auto
from typing import Any, NamedTuple

from backoffice.batch.contents import batches
from backoffice.catalog import package_index
from backoffice.catalog.items.item_fields import FieldUse, labels_for
from backoffice.catalog.library import settings, tables
from backoffice.catalog.search.filters import AVAILABILITIES
from backoffice.catalog.search.hits import SORTS
from backoffice.catalog.search.search import OF_THE_CATALOG
from backoffice.catalog.selections import bib_lists, bib_selection
from backoffice.catalog.selections.bib_selection import BibSelection
from backoffice.catalog.selections.item_selection import KEPT, ORDERS, ItemSelection
from backoffice.clock import typed_date
from backoffice.errors import FieldError, UserError
from backoffice.marc import readership
from backoffice.marc.conditions import conditions
from backoffice.marc.indexing import indexing
from backoffice.text import whole_number

Values = dict[str, Any]


class ParameterType(Enum):
    """The kind of value that a parameter takes."""

    BATCH = auto()
    NUMBER = auto()
    DATE = auto()
    FLAG = auto()
    TEXT = auto()
    CONDITIONS = auto()  # One to a line. The option can be repeated.
    LISTED = auto()  # Items by bar code or by number. A command gives them as a selection, and a form does not ask.


class Parameter(NamedTuple):
    """One question that a report asks."""

    label: str
    takes: ParameterType
    usual: Callable[[], object] = str
    required: bool = False
    choices: Callable[[], dict[str, str]] | None = None  # For a form: the values, with their labels.
    help: str = ""
    option: str = ""  # What a command calls it, if not by its name.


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


def _any_of(label: str, names: Callable[[], Iterable[str]], help_text: str = "") -> Parameter:
    return Parameter(
        label, ParameterType.TEXT, choices=lambda: {"": "Any"} | {name: name for name in names()}, help=help_text
    )


def _coded(label: str, labels: Mapping[str, str], option: str = "") -> Parameter:
    return Parameter(
        label, ParameterType.TEXT, choices=lambda: dict(labels), help=", ".join(filter(None, labels)), option=option
    )


# These are fields of BibSelection, or of its filters. The first few choose items too, by their bibs.
BIB_SETS = {
    "where": Parameter("Bibs where", ParameterType.CONDITIONS, help=f"a condition, {conditions.HELP}"),
    "list": _any_of("Bibs on the list", bib_lists.names),
    "package": _any_of("Bibs of the package", lambda: (package.name for package in package_index.every())),
    "in_batch": Parameter("Bibs in the batch", ParameterType.BATCH),
    "selection": _any_of("Bibs of the saved selection", bib_selection.SAVED.every),
}
BIB_LIMITS = {
    "by": _coded("Kind of search", {by: by.capitalize() for by in OF_THE_CATALOG}),
    "material": _any_of("Material type", lambda: indexing.MATERIAL_NAMES, "only books, serials, maps and so on"),
    "published": Parameter("Years", ParameterType.TEXT, help="1999, 1990-1999, 1990- or -1999", option="years"),
    "language": Parameter("Language", ParameterType.TEXT, help="a language's name or code"),
    "availability": _coded("Availability", {"": "Any"} | AVAILABILITIES),
    "audience": _coded("Audience", {"": "Any"} | readership.AUDIENCES),
    "fiction": _coded("Fiction or not", {"": "Any"} | readership.FORMS),
    "reading_level": Parameter("Reading level", ParameterType.TEXT, help="a grade or Lexile: 4, 3.5-4.2 or 600L-800L"),
    "bib_order": _coded("Sort by", SORTS, option="sort"),
}
BIBS = ("search", *BIB_SETS, "location", *BIB_LIMITS)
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
    **BIB_SETS,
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
    "years": Parameter(
        "Years without use",
        ParameterType.NUMBER,
        help="years without use; if empty, 3, or none with a year of publication",
    ),
    "published_before": Parameter("Published before the year", ParameterType.NUMBER),
    "of_month": Parameter("Month, or empty for the year", ParameterType.NUMBER, option="month"),
    "overdue": Parameter("Only what is overdue", ParameterType.FLAG, bool),
    "patron": Parameter("Patron's card", ParameterType.TEXT),
    "group": Parameter("Group", ParameterType.TEXT),
    "of_batch": Parameter("Batch, or empty for the catalog", ParameterType.BATCH),
    "field": Parameter("Values of", ParameterType.TEXT, help="count the values of this, such as 650$2 or 008/23"),
    "summary": Parameter("With summaries", ParameterType.FLAG, bool),
    "numbers_to": _coded("Only the numbers to", {"": "Either, with titles", "set": "Set", "unset": "Unset"}, "only"),
    **ITEM_FILTERS,
    **BIB_LIMITS,
}


def _read(parameter: Parameter, typed: object) -> object:
    if parameter.takes is ParameterType.LISTED:
        return typed
    text = "" if typed is None else str(typed).strip()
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
    filters = {name: value for name, value in values.items() if name in ITEM_FILTERS and name not in BIB_SETS}
    bibs = BibSelection.of({name: values.get(name) for name in BIB_SETS})
    having = tuple((name, value) for name in _FILTER_FIELDS if (value := filters.pop(name, "")))
    listed: ItemSelection = values.get("listed", ItemSelection())
    return replace(listed, having=having, bibs=bibs, **filters)


def bibs_of(values: Values) -> BibSelection:
    """Make a selection of bibs from values that `read` has returned."""
    return BibSelection.of({PARAMETERS[name].option or name: values.get(name) for name in BIBS})
