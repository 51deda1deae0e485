"""Items that come with a record, and are made when it is filed."""

import json
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

from backoffice.batch import batches, itemizing
from backoffice.batch.load.item_tags import REJECTED
from backoffice.catalog import items, journal, records, tables
from backoffice.catalog.items import ItemValues
from backoffice.catalog.tables import Codes
from backoffice.errors import UserError
from backoffice.marc.findings import Finding, error, note
from backoffice.store import bulk
from backoffice.store.models import Batch


def stored(wanted: Sequence[ItemValues]) -> str | None:
    return (
        json.dumps([{name: value for name, value in vars(item).items() if value} for item in wanted])
        if wanted
        else None
    )


def restored(text: str | None) -> list[ItemValues]:
    return [ItemValues(**item) for item in json.loads(text or "[]")]


class Maker:
    """For use inside the filer's transaction."""

    def __init__(self, batch: Batch) -> None:
        options = batches.load_options(batch)
        self._batch, self._codes = batch.id, Codes()
        self._one_set_a_location = bool(options and options["-k"] != "0")

    def make(self, marc_number: int, carried: str) -> tuple[int, list[Finding]]:
        """Returns how many were made, and what there is to say of the others."""
        call_number, existing = records.summary(marc_number).call_number, itemizing.signatures(marc_number)
        stocked = {place for (place,) in bulk.rows("SELECT location FROM item WHERE record = ?", marc_number)}
        made, findings = 0, []
        for values in restored(carried):
            try:
                said = self._make(marc_number, values, call_number, existing, stocked)
            except UserError as problem:
                findings.append(error(REJECTED, "949", f"No item: {problem}"))
            else:
                made += not said
                findings += [note("item-not-new", "949", said)] * bool(said)
        return made, findings

    def _make(
        self, marc_number: int, values: ItemValues, call_number: str, existing: Counter[str], stocked: set[int]
    ) -> str:
        """Returns why there is no new item, or nothing if there is."""
        for (number,) in bulk.rows("SELECT id FROM item WHERE epn = ? AND epn != '' LIMIT 1", values.epn):
            self._update(items.numbered([number])[0], values, marc_number)
            return f"Item {number} has EPN {values.epn}, and was updated."
        if values.location and self._codes.find("location", values.location) is None:  # As a spreadsheet's can be.
            tables.save("location", None, {"name": values.location})
            self._codes = Codes()
        columns = items.columns(values, self._codes, call_number)
        if self._one_set_a_location and columns["location"] in stocked:
            return "No item: the bib has items at that location already (-k)."
        return (
            ""
            if itemizing.make_unless_there(self._batch, marc_number, columns, existing)
            else "The item is there already."
        )

    def _update(self, item: items.Held, given: ItemValues, marc_number: int) -> None:
        old = item.values
        last_use = {code: value for code, value in json.loads(given.details).items() if code == "2"}
        new = replace(
            old,
            location=given.location or old.location,
            call_number=given.call_number or old.call_number,
            public_note=old.public_note or given.public_note,
            volume=old.volume or given.volume,
            details=json.dumps(json.loads(old.details or "{}") | last_use),
        )
        with journal.noting(self._batch, marc_number, item.number):
            items.change(item, new)
