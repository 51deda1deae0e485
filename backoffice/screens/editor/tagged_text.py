"""Typing MARC as text, one field or the whole record, with its findings underneath."""

import unicodedata
from collections.abc import Awaitable, Iterable, Sequence

from rich.text import Text
from textual import events
from textual.widget import Widget

from backoffice.catalog.indexes.authority_file import AuthorityFile
from backoffice.errors import UserError
from backoffice.marc.dictionary.lookup import dictionary_for
from backoffice.marc.dictionary.model import Element
from backoffice.marc.findings import Finding, Level
from backoffice.marc.notation import display, pasted, tagged
from backoffice.marc.record import Field
from backoffice.screens.editor import clipboard, headings
from backoffice.screens.editor.document import EditedRecord
from backoffice.screens.editor.value_lists import choose_character, code_labels, tag_labels
from backoffice.screens.kit.forms.text_page import TextPage
from backoffice.screens.kit.frame import keys, text
from backoffice.screens.kit.frame.keys import Key
from backoffice.screens.kit.frame.page import Drawn
from backoffice.screens.kit.lists.menu import confirm
from backoffice.screens.kit.lists.picker import pick
from backoffice.screens.kit.viewer import Line, folded
from backoffice.text import capitalized

SYNTAX = """Type a field as: 245 10 $a Title / $c Author. Blanks around a subfield code can be left out, and so can the
first $a. # is a blank indicator, ␣ a blank at the edge of a value, and {dollar} a dollar sign where it could be
taken for a subfield. Empty subfields are not saved.

F2 lists the tags, the indicator values, the subfields or the codes, according to where the cursor is. Ctrl+T
offers accents and special characters. F7 completes a heading from the authority file and the catalog.
Tab goes to the next subfield.
Ctrl+Z and Ctrl+Y undo and redo typing."""


def finding_line(finding: Finding) -> tuple[str, str]:
    return f"    ! {finding.message}", text.ERROR if finding.level is Level.ERROR else text.WARNING


class _Typing(TextPage[bool]):
    """A page for typing fields as text.

    `_before` and `_after` are the record's lines around those that are being typed.
    """

    HELP = SYNTAX
    panel = "editor-findings"

    def __init__(
        self,
        heading: str,
        document: EditedRecord,
        content: str,
        *,
        before: Sequence[Field] = (),
        after: Sequence[Field] = (),
    ) -> None:
        super().__init__(heading, content)
        self.document = document
        self._before = [tagged.field_text(field, document.delimiter) for field in before]
        self._after = [tagged.field_text(field, document.delimiter) for field in after]
        self._checked = self.area.text
        self.check()

    def body(self) -> Iterable[Widget]:
        yield from super().body()
        yield Drawn(self._draw_panel, self.panel)

    def keys(self) -> list[Key]:
        return [
            Key(keys.VALUES, "List", self._list),
            Key(("ctrl+t",), "Characters", self._character),
            Key(keys.FIND, "Find a heading", self._complete),
            Key(("tab",), "Next subfield", self._next_subfield, shown=False),
        ]

    def press(self, event: events.Key) -> bool:
        return event.key == "shift+tab" or super().press(event)

    def paste(self, text_pasted: str) -> bool:
        """Put pasted words in at the cursor, and whole fields on lines of their own."""
        delimiter, row = self.document.delimiter, self.area.cursor_location[0]
        parsed = pasted.read(text_pasted, self.area.document.get_line(row)[:3])
        if parsed.words or not self.area.selection.is_empty:
            self.insert(pasted.as_typed(parsed.words, delimiter))
        if parsed.fields:
            row = self.area.cursor_location[0]
            line = self.area.document.get_line(row)
            lines = "\n".join(tagged.field_text(field, delimiter) for field in parsed.fields)
            if tagged.delimiter_pattern(delimiter).sub("", line[6:]).strip():
                self._put(f"\n{lines}", len(line), len(line))
            else:  # It was only a prompt.
                self._put(lines, 0, len(line))
        return True

    @property
    def _whole_text(self) -> str:
        return "\n".join([*self._before, self.area.text, *self._after])

    @property
    def _row(self) -> int:
        return len(self._before) + self.area.cursor_location[0]

    def check(self) -> None:
        self._problem: UserError | None = None
        self._fields: dict[int, Field] = {}
        self._findings: dict[int, list[Finding]] = {}
        try:
            self._fields = tagged.parse_lines(self._whole_text, self.document.delimiter)
            self._record = tagged.parse_record(self._whole_text, self.document.delimiter)
        except UserError as problem:
            self._problem, self._record = problem, self.document.record
        else:
            checked = self.document.completed(self._record)
            if len(checked.fields) != len(self._record.fields):  # Its fields would not line up with the rows.
                checked = self._record
            by_index = self.document.findings(checked)
            self._findings = {row: by_index[index] for index, row in enumerate(self._fields)}

    def typed(self) -> None:
        if self.area.text != self._checked:
            self._checked = self.area.text
            self.check()
            self.document.draft(self._whole_text)

    def panel_lines(self) -> Iterable[Line]:
        if self._problem:
            yield f"    ! {self._problem_text(self._problem)}", text.ERROR
        yield from map(finding_line, self._findings.get(self._row, ()))
        field = self._fields.get(self._row)
        if field and (status := headings.status(field, self._record, AuthorityFile())):
            line = f"    {capitalized(status)}."
            if status != "established" and (offered := "; ".join(self._completions(3).values())):
                line += f" F7 offers: {offered}"
            yield line, text.DIM

    def _completions(self, most: int) -> dict[Field, str]:
        field = self._fields.get(self._row)
        return headings.completions(field, self._record, most) if field else {}

    async def _complete(self) -> None:
        offered = self._completions(200)
        if not offered:
            raise UserError("No heading starts like that. Type the beginning of one, in a heading field.")
        if chosen := await pick(self, "Headings", offered):
            line = self.area.document.get_line(self.area.cursor_location[0])
            self._put(tagged.field_text(chosen, self.document.delimiter), 0, len(line))

    def _problem_text(self, problem: UserError) -> str:
        return str(problem)

    def _draw_panel(self, width: int, height: int) -> Iterable[Text]:
        yield Text("─" * width, text.DIM)
        yield from (row for line in self.panel_lines() for row in folded(line, width))

    def hint(self) -> str:
        field = self._fields.get(self._row)
        hint = f"Line {self._row + 1}"
        if field and (element := dictionary_for(self._record).of(field)):
            hint += f": {field.tag} {element.title}"
        return hint

    async def show_help(self) -> None:
        field = self._fields.get(self._row)
        lines: list[str] = []
        if field:
            lines += display.explanation(field, self._record)
        lines += ["", *self.help_lines(with_field=False)]
        await self.terminal.show_help(self.heading, lambda: lines)

    def accept(self) -> None:
        if self._problem:
            if isinstance(self._problem, tagged.LineError):
                self.area.move_cursor((max(self._problem.line - len(self._before), 0), 0))
            raise UserError(self._problem_text(self._problem))
        try:
            self.document.change(self._record)
        except UserError as problem:
            rows = (
                row
                for row, findings in self._findings.items()
                if str(problem) in (finding.message for finding in findings)
            )
            self.area.move_cursor((max(next(rows, self._row) - len(self._before), 0), 0))
            raise
        self.finish(True)

    def _next_subfield(self) -> None:
        row, column = self.area.cursor_location
        pattern = tagged.delimiter_pattern(self.document.delimiter)
        for number in (*range(row, self.area.document.line_count), 0):
            line = self.area.document.get_line(number)
            if match := pattern.search(line, column):
                self.area.move_cursor((number, min(match.end() + 1, len(line))))
                return
            column = 0

    async def _character(self) -> None:
        if character := await choose_character(self):
            row, column = self.area.cursor_location
            letter = ""
            if unicodedata.combining(character):  # A mark joins the letter before the cursor.
                letter = self.area.document.get_line(row)[column - 1 : column]
            self._put(unicodedata.normalize("NFC", letter + character), column - len(letter), column)

    def _put(self, new: str, start: int, end: int) -> None:
        row = self.area.cursor_location[0]
        self.area.replace(new, (row, start), (row, end), maintain_selection_offset=False)
        self.typed()

    async def _list(self) -> None:
        row, column = self.area.cursor_location
        line, dictionary = self.area.document.get_line(row), dictionary_for(self._record)
        element = dictionary.of(self._fields.get(self._row) or Field(line[:3], ""))
        if column < 3 or len(line) < 3:
            if tag := await pick(self, "Tags", tag_labels(self._record), line[:3]):
                self._put(tag if len(line) > 3 else f"{tag} ## {self.document.delimiter}a ", 0, min(len(line), 3))
        elif not (element and element.subfields):
            raise UserError("This field has no list of values. F1 explains it.")
        elif column < 6 and line[6:7] in ("", " "):
            number = max(column, 4) - 3
            indicator = element.indicators.get(number) or Element("Undefined", codes={" ": Element("Undefined")})
            value = await pick(self, f"Indicator {number}: {indicator.name}", code_labels(indicator.codes))
            if value is not None:
                self._put(f"{line:6}"[3 : 3 + number] + value.replace(" ", "#"), 3, min(4 + number, len(line)))
        else:
            await self._list_subfields(element, line, column)

    async def _list_subfields(self, element: Element, line: str, column: int) -> None:
        delimiter = self.document.delimiter
        present = list(tagged.delimiter_pattern(delimiter).finditer(line))
        last = next((match for match in reversed(present) if match.end() <= column), None)
        if last and not line[last.end() : column].strip() and last[1] in element.subfields:
            codes = dictionary_for(self._record).codes(element.subfields[last[1]])
            if codes:
                value = await pick(self, element.subfields[last[1]].name, code_labels(codes))
                if value and line[:3] == "043":
                    value = value.ljust(7, "-")
                self._put(f" {value or ''}", last.end(), column)
                return
        used = {match[1] for match in present}
        free = {
            code: subfield for code, subfield in element.subfields.items() if subfield.repeatable or code not in used
        }
        if code := await pick(self, f"Subfields of {line[:3]}", code_labels(free, delimiter)):
            blank = "" if line[:column].endswith(" ") else " "
            self._put(f"{blank}{delimiter}{code} ", column, column)


class FieldTyping(_Typing):
    """A page for typing one field: that at `index`, or with `is_new` one to go in there."""

    panel = "fills"

    def __init__(
        self, document: EditedRecord, index: int, field: Field, *, is_new: bool, text_pasted: str = ""
    ) -> None:
        self._tag, self._pasted = field.tag, text_pasted
        fields, content = document.fields, tagged.field_text(field, document.delimiter)
        after = fields[index:] if is_new else fields[index + 1 :]
        super().__init__("Edit a Field", document, content, before=fields[:index], after=after)
        self.area.set_classes("editor-field")

    def opened(self) -> Awaitable[object] | None:
        self._next_subfield()
        subfields = self._fields.get(self._row, Field("", "")).subfields
        if [code for code, _ in subfields[:1]] == ["6"]:
            self._next_subfield()
        values = [value for code, value in subfields if code != "6"]
        starts_with_a_prompt = values[:1] == [""]
        if not starts_with_a_prompt:
            self.area.move_cursor(self.area.document.end)
        if self._pasted:
            self.paste(self._pasted if starts_with_a_prompt else f" {self._pasted}")
        return super().opened()

    def check(self) -> None:
        """Parse and check the text. Further fields that have been pasted here take their places by tag."""
        super().check()
        rows = range(len(self._before), len(self._before) + self.area.document.line_count)
        further = [row for row in rows if row in self._fields and len(rows) > 1 and self._fields[row].tag != self._tag]
        if further and not self._problem:
            rest = self.document.made_of([field for row, field in self._fields.items() if row not in further])
            self._record, _ = clipboard.with_fields(rest, [self._fields[row] for row in further])

    def keys(self) -> list[Key]:
        return [*super().keys(), Key((*keys.CHOOSE, *keys.SAVE), "OK", self.accept)]

    def _problem_text(self, problem: UserError) -> str:
        return str(problem).partition(": ")[2]

    def panel_lines(self) -> Iterable[Line]:
        yield from super().panel_lines()
        if field := self._fields.get(self._row):
            yield from display.field_lines(
                field, self._record, display.Style(self.document.delimiter, names=True, positions=True, subfields=True)
            )

    def hint(self) -> str:
        return "Tab goes to the next subfield. F2 lists what can stand at the cursor."


class RecordTyping(_Typing):
    """A page for typing the whole record. Its answer is whether to save the record as well."""

    back_label = "Fields"

    def __init__(self, document: EditedRecord, content: str, row: int) -> None:
        super().__init__("Edit as Text", document, content)
        self._first_row = row

    def opened(self) -> Awaitable[object] | None:
        self.area.move_cursor((self._first_row, 0))
        return super().opened()

    def keys(self) -> list[Key]:
        return [*super().keys(), Key(keys.VIEW, "Fields", self.leave, shown=False), Key(keys.SAVE, "Save", self.accept)]

    def panel_lines(self) -> Iterable[Line]:
        yield from super().panel_lines()
        elsewhere = {
            self._fields[row].tag: None for row, findings in self._findings.items() if findings and row != self._row
        }
        if elsewhere:
            yield f"    Findings in other fields: {' '.join(elsewhere)}", text.DIM

    async def leave(self) -> None:
        try:
            if self._problem:
                raise self._problem
            self.document.change(self._record)
        except UserError as problem:
            if not await confirm(self, self.heading, f"{problem}\n\nGive up what you typed here?", "give it up"):
                return
        self.finish(False)
