"""A record's data as the cells of a table, and a corrected cell as a change to the record.

A cell has one **part** for each field that its column names, with a bar between them. So the parts of two columns on
one tag line up. Subfields are written as in the editor.
"""

import re
from collections.abc import Mapping, Sequence
from difflib import SequenceMatcher

from backoffice.errors import UserError
from backoffice.marc.conditions import specs
from backoffice.marc.conditions.specs import LEADER, Spec
from backoffice.marc.headings import headings
from backoffice.marc.identifiers.numbers import users_field
from backoffice.marc.new_records import brief_bibs
from backoffice.marc.notation import tagged
from backoffice.marc.record import Field, Record, Subfield, may_be_control, place_for
from backoffice.marc.scripts import linked_fields
from backoffice.marc.text import normalized
from backoffice.text import counted

_BAR, _ESCAPED_BAR = "|", "{U+007C}"
_ALIKE = 0.6  # A part that is this much like an old one is a correction of it.
# Without its first subfield, a heading or a link means nothing.
_GOES_WITH_ITS_SUBFIELD = re.compile(r"(?:1..|4[49]0|6..|7[0-5].|8[0-3].)a|856u")
_SUBFIELD_ORDERS = {"245": "anphbfgksc", "856": "3uyz"}
_USUAL_ORDER = "abcdefghijklmnopqrstuxzyvw"


def plain(text: str) -> str:
    """Return a text without what a spreadsheet does not keep: runs of blanks, and how accents are composed."""
    return normalized("NFC", " ".join(re.sub("[\ufeff\u200b]", " ", text).split()))


def _is_fixed(spec: Spec) -> bool:
    return may_be_control(spec.tag) and (spec.has_one_tag or spec.tag.startswith("00")) and not spec.codes


def _subfields_text(subfields: Sequence[Subfield]) -> str:
    return tagged.field_text(Field.of("500", "  ", subfields), "$").removeprefix("500 ##").strip()


def _part(spec: Spec, field: Field) -> str:
    if spec.is_whole_field:
        text = tagged.field_text(field, "$")
        text = text[3:].strip() if spec.has_one_tag else " ".join(text.split(maxsplit=1))
    elif spec.is_coded:
        text = tagged.field_text(Field("008", "".join(spec.values_in(field))), "$")[3:].strip()
    else:
        named = specs.chosen([subfield for subfield in field.subfields if subfield[0] in spec.codes], spec.repeats)
        text = _subfields_text(named)
        if len(spec.codes) == 1:
            text = text.removeprefix(f"${spec.codes}").strip()
    if _is_fixed(spec):  # A bar is a code there, and a blank is written #.
        return text
    return text.replace(_BAR, _ESCAPED_BAR)


def cell_of(spec: Spec, record: Record) -> str:
    """Return what a table shows of a record in one column."""
    parts = [_part(spec, field) for field in spec.fields_of(record)]
    return f" {_BAR} ".join(parts).strip() if any(parts) else ""


def _parts(spec: Spec, cell: str) -> list[str]:
    if not cell:
        return []
    return [part.strip() for part in cell.split(f" {_BAR} " if _is_fixed(spec) else _BAR)]


def _leads(spec: Spec) -> bool:
    """Tell whether a column stands for its fields, so that a part added to it is a new field."""
    return spec.is_whole_field or ("u" if spec.tag == "856" else "a") in spec.codes


def _paired(old: list[str], new: list[str]) -> list[int | None]:
    """Return for each new part the place of the old one that it is or corrects, or None if it is added."""
    old, new = list(map(plain, old)), list(map(plain, new))
    pairs: list[int | None] = [at if old[at : at + 1] == [part] else None for at, part in enumerate(new)]
    free = [at for at in range(len(old)) if at not in pairs]
    open_places = [at for at, pair in enumerate(pairs) if pair is None]
    likenesses = [
        (SequenceMatcher(None, old[was][:200], new[at][:200]).ratio() + (old[was] == new[at]), -abs(was - at), was, at)
        for was in free
        for at in open_places
    ]
    for likeness, _, was, at in sorted(likenesses, reverse=True):
        if likeness >= _ALIKE and was in free and pairs[at] is None:
            pairs[at] = was
            free.remove(was)
    for at, pair in enumerate(pairs):
        if pair is None and len(new) < len(old) and any(old[was] for was in free):
            raise UserError(
                "one part is gone and another is new, so it is not plain which was corrected. Do one at a time"
            )
        if pair is None and at in free:
            pairs[at] = at
            free.remove(at)
    return pairs


def _typed_subfields(spec: Spec, part: str) -> list[Subfield]:
    if not part:
        return []
    if not tagged.delimiter_pattern("$").match(part):
        part = f"${spec.codes[0]} {part}"
    subfields = tagged.parse_field(f"500 ## {part}", "$").subfields
    for code, _ in subfields:
        if code not in spec.codes:
            raise UserError(f"${code} is not in this column. For a dollar sign, write {{dollar}}")
    return [(code, value) for code, value in subfields if value]


def _place_of_new_subfield(tag: str, subfields: list[Subfield], code: str) -> int:
    order = "6" + _SUBFIELD_ORDERS.get(tag, _USUAL_ORDER)
    if code not in order:
        return len(subfields)
    earlier = [at for at, (other, _) in enumerate(subfields) if other in order[: order.index(code) + 1]]
    return earlier[-1] + 1 if earlier else 0


def _with_subfields(spec: Spec, field: Field, part: str) -> Field:
    """Put the typed subfields in the places of those that the column showed. The others stay where they are."""
    subfields, typed = field.subfields, _typed_subfields(spec, part)
    places = [at for at, (code, _) in enumerate(subfields) if code in spec.codes]
    as_stored = {(code, plain(value)): (code, value) for code, value in subfields}
    typed = [as_stored.get((code, plain(value)), (code, value)) for code, value in typed]
    replacing: dict[int, list[Subfield]] = {at: [] for at in places}
    shown = [subfields[at] for at in places]
    for _, start, end, typed_start, typed_end in SequenceMatcher(None, shown, typed, autojunk=False).get_opcodes():
        for offset, subfield in enumerate(typed[typed_start:typed_end]):
            if not places:
                break
            if start == end == 0:
                replacing[places[0]].append(subfield)
            else:
                replacing[places[min(start + offset, end - 1)]].append(subfield)
    result = [new for at, old in enumerate(subfields) for new in replacing.get(at, [old])]
    if not places:
        for subfield in typed:
            result.insert(_place_of_new_subfield(field.tag, result, subfield[0]), subfield)
    return _without_stale_links(spec, field, field.with_subfields(result))


def _without_stale_links(spec: Spec, old: Field, new: Field) -> Field:
    """Drop a $0 or $1 that the column did not show from a heading that has become another."""
    was, now = headings.used(old), headings.used(new)
    if not (was and now) or was.term.form == now.term.form:
        return new
    return new.with_subfields(pair for pair in new.subfields if pair[0] not in ("0", "1") or pair[0] in spec.codes)


def _with_code(spec: Spec, field: Field, part: str) -> Field:
    """Put an indicator, or the characters of some positions, into a field."""
    span = spec.positions.as_slice() if spec.positions else slice(spec.indicator - 1, spec.indicator)
    start, end, _ = span.indices(len(field.data))
    code = tagged.parse_field(f"008 {part}", "$").data
    is_cut_number = code.isdigit() and len(code) < end - start
    if len(code) > end - start or is_cut_number or not re.fullmatch("[ -~]*", code):
        raise UserError(f"it has room for {counted(end - start, 'plain character')}, and {part} does not fit")
    return Field(field.tag, field.data[:start] + code.ljust(end - start) + field.data[end:])


def _with_part(spec: Spec, field: Field, part: str) -> Field:
    if plain(part) == plain(_part(spec, field)):
        return field
    if spec.repeats or (spec.codes and spec.positions):
        raise UserError("a column of part of a subfield is only for reading")
    if spec.is_coded:
        return _with_code(spec, field, part)
    if not spec.is_whole_field:
        return _with_subfields(spec, field, part)
    if not part:
        return Field(field.tag, "")
    typed = tagged.parse_field(f"{spec.tag} {part}" if spec.has_one_tag else part, "$")
    if not spec.covers(typed.tag) or (field.tag in (LEADER, "008") and len(field.data) not in (0, len(typed.data))):
        raise UserError(f"{part} has the wrong tag or length for this column")
    as_stored = {(code, plain(value)): (code, value) for code, value in field.subfields}
    if typed.is_control:
        return typed
    return typed.with_subfields(as_stored.get((code, plain(value)), (code, value)) for code, value in typed.subfields)


def _new_field(spec: Spec, siblings: Sequence[Field]) -> Field:
    """Return an empty field with the indicators of its fellows, or else the usual ones."""
    if _is_fixed(spec) or spec.is_whole_field:
        return Field(spec.tag, "")
    if not spec.has_one_tag:
        raise UserError("a new field needs a column that names its tag")
    indicators = {field.indicators for field in siblings if field.indicators[1] != "7"}
    if len(indicators) == 1:
        return Field(spec.tag, indicators.pop())
    return Field(spec.tag, brief_bibs.INDICATORS.get(spec.tag, "  "))


def _is_emptied(old: Field, new: Field) -> bool:
    if new == old and old.data[2:]:
        return False
    if new.is_control:
        return not new.data
    lost = {code for code, _ in old.subfields} - {code for code, _ in new.subfields}
    if any(_GOES_WITH_ITS_SUBFIELD.fullmatch(new.tag + code) for code in lost):
        return True
    return not any(code.isalpha() for code, _ in new.subfields)


def _revised_fields(old: list[Field], cells: Mapping[Spec, str]) -> list[tuple[int | None, Field]]:
    """Return the fields that corrected cells make, in their order, each with the place of the old one that it was."""
    leading = next(filter(_leads, cells), None)
    first = leading or next(iter(cells))
    places: list[int | None] = list(range(len(old)))
    if leading:
        places = _paired([_part(leading, field) for field in old], _parts(leading, cells[leading]))
        kept = {plain(_part(leading, old[place])): old[place] for place in places if place is not None}
        for field in old:
            is_gone = not any(place is not None and old[place] == field for place in places)
            if is_gone and kept.get(plain(_part(leading, field)), field) != field:
                raise UserError(f"two parts are alike, so it is not plain which is to go. Use the column {field.tag}")
    elif not old:
        places = [None] * len(_parts(first, cells[first]))
    starting = [_new_field(first, old) if place is None else old[place] for place in places]
    fields = starting
    for spec in dict.fromkeys([first, *cells]):
        parts = _parts(spec, cells[spec]) or [""] * len(fields)
        if len(parts) != len(fields):
            raise UserError(f"it needs {counted(len(fields), 'part')}, with | between them: one for each {spec.tag}")
        fields = [_with_part(spec, field, part) for field, part in zip(fields, parts, strict=True)]
    revised = [
        (place, new) for place, was, new in zip(places, starting, fields, strict=True) if not _is_emptied(was, new)
    ]
    for place, field in enumerate(old):
        if leading and place not in places and not _is_emptied(field, left := _with_part(leading, field, "")):
            after = [at for at, (other, _) in enumerate(revised, 1) if other is not None and other < place]
            revised.insert(after[-1] if after else 0, (place, left))
    return revised


def with_cells(record: Record, cells: Mapping[Spec, str]) -> Record:
    """Return a record with corrected cells, all of which are on the same fields. Raise UserError if that is unclear."""
    named = next(iter(cells)).of_fields
    whole = [Field(LEADER, record.leader), *record.fields]
    indexes = specs.chosen([at for at, field in enumerate(whole) if named.covers(field.tag)], named.occurrences)
    revised = _revised_fields([whole[at] for at in indexes], cells)
    # The fields that stay share out their old places, and a new one follows the field before it.
    free_indexes = iter(sorted(indexes[place] for place, _ in revised if place is not None))
    replacing: dict[int, list[Field]] = {at: [] for at in indexes}
    index, unplaced = next(iter(indexes), None), []
    for place, field in revised:
        if place is not None:
            index = next(free_indexes)
        if index is None:
            unplaced.append(field)
        else:
            replacing[index].append(field)
    leader, *fields = (new for at, old in enumerate(whole) for new in replacing.get(at, [old]))
    if leader.tag != LEADER or any(field.tag == LEADER for field in fields):
        raise UserError("a record has just one leader")
    for field in unplaced:
        fields.insert(place_for(fields, field.tag), field)
    changed = Record.of(leader.data, fields)
    if (changed.select("005"), users_field(changed)) != (record.select("005"), users_field(record)):
        raise UserError("filing sets the 005 and the users tag")
    return linked_fields.repair_links(record, changed, drop=True).record
