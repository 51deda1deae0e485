"""What must hold of any catalog, and of any update. Each function yields what is broken: a rule's name, and where."""

import re
from collections import Counter

from backoffice.marc.record import Record

FOLLOWING_TAGS = ("004", "550", "650")  # Those that filing changes in a record because another has changed.
ON_LOAN = 3
TABLES_OF_ITEMS = {"status": "item_status", "location": "location", "temporary_location": "location"}


def of_the_file(catalog):
    bibs = catalog.of_kind("bib")
    for number, item in catalog.items.items():
        state = catalog.states[item["status"]]
        needs_none = item["record"] is None and item["description"] and (item["type"] == 3 or state == "withdrawn")
        if item["record"] not in bibs and not needs_none:
            yield "an item has its bib", number
        if bool(item["withdrawn"]) != (state == "withdrawn") or (item["withdrawal_reason"] and not item["withdrawn"]):
            yield "an item has a date of withdrawal while it is withdrawn", number
        if bool(item["missing_since"]) != (state == "missing"):
            yield "an item has a date of going missing while it is missing", number
        if item["order_state"] in ("requested", "ordered") and state != "away":
            yield "an order that has not come is away", number
        if item["temporary_until"] and not item["temporary_location"]:
            yield "only a temporary location has an end", number
    for number in catalog.of_kind("holdings"):
        one = catalog.records[number]
        if one.parent not in bibs:
            yield "holdings have their bib", number
        elif one.control("004") not in ("", *_names_of(one.parent, catalog.records[one.parent])):
            yield "a 004 agrees with its bib", number
    unique = {
        "bar codes": [item["barcode"].lower() for item in catalog.items.values() if item["barcode"]],
        "cards": [card for one in catalog.of_kind("patron") for card in set(catalog.records[one].values("015"))],
        "LCCNs": [lccn for one in catalog.of_kind("authority") for lccn in set(catalog.records[one].values("010"))],
    }
    yield from ((f"{name} are unique", values) for name, values in unique.items() if len(set(values)) < len(values))
    for number, one in catalog.records.items():
        linked = [(field.tag, field.value("6")) for field in Record(one.text).fields if field.value("6")[3:4] == "-"]
        fields = Counter((tag, link[4:6]) for tag, link in linked if tag != "880")
        others = {(link[:3], link[4:6]) for tag, link in linked if tag == "880" and link[4:6] != "00"}
        if fields.keys() != others or len({occurrence for _, occurrence in fields}) < fields.total():
            yield "a field and its 880 stay linked", number


def _names_of(number, bib):
    former = (value.rpartition(")")[2] for value in bib.values("035", "az"))
    names = [bib.control("001"), str(number), *former]
    return [*names, *(f"#{name}" for name in names), *(f"vtls{name:0>9}" for name in names)]


def of_a_preview(rows, batch, before, after):
    """The catalog with the preview's lines applied to it is the catalog after the update."""
    expected = {number: one.lines for number, one in before.records.items()}
    parents = {number: one.parent for number, one in before.records.items()}
    entries = after.of_batch(batch)
    for row in rows:
        number, entry = row["marc_number"], entries.get(row["record"])
        outcome = entry and (entry.action if entry.status == "DONE" else entry.status.lower())
        if outcome != row["action"]:
            yield "a record is treated as previewed", (row, entry)
        if row["action"] in ("delete", "absorb"):
            expected.pop(number, None)
        elif row["action"] in ("add", "overlay"):
            lines = expected.setdefault(number, Counter())
            lines.subtract(line[2:] for line in row["changes"] if re.match(r"- \d{3} ", line))
            lines.update(line[2:] for line in row["changes"] if re.match(r"\+ \d{3} ", line))
            parents[number] = row.get("bib", after.records[number].parent if number in after.records else None)
    for number in expected.keys() | after.records.keys():
        one = after.records.get(number)
        if +expected.get(number, Counter()) != (one.lines if one else Counter()):
            yield "the preview shows every text", number
        elif one and one.parent != parents.get(number):
            yield "the preview shows every link", number
    yield from _of_previewed_items(rows, before, after)
    erased = {one[:2] for one in after.entries if one.text is None} - {
        one[:2] for one in before.entries if not one.text
    }
    said = " ".join(line for row in rows for line in row["changes"])
    for one in before.entries:
        is_waiting = one.status in ("OKPROCESS", "HOLD", "ERROR") and one.batch != batch and one.action != "delete"
        if one[:2] in erased and is_waiting and f"record {one.position} of batch {one.batch}" not in said:
            yield "the preview shows what goes with a patron", one


def _as_previewed(item, bib, catalog):
    """Of a row of the file, which has codes, or of a preview, which has names."""
    texts = ("barcode", "call_number", "copy", "staff_note", "last_seen", "withdrawn", "withdrawal_reason")
    named = (catalog.names.get((table, item[name]), item[name]) for name, table in TABLES_OF_ITEMS.items())
    return bib, *(str(item[name] or "") for name in texts), *(name or "" for name in named)


def _of_previewed_items(rows, before, after):
    lines = [line for row in rows for line in row["changes"]]
    made, gone = after.items.keys() - before.items.keys(), before.items.keys() - after.items.keys()
    if sum(line.startswith("+ item") for line in lines) != len(made):
        yield "the preview shows the items that are made", made
    if sum(line.startswith("- item") for line in lines) != len(gone):
        yield "the preview shows the items that go", gone
    expected = {number: _as_previewed(item, item["record"], before) for number, item in before.items.items()}
    listed = [item for row in rows for item in row.get("items", ()) if item["action"] != "none"]
    for item in listed:
        expected[item["item"]] = _as_previewed(item, item["marc_number"], after)
        if item["action"] == "remove":
            del expected[item["item"]]
    for number in before.items.keys() & after.items.keys():
        if before.items[number] != after.items[number] and number not in (item["item"] for item in listed):
            yield "the preview shows the items that change", number
    now = {number: _as_previewed(item, item["record"], after) for number, item in after.items.items()}
    if listed and expected != now:
        yield "items are as previewed", (expected, now)


def of_tables(before, after):
    """A row that an item or its history names keeps its code and its meaning, and its name unless it is retired."""
    for table, code in before.named_rows:
        is_same = after.names.get((table, code), "").startswith(before.names[table, code])
        if not is_same or (table == "item_status" and after.states[code] != before.states[code]):
            yield "a row that is named is never reused", (table, code)


def of_item_history(batch, before, after):
    noted = {one.item for one in set(after.item_history) - set(before.item_history) if one.batch == batch and one.user}
    for what, number in after.changed_from(before):
        if what == "item" and number not in noted:
            yield "an item's history has every change", number


def of_others_item_work(as_staged, before, after):
    """A batch of items changes no field that has been changed since it was made, and removes no item that has."""
    for number in as_staged.keys() & before.items.keys():
        was, now = before.items[number], after.items.get(number)
        later = {name for name, value in was.items() if value != as_staged[number][name]}
        if any(now[name] != was[name] for name in later) if now else later - {"last_seen", "status", "missing_since"}:
            yield "no batch overwrites later work on an item", (number, later)
    for number in as_staged.keys() - before.items.keys():
        if number in after.items:
            yield "no batch brings back a removed item", number


def of_events(before, after, *, may_erase):
    """Only a patron's removal touches an event, and only to take their name from it."""
    for number, event in before.events.items():
        is_unnamed = may_erase and event[-1] not in after.records and after.events.get(number) == (*event[:-1], None)
        if after.events.get(number) != event and not is_unnamed:
            yield "no event is lost", event


def of_headings(batch, before, after):
    """No bib keeps a heading that its authority has left, unless the batch says why."""
    established = {after.records[one].values("150")[0] for one in after.of_kind("authority")}
    reported = {
        one.marc_number for one in after.of_batch(batch).values() if one.status == "ERROR" and "open" in one.reason
    }
    for number in set(before.of_kind("authority")) & after.records.keys():
        (old,) = before.records[number].values("150")
        for bib in set(after.of_kind("bib")) - reported if old not in established else ():
            if old in after.records[bib].values("650"):
                yield "a bib follows its authority", bib


def of_files(batch, before, after):
    """Holdings with no 004 go to the bib before them in their file, and leave another bib's holdings alone."""
    entries, earlier = after.of_batch(batch), before.of_batch(batch)
    last = {one.marc_number: one for one in entries.values() if one.status == "DONE"}
    bib = None
    for one in entries.values():
        bib = one if one.kind == "bib" and ", " in one.origin else bib
        holdings = after.records.get(one.marc_number)
        is_filed_now = last.get(one.marc_number) is one and earlier.get(one.position, one).status != "DONE"
        if (
            bib
            and holdings
            and is_filed_now
            and one.kind == "holdings"
            and one.action != "items"
            and ", " in one.origin
        ):
            own = bib.marc_number if bib.status == "DONE" else bib.match
            if not holdings.control("004") and holdings.parent != own:
                yield "holdings go to the bib before them", one


def of_copies(copies, batch, report, before, after):
    """Every bar code in a 949 that was loaded has made an item, or is named in the filer report."""
    made = Counter(item["barcode"] for number, item in after.items.items() if number not in before.items)
    earlier = before.of_batch(batch)
    for position, entry in after.of_batch(batch).items():
        said = " ".join(row["message"] for row in report if row["record"] == position)
        is_due = entry.status != "OKPROCESS" and position in earlier and earlier[position].status != "DONE"
        for barcode in copies.get(position, ()) if is_due else ():
            if barcode not in said:
                made[barcode] -= 1
                if made[barcode] < 0:
                    yield "every copy is made or named", (position, barcode)


def of_others_work(work, batch, before, after):
    """`work` is what other batches have done to each record since this one was staged: lines added, or removal."""
    is_asked_for = after.batches[batch].undoes or after.batches[batch].source.startswith("restores")
    for number, added in work.items():
        old, new = before.records.get(number), after.records.get(number)
        if added is None and new and not old and not is_asked_for:
            yield "no batch brings back a removed record", number
        kept = [line for line in +(added or Counter()) if line[:3] not in FOLLOWING_TAGS and old and line in old.lines]
        if any(line not in (new.lines if new else ()) for line in kept):
            yield "no batch overwrites later work", (number, kept)


def _with_use_since(old, new, was):
    """A loan, a return or a date last seen is no work on an item, and an undo of its other fields leaves them."""
    kept = {"last_seen": was["last_seen"]} if old["last_seen"] == new["last_seen"] else {}
    of_status = ("status", "missing_since", "withdrawn", "withdrawal_reason")
    if all(old[name] == new[name] for name in of_status) and ON_LOAN in (new["status"], was["status"]):
        kept |= {name: was[name] for name in of_status}
    return old | kept, new | kept


def of_an_undo(done, undo, before, after, *, is_straight):
    """`done` has each record and item before and after the undone batch. `undo` is None if it was refused."""
    reported = {one.marc_number for one in after.of_batch(undo).values() if one.status in ("ERROR", "CANCEL")}
    reported_items = {one.item for one in after.of_batch(undo).values() if one.status in ("ERROR", "CANCEL")}
    is_of_items = any(one.kind == "item" for one in after.of_batch(undo).values())
    if is_straight and reported:
        yield "an undo straight after has no conflict", reported
    for key, (old, new) in done.items():
        was, now = before.things.get(key), after.things.get(key)
        is_erased = key[0] == "record" and (old or new).kind == "patron" and was is None
        is_removed_since = key[0] == "item" and new and was is None
        if key[0] == "item" and old and new and was:
            old, new = _with_use_since(old, new, was)
        elif key[0] == "item" and new and was:  # Having been seen does not keep an item that the batch made.
            new = new | {"last_seen": was["last_seen"]}
        elif new and was and now != was and (new.lines, new.parent) == (was.lines, was.parent):  # Only refiled.
            new = was
        if now != was and (now != old or was != new):
            yield "an undo puts back what was there, and nothing later", (key, old, new, was, now)
        is_reported = key[1] in reported if key[0] == "record" else bool(reported)
        is_reported = key[1] in reported_items if is_of_items else is_reported
        was_taken_back_within = old == new  # The desk's batch can hold a change and its reversal.
        if now != old and not (is_reported or is_erased or is_removed_since or was_taken_back_within):
            yield "an undo restores or reports", (key, old, new, was, now)
    for key in set(after.changed_from(before)) - done.keys():
        yield "an undo touches nothing else", key
