"""Serial check-in."""

from functools import partial
from itertools import islice

from backoffice.batch.editing import check_in
from backoffice.batch.filer import filer, undoing
from backoffice.catalog.holdings import serials
from backoffice.catalog.holdings.serials import Subscription
from backoffice.errors import UserError
from backoffice.marc.serials.issues import Run
from backoffice.marc.text import fold, has_word_starts
from backoffice.screens.cataloging import cataloging
from backoffice.screens.kit.forms.form import Field, Form, Values
from backoffice.screens.kit.forms.prompted_list import PromptedList
from backoffice.screens.kit.frame import keys
from backoffice.screens.kit.frame.keys import Key
from backoffice.screens.kit.lists.picker import pick
from backoffice.screens.kit.lists.table import Column, Table
from backoffice.screens.output import reports

_OFFERED = 60


def _next(one: Subscription) -> str:
    issue = one.next_issue()
    return "(cannot be predicted)" if isinstance(issue, str) else issue.name


class CheckIn(PromptedList[Subscription, None]):
    HELP = """Type the first letters of a title, or its ISSN. Enter receives the issue that is shown into the holdings,
and F4 gives it an item too. If another issue has come, F2 lists those that follow, and any that were skipped.

A serial is here when it has a holdings record with a pattern in 853, and its last issue in an 863. To make one, choose
Original Cataloging on the menu, and then Holdings. Its 004 names the bib, here by its MARC number:

  004 #12
  853 20 $8 1 $a v. $b no. $u 12 $v r $i (year) $j (month) $w m
  863 41 $8 1.1 $a 18 $b 4 $i 2026 $j 04"""

    def __init__(self) -> None:
        columns: list[Column[Subscription]] = [
            Column("Title", lambda one: one.title),
            Column("Location", lambda one: one.location, 12),
            Column("Next issue", _next, 30),
        ]
        super().__init__(
            "Serial Check-In", Table(columns, "No serial with a pattern is like that. F1 says how to add one.")
        )
        self._batches: list[int] = []

    def prompt(self) -> str:
        return "Title or ISSN:"

    def reload(self) -> None:
        self._every = [one for one in serials.subscriptions() if one.is_current]
        self._narrow()

    def _narrow(self) -> None:
        words, numbered = fold(self.input.value).split(), serials.with_issn(self.input.value)
        fitting = (one for one in self._every if one.bib in numbered or has_word_starts(one.title, words))
        self.table.show(list(fitting) if words else self._every)

    def typed(self) -> None:
        self.table.cursor = 0
        self._narrow()

    def hint(self) -> str:
        issue = one.next_issue() if (one := self.table.current) else ""
        return issue if isinstance(issue, str) else f"{self.table.position}   Due {issue.due or 'at no known time'}."

    def keys(self) -> list[Key]:
        return [
            Key(keys.CHOOSE, "Receive", self.on_current(self._receive)),
            Key(keys.VALUES, "Another issue", self.on_current(self._another)),
            Key(("f4",), "With an item", self.on_current(self._with_item)),
            Key(
                ("f5",),
                "Edit the holdings",
                self.on_current(lambda one: cataloging.edit_bibs(self, [one.holdings])),
                shown=False,
            ),
            Key(("f7",), "Late issues", partial(reports.ask_for, self, "late-issues"), shown=False),
            Key(keys.TAKE_BACK, "Take the last check-in back", self._take_back, shown=False),
        ]

    async def _receive(self, one: Subscription, issue: str = "") -> None:
        self._done(one, check_in.at_once(one.holdings, issue=issue))

    def _done(self, one: Subscription, done: check_in.CheckedIn) -> None:
        self._batches.append(done.batch)
        self.input.select_all()
        self.say(f"{one.title}, {done.issue}, is checked in. ^Z takes it back.")

    async def _another(self, one: Subscription) -> None:
        run = Run(one.record)
        labels = {issue.name: f"{issue.name}  (skipped)" for issue in run.skipped()}
        labels |= {issue.name: issue.name for issue in islice(run.coming(), _OFFERED)}
        if issue := await pick(self, f"After {run.last_received}", labels):
            await self._receive(one, issue)

    async def _with_item(self, one: Subscription) -> None:
        def submit(_: object, values: Values) -> check_in.CheckedIn:
            return check_in.at_once(one.holdings, barcode=values["barcode"].strip())

        field = Field("barcode", "Bar code", "Scan its new label.", width=24)
        if done := await self.ask(
            Form("Check In with an Item", [field], {}, submit, preface=f"{one.title}, {_next(one)}")
        ):
            self._done(one, done)

    async def _take_back(self) -> None:
        if not self._batches:
            raise UserError("Nothing has been checked in here. Batch Control undoes an earlier check-in.")
        undo = await self.work("Preparing the undo", partial(undoing.stage, self._batches.pop()))
        result = await self.work("Taking it back", partial(filer.update, undo))
        self.say(
            f"The holdings have changed since; see batch {undo}." if result.errors else "The check-in is taken back."
        )
