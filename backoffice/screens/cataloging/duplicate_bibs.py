"""The Duplicate Bibs worklist, and merging the bibs that are marked in a search."""

from collections.abc import Iterable, Mapping, Sequence
from functools import partial
from typing import Any

from rich.text import Text
from textual import events
from textual.widget import Widget

from backoffice.batch.duplicates import certain_or_doubtful, duplicate_bibs, survivors
from backoffice.batch.duplicates.duplicate_bibs import DuplicateGroup
from backoffice.batch.editing import record_merges
from backoffice.batch.editing.duplicate_worklist import MergeSession
from backoffice.catalog import records
from backoffice.catalog.items import items
from backoffice.errors import UserError
from backoffice.marc.kinds.kinds import title_of
from backoffice.marc.merges import merge_rules
from backoffice.marc.merges.merge_rules import MergeRules
from backoffice.marc.record import Record
from backoffice.screens.batches.batch_control import BatchControl
from backoffice.screens.duplicates.side_by_side import SideBySide
from backoffice.screens.kit.frame import keys, text
from backoffice.screens.kit.frame.keys import Key
from backoffice.screens.kit.frame.page import Drawn, Page
from backoffice.screens.kit.lists.menu import confirm
from backoffice.screens.kit.lists.picker import pick
from backoffice.screens.kit.lists.table import ScrollingTable, TableColumn, TablePage
from backoffice.screens.output import reports
from backoffice.text import abbreviate_list, counted

_NOTES_AND_SUBJECTS = merge_rules.parse("T500-699/bEI//E")
_NEXT_STEP = "Preview the batch, and update the catalog to make the merges."


def _summary(marc_number: int, record: Record) -> str:
    item_count = len(items.of_bib(marc_number))
    return f"MARC# {marc_number}, {counted(len(record.fields), 'field')}, {counted(item_count, 'item')}"


def _labels(bibs: Mapping[int, Record]) -> dict[int, str]:
    return {number: f"{_summary(number, record):<36} {title_of(record)}" for number, record in bibs.items()}


class Worklist(TablePage[DuplicateGroup, None]):
    HELP = """Each line is a group of bibs that may be the same thing, the likeliest first. Below the list are the bib
that would stay, which is the fuller one, and one that it would absorb. Enter gives them the whole screen.

  M  merges them. The one that stays takes the other's items, local fields, links and numbers
  N  says that they are not duplicates. That is remembered at once, for imports too
  S  lets the other bib stay instead
  C  merges all the certain groups

Every merge of a sitting goes into one batch, which opens when you leave. Nothing changes until you update it, and it
can be undone. Z takes the last answer back."""

    def __init__(self, sitting: MergeSession) -> None:
        columns: list[TableColumn[DuplicateGroup]] = [
            TableColumn("MARC#", lambda group: abbreviate_list(group.marc_numbers, 3), 18),
            TableColumn("Match", lambda group: group.strength, 8),
            TableColumn("Title", self._title),
        ]
        super().__init__("Duplicate Bibs Report", ScrollingTable(columns, "No bibs look alike."))
        self._sitting = sitting
        self._sides = SideBySide()
        self._is_comparing = False  # Then the list is out of sight, and the arrows move through the two bibs.
        self._group: DuplicateGroup | None = None
        self._bibs: dict[int, Record] = {}  # Of that group: the survivor, the one beside it, and then any others.
        self._reason = ""
        self._absorbed = 0

    @staticmethod
    def _title(group: DuplicateGroup) -> str:
        return next(map(title_of, records.fetch(group.marc_numbers[:1]).values()), "")

    def body(self) -> Iterable[Widget]:
        yield Drawn(self._draw)

    def reload(self) -> None:
        self.table.show(self._sitting.waiting())
        self._absorbed = self._sitting.absorbed
        self._follow_cursor()

    def _follow_cursor(self) -> None:
        group = self.table.current
        if group and group != self._group:
            bibs = self._sitting.bibs(group)
            survivor = survivors.proposed(bibs)
            self._show({survivor: bibs[survivor]} | bibs)
        self._group = group

    def _show(self, bibs: dict[int, Record]) -> None:
        self._bibs = bibs
        (survivor, staying), (other, going), *_ = bibs.items()
        candidate = certain_or_doubtful.compare(staying, other, going)
        assert candidate.evidence
        self._reason = candidate.reason_between_bibs
        headings = f"Stays: {_summary(survivor, staying)}", f"Goes: {_summary(other, going)}"
        self._sides.show(staying, going, headings, candidate.evidence.tags)

    def _draw(self, width: int, height: int) -> Iterable[Text]:
        if self._group is None:
            return self.table.draw(width, height)
        lines: list[Text] = []
        if not self._is_comparing:
            lines += [*self.table.draw(width, max(height // 4 + 1, 3)), Text()]
        reason = f"{self._group.strength.title()}. {self._reason}"
        if len(self._bibs) > 2:
            reason += f" The group has {len(self._bibs)} bibs; Right shows the next."
        style = text.GOOD if self._group.is_certain else text.WARNING
        lines += [text.safe(line, style) for line in text.wrapped(reason, width)]
        if self._is_comparing:
            return [*lines, *self._sides.draw(width, height - len(lines))]
        return [*lines, *self._sides.draw(width, height - len(lines), more="Enter shows more.")]

    def hint(self) -> str:
        parts = [self.table.position]
        if self._absorbed:
            parts.append(f"{counted(self._absorbed, 'merge')} in batch {self._sitting.batch}; Esc goes on to it.")
        if self._sitting.other_batches:
            parts.append(
                f"Groups with a bib in open batch {abbreviate_list(self._sitting.other_batches, 2)} are left out."
            )
        return "   ".join(filter(None, parts))

    def keys(self) -> list[Key]:
        with_notes = partial(self._merge, rules=_NOTES_AND_SUBJECTS)
        return [
            Key(keys.CHOOSE, "List" if self._is_comparing else "Compare", self._toggle_comparing),
            Key(("m",), "Merge", self.on_current(self._merge)),
            Key(("n",), "Not duplicates", self.on_current(self._call_distinct)),
            Key(("s",), "Swap", self.on_current(self._swap)),
            Key(("c",), "Merge all certain groups", self._merge_certain, shown=False),
            Key(("b",), "Merge, with both bibs' notes and subjects", self.on_current(with_notes), shown=False),
            Key(("right",), "Show the group's next bib", self.on_current(self._next_bib), shown=False),
            Key(("f",), "All fields, or only those that matter", self._sides.toggle_all_fields, shown=False),
            Key(("z", *keys.TAKE_BACK), "Take the last answer back", self._take_back, shown=False),
            Key(keys.SEND, "Report", partial(reports.ask_for, self, "duplicates"), shown=False),
        ]

    def press(self, event: events.Key) -> bool:
        if self._is_comparing:
            self._sides.scroll(event.key)
        elif self.table.press(event.key):
            self._follow_cursor()
        return True

    def _toggle_comparing(self) -> None:
        self._is_comparing = not self._is_comparing
        self._sides.scroll("home")

    def _reorder(self, marc_numbers: Sequence[int]) -> None:
        self._show({number: self._bibs[number] for number in marc_numbers})

    def _swap(self, group: DuplicateGroup) -> None:
        survivor, other, *rest = self._bibs
        self._reorder([other, survivor, *rest])

    def _next_bib(self, group: DuplicateGroup) -> None:
        survivor, other, *rest = self._bibs
        self._reorder([survivor, *rest, other])

    async def _merge(self, group: DuplicateGroup, rules: MergeRules | None = None) -> None:
        survivor, *absorbed = self._bibs
        if len(absorbed) > 1 and not group.is_certain:
            labels = _labels({number: self._bibs[number] for number in absorbed})
            choices: dict[tuple[int, ...], str] = {(number,): label for number, label in labels.items()}
            choices[tuple(absorbed)] = f"All {len(absorbed)} of them"
            absorbed = list(await pick(self, f"Which does MARC# {survivor} absorb?", choices) or ())
        if absorbed:
            self._sitting.merge(survivor, absorbed, rules)
            self.say(f"MARC# {survivor} will absorb MARC# {abbreviate_list(absorbed)}. Z takes that back.")

    async def _call_distinct(self, group: DuplicateGroup) -> None:
        self._sitting.call_distinct(group.marc_numbers)
        self.say(f"MARC# {abbreviate_list(group.marc_numbers)} are remembered as not duplicates. Z takes that back.")

    async def _merge_certain(self) -> None:
        certain = [group for group in self._sitting.waiting() if group.is_certain]
        if not certain:
            raise UserError("No group is certain.")
        asked = f"{counted(len(certain), 'certain group')} will be merged, each into its fullest bib."
        if await confirm(self, "Merge All Certain Groups", asked, "merge them"):
            refusals = await self.work("Merging", self._sitting.merge_certain)
            self.table.cursor = 0
            if refusals:
                self.say(f"{counted(len(refusals), 'group')} left out. {refusals[0]}")
            else:
                self.say("")

    async def _take_back(self) -> None:
        before = set(self._sitting.waiting())
        self._sitting.take_back()
        returned = (place for place, group in enumerate(self._sitting.waiting()) if group not in before)
        self.table.cursor = next(returned, self.table.cursor)
        self.say("The last answer is taken back.")


async def show(page: Page[Any]) -> None:
    sitting = MergeSession(await page.work("Looking for duplicates", duplicate_bibs.groups))
    await page.ask(Worklist(sitting))
    if sitting.batch:
        await page.ask(BatchControl(sitting.batch, _NEXT_STEP))


async def merge_marked(page: Page[Any], marked: Sequence[int]) -> None:
    """Merge any bibs, whether or not they look alike. The cursor starts on the fullest."""
    if not 2 <= len(marked) <= duplicate_bibs.LARGEST_GROUP:
        raise UserError(f"Mark from 2 to {duplicate_bibs.LARGEST_GROUP} bibs with F3, to merge them.")
    bibs = {number: records.get(number) for number in marked}
    survivor = await pick(page, "Which bib stays?", _labels(bibs), survivors.proposed(bibs))
    if survivor:
        staged = record_merges.stage(survivor, [number for number in bibs if number != survivor], keeps_both=True)
        await page.ask(BatchControl(staged.batch, " ".join([*staged.refusals, *staged.warnings, _NEXT_STEP])))
