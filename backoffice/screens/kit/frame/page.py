"""The frame that every screen shares, and the way that screens run their actions."""

import asyncio
import inspect
from collections.abc import Awaitable, Callable, Iterable, Mapping
from contextlib import AbstractContextManager
from typing import Any, Generic, Protocol, TypeVar, cast

from rich.text import Text
from textual import events
from textual.app import ComposeResult
from textual.containers import Vertical
from textual.screen import Screen
from textual.widget import Widget
from textual.widgets import Static

from backoffice.catalog.library import settings
from backoffice.catalog.progress import Progress
from backoffice.catalog.upkeep import error_log
from backoffice.errors import UserError
from backoffice.screens.kit.frame import keys, text
from backoffice.screens.kit.frame.keys import Flow, Key
from backoffice.store.database import own_connection, translate_db_errors

Answer = TypeVar("Answer")
Other = TypeVar("Other")


class Host(Protocol):
    """What a page needs of the terminal that shows it.

    Progress, help and the list of actions are pages themselves, so it is the terminal that opens them.
    """

    listening: asyncio.Event  # Set while the top page is waiting for a key.
    faults: list[Exception]
    resuming: set[str]  # The names of the unfinished work that the user has asked to go back to.

    async def ask(self, page: "Page[Other]") -> Other | None: ...
    async def work(self, doing: str, job: Callable[[Progress], Other]) -> Other: ...
    async def show_help(self, heading: str, lines: Callable[[], Iterable[str]]) -> None: ...
    async def choose_action(self, labels: Mapping[Key, str]) -> Key | None: ...
    def start(self, action: Awaitable[None]) -> None: ...
    def escaping_by(self, stop: Callable[[], None]) -> AbstractContextManager[None]: ...
    def forget_type_ahead(self) -> None: ...
    def bell(self) -> None: ...


class Drawn(Widget):
    """A widget that shows whatever its function draws for its width and height."""

    def __init__(self, draw: Callable[[int, int], Iterable[Text]], classes: str = "fills") -> None:
        super().__init__(classes=classes)
        self._draw = draw

    def render(self) -> Text:
        try:
            with translate_db_errors():
                return text.block(self._draw(self.size.width, self.size.height))
        except Exception as error:
            return text.safe(f"{_explanation(error, cast(Host, self.app))} Esc goes back.", text.ERROR)


def _explanation(error: Exception, terminal: Host) -> UserError:
    """Return the error to show to the user. An unexpected one is logged as a fault."""
    if isinstance(error, UserError):
        return error
    terminal.faults.append(error)
    return UserError(error_log.log_unexpected(error))


class _Frame(Screen[None], inherit_bindings=False):
    def __init__(self, parts: Callable[[], ComposeResult]) -> None:
        super().__init__()
        self._parts = parts

    def compose(self) -> ComposeResult:
        return self._parts()


class Page(Generic[Answer]):
    """One screen in the shared frame. Subclasses give a `body`, `keys` of their own, and `press` for any other key.

    A page owns a Textual screen and is not one, so its names cannot collide with the hundreds that one has.
    """

    HELP = ""
    back_label = "Back"
    is_live = False  # Whether it is reloaded when somebody else changes the catalog.
    work_name = ""  # What its unfinished work is kept under, if it can have any.

    def __init__(self, heading: str, help_text: str = "") -> None:
        self.screen = _Frame(self._compose)
        self.heading = heading
        self.help_text = help_text or self.HELP
        self.answer: asyncio.Future[Answer | None] = asyncio.get_running_loop().create_future()
        self.library = settings.current().library_name
        self.takes_keys: Callable[[events.Key | events.Paste], None] | None = None  # While it is set, it gets them all.
        self._latest_reading: object = None
        self._message: Text | None = None
        self._message_line = Static(classes="frame-message")

    @property
    def terminal(self) -> Host:
        return cast(Host, self.screen.app)

    def _compose(self) -> ComposeResult:
        yield Drawn(self._top_line, "frame-top")
        yield Vertical(*self.body(), classes="page-body")
        yield self._message_line
        yield Drawn(self._key_line, "frame-keys")

    # What a subclass supplies.

    def body(self) -> Iterable[Widget]:
        return ()

    def keys(self) -> list[Key]:
        return []

    def press(self, event: events.Key) -> bool:
        """Deal with a key that is no action. If this declines it, it goes to the widget with focus."""
        return False

    def paste(self, pasted: str) -> bool:
        return False

    def prepare(self) -> None:
        """Get ready to be shown. An error here keeps the page from being shown."""
        self.reload()

    def opened(self) -> Awaitable[object] | None:
        """Start any work that needs the page to be showing."""
        return None

    def closed(self) -> None:
        """Clean up after the page has gone, for whatever reason."""

    def reload(self) -> None:
        """Read again what the page shows. It is called after every action that waited for something."""

    def typed(self) -> None:
        """React after the widget with focus has had a key."""

    def unfinished(self) -> Any:
        """Return what a dropped line would lose, as JSON can hold it, or None if that is nothing."""
        return None

    def resume(self, state: Any) -> None:
        """Go on from what `unfinished` once returned."""

    def hint(self) -> str:
        """Return what the message line shows when there is nothing else to say."""
        return ""

    def field_help(self) -> str:
        return self.hint()

    def leave(self) -> Awaitable[object] | None:
        self.finish(None)
        return None

    def failed(self, error: UserError) -> None:
        self.say(str(error), text.ERROR)
        self.terminal.forget_type_ahead()

    # What a subclass uses.

    def say(self, message: str, style: str = text.STRONG) -> None:
        """Show a message on the message line, until the next key."""
        self._message = text.safe(message, style) if message else None

    @property
    def said(self) -> str:
        return self._message.plain if self._message else ""

    def finish(self, answer: Answer | None) -> None:
        """Close the page, and give this answer to whoever opened it."""
        self.terminal.listening.clear()
        self.answer.set_result(answer)

    async def ask(self, page: "Page[Other]") -> Other | None:
        return await self.terminal.ask(page)

    async def work(self, doing: str, job: Callable[[Progress], Other]) -> Other:
        """Run long work in a thread, with a progress page if it takes more than a moment."""
        return await self.terminal.work(doing, job)

    async def work_with_notices(self, doing: str, job: Callable[[Progress], Other]) -> tuple[Other, list[str]]:
        """Run long work, and return its result with whatever it had to tell."""
        return await self.work(doing, lambda progress: (job(progress), progress.notices))

    def meanwhile(self, read: Callable[[], Other], *, then: Callable[[Other], None]) -> None:
        """Read in a thread, while keys go on working. Only the latest reading counts, if the page is still open."""
        this_reading = object()
        self._latest_reading = this_reading

        def in_thread() -> Other:
            with own_connection(), translate_db_errors():
                return read()

        async def reading() -> None:
            task = asyncio.create_task(asyncio.to_thread(in_thread))
            await asyncio.wait([task])
            if self._latest_reading is this_reading and not self.answer.done():
                self.attempt(lambda: then(task.result()))

        self.terminal.start(reading())

    # How keys become actions.

    def all_keys(self) -> list[Key]:
        own = self.keys()
        every_key = [Key(keys.HELP, "Help", self.show_help), *own]
        if not all(key.shown for key in own):
            every_key.append(Key(keys.ACTIONS, "More", self._list_actions))
        every_key.append(Key((*keys.BACK, "ctrl+c"), self.back_label, self.leave))
        return every_key

    def receive(self, event: events.Key | events.Paste) -> bool:
        """Deal with a key or a paste. Return False to pass it on to the widget with focus."""
        self._message = None
        if takes_keys := self.takes_keys:
            self.attempt(lambda: takes_keys(event))
            return True
        if isinstance(event, events.Paste):
            return self.attempt(lambda: self.paste(event.text))
        if event.character == "\ufffd":
            self.say("That key was not UTF-8, and was ignored. Set your terminal's character set to UTF-8.", text.ERROR)
            self.repaint()
            return True
        for key in self.all_keys():
            if event.key in key.keys or (len(event.key) == 1 and event.key.lower() in key.keys):
                self.run(key.action, reloading=key.reloads)
                return True
        return self.attempt(lambda: self.press(event))

    def attempt(self, step: Callable[[], object]) -> bool:
        """Do something quick, and show the result. Returns whether it dealt with the key."""
        try:
            with translate_db_errors():
                return bool(step())
        except Exception as error:
            self._explain(error)
            return True
        finally:
            self.repaint()

    def run(self, flow: Flow, *, reloading: bool = True) -> None:
        """Do an action. Keys wait until it has ended, or has opened another page."""
        self.terminal.listening.clear()
        self.terminal.start(self._run_action(flow, reloading))

    async def _run_action(self, flow: Flow, reloading: bool) -> None:
        outcome = None
        try:
            with translate_db_errors():
                outcome = flow()
                if inspect.isawaitable(outcome):
                    await outcome
        except Exception as error:
            self._explain(error)
        if not self.answer.done():
            if reloading and inspect.isawaitable(outcome):
                self.attempt(self.reload)
            else:
                self.repaint()
            self.terminal.listening.set()

    def _explain(self, error: Exception) -> None:
        self.failed(_explanation(error, self.terminal))

    def repaint(self) -> None:
        self._message_line.update(self._message or text.safe(self.hint()), layout=False)
        for widget in self.screen.query(Drawn):
            widget.refresh()

    def help_lines(self, *, with_field: bool = True) -> list[str]:
        named = [(" or ".join(map(keys.name, key.keys or keys.ACTIONS[:1])), key.label) for key in self.all_keys()]
        room = max(len(name) for name, _ in named)
        listed = [f"{name:<{room}}  {label}" for name, label in named]
        paragraphs = self.help_text.split("\n\n")
        if with_field:
            paragraphs.insert(0, self.field_help())
        lines: list[str] = []
        for paragraph in paragraphs:
            if paragraph:
                lines += [*_reflowed(paragraph), ""]
        return lines + listed

    async def show_help(self) -> None:
        if not self.heading.startswith("Help: "):
            await self.terminal.show_help(self.heading, self.help_lines)

    async def _list_actions(self) -> None:
        labels = {key: f"{key.label:<44} {keys.name(key.keys[0]) if key.keys else ''}" for key in self.keys()}
        chosen = await self.terminal.choose_action(labels)
        if chosen and inspect.isawaitable(outcome := chosen.action()):
            await outcome

    def _top_line(self, width: int, height: int) -> Iterable[Text]:
        heading = text.safe(f"{self.heading} ", text.STRONG)
        yield text.fitted(f" {self.library}", max(width - heading.cell_len - 1, 0)) + " " + heading

    def _key_line(self, width: int, height: int) -> Iterable[Text]:
        shown = [key for key in self.all_keys() if key.shown and key.keys]
        parts = [Text.assemble((keys.name(key.keys[0]), text.ACCENT), f" {key.label}") for key in shown]
        while len(parts) > 3 and sum(part.cell_len + 2 for part in parts) > width + 1:
            del parts[-3]
        yield Text(" ") + Text("  ").join(parts)


def _reflowed(paragraph: str) -> list[str]:
    """Join a paragraph's lines.

    Help is written to the width of the source. A line that starts with a blank keeps its own line.
    """
    return paragraph.replace("\n ", "\0 ").replace("\n", " ").split("\0")
