"""MARC Import Holdings Profiles."""

from functools import partial
from typing import Any

from backoffice.catalog.holdings import profile_steps, profiles
from backoffice.catalog.holdings.profile_steps import ProfileStep
from backoffice.catalog.holdings.profiles import Profile
from backoffice.errors import FieldError
from backoffice.screens.kit.forms.form import YES_NO, Form, FormField, Values, whole_number
from backoffice.screens.kit.frame.keys import Key
from backoffice.screens.kit.frame.page import Page
from backoffice.screens.kit.lists.list_editor import ListEditor
from backoffice.screens.kit.lists.menu import confirm
from backoffice.screens.kit.lists.picker import pick
from backoffice.screens.kit.lists.table import ScrollingTable, TableColumn, TablePage
from backoffice.screens.output import reports

_COLUMNS: list[TableColumn[Profile]] = [
    TableColumn("No.", lambda profile: profile.number, 4, right=True),
    TableColumn("Name", lambda profile: profile.name, 22),
    TableColumn("Reads", lambda profile: profile.summary),
]
_CODE_HELP = "The subfield's code; several, such as hi, are joined. F2 gives steps that tidy the value."


async def _edit_step(page: Page[Any], step: ProfileStep | None) -> ProfileStep | None:
    def submit(_: object, values: Values) -> ProfileStep:
        made = ProfileStep(**values)
        profile_steps.require_valid(made)
        return made

    kinds = {kind: f"{kind:<8} {told[0]}" for kind, told in profile_steps.KINDS.items()}
    kind = step.kind if step else await pick(page, "Add a Step", kinds)
    if kind is None:
        return None
    named = zip(("first", "second"), (kind.title(), "With"), profile_steps.KINDS[kind], strict=False)
    fields = [FormField(name, label, f"Type {told}.") for name, label, told in named]
    return await page.ask(Form("Step", fields, (step or ProfileStep(kind))._asdict(), submit))


class Profiles(TablePage[Profile, None]):
    HELP = """A holdings profile says which tag of a vendor's bibs describes your copies, and what its subfields mean.
Each occurrence of the tag is a copy, and so is each repeat of a subfield within it."""
    choose_label = "Edit"

    def __init__(self) -> None:
        super().__init__(
            "MARC Import Holdings Profiles", ScrollingTable(_COLUMNS, "There are no profiles. N makes one.")
        )

    def reload(self) -> None:
        self.table.show(profiles.every())

    def keys(self) -> list[Key]:
        return [
            *super().keys(),
            Key(("n",), "New", lambda: self._edit(Profile(profiles.free_number()), is_new=True)),
            Key(
                ("p",),
                "Preview on a batch",
                self.on_current(lambda profile: reports.ask_for(self, "holdings", profile=profile.number)),
            ),
            Key(("r", "delete"), "Remove", self.on_current(self._remove)),
        ]

    async def chosen(self, item: Profile) -> None:
        await self._edit(item, is_new=False)

    async def _edit(self, profile: Profile, *, is_new: bool) -> None:
        steps = dict(profile.steps)

        def submit(_: object, values: Values) -> bool:
            number = whole_number(values, "number")
            if is_new and any(other.number == number for other in profiles.every()):
                raise FieldError("number", f"There is already a profile {number}.")
            subfields = {name: values[name].strip().replace("$", "") for name in profiles.MAPPABLE_LABELS}
            profiles.save(
                Profile(
                    number=number,
                    name=values["name"],
                    tag=values["tag"].strip(),
                    subfields=subfields,
                    active=values["active"],
                    fix_corrupt=values["fix_corrupt"],
                    steps=steps,
                )
            )
            return True

        def mapped(name: str, label: str) -> FormField:
            async def edit_steps(page: Page[Any], typed: str) -> None:
                await page.ask(
                    ListEditor(f"Steps for: {label}", steps.get(name, []), _edit_step, partial(steps.__setitem__, name))
                )

            return FormField(
                name,
                label,
                _CODE_HELP,
                lookup=edit_steps,
                width=6,
                describe=lambda _: "; ".join(map(str, steps.get(name, ()))),
            )

        fields = [
            FormField("name", "Name", "What staff choose it by: the vendor's name, say.", width=40),
            FormField("tag", "Tag", "The tag that holds the copies, such as 852 or 949.", width=4),
            FormField("active", "Active", "Only active profiles are offered.", YES_NO),
            FormField(
                "fix_corrupt",
                "Fix corrupt bibs first",
                "Read the holdings as Fix Corrupt Bibs would leave them.",
                YES_NO,
            ),
            *(mapped(name, label) for name, label in profiles.MAPPABLE_LABELS.items()),
        ]
        if is_new:
            fields.insert(0, FormField("number", "Number", width=6))
        values = vars(profile) | dict.fromkeys(profiles.MAPPABLE_LABELS, "") | profile.subfields
        if await self.ask(Form("Holdings Profile", fields, values, submit, help_text=self.HELP, start="name")):
            self.say("The profile is saved. P tries it on a batch.")

    async def _remove(self, profile: Profile) -> None:
        if await confirm(
            self, "Remove a Profile", f"Remove {profile.name}? Bibs and items stay as they are.", "remove it"
        ):
            profiles.remove(profile.number)
