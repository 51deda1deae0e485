"""The filer report, to act on: a kind opens its records, and a line opens the editor."""

from collections.abc import Callable, Iterator
from functools import partial
from itertools import chain, islice
from typing import Any, NamedTuple

from backoffice.batch import outcomes
from backoffice.batch.contents import batches, entries, finding_kinds
from backoffice.batch.copies import balance
from backoffice.batch.editing import editing, staging
from backoffice.batch.filer import filer
from backoffice.catalog.library import defaults, settings
from backoffice.catalog.progress import Progress
from backoffice.errors import UserError
from backoffice.marc.edits import mends
from backoffice.marc.edits.global_change import RecordEdit
from backoffice.marc.findings import Level
from backoffice.output import documents
from backoffice.output.reports import filer as report
from backoffice.output.reports.filer import FindingTotal
from backoffice.output.reports.report import ReportRow
from backoffice.screens.batches.global_changes import preview_and_apply
from backoffice.screens.editor.marc_editor import Editor
from backoffice.screens.kit.frame import keys
from backoffice.screens.kit.frame.finding import Finder
from backoffice.screens.kit.frame.keys import Key
from backoffice.screens.kit.frame.page import Page
from backoffice.screens.kit.lists.menu import confirm
from backoffice.screens.kit.lists.table import ScrollingTable, TableColumn, TablePage
from backoffice.screens.output import devices, reports
from backoffice.store.states import Status
from backoffice.text import counted


class _Line(NamedTuple):
    text: str
    row: ReportRow | None = None
    kind: FindingTotal | None = None


def _of_row(row: ReportRow) -> _Line:
    return _Line(report.line(row), row=row)


class _Listing(NamedTuple):
    total: int
    starting_at: Callable[[int], Iterator[_Line]]


class _Lines(TablePage[_Line, None]):
    choose_label = "Open"
    is_live = False

    def __init__(self, heading: str, batch: int) -> None:
        super().__init__(heading, ScrollingTable([TableColumn("", lambda line: line.text)]))
        self.batch, self._listing = batch, _Listing(0, lambda _: iter(()))
        self.finder = Finder(self, self._seek)

    def _compiled(self, progress: Progress) -> _Listing:
        raise NotImplementedError

    async def _refresh(self) -> None:
        self._show(await self.work("Compiling the report", self._compiled))

    def _show(self, listing: _Listing) -> None:
        self._listing = listing
        self.table.load(listing.total, lambda start, most: list(islice(listing.starting_at(start), most)))

    async def _seek(self, matches: Callable[[str], bool]) -> bool:
        (total, starting_at), following = self._listing, self.table.cursor + 1

        def look(progress: Progress) -> int | None:
            for passed, line in enumerate(chain(starting_at(following), islice(starting_at(0), following))):
                if matches(line.text):
                    return (following + passed) % total
                progress.abandon_if_stopping()
                progress.advance(passed, passed, total)
            return None

        if (index := await self.work("Looking", look)) is not None:
            self.table.jump(index)
        return index is not None

    def keys(self) -> list[Key]:
        return [*super().keys(), *self.finder.keys()]

    def hint(self) -> str:
        """Return the current record's line whole, since it may be too long for the list."""
        line = self.table.current
        if line and line.row:
            return " ".join(line.text.split())
        return self.table.position

    async def chosen(self, item: _Line) -> None:
        if item.row:
            await self._edit(item.row["record"])
            await self._refresh()

    async def _edit(self, position: int) -> None:
        """Open a record in the editor. A record that has been filed is corrected in a batch of its own."""
        entry = entries.at(self.batch, position)
        if entry.status != Status.DONE or not entry.version:
            await self.ask(Editor(entry.id))
            return
        staged = await self.work("Opening", partial(staging.take, None, [entry.marc_number or 0], staging.Purpose.EDIT))
        if not await self.ask(Editor(staged.entries[0])):
            batches.discard(staged.batch)
        elif entries.get(staged.entries[0]).status == Status.DONE:
            self.say(f"MARC# {entry.marc_number} is corrected. This report still says what its batch filed.")
        else:
            self.say(f"The correction waits in batch {staged.batch}. Update it in Batch Control.")


class _OfKind(_Lines):
    def __init__(self, batch: batches.BatchOverview, kind: FindingTotal) -> None:
        super().__init__(finding_kinds.name(kind.code), batch.number)
        self._kind = kind
        self.is_recounted = False
        self._show(self._listing_of(batch, kind))

    def _compiled(self, progress: Progress) -> _Listing:
        self.is_recounted, batch, kind = True, batches.overview(self.batch), self._kind
        left = (
            recounted
            for recounted in report.sums(batch, progress)
            if recounted.level is kind.level and recounted.code == kind.code
        )
        return self._listing_of(batch, next(left, kind._replace(stretches={})))

    @staticmethod
    def _listing_of(batch: batches.BatchOverview, kind: FindingTotal) -> _Listing:
        return _Listing(kind.lines, lambda start: map(_of_row, report.of_kind(batch, kind, start=start)))


class _Summary(_Lines):
    HELP = """The sums by kind come first, then every error and held record, and a few examples of each warning.
Enter on a kind lists its records, and Enter on a line opens that record in the editor. M mends a kind in the whole
batch, after a preview.
S silences a kind in every report and in the editor, or lets it be heard again."""

    def __init__(self, batch: int) -> None:
        super().__init__("Filer Report", batch)
        self._overview: batches.BatchOverview  # As the kinds were counted from it.
        self._kinds: list[FindingTotal] = []

    async def opened(self) -> None:
        await self._refresh()

    def _compiled(self, progress: Progress) -> _Listing:
        batch = batches.overview(self.batch)
        kinds, copy_balance = report.sums(batch, progress), balance.of_batch(self.batch)
        head = list(report.opening(batch))
        if copy_balance.found:
            head.append(str(copy_balance))
        head.append("")
        lines = [*map(_Line, head), *(_Line(str(kind), kind=kind) for kind in kinds)]
        for heading, rows in report.sections(batch, kinds).items():
            section = [_of_row(row) for row in rows]
            lines.append(_Line(""))
            if section:
                lines += [_Line(f"{heading}:"), *section]
            else:
                lines.append(_Line(f"{heading.partition(',')[0]}: none"))
        if kinds and not self.table.cursor:
            self.table.cursor = len(head)
        self._overview, self._kinds = batch, kinds
        return _Listing(len(lines), lambda start: (lines[at] for at in range(start, len(lines))))

    @property
    def _kind(self) -> FindingTotal | None:
        line = self.table.current
        if line and line.kind:
            return line.kind
        code = line.row["code"] if line and line.row else ""
        return next((kind for kind in self._kinds if kind.code == code), None)

    def keys(self) -> list[Key]:
        kind = self._kind
        return [
            *super().keys(),
            Key(("m",), "Mend all", self._mend, shown=bool(kind and kind.code in mends.MENDS)),
            Key(("s",), "Hear again" if kind and kind.is_silenced else "Silence", self._silence, shown=False),
            Key(("a",), "Every line", lambda: reports.show_report(self, report.report(self.batch)), shown=False),
            Key(keys.SEND, "Print, file or e-mail", self._send),
        ]

    def hint(self) -> str:
        if (line := self.table.current) and line.kind:
            mend = mends.MENDS.get(line.kind.code)
            hint = "Enter lists them. "
            if mend:
                hint += f"M {mend.does}. "
            if not line.kind.is_told_in_full:
                hint += "S silences the kind."
            return hint
        return super().hint()

    async def _send(self) -> None:
        await devices.send(self, documents.of_report(report.report(self.batch, is_brief=True)))

    async def chosen(self, item: _Line) -> None:
        if not item.kind:
            await super().chosen(item)
            return
        listed = _OfKind(self._overview, item.kind)
        await self.ask(listed)
        if listed.is_recounted:
            await self._refresh()

    async def _silence(self) -> None:
        kind = self._kind
        if not kind or kind.is_told_in_full:
            raise UserError("Go to a kind of warning or note first. Errors and held records cannot be silenced.")
        defaults.change({"silenced_warnings": " ".join(sorted({*settings.current().silenced_warnings} ^ {kind.code}))})
        await self._refresh()

    async def _mend(self) -> None:
        kind = self._kind
        if not kind or kind.code not in mends.MENDS or kind.level is Level.ERROR:
            raise UserError("This kind has no evident mend. Enter lists its records, to edit them one by one.")
        title, change = f"Mend: {finding_kinds.name(kind.code)}", partial(mends.mend_warnings, [kind.code])
        filed, messages = report.filed_with(self._overview, kind), []
        if len(filed) < kind.records:
            messages.append(await preview_and_apply(self, self.batch, title, change))
        if filed:
            messages.append(await self._mend_filed(f"{title} (filed)" if messages else title, change, filed))
        self.say(" ".join(messages))
        await self._refresh()

    async def _mend_filed(self, title: str, change: RecordEdit, marc_numbers: list[int]) -> str:
        """Mend filed records in a new batch, which can be undone like any other."""
        staged = await self.work("Gathering", partial(staging.take_to_change, marc_numbers, change))
        message = await preview_and_apply(self, staged.batch, title, change)
        if not editing.has_edits(staged.batch):
            batches.discard(staged.batch)
        elif await confirm(
            self, title, f"{message} Update the catalog with {counted(len(staged.entries), 'record')} now?", "update"
        ):
            message = outcomes.updated(await self.work("Updating the catalog", partial(filer.update, staged.batch)))
            message += " This report still says what its batch filed."
        else:
            message = f"The mended records wait in batch {staged.batch}."
        return message


async def show(page: Page[Any], batch: int) -> None:
    await page.ask(_Summary(batch))


async def ask_for(page: Page[Any]) -> None:
    """Ask for the filer report. A brief one of a single batch, on the screen, can be acted on."""

    async def instead(form: Page[Any], values: dict[str, Any]) -> bool:
        is_one_batch = values["last"] in (None, values["batch"])
        if not (is_one_batch and values["brief"]):
            return False
        await show(form, batches.get(values["batch"]).id)
        return True

    await reports.ask_for(page, "filer", usual={"brief": True}, instead=instead)
