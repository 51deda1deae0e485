"""MARC Import Holdings Profiles."""

from backoffice.catalog import profiles
from backoffice.catalog.profiles import Profile
from backoffice.errors import FieldError
from backoffice.screens.kit.form import YES_NO, Field, Form, Values, whole_number
from backoffice.screens.kit.keys import Key
from backoffice.screens.kit.menu import confirm
from backoffice.screens.kit.table import Column, Table, TablePage

_COLUMNS: list[Column[Profile]] = [
    Column("No.", lambda profile: profile.number, 4, right=True),
    Column("Name", lambda profile: profile.name, 22),
    Column("Reads", lambda profile: profile.summary),
]
_CODE_HELP = "The subfield's code, without $. Several codes, such as hi, are joined into one value."


class Profiles(TablePage[Profile, None]):
    HELP = """A holdings profile says which tag of a vendor's bibs describes your copies, and what its subfields mean.
Each occurrence of the tag is a copy, and so is each repeat of a subfield within it."""
    choose_label = "Edit"

    def __init__(self) -> None:
        super().__init__("MARC Import Holdings Profiles", Table(_COLUMNS, "There are no profiles. N makes one."))

    def reload(self) -> None:
        self.table.show(profiles.every())

    def keys(self) -> list[Key]:
        return [
            *super().keys(),
            Key(("n",), "New", lambda: self._edit(Profile(profiles.free_number()), is_new=True)),
            Key(("r", "delete"), "Remove", self.on_current(self._remove)),
        ]

    async def chosen(self, item: Profile) -> None:
        await self._edit(item, is_new=False)

    async def _edit(self, profile: Profile, *, is_new: bool) -> None:
        def submit(_: object, values: Values) -> bool:
            number = whole_number(values, "number")
            if is_new and any(other.number == number for other in profiles.every()):
                raise FieldError("number", f"There is already a profile {number}.")
            subfields = {name: values[name].strip().replace("$", "") for name in profiles.MAPPED}
            profiles.save(
                Profile(
                    number, values["name"], values["tag"].strip(), subfields, values["active"], values["fix_corrupt"]
                )
            )
            return True

        fields = [
            *([Field("number", "Number", width=6)] if is_new else []),
            Field("name", "Name", "What staff choose it by: the vendor's name, say.", width=40),
            Field("tag", "Tag", "The tag that holds the copies, such as 852 or 949.", width=4),
            Field("active", "Active", "Only active profiles are offered.", YES_NO),
            Field(
                "fix_corrupt",
                "Fix corrupt bibs first",
                "Read the holdings as Fix Corrupt Bibs would leave them.",
                YES_NO,
            ),
            *(Field(name, label, _CODE_HELP, width=6) for name, label in profiles.MAPPED.items()),
        ]
        values = vars(profile) | dict.fromkeys(profiles.MAPPED, "") | profile.subfields
        if await self.ask(Form("Holdings Profile", fields, values, submit, help_text=self.HELP, start="name")):
            self.say("The profile is saved.")

    async def _remove(self, profile: Profile) -> None:
        if await confirm(
            self, "Remove a Profile", f"Remove {profile.name}? Bibs and items stay as they are.", "remove it"
        ):
            profiles.remove(profile.number)
