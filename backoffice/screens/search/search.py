"""Search Catalog, and choosing bibs for another function."""

import time
from dataclasses import replace
from functools import partial
from typing import Any

from backoffice.catalog import records
from backoffice.catalog.library import settings
from backoffice.catalog.search import statistics
from backoffice.catalog.search.hits import RELEVANCE, SORTS, Hit
from backoffice.catalog.search.search import OF_THE_CATALOG, By, Search
from backoffice.catalog.selections import bib_lists, bib_selection
from backoffice.catalog.selections.bib_selection import BibSelection
from backoffice.errors import UserError
from backoffice.marc import readership
from backoffice.marc.indexing.searched_fields import IndexUse
from backoffice.marc.kinds.kinds import Kind
from backoffice.screens.cataloging import cataloging, duplicate_bibs
from backoffice.screens.items import item_list
from backoffice.screens.kit.forms.form import ask_name
from backoffice.screens.kit.forms.prompted_list import PromptedList
from backoffice.screens.kit.frame import keys, text
from backoffice.screens.kit.frame.keys import Key
from backoffice.screens.kit.frame.page import Page
from backoffice.screens.kit.lists.picker import pick
from backoffice.screens.kit.lists.table import ScrollingTable, TableColumn
from backoffice.screens.search import limits, sending_hits
from backoffice.screens.search.bib_view import show_bibs
from backoffice.screens.search.browse import NAMES, Browse
from backoffice.screens.search.limits import LimitsAndOrder, NamedBibs
from backoffice.text import counted

_SHELF, _BY_FIELD = "shelf", "by field"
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

Ctrl+B looks only among the bibs of a condition on any field, a list, a package or a batch. Ctrl+R saves the search
with all its limits, to run again. F8 makes a reading list, a table to correct, or a MARC file.

Marks stay from one search to the next. Edit, Remove, F8, Ctrl+N, for a list, and Ctrl+T, for items, take the marked
bibs. With none marked, F8 takes all that were found, and the others the one under the cursor. Ctrl+Y merges the marked
bibs."""

    def __init__(self, heading: str = "Search Catalog", kind: str = By.KEYWORD, *, is_choosing: bool = False) -> None:
        """Open a search. When it is choosing, the answer is the MARC numbers that were chosen."""
        self._kinds = _PATRONS if kind == By.PATRON else _KINDS
        super().__init__(heading, ScrollingTable([], ""))
        self._is_choosing = is_choosing
        self._kind = kind
        self._limits = LimitsAndOrder()
        self._among = NamedBibs(BibSelection(), None)
        self._instead = ""  # What was searched for, when what was typed found nothing.
        self._search: Search | None = None
        self._first_search: str | None = None  # What to search for as the page opens.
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
        statement = hit.with_editions(editions).statement
        if self._limits.sort == "series" and (record := records.fetch([hit.marc_number]).get(hit.marc_number)):
            return ": ".join(filter(None, [readership.series_of(record), statement]))
        return statement

    def prompt(self) -> str:
        prompt = self._kinds[self._kind]
        if only := replace(self._among.selection, filters=self._limits.filters).in_words():
            prompt += f" (only {only})"
        if self._limits.sort != RELEVANCE:
            prompt += f", by {SORTS[self._limits.sort].partition(',')[0].lower()}"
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
            Key(keys.MARK, "Mark", self.on_current(self._mark)),
            Key(keys.ALL, "Mark all that were found, or clear the marks", self._mark_all, shown=False),
        ]
        if self._is_of_the_catalog:
            offered.insert(0, Key(keys.VALUES, "Kind", self._choose_kind))
            offered += [
                Key(keys.FIND, "Limit, sort", self._limit),
                Key(("ctrl+b",), "Choose by field, list, package or batch", self._choose_sets, shown=False),
                Key(("ctrl+n",), "Add the marked bibs to a list", self._add_to_list, shown=False),
                Key(("ctrl+r",), "Save this search, to run again", self._save, shown=False),
            ]
        offered.append(Key(keys.SEND, "Print or export", self._send, shown=False))
        if self._is_choosing:
            return [*offered, Key(keys.VIEW, "Display", display)]
        return [
            *offered,
            Key(keys.CHANGE, "Edit the marked records", partial(self._act, cataloging.edit_bibs), shown=False),
            Key(keys.REMOVE, "Remove the marked records", partial(self._act, cataloging.remove_bibs), shown=False),
            Key(("ctrl+y",), "Merge the marked bibs", partial(self._act, duplicate_bibs.merge_marked), shown=False),
            Key(("ctrl+t",), "List or change their items", partial(self._act, item_list.of_bibs), shown=False),
        ]

    async def _choose_kind(self) -> None:
        kinds = self._kinds | {_BY_FIELD: "Any field or code, a list, a package or a batch"}
        kind = await pick(self, "Kind of Search", kinds, self._kind)
        if kind == _BY_FIELD:
            await self._choose_sets()
        elif kind:
            self._kind = kind

    async def _limit(self) -> None:
        chosen = await limits.ask_for_limits(self, self._search, self._limits)
        if chosen is None:
            return
        self._limits, self.table.cursor = chosen, 0
        if self._search:
            self._search = replace(self._search, **chosen._asdict())
        elif self._lists_all:
            await self._run()

    async def _choose_sets(self) -> None:
        if among := await limits.ask_for_sets(self, self._among.selection):
            self._among = among
            if self._kind not in OF_THE_CATALOG or By(self._kind).kind is not Kind.BIB:
                self._kind = By.KEYWORD
            await self._run()

    @property
    def _selection(self) -> BibSelection:
        """Return what is typed and chosen here. A browse counts as a search by keyword."""
        by = By.KEYWORD if self._kind.startswith("browse") else self._kind
        filters, sort, _ = self._limits
        return replace(self._among.selection, search=self.input.value.strip(), by=by, filters=filters, sort=sort)

    async def take_up(self, opener: Page[Any], selection: BibSelection) -> None:
        """Set the page up to start with a selection's hits."""
        self._among = await limits.worked_out(opener, selection)
        self._kind, self._limits = selection.by, LimitsAndOrder(selection.filters, selection.sort)
        self._first_search = selection.search

    async def opened(self) -> None:
        super().opened()
        if self._first_search is not None:
            self.input.value = self._first_search
            await self._run()

    async def _save(self) -> None:
        if self._kind.startswith("browse"):
            raise UserError("A browse cannot be saved. Search, or press Ctrl+B.")
        if name := await ask_name(self, "Save the Selection", bib_selection.SAVED.every()):
            bib_selection.save(name, self._selection)
            self.say(f"Saved as {name}. # S on the menu runs it again.")

    def _count_use(self, use: statistics.SearchUse | None) -> None:
        """Count the search that has ended, and begin on the next."""
        if self._use:
            self._use.seconds = min(round(time.monotonic() - self._since), _LONGEST_VISIT)
            statistics.count(self._use)
        self._use, self._since = use, time.monotonic()

    @property
    def _lists_all(self) -> bool:
        """Tell whether there are limits and no words, so that the hits are all the bibs within the limits."""
        selection = self._selection
        return selection.kind is Kind.BIB and not (selection.is_searched or selection.is_everything)

    async def _run(self) -> None:
        browsed = self._kind.removeprefix("browse ")
        if browsed == self._kind:
            search = Search(self.input.value, By(self._kind), is_of_all=self._lists_all)
            self._count_use(statistics.SearchUse(statistics.kind_of(search.by)))
        else:
            use = statistics.SearchUse("Browse")
            self._count_use(use)
            found = await self.ask(Browse(None if browsed == _SHELF else IndexUse(browsed), self.input.value))
            if found is None:
                return
            search, use.terms = found, 1
        search = replace(search, **self._limits._asdict())
        if search.by.kind is Kind.BIB:
            search = replace(search, within=self._among.marc_numbers)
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

    def _chosen_bibs(self) -> list[int]:
        if self._search and self._search.by.kind is not Kind.BIB:
            raise UserError("That is only for bibs.")
        return self._chosen()

    async def _add_to_list(self) -> None:
        chosen = self._chosen_bibs()
        if name := await ask_name(self, "Add to a List", bib_lists.names()):
            added = bib_lists.add(name, chosen)
            self._marked = {}
            self.say(f"{counted(added, 'bib')} added to {name}, which has {len(bib_lists.members(name)):,}.")

    async def _display(self, hit: Hit) -> None:
        self._tally(displayed=await show_bibs(self, self.table))

    async def _act(self, act: cataloging.Act) -> None:
        await act(self, self._chosen())
        self._marked = {}

    async def _send(self) -> None:
        search = self._search
        if search is None:
            raise UserError("Find a bib first.")
        found = await self.work("Sorting", lambda _: search.in_order())
        if self._marked:  # Those among the hits come first, in the order shown.
            found = list(dict.fromkeys([*(number for number in found if number in self._marked), *self._marked]))
        elif search.by_work:
            found = list(search.editions)
        title = self._among.selection.list or self._among.selection.selection
        await sending_hits.send(self, found or self._chosen(), by=search.by, title=title)

    def finish(self, answer: list[int] | None) -> None:
        self._count_use(None)
        super().finish(answer)


async def show_selection(page: Page[Any], selection: BibSelection) -> None:
    """Open Search Catalog on the bibs of a selection."""
    search = SearchPage()
    await search.take_up(page, selection)
    await page.ask(search)


async def search_by(page: Page[Any], heading: str, kind: str) -> None:
    await page.ask(SearchPage(heading, kind))


async def choose_bibs(page: Page[Any], heading: str) -> list[int] | None:
    """Let the user search for bibs, and return the MARC numbers of those chosen."""
    return await page.ask(SearchPage(heading, is_choosing=True))
