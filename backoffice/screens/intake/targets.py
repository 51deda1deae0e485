"""Targets: the catalogs that Copy Cataloging searches."""

from dataclasses import asdict
from functools import partial

from backoffice.errors import FieldError
from backoffice.remote import lookups, targets
from backoffice.remote.targets import TARGETS, Target
from backoffice.screens.kit.forms.form import YES_NO, Field, Form, Values, named, whole_number
from backoffice.screens.kit.frame.keys import Key
from backoffice.screens.kit.lists.menu import confirm
from backoffice.screens.kit.lists.table import Column, Table, TablePage

_COLUMNS: list[Column[Target]] = [
    Column("Name", lambda target: target.name, 14),
    Column("Active", lambda target: YES_NO[target.active], 6),
    Column("Address", lambda target: target.address),
]
_FIELDS = (
    Field("name", "Name", width=20),
    Field("address", "Address", "http://host/path for SRU, or host:port/database for Z39.50."),
    Field("active", "Active", "Only active targets are searched.", YES_NO),
    Field("version", "SRU version", "", named(targets.VERSIONS)),
    Field("indexes", "SRU indexes", f"The CQL index for each of: {', '.join(targets.SEARCHES)}."),
    Field("unimarc", "Ask for UNIMARC", "", YES_NO),
    Field("patience", "Time-out", "In seconds.", width=5),
    Field("pause", "Pause", "Seconds between one request and the next.", width=5),
)


class Targets(TablePage[Target, None]):
    HELP = "T sends a target one search, to see that it answers. LC and NLM can be made inactive, but not removed."
    choose_label = "Edit"

    def __init__(self) -> None:
        super().__init__("Targets", Table(_COLUMNS))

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
            values |= {name: values[name].strip() for name in ("name", "address")}
            values |= {"patience": whole_number(values, "patience"), "pause": pause}
            TARGETS.replace(item.name, values["name"], Target(**values))
            return True

        await self.ask(Form("Target", _FIELDS, asdict(item), submit))

    async def _test(self, target: Target) -> None:
        self.say(await self.work(f"Asking {target.name}", partial(lookups.test, target)))

    async def _remove(self, target: Target) -> None:
        if await confirm(self, self.heading, f"Remove {target.name}?", "remove it"):
            targets.remove(target.name)
