"""The form for one item."""

from collections.abc import Callable
from typing import Any

from backoffice.catalog import tables
from backoffice.catalog.items import ItemValues
from backoffice.screens.kit.form import Field, Form, Values, named
from backoffice.screens.kit.page import Page


def _follow_location(values: Values) -> None:
    values.update(tables.Codes().usual_at(values["location"]))


def lending_fields() -> list[Field]:
    return [
        Field("type", "Item type", "", named(tables.names("type"))),
        Field(
            "location",
            "Location",
            "Where the item is kept. Choosing one also sets the class and the status.",
            named(tables.names("location")),
            changed=_follow_location,
        ),
        Field(
            "circulation_class", "Circulation class", "How the item is lent.", named(tables.names("circulation_class"))
        ),
        Field("status", "Status", "", named(tables.names("status"))),
    ]


def starting_values(values: ItemValues) -> Values:
    """With the first location, and its class and status, wherever the values have none."""
    codes = tables.Codes()
    location = values.location or codes.names["location"][codes.first("location")]
    usual = {"type": codes.names["type"][codes.first("type")], "location": location, **codes.usual_at(location)}
    return vars(values) | {name: value for name, value in usual.items() if not getattr(values, name)}


async def edit_item(
    page: Page[Any], heading: str, about: str, values: ItemValues, save: Callable[[ItemValues], object]
) -> ItemValues | None:
    def submit(_: object, typed: Values) -> ItemValues:
        save(entered := ItemValues(**typed))
        return entered

    fields = [
        Field(
            "barcode",
            "Bar code",
            "Scan or type it. A scan saves the item, so fill in the other fields first.",
            width=24,
        ),
        *lending_fields(),
        Field("call_number", "Call number", "Only if this item's differs from the bib's."),
        Field("volume", "Volume", width=20),
        Field("issue", "Issue", width=20),
        Field("year", "Year", "1999, or 1999-2000.", width=10),
        Field("copy", "Copy", "A number.", width=10),
        Field("price", "Price", "Such as 12.95.", width=10),
        Field("return_message", "Message on return", "Shown when the item comes back from loan."),
        Field("public_note", "Public comment"),
        Field("staff_note", "Non-public comment"),
    ]
    return await page.ask(Form(heading, fields, starting_values(values), submit, preface=about))
