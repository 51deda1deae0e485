"""Turning what earlier formats kept as words into data."""

import json
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial

from backoffice.batch import policy
from backoffice.batch.copies import copies
from backoffice.batch.vload import options
from backoffice.catalog.items import item_changes, item_values, loaded_details, orders
from backoffice.catalog.items.item_changes import ItemDiff
from backoffice.catalog.items.item_fields import ItemRow
from backoffice.catalog.items.item_values import ItemValues
from backoffice.catalog.library import staff, table_edits, tables
from backoffice.catalog.library.tables import Codes
from backoffice.catalog.progress import Progress
from backoffice.store import bulk, models
from backoffice.store.models import Audit, Batch, Entry, EntryCopy
from backoffice.store.states import CopyOutcome
from backoffice.text import abbreviate_list

_ORDER_DETAILS = {"Order": "order_state", "Order record": "order_reference"}


def upgrade(progress: Progress) -> None:
    """Bring policies, items and waiting copies up to format 3. The caller holds the transaction."""
    _upgrade_policies()
    codes = Codes()
    named: set[tuple[str, int]] = set()
    upgraded = partial(_upgraded_item, codes=codes, named=named)
    item_changes.rewrite_all(upgraded)
    _upgrade_staged_items(upgraded)
    _upgrade_waiting_copies(codes)
    for table, code in sorted(named):
        if code not in codes.names[table]:
            table_edits.add_retired(table, code)
    for notice in _reused_codes(codes):
        progress.tell(notice)
        staff.audit("upgrade", notice)


def _upgrade_policies() -> None:
    """Turn each batch's list of load options into a policy."""
    for batch in list(Batch.select().where(Batch.policy.startswith("["))):
        # Every batch that had a load profile was matched as the loader matches.
        stated = replace(options.parse(json.loads(str(batch.policy))), by_loader=True)
        Batch.update(policy=policy.as_json(stated)).where(Batch.id == batch.id).execute()


def _upgrade_staged_items(upgraded: Callable[[ItemRow], ItemRow]) -> None:
    """Upgrade the item rows that entries spell out."""
    for entry, text in bulk.tuples(Entry.select(Entry.id, Entry.item_changes).where(Entry.item_changes.is_null(False))):
        changes = [
            ItemDiff(before and upgraded(before), after and upgraded(after))
            for before, after in item_changes.changes_from_json(text)
        ]
        bulk.update([Entry.id, Entry.item_changes], [(entry, item_changes.changes_as_json(changes))])


def _upgrade_waiting_copies(codes: Codes) -> None:
    waiting = EntryCopy.select(EntryCopy.id, EntryCopy.given, Batch.created).join(Entry).join(Batch)
    for copy, given, loaded in bulk.tuples(waiting.where(EntryCopy.outcome == CopyOutcome.WAITING)):
        values = loaded_details.moved_to_fields(ItemValues(**json.loads(given)), loaded[:10], codes)
        values = item_values.changed(values, **_order_fields(values.details))
        bulk.update([EntryCopy.id, EntryCopy.given], [(copy, copies.as_json(values))])


def _order_fields(details: str) -> dict[str, str]:
    """Give what an item's details say of its order, with the details that are left."""
    if "Order" not in details:
        return {}
    left = json.loads(details)
    fields = {name: left.pop(key) for key, name in _ORDER_DETAILS.items() if key in left}
    if not fields:
        return {}
    return fields | {"details": json.dumps(left) if left else ""}


def _upgraded_item(row: ItemRow, *, codes: Codes, named: set[tuple[str, int]]) -> ItemRow:
    """Give an item with its order in columns, and add the table rows that it names to `named`."""
    named.update((table, getattr(row, name)) for name, table in tables.TABLE_BY_FIELD.items() if getattr(row, name))
    row = row._replace(**_order_fields(row.details))  # type: ignore[arg-type]
    return row._replace(order_state=orders.state_by_status(row, codes))


def _reused_codes(codes: Codes) -> Iterator[str]:
    """Tell where history may name a removed row by a code that another has since been given.

    The audit log has the rows' names and not their codes, so this cannot be known for sure, or mended.
    """
    for table, noun in tables.NOUNS.items():
        logged = list(Audit.select().where(Audit.detail.startswith(f"{noun} ")).order_by(Audit.id))
        for code, name in codes.names[table].items():
            first_saved = next((line.id for line in logged if line.detail == f"{noun} {name}"), 0)
            removals = [line for line in logged if line.action == "remove" and line.id < first_saved]
            if not removals:
                continue
            changing_batches = (
                models.ItemChange.select(models.ItemChange.batch).distinct().order_by(models.ItemChange.batch)
            )
            is_named = table_edits.names_row(models.ItemChange.before, table, code)
            is_named |= table_edits.names_row(models.ItemChange.after, table, code)
            if numbers := bulk.values_of(
                changing_batches.where((models.ItemChange.time <= removals[-1].time) & is_named)
            ):
                yield (
                    f"Code {code} stands for the {noun} {name}, and may have stood for the {removals[-1].detail}, "
                    f"which was removed. That cannot be mended: read the preview before undoing batch "
                    f"{abbreviate_list(numbers)}."
                )
