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
    labels: Callable[[], Iterable[Label]]
    options: LabelOptions
    said: layout.Said = field(default_factory=layout.Said)  # About the latest writing.

    def _placed(self, medium: layout.Medium, progress: Progress) -> Iterator[layout.Placed]:
        said = self.said = layout.Said()
        for placed in layout.place(self.labels(), self.options, medium, said):
            progress.advance(said.printed, 0, 0)
            progress.abandon_if_stopping()
            yield placed
        if said.left_out and not said.printed:
            others = len(said.left_out) - 1
            raise UserError(said.left_out[0] + f" The same goes for {others:,} more." * bool(others))
        if not said.printed:
            raise UserError("There are no items to label. Create items first.")

    def sheets(self, progress: Progress) -> Iterator[list[str]]:
        return plain.sheets(self._placed(plain.MEDIUM, progress))

    def write_text(self, stream: BinaryIO, progress: Progress) -> None:
        for number, sheet in enumerate(self.sheets(progress)):
            stream.write(("\f" * bool(number) + "\n".join(sheet) + "\n").encode())

    def write_pdf(self, stream: BinaryIO, progress: Progress) -> None:
        pdf.write(
            self._placed(pdf.MEDIUM, progress), self.options, stream, lambda remark: self.said.remarks.append(remark)
        )


def for_batch(batch: int, options: LabelOptions) -> LabelRun:
    return LabelRun(lambda: content.of_batch(batch), options)
