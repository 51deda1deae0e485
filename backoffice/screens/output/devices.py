"""Sending a report or labels to a printer, a file or e-mail. If a device fails, another is offered."""

from collections.abc import Awaitable, Callable
from functools import partial
from typing import Any

from backoffice.catalog.library import settings
from backoffice.errors import FieldError, UserError
from backoffice.output import mail, printers
from backoffice.output.documents import OutputDocument
from backoffice.screens.kit.forms.form import Form, FormField, Values, named
from backoffice.screens.kit.frame.page import Page
from backoffice.screens.kit.lists.menu import question
from backoffice.screens.kit.viewer import Viewer
from backoffice.screens.prompts.files import write_file

WORKSTATION = "w"
DEVICES = {WORKSTATION: "Workstation", "d": "Default Printer", "o": "Other Printer", "f": "File", "e": "E-mail"}
DEVICE_FIELD = FormField("device", "Send to", "Workstation shows it here, and F8 then sends it on.", DEVICES)
_FORMS = {"txt": "Text", "pdf": "PDF", "csv": "CSV, for a spreadsheet", "xlsx": "Excel, as a workbook"}


async def _ask_and_send(
    page: Page[Any],
    heading: str,
    *,
    fields: list[FormField],
    values: Values,
    act: Callable[[Form[Any], Values], Awaitable[str | None]],
) -> str | None:
    """Ask for a device's details, and send to it.

    A wrong value is corrected in the form. A failure of the device itself goes to the caller.
    """

    async def submit(form: Form[str | UserError], typed: Values) -> str | UserError | None:
        try:
            return await act(form, typed)
        except FieldError:
            raise
        except UserError as failure:
            return failure

    outcome = await page.ask(Form(heading, fields, values, submit))
    if isinstance(outcome, UserError):
        raise outcome
    return outcome


async def _default_printer(page: Page[Any], document: OutputDocument) -> str | None:
    return await page.work("Printing", partial(printers.send, document, ""))


async def _other_printer(page: Page[Any], document: OutputDocument) -> str | None:
    async def act(form: Form[Any], values: Values) -> str:
        settings.remember_own("printer", values)
        return await form.work(
            "Printing", partial(printers.send, document, values["printer"], as_text=values["as_text"])
        )

    known = await page.work("Asking for printers", lambda _: printers.names())
    fields = [
        FormField("printer", "Printer", "", named(known)),
        FormField("as_text", "Print as", "", {False: "PDF", True: "Text, for a line printer"}),
    ]
    last = settings.recall_own("printer", {})
    values = last if last.get("printer") in known else {}
    return await _ask_and_send(page, "Other Printer", fields=fields, values=values, act=act)


async def _file(page: Page[Any], document: OutputDocument) -> str | None:
    async def act(form: Form[Any], values: Values) -> str | None:
        written = await write_file(form, values["file"], "Writing", document.writer_for(values["file"].strip()))
        if written is None:
            return None
        path, _ = written
        return f"Written to {path}."

    kinds = ", ".join(f".{ending} for {_FORMS[ending].partition(',')[0]}" for ending in document.writers)
    name = f"{mail.file_stem(document.title)}.{next(iter(document.writers))}"
    fields = [FormField("file", "File", f"End the name in {kinds}.")]
    return await _ask_and_send(page, "File", fields=fields, values={"file": name}, act=act)


async def _mail(page: Page[Any], document: OutputDocument) -> str | None:
    async def act(form: Form[Any], values: Values) -> str:
        message = await form.work("Sending", partial(mail.send, document, values["address"], values["ending"]))
        settings.remember_own("address", values["address"])
        return message

    fields = [
        FormField("address", "To", "An e-mail address, or several with commas between."),
        FormField("ending", "Send as", "", {ending: _FORMS[ending] for ending in document.writers}),
    ]
    return await _ask_and_send(
        page, "E-mail", fields=fields, values={"address": settings.recall_own("address", "")}, act=act
    )


_SENDERS = {"d": _default_printer, "o": _other_printer, "f": _file, "e": _mail}


async def send(page: Page[Any], document: OutputDocument, device: str | None = None) -> None:
    """Send a document to a device. With no device, ask which."""
    asked = f"Where should {document.title} go?"
    while True:
        answers = [(key, DEVICES[key], key) for key in "fdoe"]
        device = device or await question(page, "Choice of the Target Device", asked, answers)
        if device is None:
            return
        try:
            message = await _SENDERS[device](page, document)
            break
        except UserError as failure:
            page.terminal.forget_type_ahead()
            asked, device = f"{failure}\n\nWhere should {document.title} go instead?", None
    if message:
        document.sent()
        page.say(message)
        if remarks := document.remarks():
            await page.ask(Viewer(document.title, lambda: [message, "", *remarks]))
