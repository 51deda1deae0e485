"""Drives the real application by keys, at 80x24."""

import asyncio
from contextlib import asynccontextmanager

from textual import events

from backoffice.screens.kit.textual_internals import key_for, rows_shown
from backoffice.screens.main_menu import application


class Keyboard:
    patience = 120  # Seconds, for the screen to settle after a key. None is for ever.

    def __init__(self, terminal, pilot):
        self.terminal, self.pilot = terminal, pilot

    async def _send(self, sent):
        """All at once, as a fast typist's keys arrive."""
        for event in sent:
            await self.terminal.on_event(event)
        await asyncio.wait_for(self.terminal.settled(), self.patience)
        assert not self.terminal.faults

    async def press(self, *keys):
        await self._send([_key(key) for key in keys])

    async def type(self, text, *then):
        await self._send([_key(key) for key in (*text, *then)])

    async def paste(self, text):
        await self._send([events.Paste(text)])

    async def fill(self, **values):
        """Moves to each named field of a form, and types its text or steps to its choice."""
        form = self.terminal.pages[-1]
        for name, value in values.items():
            if name not in [field.name for field in form.fields]:
                await self.press("ctrl+e")
            steps = [field.name for field in form.fields].index(name) - form.cursor
            await self.press(*["down" if steps > 0 else "up"] * abs(steps))
            if form.field.choices:
                order = list(form.field.choices)
                await self.press(*["right"] * ((order.index(value) - order.index(form.values[name])) % len(order)))
            else:
                await self.press("end", "ctrl+u", *str(value))

    @property
    def heading(self):
        return self.terminal.pages[-1].heading

    async def rows(self):
        await self.pilot.pause()
        await self.pilot.pause()
        return rows_shown(self.terminal)

    async def screen(self):
        """The screen's words, whatever lines they were wrapped onto."""
        return " ".join(" ".join(await self.rows()).split())

    async def sees(self, *texts):
        screen = await self.screen()
        for text in texts:
            assert text in screen, "\n".join(await self.rows())


def _key(key):
    if len(key) == 1:
        return events.Key(key_for(key), key)
    return events.Key(key, {"space": " ", "enter": "\r"}.get(key))


@asynccontextmanager
async def menu(*, welcome=False, size=(80, 24)):
    terminal = application()
    async with terminal.run_test(size=size) as pilot:
        keyboard = Keyboard(terminal, pilot)
        await keyboard.press()
        if keyboard.heading == "Welcome" and not welcome:
            await keyboard.press("n")
        yield keyboard
