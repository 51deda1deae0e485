"""Targets: the catalogs that are searched for bibs and authorities."""

from functools import partial

from backoffice.errors import FieldError
from backoffice.remote import lookups, targets
from backoffice.remote.targets import HIDDEN, TARGETS, LoginForm, Target
from backoffice.screens.kit.forms.form import YES_NO, Form, FormField, Values, named, whole_number
from backoffice.screens.kit.frame.keys import Key
from backoffice.screens.kit.lists.menu import confirm
from backoffice.screens.kit.lists.table import ScrollingTable, TableColumn, TablePage

_COLUMNS: list[TableColumn[Target]] = [
    TableColumn("Name", lambda target: target.name, 14),
    TableColumn("Active", lambda target: YES_NO[target.active], 6),
    TableColumn("Address", lambda target: target.address),
]
_FIELDS = (
    FormField("name", "Name", width=20),
    FormField("address", "Address", "http://host/path for SRU, or host:port/database for Z39.50."),
    FormField("active", "Active", "Only active targets are searched.", YES_NO),
    FormField(
        "holds", "It has", "names and subjects are for a file with only those authorities.", named(targets.Holds)
    ),
    FormField("version", "SRU version", "", named(targets.VERSIONS)),
    FormField("indexes", "SRU indexes", f"The CQL index for each of: {', '.join(targets.SEARCHES)}."),
    FormField("heading_indexes", "For headings", f"The same for: {', '.join(targets.HEADING_SEARCHES)}."),
    FormField("unimarc", "Ask for UNIMARC", "", YES_NO),
    FormField("schema", "Record schema", "Blank for the usual one. Others are such as marc21, MARC21-xml or mods."),
    FormField("charset", "Query character set", "UTF-8, MARC-8, or a code page such as Windows-1251.", width=20),
    FormField("user", "User", "Blank if it needs no login.", width=30),
    FormField("group", "Group", "Some Z39.50 targets have one.", width=30),
    FormField("password", "Password", "Typing replaces it. It is never shown.", width=30, secret=True),
    FormField("login_form", "Login form", "address: SRU's x-username. open: Z39.50's user/password.", named(LoginForm)),
    FormField("patience", "Time-out", "In seconds.", width=5),
    FormField("pause", "Pause", "Seconds between one request and the next.", width=5),
)


def _password(values: Values, target: Target) -> str:
    """Return the password to save. The form is never given the one that is stored."""
    if values["password"] == HIDDEN:
        return target.password if values["user"] else ""
    if target.password and values["password"].startswith(HIDDEN[:-1]):
        raise FieldError("password", "Type the whole password again.")
    return str(values["password"])


class Targets(TablePage[Target, None]):
    HELP = "T sends a target one search, to see that it answers. The presets can be made inactive, but not removed."
    choose_label = "Edit"

    def __init__(self) -> None:
        super().__init__("Targets", ScrollingTable(_COLUMNS))

    def reload(self) -> None:
        self.table.show(list(TARGETS.every().values()))

    def keys(self) -> list[Key]:
        return [
            *super().keys(),
            Key(("n",), "New", partial(self.chosen, Target("", ""))),
            Key(("t",), "Test", self.on_current(self._test)),
            Key(("r", "delete"), "Remove", self.on_current(self._remove)),
        ]

    async def chosen(self, item: Target) -> None:
        def submit(_: object, values: Values) -> bool:
            try:
                pause = float(str(values["pause"]).replace(",", "."))
            except ValueError:
                raise FieldError("pause", "Type a number of seconds.") from None
            values |= {name: values[name].strip() for name in ("name", "address", "schema", "charset", "user", "group")}
            values["password"] = _password(values, item)
            values |= {"patience": whole_number(values, "patience"), "pause": pause}
            TARGETS.replace(item.name, values["name"], Target(**values))
            return True

        await self.ask(Form("Target", _FIELDS, targets.shown(item), submit))

    async def _test(self, target: Target) -> None:
        self.say(await self.work(f"Asking {target.name}", partial(lookups.test, target)))

    async def _remove(self, target: Target) -> None:
        if await confirm(self, self.heading, f"Remove {target.name}?", "remove it"):
            targets.remove(target.name)
