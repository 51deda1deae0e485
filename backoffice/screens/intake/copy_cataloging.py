"""Copy Cataloging."""

from collections.abc import Awaitable
from functools import cache
from typing import Any, NamedTuple

from textual import events

from backoffice.batch.duplicates import matcher
from backoffice.batch.intake import copy_cataloging
from backoffice.batch.policy import Policy
from backoffice.catalog import records
from backoffice.catalog.library import settings
from backoffice.errors import UserError
from backoffice.marc.dictionary.lookup import dictionary_for
from backoffice.marc.kinds.kinds import terms_of, title_of
from backoffice.marc.notation import display
from backoffice.marc.record import Record
from backoffice.remote import queries, targets
from backoffice.remote.lookups import Lookup, LookupPool, RemoteRecord
from backoffice.screens.intake.importing import show_imported
from backoffice.screens.intake.targets import Targets
from backoffice.screens.kit.forms.prompted_list import PromptedList
from backoffice.screens.kit.frame import keys, text
from backoffice.screens.kit.frame.keys import Key
from backoffice.screens.kit.frame.page import Page
from backoffice.screens.kit.lists.menu import confirm
from backoffice.screens.kit.lists.table import ScrollingTable, TableColumn
from backoffice.screens.kit.viewer import Viewer
from backoffice.store.states import OnDuplicate
from backoffice.text import counted


class _Line(NamedTuple):
    """A line of the list: a candidate, or else a remark on the lookup."""

    at: int
    candidate: RemoteRecord | None = None
    remark: str = ""


def _fullness(record: Record) -> str:
    dictionary = dictionary_for(record)
    level = next(position.element for position in dictionary.positions("LDR", "") if position.start == 17)
    return (display.meaning(dictionary, level, record.leader[17]) or record.leader[17]).split()[0].strip(",")


def _ours(record: Record) -> str:
    """Return the MARC number of the catalog's bib that matches, with a ? if the match is doubtful."""
    match = matcher.in_catalog(record)
    if not match:
        return ""
    doubt = "" if match.certain else "?"
    return f"#{match.best.marc_number}{doubt}"


def _described(candidate: RemoteRecord) -> str:
    summary = terms_of(candidate.record, settings.current().index_rules).summary
    author = f" / {summary.author}" if summary.author else ""
    return f"  {summary.year or '    '} {summary.title}{author}"


class _Cells(NamedTuple):
    """What the list shows of a candidate."""

    record: str = ""
    target: str = ""
    level: str = ""
    fields: int | None = None
    ours: str = ""


def _cells(candidate: RemoteRecord | None) -> _Cells:
    if candidate is None:
        return _Cells()
    record = candidate.record
    return _Cells(
        record=_described(candidate),
        target=candidate.target,
        level=_fullness(record),
        fields=len(record.fields),
        ours=_ours(record),
    )


def _state_of(lookup: Lookup, candidates: list[RemoteRecord]) -> str:
    """Say what a lookup has found so far, and which targets it still waits for."""
    if candidates or lookup.pending:
        parts = [f"{len(candidates)} found"]
    elif lookup.unanswered:
        parts = [f"COULD NOT ASK {', '.join(lookup.unanswered)}"]
    else:
        parts = ["NOT FOUND"]
    if candidates and lookup.query.numbers and not candidates[0].has_number:
        parts.append("none has the number")
    if unfetched := sum(max(count, 0) for count in list(lookup.left.values())):
        parts.append(f"{unfetched:,} more (^N)")
    parts += [f"asking {name}" for name in lookup.pending]
    return ", ".join(parts)


class CopyCataloging(PromptedList[_Line, int]):
    HELP = """Scan or type an ISBN, ISSN or LCCN; or type title / author, with blanks around the slash. Every active
target is asked at once, and answers appear as they come. Enter, with nothing typed, puts the record under the cursor
in the batch.

For a cart of books, scan one after another without waiting. Ctrl+A then takes the fullest record for each.

Ours is the MARC number of a bib that we have already, with a ? if the match is doubtful. F10 goes on to the batch."""

    def __init__(self, upgrades: int | None = None) -> None:
        cells = cache(_cells)
        columns: list[TableColumn[_Line]] = [
            TableColumn("Record", lambda line: cells(line.candidate).record),
            TableColumn("From", lambda line: cells(line.candidate).target, 6),
            TableColumn("Level", lambda line: cells(line.candidate).level, 7),
            TableColumn("Fields", lambda line: cells(line.candidate).fields, 6, right=True),
            TableColumn("Ours", lambda line: cells(line.candidate).ours, 7),
        ]
        super().__init__(
            f"Upgrade MARC# {upgrades}" if upgrades else "Copy Cataloging",
            ScrollingTable(columns, "", lambda line: line.remark),
        )
        self._upgrades, self._fullness = upgrades, settings.current().fullness
        self._desk: LookupPool | None = None
        self._lookups: list[Lookup] = []
        self._taken: dict[int, RemoteRecord] = {}
        self._likeness: dict[RemoteRecord | None, str] = {}  # To the bib that is being upgraded.
        self._batch: int | None = None
        self._has_moved = False

    def prompt(self) -> str:
        return "Scan or type an ISBN, ISSN or LCCN; or type  title / author"

    def hint(self) -> str:
        line = self.table.current
        if line and line.remark:
            return line.remark
        if line and line.candidate in self._likeness:
            return self._likeness[line.candidate]
        if not self._batch:
            return ""
        return f"{counted(len(self._taken), 'record')} in batch {self._batch}"

    def opened(self) -> Awaitable[object] | None:
        self.screen.set_interval(0.1, self._listen)
        if self._upgrades:
            self._look_up(queries.for_record(records.get(self._upgrades)))
        return super().opened()

    def closed(self) -> None:
        if self._desk:
            self._desk.close()

    def _listen(self) -> None:
        if self._desk and self._desk.news.is_set():
            self._desk.news.clear()
            self.attempt(self.reload)

    def _lines(self, at: int, lookup: Lookup) -> list[_Line]:
        if at in self._taken:
            return [_Line(at, remark=f"{lookup.query.text}: in the batch: {title_of(self._taken[at].record)}")]
        candidates = lookup.candidates(self._fullness)
        if self._upgrades:
            compared = copy_cataloging.likeliest_first(self._upgrades, candidates)
            self._likeness |= {candidate: str(likeness.evidence or "") for candidate, likeness in compared.items()}
            candidates = [*compared, *(candidate for candidate in candidates if candidate not in compared)]
        state = _state_of(lookup, candidates)
        failures = (_Line(at, remark=f"  {name}: {problem}") for name, problem in list(lookup.problems.items()))
        return [
            _Line(at, remark=f"{lookup.query.text}: {state}"),
            *(_Line(at, candidate) for candidate in candidates),
            *failures,
        ]

    def reload(self) -> None:
        """List the lookups.

        The latest lookup is at the top. The cursor is on its best record, or stays on what it was moved to.
        """
        current = self.table.current
        lines = [line for pair in reversed(list(enumerate(self._lookups))) for line in self._lines(*pair)]
        self.table.show(lines)
        if self._has_moved and current in lines:
            self.table.cursor = lines.index(current)
        elif not self._has_moved:
            self.table.cursor = next((at for at, line in enumerate(lines) if line.candidate), 0)

    def press(self, event: events.Key) -> bool:
        if event.key in keys.STEPS:
            self._has_moved = True
        return super().press(event)

    def keys(self) -> list[Key]:
        if self.input.value.strip():
            enter = Key(keys.CHOOSE, "Search", self._search)
        else:
            enter = Key(keys.CHOOSE, "Take", self.on_current(self._take))
        return [
            enter,
            Key(keys.VIEW, "Display", self.on_current(self._display), shown=False),
            Key(keys.ALL, "Take all", self._take_best),
            Key(keys.NEW, "More records for this search", self.on_current(self._more), shown=False),
            Key(keys.FIND, "Targets", self._targets),
            Key(keys.SAVE, "Batch", self.leave),
        ]

    def _look_up(self, query: queries.RemoteQuery) -> None:
        self._desk = self._desk or LookupPool(targets.chosen([]))
        self._lookups.append(self._desk.look_up(query))
        self._has_moved = False
        self.reload()

    def _search(self) -> None:
        typed, self.input.value = self.input.value, ""
        try:
            self._look_up(queries.typed(typed))
        except UserError as refusal:  # The next scan may be on its way already, and must not be dropped.
            self.say(str(refusal), text.ERROR)
            self.terminal.bell()

    def _put_in_batch(self, chosen: dict[int, RemoteRecord]) -> None:
        if self._upgrades:
            policy = Policy(on_duplicate=OnDuplicate.ASK)
        else:
            policy = Policy(on_duplicate=OnDuplicate(settings.current().on_duplicate))
        taken = [(candidate, self._upgrades) for candidate in chosen.values()]
        self._batch = copy_cataloging.take(self._batch, taken, policy).batch
        self._taken |= chosen
        self._has_moved = False
        self.reload()
        if self._upgrades:
            self.finish(self._batch)

    def _take(self, line: _Line) -> None:
        if line.candidate:
            self._put_in_batch({line.at: line.candidate})

    def _take_best(self) -> None:
        best = {at: lookup.best(self._fullness) for at, lookup in enumerate(self._lookups) if at not in self._taken}
        chosen = {at: candidate for at, candidate in best.items() if candidate}
        if not chosen:
            raise UserError("No scan is waiting with a record that has its number.")
        self._put_in_batch(chosen)

    async def _display(self, line: _Line) -> None:
        if candidate := line.candidate:
            await self.ask(
                Viewer(f"From {candidate.target}", lambda: display.lines(candidate.record, settings.display_style()))
            )

    def _more(self, line: _Line) -> None:
        if not (self._desk and self._desk.more(self._lookups[line.at])):
            raise UserError("No target has more records for this search.")

    async def _targets(self) -> None:
        await self.ask(Targets())
        if self._desk and not any(lookup.pending for lookup in self._lookups):
            self._desk.close()
            self._desk = None

    async def leave(self) -> None:
        scans = [lookup for at, lookup in enumerate(self._lookups) if at not in self._taken and lookup.query.numbers]
        left = len([lookup for lookup in scans if lookup.pending or any(list(lookup.found.values()))])
        if left < 2 or await confirm(
            self, self.heading, f"{left} scans have no record in the batch yet. Leave them?", "leave them"
        ):
            self.finish(self._batch)


async def copy_catalog(page: Page[Any], upgrades: int | None = None) -> None:
    if batch := await page.ask(CopyCataloging(upgrades)):
        await show_imported(page, batch, "")
