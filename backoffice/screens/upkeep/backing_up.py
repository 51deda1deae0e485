"""Making a backup from the menu."""

from pathlib import Path
from typing import Any

from backoffice.catalog.library import staff
from backoffice.errors import UserError, reason
from backoffice.files import typed_path
from backoffice.screens.kit.forms.form import Form, FormField, Values
from backoffice.screens.kit.frame.page import Page
from backoffice.server import backups

HEADING = "Make a Backup"


async def back_up(page: Page[Any]) -> None:
    staff.require_administrator("make a backup")
    usual = backups.usual_target()

    def write(target: Path) -> Path:
        try:
            if target == usual:
                usual.parent.mkdir(exist_ok=True)
        except OSError as error:
            raise UserError(f"Cannot make {usual.parent}: {reason(error)}.") from error
        backups.back_up(target)
        return target

    async def submit(form: Form[Path], values: Values) -> Path:
        typed = values["file"].strip()
        target = usual if typed == str(usual) else typed_path(typed, writing=True)
        return await form.work("Backing up", lambda _: write(target))

    field = FormField("file", "File", "Others can go on working meanwhile.")
    preface = "A backup is a checked copy of the whole catalog. Keep one on another disk too."
    if target := await page.ask(Form(HEADING, [field], {"file": str(usual)}, submit, preface=preface)):
        page.say(f"Backup made and verified: {target}")
