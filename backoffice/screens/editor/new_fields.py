"""Adding a field: asking for its tag, and what it starts as."""

from typing import Any

from backoffice.errors import FieldError
from backoffice.marc.dictionary.lookup import bibliographic, dictionary_for
from backoffice.marc.new_records import templates
from backoffice.marc.notation import pasted, tagged
from backoffice.marc.record import Field, Record
from backoffice.screens.editor import fixed_fields
from backoffice.screens.editor.document import Document
from backoffice.screens.editor.value_lists import tag_labels
from backoffice.screens.kit.forms import form
from backoffice.screens.kit.forms.form import Form, Values
from backoffice.screens.kit.frame.page import Page
from backoffice.screens.kit.lists.picker import pick


def _usual(document: Document, tag: str, current: Field) -> Field:
    """With an empty $a; and the indicators of the one above, the common ones, or the first that it can have."""
    element = dictionary_for(document.record).tag(tag)
    choices = (element.indicators.get(number) if element else None for number in (1, 2))
    first = (
        next((code for code, one in choice.codes.items() if not one.obsolete), " ") if choice else " "
        for choice in choices
    )
    usual = templates.usual_indicators(tag) if dictionary_for(document.record) is bibliographic() else ""
    indicators = current.indicators if current.tag == tag else usual or "".join(first)
    return Field.of(tag, indicators, [("u" if tag == "856" else "a", "")])


class _TagForm(Form[str]):
    def paste(self, text_pasted: str) -> bool:
        """Whole fields are the answer as they are."""
        found = pasted.read(text_pasted)
        if self.field.width > len("245 ") and found.fields and not found.words:
            self.finish(f"\n{text_pasted}")
            return True
        return super().paste(text_pasted)


async def ask_tag(page: Page[Any], heading: str, record: Record, current: Field, *, whole: bool = False) -> str | None:
    """With `whole`, the rest of the field may follow the tag."""

    async def lookup(asking: Page[Any], typed: str) -> str | None:
        return await pick(asking, "Tags", tag_labels(record), typed)

    def submit(_: object, values: Values) -> str:
        typed = str(values["tag"]).strip()
        tag = typed[:3] if whole else typed
        if not (len(tag) == 3 and tag.isascii() and tag.isalnum()) or tag.upper() in ("LDR", "000", "005"):
            raise FieldError("tag", "Type a three-digit tag, other than 000 or 005. F2 lists them.")
        element = dictionary_for(record).tag(tag)
        if element and not element.repeatable and record.first(tag):
            raise FieldError("tag", f"{tag} is not repeatable, and the record has one.")
        return typed

    def name(tag: str) -> str:
        element = dictionary_for(record).tag(tag[:3])
        return element.title if element else ""

    field = form.Field(
        "tag",
        "Tag",
        "The tag, or the whole field. F2 lists the tags." if whole else "F2 lists the tags.",
        lookup=lookup,
        width=36 if whole else 4,
        describe=name,
    )
    return await page.ask(_TagForm(heading, [field], {"tag": current.tag if current.tag.isdigit() else ""}, submit))


async def new_fields(page: Page[Any], document: Document, current: Field) -> list[Field]:
    """What to start typing from, or the fields that were pasted. `current` is the field under the cursor."""
    typed = await ask_tag(page, "Add a Field", document.record, current, whole=True)
    if not typed:
        return []
    if "\n" in typed:
        return pasted.read(typed).fields
    if len(typed) > 3:
        return [tagged.parse_field(typed, document.delimiter)]
    if typed in ("006", "007", "008") and dictionary_for(document.record).positions(typed, ""):
        return list(filter(None, [await fixed_fields.blank(page, document.record, typed)]))
    return [Field(typed, "") if typed.startswith("00") else _usual(document, typed, current)]
