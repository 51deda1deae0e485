"""Asking for a report, and reading it."""

from collections.abc import Awaitable, Callable
from functools import partial
from typing import Any

from backoffice.catalog.search import statistics
from backoffice.output import documents
from backoffice.output.reports import parameters, registry
from backoffice.output.reports.parameters import PARAMETERS, ParameterType
from backoffice.output.reports.registry import REPORTS
from backoffice.output.reports.report import Report
from backoffice.screens.kit.forms.form import YES_NO, Form, FormField, Values
from backoffice.screens.kit.frame import keys, text
from backoffice.screens.kit.frame.keys import Key
from backoffice.screens.kit.frame.page import Page
from backoffice.screens.kit.lists.menu import confirm
from backoffice.screens.kit.viewer import Viewer
from backoffice.screens.output import devices
from backoffice.screens.prompts import display_properties
from backoffice.screens.prompts.batch_list import batch_field, require_any
from backoffice.screens.prompts.conditions import condition_field
from backoffice.text import capitalized


async def show_report(page: Page[Any], report: Report, more_keys: Callable[[Viewer], list[Key]] = lambda _: []) -> bool:
    """Show a report, and tell whether one of the further keys has closed it with a yes."""

    def sending(viewer: Viewer) -> list[Key]:
        return [
            *more_keys(viewer),
            Key(keys.SEND, "Print, file or e-mail", partial(devices.send, viewer, documents.of_report(report))),
        ]

    width = min(page.screen.app.size.width - 2, text.WIDEST)
    return bool(await page.ask(Viewer(report.title, partial(report.lines, width), sending)))


async def show_preview(page: Page[Any], report: Report, filing: str) -> bool:
    """Show a preview, and tell whether it is to be filed. `filing` labels the key for that, if there is one."""
    if not filing:
        return await show_report(page, report)
    return await show_report(page, report, lambda viewer: [Key(keys.SAVE, filing, lambda: viewer.finish(True))])


def field_for(name: str) -> FormField:
    """Return the form's field for a report's parameter."""
    parameter = PARAMETERS[name]
    label, takes = parameter.label, parameter.takes
    for field in display_properties.FIELDS:
        if field.name == name:
            return field
    if takes is ParameterType.BATCH:
        return batch_field(name, label)
    if takes is ParameterType.CONDITIONS:
        return condition_field(name, label)
    if parameter.choices:
        return FormField(name, label, "", parameter.choices())
    if takes is ParameterType.DATE:
        return FormField(name, label, "Such as 2026-01-15, 01/15/26 or 01152026. Empty sets no limit.", width=12)
    if takes is ParameterType.FLAG:
        return FormField(name, label, "", YES_NO)
    if parameter.help:
        return FormField(name, label, f"{capitalized(parameter.help)}.", width=24)
    return FormField(name, label, "" if parameter.required else "Empty sets no limit.", width=24)


async def ask_for(
    page: Page[Any],
    name: str,
    *,
    usual: Values | None = None,
    instead: Callable[[Page[Any], Values], Awaitable[bool]] | None = None,
    **given: object,
) -> None:
    """Ask for a report's parameters, and show or send it.

    `instead` can show the report on the screen in a way of its own, and says whether it has.
    """

    async def submit(form: Form[None], values: Values) -> None:
        is_for_here = values["device"] == devices.WORKSTATION
        if instead and is_for_here and await instead(form, parameters.read(REPORTS[name].parameters, values)):
            return
        report, notices = await form.work_with_notices("Compiling the report", partial(registry.build, name, values))
        form.say(" ".join(notices))
        if values["device"] == devices.WORKSTATION:
            await show_report(form, report)
        else:
            await devices.send(form, documents.of_report(report), values["device"])

    described = REPORTS[name]
    if "batch" in described.parameters:
        require_any()
    fields = [*(field_for(key) for key in described.parameters if key not in given), devices.DEVICE_FIELD]
    values = {key: PARAMETERS[key].usual() for key in described.parameters} | (usual or {}) | given
    await page.ask(
        Form(described.title, fields, values, submit, extra_keys=_clearing if name == "statistics" else lambda _: [])
    )


def _clearing(form: Form[None]) -> list[Key]:
    async def clear() -> None:
        if await confirm(form, "Remove TEST History", "Remove this month's search statistics?", "remove them"):
            statistics.clear_this_month()

    if not statistics.can_clear():
        return []
    return [Key(keys.REMOVE, "Remove TEST history", clear)]
