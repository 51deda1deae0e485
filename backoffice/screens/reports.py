"""Asking for a report, and reading it."""

from typing import Any

from backoffice.output.reports import filer
from backoffice.output.reports.report import Report
from backoffice.screens.batch_list import batch_field, require_any
from backoffice.screens.kit.form import Form, Values, whole_number
from backoffice.screens.kit.page import Page
from backoffice.screens.kit.viewer import Viewer


async def show_report(page: Page[Any], report: Report) -> None:
    await page.ask(Viewer(report.title, report.lines))


async def filer_report(page: Page[Any]) -> None:
    async def show(form: Form[None], values: Values) -> None:
        await show_report(form, filer.report(whole_number(values, "first"), whole_number(values, "last")))

    latest = require_any()
    fields = [batch_field("first", "Beginning batch"), batch_field("last", "Ending batch")]
    await page.ask(Form("Filer Report", fields, {"first": latest, "last": latest}, show))
