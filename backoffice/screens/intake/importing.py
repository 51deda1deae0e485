"""Import a MARC File."""

from functools import partial
from typing import Any

from backoffice.batch import imports, outcomes
from backoffice.batch.contents import batches
from backoffice.batch.editing import variant_headings
from backoffice.batch.filer import filer, package_tally
from backoffice.batch.intake import importing
from backoffice.batch.spreadsheets import sheet_import
from backoffice.batch.vload.load_profiles import KEEP_LOCAL, PROFILES
from backoffice.catalog import package_index
from backoffice.catalog.library import settings
from backoffice.catalog.progress import Progress
from backoffice.errors import FieldError
from backoffice.files import typed_path
from backoffice.inputs.sources import Source
from backoffice.marc.charsets import named as charsets
from backoffice.marc.kinds.kinds import FORMAT_NAMES
from backoffice.screens.batches import bib_functions
from backoffice.screens.batches.batch_control import BatchControl
from backoffice.screens.duplicates import duplicate_prompt
from backoffice.screens.intake import spreadsheet_columns
from backoffice.screens.kit.forms.form import YES_NO, Form, FormField, Values, named
from backoffice.screens.kit.forms.text_page import TextPage
from backoffice.screens.kit.frame import keys
from backoffice.screens.kit.frame.keys import Key
from backoffice.screens.kit.frame.page import Page
from backoffice.screens.kit.lists.menu import question
from backoffice.screens.kit.lists.picker import pick
from backoffice.screens.kit.viewer import Viewer
from backoffice.screens.prompts.files import choose_file
from backoffice.store.states import Acquisitions, OnDuplicate
from backoffice.text import counted

ON_DUPLICATE = {
    OnDuplicate.ASK: "Show both, and ask",
    OnDuplicate.OVERLAY: "Overlay the catalog's bib, or follow the load profile",
    OnDuplicate.CANCEL: "Cancel the imported bib",
    OnDuplicate.ADD: "Add it as a new bib",
}
FILE = FormField(
    "file", "File", "Type its path, or press F2 to browse: any MARC format, or a spreadsheet.", lookup=choose_file
)
CHARSET = FormField(
    "charset",
    "Character set",
    "UTF-8 and MARC-8 are detected. Name another set only if the text comes out wrong.",
    {"": "Detect", **named(charsets.NAMES)},
)


async def _choose_package(page: Page[Any], typed: str) -> str | None:
    return await pick(page, "Packages", named(package.name for package in package_index.every()), typed)


def _overlay_for_a_package(values: Values) -> None:
    """Spare a package's next file a question for every title that it had before."""
    if values["package"] and values["on_duplicate"] == OnDuplicate.ASK:
        values["on_duplicate"] = OnDuplicate.OVERLAY


_FIELDS = (
    FILE,
    FormField(
        "on_duplicate",
        "If a bib matches",
        "A doubtful match is never overlaid or cancelled without asking you.",
        ON_DUPLICATE,
    ),
    FormField(
        "new_acquisitions",
        "New acquisitions",
        "Which of these bibs are listed as recent arrivals. Choose None for a retrospective load.",
        {Acquisitions.NEW: "Those that match nothing", Acquisitions.ALL: "All", Acquisitions.NONE: "None"},
    ),
    CHARSET,
    FormField("format", "MARC format", "Named, a record in the other one is an ERROR.", {"": "Detect", **FORMAT_NAMES}),
    FormField("add_lc_subjects", "Add LC Subject Headings", "An authority is made for each that has none.", YES_NO),
    FormField(
        "package",
        "Package",
        "For a vendor's e-books or the like: a new name, or F2.",
        lookup=_choose_package,
        changed=_overlay_for_a_package,
    ),
    FormField("complete", "Complete package", "Yes: the package's bibs that this file lacks will leave it.", YES_NO),
    FormField("serials", "Serials", "The bibs are marked SERIAL, and filed at once with their holdings.", YES_NO),
)
_MESSAGE_ROOM = 150  # Two lines of the screen.
_HELP = """The records go into a new batch. Nothing in the catalog changes until you update it from Batch Control, so
an import is always safe to try. A record that cannot be read stays in the batch as ERROR, with the reason."""


class _ImportForm(Form[tuple[int, str]]):
    submit_label = "Load into a batch"

    def __init__(self, file: str) -> None:
        current = settings.current()
        values = {
            "file": file or usual_folder(),
            "on_duplicate": OnDuplicate(current.on_duplicate),
        }
        self._folder = str(values["file"])
        rules = "A profile's tests and merge rules protect local fields. With Ask, you still see each match."
        profile_names = {}
        if PROFILES.find(KEEP_LOCAL):  # It comes first, and so is the default.
            profile_names[KEEP_LOCAL] = KEEP_LOCAL
        profile_names |= named(PROFILES.every()) | {"": "None"}
        profile = FormField("load_profile", "Load profile", rules, profile_names)
        super().__init__(
            "Import a MARC File", [*_FIELDS[:2], profile, *_FIELDS[2:]], values, self._load, help_text=_HELP
        )
        self._pasted = ""

    def keys(self) -> list[Key]:
        return [*super().keys(), Key((*keys.VIEW, "ctrl+t"), "Paste text", self._load_pasted)]

    def paste(self, pasted: str) -> bool:
        """Take one line as a file's name, and anything longer, or XML or JSON, as records."""
        if len(pasted.strip().splitlines()) < 2 and not pasted.lstrip().startswith(("<", "{", "[{")):
            return super().paste(pasted)
        self._pasted = pasted
        self.run(self._load_pasted)
        return True

    async def _load_pasted(self) -> None:
        if pasted := await self.ask(_Pasted("Paste Records", self._pasted)):
            self._pasted = pasted
            source = Source.of("The pasted text", pasted.encode())
            self.finish(await self._import([source], self.values | {"charset": ""}))

    async def _load(self, _: object, values: Values) -> tuple[int, str] | None:
        chosen = await source_in(self, self._folder)
        if chosen is None:
            return None
        source, sheet = await self.work("Reading", lambda _: sheet_import.detect_sheet(chosen, values["charset"]))
        if not sheet:
            return await self._import([source], values)
        listed = await spreadsheet_columns.read(self, source, sheet, values["charset"])
        if not listed:
            return None
        return await self._import(listed, values)

    async def _import(self, given: imports.ImportInput, values: Values) -> tuple[int, str]:
        policy = imports.ImportChoices.among(values).policy()

        def job(progress: Progress) -> tuple[importing.Imported, list[str]]:
            imported = imports.stage(given, policy, progress)
            if batches.policy(batches.get(imported.batch)).is_complete:
                progress.tell(str(package_tally.of_batch(imported.batch)))
            if policy.serials and not imported.stopped:
                progress.tell(outcomes.updated(filer.update(imported.batch, progress)))
            return imported, progress.notices

        result, notices = await self.work("Importing", job)
        if result.doubts_charset:
            notices.append("Some text fits no character set: import again and name one.")
        messages = [outcomes.imported(result), *notices]
        if len(" ".join(messages)) > _MESSAGE_ROOM:
            await self.ask(Viewer(self.heading, lambda: messages))
            del messages[1:]
        return result.batch, " ".join(messages)


def usual_folder() -> str:
    return settings.current().import_folder or settings.recall_own("import_folder", "")


async def source_in(form: Form[Any], offered: str) -> Source | None:
    """Return the file that the form's FILE field names. `offered` is what that field started with."""
    typed = form.values["file"].strip()
    if not typed or typed_path(typed).is_dir():
        typed = await choose_file(form, typed) or ""
        if not typed:
            return None
        form.values["file"] = typed
    path = typed_path(typed).absolute()
    if not path.exists() and offered.endswith("/") and "/" not in typed:
        path = typed_path(offered + typed).absolute()  # Typing the name replaced the folder on offer.
    if not path.exists():
        raise FieldError("file", f"There is no file {path}. Press F2 to browse.")
    settings.remember_own("import_folder", f"{path.parent}/".replace("//", "/"))
    return Source.file(path)


async def import_file(page: Page[Any], file: str = "") -> None:
    if loaded := await page.ask(_ImportForm(file)):
        await show_imported(page, *loaded)


async def show_imported(page: Page[Any], batch: int, message: str) -> None:
    """Go on from an import: to its duplicates, if it has any, and then to Batch Control."""
    if not batches.get(batch).unfinished:
        message = await duplicate_prompt.settle(page, batch, message) or message
        await _offer_to_correct_headings(page, batch, message)
        message += f" {await bib_functions.offer_comparison(page, batch, message)}"
    await page.ask(BatchControl(batch, message))


async def _offer_to_correct_headings(page: Page[Any], batch: int, message: str) -> None:
    bibs = await page.work("Looking at the headings", partial(variant_headings.count_to_offer, batch))
    asked = (
        f"{message}\n\n{counted(bibs, 'bib has', 'bibs have')} a heading that these authorities refer from. "
        "Correct them when the batch is filed? Its preview will show each."
    )
    if bibs and await question(page, "Correct Headings", asked, [("n", "No", False), ("y", "Yes, correct them", True)]):
        batches.let_variants_take_over(batch)


class _Pasted(TextPage[str]):
    HELP = "Paste records here as MarcEdit text, MARCXML, MARC-in-JSON or MODS. You can correct them before loading."

    def keys(self) -> list[Key]:
        return [Key(keys.SAVE, "Load into a batch", lambda: self.finish(self.area.text))]

    def hint(self) -> str:
        return "Paste MarcEdit text, MARCXML, MARC-in-JSON or MODS."
