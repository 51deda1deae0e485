"""A run of labels, ready for any device."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import BinaryIO

from backoffice.catalog.progress import Progress
from backoffice.errors import FieldError, UserError
from backoffice.output.documents import Document
from backoffice.output.labels import content, layout, pdf, plain
from backoffice.output.labels.content import Label
from backoffice.output.labels.options import UNCERTAIN, LabelOptions, LabelType


@dataclass
class LabelRun:
    labels: Callable[[], Iterable[Label]]
    options: LabelOptions
    outlined: bool = False
    said: layout.Said = field(default_factory=layout.Said)  # About the latest writing.

    def _placed(self, medium: layout.Medium, progress: Progress) -> Iterator[layout.Placed]:
        said = self.said = layout.Said()
        if self.options.type is LabelType.DEMCO_4218:
            said.remarks.append(UNCERTAIN)
        for placed in layout.place(self.labels(), self.options, medium, said):
            progress.advance(said.printed, 0, 0)
            progress.abandon_if_stopping()
            yield placed
        if said.left_out and not said.printed:
            first, *others = said.left_out
            raise UserError(f"{first} So it is with {len(others):,} more." if others else first)
        if not said.printed:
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
    def document(self) -> Document:
        writers = {"pdf": self.write_pdf, "txt": self.write_text}
        return Document("Labels", writers, exact_size=True, remarks=lambda: self.said.left_out + self.said.remarks)


def for_batches(first: int, last: int | None, options: LabelOptions) -> LabelRun:
    try:
        chosen = content.filed_batches(first, last)
    except UserError as problem:
        raise FieldError(problem.field if isinstance(problem, FieldError) else "first", str(problem)) from problem
    return LabelRun(lambda: content.of_batches(chosen, options.which), options)


def for_barcodes(barcodes: Sequence[str], options: LabelOptions) -> LabelRun:
    labels = content.scanned(barcodes)
    return LabelRun(lambda: labels, options)


def test_page(options: LabelOptions) -> LabelRun:
    """One full sheet with each label's edges drawn, to hold against the stock."""
    return LabelRun(lambda: content.for_testing(options.stock.per_sheet), replace(options, start=1), outlined=True)
