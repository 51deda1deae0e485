"""Rules that the source keeps, beyond those of the import contracts."""

import ast
import re
from collections import defaultdict
from pathlib import Path

SOURCE = Path(__file__).parents[1] / "backoffice"
TREES = {path.relative_to(SOURCE): ast.parse(path.read_text()) for path in sorted(SOURCE.rglob("*.py"))}
SQL_TEXT = re.compile(
    r"\b(SELECT .|INSERT (OR \w+ )?INTO|UPDATE \w+ SET|DELETE FROM|PRAGMA \w|WHERE \w|ORDER BY)|\w = \?"
)
RUNS_SQL = re.compile(r"bulk\.(rows|value|named|stream|many)|SQL|connection|db\.execute_sql")


def sql_lines(tree):
    for node in ast.walk(tree):
        is_text = isinstance(node, ast.Constant) and isinstance(node.value, str) and SQL_TEXT.search(node.value)
        if is_text or (isinstance(node, ast.Call) and RUNS_SQL.fullmatch(ast.unparse(node.func))):
            yield node.lineno


def test_sql_text_stands_only_in_the_store():
    having = {path: list(sql_lines(tree)) for path, tree in TREES.items()}
    assert having[Path("store/bulk.py")]
    assert {str(path): lines for path, lines in having.items() if lines and path.parts[0] != "store"} == {}


def test_no_two_public_classes_share_a_name():
    modules = defaultdict(list)
    for path, tree in TREES.items():
        for node in tree.body:
            if isinstance(node, ast.ClassDef) and not node.name.startswith("_"):
                modules[node.name].append(str(path))
    assert {name: paths for name, paths in modules.items() if len(paths) > 1} == {}
