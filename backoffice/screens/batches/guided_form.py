"""The guided form: a book, a DVD or a CD and its item, in plain words."""

from functools import partial
from typing import Any

from backoffice.batch.editing import guided_bibs
from backoffice.batch.filer import filer
from backoffice.catalog.items.item_values import ItemValues
from backoffice.catalog.library import settings, tables
from backoffice.catalog.search import filters
from backoffice.catalog.search.hits import Hit
from backoffice.catalog.search.shelf_numbers import CallNumberBuilder
from backoffice.marc.new_records import guided
from backoffice.marc.record import Record
from backoffice.screens.editor.marc_editor import Editor
from backoffice.screens.items import item_form
from backoffice.screens.items.scan_proof_form import ScanProofForm
from backoffice.screens.kit.forms.form import YES_NO, FormField, Values, in_sections, named, usual_first
from backoffice.screens.kit.frame import keys
from backoffice.screens.kit.frame.keys import Key
from backoffice.screens.kit.frame.page import Page
from backoffice.screens.kit.lists.menu import question
from backoffice.screens.kit.lists.picker import pick
from backoffice.text import clipped

_SEVERAL = "Put a semicolon between two."
_HINTS = {
    "code": "Scan it or type it, if it has one.",
    "title": "As it is on the title page or the disc. Only the first word and names have capitals.",
    "names": f"Ann Lee, or Lee, Ann. {_SEVERAL}",
    "others": _SEVERAL,
    "edition": "Such as Second edition. Leave it empty if it names none.",
    "kind": "Left and Right change it. For a life, give the person as the first subject.",
    "place": "Such as London, or Portland, Oregon.",
    "language": "F2 lists them.",
    "subjects": f"What it is about. {_SEVERAL}",
    "tracks": f"{_SEVERAL} A list can be pasted.",
}
_CHOICES: dict[str, dict[Any, str]] = {"kind": guided.KINDS, "pictures": dict(YES_NO)}
_USUAL = ("code", "title", "names", "kind", "publisher", "year", "subjects", "dewey", "location", "barcode")
_REMEMBERED = ("kind", "location")
_HELP = """Only the title is needed. Scan the ISBN first: the form then goes to the title, or offers to add a copy if
the catalog has the book. Scan the library's own bar code last, which puts the title and its copy in the catalog.
Ctrl+E shows the rarer questions. F4 opens the record in the MARC editor first."""


def heading_for(medium: str) -> str:
    return f"Catalog a {medium}"


async def _choose_language(page: Page[Any], typed: str) -> str | None:
    return await pick(page, "Language", named(sorted(filter(None, filters.languages().values()))), typed)


def _describe_known_isbn(isbn: str) -> str:
    hit = guided_bibs.with_isbn(isbn)
    return f"We have it: {hit.title}" if hit else ""


def question_field(name: str, label: str) -> FormField:
    if name == "code":
        return FormField(name, label, _HINTS[name], width=18, describe=_describe_known_isbn)
    lookup = _choose_language if name == "language" else None
    return FormField(name, label, _HINTS.get(name, ""), _CHOICES.get(name), lookup, has_lines=name == "tracks")


class GuidedForm(ScanProofForm[int]):
    """A form that catalogs a title and its copy with no MARC. Its answer is a batch that has been left open."""

    submit_label = "Save"

    def __init__(self, medium: str, batch: int | None) -> None:
        """Make the form for one medium. In an open `batch`, the bibs wait for its update."""
        self._medium, self._batch = medium, batch
        copy = [
            FormField("dewey", "Dewey number", "Such as 598.9, for non-fiction. Look on the back of the title page."),
            FormField("call_number", "Call number", "If you leave it empty, it is built by the library's pattern."),
            FormField("location", "Location", "", named(row.name for row in tables.rows("location"))),
            FormField("price", "Price", width=12),
            FormField("barcode", "Our bar code", "Scan the library's own label. That saves the form.", width=24),
        ]
        about = [question_field(*pair) for pair in guided.MEDIA[medium].questions.items()]
        fields = usual_first(in_sections({f"The {medium}": about, "Our copy": copy}), _USUAL)
        last = settings.recall_own(f"guided/{medium}", {})
        start = {field.name: last[field.name] for field in fields if last.get(field.name) in (field.choices or ())}
        super().__init__(heading_for(medium), fields, {"language": "English"} | start, self._save, help_text=_HELP)
        self.work_name = self.heading
        self._blank = dict(self.values)

    def keys(self) -> list[Key]:
        return [*super().keys(), Key((*keys.VIEW, "ctrl+t"), "MARC editor", self._edit)]

    def hint(self) -> str:
        if self.field.name in ("names", "others") and (names := guided.as_filed(self.values[self.field.name])):
            return f"Filed under: {'; '.join(names)}. If that is wrong, type the surname first, with a comma."
        return super().hint()

    def stray_in(self, typed: str) -> str:
        return "" if self.field.name == "code" else super().stray_in(typed)

    def _record(self) -> Record:
        record, numbering = (
            guided.bib(self._medium, self.values, symbol=settings.current().library_symbol),
            CallNumberBuilder(),
        )
        if typed := " ".join(self.values["call_number"].split()):
            return numbering.with_number(record, typed)
        return numbering.numbered(record, self.values["location"])

    def _item(self) -> ItemValues:
        return ItemValues(**{name: self.values[name] for name in ("location", "price", "barcode")})

    def _start_afresh(self, message: str) -> None:
        last = {name: self.values[name] for name in _REMEMBERED if name in self.values}
        settings.remember_own(f"guided/{self._medium}", last)
        self._blank |= last
        self.values, self.cursor = dict(self._blank), 0
        self.keep_values()
        self.say(message)

    def _alike(self) -> dict[Hit, str]:
        """Give the bibs that this may be another copy of, each with why. A scanned ISBN needs no title."""
        if not self.values["title"].strip() and (known := guided_bibs.with_isbn(self.values["code"])):
            return {known: "It has this ISBN."}
        return guided_bibs.alike(self._record())

    async def _is_another_copy(self) -> bool | None:
        """Ask, if the catalog may have it, and add the copy. None goes back to the form."""
        alike = self._alike()
        if not alike:
            return False
        described = (f"MARC# {hit.marc_number}  {clipped(hit.statement, 64)}\n{why}" for hit, why in alike.items())
        hot_keys = "c23"
        answers = [
            (key, f"Add our copy to MARC# {hit.marc_number}", hit.marc_number)
            for key, hit in zip(hot_keys, alike, strict=False)
        ]
        asked = "\n\n".join(["The catalog may have it already.", *described])
        chosen = await question(self, self.heading, asked, [*answers, ("n", "Make a new record all the same", 0)])
        if chosen is None:
            return None
        if not chosen:
            return False
        typed = {name: self.values[name] for name in ("barcode", "price", "call_number") if self.values[name].strip()}
        if self.values["location"] != self._blank["location"]:
            typed["location"] = self.values["location"]
        added = await item_form.new_item(self, chosen, self._item(), typed=typed)
        if added is None:
            return None
        self._start_afresh(f"{added.change.item.barcode or 'The copy'} was added to MARC# {chosen}.")
        self.show_values()
        return True

    async def _save(self, _: object, values: Values) -> int | None:
        is_only_a_number = values["code"].strip() and not values["title"].strip()
        if is_only_a_number and self.field.name == "code" and not guided_bibs.with_isbn(values["code"]):
            self.go_to("title")  # It was scanned. An error would drop what is typed next.
            return None
        if values["title"].strip() and not values["barcode"].strip() and self.field.name != "barcode":
            self.go_to("barcode")
            self.say("Scan our bar code, or press Enter if it has none. Up goes back to the other questions.")
            return None
        if await self._is_another_copy() is not False:
            return None
        record = self._record()
        entry = guided_bibs.stage(record, self._item(), self._batch)
        if self._batch:
            return self._batch
        updated = await self.work("Updating the catalog", partial(filer.update, entry.batch))
        if updated.has_trouble:
            return int(entry.batch)
        number = CallNumberBuilder().own_number(record)
        if number:
            labelling = f"with {number}. Its label is in the queue"
        else:
            labelling = "with no call number, and so no label yet"
        self._start_afresh(f"{clipped(entry.title, 40)} is in the catalog, {labelling}.")
        return None

    async def _edit(self) -> None:
        if await self._is_another_copy() is not False:
            return
        entry = guided_bibs.stage(self._record(), self._item(), self._batch)
        await self.ask(Editor(entry.id))
        self.finish(entry.batch)
