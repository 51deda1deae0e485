"""Asking several targets at once. Each has its own thread and queue, so none waits for another."""

import queue
import threading
import time
from collections.abc import Sequence
from dataclasses import dataclass, field

from backoffice.catalog.progress import Progress
from backoffice.errors import UserError
from backoffice.marc.kinds import identification, kinds
from backoffice.marc.merges.merge_rules import rank
from backoffice.marc.record import Record
from backoffice.marc.streams.reading import Reading
from backoffice.remote import queries, sru, z3950
from backoffice.remote.queries import Answer, RemoteQuery
from backoffice.remote.targets import Holds, Target
from backoffice.text import counted

PAGE = 10
_PAGE_OF_AUTHORITIES = 50  # They are small, and the one that is wanted is seldom among the first.
_MOST_FAILURES = 3  # In a row. After that a target is not asked again, so a cart does not wait for it.


@dataclass(frozen=True, eq=False)
class RemoteRecord:
    """A record that a target has sent."""

    target: str
    record: Record
    reading: Reading
    has_number: bool  # It has the number that was asked for.


@dataclass
class Lookup:
    """One query, and how far each target has come with it.

    Its dictionaries are by target, and are filled in from the targets' threads.
    """

    query: RemoteQuery
    waiting: dict[str, bool]
    found: dict[str, list[RemoteRecord]] = field(default_factory=dict)
    left: dict[str, int] = field(default_factory=dict)  # How many hits have not been asked for yet.
    asked: dict[str, int] = field(default_factory=dict)  # How many have.
    problems: dict[str, str] = field(default_factory=dict)

    @property
    def pending(self) -> list[str]:
        return [name for name, is_waiting in self.waiting.items() if is_waiting]

    @property
    def unanswered(self) -> list[str]:
        """Return the targets that may have the record, although none has come from them."""
        return [name for name, is_waiting in self.waiting.items() if is_waiting or name in self.problems]

    def candidates(self, fullness: tuple[str, ...]) -> list[RemoteRecord]:
        """Return the records that have come, target by target.

        For a number the best is first: it has the number, is the fullest, and is from the earliest target.
        """
        candidates = [candidate for name in self.waiting for candidate in self.found.get(name, ())]
        if self.query.numbers:
            candidates.sort(key=lambda candidate: (not candidate.has_number, rank(candidate.record, fullness)))
        return candidates

    def best(self, fullness: tuple[str, ...]) -> RemoteRecord | None:
        """Return a record that can be taken without a look: it has the number, and the number was of only one kind."""
        with_number = [candidate for candidate in self.candidates(fullness) if candidate.has_number]
        if not with_number:
            return None
        shared_by_all = self.query.numbers.intersection(*(_numbers(candidate.record) for candidate in with_number))
        return with_number[0] if shared_by_all else None


def _numbers(record: Record) -> set[str]:
    return {number.partition("@")[0] for number in identification.identify(record).numbers}


def ask(target: Target, query: RemoteQuery, start: int = 0, count: int = PAGE) -> Answer:
    """Ask one target for a page of hits, by its own protocol."""
    search = z3950.search if target.z3950_address else sru.search
    return search(target, query, start, count)


def _shortfall(answer: Answer, start: int) -> str:
    """Return what to say of hits that did not come as records, if there are any."""
    missing = answer.sent - len(answer.readings)
    if missing and answer.reason:
        return f"It withheld {counted(missing, 'record')}: {answer.reason}."
    if missing and answer.readings:
        return f"{counted(missing, 'record')} from it could not be read."
    if answer.total > start and not answer.readings:
        return f"It finds {counted(answer.total, 'record')}, but sends none in MARC. Check its record schema."
    return ""


def test(target: Target, progress: Progress) -> str:
    """Try a search, and return a line on how it went. Raise UserError if the target does not work."""
    started, name = time.monotonic(), target.name
    query, searched = queries.of_words("history", ""), "title"
    if target.holds != Holds.BIBS:
        searched = "topic" if target.holds == Holds.SUBJECTS else "body"
        query = RemoteQuery("history", ((searched, "history"),), kind=kinds.Kind.AUTHORITY)
    with LookupPool([target]) as desk:
        lookup = desk.look_up(query)
        desk.wait_for(lookup, progress)
    progress.abandon_if_stopping()
    if lookup.problems and not lookup.found.get(name):
        raise UserError(f"{name}: {lookup.problems[name]}")
    total = lookup.left[name] + lookup.asked[name]
    return f"{name} answered in {time.monotonic() - started:.1f} s, with {total:,} for the {searched} word history."


class LookupPool:
    """A thread and a queue for each target. Use it in a `with`, which ends its threads."""

    def __init__(self, targets: Sequence[Target]) -> None:
        self._queues: dict[str, queue.SimpleQueue[Lookup | None]] = {
            target.name: queue.SimpleQueue() for target in targets
        }
        self._closed = threading.Event()
        self.news = threading.Event()  # Set whenever an answer has come.
        for target in targets:
            threading.Thread(target=self._serve, args=[target], daemon=True).start()

    def __enter__(self) -> "LookupPool":
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._closed.set()
        for waiting in self._queues.values():
            waiting.put(None)

    def look_up(self, query: RemoteQuery, names: Sequence[str] | None = None) -> Lookup:
        """Put a query to these targets or to all, and return at once the look-up that their answers will fill in."""
        lookup = Lookup(query, dict.fromkeys(self._queues if names is None else names, True))
        for name in lookup.waiting:
            self._queues[name].put(lookup)
        return lookup

    def wait_for(self, lookup: Lookup, progress: Progress) -> None:
        while lookup.pending and not progress.stopping:
            self.news.wait(0.1)
            self.news.clear()

    def more(self, lookup: Lookup) -> bool:
        """Ask for the next page of each target that has one, and tell whether any has."""
        names = [
            name
            for name, left in list(lookup.left.items())
            if left > 0 and name in self._queues and not lookup.waiting[name]
        ]
        for name in names:
            lookup.waiting[name] = True
            self._queues[name].put(lookup)
        return bool(names)

    def _serve(self, target: Target) -> None:
        """Answer one target's queue until the pool is closed, with the target's pause between requests."""
        failures, due, name = 0, 0.0, target.name
        while lookup := self._queues[name].get():
            is_closed = self._closed.wait(max(due - time.monotonic(), 0))
            if is_closed:
                return
            try:
                if failures >= _MOST_FAILURES:
                    raise UserError("It has failed several times, and was not asked.")
                self._answer(target, lookup)
                failures = 0
            except Exception as problem:  # Nothing that a server sends may leave a lookup waiting for ever.
                lookup.problems[name] = str(problem)
                if not isinstance(problem, queries.UnsupportedSearch):
                    failures += 1
            pause = target.pause if failures < _MOST_FAILURES else 0
            due = time.monotonic() + pause
            lookup.waiting[name] = False
            self.news.set()

    def _answer(self, target: Target, lookup: Lookup) -> None:
        name, start = target.name, lookup.asked.get(target.name, 0)
        page = PAGE if lookup.query.kind is kinds.Kind.BIB else _PAGE_OF_AUTHORITIES
        answer = ask(target, lookup.query, start, page)
        lookup.asked[name] = start + (answer.sent or page)  # A server may send fewer than it is asked for.
        lookup.left[name] = answer.total - lookup.asked[name]
        by_record = {candidate.record: candidate for candidate in lookup.found.get(name, [])}
        for reading in answer.readings:
            record = reading.record
            if record and record not in by_record and kinds.kind_of(record) is lookup.query.kind:
                by_record[record] = RemoteRecord(name, record, reading, bool(lookup.query.numbers & _numbers(record)))
        lookup.found[name] = list(by_record.values())
        if shortfall := _shortfall(answer, start):
            lookup.problems[name] = shortfall
