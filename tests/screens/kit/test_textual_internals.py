"""Textual's insides are where we expect them, and only one module leans on them."""

import ast
import asyncio
import inspect
import re
from pathlib import Path

import pytest
from driving import menu
from textual.app import App
from textual.drivers import linux_driver
from textual.screen import Screen
from textual.widget import Widget

from backoffice import screens
from backoffice.screens.kit import textual_internals
from backoffice.screens.kit.textual_internals import key_for, rows_shown


async def test_an_error_that_nothing_catches_comes_to_us(capsys):
    async with menu() as keys:
        keys.terminal.call_later(lambda: 1 / 0)
        async with asyncio.timeout(10):
            while keys.terminal.return_code is None:
                await asyncio.sleep(0.01)
    assert "ZeroDivisionError" in keys.terminal.crash
    assert keys.terminal.return_code == 1
    assert "Traceback" not in capsys.readouterr().err


async def test_the_driver_decodes_keys_with_our_decoder():
    assert 'getincrementaldecoder("utf-8")()' in inspect.getsource(linux_driver.LinuxDriver.run_input_thread)
    assert "from codecs import getincrementaldecoder" in inspect.getsource(linux_driver)
    async with menu():
        assert linux_driver.getincrementaldecoder("utf-8")().decode(b"a\xffb") == "a\ufffdb"


@pytest.mark.parametrize(("character", "key"), [("a", "a"), (" ", "space"), ("/", "slash"), ("?", "question_mark")])
def test_a_character_has_the_name_of_its_key(character, key):
    assert key_for(character) == key


async def test_the_screen_can_be_read():
    async with menu() as keys:
        await keys.sees("Search Catalog")
        assert [len(row) for row in rows_shown(keys.terminal)] == [80] * 24


def is_private(name):
    return name.startswith("_") and not name.endswith("__")


def private_uses(source, inherited):
    """Private imports and other objects' private attributes; and, in a Textual subclass, its bases' private names."""
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Import | ast.ImportFrom):
            for name in node.names:
                path = f"{node.module}.{name.name}" if isinstance(node, ast.ImportFrom) else name.name
                if path.startswith("textual.drivers") or any(map(is_private, path.split("."))):
                    yield path
        elif isinstance(node, ast.Attribute) and is_private(node.attr):
            if ast.unparse(node.value) not in ("self", "os") and node.attr not in ("_asdict", "_replace"):
                yield node.attr
        elif isinstance(node, ast.ClassDef):
            taken = {name for base in node.bases for name in inherited.get(ast.unparse(base).partition("[")[0], ())}
            methods = [one.name for one in node.body if isinstance(one, ast.FunctionDef | ast.AsyncFunctionDef)]
            attributes = re.findall(r"\bself\.(\w+)", ast.unparse(node))
            yield from (name for name in methods + attributes if is_private(name) and name in taken)


async def test_no_other_module_leans_on_them():
    inherited = {
        **dict.fromkeys(["App", "ForgivingApp", "Terminal"], dir(App())),
        **dict.fromkeys(["Widget", "Drawn"], dir(Widget())),
        "Screen": dir(Screen()),
    }
    folder = Path(screens.__file__).parent
    leaning = {path for path in folder.rglob("*.py") if list(private_uses(path.read_text(), inherited))}
    assert leaning == {Path(textual_internals.__file__)}
