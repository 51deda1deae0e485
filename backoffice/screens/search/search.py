"""Search Catalog, and choosing bibs for another function."""

import time
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from backoffice.batch.exporting import ExportSelection
from backoffice.catalog.library import settings, tables
from backoffice.catalog.search import statistics
from backoffice.catalog.search.filters import AVAILABILITIES, FilterChoice, Filters, languages
from backoffice.catalog.search.hits import RELEVANCE, SORTS, Hit
from backoffice.catalog.search.search import By, Search
from backoffice.catalog.selections.bib_selection import BibSelection
from backoffice.errors import UserError
from backoffice.marc.indexing import indexing
from backoffice.marc.indexing.searched_fields import IndexUse
from backoffice.marc.kinds.kinds import Kind
from backoffice.screens.cataloging import cataloging, duplicate_bibs
from backoffice.screens.items import item_list
from backoffice.screens.kit.forms.form import YES_NO, Form, FormField, Values, named
from backoffice.screens.kit.forms.prompted_list import PromptedList
from backoffice.screens.kit.frame import keys, text
from backoffice.screens.kit.frame.keys import Key
from backoffice.screens.kit.frame.page import Page
from backoffice.screens.kit.lists.picker import pick
from backoffice.screens.kit.lists.table import ScrollingTable, TableColumn
from backoffice.screens.output import exporting
from backoffice.screens.search.bib_view import show_bibs
from backoffice.screens.search.browse import NAMES, Browse
from backoffice.text import clipped, counted

_SHELF = "shelf"
_KINDS: dict[str, str] = {
    By.KEYWORD: "Keyword",
    By.AUTHOR: "Author",
    By.TITLE: "Title",
    By.SUBJECT: "Subject",
    By.JOURNAL: "Journal title or ISSN",
    By.NUMBER: "Number: ISBN, ISSN, LCCN, control, bar code or MARC#",
    By.CALL_NUMBER: "Call number",
    By.RECENT: "Recent arrivals, of the last so many days",
    **{f"browse {use or _SHELF}": f"Browse {name}" for use, name in NAMES.items()},
    By.AUTHORITY: "Authority records, by heading, reference or number",
    By.COMMUNITY: "Community information, by any words or a number",
}
_PATRONS: dict[str, str] = {By.PATRON: "Patron's name, bar code or number"}
_LONGEST_VISIT = 600  # Seconds. After that the screen was only left open.


class SearchPage(PromptedList[Hit, list[int]]):
    HELP = """Type words or a number, and press Enter. Enter again shows the bib under the cursor, with its items. F2
chooses another kind of search, or a browse.

  owl barn          both words, in any order; case, accents and endings do not matter
  "barn owl"        a phrase
  ornith*           any word that starts so
  owl OR hawk       either; also AND, NOT and (brackets), in capitals
  Ein,Al            by author: the beginnings of the names
  new eng med       by title or journal: the beginnings of words

An exact title comes first. If nothing is found, the last word is tried as a beginning, and then the likeliest
spelling. F7 narrows the hits, with counts, and sorts them. The column In has
the copies that are on the shelf, and then all that the library keeps.

Marks stay from one search to the next. Edit, Remove, Export and Ctrl+T, for items, take the marked bibs. With none
marked, Export takes all that were found, and the others the one under the cursor. Ctrl+Y merges the marked bibs."""

    def __init__(self, heading: str = "Search Catalog", kind: str = By.KEYWORD, *, is_choosing: bool = False) -> None:
        """Open a search. When it is choosing, the answer is the MARC numbers that were chosen."""
        self._kinds = _PATRONS if kind == By.PATRON else _KINDS
        super().__init__(heading, ScrollingTable([], ""))
        self._is_choosing = is_choosing
        self._kind = kind
        self._filters, self._sort, self._by_work = Filters(), RELEVANCE, False
        self._instead = ""  # What was searched for, when what was typed found nothing.
        self._search: Search | None = None
        self._asked: object = None
        self._marked: dict[int, None] = {}
        self._use: statistics.SearchUse | None = None
        self._since = 0.0
        self._is_fresh = False  # Until the hits of a new search have been counted.

    def _columns(self, kind: Kind) -> list[TableColumn[Hit]]:
        spaced = settings.current().spaced
        columns: list[TableColumn[Hit]] = [
            TableColumn(" ", lambda hit: "*" if hit.marc_number in self._marked else "", 1),
            TableColumn("MARC#", lambda hit: hit.marc_number, 6, right=True),
        ]
        if kind is not Kind.BIB:
            return [*columns, TableColumn("Heading" if kind is Kind.AUTHORITY else "Name", lambda hit: hit.title)]
        return [
            *columns,
            TableColumn("Title", self._statement),
            TableColumn("Year", lambda hit: hit.year, 4),
            TableColumn("Format", lambda hit: hit.format, 6, wider=1),
            TableColumn("In", lambda hit: hit.copies_in, 3, right=True, wider=2),
            TableColumn(
                "Call number",
                lambda hit: spaced(hit.call_number),
                15,
                wider=14,
            ),
        ]

    def _statement(self, hit: Hit) -> str:
        editions = 1
        if self._search and self._search.by_work:
            editions = self._search.editions.get(hit.marc_number, 1)
        return hit.with_editions(editions).statement

    def prompt(self) -> str:
        prompt = self._kinds[self._kind]
        if limits := ", ".join(filter(None, vars(self._filters).values())):
            prompt += f" (only {limits})"
        if self._sort != RELEVANCE:
            prompt += f", by {SORTS[self._sort].partition(',')[0].lower()}"
        return f"{prompt}:"

    def hint(self) -> str:
        if self._marked:
            return f"{self.table.position}   {len(self._marked):,} marked"
        if self.table.total and self._instead:
            return f"{self.table.position}, for {self._instead}"
        if self.table.total:
            return self.table.position
        wanted = "where to start" if self._kind.startswith("browse") else "what to look for"
        others = " F2 has the other kinds of search." if self._is_of_the_catalog else ""
        return f"Type {wanted}, and press Enter.{others}"

    @property
    def _is_of_the_catalog(self) -> bool:
        return self._kind != By.PATRON

    def reload(self) -> None:
        if self._search:
            self._search = replace(self._search)  # Without the ranking that it has kept.
            self.table.load(self._search.count(), self._search.page)
        if self._search and self._use and self._is_fresh:
            self._use.hits, self._is_fresh = self.table.total, False
            noun = "bib" if self._search.by.kind is Kind.BIB else "record"
            found = f"{counted(self.table.total, noun)} found" if self.table.total else ""
            if self._instead:
                self.say(
                    f"Nothing was found for {self.input.value.strip()}. {found} for {self._instead}.", text.WARNING
                )
            else:
                self.say(f"{found}." if found else "")

    def keys(self) -> list[Key]:
        display = self.on_current(self._display)
        if self._asked != (self.input.value, self._kind) or not self.table.total:
            enter = Key(keys.CHOOSE, "Search", self._run)
        elif self._is_choosing:
            enter = Key(keys.CHOOSE, "Choose", lambda: self.finish(self._chosen()))
        else:
            enter = Key(keys.CHOOSE, "Display", display)
        offered = [
            enter,
            Key(("f3", "insert"), "Mark", self.on_current(self._mark)),
            Key(("f4",), "Mark all that were found, or clear the marks", self._mark_all, shown=False),
        ]
        if self._is_of_the_catalog:
            offered.insert(0, Key(keys.VALUES, "Kind", self._choose_kind))
            offered.append(Key(("f7",), "Limit, sort", self._limit))
        if self._is_choosing:
            return [*offered, Key(("f5",), "Display", display)]
        return [
            *offered,
            Key(("f5",), "Edit the marked records", partial(self._act, cataloging.edit_bibs), shown=False),
            Key(("f6",), "Remove the marked records", partial(self._act, cataloging.remove_bibs), shown=False),
            Key(("ctrl+y",), "Merge the marked bibs", partial(self._act, duplicate_bibs.merge_marked), shown=False),
            Key(("ctrl+t",), "List or change their items", partial(self._act, item_list.of_bibs), shown=False),
            Key(keys.SEND, "Export", self._export, shown=False),
        ]

    async def _choose_kind(self) -> None:
        self._kind = await pick(self, "Kind of Search", self._kinds, self._kind) or self._kind

    async def _limit(self) -> None:
        def submit(_: object, values: Values) -> tuple[Filters, str, bool]:
            sort, by_work, filters = values.pop("sort"), values.pop("by_work"), Filters(**values)
            filters.clauses()
            return filters, sort, by_work

        search = self._search
        current: Values = {**vars(self._filters), "sort": self._sort, "by_work": self._by_work}
        counts = await self.work("Counting", lambda _: search.choices()) if search else None

        def choice(name: str, label: str, every: Mapping[str, str], help_text: str = "") -> FormField:
            if counts is None:
                return FormField(name, label, help_text, {"": "Any", **every})
            labels = {"": "Any"}
            if value := current[name]:  # It stays on the list even if no hit has it.
                labels[value] = f"{every.get(value, value)} (0)"
            labels |= {option.value: f"{option.label} ({option.bibs:,})" for option in counts[name]}
            return FormField(name, label, help_text, labels)

        fields = [
            choice("material", "Material type", named(indexing.MATERIAL_NAMES)),
            FormField("years", "Years", "1999, 1990-1999, 1990- or -1999. Empty for any.", width=12),
            choice("location", "Location", named(tables.names("location")), "Only bibs with an item there."),
            choice("language", "Language", languages()),
            choice("availability", "Availability", AVAILABILITIES),
            FormField("sort", "Sort by", "", SORTS),
            FormField("by_work", "Group editions", "One line for a work's editions and translations.", YES_NO),
        ]
        preface = ""
        if counts:
            preface = "\n".join(_summed(options) for options in counts.values() if options)
        if chosen := await self.ask(Form("Limit and Sort the Search", fields, current, submit, preface=preface)):
            self._filters, self._sort, self._by_work = chosen
            self.table.cursor = 0
        if self._search:
            self._search = replace(self._search, filters=self._filters, sort=self._sort, by_work=self._by_work)

    def _count_use(self, use: statistics.SearchUse | None) -> None:
        """Count the search that has ended, and begin on the next."""
        if self._use:
            self._use.seconds = min(round(time.monotonic() - self._since), _LONGEST_VISIT)
            statistics.count(self._use)
        self._use, self._since = use, time.monotonic()

    async def _run(self) -> None:
        browsed = self._kind.removeprefix("browse ")
        if browsed == self._kind:
            search = Search(self.input.value, By(self._kind))
            self._count_use(statistics.SearchUse(statistics.kind_of(search.by)))
        else:
            use = statistics.SearchUse("Browse")
            self._count_use(use)
            found = await self.ask(Browse(None if browsed == _SHELF else IndexUse(browsed), self.input.value))
            if found is None:
                return
            search, use.terms = found, 1
        search = replace(search, filters=self._filters, sort=self._sort, by_work=self._by_work)
        near = None if search.count_up_to(1) else search.near()
        self._search = near or search
        self._instead = near.text if near else ""
        self._asked = (self.input.value, self._kind)
        self.table.cursor, self.table.nothing = 0, "Nothing was found."
        self.table.columns, self._is_fresh = self._columns(search.by.kind), True
        self._is_in_the_list = False
        self.input.select_all()

    def _mark(self, hit: Hit) -> None:
        if hit.marc_number in self._marked:
            del self._marked[hit.marc_number]
        else:
            self._marked[hit.marc_number] = None
            self._tally(selected=1)
        self.table.move(1)

    def _mark_all(self) -> None:
        if self._marked or not self._search:
            self._marked = {}
        else:
            self._marked = dict.fromkeys(sorted(self._search.marc_numbers()))
        self._tally(selected=len(self._marked))

    def _tally(self, selected: int = 0, displayed: int = 0) -> None:
        if self._use:
            self._use.selected += selected
            self._use.displayed += displayed

    def _chosen(self) -> list[int]:
        if self._marked:
            return list(self._marked)
        if hit := self.table.current:
            return [hit.marc_number]
        raise UserError("Find a bib first.")

    async def _display(self, hit: Hit) -> None:
        self._tally(displayed=await show_bibs(self, self.table))

    async def _act(self, act: cataloging.Act) -> None:
        await act(self, self._chosen())
        self._marked = {}

    async def _export(self) -> None:
        chosen: Sequence[int] = []
        if self._search and not self._marked:
            chosen = self._search.marc_numbers()
        if not chosen:
            chosen = self._chosen()
        by = self._search.by if self._search else By.KEYWORD
        exported = ExportSelection(by.kind, bibs=BibSelection(marc_numbers=chosen, by=by))
        await exporting.export(self, exported, counted(len(chosen), f"{by.kind} record"))

    def finish(self, answer: list[int] | None) -> None:
        self._count_use(None)
        super().finish(answer)


def _summed(choices: list[FilterChoice]) -> str:
    return clipped(", ".join(f"{choice.label} {choice.bibs:,}" for choice in choices), 78)


async def search_by(page: Page[Any], heading: str, kind: str) -> None:
    await page.ask(SearchPage(heading, kind))


async def choose_bibs(page: Page[Any], heading: str) -> list[int] | None:
    """Let the user search for bibs, and return the MARC numbers of those chosen."""
    return await page.ask(SearchPage(heading, is_choosing=True))
