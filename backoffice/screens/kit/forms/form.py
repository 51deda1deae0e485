"""Forms, declared as data. One Input moves from field to field, so a long form opens as fast as a short one."""

import hashlib
import inspect
from collections.abc import Awaitable, Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, TypeVar

from rich.cells import cell_len
from rich.text import Text
from textual import events
from textual.widget import Widget
from textual.widgets import Input, Static

from backoffice.errors import FieldError, UserError
from backoffice.screens.kit.forms.choices import meant_by
from backoffice.screens.kit.forms.text_page import LinesPage, may_drop_typing
from backoffice.screens.kit.frame import keys, text
from backoffice.screens.kit.frame.keys import Key
from backoffice.screens.kit.frame.page import Drawn, Page
from backoffice.screens.kit.lists.picker import pick
from backoffice.text import visible

Answer = TypeVar("Answer")
Values = dict[str, Any]
YES_NO = {False: "No", True: "Yes"}


@dataclass(frozen=True)
class FormField:
    """One line of a form: a value that is typed or chosen."""

    name: str
    label: str
    help: str = ""
    choices: Mapping[Any, str] | None = None  # Values with their labels. Without any, the field is typed.
    lookup: Callable[[Page[Any], str], Awaitable[str | None]] | None = None  # What F2 does in a typed field.
    changed: Callable[[Values], None] | None = None  # Fills in other fields when this one is chosen.
    width: int = 0
    describe: Callable[[str], str] | None = None  # What the typed value means, shown beside it.
    secret: bool = False
    longest: int = 0  # No more characters than this can be typed.
    has_lines: bool = False  # Its line ends are shown as ␊, and F2 opens it as a page, unless it has a lookup.
    section: str = ""  # The heading of the group of fields that starts with this one.
    is_rare: bool = False  # It is shown only with every field.


def named(names: Iterable[str]) -> dict[str, str]:
    """Return choices in which each name is its own label."""
    return {name: name for name in names}


def in_sections(sections: Mapping[str, Iterable[FormField]]) -> list[FormField]:
    """Return the fields of a long form, grouped under these headings."""
    return [
        replace(field, section=heading) if at == 0 else field
        for heading, fields in sections.items()
        for at, field in enumerate(fields)
    ]


def usual_first(fields: Iterable[FormField], usual: Collection[str]) -> list[FormField]:
    """Return the fields, with all but those that have these names behind the key for every field."""
    return [replace(field, is_rare=field.name not in usual) for field in fields]


def _without_rare(fields: Iterable[FormField]) -> list[FormField]:
    """Return the usual fields. The first of each section has its heading."""
    usual, section = [], ""
    for field in fields:
        section = field.section or section
        if not field.is_rare:
            usual.append(replace(field, section=section))
            section = ""
    return usual


def whole_number(values: Values, name: str) -> int:
    """Return a field's value as a number, or raise an error that points at the field."""
    typed = str(values[name]).strip()
    if not (typed.isascii() and typed.isdigit() and len(typed) < 10):
        raise FieldError(name, "Type a whole number.")
    return int(typed)


def one_line(lines: list[str]) -> str:
    """Join several lines into one, leaving out those that are blank."""
    if len(lines) == 1:
        return lines[0]
    return " ".join(line.strip() for line in lines if line.strip())


def line_to_type_in(classes: str = "") -> Input:
    """Return a one-line input. Its blank placeholder keeps it underlined while it is empty."""
    line = Input(placeholder="\xa0" * text.WIDEST, classes=classes, compact=True, select_on_focus=False)
    line.cursor_blink = False
    return line


class Form(Page[Answer]):
    """A page of fields.

    `submit` gets the values. It returns the page's answer, or None to stay, or raises to point at a field.
    """

    submit_label = "OK"
    is_look_up = False  # What was looked for in vain is no work to be saved.
    is_personal = False  # What is typed in it about a person is stored only when it is saved.

    def __init__(
        self,
        heading: str,
        fields: Sequence[FormField],
        values: Mapping[str, Any],
        submit: Callable[["Form[Answer]", Values], Awaitable[Answer | None] | Answer | None],
        *,
        preface: str = "",
        help_text: str = "",
        extra_keys: Callable[["Form[Answer]"], list[Key]] = lambda _: [],
        start: str = "",
    ) -> None:
        super().__init__(heading, f"{help_text}\n\n{_HOW}")
        self._shows_rare = any(field.is_rare and field.name == start for field in fields)
        self.set_fields(fields)
        blank = {field.name: next(iter(field.choices)) if field.choices else "" for field in fields}
        self.values: Values = blank | dict(values)
        self.keep_values()
        self.cursor = next((index for index, field in enumerate(self.fields) if field.name == start), 0)
        self._typed_name = ""  # In a choice field.
        self._choice_before: object = None
        # Unfinished work goes back only to the form that it was typed in: the one with the same start.
        about = repr((preface, self._keepable(self.values))).encode(errors="replace")
        self.work_name = f"{heading} {hashlib.sha256(about).hexdigest()[:12]}"
        self.preface = Static(text.paragraphs(preface), classes="heading" if preface else "absent")
        self._submit = submit
        self._extra_keys = extra_keys
        self._top = 0
        self._input = line_to_type_in("current-field")
        self._rows = _Rows(self._draw, self._place_input)

    def set_fields(self, fields: Sequence[FormField]) -> None:
        self.every_field = fields
        self.fields = fields if self._shows_rare else _without_rare(fields)

    def _switch_rare(self) -> None:
        name, self._shows_rare = self.field.name, not self._shows_rare
        self.set_fields(self.every_field)
        self.cursor = next((index for index, field in enumerate(self.fields) if field.name == name), 0)
        self.show_values()

    def _keepable(self, values: Values) -> Values:
        names = [field.name for field in self.every_field if not field.secret]
        return {name: values[name] for name in names if isinstance(values[name], str | int)}

    def unfinished(self) -> Any:
        if self.is_look_up or self.is_personal or not self.is_changed:
            return None
        return self._keepable(self.values)

    def resume(self, state: Any) -> None:
        for field in self.every_field:
            value = state.get(field.name, self.values[field.name])
            if value != self.values[field.name] and (not field.choices or value in field.choices):
                self._typed_in.setdefault(field.name, self.values[field.name])
                self.values[field.name] = value
                if field.is_rare and not self._shows_rare:
                    self._switch_rare()
        self.edited()

    @property
    def field(self) -> FormField:
        return self.fields[self.cursor]

    def body(self) -> Iterable[Widget]:
        self._rows.compose_add_child(self._input)
        self._rows.set_class(self.preface.has_class("absent"), "below-the-frame")
        return self.preface, self._rows

    def opened(self) -> Awaitable[object] | None:
        self.screen.set_focus(self._input)
        self.show_values()
        return None

    def keys(self) -> list[Key]:
        own = []
        if self.field.has_lines and not self.field.lookup:
            own.append(Key(keys.VALUES, "Several lines", self._edit_lines))
        elif self.field.choices or self.field.lookup:
            own.append(Key(keys.VALUES, "List", self._list_values))
        own.append(Key((*keys.CHOOSE, *keys.SAVE), self.submit_label, self.submit))
        if any(field.is_rare for field in self.every_field):
            own.append(Key(keys.EVERY_FIELD, "Fewer" if self._shows_rare else "All fields", self._switch_rare))
        return own + self._extra_keys(self)

    def reload(self) -> None:
        if self._input.is_mounted:
            self.show_values()

    def hint(self) -> str:
        if self.field.choices and not self.field.help:
            return "Type its name, or press Left or Right."
        return self.field.help

    def field_help(self) -> str:
        return f"{self.field.label}: {self.hint()}" if self.hint() else ""

    async def submit(self) -> None:
        self._require_typed_name()
        if self.is_look_up:
            self.keep_values()
        outcome = self._submit(self, dict(self.values))
        answer = await outcome if inspect.isawaitable(outcome) else outcome
        if answer is None:
            self.keep_values()
            self.show_values()
        else:
            self.finish(answer)

    def keep_values(self) -> None:
        """Note that the values have been used, so that Esc loses nothing and need not ask."""
        self._typed_in: dict[str, object] = {}  # Each field that has been typed in since, with its value before.

    @property
    def is_changed(self) -> bool:
        return any(self.values.get(name) not in (value, "") for name, value in self._typed_in.items())

    async def leave(self) -> None:
        if not self.is_changed or await may_drop_typing(self):
            self.finish(None)

    def failed(self, error: UserError) -> None:
        super().failed(error)
        self.go_to(error.field if isinstance(error, FieldError) else "")

    def go_to(self, name: str) -> None:
        """Move the cursor to the field with this name, if there is one."""
        self._typed_name = ""
        if not self._shows_rare and any(field.is_rare and field.name == name for field in self.every_field):
            self._switch_rare()
        self.cursor = next((index for index, field in enumerate(self.fields) if field.name == name), self.cursor)
        self.show_values()

    def show_values(self) -> None:
        """Bring the input up to date, after the values or the cursor have been changed from outside."""
        field = self.field
        self._input.password, self._input.max_length = field.secret, field.longest
        self._input.set_class(bool(field.choices), "choice")
        if field.choices:
            self._input.value = self._shown(field)
        else:
            self._input.value = visible(str(self.values[field.name]))
        self._input.select_all()  # Typing replaces the value; an arrow key keeps it.
        self._place_input()

    def press(self, event: events.Key) -> bool:
        page = max(self._rows.size.height - 1, 1)
        steps = {"down": 1, "tab": 1, "up": -1, "shift+tab": -1}
        if event.key in (*steps, "pageup", "pagedown"):
            self._require_typed_name()
        if event.key in steps:
            self.cursor = (self.cursor + steps[event.key]) % len(self.fields)
        elif event.key in ("pageup", "pagedown"):
            step = page if event.key == "pagedown" else -page
            self.cursor = max(0, min(self.cursor + step, len(self.fields) - 1))
        elif self.field.choices:
            self._step_choice(self.field.choices, event)
        else:
            return False
        self.show_values()
        return True

    def paste(self, pasted: str) -> bool:
        """Put pasted text into a typed field. Where the field has one line, line ends become blanks."""
        if self.field.choices:
            self._typed_name = ""
            self._type_name(self.field.choices, " ".join(pasted.split()))
            self.show_values()
        else:
            lines = pasted.replace("\t", " ").splitlines()
            joined = "\n".join(lines) if self.field.has_lines else one_line(lines)
            self._input.replace(visible(joined), *sorted(self._input.selection))
            self.typed()
        return True

    async def _edit_lines(self) -> None:
        lines = await self.ask(LinesPage(self.field.label, self.values[self.field.name]))
        if lines is not None:
            self._set(lines)
        self.show_values()

    def _step_choice(self, choices: Mapping[Any, str], event: events.Key) -> None:
        order, current = list(choices), self.values[self.field.name]
        at = order.index(current) if current in order else -1
        if event.key == "backspace":
            self._type_name(choices, self._typed_name[:-1])
        elif event.is_printable and (self._typed_name or event.key != "space"):
            self._type_name(choices, self._typed_name + str(event.character))
        elif event.key in ("left", "right", "space"):
            self._typed_name = ""
            self._set(order[max(at, 0) - 1] if event.key == "left" else order[(at + 1) % len(order)])

    def _type_name(self, choices: Mapping[Any, str], typed: str) -> None:
        """Choose the value that has this name. While none has, the field is as it was before the typing began."""
        if not self._typed_name:
            self._choice_before = self.values[self.field.name]
        self._typed_name = typed
        meant = meant_by(typed, choices, self.values[self.field.name]) if typed else []
        self._set(meant[0] if meant else self._choice_before)
        if typed and not meant:
            self.say(self._no_such_name(), text.ERROR)

    def _no_such_name(self) -> str:
        return f"{self.field.label} has no choice like {self._typed_name}. F2 lists them."

    def _require_typed_name(self) -> None:
        """End the typing of a name, and refuse to go on if it has chosen nothing."""
        if self._typed_name and not meant_by(self._typed_name, self.field.choices or {}, None):
            raise FieldError(self.field.name, self._no_such_name())
        self._typed_name = ""

    def _set(self, value: object) -> None:
        if value != self.values[self.field.name]:
            if not self.field.choices:
                self._typed_in.setdefault(self.field.name, self.values[self.field.name])
            self.values[self.field.name] = value
            if self.field.changed:
                self.field.changed(self.values)
            self.edited()

    def edited(self) -> None:
        """React to a change of any value. Subclasses may override this."""

    def typed(self) -> None:
        if self._input.value != visible(str(self.values[self.field.name])):
            typed = self._input.value
            if self.field.has_lines:
                typed = typed.replace(visible("\n"), "\n")
            self._set(typed)

    async def _list_values(self) -> None:
        field, current, self._typed_name = self.field, self.values[self.field.name], ""
        if field.lookup:
            chosen = await field.lookup(self, current)
        else:
            chosen = await pick(self, field.label, field.choices or {}, current)
        if chosen is not None:
            self._set(chosen)
        self.show_values()

    def _shown(self, field: FormField) -> str:
        value = self.values[field.name]
        if field.choices:
            return visible(f"< {field.choices.get(value, value)} >")
        return "•" * len(value) if field.secret else str(value)

    def _geometry(self, field: FormField) -> tuple[int, int]:
        """Return where a field's value starts, and its width."""
        start = max(cell_len(other.label) for other in self.fields) + 2
        room = min(self._rows.size.width or 78, text.WIDEST) - start
        wanted = field.width or room
        if field.choices:
            wanted = text.safe(self._shown(field)).cell_len + 1
        return start, max(min(wanted, room), 4)

    @property
    def _lines(self) -> list[FormField | str]:
        lines: list[FormField | str] = []
        for field in self.fields:
            if field.section:
                lines.append(field.section)
            lines.append(field)
        return lines

    def _place_input(self) -> None:
        lines = self._lines
        height, at = self._rows.size.height or len(lines), lines.index(self.field)
        room = _room_for(len(lines), height)
        first = at - 1 if self.field.section else at  # A section's heading is kept in view with its first field.
        self._top = max(0, min(self._top, first, len(lines) - room), at - room + 1)
        start, width = self._geometry(self.field)
        self._input.styles.offset = (start, at - self._top)
        self._input.styles.width = width
        self._rows.refresh()

    def _row(self, field: FormField, width: int) -> Text:
        start, cells = self._geometry(field)
        value = text.fitted(self._shown(field), cells, "" if field.choices else "underline")
        meaning = Text()
        if field.describe:
            meaning = text.fitted(f" {field.describe(self.values[field.name])}", width - start - cells)
        label = text.fitted(field.label, start, text.ACCENT if field is self.field else "")
        return Text.assemble(label, value, meaning)

    def _draw(self, width: int, height: int) -> Iterable[Text]:
        lines = self._lines
        room = _room_for(len(lines), height)
        for line in lines[self._top : self._top + room]:
            if isinstance(line, str):
                yield text.ruled(line, width)
            else:
                yield self._row(line, width)
        if len(self.fields) < len(self.every_field) and len(lines) < height:
            yield text.safe(f"Ctrl+E shows {len(self.every_field) - len(self.fields)} more.", text.DIM)
        elif room < height:
            more = ". More below: Down or PgDn." if self._top + room < len(lines) else ""
            yield text.safe(f"Field {self.cursor + 1} of {len(self.fields)}{more}", text.DIM)


def _room_for(lines: int, height: int) -> int:
    """Return how many rows the fields can use.

    A form that is too long for the screen gives up a row, to say where the cursor is.
    """
    return height - 1 if lines > height else height


async def ask_name(page: Page[Any], heading: str, known: Iterable[str]) -> str | None:
    """Ask for the name of something that is kept: a new name, or one of the `known`."""

    def submit(_: object, values: Values) -> str:
        if not values["name"].strip():
            raise FieldError("name", "Type a name.")
        return " ".join(values["name"].split())

    async def lookup(form: Page[Any], typed: str) -> str | None:
        return await pick(form, heading, named(known), typed)

    return await page.ask(
        Form(
            heading,
            [FormField("name", "Name", "A new name, or F2 for those that there are.", lookup=lookup)],
            {},
            submit,
        )
    )


class _Rows(Drawn):
    def __init__(self, draw: Callable[[int, int], Iterable[Text]], resized: Callable[[], None]) -> None:
        super().__init__(draw)
        self._resized = resized

    def on_resize(self) -> None:
        self._resized()


_HOW = """Up, Down and Tab move between fields. A value in < > is chosen by typing its name, with Left or Right, or from
the list that F2 opens. Typing replaces a field's text; press End or an arrow first to edit it. Enter accepts the
whole form, and Esc leaves it unchanged, after a question if you have typed in it."""
