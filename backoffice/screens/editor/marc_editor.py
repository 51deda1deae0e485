"""The MARC Bib Editor: the record field by field, and what can be done to the one under the cursor."""

from collections.abc import Callable, Iterable
from functools import partial

from rich.text import Text
from textual import events
from textual.widget import Widget

from backoffice.batch.contents import drafts, entries
from backoffice.batch.editing import heading_changes, staging
from backoffice.catalog.indexes.authority_file import AuthorityFile
from backoffice.catalog.library import settings
from backoffice.errors import UserError
from backoffice.marc.dictionary.lookup import dictionary_for
from backoffice.marc.kinds.kinds import Kind, is_unimarc, kind_of, title_of
from backoffice.marc.notation import display, tagged
from backoffice.marc.record import Field, may_be_control, place_for
from backoffice.screens import destinations
from backoffice.screens.editor import fixed_fields, headings, new_fields
from backoffice.screens.editor.document import Document
from backoffice.screens.editor.tagged_text import SYNTAX, FieldTyping, RecordTyping, finding_line
from backoffice.screens.kit.forms import form
from backoffice.screens.kit.frame import keys, text
from backoffice.screens.kit.frame.keys import Key
from backoffice.screens.kit.frame.page import Drawn, Page
from backoffice.screens.kit.lists.menu import question
from backoffice.screens.kit.viewer import folded
from backoffice.screens.prompts import display_properties


class Editor(Page[bool]):
    """The answer is whether anything was saved or drafted."""

    HELP = f"""Move to a field with the arrows, or type its tag. Findings stand under their field: an error keeps the
record from being saved, and a warning does not. F10 saves into the batch; the catalog changes only when the batch is
updated. What you type is kept as a draft until then, even if the connection drops.

{SYNTAX}"""

    def __init__(self, entry_id: int, *, resuming: bool = False) -> None:
        """With `resuming`, the user has asked for the draft already."""
        super().__init__("MARC Bib Editor")
        self._kept, self._resuming = False, resuming
        self._open(entry_id)

    def _open(self, entry_id: int) -> None:
        self.document = Document(entry_id)
        self.heading = f"MARC {self.document.entry.kind.title()} Editor"
        self.cursor = self._top = 0
        self._digits = ""

    @property
    def field(self) -> Field:
        return self.document.fields[self.cursor]

    def body(self) -> Iterable[Widget]:
        yield Drawn(self._draw)

    def closed(self) -> None:
        self.document.close()

    def reload(self) -> None:
        self.cursor = min(self.cursor, len(self.document.fields) - 1)
        self._style = settings.display_style()
        record, file = self.document.record, AuthorityFile()
        self._findings = self.document.findings(record)
        self._statuses = {field: headings.status(field, record, file) for field in record.fields}

    def keys(self) -> list[Key]:
        return [
            Key((*keys.CHOOSE, "e"), "Edit", self._edit),
            Key(("a", "insert"), "Add", self._add),
            Key(("r", "delete"), "Remove", self._remove),
            Key(("c",), "Copy the field to a tag", self._copy, shown=False),
            Key(("s",), "Swap with the next of its tag", self._swap, shown=False),
            Key(("f4", "t"), "Text", self._as_text),
            Key(("u", "ctrl+z"), "Undo", partial(self._step, Document.undo), shown=False),
            Key(("y", "ctrl+y"), "Redo", partial(self._step, Document.redo), shown=False),
            Key(("n",), "Next bib", partial(self._go, 1), shown=False),
            Key(("b",), "Previous bib", partial(self._go, -1), shown=False),
            Key(("p",), "Properties: how much is decoded", partial(display_properties.choose, self), shown=False),
            Key(("h",), "Create an authority for the heading", self._establish, shown=False),
            Key(("k",), "Keep as a template", self._keep_template, shown=False),
            Key(keys.SAVE, "Save", self._save),
        ]

    def press(self, event: events.Key) -> bool:
        fields = self.document.fields
        if not event.key.isdigit():
            self._digits = ""
        elif len(self._digits) < 3:
            self._digits += event.key
        else:
            self._digits = event.key
        if self._digits:
            self.cursor = next((at for at, one in enumerate(fields) if one.tag.startswith(self._digits)), self.cursor)
        steps = {"down": 1, "up": -1, "pagedown": 10, "pageup": -10, "home": -len(fields), "end": len(fields)}
        self.cursor = max(0, min(self.cursor + steps.get(event.key, 0), len(fields) - 1))
        return True

    def hint(self) -> str:
        element = dictionary_for(self.document.record).of(self.field)
        named = f"{self.field.tag} {element.title}. " if element else ""
        return f"{named}Type a tag to go to it. C copy, S swap, U undo, N next bib."

    async def show_help(self) -> None:
        lines = [*display.explanation(self.field, self.document.record), "", *self.help_lines(with_field=False)]
        await self.terminal.show_help(self.heading, lambda: lines)

    def _rows(self, index: int, width: int) -> list[Text]:
        record = self.document.record
        lines = display.field_lines(self.document.fields[index], record, self._style)
        if status := self._statuses.get(self.document.fields[index]):
            lines[-1] += f"  [{status}]"
        rows = [row for line in lines for row in folded(line, width)]
        if index == self.cursor:
            rows = [text.fitted(row.plain, width, text.CURSOR) for row in rows]
        return rows + [row for finding in self._findings.get(index, ()) for row in folded(finding_line(finding), width)]

    def _draw(self, width: int, height: int) -> Iterable[Text]:
        entry, state = self.document.entry, self.document.state
        number = f"MARC# {entry.marc_number}" if entry.marc_number else entry.status
        title = title_of(self.document.record)
        rows = [
            text.fitted(
                f"Batch {entry.batch}, record {entry.position}, {number} ({state})  {title}", width, text.STRONG
            )
        ]
        self._top, used = min(self._top, self.cursor), 0
        for index in range(self.cursor, self._top - 1, -1):
            used += len(self._rows(index, width))
            if used > height - 1:
                self._top = min(index + 1, self.cursor)
                break
        for index in range(self._top, len(self.document.fields)):
            if len(rows) < height:
                rows += self._rows(index, width)
        return rows[:height]

    async def opened(self) -> None:
        draft = drafts.find(self.document.entry.id)
        resuming, self._resuming = self._resuming, False
        if draft and resuming:
            await self._resume(draft.text, draft.delimiter)
        elif draft:
            answers = [("r", "Resume the draft", "resume"), ("d", "Discard it", "discard")]
            answer = await question(
                self, self.heading, f"You have a draft of this record, from {draft.saved[:16]}.", answers
            )
            if answer == "resume":
                await self._resume(draft.text, draft.delimiter)
            elif answer:
                await self.document.discard()
            else:
                self.finish(True)
        elif self.document.is_original and self.document.entry.kind == Kind.BIB and not title_of(self.document.record):
            self.cursor = next((at for at, one in enumerate(self.document.fields) if one.tag in ("245", "200")), 0)
            await self._edit()

    async def _resume(self, content: str, delimiter: str) -> None:
        try:
            self.document.change(tagged.parse_record(content, delimiter))
        except UserError:
            await self._as_text(content)
        self._say_what_went_along()

    def _say_what_went_along(self) -> None:
        if said := self.document.went_along():
            self.say(f"{said} U undoes it.")

    async def _typed(self, index: int, field: Field, *, is_new: bool) -> None:
        if field.tag == "005":
            raise UserError("The 005 is set when the record is filed, and cannot be edited.")
        if field.tag in ("001", "003") and field.is_control:
            page = fixed_fields.control_number(self.document)
        else:
            by_position = fixed_fields.by_position(self.document, index, field, is_new=is_new)
            page = by_position or FieldTyping(self.document, index, field, is_new=is_new)
        if await self.ask(page):
            self.cursor = index
        self.document.draft()
        self._say_what_went_along()

    async def _edit(self) -> None:
        await self._typed(self.cursor, self.field, is_new=False)

    def _place(self, tag: str) -> int:
        return self.cursor + 1 if tag == self.field.tag else place_for(self.document.record.fields, tag) + 1

    async def _add(self) -> None:
        if field := await new_fields.new_field(self, self.document, self.field):
            await self._typed(self._place(field.tag), field, is_new=True)

    def _set(self, fields: list[Field], cursor: int, *, removing: bool = False) -> None:
        self.document.change(self.document.made_of(fields), removing=removing)
        self.cursor = cursor
        self.reload()

    def _remove(self) -> None:
        fields = self.document.fields
        if not self.cursor:
            raise UserError("A record cannot do without its leader.")
        removed = fields.pop(self.cursor)
        self._set(fields, self.cursor, removing=True)
        self.say(
            " ".join(filter(None, [f"The {removed.tag} is removed.", self.document.went_along(), "U brings it back."]))
        )

    async def _copy(self) -> None:
        if not self.cursor:
            raise UserError("The leader cannot be copied.")
        if tag := await new_fields.ask_tag(self, f"Copy the {self.field.tag} to", self.document.record, self.field):
            if self.field.is_control != tag.startswith("00") and not (tag == self.field.tag and may_be_control(tag)):
                raise UserError("A field with subfields and a control field cannot be copied to each other.")
            fields, at = self.document.fields, self._place(tag)
            self._set([*fields[:at], self.field._replace(tag=tag), *fields[at:]], at)
            alike = [index for index, field in enumerate(self.document.fields) if field.tag == tag]
            self.cursor = alike[[field.tag for field in fields[:at]].count(tag)]  # Copied 880s may stand before it.
            self._say_what_went_along()

    def _swap(self) -> None:
        fields = self.document.fields
        other = next((at for at in range(self.cursor + 1, len(fields)) if fields[at].tag == self.field.tag), None)
        if other is None:
            raise UserError(f"No other {self.field.tag} follows this one.")
        fields[self.cursor], fields[other] = fields[other], fields[self.cursor]
        self._set(fields, other)

    def _step(self, step: Callable[[Document], None]) -> None:
        step(self.document)
        self.reload()

    async def _as_text(self, content: str = "") -> None:
        content = content or tagged.record_text(self.document.record, self.document.delimiter)
        to_save = await self.ask(RecordTyping(self.document, content, self.cursor))
        self.document.draft()
        if to_save:
            await self._save()
        self._say_what_went_along()

    async def _save(self) -> None:
        await self.document.save()
        self._kept = True
        then = self.document.went_along() or "Esc goes on; updating the batch files it."
        self.say(f"Saved in batch {self.document.entry.batch}. {then}")

    async def _establish(self) -> None:
        record = self.document.record
        if kind_of(record) is not Kind.BIB:
            raise UserError("An authority is made from a heading of a bib.")
        heading = heading_changes.in_field(self.field, record, unimarc=is_unimarc(record))
        await destinations.of(self).establish_heading(self, heading)

    async def _keep_template(self) -> None:
        if name := await form.ask_name(self, "Keep as a Template", staging.TEMPLATES.every()):
            staging.TEMPLATES.put(name, self.document.record)
            self.say(f"{name} is now offered in Original Cataloging.")

    async def _settled(self) -> bool:
        """Deal with unsaved changes. Returns whether the record can be left."""
        await self.document.drafted()
        if not self.document.changed:
            return True
        answers = [("s", "Save them", "save"), ("k", "Keep them as a draft", "draft"), ("d", "Discard them", "discard")]
        answer = await question(self, self.heading, "This record has changes that are not saved.", answers)
        if answer == "save":
            await self._save()
        elif answer == "discard":
            await self.document.discard()
        elif answer == "draft":
            self._kept = True
        return answer is not None

    async def _go(self, step: int) -> None:
        other = entries.neighbour(self.document.entry, step)
        if other is None:
            raise UserError(f"This is the {'last' if step > 0 else 'first'} bib of the batch that can be edited.")
        if await self._settled():
            left = self.document
            self._open(other.id)
            left.close()
            self.reload()
            await self.opened()

    async def leave(self) -> None:
        if await self._settled():
            self.finish(self._kept)
