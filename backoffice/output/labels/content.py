"""What goes on the labels of a batch."""

from collections.abc import Iterator
from dataclasses import dataclass

from backoffice.batch import itemizing
from backoffice.catalog import items, settings, tables
from backoffice.marc import callnumbers
from backoffice.marc.callnumbers import CallNumberRules
from backoffice.marc.text import visible


@dataclass(frozen=True)
class Label:
    name: str  # For messages.
    call_number: list[str]  # A line each. Empty when there is no call number.
    author: str
    title: str
    location: str = ""
    number: str = ""
    barcode: str = ""


def _lines(call_number: str, rules: CallNumberRules, extra: list[str]) -> list[str]:
    if call_number in ("", callnumbers.NONE):
        return []
    lines = callnumbers.parts(call_number, rules)
    return [visible(line) for line in lines + [part for part in extra if not call_number.endswith(part)]]


def of_batch(batch: int) -> Iterator[Label]:
    rules, places = settings.current().call_numbers, tables.Codes().locations
    for chunk in itemizing.filed_chunks(batch):
        held = items.of_bibs(bib.marc_number for bib in chunk)
        for bib in chunk:
            for item in held[bib.marc_number]:
                yield Label(
                    f"Item {item.number} of MARC# {bib.marc_number}",
                    _lines(item.values.call_number or bib.call_number, rules, items.designation(item.values)),
                    visible(bib.author),
                    visible(bib.title),
                    visible(places[item.location_code].spine_name),
                    str(item.number),
                    item.values.barcode,
                )
