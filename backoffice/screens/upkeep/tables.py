"""Locations and Other Tables."""

from functools import partial
from operator import itemgetter
from typing import Any

from backoffice.catalog.library import table_edits, tables
from backoffice.screens.kit.forms.form import YES_NO, Form, FormField, Values, named
from backoffice.screens.kit.frame.keys import Flow, Key
from backoffice.screens.kit.frame.page import Page
from backoffice.screens.kit.lists.menu import Menu, MenuChoice, confirm
from backoffice.screens.kit.lists.table import ScrollingTable, TableColumn, TablePage

_MEANINGS = {state: f"{state.capitalize()}: {meaning}" for state, meaning in tables.STATES.items()}


class _Rows(TablePage[Values, None]):
    HELP = "A value that is in use can be renamed, but not removed. Its code is what a vendor's file can call it by."
    choose_label = "Edit"

    def __init__(self, table: str) -> None:
        columns: list[TableColumn[Values]] = [
            TableColumn("Code", lambda row: row["code"], 6, right=True),
            TableColumn("Name", lambda row: row["name"]),
        ]
        if table == "location":
            shown = {"spine_name": "Spine", "circulation_class": "Class", "status": "Status"}
            columns += [TableColumn(heading, itemgetter(name), 15) for name, heading in shown.items()]
        elif table == "status":
            columns.append(TableColumn("Means", lambda row: _MEANINGS[row["state"]]))
        elif table == "circulation_class":
            columns += [
                TableColumn(name.capitalize(), itemgetter(name), 8, right=True) for name in ("days", "renewals")
            ]
        super().__init__(f"Table: {tables.NOUNS[table].title()}", ScrollingTable(columns))
        self._name = table

    def reload(self) -> None:
        self.table.show(
            [{"code": row.id} | table_edits.as_typed(self._name, row.id) for row in tables.rows(self._name)]
        )

    def keys(self) -> list[Key]:
        return [
            *super().keys(),
            Key(("n",), "New", partial(self._edit, None)),
            Key(("r", "delete"), "Remove", self.on_current(self._remove)),
        ]

    async def chosen(self, item: Values) -> None:
        await self._edit(item["code"])

    async def _edit(self, code: int | None) -> None:
        def submit(_: object, values: Values) -> bool:
            table_edits.save(self._name, code, values)
            return True

        fields = [FormField("name", "Name", width=40)]
        if self._name == "location":
            filled = "Empty takes the name. A vendor's file can use any of the four."
            fields += [
                FormField("staff_name", "Staff display", filled, width=40),
                FormField("public_name", "OPAC display", filled, width=40),
                FormField("spine_name", "Spine display", filled, width=12),
                FormField(
                    "circulation_class",
                    "Circulation class",
                    "What a new item here starts with.",
                    named(tables.names("circulation_class")),
                ),
                FormField("status", "Status", "What a new item here starts with.", named(tables.names("status"))),
                FormField(
                    "serials", "Holds serials", "Comparing call numbers then marks bibs held here as SERIAL.", YES_NO
                ),
            ]
        elif self._name == "status":
            fields.append(
                FormField(
                    "state", "Means", "Reports, inventory and searches go by this, and not by the name.", _MEANINGS
                )
            )
        elif self._name == "circulation_class":
            fields.append(FormField("days", "Days", "Of a loan. With 0, these items are not lent.", width=6))
            fields.append(FormField("renewals", "Renewals", "How often a loan can be renewed.", width=6))
        fields.append(FormField("code", "Code", "A number that files can call it by. Empty takes the next.", width=10))
        await self.ask(
            Form(self.heading, fields, table_edits.as_typed(self._name, code) | {"code": str(code or "")}, submit)
        )

    async def _remove(self, row: Values) -> None:
        if await confirm(self, self.heading, f"Remove {row['name']}?", "remove it"):
            table_edits.remove(self._name, row["code"])


async def edit_tables(page: Page[Any]) -> None:
    def choices(menu: Menu) -> list[MenuChoice]:
        def opener(table: str) -> Flow:
            return lambda: menu.ask(_Rows(table))

        return [MenuChoice(noun[0], noun.capitalize(), opener(table)) for table, noun in tables.NOUNS.items()]

    await page.ask(Menu("Tables", choices, "The values that an item's fields can have.", _Rows.HELP))
