"""Patrons: their list, the plain form, rosters and cards."""

from collections.abc import Sequence
from functools import partial
from typing import Any

from backoffice.batch import outcomes
from backoffice.batch.editing import patron_edits
from backoffice.batch.spreadsheets import rosters
from backoffice.catalog import records
from backoffice.catalog.lending import borrowers
from backoffice.catalog.lending.borrowers import Borrower
from backoffice.catalog.library import staff
from backoffice.catalog.search.search import By
from backoffice.errors import UserError
from backoffice.marc.new_records import plain_patrons
from backoffice.marc.text import fold, has_word_starts
from backoffice.output.labels import printing
from backoffice.output.reports import bibs
from backoffice.screens import destinations
from backoffice.screens.batches.batch_control import BatchControl
from backoffice.screens.cataloging import cataloging
from backoffice.screens.intake import importing
from backoffice.screens.kit.forms.form import Form, FormField, Values, named, whole_number
from backoffice.screens.kit.forms.prompted_list import PromptedList
from backoffice.screens.kit.frame import keys
from backoffice.screens.kit.frame.keys import Key
from backoffice.screens.kit.frame.page import Page
from backoffice.screens.kit.lists.picker import pick
from backoffice.screens.kit.lists.table import ScrollingTable, TableColumn
from backoffice.screens.kit.viewer import Viewer
from backoffice.screens.output import devices
from backoffice.text import clipped, counted, pad

ROSTER = "Load a Roster"


def _in_use(name: str, label: str, help_text: str) -> FormField:
    """Return a field for which F2 lists the values that other patrons have."""

    async def lookup(form: Page[Any], typed: str) -> str | None:
        values = dict.fromkeys(getattr(patron, name) for patron in borrowers.every())
        return await pick(form, label, named(filter(None, values)), typed)

    return FormField(name, label, help_text, lookup=lookup, width=30)


_FIELDS = (
    FormField("name", "Name", "Such as Ann Lee; or with the surname first, and a comma."),
    _in_use("group", "Group", "Such as a homeroom. Overdues are listed by it."),
    FormField("card", "Card", "Scan or type it. A scan saves the patron.", width=24),
    _in_use("type", "Type", "Such as Pupil. Defaults can give each type a limit."),
    FormField("email", "E-mail", "For overdue notices."),
    FormField("phone", "Telephone", width=24),
    FormField("address", "Address"),
    FormField("expires", "Card expires", "Such as 2027-06-30. Empty for never.", width=12),
    FormField("alert", "Alert", "The desk shows it when the card is scanned."),
)


async def edit(page: Page[Any], marc_number: int | None, card: str = "") -> int | None:
    """Change a patron in the plain form, or with no MARC number add one. Return the MARC number, if it is saved."""
    staff.require_patrons()
    values = plain_patrons.values_of(records.get(marc_number)) if marc_number else {"card": card}
    heading, preface = "Patron" if marc_number else "New Patron", "Only a name and a card are needed."
    form: Form[int] = Form(
        heading, _FIELDS, values, lambda _, typed: patron_edits.save(marc_number, typed), preface=preface
    )
    form.is_personal = True
    return await page.ask(form)


async def _confirm_columns(page: Page[Any], roster: rosters.Roster) -> rosters.Roster | None:
    def submit(_: object, values: Values) -> rosters.Roster:
        confirmed = roster._replace(columns={meaning: int(at) for at, meaning in values.items() if meaning})
        if "card" not in confirmed.columns or confirmed.columns.keys().isdisjoint({"name", "last name"}):
            raise UserError("Say which columns have the card and the name.")
        return confirmed

    sheet, choices = roster.sheet, {"": "Leave it out"} | {name: name.capitalize() for name in rosters.meanings()}
    fields = [
        FormField(
            str(at),
            f"{pad(clipped(header, 18), 18)} {clipped(next(filter(None, sheet.cells(at)), ''), 28)}",
            choices=choices,
        )
        for at, header in enumerate(sheet.header)
    ]
    values = {str(at): meaning for meaning, at in roster.columns.items()}
    preface = f"{sheet.name} has {counted(len(sheet.rows), 'row')}. Check what each column is."
    return await page.ask(Form(ROSTER, fields, values, submit, preface=preface))


async def load_roster(page: Page[Any]) -> None:
    async def submit(form: Form[rosters.ImportedRoster], values: Values) -> rosters.ImportedRoster | None:
        source = await importing.source_in(form, folder)
        if source is None:
            return None
        roster = await form.work("Reading", lambda _: rosters.read(source, {}, charset=values["charset"]))
        confirmed = await _confirm_columns(form, roster)
        return await form.work("Importing", partial(rosters.stage, confirmed)) if confirmed else None

    staff.require_patrons()
    folder = importing.usual_folder()
    preface = "Each row of the spreadsheet adds a patron, or updates the one who has its card."
    staged = await page.ask(
        Form(ROSTER, [importing.FILE, importing.CHARSET], {"file": folder}, submit, preface=preface)
    )
    if not staged:
        return
    if staged.lines_on_who_is_missing():
        await page.ask(Viewer(ROSTER, staged.lines_on_who_is_missing))
    await page.ask(BatchControl(staged.imported.batch, outcomes.imported(staged.imported)))


async def _print_cards(page: Page[Any], patrons: Sequence[Borrower]) -> None:
    async def submit(form: Form[bool], values: Values) -> None:
        chosen = usual.changed({"start": whole_number(values, "start")})
        await devices.send(form, printing.for_cards(patrons, chosen).document)

    usual = printing.usual_for_cards(patrons)
    field = FormField("start", "Start at label", "For a part-used sheet. Count along the rows.", width=8)
    preface = f"For {counted(len(patrons), 'patron')}, on the stock that bar code labels last had."
    await page.ask(Form("Print Cards", [field], {"start": "1"}, submit, preface=preface))


class PatronList(PromptedList[Borrower, None]):
    HELP = """Type the start of a name or a group, or scan a card, to narrow the list. Enter shows the patron with their
loans and holds. F8 prints a card's label for each patron who is listed."""

    def __init__(self) -> None:
        staff.require_patrons()
        columns: list[TableColumn[Borrower]] = [
            TableColumn("Name", lambda patron: patron.name),
            TableColumn("Group", lambda patron: patron.group, 16),
            TableColumn("Card", lambda patron: patron.card, 16),
        ]
        super().__init__(
            "Patrons", ScrollingTable(columns, "Nobody is listed. Ctrl+N adds a patron, and F9 loads a roster.")
        )

    def prompt(self) -> str:
        return "Name, group or card:"

    def reload(self) -> None:
        self._patrons = borrowers.every()
        self._narrow()

    def _narrow(self) -> None:
        words = fold(self.input.value).split()
        of_group = [patron for patron in self._patrons if fold(patron.group).split() == words and words]
        self._listed = of_group or [
            patron for patron in self._patrons if has_word_starts(f"{patron.name} {patron.group} {patron.card}", words)
        ]
        self.table.show(self._listed)

    def typed(self) -> None:
        self.table.cursor = 0
        self._narrow()

    def keys(self) -> list[Key]:
        return [
            Key(keys.CHOOSE, "Show", self.on_current(self._show)),
            Key(keys.NEW, "New", partial(edit, self, None)),
            Key(keys.CHANGE, "Edit", self.on_current(lambda patron: edit(self, patron.marc_number))),
            Key(
                keys.REMOVE,
                "Delete",
                self.on_current(lambda patron: cataloging.remove_bibs(self, [patron.marc_number])),
            ),
            Key(keys.SEND, "Cards", lambda: _print_cards(self, self._listed)),
            Key((), ROSTER, partial(load_roster, self), shown=False),
            Key(
                (),
                "Edit in MARC",
                self.on_current(lambda patron: cataloging.edit_bibs(self, [patron.marc_number])),
                shown=False,
            ),
            Key(
                (),
                "Search by any number",
                lambda: destinations.of(self).search(self, "Patrons", By.PATRON),
                shown=False,
            ),
        ]

    async def _show(self, patron: Borrower) -> None:
        await self.ask(Viewer(patron.name, lambda: bibs.catalog_lines(patron.marc_number, as_marc=False)))
