"""The MARC Bib Editor: the record field by field, and what can be done to the one under the cursor."""

from collections.abc import Callable, Iterable
from functools import partial

from rich.text import Text
from textual import events
from textual.widget import Widget

from backoffice.batch.contents import drafts, entries
from backoffice.batch.editing import heading_changes, staging
from backoffice.batch.filer import filer
from backoffice.catalog.indexes.authority_file import AuthorityFile
from backoffice.catalog.library import settings
from backoffice.errors import UserError
from backoffice.marc.dictionary.lookup import dictionary_for
from backoffice.marc.edits import mends
from backoffice.marc.findings import Finding
from backoffice.marc.kinds.kinds import Kind, is_unimarc, kind_of, title_of
from backoffice.marc.notation import display, pasted, tagged
from backoffice.marc.record import Field, may_be_control, place_for
from backoffice.marc.scripts import new_880s
from backoffice.screens import destinations
from backoffice.screens.editor import clipboard, fixed_fields, headings, new_fields
from backoffice.screens.editor.call_number import CallNumberForm
from backoffice.screens.editor.document import EditedRecord
from backoffice.screens.editor.tagged_text import SYNTAX, FieldTyping, RecordTyping, finding_line
from backoffice.screens.kit.forms import form
from backoffice.screens.kit.frame import keys, text
from backoffice.screens.kit.frame.keys import Key
from backoffice.screens.kit.frame.page import Drawn, Page
from backoffice.screens.kit.lists.menu import question
from backoffice.screens.kit.viewer import folded
from backoffice.screens.prompts import display_properties
from backoffice.store.states import Status


class Editor(Page[bool]):
    """The editor of one record in a batch. Its answer is whether anything was saved or drafted."""

    HELP = f"""Move to a field with the arrows, or type its tag. Findings stand under their field: an error keeps the
record from being saved, and a warning does not. F10 saves into the batch; the catalog changes only when the batch is
updated, and Ctrl+U does both for a single correction.
What you type is kept as a draft until then, even if the connection drops.

Whole fields can be pasted, as Connexion, LC or MarcEdit shows them. In a new bib, the 008, the 245's indicators, 336 to
338 and ISBD's punctuation follow from what you type, unless you have set them yourself.

{SYNTAX}"""

    def __init__(self, entry_id: int, *, resuming: bool = False) -> None:
        """Open a batch's entry. With `resuming`, the user has asked for the draft already."""
        super().__init__("MARC Bib Editor")
        self._kept, self._resuming = False, resuming
        self._open(entry_id)

    def _open(self, entry_id: int) -> None:
        self.document = EditedRecord(entry_id)
        self.heading = f"MARC {self.document.entry.kind.title()} Editor"
        self.cursor = self._top = 0
        self._digits = ""
        self._findings: dict[int, list[Finding]] = {}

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
            Key(("i",), "In another script: give it an 880", self._add_880, shown=False),
            Key((*keys.VIEW, "t"), "Text", self._as_text),
            Key(("m",), "Mend", self._mend, shown=bool(self._mendable())),
            Key(("l",), "Call number, with the shelf", self._call_number, shown=False),
            Key(("g",), "Take the field, for another record", self._take, shown=False),
            Key(("v",), "Put in the fields that were taken", lambda: self._put_in(clipboard.taken(self)), shown=False),
            Key(("o",), "Sort the fields by tag", self._sort, shown=False),
            Key(("z", *keys.TAKE_BACK), "Undo", partial(self._step, EditedRecord.undo), shown=False),
            Key(("y", "ctrl+y"), "Redo", partial(self._step, EditedRecord.redo), shown=False),
            Key(("n",), "Next record", partial(self._go_to_neighbour, 1), shown=False),
            Key(("b",), "Previous record", partial(self._go_to_neighbour, -1), shown=False),
            Key(("p",), "Properties: how much is decoded", partial(display_properties.choose, self), shown=False),
            Key(("h",), "Create an authority for the heading", self._establish, shown=False),
            Key(("k",), "Keep as a template", self._keep_template, shown=False),
            Key(("ctrl+u",), "File", self._file),
            Key(keys.SAVE, "Save", self._save),
        ]

    def paste(self, text_pasted: str) -> bool:
        parsed = pasted.read(text_pasted, self.field.tag)
        if parsed.fields and not parsed.words:
            self._put_in(parsed.fields)
        elif self.field.is_control:
            raise UserError("That is text, and not whole fields. Go to the field that it is for, and paste it again.")
        else:
            self.run(partial(self._edit_field, self.cursor, self.field, is_new=False, text_pasted=text_pasted))
        return True

    def _put_in(self, fields: list[Field]) -> None:
        before = self.document.fields
        record, message = clipboard.with_fields(self.document.record, fields)
        self.document.change(record, removing=True)
        new = (
            at for at, field in enumerate(self.document.fields) if field not in before and field.tag == fields[0].tag
        )
        self.cursor = next(new, self.cursor)
        self.reload()
        self.say(f"{message} Z undoes it.")

    def _take(self) -> None:
        self.say(clipboard.take(self, self.document.entry.id, self.document.record, self.field))

    def _sort(self) -> None:
        leader, *fields = self.document.fields
        ordered = [leader, *sorted(fields, key=lambda field: field.tag)]
        self._set(ordered, ordered.index(self.field))

    def _mendable(self) -> dict[int, list[Field]]:
        """Return what each field that has an evident mend would become, by its index."""
        fields, record = self.document.fields, self.document.record
        mended = {
            at: mends.mend_field(fields[at], record, findings) for at, findings in self._findings.items() if findings
        }
        return {at: new for at, new in mended.items() if new != [fields[at]]}

    def _mend(self) -> None:
        """Mend the field under the cursor, or else the next that can be mended."""
        if not (mendable := self._mendable()):
            raise UserError("No warning here has an evident mend. Enter edits the field.")
        at = next((at for at in mendable if at >= self.cursor), min(mendable))
        tag = self.document.fields[at].tag
        self.document.change(mends.replaced(self.document.record, {at - 1: mendable[at]}), removing=True)
        self.cursor = at
        self.reload()
        self.say(f"The {tag} is mended. Z undoes it.")

    async def _call_number(self) -> None:
        if record := await self.ask(CallNumberForm(self.document.record)):
            self.document.change(record)

    async def _file(self) -> None:
        """Save a single correction, and update the catalog with it."""
        entry = self.document.entry
        others_waiting = entries.count(entry.batch, Status.OKPROCESS)
        if entries.get(entry.id).status == Status.OKPROCESS:
            others_waiting -= 1
        if others_waiting > 0:
            raise UserError("Other records wait in this batch. F10 saves this one, and Batch Control files them all.")
        await self._save()
        self.document.close()
        try:
            await self.work("Updating the catalog", partial(filer.update, entry.batch))
        finally:
            self.finish(True)

    def press(self, event: events.Key) -> bool:
        fields = self.document.fields
        if event.key in ("u", "U"):  # In Batch Control it updates the catalog.
            self.say("Z undoes. Ctrl+U saves this record and updates the catalog.")
        if not event.key.isdigit():
            self._digits = ""
        elif len(self._digits) < 3:
            self._digits += event.key
        else:
            self._digits = event.key
        if self._digits:
            self.cursor = next(
                (at for at, field in enumerate(fields) if field.tag.startswith(self._digits)), self.cursor
            )
        steps = {"down": 1, "up": -1, "pagedown": 10, "pageup": -10, "home": -len(fields), "end": len(fields)}
        self.cursor = max(0, min(self.cursor + steps.get(event.key, 0), len(fields) - 1))
        return True

    def hint(self) -> str:
        element = dictionary_for(self.document.record).of(self.field)
        named = f"{self.field.tag} {element.title}. " if element else ""
        return f"{named}Type a tag to go to it. Z undo, L call number, N next."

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
        field = self.document.fields[index]
        for finding in self._findings.get(index, ()):
            line, style = finding_line(finding)
            has_mend = mends.mend_field(field, record, [finding]) != [field]
            rows += folded((f"{line} M mends it." if has_mend else line, style), width)
        return rows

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
            self.cursor = next((at for at, field in enumerate(self.document.fields) if field.tag in ("245", "200")), 0)
            await self._edit()

    async def _resume(self, content: str, delimiter: str) -> None:
        try:
            self.document.change(tagged.parse_record(content, delimiter))
        except UserError:
            await self._as_text(content)
        self._say_what_went_along()

    def _say_what_went_along(self) -> None:
        if message := self.document.went_along():
            self.say(f"{message} Z undoes it.")

    async def _edit_field(self, index: int, field: Field, *, is_new: bool, text_pasted: str = "") -> None:
        if field.tag == "005":
            raise UserError("The 005 is set when the record is filed, and cannot be edited.")
        if field.tag in ("001", "003") and field.is_control:
            page = fixed_fields.control_number(self.document)
        else:
            by_position = fixed_fields.by_position(self.document, index, field, is_new=is_new)
            page = by_position or FieldTyping(self.document, index, field, is_new=is_new, text_pasted=text_pasted)
        if await self.ask(page):
            self.cursor = index
        self.document.draft()
        self._say_what_went_along()

    async def _edit(self) -> None:
        await self._edit_field(self.cursor, self.field, is_new=False)

    def _place(self, tag: str) -> int:
        """Return the index at which a new field with this tag goes."""
        if tag == self.field.tag:
            return self.cursor + 1
        return place_for(self.document.record.fields, tag) + 1

    async def _add(self) -> None:
        fields = await new_fields.new_fields(self, self.document, self.field)
        if len(fields) > 1:
            self._put_in(fields)
        elif fields:
            await self._edit_field(self._place(fields[0].tag), fields[0], is_new=True)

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
            " ".join(filter(None, [f"The {removed.tag} is removed.", self.document.went_along(), "Z brings it back."]))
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

    async def _add_880(self) -> None:
        """Add a linked 880 and open it for typing. It is one step to undo, and Esc leaves no trace of it."""
        document, fields, at = self.document, self.document.fields, self._place("880")
        fields[self.cursor], alternate = new_880s.linked_pair(document.record, self.field)
        fields.insert(at, alternate)
        with document.in_one_step() as before:
            document.change(document.made_of(fields))
            is_typed = await self.ask(FieldTyping(document, at, alternate, is_new=False))
            typed = [field for field in document.fields if field.tag == "880" and field not in fields]
            if is_typed and typed:
                coded = [new_880s.with_script_code(field) if field in typed else field for field in document.fields]
                self._set(coded, min(at, len(coded) - 1))
            else:
                document.record = before
        document.draft()

    def _swap(self) -> None:
        fields = self.document.fields
        other = next((at for at in range(self.cursor + 1, len(fields)) if fields[at].tag == self.field.tag), None)
        if other is None:
            raise UserError(f"No other {self.field.tag} follows this one.")
        fields[self.cursor], fields[other] = fields[other], fields[self.cursor]
        self._set(fields, other)

    def _step(self, step: Callable[[EditedRecord], None]) -> None:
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

    async def _may_leave(self) -> bool:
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

    async def _go_to_neighbour(self, step: int) -> None:
        other = entries.neighbour(self.document.entry, step)
        if other is None:
            raise UserError(f"This is the {'last' if step > 0 else 'first'} record of the batch that can be edited.")
        if await self._may_leave():
            left = self.document
            self._open(other.id)
            left.close()
            self.reload()
            await self.opened()

    async def leave(self) -> None:
        if await self._may_leave():
            self.finish(self._kept)
