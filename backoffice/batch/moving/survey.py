"""What an export holds, and what each of its locations, types and statuses will become."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field
from hashlib import blake2b

from backoffice.batch.copies import copy_reader, own_exports, systems
from backoffice.batch.copies.copies import Copy
from backoffice.batch.copies.copy_reader import TheirCopy
from backoffice.batch.copies.layouts import CopyLayout
from backoffice.catalog import file_dates
from backoffice.catalog.items import status_words
from backoffice.catalog.items.status_words import StatusMapping
from backoffice.catalog.library import settings, tables
from backoffice.catalog.library.tables import Codes
from backoffice.errors import UserError
from backoffice.marc.record import Record
from backoffice.store.states import CopyKind, ItemState
from backoffice.text import counted, visible

TABLES = ("location", "type", "circulation_class", "status")


@dataclass
class CodeMapping:
    """One of their values for one of our tables."""

    table: str
    theirs: str
    copies: int
    ours: str
    is_new: bool
    state: ItemState | None = None  # Of a status.

    @property
    def outcome(self) -> str:
        remarks = []
        if self.is_new:
            remarks.append("new")
        if self.state:
            remarks.append(f"means {self.state}")
        if not remarks:
            return self.ours
        return f"{self.ours} ({', '.join(remarks)})"

    def become(self, name: str, state: ItemState | None = None) -> None:
        """Map their value to one of our names, or to a new one.

        `state` is the meaning of a new status, where its name is not to decide.
        """
        codes, name = Codes(), visible(" ".join(name.split()))
        code = codes.named(self.table, name)
        if not name:
            raise UserError(f"Say what {self.theirs} becomes.")
        if self.table == "type" and code == tables.TEMPORARY:
            self.become(f"{name} item")
            return
        self.is_new = code is None
        self.ours = codes.names[self.table][code] if code else name
        if self.table != "status":
            return
        if code:
            self.state = codes.states[code]
        elif state:
            self.state = state
        elif worded := status_words.meaning(name):
            self.state = worded.state


@dataclass
class Survey:
    """The counts of an export's records and copies, and what each of its codes becomes."""

    layout: CopyLayout
    unknown_status: ItemState = ItemState.AWAY  # A system gives a copy a code when it is not simply on the shelf.
    records: int = 0
    carriers: int = 0  # Those of `records` that only carry items with no bib.
    copies: int = 0
    fingerprint: str = ""
    codes: dict[tuple[str, str], CodeMapping] = field(default_factory=dict)
    orders: dict[str, file_dates.DateOrder] = field(default_factory=dict)
    notices: list[str] = field(default_factory=list)
    _shared: set[str] = field(default_factory=set)  # The locations that several branches have.

    def take(self, copies: Iterable[TheirCopy]) -> None:
        """Count these copies, and propose what each of their locations, types, classes and statuses becomes."""
        places, counts = Counter[tuple[str, str]](), Counter[tuple[str, str]]()
        meant: dict[str, StatusMapping] = {}
        evidence, usual = file_dates.DateOrderEvidence(), settings.current().date_order
        for copy in copies:
            self.copies += copy.quantity
            places[copy.get("branch"), copy.get("location")] += copy.quantity
            for table in ("type", "circulation_class"):
                counts[table, copy.get(table)] += copy.quantity
            if status := copy.status(self.unknown_status):
                counts["status", status.theirs] += copy.quantity
                meant[status.theirs] = status.meant
            for name in copy_reader.DATES:
                evidence.add(name, copy.get(name))
            for label, value in copy.kept.items():
                evidence.add(label, value)
        self.orders, self.notices = evidence.orders(usual), [*self.notices, *evidence.notices(usual)]
        branches = Counter(location for branch, location in places if branch)
        self._shared = {location for location, count in branches.items() if count > 1}
        if sum(count for (_, location), count in places.items() if location in self._shared) < self.copies / 10:
            self._shared &= {""}  # So few are strays, in a library whose branches have names of their own for places.
        for (branch, location), count in places.items():
            counts["location", self._place(branch, location)] += count
        self._propose(counts, meant)

    def _place(self, branch: str, location: str) -> str:
        if location in self._shared or not location:
            return f"{branch} {location}".strip()
        return location

    def _propose(self, counts: Counter[tuple[str, str]], meant: dict[str, StatusMapping]) -> None:
        ours = Codes()
        spelled: dict[tuple[str, str], str] = {}  # A new name in other capitals is one name, in its commonest form.
        for table, theirs in sorted(counts, key=lambda key: (TABLES.index(key[0]), -counts[key])):
            if not theirs:
                continue
            code = self.codes[table, theirs] = CodeMapping(
                table, theirs, counts[table, theirs], ours=theirs, is_new=True
            )
            if table == "status":
                code.become(*status_words.in_this_library(meant[theirs], ours))
            elif self.layout.name == systems.BACK_OFFICE.name:
                code.is_new = ours.named(table, theirs) is None
            else:
                code.become(theirs)
            if code.is_new:
                code.ours = spelled.setdefault((table, code.ours.casefold()), code.ours)

    def choose(self, choice: str) -> None:
        """Apply a choice that is written `[TABLE:]THEIRS=OURS`.

        For a status, OURS can be a meaning, which it is given under its own name.
        """
        left, equals, ours = choice.rpartition("=")
        table, _, theirs = left.partition(":")
        if table not in TABLES:
            table, theirs = "", left
        wanted = theirs.strip().casefold()
        matching = [
            code for code in self.codes.values() if table in ("", code.table) and code.theirs.casefold() == wanted
        ]
        if not (equals and matching):
            raise UserError(
                f"{choice}: give THEIRS=OURS, where THEIRS is a location, type or status that the file has."
            )
        if len({code.table for code in matching}) > 1:
            raise UserError(
                f"{choice}: say which is meant, as {' or '.join(f'{code.table}:{choice}' for code in matching)}."
            )
        for code in matching:
            if code.table == "status" and ours in tables.STATES:
                code.become(*status_words.in_this_library(StatusMapping(code.theirs, ItemState(ours)), Codes()))
            else:
                code.become(ours)

    @property
    def new_statuses(self) -> dict[str, str]:
        return {code.ours: code.state for code in self.codes.values() if code.is_new and code.state}

    def copies_of(self, copy: TheirCopy, kind: CopyKind) -> list[Copy]:
        """Turn one of their copies into ours, with the names that its codes become."""
        status = copy.status(self.unknown_status)
        theirs = {table: copy.get(table) for table in TABLES}
        theirs |= {
            "location": self._place(copy.get("branch"), copy.get("location")),
            "status": status.theirs if status else "",
        }
        ours = {table: self.codes[table, name].ours for table, name in theirs.items() if name}
        return copy.as_copies(kind, ours, self.orders)

    @property
    def summary(self) -> str:
        records, copies = counted(self.records, "record"), counted(self.copies, "copy", "copies")
        if not self.copies:
            return f"The file has {records}, and no copies that could be recognized."
        if self.carriers:
            records = f"{counted(self.records - self.carriers, 'record')} and {self.carriers:,} for items with no bib"
        tags = " or ".join(filter(None, [self.layout.partner, self.layout.tag]))
        if tags:
            copies += f" in tag {tags}"
        return f"From {self.layout.title}: {records}, with {copies}."

    def lines(self) -> list[str]:
        """List, table by table, what each of their codes becomes."""
        lines = []
        for table in TABLES:
            listed = [code for code in self.codes.values() if code.table == table]
            if not listed:
                continue
            width = max(len(code.theirs) for code in listed)
            lines.append(f"{tables.NOUNS[table].capitalize()}:")
            lines += (f"{code.copies:>9,}  {code.theirs:<{width}}  becomes {code.outcome}" for code in listed)
        return lines


def of_records(records: Iterable[Record], layout: CopyLayout) -> Survey:
    survey, digest = Survey(layout), blake2b(digest_size=8)

    def copies() -> Iterable[TheirCopy]:
        for record in records:
            survey.records += 1
            if own_exports.is_carrier(own_exports.additions(record)):
                survey.carriers += 1
            digest.update(record.text.encode("utf-8", "replace"))
            yield from copy_reader.in_record(record, layout)

    survey.take(copies())
    survey.fingerprint = digest.hexdigest()
    return survey
