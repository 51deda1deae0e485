"""A field to add, which can be built from a record's other data: `856 40 $u https://example.org/{001}`."""

import re
from collections.abc import Iterator

from backoffice.errors import FieldError, UserError
from backoffice.marc.conditions import specs
from backoffice.marc.conditions.specs import Spec
from backoffice.marc.edits.tasks import HELP
from backoffice.marc.notation import tagged
from backoffice.marc.record import Field, Record
from backoffice.marc.text import trimmed

_PLACEHOLDER = re.compile(r"\{((?:\d|LDR)[^{}]*)\}")
_STAND_INS = 0xF0000  # Private-use characters stand for the placeholders while the field is read.


class FieldTemplate:
    def __init__(self, text: str, *, has_placeholders: bool) -> None:
        """Read a typed field. Raise FieldError if it is none."""
        self._specs: dict[str, Spec] = {}
        self.names: list[str] = []  # Of the data that it is built from.
        if has_placeholders:
            text = _PLACEHOLDER.sub(self._stand_in, text)
            if not self._specs:
                raise FieldError("field", "Name the data to build it from, in braces: 035 ## $a (OCoLC){001}")
        try:
            self._field = field = tagged.parse_field(text, "$")
        except UserError as problem:
            raise FieldError("field", str(problem)) from problem
        if field.tag.upper() == specs.LEADER or not (field.subfields or (field.is_control and field.data)):
            raise FieldError("field", f"Type {HELP['field']}.")
        self.tag = field.tag

    def _stand_in(self, placeholder: re.Match[str]) -> str:
        character = chr(_STAND_INS + len(self._specs))
        self._specs[character] = specs.parse(placeholder[1], "field")
        self.names.append(placeholder[1])
        return character

    @property
    def source(self) -> Spec | None:
        """Return the fields that the first placeholder names. One field is built from each of them."""
        return next((spec.of_fields for spec in self._specs.values()), None)

    def built(self, record: Record, source: Field | None) -> Field | None:
        """Return the field with its data filled in, or None if the record lacks any of that."""
        values = {}
        for character, spec in self._specs.items():
            value = next(self._values(spec, record, source), "")
            if not value:
                return None
            values[ord(character)] = value
        return Field(self.tag, self._field.data.translate(values))

    def _values(self, spec: Spec, record: Record, source: Field | None) -> Iterator[str]:
        fields = [source] if source and spec.of_fields == self.source else spec.fields_of(record)
        for field in fields:
            for value in spec.values_in(field):
                if spec.is_coded:
                    yield value
                else:
                    yield value.strip() if field.is_control or "://" in value else trimmed(value)
