"""The manual's commands, flags, settings, links and keys are the product's."""

import re
import shlex
from pathlib import Path

import pytest
from driving import menu
from making import authority, bib, load, patron, stage

from backoffice.batch.vload import options, spelling
from backoffice.catalog.library import defaults
from backoffice.cli import app
from backoffice.output.reports.registry import REPORTS

ROOT = Path(__file__).parents[1]
PAGES = {path: path.read_text() for path in sorted([*ROOT.glob("*.md"), *ROOT.glob("docs/*.md")])}
MANUAL = "\n".join(PAGES.values())


@pytest.mark.parametrize(
    "line", re.findall(r"(?m)^(?:backoffice|\./run|ssh ann@server) (?! *#)([^<>\n]+)", MANUAL.replace("\\\n", ""))
)
def test_each_example_parses(line):
    arguments = app._parsed(shlex.split(line, comments=True))
    assert arguments.command in app.COMMANDS
    options.parse(arguments.words)


def test_each_flag_exists(cli):
    helps = {name: cli(name, "--help").out for name in app.COMMANDS}
    rows = re.findall(r"(?m)^\| `([a-z-]+)([^\n]*?) \| ", PAGES[ROOT / "docs/commands.md"])
    assert {name for name, _ in rows} == set(app.COMMANDS)
    assert [
        (name, flag) for name, row in rows for flag in re.findall(r"--[\w-]+", row) if flag not in helps[name]
    ] == []
    known = " ".join([*helps.values(), *spelling.REFUSED, *spelling.SYNONYMS])
    assert [flag for flag in re.findall(r"(?<![\w-])--[A-Za-z][\w-]+", MANUAL) if flag not in known] == []


def test_each_setting_and_report_is_there():
    assert [name for name in [*defaults.DESCRIPTIONS, *REPORTS] if f"`{name}" not in MANUAL] == []


def test_each_link_leads_somewhere():
    for path, text in PAGES.items():
        for name, anchor in re.findall(r"\]\(([\w./-]*)#?([\w-]*)\)", text):
            headings = re.findall(r"(?m)^#+ (.*)", (path.parent / name if name else path).read_text())
            assert anchor in ["", *(re.sub(r"[^\w -]", "", one).lower().replace(" ", "-") for one in headings)], (
                path,
                name,
            )


@pytest.mark.parametrize(
    ("screen", "route", "listed"), re.findall(r"(?m)^\| ([^|]+) \| `([^`]*)` \| (.+) \|$", PAGES[ROOT / "docs/keys.md"])
)
async def test_each_key_does_what_the_manual_says(screen, route, listed):
    load(
        bib("Owls", "001 1", "100 1# $a Lee, Ann", "949 ## $A VIRTUAITEM $D 1 $X 1 $6 B1"),
        authority("100 1# $a Lee, Ann"),
        patron("P1", "Li"),
        load=options.parse(["-c10"]),
    )
    stage(bib("Owls", "001 1"))
    async with menu() as keys:
        for step in route.split():
            await keys.press(*([step.lower()] if len(step) == 1 or step in ("Enter", "F5") else step))
        page = keys.terminal.pages[-1]
        labels = {name.upper().replace("SLASH", "/"): key.label for key in page.all_keys() for name in key.keys}
        labels |= {choice.key.upper(): choice.label for choice in getattr(page, "choices", list)()}
        for name, said in (one.split(" ", 1) for one in listed.split("; ")):
            assert labels[name.upper()].startswith(said), (screen, name, labels)


def test_each_file_that_is_named_exists():
    named = re.findall(r"`((?:[a-z_]+/)+[a-z_-]*(?:\.py|\.mrc|\.options|/))`", MANUAL)
    folders = [ROOT, ROOT / "backoffice", ROOT / "backoffice/screens"]
    assert len(named) > 5
    assert [name for name in named if not any((folder / name).exists() for folder in folders)] == []
