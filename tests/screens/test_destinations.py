"""The ways back up the layers of screens."""

from types import SimpleNamespace

import pytest
from driving import menu
from making import bib, load, stage

from backoffice.batch.contents import entries
from backoffice.screens import destinations
from backoffice.screens.duplicates.duplicate_prompt import settle
from backoffice.screens.editor.marc_editor import Editor
from backoffice.screens.kit.terminal import Terminal


async def test_a_page_that_is_opened_directly_reaches_its_destinations():
    batch = stage(bib("Owls", "100 1# $a Lee, Ann.")).batch
    async with menu() as keys:
        home = keys.terminal.pages[-1]
        home.run(lambda: home.ask(Editor(entries.page(batch, 0, 1)[0].id)))
        await keys.type("100", "h")
        assert keys.heading == "MARC Authority Editor"


async def test_duplicates_are_asked_about_with_no_menu():
    load(bib("Owls", "001 1"))
    batch = stage(bib("Owls", "001 1", "500 ## $a New")).batch
    terminal = Terminal(lambda host: settle(host, batch))
    async with terminal.run_test() as pilot:
        for key, heading in [("f1", "Help: Bib"), ("escape", "Bib"), ("f9", "Actions")]:
            await pilot.press(key)
            await terminal.settled()
            assert terminal.pages[-1].heading.startswith(heading)
    assert not terminal.faults


def test_a_terminal_with_no_destinations_says_so():
    with pytest.raises(TypeError, match="needs a BackOffice terminal"):
        destinations.of(SimpleNamespace(heading="Search", terminal=object()))
