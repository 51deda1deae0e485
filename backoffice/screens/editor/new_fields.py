"""Adding a field: asking for its tag, and what it starts as."""

from typing import Any

from backoffice.errors import FieldError
from backoffice.marc.dictionary.lookup import Dictionary, bibliographic, dictionary_for
from backoffice.marc.new_records import templates
from backoffice.marc.notation import pasted, tagged
from backoffice.marc.record import Field, Record
from backoffice.screens.editor import fixed_fields
from backoffice.screens.editor.document import EditedRecord
from backoffice.screens.editor.value_lists import tag_labels
from backoffice.screens.kit.forms import form
from backoffice.screens.kit.forms.form import Form, Values
from backoffice.screens.kit.frame.page import Page
from backoffice.screens.kit.lists.picker import pick


def _first_indicator(dictionary: Dictionary, tag: str, number: int) -> str:
    """Return the first value of an indicator that is not obsolete, or else a blank."""
    element = dictionary.tag(tag)
    indicator = element.indicators.get(number) if element else None
    if not indicator:
        return " "
    return next((code for code, meaning in indicator.codes.items() if not meaning.obsolete), " ")


def _usual(document: EditedRecord, tag: str, current: Field) -> Field:
    """Return a new field with an empty $a, or $u in an 856.

    It has the indicators of the one above, the common ones, or the first that it can have.
    """
    dictionary = dictionary_for(document.record)
    indicators = ""
    if current.tag == tag:
        indicators = current.indicators
    else:
        if dictionary is bibliographic():
            indicators = templates.usual_indicators(tag)
        if not indicators:
            indicators = _first_indicator(dictionary, tag, 1) + _first_indicator(dictionary, tag, 2)
    return Field.of(tag, indicators, [("u" if tag == "856" else "a", "")])


class _TagForm(Form[str]):
    def paste(self, text_pasted: str) -> bool:
        """Take pasted whole fields as the answer, as they are."""
        parsed = pasted.read(text_pasted)
        if self.field.width > len("245 ") and parsed.fields and not parsed.words:
            self.finish(f"\n{text_pasted}")
            return True
        return super().paste(text_pasted)


async def ask_tag(page: Page[Any], heading: str, record: Record, current: Field, *, whole: bool = False) -> str | None:
    """Ask for a tag. With `whole`, the rest of the field may follow the tag."""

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

    field = form.FormField(
        "tag",
        "Tag",
        "The tag, or the whole field. F2 lists the tags." if whole else "F2 lists the tags.",
        lookup=lookup,
        width=36 if whole else 4,
        describe=name,
    )
    return await page.ask(_TagForm(heading, [field], {"tag": current.tag if current.tag.isdigit() else ""}, submit))


async def new_fields(page: Page[Any], document: EditedRecord, current: Field) -> list[Field]:
    """Ask what to add, and return the field to start typing from, or those that were pasted.

    `current` is the field under the cursor.
    """
    typed = await ask_tag(page, "Add a Field", document.record, current, whole=True)
    if not typed:
        return []
    if "\n" in typed:
        return pasted.read(typed).fields
    if len(typed) > 3:
        return [tagged.parse_field(typed, document.delimiter)]
    if typed in ("006", "007", "008") and dictionary_for(document.record).positions(typed, ""):
        return list(filter(None, [await fixed_fields.blank(page, document.record, typed)]))
    if typed.startswith("00"):
        return [Field(typed, "")]
    return [_usual(document, typed, current)]
