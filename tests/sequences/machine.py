"""The commands that a sequence is made of. A new operation on the catalog gets a rule here."""

import copy
import csv
import json
import re
from collections import Counter
from dataclasses import dataclass, field

from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, invariant, precondition, rule
from making import iso, read, shown

from backoffice.batch.items import desk as item_desk
from backoffice.batch.items import item_requests, receiving
from backoffice.catalog.items import item_changes, items
from backoffice.catalog.items.item_values import ItemValues
from backoffice.marc.kinds.patrons import NO_ADDRESS
from backoffice.marc.record import Record

from . import invariants, stock
from .desk import Desk

PICK = st.integers(0, 11)
FILES = st.runner().flatmap(lambda machine: machine.theme.files)
EDITS = st.runner().flatmap(lambda machine: st.sampled_from(machine.theme.edits))
# A move gives new numbers, and drops an item's own call number if its bib has come to have it. `shelved_as` stays.
CHANGED_BY_A_MOVE = ("item", "marc_number", "call_number", "piece")
MOSTLY = st.sampled_from([True, True, False])


def picked(things, pick):
    """Most often one of the latest."""
    things = list(things)
    return things[-1 - (pick % len(things) if pick > 3 else 0)]


@dataclass
class Memory:
    """What the test knows of the catalog's past. A restore takes it back with the catalog."""

    done: dict = field(default_factory=dict)  # By batch: each record and item, before and after it.
    left: dict = field(default_factory=dict)  # By batch: the catalog's contents, while it alone had changed them.
    to_undo: dict = field(default_factory=dict)  # By undoing batch: `done`, when it was made.
    others_work: dict = field(default_factory=dict)  # By open batch, and then by record.
    items_as_staged: dict = field(default_factory=dict)  # By batch of items: all the items when it was made.
    copies: dict = field(default_factory=dict)  # By batch, and then by position.
    addresses: dict = field(default_factory=dict)  # By patron.
    sent: dict = field(default_factory=dict)  # The last 005 that a sender gave each record.
    settings: list = field(default_factory=list)
    listed: list = field(default_factory=list)
    absorbed_by: dict = field(default_factory=dict)  # By bib that has gone: the one that took its place, if any did.
    tables: list = field(default_factory=list)  # Those sent out, each with the catalog as it then was.


class Cataloging(RuleBasedStateMachine):
    def __init__(self):
        super().__init__()
        self.desk, self.memory = Desk(), Memory()
        self.backups, self.exports, self.files = [], [], 0
        self.highest_record = self.highest_item = 0
        self.checked = None

    @property
    def catalog(self):
        return self.desk.catalog

    def teardown(self):
        self.desk.close()

    def require(self, broken):
        for name, where in broken:
            raise AssertionError("\n".join([f"Broken: {name}. {where}", *self.desk.transcript]))

    @initialize(chunk=st.sampled_from([1, 2, 1000]), theme=st.sampled_from(list(stock.THEMES)), data=st.data())
    def begin(self, chunk, theme, data):
        self.desk.work_in_chunks_of(chunk)
        self.theme = stock.THEMES[theme]
        for records in data.draw(st.lists(self.theme.files, min_size=2, max_size=3)):
            self.load(records, "-c10", at_once=True)

    @invariant()
    def the_file_is_sound(self):
        if self.checked != self.catalog:
            self.checked = self.catalog
            self.require(invariants.of_the_file(self.catalog))
            self.require(("check passes", problem) for problem in self.run("check", "--json").json["problems"])

    def run(self, *words):
        ran = self.desk.run(*words)
        if ran.status == 2 or "Something went wrong" in ran.err:
            self.require([("a command never crashes", ran.err)])
        return ran

    def changing(self, *words, is_resumable=False):
        """Returns how it went, and the catalog before it."""
        ran = self.run(*words)
        before = self.desk.read_again()
        if ran.status == 1 and before.contents != self.catalog.contents and not (is_resumable and "again" in ran.err):
            self.require([("a command that fails changes nothing", words)])
        for batch in self.catalog.batches.keys() - before.batches.keys():
            self.memory.others_work[batch] = {}
            self.memory.items_as_staged[batch] = before.items if self.catalog.batches[batch].type == "ITEMS" else {}
        self.require(self.reused_numbers(before) if words[0] != "restore" else ())
        return ran, before

    def reused_numbers(self, before, *, may_return=False):
        had = {one.marc_number for one in before.entries} | before.records.keys()
        for number in {one.marc_number for one in self.catalog.entries} - had - {None}:
            if number <= self.highest_record:
                yield "a MARC number is given once", number
        is_undo = any(self.catalog.batches[one.batch].undoes for one in set(self.catalog.entries) - set(before.entries))
        for number in self.catalog.items.keys() - before.items.keys():
            if number <= self.highest_item and not (is_undo or may_return):
                yield "an item number is given once", number
        self.highest_record = max([self.highest_record, *(one.marc_number or 0 for one in self.catalog.entries)])
        self.highest_item = max([self.highest_item, *self.catalog.items])

    def staging(self, *words, at_once=False):
        """A command that makes or changes a batch, and so leaves the catalog as it is."""
        ran, before = self.changing(*words, "--json")
        if before.contents != self.catalog.contents:
            self.require([("only an update changes the catalog", words)])
        batch = ran.json.get("batch") if ran.status != 1 else None
        if batch and at_once:
            self.filing(batch)
        return batch

    def filing(self, batch):
        previewed = self.run("preview", batch, "--json")
        ran, before = self.changing("update", batch, "--json")
        if ran.status != 1:
            self.require(invariants.of_a_preview(previewed.json, batch, before, self.catalog))
            if not self.catalog.batches[batch].undoes:
                self.require(invariants.of_headings(batch, before, self.catalog))
        self.after_filing(batch, before, is_whole=ran.status != 1)

    def after_filing(self, batch, before, *, is_whole=True, is_straight=False):
        after, memory = self.catalog, self.memory
        undoes = after.batches[batch].undoes
        self.require(invariants.of_events(before, after, may_erase=not undoes))
        self.require(invariants.of_item_history(batch, before, after))
        if not undoes:
            self.require(invariants.of_files(batch, before, after))
            self.require(invariants.of_others_item_work(memory.items_as_staged.get(batch, {}), before, after))
            self.require(invariants.of_others_work(memory.others_work[batch], batch, before, after))
        elif is_whole and (done := memory.to_undo.pop(batch, None)):
            self.require(invariants.of_an_undo(done, batch, before, after, is_straight=is_straight))
        if not is_whole:
            memory.to_undo.pop(batch, None)
        if memory.copies.get(batch):
            report = self.run("report", "filer", batch, "--json").json
            self.require(invariants.of_copies(memory.copies[batch], batch, report, before, after))
        self.require(self.traces_of_patrons(before, is_scrubbed=is_whole))
        self.remember(batch, before)
        for one in after.of_batch(batch).values():
            if one.status == "DONE" and one.marc_number in before.records.keys() - after.records.keys():
                memory.absorbed_by[one.marc_number] = one.match if one.action == "absorb" else None
        self.require(self.faults_of_the_list())

    def remember(self, batch, before):
        after, memory = self.catalog, self.memory
        is_alone = batch not in memory.done or memory.left.get(batch) == before.contents
        memory.left[batch] = after.contents if is_alone else None
        done = memory.done.setdefault(batch, {})
        for key in after.changed_from(before):
            old, new = before.things.get(key), after.things.get(key)
            done[key] = (done[key][0] if key in done else old, new)
            if done[key] == (None, None):
                del done[key]
            for other, work in memory.others_work.items() if key[0] == "record" else ():
                if other != batch and not (new and other in self.taken_back_by(batch)):
                    self.note_work(work, key[1], old, new)

    def taken_back_by(self, batch):
        """To put back what a batch started from is no later work, for any of its records that still wait."""
        while batch in self.catalog.batches and (batch := self.catalog.batches[batch].undoes):
            yield batch

    @staticmethod
    def note_work(work, number, old, new):
        lines = work.get(("lines", number)) or Counter()
        lines.update(new.lines if new else ())
        lines.subtract(old.lines if old else ())
        work["lines", number], work[number] = lines, lines if new else None

    def traces_of_patrons(self, before, *, is_scrubbed):
        addresses = self.memory.addresses
        for one in before.entries:
            is_duplicate = one.status != "DONE" and not (one.decided and one.action == "add")
            patron = one.marc_number if one.status == "DONE" else one.match if is_duplicate else None
            is_gone = patron in before.records and patron not in self.catalog.records
            is_theirs = one.status == "DONE" or (is_gone and one.marc_number not in self.catalog.records)
            if one.kind == "patron" and one.text and patron and is_theirs:
                addresses.setdefault(patron, set()).update(set(Record(one.text).values("270", "a")) - {NO_ADDRESS})
        for patron in set(before.of_kind("patron")) - self.catalog.records.keys() if is_scrubbed else ():
            stored = self.desk.bytes_on_disk()
            yield from (
                ("an erased patron is nowhere", one) for one in addresses.pop(patron, ()) if one.encode() in stored
            )

    def file_of(self, records):
        self.files += 1
        own = [Record(one.text.replace(stock.ADDRESS, f"Elm-{self.files}-{at}-St")) for at, one in enumerate(records)]
        (path := self.desk.folder / f"{self.files}.mrc").write_bytes(iso(*own))
        self.desk.transcript += (f"# {path.name}: {one.leader[5:7]} {' | '.join(shown(one, *TAGS))}" for one in own)
        return path

    def with_records(self):
        return bool(self.catalog.records)

    @rule(records=FILES, answer=st.sampled_from(["overlay", "overlay", "ask", "cancel", "add"]), at_once=MOSTLY)
    def import_a_file(self, records, answer, at_once):
        batch = self.staging("import", self.file_of(records), "--on-duplicate", answer)
        self.require(self.false_matches(batch))
        if at_once:
            self.filing(batch)

    @rule(rows=stock.ROWS, at_once=MOSTLY)
    def import_a_spreadsheet(self, rows, at_once):
        (path := self.desk.folder / "books.csv").write_text(
            "\n".join(["title,isbn,author,year,barcode,location", *rows])
        )
        self.desk.transcript.append(f"# {rows}")
        self.staging("import", path, at_once=at_once)

    @rule(records=stock.EXPORTS, at_once=MOSTLY)
    def move_in(self, records, at_once):
        known = set(self.catalog.batches)
        if (batch := self.staging("migrate", self.file_of(records))) and batch not in known:
            self.memory.copies[batch] = {at: one.values("952", "p") for at, one in enumerate(records, 1)}
        if at_once:
            self.filing(batch)

    @rule(records=stock.ORDERS, as_requests=st.booleans(), at_once=MOSTLY)
    def order(self, records, as_requests, at_once):
        self.staging("order", self.file_of(records), *["--request"] * as_requests, at_once=at_once)

    @precondition(lambda self: self.catalog.items)
    @rule(pick=PICK, answer=st.sampled_from(["approve", "decline", "cancel-order"]), at_once=MOSTLY)
    def decide_a_request(self, pick, answer, at_once):
        self.staging(answer, "--items", picked(self.catalog.items, pick), at_once=at_once)

    @precondition(lambda self: self.catalog.items)
    @rule(isbn=st.sampled_from(stock.ISBNS), barcode=st.sampled_from(stock.BARCODES))
    def receive(self, isbn, barcode):
        self.at_the_desk(
            f"receive {isbn} as {barcode}", lambda: receiving.receive(receiving.on_order(isbn)[0], barcode)
        )

    @precondition(lambda self: self.catalog.of_kind("holdings"))
    @rule(pick=PICK, words=stock.CHECK_INS, at_once=MOSTLY)
    def check_an_issue_in(self, pick, words, at_once):
        self.staging("check-in", picked(self.catalog.of_kind("holdings"), pick), *words, at_once=at_once)

    def false_matches(self, batch):
        """Two bibs with different titles, and no number but a placeholder, are not each other."""
        for one in self.catalog.of_batch(batch).values():
            arrived, other = Record(one.text), self.catalog.records.get(one.match)
            has_number = arrived.first("001", "020", "979")
            if one.kind == "bib" and other and not has_number and arrived.values("245", "a") != other.values("245"):
                yield "a placeholder is no number", one
            is_unattended = one.status == "OKPROCESS" and one.action == "overlay" and not one.decided
            if is_unattended and one.reason.startswith("Doubtful"):
                yield "a doubtful match is never overlaid unattended", one

    @rule(records=FILES, options=stock.LOAD_OPTIONS, at_once=MOSTLY)
    def load(self, records, options, at_once):
        source = ("--input-file", self.file_of(records), "--log-dir", self.desk.folder)
        batch = self.staging("load", "-b1", "-l1", *options.split(), *source)
        entries = self.catalog.of_batch(batch)
        if options.startswith("-c1"):
            self.memory.copies[batch] = {at: one.values("949", "6") for at, one in enumerate(records, 1)}
        for at, one in enumerate(records, 1):
            sent, entry = self.memory.sent.get(entries[at].match), entries[at]
            is_alone = [other.match for other in entries.values()].count(entry.match) == 1
            filed = self.catalog.records.get(entry.match)
            if "older" in entry.reason and is_alone and sent and filed and sent[0] == filed.version:
                self.require([("the senders' dates are compared", entry)] * (one.control("005") >= sent[1]))
        if at_once:
            self.filing(batch)
            for at, entry in self.catalog.of_batch(batch).items():
                filed = self.catalog.records.get(entry.marc_number)
                if at <= len(records) and filed and filed.text == entry.text and records[at - 1].control("005"):
                    self.memory.sent[entry.marc_number] = (filed.version, records[at - 1].control("005"))

    @precondition(with_records)
    @rule(
        picks=st.lists(PICK, min_size=1, max_size=3),
        edits=st.lists(EDITS, min_size=1, max_size=2),
        at_once=MOSTLY,
    )
    def edit_records(self, picks, edits, at_once):
        if batch := self.staging("stage", "edit", *(picked(self.catalog.records, pick + 3) for pick in picks)):
            for edit in edits:
                self.staging("edit", batch, *edit)
            if at_once:
                self.filing(batch)

    @precondition(lambda self: self.catalog.batches_with("OKPROCESS", "HOLD", "ERROR"))
    @rule(pick=PICK, edit=EDITS)
    def edit_an_open_batch(self, pick, edit):
        self.staging("edit", picked(self.catalog.batches_with("OKPROCESS", "HOLD", "ERROR"), pick), *edit)

    @precondition(lambda self: self.catalog.batches_with("OKPROCESS", "ERROR"))
    @rule(pick=PICK)
    def update(self, pick):
        self.filing(picked(self.catalog.batches_with("OKPROCESS") or self.catalog.batches_with("ERROR"), pick + 2))

    @precondition(lambda self: self.catalog.batches_with("OKPROCESS"))
    @rule(pick=PICK, chunks=st.integers(0, 2))
    def update_until_the_disk_is_full(self, pick, chunks):
        batch = picked(self.catalog.batches_with("OKPROCESS"), pick)
        with self.desk.failing_after(chunks):
            ran, before = self.changing("update", batch, is_resumable=True)
        self.after_filing(batch, before, is_whole=ran.status != 1)

    @precondition(lambda self: self.catalog.batches_with("HOLD"))
    @rule(pick=PICK, answer=st.sampled_from(["overlay", "overlay", "cancel", "add"]), one=st.booleans(), at_once=MOSTLY)
    def decide(self, pick, answer, one, at_once):
        entry = picked([entry for entry in self.catalog.entries if entry.status == "HOLD"], pick)
        held = self.catalog.of_batch(entry.batch)
        self.staging("batch", entry.batch, "--decide", answer, *["--record", entry.position] * one)
        for position, now in self.catalog.of_batch(entry.batch).items():
            if held[position].status == "HOLD" and now.status == "OKPROCESS":  # A person has seen it as it is.
                for key in (now.marc_number, ("lines", now.marc_number)):
                    self.memory.others_work[entry.batch].pop(key, None)
        if at_once:
            self.filing(entry.batch)

    @precondition(lambda self: any(one.match and one.status in ("OKPROCESS", "CANCEL") for one in self.catalog.entries))
    @rule(pick=PICK, whole=st.booleans())
    def take_a_decision_back(self, pick, whole):
        entry = picked(
            [one for one in self.catalog.entries if one.match and one.status in ("OKPROCESS", "CANCEL")], pick
        )
        self.staging("batch", entry.batch, "--decide", "ask", *["--record", entry.position] * (not whole))

    @precondition(lambda self: self.catalog.batches_with("OKPROCESS", "ERROR"))
    @rule(pick=PICK, whole=stock.SELDOM, at_once=st.booleans())
    def release_or_cancel(self, pick, whole, at_once):
        entry = picked([entry for entry in self.catalog.entries if entry.status in ("OKPROCESS", "ERROR")], pick)
        status = "OKPROCESS" if entry.status == "ERROR" else "CANCEL"
        self.staging(
            "batch", entry.batch, "--status", status, *["--record", entry.position] * (not whole), at_once=at_once
        )

    @precondition(lambda self: len(self.catalog.of_kind("bib")) > 1 or len(self.catalog.of_kind("authority")) > 1)
    @rule(data=st.data(), rules=st.sampled_from([[], ["--rules", "T590/bEI/T650/bEI//E"]]), at_once=MOSTLY)
    def merge(self, data, rules, at_once):
        kinds = [numbers for kind in ("bib", "authority") if len(numbers := self.catalog.of_kind(kind)) > 1]
        numbers = data.draw(st.permutations(data.draw(st.sampled_from(kinds))))
        self.staging("merge", *numbers[: data.draw(st.integers(2, 3))], *rules, at_once=at_once)

    def duplicate_groups(self, *strengths):
        groups = {}
        for row in self.run("report", "duplicates", "--json").json:
            if row["strength"] in strengths:
                groups.setdefault(row["group"], []).append(row["marc_number"])
        return list(groups.values())

    @precondition(lambda self: len(self.catalog.of_kind("bib")) > 1)
    @rule(at_once=MOSTLY)
    def merge_the_certain_groups(self, at_once):
        certain = self.duplicate_groups("certain")
        batch = self.staging("merge", "--certain")
        for one in self.catalog.of_batch(batch).values():
            if one.action == "absorb" and not any({one.marc_number, one.match} <= set(group) for group in certain):
                self.require([("only certain groups are merged unattended", one)])
        if batch and at_once:
            self.filing(batch)

    @precondition(lambda self: len(self.catalog.of_kind("bib")) > 1)
    @rule(pick=PICK)
    def call_two_bibs_distinct(self, pick):
        pair = picked(self.duplicate_groups("certain", "doubtful") or [self.catalog.of_kind("bib")], pick)[:2]
        self.staging("distinct", *pair)
        if any(set(pair) <= set(group) for group in self.duplicate_groups("certain", "doubtful")):
            self.require([("distinct bibs are never listed together", pair)])

    @precondition(with_records)
    @rule(picks=st.lists(PICK, min_size=1, max_size=2), at_once=MOSTLY)
    def remove(self, picks, at_once):
        self.staging("stage", "remove", *(picked(self.catalog.records, pick + 3) for pick in picks), at_once=at_once)

    @precondition(lambda self: self.catalog.of_kind("patron"))
    @rule(pick=PICK)
    def erase_a_patron(self, pick):
        self.staging("stage", "remove", picked(self.catalog.of_kind("patron"), pick), at_once=True)

    @precondition(lambda self: any(one.control("001").startswith("vtls") for one in self.catalog.records.values()))
    @rule()
    def remove_by_control_number(self):
        (path := self.desk.folder / "numbers").write_text(number := stock.CONTROL_NUMBERS[-1])
        ran, before = self.changing("load", "-X101", "--input-file", path, "--log-dir", self.desk.folder, "--json")
        for gone in before.records.keys() - self.catalog.records.keys():
            self.require([("-X removes the record that it names", gone)] * (number not in before.records[gone].text))
        if ran.status != 1:
            self.after_filing(ran.json["batch"], before)

    def members(self, package):
        return {number for number, one in self.catalog.records.items() if package in one.values("949", "b")}

    @rule(records=stock.EBOOKS, package=st.sampled_from(stock.PACKAGES), is_complete=MOSTLY, at_once=MOSTLY)
    def load_a_package(self, records, package, is_complete, at_once):
        words = ["--package", package, *["--complete"] * is_complete]
        batch = self.staging("import", self.file_of(records), *words)
        if batch and at_once:
            others = {other: self.members(other) for other in stock.PACKAGES if other != package}
            self.staging("batch", batch, "--status", "OKPROCESS")
            self.filing(batch)
            entries = self.catalog.of_batch(batch).values()
            if any(self.members(other) != had for other, had in others.items()):
                self.require([("a package's file leaves other packages alone", others)])
            in_the_file = {one.marc_number for one in entries if one.position <= len(records)}
            if is_complete and all(one.status == "DONE" for one in entries) and self.members(package) != in_the_file:
                self.require([("a complete file is the whole package", self.members(package))])

    @precondition(lambda self: self.catalog.of_kind("bib"))
    @rule(
        pick=PICK,
        package=st.sampled_from(stock.PACKAGES),
        change=st.sampled_from(["--add", "--drop", "--cancel"]),
        at_once=MOSTLY,
    )
    def change_a_package(self, pick, package, change, at_once):
        bibs = [] if change == "--cancel" else [picked(self.catalog.of_kind("bib"), pick)]
        self.staging("package", package, change, *bibs, at_once=at_once)

    @precondition(lambda self: self.catalog.of_kind("bib"))
    @rule(pick=PICK)
    def put_a_bib_on_a_list(self, pick):
        number = picked(self.catalog.of_kind("bib"), pick + 3)
        self.changing("list", "Summer", "--add", number)
        self.memory.listed.append(number)
        self.require(self.faults_of_the_list())

    def faults_of_the_list(self):
        """It has each bib that was put on it, or the one that has absorbed that."""
        expected = set()
        for number in self.memory.listed:
            while number and number not in self.catalog.records:
                number = self.memory.absorbed_by.get(number)
            expected.add(number)
        found = [row["marc_number"] for row in self.run("list", "Summer", "--json").json] if expected else []
        if sorted(found) != sorted(expected - {None}):
            yield "a list survives merges", (found, expected)

    @precondition(lambda self: self.catalog.of_kind("bib"))
    @rule()
    def send_a_table_out(self):
        self.files += 1
        self.staging(
            "export", "--columns", "245$a", "590$a", "650", "-o", path := self.desk.folder / f"{self.files}.csv"
        )
        self.memory.tables.append((path, self.catalog))

    @rule(pick=PICK, row=PICK, note=st.sampled_from(["", "Worn", "Gift | Signed"]), at_once=MOSTLY)
    @precondition(lambda self: self.memory.tables)
    def revise_a_table(self, pick, row, note, at_once):
        path, as_sent = picked(self.memory.tables, pick)
        header, *rows = csv.reader(path.read_text("utf-8-sig").splitlines())
        cells = picked(rows, row + 3)
        number, cells[2] = int(cells[0]), note
        (folder := self.desk.folder / "back").mkdir(exist_ok=True)
        with (folder / path.name).open("w", newline="") as file:
            csv.writer(file).writerows([header, *rows])
        self.desk.transcript.append(f"# {cells}")
        batch, now = self.staging("revise", folder / path.name), self.catalog
        for one in now.of_batch(batch).values():
            ours, revised = Record(now.records[one.marc_number].text), Record(one.text)
            changed = {field.tag for field in set(ours.fields) ^ set(revised.fields)}
            if one.marc_number != number or not changed <= {"590", "880", "005", "978", "979"}:
                self.require([("a revision changes only the corrected cell", one)])
            if ours.values("590", "a") != as_sent.records[number].values("590"):
                self.require([("a revision never overwrites later work", one)])
        if batch and at_once:
            self.filing(batch)

    def filed_entries(self):
        return [entry for entry in self.catalog.entries if entry.status == "DONE" and entry.marc_number]

    @precondition(filed_entries)
    @rule(pick=PICK, at_once=MOSTLY)
    def restore_a_version(self, pick, at_once):
        entry = picked(self.filed_entries(), pick)
        self.staging("stage", "restore", entry.marc_number, "--from-batch", entry.batch, at_once=at_once)

    @precondition(with_records)
    @rule(old=st.sampled_from(stock.SUBJECTS), new=stock.maybe(*stock.SUBJECTS), at_once=MOSTLY)
    def establish_or_change_a_heading(self, old, new, at_once):
        words = ("change", f"650 #0 $a {old}", f"$a {new}") if new else ("establish", f"650 #0 $a {old}")
        self.staging("heading", *words, at_once=at_once)

    @precondition(lambda self: self.catalog.of_kind("authority"))
    @rule(at_once=MOSTLY)
    def correct_variant_headings(self, at_once):
        self.staging("heading", "correct", at_once=at_once)

    @precondition(lambda self: self.catalog.of_kind("bib") and self.catalog.batches_with("DONE"))
    @rule(pick=PICK, how=st.sampled_from([["--one-each"], ["--one-each", "--first-barcode", "B1"], ["--profile", "1"]]))
    def make_a_batchs_items(self, pick, how):
        batch = picked(self.catalog.batches_with("DONE"), pick)
        self.remember(batch, self.changing("items", batch, *how)[1])

    def with_items(self):
        return bool(self.catalog.items)

    def at_the_desk(self, doing, work):
        """A single change is filed at once, as an entry of the day's batch."""
        with self.desk.at_the_screen(doing):
            work()
        before = self.desk.read_again()
        self.require(self.reused_numbers(before, may_return=doing.startswith("take back")))
        made = set(self.catalog.entries) - set(before.entries)
        changed = self.catalog.changed_from(before)
        self.require([("a single change is one entry, of one item", doing)] * (not len(made) == len(changed) <= 1))
        for one in made:
            self.memory.others_work.setdefault(one.batch, {})
            self.after_filing(one.batch, before)

    @precondition(lambda self: self.catalog.of_kind("bib"))
    @rule(pick=PICK, barcode=st.sampled_from(stock.BARCODES), is_temporary=stock.SELDOM)
    def add_an_item_at_the_desk(self, pick, barcode, is_temporary):
        bib = None if is_temporary else picked(self.catalog.of_kind("bib"), pick)
        values = ItemValues(barcode=barcode, description="Notes" * is_temporary)
        self.at_the_desk(f"add {barcode} to {bib}", lambda: item_desk.add(bib, values))

    @precondition(with_items)
    @rule(pick=PICK, values=st.none() | stock.ITEM_VALUES)
    def change_an_item_at_the_desk(self, pick, values):
        number = picked(self.catalog.items, pick)

        def work():
            request = item_requests.setting(dict([values.split("=")])) if values else item_requests.REMOVING
            item_desk.do(items.numbered([number])[0], request)

        self.at_the_desk(f"item {number}: {values or 'remove'}", work)

    @precondition(lambda self: self.catalog.item_history)
    @rule(pick=PICK)
    def take_back_a_change_to_an_item(self, pick):
        number = picked(self.catalog.item_history, pick).item
        self.at_the_desk(
            f"take back a change to item {number}, pick {pick}",
            lambda: item_desk.take_back(picked(item_changes.history([number]), pick).change),
        )

    @precondition(lambda self: self.catalog.of_kind("bib"))
    @rule(pick=PICK, values=st.lists(stock.ITEM_VALUES, max_size=2), at_once=MOSTLY)
    def add_an_item(self, pick, values, at_once):
        words = [word for one in values for word in ("--set", one)]
        self.staging("add-item", picked(self.catalog.of_kind("bib"), pick), *words, at_once=at_once)

    @precondition(with_items)
    @rule(data=st.data(), doing=stock.ITEM_COMMANDS, at_once=MOSTLY)
    def change_some_items(self, data, doing, at_once):
        numbers = data.draw(st.lists(st.sampled_from(list(self.catalog.items)), min_size=1, max_size=3))
        chosen = data.draw(st.sampled_from([["--items", *numbers]] * 3 + stock.ITEM_SELECTIONS))
        self.staging(*doing, *chosen, at_once=at_once)

    @precondition(lambda self: self.catalog.items and self.catalog.of_kind("bib"))
    @rule(item=PICK, bib=PICK, at_once=MOSTLY)
    def move_an_item(self, item, bib, at_once):
        target = f"marc_number={picked(self.catalog.of_kind('bib'), bib + 3)}"
        self.staging("change-items", "--items", picked(self.catalog.items, item), "--set", target, at_once=at_once)

    @precondition(with_items)
    @rule(scans=st.lists(st.sampled_from(stock.BARCODES), min_size=1, max_size=2), moved=st.booleans(), at_once=MOSTLY)
    def apply_an_inventory(self, scans, moved, at_once):
        (path := self.desk.folder / "shelf.txt").write_text("\n".join(scans))
        self.desk.transcript.append(f"# {scans}")
        results = ["seen", "missing", "found", *["moved"] * moved]
        self.staging("inventory", path, "--whole", "--location", "1", "--apply", *results, at_once=at_once)

    @precondition(lambda self: self.catalog.of_kind("bib"))
    @rule(pick=PICK, purpose=st.sampled_from(["hide", "show"]), at_once=MOSTLY)
    def hide_or_show_a_bib(self, pick, purpose, at_once):
        self.staging("stage", purpose, picked(self.catalog.of_kind("bib"), pick), at_once=at_once)

    @precondition(lambda self: any(item["barcode"] for item in self.catalog.items.values()))
    @rule(
        pick=PICK,
        card=st.sampled_from(stock.CARDS),
        events=st.sampled_from([["loan"], ["return"], ["hold"], ["in-house"], ["loan", "return", "hold"]]),
    )
    def circulate(self, pick, card, events):
        barcode = picked([item["barcode"] for item in self.catalog.items.values() if item["barcode"]], pick)
        times = (f"2026-01-01 {at // 60:02}:{at % 60:02}" for at in range(len(self.catalog.events), 1440))
        rows = [f"{event},{barcode},{time},{card}" for event, time in zip(events, times, strict=False)]
        (path := self.desk.folder / "events.csv").write_text("\n".join(["event,item,time,patron", *rows]))
        self.desk.transcript.append(f"# {rows}")
        self.changing("events", path)

    @precondition(lambda self: any(item["barcode"] for item in self.catalog.items.values()))
    @rule(
        pick=PICK,
        card=st.sampled_from(stock.CARDS),
        works=st.lists(
            st.sampled_from(["lend", "override", "return", "renew", "hold", "cancel"]), min_size=1, max_size=4
        ),
    )
    def work_at_the_desk(self, pick, card, works):
        item = picked([item for item in self.catalog.items.values() if item["barcode"]], pick)
        barcode, bib = item["barcode"], item["record"] or 1
        commands = {
            "lend": ["lend", card, barcode],
            "override": ["lend", card, barcode, "--override"],
            "return": ["return", barcode],
            "renew": ["renew", barcode],
            "hold": ["hold", card, bib],
            "cancel": ["hold", card, bib, "--cancel"],
        }
        for work in works:
            ran, before = self.changing(*commands[work], "--json")
            if ran.status == 3 and (before.items, before.events) != (self.catalog.items, self.catalog.events):
                self.require([("a refused scan changes nothing", commands[work])])
            if ran.status == 0 and work in ("lend", "override", "return"):
                is_out = barcode in [loan["barcode"] for loan in self.run("report", "loans", "--json").json]
                if is_out != (work != "return"):
                    self.require([("what is lent is listed, and what is returned is not", commands[work])])

    @rule(cards=st.lists(st.sampled_from(stock.CARDS), min_size=1, max_size=3), room=st.integers(1, 3), at_once=MOSTLY)
    def load_a_roster(self, cards, room, at_once):
        rows = [f"{card},Pupil {card},Room {room}" for card in cards]
        (path := self.desk.folder / "roster.csv").write_text("\n".join(["Card,Name,Homeroom", *rows]))
        self.desk.transcript.append(f"# {rows}")
        self.staging("import", path, "--patrons", at_once=at_once)

    def undoable(self):
        return self.catalog.batches_with("DONE")

    def left_to_undo(self, batch):
        """Not what is as it was already, nor an item that has been removed since."""
        done, now = self.memory.done.get(batch, {}), self.catalog.things
        gone = {key for key, (_, new) in done.items() if key[0] == "item" and new and key not in now}
        return {key: pair for key, pair in done.items() if now.get(key) != pair[0] and key not in gone}

    def is_straight_after(self, batch):
        """Nothing has happened since, and no open batch has its eye on what it did."""
        done = self.memory.done.get(batch, {})
        own = self.catalog.of_batch(batch).values()
        claimed = {one.marc_number for one in self.catalog.entries if one.status == "OKPROCESS"}
        is_erased = any(one.status == "DONE" and one.text is None for one in own)
        is_begun = any(
            one.undoes == batch and one.status not in ("DONE", "CANCEL") for one in self.catalog.batches.values()
        )
        is_free = claimed.isdisjoint(number for what, number in done if what == "record")
        return self.memory.left.get(batch) == self.catalog.contents and is_free and not (is_erased or is_begun)

    @precondition(undoable)
    @rule(pick=PICK)
    def undo(self, pick):
        batch = picked(self.undoable(), pick)
        is_straight, done = self.is_straight_after(batch), self.left_to_undo(batch)
        ran, before = self.changing("undo", batch, "--json")
        if ran.status == 1:
            self.require(invariants.of_an_undo(done, None, before, self.catalog, is_straight=is_straight))
            return
        if ran.json["batch"] not in before.batches_with("DONE"):
            self.memory.to_undo[ran.json["batch"]] = done
        self.after_filing(ran.json["batch"], before, is_straight=is_straight)

    @precondition(undoable)
    @rule(pick=PICK, at_once=MOSTLY)
    def prepare_an_undo(self, pick, at_once):
        batch = picked(self.undoable(), pick)
        if undo := self.staging("undo", batch, "--hold"):
            if undo not in self.undoable():
                self.memory.to_undo[undo] = self.left_to_undo(batch)
            if at_once:
                self.filing(undo)

    @precondition(lambda self: len(self.catalog.batches) > 3)
    @rule()
    def purge(self):
        self.desk.let_a_century_pass()
        _, before = self.changing("purge")
        can_return = self.catalog.items.keys() | {one.item for one in self.catalog.item_history}
        kept = {number: event for number, event in before.events.items() if event[0] in can_return}
        is_spared = before.things == self.catalog.things and kept.items() <= self.catalog.events.items()
        self.require([("a purge takes only the events of items that are gone for good", "")] * (not is_spared))
        for number, one in self.catalog.batches.items():
            if (
                one.status not in ("DONE", "CANCEL")
                and one.undoes in before.batches.keys() - self.catalog.batches.keys()
            ):
                self.require([("a purge spares what an open batch undoes", number)])

    @rule(
        setting=st.sampled_from(
            [
                "heading_conflicts=hold",
                "heading_conflicts=correct",
                "call_number_tags=050 099",
                "users_tag=978",
                "alphabet=swedish",
            ]
        )
    )
    def change_a_setting(self, setting):
        assert self.changing("defaults", setting)[0].status == 0
        self.memory.settings.append(setting)

    @rule(change=stock.TABLE_CHANGES)
    def change_a_table(self, change):
        _, before = self.changing("table", *change)
        self.require([("a change to a table changes no item", change)] * (before.contents != self.catalog.contents))
        self.require(invariants.of_tables(before, self.catalog))

    @precondition(with_items)
    @rule()
    def move_everything_to_a_fresh_catalog(self):
        def contents(*db):
            items, orders, funds = (
                self.desk.run(*db, "report", name, "--json").json for name in ("items", "orders", "funds")
            )
            rows = [
                {key: value for key, value in row.items() if key not in CHANGED_BY_A_MOVE} for row in items + orders
            ]
            return Counter(json.dumps(row) for row in rows), funds

        self.files += 1
        path, fresh = self.desk.folder / "everything.mrc", ("--db", self.desk.folder / f"fresh-{self.files}.db")
        self.run("export", "--everything", "-o", path)
        self.run(*fresh, "defaults", *self.memory.settings)
        self.run(*fresh, "migrate", path, "--update")
        (ours, our_funds), (theirs, their_funds) = contents(), contents(*fresh)
        if (ours, our_funds) != (theirs, their_funds):
            self.require(
                [("a move keeps items, orders and funds", (ours - theirs, theirs - ours, our_funds, their_funds))]
            )

    @precondition(lambda self: self.catalog.records and len(self.backups) < 2)
    @rule()
    def back_up(self):
        self.staging("backup", path := self.desk.folder / f"backup-{len(self.backups)}.db")
        self.backups.append((path, self.catalog, copy.deepcopy(self.memory)))

    @precondition(lambda self: self.backups)
    @rule(pick=PICK)
    def restore_a_backup(self, pick):
        path, catalog, memory = picked(self.backups, pick)
        self.changing("restore", path)
        self.require([("a restore gives the backup", path)] * (self.catalog != catalog))
        self.memory = copy.deepcopy(memory)

    @precondition(lambda self: self.catalog.of_kind("bib", "authority"))
    @rule(pick=PICK)
    def export(self, pick):
        number = picked(self.catalog.of_kind("bib", "authority"), pick)
        exported = read(
            self.desk.run("export", "--type", self.catalog.records[number].kind, "--as", "json").out.encode()
        )
        self.exports.append(next(one for one in exported if re.search(f"\x1fm{number}$", one.text)))

    @precondition(lambda self: self.exports)
    @rule(pick=PICK, at_once=MOSTLY)
    def import_an_export(self, pick, at_once):
        self.import_a_file([picked(self.exports, pick)], "overlay", at_once)


TAGS = (
    "001",
    "004",
    "005",
    "010",
    "015",
    "020",
    "035",
    "050",
    "099",
    "250",
    "260",
    "300",
    "150",
    "245",
    "100",
    "450",
    "500",
    "550",
    "590",
)
TAGS += ("650", "852", "949")
