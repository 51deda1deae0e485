"""Bib already in the Catalog."""

from collections import Counter
from collections.abc import Iterable
from functools import partial
from typing import Any

from rich.text import Text
from textual import events
from textual.widget import Widget

from backoffice.batch.contents import entries
from backoffice.batch.duplicates import decisions, local_losses
from backoffice.batch.duplicates.decisions import Duplicate
from backoffice.catalog.items import items
from backoffice.catalog.library import settings
from backoffice.errors import UserError
from backoffice.marc.kinds import nouns
from backoffice.marc.kinds.kinds import Kind
from backoffice.marc.record import Record
from backoffice.screens.duplicates.field_choice import FieldChoice
from backoffice.screens.duplicates.side_by_side import SideBySide
from backoffice.screens.kit.frame import keys, text
from backoffice.screens.kit.frame.keys import Key
from backoffice.screens.kit.frame.page import Drawn, Host, Page
from backoffice.screens.kit.lists.menu import question
from backoffice.screens.kit.terminal import Terminal
from backoffice.store.states import Action, OnDuplicate, Status
from backoffice.text import counted

_REMOVE = "remove"
_DONE = {
    OnDuplicate.OVERLAY: "to overlay",
    OnDuplicate.CANCEL: "cancelled",
    OnDuplicate.ADD: "to add",
    _REMOVE: "to remove",
}
_ACCEPTING = {Action.OVERLAY: "Overlay", Action.DELETE: "Delete ours", Action.ITEMS: "Add its items"}

_WHAT_ACCEPTING_DOES = {
    Action.OVERLAY: "replaces {} with the left side",
    Action.DELETE: "removes {}",
    Action.ITEMS: "adds its items to {}",
}


class DuplicatePage(Page[str]):
    """A page that asks about each held duplicate of a batch. Its answer says what was decided."""

    HELP = """The incoming bib is like one in the catalog, or an earlier one in this batch: they share a number, or
their descriptions agree closely. The top lines say what agrees and what differs, and those fields come first. A *
between the columns marks a field that differs. If several bibs are like it, M shows the next.

  Overlay   the incoming bib will replace the other, and take over its MARC number and items
  Cancel    the incoming bib is never filed; any copies that it brings go to the other
  Add       the incoming bib will be a separate bib

D adds it, and remembers that the two are not duplicates. If the sender marks the record as deleted, R removes ours.

With a load profile, the left side is the merged record that an overlay would file. K lists what would change,
and lets you keep or drop single fields.

Nothing changes in the catalog until the batch is updated. With "same for the rest" on, your next answer also
settles the others; overlay and cancel still stop at each doubtful match. Esc keeps the undecided ones for later."""
    back_label = "Later"

    def __init__(self, batch: int, first: Duplicate) -> None:
        super().__init__("Bib already in the Catalog")
        self._batch = batch
        self._delimiter = settings.current().subfield_character
        self._for_rest = False
        self._sides = SideBySide()
        self._answers: list[tuple[str, list[int]]] = []  # Each with the positions that it settled.
        self._show(first)

    def _show(self, duplicate: Duplicate, candidate: int = 0) -> None:
        self._duplicate, self._candidate = duplicate, candidate
        self._noun = nouns.of_kinds([duplicate.entry.kind])
        self.heading = self._noun.instead_of_bib("Bib already in the Catalog")
        self.help_text = self._noun.instead_of_bib(self.HELP)
        self._undecided = entries.count(self._batch, Status.HOLD)
        self._other = duplicate.match.candidates[candidate] if duplicate.match else None
        self._left_side = duplicate.overlay(candidate) if duplicate.match else duplicate.incoming
        self._drops = ""  # Our own fields that an overlay would drop, in words.
        self._keeping: Record | None = None  # The overlay that keeps them.
        self._is_overlaid_already = False
        if other := self._other:
            if duplicate.entry.kind == Kind.BIB and duplicate.intent is Action.OVERLAY:
                ours = duplicate.others[other.marc_number]
                self._drops = local_losses.in_words(ours, self._left_side)
                if self._drops:
                    self._keeping = local_losses.keep_local_work(ours, self._left_side)
            latest = entries.latest(self._batch, other.marc_number, duplicate.entry.position)
            self._is_overlaid_already = bool(latest and other.version not in (None, latest.version))
        self._show_sides()

    def _show_sides(self) -> None:
        which = "Incoming" if self._left_side == self._duplicate.incoming else "Merged"
        left_heading = f"{which}: record {self._duplicate.entry.position} of batch {self._batch}"
        other = self._other
        if other is None:
            self._sides.show(self._left_side, None, (left_heading, ""), ())
            return
        place = "Catalog" if other.version and not self._is_overlaid_already else "This batch"
        right_heading = f"{place}: MARC# {other.marc_number}, {counted(len(items.of_bib(other.marc_number)), 'item')}"
        first_tags: list[str] = []
        if other.evidence:
            first_tags += other.evidence.tags
        record = self._duplicate.others[other.marc_number]
        self._sides.show(self._left_side, record, (left_heading, right_heading), first_tags)

    def body(self) -> Iterable[Widget]:
        yield Drawn(self._draw)

    def keys(self) -> list[Key]:
        offered = [
            Key(("o",), _ACCEPTING[self._duplicate.intent], partial(self._decide, OnDuplicate.OVERLAY)),
            Key(("c",), "Cancel", partial(self._decide, OnDuplicate.CANCEL)),
            Key(("a",), "Add", partial(self._decide, OnDuplicate.ADD)),
        ]
        if self._duplicate.offers_removal:
            offered.insert(0, Key(("r",), "Remove ours", self._remove))
        if self._duplicate.match is not None and len(self._duplicate.match.candidates) > 1:
            offered.append(Key(("m",), "Next match", self._next_candidate))
        offered.append(Key(("k",), "Keep fields", self._choose_fields))
        if self._duplicate.entry.kind == Kind.BIB:
            add_as_distinct = partial(self._decide, OnDuplicate.ADD, is_distinct=True)
            offered.append(Key(("d",), "Add, and remember as not duplicates", add_as_distinct, shown=False))
        overlay_keeping = partial(self._decide, OnDuplicate.OVERLAY, self._keeping)
        fields_label = "Only key fields and differences" if self._sides.shows_all_fields else "All fields"
        return [
            *offered,
            Key(("l",), "Overlay, keeping our own", overlay_keeping, shown=False),
            Key(("s",), "Same for the rest", self._toggle_rest, shown=False),
            Key(("f",), fields_label, self._sides.toggle_all_fields, shown=False),
            Key(("z", *keys.TAKE_BACK), "Take the last answer back", self._take_back, shown=False),
            Key(("n",), "Skip this one for now", self._advance, shown=False),
        ]

    def hint(self) -> str:
        hint = f"{self._undecided:,} to decide. S answers the rest alike."
        if self._for_rest:
            hint = f"Same for the rest is ON. {hint}"
        elif self._duplicate.entry.kind == Kind.BIB:
            hint += " D: not duplicates."
        return f"{hint} N skips; Z goes back."

    def _toggle_rest(self) -> None:
        self._for_rest = not self._for_rest

    def _next_candidate(self) -> None:
        if self._duplicate.match:
            self._show(self._duplicate, (self._candidate + 1) % len(self._duplicate.match.candidates))

    async def _choose_fields(self) -> None:
        result = self._duplicate.overlay(self._candidate)
        existing = self._duplicate.others[self._other.marc_number if self._other else 0]
        if chosen := await self.ask(FieldChoice(existing, result, self._delimiter)):
            await self._decide(OnDuplicate.OVERLAY, chosen)

    async def _decide(self, outcome: OnDuplicate, result: Record | None = None, *, is_distinct: bool = False) -> None:
        position, keeps_local = self._duplicate.entry.position, None
        if self._for_rest:
            keeps_local = await self._keeps_local(outcome)
            if keeps_local is None:
                return
        if keeps_local and self._other and not result:
            result = local_losses.keep_local_work(self._duplicate.others[self._other.marc_number], self._left_side)
        decisions.decide(self._duplicate, outcome, self._candidate, result, is_distinct=is_distinct)
        positions = [position]
        self._answers.append((outcome, positions))
        if self._for_rest:
            self._for_rest = False
            rest = partial(decisions.decide_rest, self._batch, outcome, after=position, keeps_local=bool(keeps_local))
            positions += await self.work("Deciding", rest)
            self.say("This one needs a look, so it was not decided with the rest.")
        self._advance()

    async def _remove(self) -> None:
        positions = [self._duplicate.entry.position]
        decisions.remove_match(self._duplicate, self._candidate)
        self._answers.append((_REMOVE, positions))
        if self._for_rest:
            self._for_rest = False
            positions += await self.work(
                "Deciding", partial(decisions.remove_the_rest, self._batch, after=positions[0])
            )
            self.say("This one needs a look, so it was not decided with the rest.")
        self._advance()

    async def _keeps_local(self, outcome: OnDuplicate) -> bool | None:
        """Ask whether overlaying the rest should keep our own fields. Return None if the user goes back."""
        if outcome is not OnDuplicate.OVERLAY:
            return False
        after = self._duplicate.entry.position - 1
        losses = await self.work("Comparing", lambda _: decisions.losses_of_the_rest(self._batch, after))
        if not losses:
            return False
        answers = [("k", "Overlay, and keep them", True), ("d", "Overlay, and drop them", False)]
        return await question(self, "Same for the Rest", str(losses), answers)

    def _take_back(self) -> None:
        if not self._answers:
            raise UserError("Nothing has been decided here yet. T in Batch Control takes an earlier decision back.")
        _, positions = self._answers[-1]
        decisions.take_back(self._batch, positions)
        self._answers.pop()
        self._show(decisions.held_at(self._batch, positions[0]))
        self.say(f"{counted(len(positions), 'decision')} taken back.")

    def _advance(self) -> None:
        following = decisions.next_held(self._batch, self._duplicate.entry.position)
        if following:
            self._show(following)
        else:
            self.leave()

    def leave(self) -> None:
        decided = Counter(outcome for outcome, positions in self._answers for _ in positions)
        counts = [f"{decided[outcome]:,} {words}" for outcome, words in _DONE.items() if decided[outcome]]
        self.finish(f"Duplicates decided: {', '.join(counts)}." if counts else "")

    def press(self, event: events.Key) -> bool:
        self._sides.scroll(event.key)
        return True

    def _what_the_answers_do(self, marc_number: int) -> str:
        accepting = _WHAT_ACCEPTING_DOES[self._duplicate.intent].format(f"MARC# {marc_number}")
        adding = (
            "A keeps both, once you give this one another card"
            if self._duplicate.entry.kind == Kind.PATRON
            else "A keeps both"
        )
        return f"O {accepting}. C keeps only ours. {adding}."

    def _explanation(self) -> Iterable[tuple[str, str]]:
        match, other = self._duplicate.match, self._other
        if not (match and other):
            yield "What this record matched is no longer there. Add it, or cancel it.", text.WARNING
            return
        yield match.reason_for(other), text.GOOD if match.certain and other is match.best else text.WARNING
        yield self._what_the_answers_do(other.marc_number), ""
        if self._duplicate.offers_removal:
            yield "The sender marks it as deleted. R removes ours, and C keeps ours as it is.", text.WARNING
        if self._is_overlaid_already:
            yield (
                f"An earlier record of this batch overlays MARC# {other.marc_number}. O would replace that.",
                text.WARNING,
            )
        if self._drops:
            yield f"O would drop our {self._drops}. L overlays and keeps that.", text.WARNING
        if len(match.candidates) > 1:
            yield f"Match {self._candidate + 1} of {len(match.candidates)}; M shows the next.", ""
        if batch := self._duplicate.claims.get(other.marc_number):
            yield entries.claimed_message(other.marc_number, batch), text.WARNING

    def _draw(self, width: int, height: int) -> Iterable[Text]:
        head = [
            text.safe(line, style) for message, style in self._explanation() for line in text.wrapped(message, width)
        ]
        return [*head, *self._sides.draw(width, height - len(head))]


async def settle(page: Page[Any] | Host, batch: int, message: str = "") -> str:
    """Ask about each duplicate that the batch holds. Returns what was decided, as a sentence."""
    first = decisions.next_held(batch)
    if first is None:
        return ""
    asking = DuplicatePage(batch, first)
    asking.say(message)
    return await page.ask(asking) or ""


def ask_in_terminal(batch: int) -> None:
    """Ask about a batch's duplicates for `backoffice import`, when somebody is there to be asked."""
    Terminal(lambda terminal: settle(terminal, batch)).run(mouse=False)
