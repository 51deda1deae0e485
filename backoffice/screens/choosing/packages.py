"""Packages: listing them, putting bibs in and taking them out, and cancelling one."""

from collections.abc import Callable
from functools import partial

from backoffice.batch.editing import package_changes
from backoffice.batch.editing.staging import StagedRecords
from backoffice.catalog import package_index
from backoffice.catalog.package_index import Package
from backoffice.catalog.progress import Progress
from backoffice.catalog.selections.bib_selection import BibSelection
from backoffice.screens.batches.batch_control import BatchControl
from backoffice.screens.kit.forms.form import ask_name
from backoffice.screens.kit.frame.keys import Key
from backoffice.screens.kit.lists.menu import confirm
from backoffice.screens.kit.lists.table import ScrollingTable, TableColumn, TablePage
from backoffice.screens.kit.viewer import Viewer
from backoffice.screens.search import search
from backoffice.text import counted


class Packages(TablePage[Package, None]):
    HELP = """A package is a vendor's set of titles, such as its e-books. Name it when you import its file. If that file
is complete, the package's other bibs leave it. A bib that leaves is removed, unless another package has it, or it has
copies or holdings: then it only loses this package's links.

A puts bibs that you have into a package, and D takes some out with their links left as they are. C cancels the package,
so that every bib leaves. Each makes a batch, which you can preview, and undo."""
    choose_label = "List its bibs"

    def __init__(self) -> None:
        columns: list[TableColumn[Package]] = [
            TableColumn("Bibs", lambda package: f"{package.bibs:,}", 7, right=True),
            TableColumn("Package", lambda package: package.name),
        ]
        nothing = "There are no packages. Name one when you import a vendor's file, or press A."
        super().__init__("Packages", ScrollingTable(columns, nothing))

    def reload(self) -> None:
        self.table.show(package_index.every())

    def keys(self) -> list[Key]:
        return [
            *super().keys(),
            Key(("a",), "Add bibs", self._add),
            Key(("d",), "Take bibs out", self.on_current(self._drop)),
            Key(("c",), "Cancel it", self.on_current(self._cancel)),
        ]

    async def chosen(self, item: Package) -> None:
        await search.show_selection(self, BibSelection(package=item.name))

    async def _stage(self, job: Callable[[Progress], StagedRecords], purpose: str) -> None:
        staged = await self.work("Gathering bibs", job)
        message = f"When you update the catalog, {counted(len(staged.entries), 'bib')} will {purpose}."
        if staged.refusals:
            await self.ask(Viewer("Bibs Left Out", lambda: [f"{message} These will not:", "", *staged.refusals]))
        await self.ask(BatchControl(staged.batch, message))

    async def _add(self) -> None:
        name = await ask_name(self, "Add Bibs to a Package", [package.name for package in package_index.every()])
        if name and (chosen := await search.choose_bibs(self, f"Add to {name}")):
            await self._stage(partial(package_changes.add, name, chosen), f"join {name}")

    async def _drop(self, package: Package) -> None:
        page = search.SearchPage(f"Take out of {package.name}", is_choosing=True)
        await page.take_up(self, BibSelection(package=package.name))
        if chosen := await self.ask(page):
            await self._stage(partial(package_changes.drop, package.name, chosen), f"be taken out of {package.name}")

    async def _cancel(self, package: Package) -> None:
        bibs = counted(package.bibs, "bib")
        asked = f"A new batch will take the {bibs} of {package.name} away. Nothing changes until you update it."
        if await confirm(self, "Cancel a Package", asked, "make that batch"):
            await self._stage(partial(package_changes.cancel, package.name), f"leave {package.name}")
