"""949 VIRTUAITEM: the items that a loaded record asks for."""

import re
from collections.abc import Iterator
from dataclasses import replace
from datetime import datetime

from backoffice.batch.copies import copy_reader, systems
from backoffice.batch.copies.copies import Copy
from backoffice.batch.copies.layouts import RawCopy
from backoffice.batch.policy import Policy
from backoffice.batch.vload import spelling
from backoffice.catalog.items import item_values, loaded_details, status_words
from backoffice.catalog.items.item_values import ItemValues
from backoffice.catalog.library.tables import Codes
from backoffice.clock import today
from backoffice.errors import UserError
from backoffice.marc.findings import Finding, warning
from backoffice.marc.indexing import indexing
from backoffice.marc.record import Field, Record
from backoffice.store.states import CopyKind, CopyOutcome, ItemState

_LABELS, _CALL_NUMBER_LABEL = ("VIRTUAITEM", "VTLSITEM"), "VIRTUAITEMCALLNUMBER"
_DATE, _FOUR_DIGITS, _NINE_DIGITS = r"\d{8}(\d{4})?", r"\d{1,4}", r"\d{1,9}"
_FORMS = {
    **dict.fromkeys("HNQT123", _DATE), **dict.fromkeys("KMOPRSXY0", _FOUR_DIGITS),
    **dict.fromkeys("DFGL4", _NINE_DIGITS),
    "B": r"10[14] ?\d{1,15}", "C": r"101 ?\d{1,15}", "V": r"\d{1,10}", "c": "[01]", "t": "[YN]{5}",
    "s": rf"{_FOUR_DIGITS}(:{_DATE})?",
    "6": ".{1,50}", "9": ".{1,64}", "a": ".{1,60}", "b": ".{1,60}", "d": ".{1,24}", "e": ".{1,35}", "f": ".{1,20}",
    **dict.fromkeys("opqr", ".{1,2000}"),
}  # fmt: skip
_FORM_IN_WORDS = {
    _DATE: "a date as YYYYMMDD",
    _FOUR_DIGITS: "a number",
    _NINE_DIGITS: "a number; `backoffice table` lists codes",
}
_DEFAULTS = {"location": "default_location", "circulation_class": "default_class"}  # In the policy.
_USUAL_LOCATION = "10000"
_DATE_OF = {ItemState.MISSING: "missing_since", ItemState.WITHDRAWN: "withdrawn"}
_NEEDS = {"C": "B", "N": "M", "Q": "P", "T": "S"}
# Its locations, classes and statuses are our own codes.
_LAYOUT = replace(systems.VIRTUA, parts=())


def _recoded(field: Field, pairs: str) -> Field:
    """Change a field's subfield codes. `pairs` has each old code followed by its new one."""
    codes = dict(zip(pairs[::2], pairs[1::2], strict=True))
    if not codes:
        return field
    return field.with_subfields((codes.get(code, code), value) for code, value in field.subfields)


def from_852s(record: Record, codes: Codes) -> Record:
    """Return the record with a 949 for each 852, unless it has item tags already."""
    if any(field.value("A").strip() in _LABELS for field in record.select("949")):
        return record
    for holding in record.select("852"):
        place = codes.find("location", holding.value("b"))
        lending = codes.locations[place or codes.first("location")].circulation_class
        subfields = {
            "A": _LABELS[0],
            "D": str(place or holding.value("b")),
            "X": str(lending),
            "6": holding.value("p"),
            "F": holding.value("t"),
            "a": " ".join(holding.values("khim")),
            "9": holding.value("3") or holding.value("v"),
            "o": " ".join(holding.values("x")),
            "p": " ".join(holding.values("z")),
        }
        record = record.adding(Field.of("949", "  ", [(code, value) for code, value in subfields.items() if value]))
    return record


def read(record: Record, policy: Policy, codes: Codes, time: str) -> tuple[Record, list[Copy], list[Finding]]:
    """Give the record with each item tag that was used stamped with a $z, its copies, and any warnings."""
    fields = record.fields
    copies: list[Copy] = []
    findings: list[Finding] = []
    for at, field in enumerate(fields):
        if field.tag != "949":
            continue
        tag = _recoded(field, policy.item_tag_codes)
        named = Copy(ItemValues(barcode=tag.value("6").strip()[:50]), CopyKind.TAGGED)
        if not _is_item(tag, policy):
            if named.values.barcode:
                option = spelling.word("item_tags_need_label", False)
                copies.append(named.settled(CopyOutcome.UNLABELLED, f"it has no $A VIRTUAITEM (see {option})."))
            continue
        if tag.value("z") and not policy.reloads_item_tags:
            option = spelling.word("reloads_item_tags", True)
            copies.append(
                named.settled(CopyOutcome.LOADED_BEFORE, f"its $z says that it was loaded before (see {option}).")
            )
            continue
        following = _recoded(fields[at + 1], policy.call_number_tag_codes) if at + 1 < len(fields) else tag
        call_number = {}
        if following.value("A").strip() == _CALL_NUMBER_LABEL:
            call_number = {code: value for code, value in following.subfields if code in "ab"}
        try:
            given = _checked(tag) | call_number
            copies.append(_copy(given, record, policy, codes))
            findings += _unknown_codes(given, item_values.name_of_copy(named.values), codes)
            fields[at] = tag.with_subfields([*tag.subfields, ("z", time)])
        except UserError as problem:
            copies.append(named.settled(CopyOutcome.REFUSED, str(problem)))
    return record.with_fields(fields), copies, findings


def _is_item(tag: Field, policy: Policy) -> bool:
    label = tag.value("A").strip()
    if label in _LABELS:
        return True
    is_unlabelled = (not label or label[0].isdigit()) and not indexing.is_local_flag(tag)
    return (
        not policy.item_tags_need_label
        and is_unlabelled
        and _recoded(tag, policy.call_number_tag_codes).value("A").strip() != _CALL_NUMBER_LABEL
    )


def _checked(tag: Field) -> dict[str, str]:
    """Return an item tag's values by subfield code. Raise UserError if they break one of the manual's rules."""
    given: dict[str, str] = {}
    for code, raw in tag.subfields:
        value = raw.strip()
        if not value:
            continue
        if code in given and code not in "sz":
            raise UserError(f"${code} is not repeatable.")
        if not _has_right_form(code, value):
            raise UserError(
                f"${code} {value[:30]} is not {_FORM_IN_WORDS.get(_FORMS[code], 'in the form that it takes')}."
            )
        if code in given:
            given[code] += f" {value}"
        else:
            given[code] = value
    _require_companions(given)
    return given


def _has_right_form(code: str, value: str) -> bool:
    form = _FORMS.get(code, ".*")
    if not re.fullmatch(form, value, re.ASCII):
        return False
    if form == _DATE:
        return _is_date(value)
    if code == "s" and ":" in value:
        return _is_date(value.partition(":")[2])
    return True


def _require_companions(given: dict[str, str]) -> None:
    """Raise UserError if a subfield lacks another that it needs, or if $B and $C disagree."""
    needs = dict(_NEEDS)
    if "t" in given and given["t"][2] == "Y":
        needs["t"] = "K"
    for code, needed in needs.items():
        if code in given and needed not in given:
            raise UserError(f"${code} needs a ${needed}.")
    if "C" in given and given["B"].startswith("101") and given["B"][3:].strip() != given["C"][3:].strip():
        raise UserError("$B and $C name different bibs.")


def _is_date(value: str) -> bool:
    try:
        return bool(datetime.strptime(value.ljust(12, "0"), "%Y%m%d%H%M"))
    except ValueError:
        return False


def _coded(codes: Codes, table: str, given: str, policy: Policy) -> str:
    """Return the name that a code stands for; or else that of the load's default."""
    choice = _DEFAULTS[table]
    code = None
    if given:
        code = codes.find(table, given.lstrip("0") or given)
    if code is None and getattr(policy, choice):
        code = codes.find(table, getattr(policy, choice))
    if given and code is None:
        raise UserError(
            f"there is no {table.replace('_', ' ')} {given}, and no {spelling.flag(choice)} to use instead."
        )
    return codes.names[table][code] if code else ""


def _copy(given: dict[str, str], record: Record, policy: Policy, codes: Codes) -> Copy:
    if "X" not in given and not policy.default_class:
        raise UserError(f"it has no class in $X, and there is no {spelling.flag('default_class')} to use instead.")
    holdings = [field for field in record.select("852") if field.value("8") == given.get("8", field.value("8"))]
    holding = Field("852", "")
    if len(holdings) == 1 and record.leader[6] in "uvxy":
        holding = holdings[0]
    place = given.get("D") or holding.value("b")
    if not (place or policy.default_location) and codes.find("location", _USUAL_LOCATION):
        place = _USUAL_LOCATION
    ours = {
        "location": _coded(codes, "location", place, policy),
        "circulation_class": _coded(codes, "circulation_class", given.get("X", ""), policy),
        "copy": given.get("F", "").lstrip("0") or holding.value("t"),
        **_status(given, codes),
    }
    named = [(code, value) for code, value in given.items() if code in (*_LAYOUT.subfields, *loaded_details.NAMES)]
    (copy,) = copy_reader.read(RawCopy(named, places=()), _LAYOUT).as_copies(CopyKind.TAGGED, ours)
    item_values.parsed({"barcode": given.get("6", ""), **ours}, codes)  # The manual refuses an item for these.
    return copy._replace(values=loaded_details.moved_to_fields(copy.values, today(), codes))


def _statuses(given: dict[str, str]) -> dict[str, str]:
    """Map the code in each $s to its day, which is empty if it has none."""
    return {code: day[:8] for code, _, day in (status.partition(":") for status in given.get("s", "").split())}


def _status(given: dict[str, str], codes: Codes) -> dict[str, str]:
    """Return the item's values for its one status: the gravest of those that the library has."""
    days = {status: day for code, day in _statuses(given).items() if (status := codes.find("status", code))}
    if not days:
        return {}
    gravest = max(days, key=lambda status: status_words.GRAVITY.index(codes.states[status]))
    values = {"status": codes.names["status"][gravest]}
    if date_field := _DATE_OF.get(codes.states[gravest]):
        values[date_field] = days[gravest]
    return values


def _unknown_codes(given: dict[str, str], copy: str, codes: Codes) -> Iterator[Finding]:
    named = [("status", code) for code in _statuses(given)] + [("location", given.get("G", "").lstrip("0"))]
    for table, code in named:
        if code and codes.find(table, code) is None:
            problem = f"There is no {table} {code}, so {copy} has it only as a remark."
            yield warning("item-value", "949", f"{problem} `backoffice table {table} NAME --code {code}` adds it.")
