"""Building a condition from lists, with its count and its first hits in view."""

from collections.abc import Iterable
from typing import Any

from backoffice.batch.contents import entries
from backoffice.catalog import records
from backoffice.catalog.progress import Progress
from backoffice.catalog.selections import bib_selection, field_profile
from backoffice.marc.conditions import conditions, specs
from backoffice.marc.conditions.comparisons import TEXT_TESTS
from backoffice.marc.kinds.kinds import title_of
from backoffice.marc.record import Record
from backoffice.screens.kit.forms.form import Form, FormField, Values
from backoffice.screens.kit.forms.prompted_list import PromptedList
from backoffice.screens.kit.frame import keys, text
from backoffice.screens.kit.frame.keys import Key
from backoffice.screens.kit.frame.page import Page
from backoffice.screens.kit.lists.menu import question
from backoffice.screens.kit.lists.picker import pick
from backoffice.screens.kit.lists.table import ScrollingTable, TableColumn
from backoffice.text import clipped, counted, visible

_FACTS = {
    "hidden": "Hidden from readers",
    "has no items": "Has no items",
    "has items": "Has items",
    "items >": "Has more items than…",
    "added since": "Added since…",
    "added before": "Added before…",
    "changed since": "Changed since…",
    "changed before": "Not changed since…",
}
_WHOLE_TESTS = ("hidden", "has no items", "has items", "present", "absent")  # Nothing follows these.
_TESTS = {
    "is": TEXT_TESTS["is"].meaning,  # The commonest comes first.
    **{name: test.meaning for name, test in TEXT_TESTS.items()},
    "present": "is there",
    "absent": "is not there",
    "count >": "occurs more often than this",
    "count <": "occurs less often than this",
    ">": "has a number above this",
    "<": "has a number below this",
}
_MOST_VALUES, _MOST_HITS = 2000, 500


class ConditionPage(PromptedList[tuple[int, str], str]):
    """A page whose answer is a condition that has been counted."""

    HELP = """F2 builds a test from lists of what the records have, and joins it to what is there. Or type:

  793$a is Owl Press               650^2 is 7 AND 650$2 is fast
  008/23 is o OR 856$u present     650 count > 5
  300$a < 32 AND NOT hidden        added since 2026-01-15 AND has no items

Enter counts the records and shows the first. Enter again uses the condition. Tests on one tag that AND joins are of
one field. ␊ stands between conditions that must each be true, of any field."""
    is_live = False

    def __init__(self, typed: str = "", batch: int | None = None) -> None:
        """Build a condition on a batch's records, or with no batch on the catalog's bibs."""
        columns: list[TableColumn[tuple[int, str]]] = [
            TableColumn("No." if batch else "MARC#", lambda hit: hit[0], 6, right=True),
            TableColumn("Title", lambda hit: hit[1]),
        ]
        super().__init__("Choose by Any Field", ScrollingTable(columns, ""))
        self._batch, self._typed_at_first = batch, typed
        self._counted = self._count_in_words = ""

    def _records(self, progress: Progress) -> Iterable[tuple[int, Record]]:
        if self._batch:
            return entries.texts(self._batch, progress)
        return bib_selection.records_of(records.numbers(), progress)

    @property
    def _condition(self) -> str:
        return self.input.value.replace(visible("\n"), "\n").strip()

    async def opened(self) -> None:
        super().opened()
        if self._typed_at_first.strip():
            await self._show(self._typed_at_first)

    def prompt(self) -> str:
        return f"Records of batch {self._batch} where:" if self._batch else "Bibs where:"

    def hint(self) -> str:
        if self._condition and self._condition == self._counted:
            return f"{self._count_in_words} Enter uses this; F2 adds a test."
        return "F2 builds a test from lists. Or type one, and press Enter."

    def keys(self) -> list[Key]:
        enter = Key(keys.CHOOSE, "Count", lambda: self._show(self._condition))
        if self._condition == self._counted:
            enter = Key((*keys.CHOOSE, *keys.SAVE), "Use it", lambda: self.finish(self._condition))
        return [Key(keys.VALUES, "Add a test", self._add_test), enter]

    async def _show(self, written: str) -> None:
        """Put a condition on the line, count its records, and list the first."""
        self.input.value = visible(written)
        self.input.cursor_position = len(self.input.value)
        condition = bib_selection.condition_of(written)

        def count(progress: Progress) -> tuple[list[tuple[int, str]], str]:
            first_hits, found, total = [], 0, 0
            for number, record in self._records(progress):
                total += 1
                if condition.holds(record):
                    found += 1
                    if found <= _MOST_HITS:
                        first_hits.append((number, title_of(record)))
            return first_hits, f"{found:,} of {counted(total, 'record' if self._batch else 'bib')}."

        first_hits, self._count_in_words = await self.work("Counting", count)
        self._counted, self.table.cursor = self._condition, 0
        self.table.show(first_hits)
        if condition.remarks:
            self.say(" ".join([self._count_in_words, *condition.remarks]), text.WARNING)

    async def _add_test(self) -> None:
        so_far = bib_selection.condition_of(self._condition)
        test = await self._ask_for_test()
        if not test:
            return
        if not self._condition:
            await self._show(test)
            return
        answers = [("a", "AND: this must be true too", ("", test))]
        if so_far.looks_at(tag := test.removeprefix("NOT ")[:3]):
            answers.append(("s", f"AND, of the same {tag}", ("AND", test)))
        answers += [
            ("o", "OR: this will do instead", ("OR", test)),
            ("n", "NOT: this must not be true", ("", f"NOT {test}")),
        ]
        if joined := await question(self, "Join the Test", f"{self._condition}\n\nand the new test: {test}", answers):
            await self._show(conditions.with_test(self._condition, *joined))

    async def _ask_for_test(self) -> str | None:
        """Ask for a fact, or for a tag, a part of it, a test and a value. Return the test as it is written."""
        tags = await self.work("Reading", lambda progress: field_profile.of_tags(self._texts(progress)))
        labels = {line.value: f"{line.value} {line.meaning} ({line.bibs:,})" for line in tags.lines}
        tag = await pick(self, "What to Test", _FACTS | {specs.LEADER: "LDR Leader"} | labels)
        if tag is None:
            return None
        if tag in _FACTS:
            return await self._completed("", tag)
        parts = {part: f"{part} {name}" for part, name in field_profile.parts_of(tag).items()}
        part = await pick(self, f"Which Part of the {tag}", parts)
        if part is None:
            return None
        test = await pick(self, f"Test of {part}", {name: f"{name:<12} {words}" for name, words in _TESTS.items()})
        return await self._completed(part, test) if test else None

    def _texts(self, progress: Progress) -> Iterable[Record]:
        return (record for _, record in self._records(progress))

    async def _completed(self, part: str, test: str) -> str | None:
        """Ask for the value that a test needs, if it needs one."""
        if test in _WHOLE_TESTS:
            return f"{part} {test}".strip()

        async def list_values(form: Page[Any], typed: str) -> str | None:
            found = await form.work("Reading", lambda progress: field_profile.of_values(self._texts(progress), part))
            labels = {
                line.value: f"{clipped(line.value, 64)} {line.meaning}".strip() + f" ({line.bibs:,})"
                for line in found.lines[:_MOST_VALUES]
            }
            return await pick(form, f"Values of {part}", labels, typed)

        def submit(_: object, values: Values) -> str:
            written = conditions.written_test(part, test, values["value"].strip())
            bib_selection.condition_of(written)  # It raises if the value does not do.
            return written

        field = FormField("value", f"{part} {test}".strip(), "A number.")
        if test in TEXT_TESTS:
            field = FormField("value", field.label, "Type it, or press F2 for those in use.", lookup=list_values)
        elif test.startswith(("added", "changed")):
            field = FormField("value", test, "A date, such as 2026-01-15, or 30 days ago.")
        return await self.ask(Form("Value", [field], {}, submit))


def condition_field(name: str, label: str, batch: int | None = None) -> FormField:
    """Return a form's field for a condition, in which F2 opens the builder."""

    async def build(page: Page[Any], typed: str) -> str | None:
        return await page.ask(ConditionPage(typed, batch))

    return FormField(
        name, label, f"F2 builds it from lists. Or type one, {conditions.HELP}", lookup=build, has_lines=True
    )
