"""One sitting at the desk: what each scan means, by who is open and what came before."""

from typing import NamedTuple

from backoffice.catalog.items import circulation, items
from backoffice.catalog.lending import borrowers, desk, holds, loans
from backoffice.catalog.lending.borrowers import Borrower
from backoffice.catalog.lending.desk import DeskAnswer
from backoffice.clock import today
from backoffice.errors import UserError
from backoffice.store.states import ItemState
from backoffice.text import counted


class Scan(NamedTuple):
    """One scan of an item, or of something unknown."""

    answer: DeskAnswer
    patron: int | None = None  # Of a loan.


def _may_mean_a_patron(unknown: str, card: str) -> bool:
    """Tell whether an unknown text is a name, is like a card, or is like one that was typed without its zeros."""
    if not any(map(str.isdigit, unknown)):
        return True
    return any((len(unknown), unknown[:2]) == (len(form), form[:2]) for form in (card, card.lstrip("0")))


class DeskSitting:
    """The open patron, and the scans so far."""

    def __init__(self) -> None:
        desk.require_lender()
        self.patron: Borrower | None = None
        self.due = ""  # For the open patron's loans, if not as their classes say.
        self.counts_uses = False  # Whether a book with no patron open is counted as used here, and not returned.
        self.scans: list[Scan] = []
        self._after_scan: tuple[Scan | None, str] = (None, "")  # What was done since a scan that is no scan itself.

    def open(self, patron: Borrower | None) -> None:
        self.patron, self.due = patron, ""

    def alerts_on_patron(self) -> list[str]:
        """Return what needs a look when the open patron comes to the desk."""
        if self.patron is None:
            return []
        alerts = []
        if late := [loan for loan in loans.of_patron(self.patron.marc_number) if loan.days_late]:
            alerts.append(f"{counted(len(late), 'loan is', 'loans are')} overdue.")
        if any(holds.progress_of(hold) == holds.READY for hold in holds.of_patron(self.patron.marc_number)):
            alerts.append("A hold is ready.")
        if self.patron.expires and self.patron.expires < today():
            alerts.append("The card has expired.")
        if self.patron.alert:
            alerts.append(self.patron.alert if borrowers.sees_names() else "The patron's record has an alert.")
        return alerts

    def patrons_meant_by(self, text: str) -> list[Borrower]:
        """Return the patrons whom a scan or a typed name may mean. There are none if it means an item."""
        item, card_holder = items.with_barcode(text), circulation.patron_with(text)
        if card_holder and not (item and (self.patron or item.state is ItemState.OUT)):
            return [borrowers.get(card_holder)]
        if item or any(map(str.isdigit, text)):
            return []
        return borrowers.named(text)

    def scan_item(self, barcode: str) -> DeskAnswer:
        """Lend an item to the open patron; or with none open, return it."""
        if items.barcode_owner(barcode) is None:
            refusal = "No item or patron has this bar code or name."
            if self.patron and _may_mean_a_patron(barcode, self.patron.card):
                refusal += " It may be a card, so the last patron is closed."  # The next books are not theirs.
                self.open(None)
            self.scans.append(Scan(DeskAnswer(barcode, refusal=refusal)))
        elif self.patron:
            number = self.patron.marc_number
            self.scans.append(Scan(desk.lend(number, barcode, due=self.due), number))
        else:
            self.scans.append(Scan(desk.count_use(barcode) if self.counts_uses else desk.take_in(barcode)))
        return self.scans[-1].answer

    def take_in(self, barcode: str) -> DeskAnswer:
        self.scans.append(Scan(desk.take_in(barcode)))
        return self.scans[-1].answer

    def renew(self, barcode: str) -> DeskAnswer:
        self.scans.append(Scan(desk.renew(barcode, due=self.due)))
        return self.scans[-1].answer

    def override(self) -> DeskAnswer:
        """Do the last scan in spite of its refusal."""
        if not (self.scans and self.scans[-1].answer.can_be_overridden):
            raise UserError("The last scan was not refused for anything that can be overridden.")
        refused = self.scans[-1]
        if refused.patron:
            answer = desk.lend(refused.patron, refused.answer.barcode, due=self.due, is_override=True)
        else:
            answer = desk.renew(refused.answer.barcode, due=self.due, is_override=True)
        self.scans[-1] = refused._replace(answer=answer)
        return answer

    def _last_done(self) -> Scan | None:
        """Return the last scan that changed anything."""
        return next((scan for scan in reversed(self.scans) if scan.answer.states), None)

    def note_other_work(self, how_to_reverse: str) -> None:
        """Note that something other than a scan was done, so that an earlier scan is not taken back in its place."""
        self._after_scan = (self._last_done(), how_to_reverse)

    def take_back(self) -> DeskAnswer:
        """Take back the last scan that changed anything, and return it."""
        last = self._last_done()
        followed, how_to_reverse = self._after_scan
        if how_to_reverse and followed is last:
            raise UserError(f"The last thing done was no scan, and nothing has been taken back. {how_to_reverse}")
        if last is None:
            raise UserError("There is no scan to take back.")
        desk.take_back(last.answer)
        self.scans = [scan for scan in self.scans if scan is not last]
        return last.answer
