"""Staff and Roles."""

from functools import partial

from backoffice.catalog.library import staff
from backoffice.catalog.library.staff import Member
from backoffice.screens.kit.forms.form import YES_NO, Form, FormField, Values, named
from backoffice.screens.kit.frame.keys import Key
from backoffice.screens.kit.lists.menu import confirm
from backoffice.screens.kit.lists.table import ScrollingTable, TableColumn, TablePage
from backoffice.screens.output import reports
from backoffice.store.access import StaffRole

_COLUMNS: list[TableColumn[Member]] = [
    TableColumn("User", lambda member: member.user),
    TableColumn("Role", lambda member: member.role, 14),
    TableColumn("Patrons", lambda member: YES_NO[member.patrons], 8),
]
_FIELDS = (
    FormField("user", "Unix user", width=32),
    FormField("role", "Role", "", named(StaffRole)),
    FormField("patrons", "Sees patrons", "An administrator always does.", YES_NO),
)


class StaffList(TablePage[Member, None]):
    HELP = """A cataloger changes records and items. An administrator also changes Defaults and the staff, and reads the
audit trail. A volunteer lends and returns. Anybody else who can log in is read-only.
With nobody on the list, everybody can do everything."""
    choose_label = "Edit"

    def __init__(self) -> None:
        super().__init__(
            "Staff and Roles", ScrollingTable(_COLUMNS, "Nobody is listed, so everybody can do everything.")
        )

    def reload(self) -> None:
        self.table.show(staff.members())

    def keys(self) -> list[Key]:
        return [
            *super().keys(),
            Key(("n",), "New", partial(self.chosen, Member(user="", role=StaffRole.CATALOGER, patrons=False))),
            Key(("r", "delete"), "Remove", self.on_current(self._remove)),
            Key(("a",), "Audit trail", partial(reports.ask_for, self, "audit")),
        ]

    async def chosen(self, item: Member) -> None:
        def submit(_: object, values: Values) -> bool:
            staff.appoint(values["user"].strip(), StaffRole(values["role"]), values["patrons"])
            return True

        await self.ask(
            Form("Member of Staff", _FIELDS[1:] if item.user else _FIELDS, item._asdict(), submit, preface=item.user)
        )

    async def _remove(self, item: Member) -> None:
        if await confirm(self, self.heading, f"Take {item.user} off the list? They will be read-only.", "remove them"):
            staff.appoint(item.user, None)
