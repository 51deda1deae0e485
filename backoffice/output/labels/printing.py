"""A run of labels, ready for any device."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import BinaryIO

from backoffice.catalog.items import label_queue
from backoffice.catalog.lending.borrowers import Borrower
from backoffice.catalog.library import staff
from backoffice.catalog.progress import Progress
from backoffice.catalog.selections import item_selection
from backoffice.catalog.selections.item_selection import KEPT, ItemSelection
from backoffice.errors import FieldError, UserError
from backoffice.output.documents import OutputDocument
from backoffice.output.labels import bars, content, layout, pdf, plain
from backoffice.output.labels.content import Label
from backoffice.output.labels.options import UNCERTAIN, LabelOptions, LabelType, remembered


@dataclass
class LabelRun:
    """Some labels with their options, which can be written any number of times."""

    labels: Callable[[], Iterable[Label]]
    options: LabelOptions
    outlined: bool = False
    batches: Sequence[int] = ()  # If its items were chosen by their batches.
    said: layout.LabelOutcome = field(default_factory=layout.LabelOutcome)  # About the latest writing.

    def _placed(self, medium: layout.LabelMedium, progress: Progress) -> Iterator[layout.PlacedLabel]:
        outcome = self.said = layout.LabelOutcome()
        if self.options.type is LabelType.DEMCO_4218:
            outcome.remarks.append(UNCERTAIN)
        for placed in layout.place(self.labels(), self.options, medium, outcome):
            progress.advance(outcome.printed, 0, 0)
            progress.abandon_if_stopping()
            yield placed
        if outcome.left_out and not outcome.printed:
            first, *others = outcome.left_out
            if others:
                raise UserError(f"{first} The same goes for {len(others):,} more.")
            raise UserError(first)
        if not outcome.printed:
            raise UserError("There are no items to label. Create items first, or print for the bibs only.")

    def sheets(self, progress: Progress) -> Iterator[list[str]]:
        return plain.sheets(self._placed(plain.MEDIUM, progress))

    def write_text(self, stream: BinaryIO, progress: Progress) -> None:
        if self.options.type is LabelType.BARCODE:
            raise UserError("Bar codes cannot be printed as text. Send them to a PDF file or a printer.")
        for number, sheet in enumerate(self.sheets(progress)):
            if number > 0:
                stream.write(b"\f")
            stream.write(("\n".join(sheet) + "\n").encode())

    def write_pdf(self, stream: BinaryIO, progress: Progress) -> None:
        remarks = pdf.write(self._placed(pdf.MEDIUM, progress), self.options, stream, outlined=self.outlined)
        self.said.remarks += remarks

    @property
    def document(self) -> OutputDocument:
        writers = {"pdf": self.write_pdf, "txt": self.write_text}
        return OutputDocument(
            "Labels", writers, media=self.options.stock.media, remarks=self._remarks, sent=self._leave_the_queue
        )

    def take_as_printed(self) -> int:
        """Take books that have their labels already out of the queue, and return how many.

        A book that came with a batch has the label of that time, so it stays queued if its spine has changed since.
        """
        numbers = [label.item for label in self.labels() if label.item]
        respined = {item for batch in self.batches for item in content.respined_since(batch, numbers)}
        numbers = [number for number in numbers if number not in respined]
        label_queue.take_as_printed(numbers, with_location=self.options.location_on_spine)
        return len(numbers)

    def _remarks(self) -> list[str]:
        return self.said.left_out + self.said.remarks

    def _leave_the_queue(self) -> None:
        if self.options.type.has_spine:
            label_queue.note_printed(self.said.items, with_location=self.options.location_on_spine)


def _batches(first: int, last: int | None) -> list[int]:
    try:
        return content.filed_batches(first, last)
    except UserError as problem:
        raise FieldError(problem.field if isinstance(problem, FieldError) else "first", str(problem)) from problem


def for_batches(first: int, last: int | None, options: LabelOptions) -> LabelRun:
    chosen = _batches(first, last)
    return LabelRun(lambda: content.of_batches(chosen, options.which), options, batches=chosen)


def for_items(numbers: Sequence[int], options: LabelOptions) -> LabelRun:
    if not numbers:
        raise UserError("No items match.")
    return LabelRun(lambda: content.of_items(numbers), options)


def usual_for_cards(patrons: Sequence[Borrower]) -> LabelOptions:
    """Return the options of bar code labels, with Code 128 if their symbology cannot hold these cards."""
    usual = remembered(LabelType.BARCODE)
    if all(bars.can_hold(usual.symbology, patron.card) for patron in patrons):
        return usual
    return replace(usual, symbology="code128")


def for_cards(patrons: Sequence[Borrower], options: LabelOptions) -> LabelRun:
    """Make a run of bar code labels for these patrons' cards."""
    staff.require_patrons()
    if not patrons:
        raise UserError("No patrons match.")
    if options.type is not LabelType.BARCODE:
        raise FieldError("type", "A card's label is of the type barcode.")
    return LabelRun(lambda: content.of_cards(patrons), options)


def for_selection(wanted: ItemSelection, options: LabelOptions) -> LabelRun:
    """Make a run for the selected items.

    Bar codes alone give a label for each scan, in their order. Anything else is in shelf order.
    """
    if wanted.barcodes is not None:
        scanned = content.scanned(wanted.barcodes)
        if wanted == ItemSelection(barcodes=wanted.barcodes):
            return for_items(scanned, options)
    if not wanted.names_withdrawn_items:
        wanted = replace(wanted, state=KEPT)
    return for_items(item_selection.choose(wanted, "shelf").numbers, options)


def again(options: LabelOptions) -> LabelRun:
    """Make a run for the items whose spine labels were printed last."""
    if not (numbers := label_queue.last_run()):
        raise UserError("No spine labels have been printed yet.")
    return for_selection(ItemSelection(numbers=numbers), options)


def for_the_queue(options: LabelOptions, first: int | None = None, last: int | None = None) -> LabelRun:
    """Make a run for the label queue, or for these batches' part of it."""
    chosen = _batches(first, last) if first else None
    numbers = content.queued(chosen)
    if not numbers:
        raise UserError("None of these items is in the label queue." if first else "The label queue is empty.")
    return replace(for_items(numbers, options), batches=chosen or ())


def test_page(options: LabelOptions) -> LabelRun:
    """Make one full sheet with each label's edges drawn, to hold against the stock."""
    return LabelRun(lambda: content.for_testing(options.stock.per_sheet), replace(options, start=1), outlined=True)
