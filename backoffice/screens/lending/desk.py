"""The Lending Desk."""

import time
from collections.abc import Awaitable, Callable, Iterable
from dataclasses import replace
from functools import partial
from typing import Any

from rich.text import Text
from textual.widget import Widget

from backoffice.batch.items import desk as item_desk
from backoffice.catalog.items import circulation, items
from backoffice.catalog.lending import borrowers, holds, loans
from backoffice.catalog.lending.borrowers import Borrower
from backoffice.catalog.lending.desk import DeskAnswer
from backoffice.catalog.lending.holds import Hold
from backoffice.catalog.lending.loans import Loan
from backoffice.catalog.lending.scans import DeskSitting
from backoffice.catalog.search import hits
from backoffice.catalog.search.search import Search
from backoffice.clock import today, typed_date
from backoffice.errors import FieldError, UserError
from backoffice.files import typed_path
from backoffice.inputs.sources import Source
from backoffice.screens.kit.forms.form import YES_NO, Form, FormField, Values
from backoffice.screens.kit.forms.prompted_list import PromptedList
from backoffice.screens.kit.frame import keys, text
from backoffice.screens.kit.frame.keys import Flow, Key
from backoffice.screens.kit.frame.page import Drawn, Page
from backoffice.screens.kit.lists.menu import confirm
from backoffice.screens.kit.lists.picker import pick
from backoffice.screens.kit.lists.table import ScrollingTable, TableColumn
from backoffice.screens.kit.viewer import Viewer
from backoffice.screens.lending import patrons
from backoffice.screens.output import reports
from backoffice.screens.prompts.files import choose_file
from backoffice.text import clipped, counted

HEADING = "Lending Desk"
_IDLE_SECONDS = 120  # After which a patron is closed, so that the next person's returns are not lent to them.
_MOST_TITLES = 100
_Row = Loan | Hold


def _state(row: _Row) -> str:
    if isinstance(row, Hold):
        return f"Hold, {holds.progress_of(row)}"
    if row.is_lost:
        return "Lost"
    return f"{'OVERDUE' if row.days_late else 'Due'} {row.due}"


_COLUMNS: list[TableColumn[_Row]] = [
    TableColumn("", _state, 20),
    TableColumn("", lambda row: holds.title_of(row) if isinstance(row, Hold) else row.item.title),
    TableColumn("", lambda row: "" if isinstance(row, Hold) else row.item.row.barcode, 15),
]


class Desk(PromptedList[_Row, None]):
    HELP = """Scan a card, and then books to lend them. With no patron open, a book that is scanned is returned. A name
can be typed in the place of a card. The next card, the same card again, Esc, or two idle minutes close a patron.

A bell and a red band mean that something needs a look. If a loan or a renewal was refused, F10 does it all the same,
and that is recorded. F9 lists all the scans that needed a look, for when you were scanning too fast to read."""
    is_live = False

    def __init__(self) -> None:
        super().__init__(HEADING, ScrollingTable(_COLUMNS, ""))
        self._sitting = DeskSitting()
        self._band = ("", "", False)  # Its headline, what follows, and whether it needs a look.
        self._last_key_time = time.monotonic()

    def prompt(self) -> str:
        if self._sitting.patron:
            return "Scan a book to lend it, or the next card:"
        if self._sitting.counts_uses:
            return "Scan a book to count its use here, or a card:"
        return "Scan a book to return it, or a card to lend; or type a name:"

    def body(self) -> Iterable[Widget]:
        prompt, line, table = super().body()
        band, patron = Drawn(self._draw_band, "desk-band"), Drawn(self._draw_patron, "frame-keys")
        return prompt, line, band, patron, table, Drawn(self._draw_scans, "desk-scans")

    async def opened(self) -> None:
        super().opened()
        self.screen.set_interval(5, self._close_if_idle)
        await self.work("Opening the desk", lambda _: loans.forget_borrowers())

    def reload(self) -> None:
        rows: list[_Row] = []
        if patron := self._sitting.patron:
            rows = [*loans.of_patron(patron.marc_number), *holds.of_patron(patron.marc_number)]
        self._loans = len([row for row in rows if isinstance(row, Loan)])
        self._last_key_time = time.monotonic()
        self.table.show(rows)

    def _close_if_idle(self) -> None:
        is_idle = time.monotonic() - self._last_key_time > _IDLE_SECONDS and not self.input.value
        if self._sitting.patron and is_idle and self.screen.is_current:
            self.attempt(lambda: self._open(None))

    def _draw_band(self, width: int, height: int) -> Iterable[Text]:
        headline, rest, needs_a_look = self._band
        if headline:
            style = f"{text.ERROR if needs_a_look else text.STRONG} reverse"
            lines = [headline, *text.wrapped(rest, width - 2), "", ""][:height]
            yield from (text.fitted(f" {line}", width, style) for line in lines)

    def _draw_patron(self, width: int, height: int) -> Iterable[Text]:
        if patron := self._sitting.patron:
            due = f"; the next are due {self._sitting.due}" if self._sitting.due else ""
            yield text.ruled(f"{patron.label}: {counted(self._loans, 'loan')}{due}", width)

    def _draw_scans(self, width: int, height: int) -> Iterable[Text]:
        scans = self._sitting.scans
        if scans:
            looks = len([scan for scan in scans if scan.answer.needs_a_look])
            yield text.ruled(f"{counted(len(scans), 'scan')}, {looks:,} to look at", width)
        for scan in reversed(scans[-(height - 1) :]):
            mark, style = ("!", text.WARNING) if scan.answer.needs_a_look else (" ", text.DIM)
            yield text.fitted(
                f"{mark} {replace(scan.answer, title=clipped(scan.answer.title, width // 3))}", width, style
            )

    def hint(self) -> str:
        scans = self._sitting.scans
        return "F10 does it all the same." if scans and scans[-1].answer.can_be_overridden else ""

    def _announce(self, headline: str, rest: str, *, needs_a_look: bool = False) -> None:
        self._band = (headline, rest, needs_a_look)
        if needs_a_look:
            self.terminal.bell()
        self.reload()

    def _show(self, answer: DeskAnswer) -> None:
        done = "NOT DONE" if answer.refusal else answer.done.upper()
        due = f"Due {answer.due}." if answer.due else ""
        rest = " ".join(filter(None, [answer.refusal, *answer.alerts, due]))
        self._announce(f"{done}   {answer.title or answer.barcode}", rest, needs_a_look=answer.needs_a_look)

    def failed(self, error: UserError) -> None:
        """Show an error, and keep the keys that are waiting: they are further scans."""
        self._band = ("NOT DONE", str(error), True)
        self.terminal.bell()

    def keys(self) -> list[Key]:
        offered = [
            Key(keys.CHOOSE, "Scan", self._scan, shown=False),
            Key(keys.SAVE, "Override", lambda: self._show(self._sitting.override())),
        ]
        if self._sitting.patron:
            offered += [
                Key(keys.CHANGE, "Renew", self._on_loan(lambda loan: self._show(self._sitting.renew(_barcode(loan))))),
                Key(keys.NEW, "Hold", self._place_hold),
                Key(
                    (),
                    "Return this loan",
                    self._on_loan(lambda loan: self._show(self._sitting.take_in(_barcode(loan)))),
                    shown=False,
                ),
                Key((), "Declare this loan lost", self._on_loan(self._declare_lost), shown=False),
                Key((), "Cancel this hold", self.on_current(self._cancel_hold), shown=False),
                Key((), "Another due date for this patron", self._ask_due, shown=False),
                Key((), "Edit this patron", self._edit_patron, shown=False),
            ]
        uses = "Return books again" if self._sitting.counts_uses else "Count uses in the library"
        return [
            *offered,
            Key(keys.TAKE_BACK, "Take back", self._take_back),
            Key((), "Scans that needed a look", self._list_looks, shown=False),
            Key((), "New patron", self._add_patron, shown=False),
            Key((), "Overdues", partial(reports.ask_for, self, "loans", usual={"overdue": True}), shown=False),
            Key((), "Overdue slips", partial(reports.ask_for, self, "overdue-slips"), shown=False),
            Key((), "All holds", partial(reports.ask_for, self, "holds"), shown=False),
            Key((), uses, self._switch_uses, shown=False),
            Key((), "Load a file of events", partial(_load_events, self), shown=False),
        ]

    def leave(self) -> None:
        if self._sitting.patron:
            self._open(None)
        else:
            self.finish(None)

    def _open(self, patron: Borrower | None) -> None:
        self._sitting.open(patron)
        alerts = self._sitting.alerts_on_patron()
        self.table.cursor = 0
        self._announce(patron.label.upper() if patron else "", " ".join(alerts), needs_a_look=bool(alerts))

    def _scan(self) -> Awaitable[None] | None:
        typed, self.input.value = self.input.value.strip(), ""
        if not typed:
            return None
        meant = self._sitting.patrons_meant_by(typed)
        if len(meant) > 1:
            return self._choose_patron(meant)
        if not meant:
            self._show(self._sitting.scan_item(typed))
        else:
            self._open(None if meant[0] == self._sitting.patron else meant[0])
        return None

    async def _choose_patron(self, meant: list[Borrower]) -> None:
        self._open(await pick(self, "Which Patron?", {patron: f"{patron.label}  {patron.card}" for patron in meant}))

    def _on_loan(self, action: Callable[[Loan], Awaitable[object] | None]) -> Flow:
        def act() -> Awaitable[object] | None:
            if not isinstance(row := self.table.current, Loan):
                raise UserError("Move to one of the patron's loans first.")
            return action(row)

        return act

    def _take_back(self) -> None:
        answer = self._sitting.take_back()
        self._announce(f"TAKEN BACK   {answer.title}", f"It is as it was before it was {answer.done.lower()}.")

    async def _declare_lost(self, loan: Loan) -> None:
        if await confirm(self, HEADING, f"Declare {loan.item.title} lost?", "it is lost"):
            item_desk.declare_lost(loan.item)
            self._sitting.note_other_work("If the lost book is here, return it.")
            self._announce(
                f"LOST   {loan.item.title}", "It stays on the patron's list until it comes back, or is withdrawn."
            )

    def _cancel_hold(self, row: _Row) -> None:
        if not isinstance(row, Hold):
            raise UserError("Move to one of the patron's holds first.")
        was_ready = holds.progress_of(row) == holds.READY
        holds.cancel(row)
        self._sitting.note_other_work("Ctrl+N places the hold again.")
        advice = "Take its copy from the hold shelf, and scan it with no patron open." if was_ready else ""
        self._announce(f"HOLD CANCELLED   {holds.title_of(row)}", advice, needs_a_look=was_ready)

    async def _place_hold(self) -> None:
        async def submit(form: Form[Hold], values: Values) -> Hold | None:
            assert self._sitting.patron
            patron, item = self._sitting.patron.marc_number, items.with_barcode(values["item"].strip())
            if item and (values["only"] or not item.marc_number):
                return holds.place_on_copy(patron, item)
            if values["only"]:
                raise FieldError("item", "Give the bar code of the copy.")
            bib = item.marc_number if item else await _choose_title(form, values["item"])
            return holds.place_on_title(patron, bib) if bib else None

        fields = [
            FormField("item", "Title or bar code", "Words of the title or author, or any copy's bar code."),
            FormField("only", "Only that copy", "For one volume of a set, say.", YES_NO),
        ]
        if hold := await self.ask(Form("Place a Hold", fields, {}, submit)):
            self._sitting.note_other_work("F9 has Cancel this hold.")
            self._announce(f"HOLD   {holds.title_of(hold)}", f"The patron is {holds.progress_of(hold)}.")

    async def _ask_due(self) -> None:
        def submit(_: object, values: Values) -> str:
            due = typed_date(values["due"]).isoformat()
            if due < today():
                raise FieldError("due", f"{due} has passed.")
            return due

        field = FormField("due", "Due date", "For this patron's next loans and renewals.", width=12)
        chosen = await self.ask(Form(HEADING, [field], {}, submit))
        self._sitting.due = chosen or self._sitting.due

    async def _edit_patron(self) -> None:
        assert self._sitting.patron
        if number := await patrons.edit(self, self._sitting.patron.marc_number):
            self._open(borrowers.get(number))

    async def _add_patron(self) -> None:
        if number := await patrons.edit(self, None):
            self._open(borrowers.get(number))

    def _switch_uses(self) -> None:
        self._sitting.counts_uses = not self._sitting.counts_uses
        self._open(None)

    async def _list_looks(self) -> None:
        looks = [f"{scan.answer.barcode}  {scan.answer}" for scan in self._sitting.scans if scan.answer.needs_a_look]
        await self.ask(Viewer("Scans That Needed a Look", lambda: looks or ["There are none."]))


def _barcode(loan: Loan) -> str:
    if not loan.item.row.barcode:
        raise UserError("This item has no bar code. Give it one in Item Edit.")
    return loan.item.row.barcode


async def _choose_title(page: Page[Any], words: str) -> int | None:
    found: list[hits.Hit] = Search(words).page(0, _MOST_TITLES)
    if not found:
        raise FieldError("item", "Nothing was found.")
    if len(found) == 1:
        return found[0].marc_number
    return await pick(page, "Which Title?", {hit.marc_number: f"{hit.title}  {hit.author}" for hit in found})


async def _load_events(page: Page[Any]) -> None:
    if name := await choose_file(page, ""):
        result = await page.work("Loading events", lambda _: circulation.load(Source.file(typed_path(name))))
        page.say(str(result))
        if result.refusals or result.remarks:
            await page.ask(Viewer("Events", lambda: [str(result), "", *result.refusals, *result.remarks]))
