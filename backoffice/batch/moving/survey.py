"""What an export holds, and what each of its locations, types and statuses will become."""

from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from hashlib import blake2b

from backoffice.batch.copies import copy_reader, own_exports, systems
from backoffice.batch.copies.copies import Copy
from backoffice.batch.copies.copy_reader import TheirCopy
from backoffice.batch.copies.layouts import CopyLayout
from backoffice.batch.moving import remembered
from backoffice.batch.moving.first_look import FirstLook, MovingTitle
from backoffice.catalog import file_dates
from backoffice.catalog.items import status_words
from backoffice.catalog.items.status_words import StatusMapping
from backoffice.catalog.library import settings, tables
from backoffice.catalog.library.tables import Codes
from backoffice.errors import UserError
from backoffice.marc.identifiers.numbers import as_scanned
from backoffice.marc.kinds.kinds import Kind, kind_of, title_of
from backoffice.marc.record import Record
from backoffice.marc.unimarc import is_unimarc
from backoffice.store.states import CopyKind, ItemState
from backoffice.text import abbreviate_list, counted, visible

TABLES = ("location", "type", "circulation_class", "status")
_TYPES_BY_LEADER = {"o": "Kit", "e": "Map", "f": "Map", "c": "Score", "d": "Score", "r": "Object", "k": "Picture"}


@dataclass
class CodeMapping:
    """One of their values for one of our tables."""

    table: str
    theirs: str
    copies: int
    ours: str
    is_new: bool
    state: ItemState | None = None  # Of a status.
    is_chosen: bool = False  # Somebody has said what it becomes, in this move.
    is_remembered: bool = False  # Or in an earlier one.

    @property
    def outcome(self) -> str:
        remarks = []
        if self.is_new:
            remarks.append("new")
        if self.state:
            remarks.append(f"means {self.state}")
        if self.is_remembered:
            remarks.append("as last time")
        if not remarks:
            return self.ours
        return f"{self.ours} ({', '.join(remarks)})"

    def choose(self, name: str, state: ItemState | None = None) -> None:
        """Map their value as somebody has said."""
        self.become(name, state)
        self.is_chosen, self.is_remembered = True, False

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
    hidden_bibs: int = 0
    fingerprint: str = ""
    codes: dict[tuple[str, str], CodeMapping] = field(default_factory=dict)
    orders: dict[str, file_dates.DateOrder] = field(default_factory=dict)
    notices: list[str] = field(default_factory=list)
    first_look: FirstLook = field(default_factory=FirstLook)
    _alike_barcodes: set[str] = field(default_factory=set)  # Those that only their blanks tell from another.
    _shared: set[str] = field(default_factory=set)  # The locations that several branches have.

    def take(self, titles: Iterable[MovingTitle]) -> None:
        """Count these titles' copies, and propose what each of their locations, types, classes and statuses becomes."""
        places, counts = Counter[tuple[str, str]](), Counter[tuple[str, str]]()
        meant: dict[str, StatusMapping] = {}
        evidence, usual = file_dates.DateOrderEvidence(), settings.current().date_order
        barcodes = set()
        for copy in self._copies_of_titles(titles):
            self.copies += copy.quantity
            barcodes.add(copy.get("barcode"))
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
        scanned = Counter(map(as_scanned, barcodes))
        self._alike_barcodes = {barcode for barcode in barcodes if " " in barcode and scanned[as_scanned(barcode)] > 1}
        if self._alike_barcodes:
            alike = abbreviate_list(sorted(self._alike_barcodes))
            self.notices.append(f"Only their blanks tell these bar codes from others, so they keep them: {alike}.")
        branches = Counter(location for branch, location in places if branch)
        self._shared = {location for location, count in branches.items() if count > 1}
        if sum(count for (_, location), count in places.items() if location in self._shared) < self.copies / 10:
            self._shared &= {""}  # So few are strays, in a library whose branches have names of their own for places.
        for (branch, location), count in places.items():
            counts["location", self._place(branch, location)] += count
        self._propose(counts, meant)

    def _copies_of_titles(self, titles: Iterable[MovingTitle]) -> Iterator[TheirCopy]:
        for title in titles:
            self.first_look.add(title)
            yield from title.copies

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

    def choose_as_last_time(self) -> None:
        """Map each code as somebody did in an earlier move from the same system."""
        for key, (ours, state) in remembered.codes(self.layout.name).items():
            if code := self.codes.get(key):
                code.become(ours, state)
                code.is_remembered = True

    def remember_choices(self) -> None:
        chosen = {key: (code.ours, code.state) for key, code in self.codes.items() if code.is_chosen}
        remembered.keep_codes(self.layout.name, chosen)

    def lines_of_first_look(self) -> list[str]:
        """Return what looks wrong, and three titles with their copies as they will be."""
        lines = [f"Check: {doubt}" for doubt in self.doubts()]
        if samples := self.first_look.samples(lambda copy: self.copies_of(copy, CopyKind.MOVED)):
            lines += ["The first titles will be:", *(f"  {line}" for line in samples)]
        return lines

    def doubts(self) -> list[str]:
        """Say what looks wrong, and which statuses are not understood."""
        doubts = self.first_look.doubts()
        unknown = [
            code.theirs
            for code in self.codes.values()
            if code.state is ItemState.AVAILABLE and code.is_new and not (code.is_chosen or code.is_remembered)
            if not status_words.meaning(code.ours)
        ]
        if unknown:
            doubts.append(
                f"Are copies with these statuses on the shelf? They are taken so: {abbreviate_list(unknown)}."
            )
        return doubts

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
                code.choose(*status_words.in_this_library(StatusMapping(code.theirs, ItemState(ours)), Codes()))
            else:
                code.choose(ours)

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
        copies = copy.as_copies(kind, ours, self.orders)
        if copy.get("barcode") in self._alike_barcodes:
            return [made._replace(keeps_blanks=True) for made in copies]
        return copies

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


def copies_in(record: Record, layout: CopyLayout) -> list[TheirCopy]:
    """Read a record's copies. One that names no type, and is neither a book nor a recording, has its bib's."""
    copies = copy_reader.in_record(record, layout)
    if kind_of(record) is Kind.BIB and not is_unimarc(record) and (material := _TYPES_BY_LEADER.get(record.leader[6])):
        for copy in copies:
            copy.values.setdefault("type", material)
    return copies


def _as_title(record: Record, layout: CopyLayout) -> MovingTitle:
    names = record.values("100", "a") or record.values("110", "a") or record.values("700", "a")
    numbers = (value for tag in ("099", "092", "090", "082", "050") for value in record.values(tag, "a"))
    return MovingTitle(title_of(record), next(iter(names), ""), next(numbers, ""), copies_in(record, layout))


def of_records(records: Iterable[Record], layout: CopyLayout) -> Survey:
    """Survey an export's records, whose copies stand as the layout says."""
    survey, digest = Survey(layout), blake2b(digest_size=8)

    def titles() -> Iterator[MovingTitle]:
        for record in records:
            survey.records += 1
            if own_exports.is_carrier(own_exports.additions(record)):
                survey.carriers += 1
            digest.update(record.text.encode("utf-8", "replace"))
            survey.hidden_bibs += systems.is_suppressed(record, layout)
            if kind_of(record) in (Kind.BIB, Kind.HOLDINGS):
                yield _as_title(record, layout)

    survey.take(titles())
    survey.choose_as_last_time()
    if survey.hidden_bibs:
        survey.notices.append(
            f"{counted(survey.hidden_bibs, 'bib was', 'bibs were')} hidden from readers, and will be here."
        )
    survey.fingerprint = digest.hexdigest()
    return survey
