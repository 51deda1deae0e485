"""A run of labels, ready for any device."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from typing import BinaryIO

from backoffice.catalog.progress import Progress
from backoffice.errors import UserError
from backoffice.output.labels import content, layout, pdf, plain
from backoffice.output.labels.content import Label
from backoffice.output.labels.options import LabelOptions


@dataclass
class LabelRun:
    """After each writing, the counts and lists describe that writing."""

    labels: Callable[[], Iterable[Label]]
    options: LabelOptions
    printed: int = 0
    left_out: list[str] = field(default_factory=list)
    remarks: list[str] = field(default_factory=list)

    def _placed(self, medium: layout.Medium, progress: Progress) -> Iterator[layout.Placed]:
        self.printed, self.left_out, self.remarks = 0, [], []
        for placed in layout.place(self.labels(), self.options, medium, self.left_out):
            self.printed += 1
            progress.advance(self.printed, 0, 0)
            progress.abandon_if_stopping()
            yield placed
        if not self.printed:
            more = f" The same goes for {len(self.left_out) - 1:,} more." * (len(self.left_out) > 1)
            raise UserError(
                self.left_out[0] + more if self.left_out else "There are no items to label. Create items first."
            )

    def sheets(self, progress: Progress) -> Iterator[list[str]]:
        return plain.sheets(self._placed(plain.MEDIUM, progress))

    def write_text(self, stream: BinaryIO, progress: Progress) -> None:
        for number, sheet in enumerate(self.sheets(progress)):
            stream.write(("\f" * bool(number) + "\n".join(sheet) + "\n").encode())

    def write_pdf(self, stream: BinaryIO, progress: Progress) -> None:
        pdf.write(self._placed(pdf.MEDIUM, progress), self.options, stream, self.remarks)


def for_batch(batch: int, options: LabelOptions) -> LabelRun:
    return LabelRun(lambda: content.of_batch(batch), options)
