"""949 VIRTUAITEM: the items that a loaded record asks for."""

import re
from collections.abc import Iterator
from dataclasses import replace
from datetime import datetime

from backoffice.batch.copies import copy_reader, systems
from backoffice.batch.copies.copies import Copy
from backoffice.batch.copies.layouts import Found
from backoffice.batch.policy import Policy
from backoffice.batch.vload import spelling
from backoffice.catalog.clock import today
from backoffice.catalog.items import item_values, loaded_details, status_words
from backoffice.catalog.items.item_values import ItemValues
from backoffice.catalog.library.tables import Codes
from backoffice.errors import UserError
from backoffice.marc.findings import Finding, warning
from backoffice.marc.indexing import indexing
from backoffice.marc.record import Field, Record
from backoffice.store.states import CopyKind, CopyOutcome, ItemState

_LABELS, _CALL_NUMBER_LABEL = ("VIRTUAITEM", "VTLSITEM"), "VIRTUAITEMCALLNUMBER"
_DATE, _FOUR, _NINE = r"\d{8}(\d{4})?", r"\d{1,4}", r"\d{1,9}"
_FORMS = {
    **dict.fromkeys("HNQT123", _DATE), **dict.fromkeys("KMOPRSXY0", _FOUR), **dict.fromkeys("DFGL4", _NINE),
    "B": r"10[14] ?\d{1,15}", "C": r"101 ?\d{1,15}", "V": r"\d{1,10}", "c": "[01]", "t": "[YN]{5}",
    "s": rf"{_FOUR}(:{_DATE})?",
    "6": ".{1,50}", "9": ".{1,64}", "a": ".{1,60}", "b": ".{1,60}", "d": ".{1,24}", "e": ".{1,35}", "f": ".{1,20}",
    **dict.fromkeys("opqr", ".{1,2000}"),
}  # fmt: skip
_WANTED = {_DATE: "a date as YYYYMMDD", _FOUR: "a number", _NINE: "a number; `backoffice table` lists codes"}
_DEFAULTS = {"location": "default_location", "circulation_class": "default_class"}  # In the policy.
_USUAL_LOCATION = "10000"
_DATE_OF = {ItemState.MISSING: "missing_since", ItemState.WITHDRAWN: "withdrawn"}
_NEEDS = {"C": "B", "N": "M", "Q": "P", "T": "S"}
# Its locations, classes and statuses are our own codes.
_LAYOUT = replace(systems.VIRTUA, parts=())


def _recoded(field: Field, pairs: str) -> Field:
    codes = dict(zip(pairs[::2], pairs[1::2], strict=True))
    return field.with_subfields((codes.get(code, code), value) for code, value in field.subfields) if codes else field


def from_852s(record: Record, codes: Codes) -> Record:
    """With a 949 for each 852, unless it has item tags already."""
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
    fields, found, findings = record.fields, list[Copy](), list[Finding]()
    for at, field in enumerate(fields):
        if field.tag != "949":
            continue
        tag = _recoded(field, policy.item_tag_codes)
        named = Copy(ItemValues(barcode=tag.value("6").strip()[:50]), CopyKind.TAGGED)
        if not _is_item(tag, policy):
            if named.values.barcode:
                option = spelling.word("item_tags_need_label", False)
                found.append(named.settled(CopyOutcome.UNLABELLED, f"it has no $A VIRTUAITEM (see {option})."))
            continue
        if tag.value("z") and not policy.reloads_item_tags:
            option = spelling.word("reloads_item_tags", True)
            found.append(
                named.settled(CopyOutcome.LOADED_BEFORE, f"its $z says that it was loaded before (see {option}).")
            )
            continue
        following = _recoded(fields[at + 1], policy.call_number_tag_codes) if at + 1 < len(fields) else tag
        call_number = following.subfields if following.value("A").strip() == _CALL_NUMBER_LABEL else []
        try:
            given = _checked(tag) | {code: value for code, value in call_number if code in "ab"}
            found.append(_copy(given, record, policy, codes))
            findings += _unknown_codes(given, item_values.named(named.values), codes)
            fields[at] = tag.with_subfields([*tag.subfields, ("z", time)])
        except UserError as problem:
            found.append(named.settled(CopyOutcome.REFUSED, str(problem)))
    return record.with_fields(fields), found, findings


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
    given: dict[str, str] = {}
    for code, value in ((code, value.strip()) for code, value in tag.subfields if value.strip()):
        if code in given and code not in "sz":
            raise UserError(f"${code} is not repeatable.")
        if (
            not re.fullmatch(_FORMS.get(code, ".*"), value, re.ASCII)
            or (_FORMS.get(code) == _DATE and not _is_date(value))
            or (code == "s" and ":" in value and not _is_date(value.partition(":")[2]))
        ):
            raise UserError(f"${code} {value[:30]} is not {_WANTED.get(_FORMS[code], 'in the form that it takes')}.")
        given[code] = f"{given[code]} {value}" if code in given else value
    for code, needed in (_NEEDS | ({"t": "K"} if given.get("t", "NNN")[2] == "Y" else {})).items():
        if code in given and needed not in given:
            raise UserError(f"${code} needs a ${needed}.")
    if "C" in given and given["B"].startswith("101") and given["B"][3:].strip() != given["C"][3:].strip():
        raise UserError("$B and $C name different bibs.")
    return given


def _is_date(value: str) -> bool:
    try:
        return bool(datetime.strptime(value.ljust(12, "0"), "%Y%m%d%H%M"))
    except ValueError:
        return False


def _coded(codes: Codes, table: str, given: str, policy: Policy) -> str:
    """The name that a code stands for; or else that of the load's default."""
    choice = _DEFAULTS[table]
    code = codes.find(table, given.lstrip("0") or given) if given else None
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
    holdings = [one for one in record.select("852") if one.value("8") == given.get("8", one.value("8"))]
    holding = holdings[0] if len(holdings) == 1 and record.leader[6] in "uvxy" else Field("852", "")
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
    (copy,) = copy_reader.read(Found(named, places=()), _LAYOUT).as_copies(CopyKind.TAGGED, ours)
    item_values.parsed({"barcode": given.get("6", ""), **ours}, codes)  # The manual refuses an item for these.
    return copy._replace(values=loaded_details.moved_to_fields(copy.values, today(), codes))


def _statuses(given: dict[str, str]) -> dict[str, str]:
    """The code in each $s, with its day if it has one."""
    return {code: day[:8] for code, _, day in (one.partition(":") for one in given.get("s", "").split())}


def _status(given: dict[str, str], codes: Codes) -> dict[str, str]:
    """An item has one status: the gravest of those that the library has."""
    days = {status: day for code, day in _statuses(given).items() if (status := codes.find("status", code))}
    if not days:
        return {}
    gravest = max(days, key=lambda status: status_words.GRAVITY.index(codes.states[status]))
    dated = _DATE_OF.get(codes.states[gravest])
    return {"status": codes.names["status"][gravest]} | ({dated: days[gravest]} if dated else {})


def _unknown_codes(given: dict[str, str], copy: str, codes: Codes) -> Iterator[Finding]:
    named = [("status", code) for code in _statuses(given)] + [("location", given.get("G", "").lstrip("0"))]
    for table, code in named:
        if code and codes.find(table, code) is None:
            said = f"There is no {table} {code}, so {copy} has it only as a remark."
            yield warning("item-value", "949", f"{said} `backoffice table {table} NAME --code {code}` adds it.")
