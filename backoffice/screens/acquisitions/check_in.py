"""Serial check-in."""

from contextlib import suppress
from functools import partial
from itertools import islice

from backoffice.batch.editing import check_in
from backoffice.batch.filer import filer, undoing
from backoffice.catalog.holdings import serials
from backoffice.catalog.holdings.serials import Subscription
from backoffice.errors import FieldError, UserError
from backoffice.marc.serials.issues import SerialRun
from backoffice.marc.text import fold, has_word_starts
from backoffice.screens.acquisitions import subscribing
from backoffice.screens.cataloging import cataloging
from backoffice.screens.kit.forms.form import YES_NO, Form, FormField, Values
from backoffice.screens.kit.forms.prompted_list import PromptedList
from backoffice.screens.kit.frame import keys
from backoffice.screens.kit.frame.keys import Key
from backoffice.screens.kit.lists.picker import pick
from backoffice.screens.kit.lists.table import ScrollingTable, TableColumn
from backoffice.screens.output import reports

_OFFERED = 60
_OTHER = "A double, extra or unexpected issue"


def _next_issue_name(subscription: Subscription) -> str:
    issue = subscription.next_issue()
    return "(cannot be predicted)" if isinstance(issue, str) else issue.name


class CheckIn(PromptedList[Subscription, None]):
    HELP = """Type the first letters of a title, or its ISSN. Enter receives the issue that is shown into the holdings,
and Ctrl+T gives it an item too. If another issue has come, F2 lists those that follow, and any that were skipped.

For a double, extra or unexpected issue, choose the first line of that list, and type what the cover says. Prediction
goes on from it.

Ctrl+N adds a subscription. A serial is here when it has a holdings record with a pattern in 853, and an
issue in an 863."""

    def __init__(self) -> None:
        columns: list[TableColumn[Subscription]] = [
            TableColumn("Title", lambda subscription: subscription.title),
            TableColumn("Location", lambda subscription: subscription.location, 12),
            TableColumn("Next issue", _next_issue_name, 30),
        ]
        super().__init__("Serial Check-In", ScrollingTable(columns, "No subscription matches. Ctrl+N adds one."))
        self._batches: list[int] = []

    def prompt(self) -> str:
        return "Title or ISSN:"

    def reload(self) -> None:
        self._subscriptions = [subscription for subscription in serials.subscriptions() if subscription.is_current]
        self._narrow()

    def _narrow(self) -> None:
        words, numbered = fold(self.input.value).split(), serials.with_issn(self.input.value)
        fitting = (
            subscription
            for subscription in self._subscriptions
            if subscription.bib in numbered or has_word_starts(subscription.title, words)
        )
        self.table.show(list(fitting) if words else self._subscriptions)

    def typed(self) -> None:
        self.table.cursor = 0
        self._narrow()

    def hint(self) -> str:
        subscription = self.table.current
        if not subscription:
            return ""
        issue = subscription.next_issue()
        if isinstance(issue, str):  # Why it cannot be predicted.
            return issue
        return f"{self.table.position}   Due {issue.due or 'at no known time'}."

    def keys(self) -> list[Key]:
        return [
            Key(keys.CHOOSE, "Receive", self.on_current(self._receive)),
            Key(keys.VALUES, "Another issue", self.on_current(self._receive_another)),
            Key(("ctrl+t",), "With an item", self.on_current(self._with_item)),
            Key(
                keys.CHANGE,
                "Edit the holdings",
                self.on_current(lambda subscription: cataloging.edit_bibs(self, [subscription.holdings])),
                shown=False,
            ),
            Key(keys.NEW, subscribing.HEADING, partial(subscribing.add_subscription, self), shown=False),
            Key(keys.SEND, "Report late issues", partial(reports.ask_for, self, "late-issues"), shown=False),
            Key(keys.TAKE_BACK, "Take the last check-in back", self._take_back, shown=False),
        ]

    async def _receive(self, subscription: Subscription, issue: str = "") -> None:
        self._note_checked_in(subscription, check_in.check_in_at_once(subscription.holdings, issue=issue))

    def _note_checked_in(self, subscription: Subscription, done: check_in.CheckedIn) -> None:
        self._batches.append(done.batch)
        self.input.select_all()
        self.say(f"{subscription.title}, {done.issue}, is checked in. ^Z takes it back.")

    async def _receive_another(self, subscription: Subscription) -> None:
        labels, heading = {_OTHER: _OTHER}, subscription.title
        with suppress(UserError):  # An issue can be named though none is predicted.
            run = SerialRun(subscription.record)
            heading = f"After {run.last_received}"
            labels |= {issue.name: f"{issue.name}  (skipped)" for issue in run.skipped()}
            labels |= {issue.name: issue.name for issue in islice(run.coming(), _OFFERED)}
        issue = await pick(self, heading, labels, list(labels)[:2][-1])
        if issue == _OTHER:
            await self._receive_as_typed(subscription)
        elif issue:
            await self._receive(subscription, issue)

    async def _receive_as_typed(self, subscription: Subscription) -> None:
        def submit(_: object, values: Values) -> check_in.CheckedIn:
            if not values["issue"].strip():
                raise FieldError("issue", "Type what the cover says.")
            return check_in.check_in_at_once(subscription.holdings, issue=values["issue"], is_special=values["special"])

        fields = [
            FormField("issue", "The cover says", "Such as v.3 no.10/11 Oct/Nov 2026."),
            FormField("special", "Outside the numbering", "A special issue is listed as a supplement.", YES_NO),
        ]
        if done := await self.ask(Form("Another Issue", fields, {}, submit, preface=subscription.title)):
            self._note_checked_in(subscription, done)

    async def _with_item(self, subscription: Subscription) -> None:
        def submit(_: object, values: Values) -> check_in.CheckedIn:
            return check_in.check_in_at_once(subscription.holdings, barcode=values["barcode"].strip())

        field = FormField("barcode", "Bar code", "Scan its new label.", width=24)
        if done := await self.ask(
            Form(
                "Check In with an Item",
                [field],
                {},
                submit,
                preface=f"{subscription.title}, {_next_issue_name(subscription)}",
            )
        ):
            self._note_checked_in(subscription, done)

    async def _take_back(self) -> None:
        if not self._batches:
            raise UserError("Nothing has been checked in here. Batch Control undoes an earlier check-in.")
        undo = await self.work("Preparing the undo", partial(undoing.stage, self._batches.pop()))
        result = await self.work("Taking it back", partial(filer.update, undo))
        if result.errors:
            self.say(f"The holdings have changed since; see batch {undo}.")
        else:
            self.say("The check-in is taken back.")
