"""Defaults, the library's tables, and Clear all Locks and Queues."""

from functools import partial
from itertools import starmap
from operator import itemgetter
from typing import Any

from backoffice.batch.upkeep import housekeeping
from backoffice.catalog.library import defaults, settings, tables
from backoffice.catalog.upkeep import reindexing
from backoffice.screens.kit.forms.form import YES_NO, Field, Form, Values, in_sections, named
from backoffice.screens.kit.frame import keys
from backoffice.screens.kit.frame.keys import Flow, Key
from backoffice.screens.kit.frame.page import Page
from backoffice.screens.kit.lists.menu import Choice, Menu, confirm
from backoffice.screens.kit.lists.table import Column, Table, TablePage
from backoffice.screens.kit.viewer import Viewer


async def finish_reindexing(page: Page[Any]) -> None:
    if reindexing.is_due():
        await page.work("Re-deriving call numbers", reindexing.finish)


async def edit_defaults(page: Page[Any]) -> None:
    shown = defaults.as_typed(settings.current())

    async def submit(form: Form[bool], values: Values) -> bool:
        defaults.change({name: value for name, value in values.items() if value != shown[name]})
        await finish_reindexing(form)
        return True

    def field(name: str, one: defaults.Described) -> Field:
        choices = {choice: choice.upper() if choice.endswith("tls") else choice.title() for choice in one.choices}
        return Field(name, one.label, one.help, choices or None, secret=name == defaults.SECRET)

    fields = in_sections({heading: starmap(field, some.items()) for heading, some in defaults.SECTIONS.items()})
    if await page.ask(Form("Catalog Defaults", fields, shown, submit)):
        page.say("The defaults are saved.")


class _Rows(TablePage[Values, None]):
    HELP = "A value that is in use can be renamed, but not removed. Its code is what a vendor's file can call it by."
    choose_label = "Edit"

    def __init__(self, table: str) -> None:
        columns: list[Column[Values]] = [
            Column("Code", lambda row: row["code"], 4, right=True),
            Column("Name", lambda row: row["name"]),
        ]
        if table == "location":
            shown = {"spine_name": "Spine", "circulation_class": "Class", "status": "Status"}
            columns += [Column(heading, itemgetter(name), 15) for name, heading in shown.items()]
        super().__init__(f"Table: {tables.NOUNS[table].title()}", Table(columns))
        self._name = table

    def reload(self) -> None:
        self.table.show([{"code": row.id} | tables.as_typed(self._name, row.id) for row in tables.rows(self._name)])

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
            tables.save(self._name, code, values)
            return True

        fields = [Field("name", "Name", width=40)]
        if self._name == "location":
            filled = "Empty takes the name. A vendor's file can use any of the four."
            fields += [
                Field("staff_name", "Staff display", filled, width=40),
                Field("public_name", "OPAC display", filled, width=40),
                Field("spine_name", "Spine display", filled, width=12),
                Field(
                    "circulation_class",
                    "Circulation class",
                    "What a new item here starts with.",
                    named(tables.names("circulation_class")),
                ),
                Field("status", "Status", "What a new item here starts with.", named(tables.names("status"))),
                Field(
                    "serials", "Holds serials", "Comparing call numbers then marks bibs held here as SERIAL.", YES_NO
                ),
            ]
        await self.ask(Form(self.heading, fields, tables.as_typed(self._name, code), submit))

    async def _remove(self, row: Values) -> None:
        if await confirm(self, self.heading, f"Remove {row['name']}?", "remove it"):
            tables.remove(self._name, row["code"])


async def edit_tables(page: Page[Any]) -> None:
    def choices(menu: Menu) -> list[Choice]:
        def opener(table: str) -> Flow:
            return lambda: menu.ask(_Rows(table))

        return [Choice(noun[0], noun.capitalize(), opener(table)) for table, noun in tables.NOUNS.items()]

    await page.ask(Menu("Tables", choices, "The values that an item's fields can have.", _Rows.HELP))


async def clear_locks(page: Page[Any]) -> None:
    found = housekeeping.leftovers()
    if not (found.to_clear or found.to_spare):
        page.say("Nothing is locked or stuck.")
        return
    lines = ["To be cleared:", *(f"  {line}" for line in found.to_clear or ["Nothing."])]
    lines += ["", "Live work, which is spared:", *(f"  {line}" for line in found.to_spare or ["None."])]

    def clearing(viewer: Viewer) -> list[Key]:
        return [Key(keys.SAVE, "Clear", lambda: viewer.finish(True))] * bool(found.to_clear)

    if await page.ask(Viewer("Clear all Locks and Queues", lambda: lines, clearing)):
        page.say(f"{len(housekeeping.clear_leftovers().to_clear)} cleared.")
