"""Load Profiles: building one, with each choice explained."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from rich.text import Text

from backoffice.batch.policy import FOR_PAIRS, DuplicateTest, IfDuplicate, Policy
from backoffice.batch.vload import load_profiles, options, spelling
from backoffice.batch.vload.load_profiles import PROFILES
from backoffice.errors import FieldError, UserError
from backoffice.marc.merges import merge_rules
from backoffice.marc.merges.merge_rules import MergeClause, MergeRules
from backoffice.screens.kit.forms.form import YES_NO, Form, FormField, Values, ask_name
from backoffice.screens.kit.frame import text
from backoffice.screens.kit.frame.keys import Key
from backoffice.screens.kit.frame.page import Page
from backoffice.screens.kit.lists.list_editor import ListEditor
from backoffice.screens.kit.lists.menu import MenuChoice, MenuPage, confirm
from backoffice.screens.kit.lists.picker import pick
from backoffice.screens.kit.lists.table import ScrollingTable, TableColumn, TablePage
from backoffice.screens.prompts.files import choose_file, write_file
from backoffice.text import capitalized

_RULES = {rule: f"{rule}: {meaning}" for rule, meaning in merge_rules.RULES.items()}
_NEW_MERGE = "Merge"


def _action_labels(profile: Policy) -> dict[IfDuplicate | str, str]:
    labels: dict[IfDuplicate | str, str] = dict(spelling.ACTIONS.values())
    return labels | {name: f"merge them, by the rules {name}" for name in profile.merges or [_NEW_MERGE]}


def _describe_clause(clause: MergeClause) -> str:
    indicators = "".join(f", indicator {at} {span or '#'}" for at, span in enumerate(clause[2:], 1) if span is not None)
    return f"Of {clause.tags}{indicators}, keep {merge_rules.RULES[clause.rule]}"


def _as_typed(value: str | None) -> str:
    """Return a part of a clause as the form shows it: nothing for any indicator, and # for a blank one."""
    if value is None:
        return ""
    return value or "#"


async def _edit_clause(page: Page[Any], clause: MergeClause | None) -> MergeClause | None:
    def submit(_: object, values: Values) -> MergeClause:
        spans = (values[name].strip() or None for name in ("first", "second"))
        made = MergeClause(values["tags"].strip().upper(), values["rule"], *spans)
        try:
            return merge_rules.parse(f"{made}//I").clauses[0]
        except UserError as problem:
            raise FieldError(
                "tags", "Type a tag, a range such as 900-999, or LDR; and indicators such as 1, 1-3 or #."
            ) from problem

    indicator = "A digit, a range such as 1-3, or # for a blank. Empty for any."
    fields = [
        FormField("tags", "Tags", "A tag, a range such as 900-999, or LDR for the leader.", width=8),
        FormField("rule", "Keep", "Whose fields with these tags the merged record has.", _RULES),
        FormField("first", "First indicator", indicator, width=4),
        FormField("second", "Second indicator", indicator, width=4),
    ]
    values = {"rule": "bEI"}
    if clause:
        values = {name: _as_typed(value) for name, value in clause._asdict().items()}
    return await page.ask(Form("Merge Rule", fields, values, submit))


def _option_field(name: str, option: spelling.Option) -> FormField:
    labels = {typed: capitalized(choice.meaning) for typed, choice in (option.choices or {}).items()}
    hint = f"The loader's {name}" + (f": {option.example}." if option.example else ".")
    choices = YES_NO if option.is_switch else labels
    return FormField(name, option.label, hint, choices or None, section=option.section)


class _ProfileBuilder(MenuPage[None]):
    HELP = """The duplicate tests are tried in order, and the first that finds a record decides what is done. 001
and 035 are always tried, last, and replace the catalog's record unless you give them another action. A doubtful match
is held for you whatever the action. In a merge, the first rule that covers a field decides whose is kept. Each change
here is saved at once."""

    def __init__(self, name: str) -> None:
        super().__init__(f"Load Profile: {name}")
        self._name = name
        self._profile = PROFILES.get(name)

    def _keep(self, **changes: Any) -> None:
        self._save(replace(self._profile, **changes))

    def _save(self, profile: Policy) -> None:
        wanted = {action: MergeRules((), "I") for _, action in profile.tests if isinstance(action, str)}
        profile = replace(profile, merges=wanted | profile.merges)
        PROFILES.put(self._name, profile)
        self._profile = profile

    def preface(self) -> Text:
        words = " ".join(options.words(self._profile))
        return text.safe(f"Each change is saved at once. As the loader's options: {words}")

    def choices(self) -> Sequence[MenuChoice]:
        merges = []
        for at, (name, merge) in enumerate(self._profile.merges.items(), 1):
            particular = f"Merge {name}: rules for particular tags"
            general = f"Merge {name}: the rule for all other tags"
            merges += [
                MenuChoice(str(at * 2 - 1), particular, partial(self._clauses, name), "Such as: keep our 590s."),
                MenuChoice(str(at * 2), general, partial(self._default, name), _RULES[merge.default]),
            ]
        return [
            MenuChoice("t", "Duplicate tests", self._tests, "Which numbers make a duplicate, and what is then done."),
            *merges[:8],
            MenuChoice(
                "o", "Other options", self._other_options, "Items, deletions, a task list, a holdings profile and more."
            ),
            MenuChoice(
                "f", "Save as an option file", self._to_file, "For `backoffice load -@ FILE`, here or elsewhere."
            ),
        ]

    async def _tests(self) -> None:
        async def edit(page: Page[Any], test: DuplicateTest | None) -> DuplicateTest | None:
            taken = {FOR_PAIRS, *(other.tag for other in self._profile.tests if other != test)}
            if taken >= spelling.TEST_TAGS.keys():
                raise UserError("Every number has a test already.")
            fields = [
                FormField(
                    "tag",
                    "Duplicates share",
                    "",
                    {tag: f"{tag}: {meaning}" for tag, meaning in spelling.TEST_TAGS.items() if tag not in taken},
                ),
                FormField(
                    "action", "Then", "A merge's rules are set on the screen before.", _action_labels(self._profile)
                ),
            ]
            return await page.ask(
                Form(
                    "Duplicate Test", fields, test._asdict() if test else {}, lambda _, values: DuplicateTest(**values)
                )
            )

        def describe(test: DuplicateTest) -> str:
            return f"If {test.tag} is the same: {_action_labels(self._profile)[test.action]}"

        await self.ask(
            ListEditor(
                "Duplicate Tests",
                list(self._profile.tests),
                edit,
                lambda tests: self._keep(tests=tuple(tests)),
                describe,
            )
        )

    def _keep_merge(self, name: str, **changes: Any) -> None:
        self._keep(merges=self._profile.merges | {name: replace(self._profile.merges[name], **changes)})

    async def _clauses(self, name: str) -> None:
        clauses = list(self._profile.merges[name].clauses)
        await self.ask(
            ListEditor(
                f"Merge {name}",
                clauses,
                _edit_clause,
                lambda new: self._keep_merge(name, clauses=tuple(new)),
                _describe_clause,
            )
        )

    async def _default(self, name: str) -> None:
        if rule := await pick(self, "Of all other tags, keep", _RULES, self._profile.merges[name].default):
            self._keep_merge(name, default=rule)

    async def _other_options(self) -> None:
        def submit(_: object, values: Values) -> bool:
            self._save(options.with_typed(self._profile, values))
            return True

        fields, values = [_option_field(*pair) for pair in spelling.OPTIONS.items()], options.as_typed(self._profile)
        await self.ask(Form("Other Load Options", fields, values, submit))

    async def _to_file(self) -> None:
        async def submit(form: Form[str], values: Values) -> str | None:
            written = await write_file(
                form, values["file"], "Saving", lambda stream, _: stream.write(options.as_file(self._profile).encode())
            )
            return f"Written to {written[0]}." if written else None

        message = await self.ask(
            Form("Save as an Option File", [FormField("file", "File")], {"file": "load.options"}, submit)
        )
        self.say(message or "")


class LoadProfiles(TablePage[tuple[str, Policy], None]):
    HELP = "A load profile says how a vendor's records are matched and merged. Choose one in Import a MARC File."
    choose_label = "Edit"

    def __init__(self) -> None:
        columns: list[TableColumn[tuple[str, Policy]]] = [
            TableColumn("Name", lambda row: row[0], 24),
            TableColumn("Options", lambda row: " ".join(options.words(row[1]))),
        ]
        super().__init__("Load Profiles", ScrollingTable(columns))

    def reload(self) -> None:
        self.table.show(list(PROFILES.every().items()))

    def keys(self) -> list[Key]:
        return [
            *super().keys(),
            Key(("n",), "New", self._new),
            Key(("f",), "From a file", self._from_file),
            Key(("r", "delete"), "Remove", self.on_current(self._remove)),
        ]

    async def chosen(self, item: tuple[str, Policy]) -> None:
        await self.ask(_ProfileBuilder(item[0]))

    async def _new(self) -> None:
        if name := await ask_name(self, "New Load Profile", ()):
            PROFILES.replace("", name, load_profiles.NEW)
            await self.ask(_ProfileBuilder(name))

    async def _from_file(self) -> None:
        if file := await choose_file(self, ""):
            profile = load_profiles.from_file(file)
            if name := await ask_name(self, "Name the Load Profile", PROFILES.every()):
                PROFILES.put(name, profile)

    async def _remove(self, item: tuple[str, Policy]) -> None:
        if await confirm(self, "Remove a Load Profile", f"Remove {item[0]}?", "remove it"):
            PROFILES.remove(item[0])
