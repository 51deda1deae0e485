"""Editing the leader and the control fields: by named position, and the 001 with its 003."""

import textwrap
from collections.abc import Callable
from typing import Any

from backoffice.catalog.library import settings
from backoffice.clock import now
from backoffice.errors import FieldError, UserError
from backoffice.marc.dictionary.lookup import (
    Dictionary,
    FixedFieldPosition,
    dictionary_for,
    leader_dictionary,
    positions_in,
)
from backoffice.marc.dictionary.model import Element
from backoffice.marc.notation import display, tagged
from backoffice.marc.record import Field, Record, place_for
from backoffice.screens.editor.document import EditedRecord
from backoffice.screens.editor.value_lists import code_labels
from backoffice.screens.kit.forms import form
from backoffice.screens.kit.forms.form import Form, Values
from backoffice.screens.kit.frame.page import Page
from backoffice.screens.kit.lists.picker import pick
from backoffice.text import clipped, counted

_COMPUTED = (0, 9, 10, 11, 12, 20, 21, 22, 23)  # The leader's lengths, counts and character set.


class _Drafting(Form[bool]):
    """A form whose values make a record, which is drafted as they are typed."""

    def __init__(
        self,
        heading: str,
        document: EditedRecord,
        *,
        fields: list[form.FormField],
        values: Values,
        build: Callable[[Values], Record],
    ) -> None:
        super().__init__(heading, fields, values, self._accept, preface=clipped(document.entry.title, 78))
        self._document, self._build = document, build

    def _accept(self, _: object, values: Values) -> bool:
        self._document.change(self._build(values))
        return True

    def edited(self) -> None:
        try:
            self._document.draft(tagged.record_text(self._build(self.values), self._document.delimiter))
        except UserError:
            return


def _position_field(dictionary: Dictionary, position: FixedFieldPosition) -> form.FormField:
    element, width = position.element, position.end - position.start
    codes = {code: meaning for code, meaning in dictionary.codes(element).items() if "-" not in code.strip("-")}
    several = width > 1 and not element.code_list and any(len(code) == 1 for code in codes)

    async def choose(page: Page[Any], typed: str) -> str | None:
        code = await pick(page, element.name, code_labels(codes), typed.replace("#", " ").rstrip() or " ")
        if not code:
            return code
        if several and code not in " |":
            code = "".join(sorted({*typed.strip("#| "), code}))[:width]
        return (code * width if code == "|" else code.ljust(width)).replace(" ", "#")

    hint = f"{element.name}. # is a blank."
    if codes:
        hint += " F2 lists the values."
    if several:
        hint += " Several can be given."
    return form.FormField(
        position.span,
        f"{position.span:<5} {textwrap.shorten(element.name.replace('/', '/ '), 30, placeholder='…')}",
        hint,
        lookup=choose if codes else None,
        width=width + 1,
        longest=width,
        describe=lambda typed: display.meaning(dictionary, element, typed.replace("#", " ").ljust(width)),
    )


def _editable_positions(dictionary: Dictionary, field: Field, material: str) -> list[FixedFieldPosition]:
    """Return the positions of a field that can be typed in. A data field has them only if it is a lone $a."""
    if field.is_control:
        positions = list(dictionary.positions(field.tag, material))
        if field.tag != "LDR":
            return positions
        computed = set(_COMPUTED)
        if dictionary.name == "unimarc-authority":
            computed.remove(9)
        return [position for position in positions if position.start not in computed]
    if [code for code, _ in field.subfields] != ["a"]:
        return []
    element = dictionary.of(field) or Element()
    return list(positions_in(element.subfields.get("a", Element())))


def by_position(document: EditedRecord, index: int, field: Field, *, is_new: bool) -> Page[bool] | None:
    """Return a form for editing the field by position, or None if the dictionary has no positions for it."""
    is_catmarc = field.tag == "LDR" and settings.current().catmarc_leader
    dictionary = leader_dictionary(document.record, catmarc=is_catmarc)
    material = dictionary.material(field.tag, field.data, document.record.leader)
    if field.is_control:
        head, coded = "", field.data
    else:  # UNIMARC has its coded data in $a.
        head, coded = field.data[:4], field.value("a")
    positions = _editable_positions(dictionary, field, material)
    if not positions:
        return None
    shown = {position.span: coded[position.start : position.end].replace(" ", "#") for position in positions}

    def build(values: Values) -> Record:
        data = coded
        for position in positions:
            start, end, span = position.start, position.end, position.span
            if values[span] == shown[span]:
                continue
            if len(values[span]) > end - start or not (values[span].isascii() and values[span].isprintable()):
                raise FieldError(span, f"{position.element.name} takes {counted(end - start, 'plain character')}.")
            data = data[:start].ljust(start) + values[span].replace("#", " ").ljust(end - start) + data[end:]
        fields = document.fields
        after = index if is_new else index + 1
        fields[index:after] = [Field(field.tag, head + data)]
        return document.made_of(fields)

    heading = f"{field.tag} {material or (dictionary.tag(field.tag) or Element()).name}"
    fields = [_position_field(dictionary, position) for position in positions]
    return _Drafting(heading, document, fields=fields, values=shown, build=build)


def control_number(document: EditedRecord) -> Page[bool]:
    """Return a form for the 001 and the 003."""

    def build(values: Values) -> Record:
        fields = document.record.fields
        for tag in ("001", "003"):
            if values[tag] != document.record.control(tag):
                if not values[tag].isprintable():
                    raise FieldError(tag, "Only printable characters can be used.")
                fields = [field for field in fields if field.tag != tag]
                if typed := values[tag].strip():
                    fields.insert(place_for(fields, tag), Field(tag, typed))
        return document.record.with_fields(fields)

    fields = [
        form.FormField("001", "001 Control Number", "No other bib may have it. Leave it empty to remove it.", width=40),
        form.FormField("003", "003 Identifier", "Whose number it is, such as OCoLC or DLC.", width=16),
    ]
    return _Drafting(
        "Control Number and Identifier",
        document,
        fields=fields,
        values={tag: document.record.control(tag) for tag in ("001", "003")},
        build=build,
    )


async def blank(page: Page[Any], record: Record, tag: str) -> Field | None:
    """Return a new 006, 007 or 008. The first two begin with the type that decides their other positions."""
    dictionary = dictionary_for(record)
    first: str | None = ""
    if tag != "008":
        kinds = dictionary.positions(tag, "")[0].element
        first = await pick(page, kinds.name, code_labels(kinds.codes))
    if first is None:
        return None
    length = dictionary.length(tag, dictionary.material(tag, first, record.leader))
    return Field(tag, (first or now()[2:10].replace("-", "")).ljust(length, "|"))
