"""Each function key has one meaning, on every screen."""

import ast
import re
from pathlib import Path

from backoffice import screens
from backoffice.screens.kit.frame import keys

SOURCES = {path: ast.parse(path.read_text()) for path in Path(screens.__file__).parent.rglob("*.py")}
# How a label may start, for the keys whose meaning is narrower than "go on".
LABELS = {
    "MARK": "Mark|Scan items",
    "VIEW": "Display|Preview|Text|Fields|Subfields|MARC|Another tag|Paste text",
    "CHANGE": "Change|Edit|Move|Renew|Work on",
    "REMOVE": "Remove|Delete|Take off",
    "FIND": "Find|Limit|Targets",
    "SEND": "Print|Report|Cards|Send|Export",
    "TAKE_BACK": "Take .*back|Undo",
}


def test_no_screen_names_a_function_key_but_by_the_table():
    naming = {
        path.name
        for path, tree in SOURCES.items()
        for node in ast.walk(tree)
        if isinstance(node, ast.Constant) and re.fullmatch(r"(\w+\+)?f\d\d?", str(node.value))
    }
    assert naming == {"keys.py"}
    every = [key for group in keys.FUNCTION_KEYS for key in group]
    assert len(every) == len(set(every))


def test_each_use_of_a_function_key_has_its_meaning():
    uses = [
        (path.name, meaning, ast.unparse(node.args[1]).lstrip("f").strip("'\""))
        for path, tree in SOURCES.items()
        for node in ast.walk(tree)
        if isinstance(node, ast.Call) and ast.unparse(node.func) == "Key"
        for meaning in re.findall(r"keys\.(\w+)", ast.unparse(node.args[0]))
        if meaning in LABELS
    ]
    assert len(uses) > 40
    assert [use for use in uses if not re.match(LABELS[use[1]], use[2])] == []


def test_the_manual_has_the_table():
    manual = (Path(__file__).parents[3] / "docs/keys.md").read_text()
    assert [meaning for meaning in keys.FUNCTION_KEYS.values() if f"| {meaning} |" not in manual] == []
