"""Lists of Bibs: all the lists, and one that is filled by scanning."""

from backoffice.catalog.search import hits
from backoffice.catalog.search.hits import Hit
from backoffice.catalog.selections import bib_lists
from backoffice.catalog.selections.bib_lists import ListSummary
from backoffice.catalog.selections.bib_selection import BibSelection
from backoffice.errors import UserError
from backoffice.screens.kit.forms.form import ask_name
from backoffice.screens.kit.forms.prompted_list import PromptedList
from backoffice.screens.kit.frame import keys, text
from backoffice.screens.kit.frame.keys import Key
from backoffice.screens.kit.lists.menu import confirm
from backoffice.screens.kit.lists.table import ScrollingTable, TableColumn, TablePage
from backoffice.screens.search import search, sending_hits
from backoffice.screens.search.bib_view import show_bibs
from backoffice.text import abbreviate_list, counted


class _OneList(PromptedList[Hit, None]):
    HELP = """Scan an item's bar code or an ISBN, and its bib joins the list. F2 finds bibs by a search instead. Each
change is kept at once. F5 opens the list in Search Catalog, where its bibs can be sorted, limited and edited."""

    def __init__(self, name: str) -> None:
        columns: list[TableColumn[Hit]] = [
            TableColumn("MARC#", lambda hit: hit.marc_number, 6, right=True),
            TableColumn("Title", lambda hit: hit.statement),
            TableColumn("Call number", lambda hit: hit.call_number, 15, wider=14),
        ]
        super().__init__(f"List: {name}", ScrollingTable(columns, "The list is empty."))
        self._name = name
        self._members: list[int] = []
        self._unknown: list[str] = []  # Scans that found no one bib.

    def reload(self) -> None:
        self._members = bib_lists.members(self._name)
        self.table.load(len(self._members), lambda start, most: hits.numbered(self._members[start : start + most]))

    def prompt(self) -> str:
        return "Scan a bar code or an ISBN to add its bib:"

    def hint(self) -> str:
        if self._unknown:
            return f"{self.table.position}   NOT ADDED: {abbreviate_list(self._unknown[::-1], 3)}"
        return self.table.position

    def keys(self) -> list[Key]:
        enter = Key(keys.CHOOSE, "Display", self.on_current(lambda _: show_bibs(self, self.table)))
        if self.input.value.strip():
            enter = Key(keys.CHOOSE, "Add", self._add_scan)
        return [
            enter,
            Key(keys.VALUES, "Find", self._add_found),
            Key(keys.CHANGE, "Work on", lambda: search.show_selection(self, BibSelection(list=self._name))),
            Key(keys.REMOVE, "Take off", self.on_current(self._drop)),
            Key(keys.SEND, "Print", lambda: sending_hits.send(self, self._members, title=self._name)),
        ]

    def _add_scan(self) -> None:
        code, self.input.value = self.input.value.strip(), ""
        try:
            hit = bib_lists.bib_of_scan(code)
        except UserError as refusal:  # It is not raised, since that would drop the scans that are on their way.
            self._unknown.append(code)
            self.say(str(refusal), text.ERROR)
            self.terminal.bell()
            return
        if not bib_lists.add(self._name, [hit.marc_number]):
            self.say(f"{hit.title} is on the list already.")
        self.reload()
        self.table.jump(self._members.index(hit.marc_number))

    async def _add_found(self) -> None:
        if chosen := await search.choose_bibs(self, f"Add to {self._name}"):
            self.say(f"{counted(bib_lists.add(self._name, chosen), 'bib')} added.")

    def _drop(self, hit: Hit) -> None:
        bib_lists.drop(self._name, [hit.marc_number])
        self.reload()
        self.say(f"Taken off the list: MARC# {hit.marc_number}, {hit.title}")


class Lists(TablePage[ListSummary, None]):
    HELP = """A list is a set of bibs with a name, such as a class's summer reading. Fill it by scanning, or with Ctrl+N
in Search Catalog. When a bib is merged into another, that takes its place. A public list is shown on the first page of
the public catalog, without any hidden bibs."""
    choose_label = "Open"

    def __init__(self) -> None:
        columns: list[TableColumn[ListSummary]] = [
            TableColumn("Bibs", lambda row: f"{row.bibs:,}", 7, right=True),
            TableColumn("Readers", lambda row: "public" if row.is_public else "", 7),
            TableColumn("Name", lambda row: row.name),
        ]
        super().__init__("Lists of Bibs", ScrollingTable(columns, "There are no lists. N makes one."))

    def reload(self) -> None:
        self.table.show(bib_lists.every())

    def keys(self) -> list[Key]:
        return [
            *super().keys(),
            Key(("n",), "New", self._new),
            Key(("p",), "Public or not", self.on_current(self._switch_public)),
            Key(("m",), "Rename", self.on_current(self._rename)),
            Key(("r", "delete"), "Remove", self.on_current(self._remove)),
        ]

    async def chosen(self, item: ListSummary) -> None:
        await self.ask(_OneList(item.name))

    async def _new(self) -> None:
        if name := await ask_name(self, "New List", ()):
            bib_lists.add(name, [])
            await self.ask(_OneList(name))

    async def _switch_public(self, row: ListSummary) -> None:
        if row.is_public or await confirm(self, "Show a List", f"Show {row.name} to readers?", "make it public"):
            bib_lists.show_to_readers(row.name, not row.is_public)

    async def _rename(self, row: ListSummary) -> None:
        if name := await ask_name(self, f"Rename {row.name}", ()):
            bib_lists.rename(row.name, name)

    async def _remove(self, row: ListSummary) -> None:
        if await confirm(self, "Remove a List", f"Remove {row.name}? Its bibs stay in the catalog.", "remove it"):
            bib_lists.remove(row.name)
