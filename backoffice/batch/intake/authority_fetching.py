"""Getting authorities from a target: for headings that have none, or afresh for those that the catalog has."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from backoffice.batch.contents import batches, entries
from backoffice.batch.editing import heading_changes
from backoffice.batch.intake import importing
from backoffice.batch.intake.importing import Imported
from backoffice.batch.intake.incoming import Incoming
from backoffice.batch.plan.effects import heading_followers
from backoffice.batch.policy import Policy
from backoffice.catalog import records
from backoffice.catalog.indexes.authority_file import AuthorityFile, LinkState
from backoffice.catalog.progress import Progress
from backoffice.marc.edits.heading_change import Rewording
from backoffice.marc.headings import authorities, headings
from backoffice.marc.headings.authorities import TracingRole
from backoffice.marc.headings.headings import SUBJECT, UsedHeading
from backoffice.marc.identifiers import numbers
from backoffice.marc.indexing.indexing import heading_of
from backoffice.marc.kinds.kinds import Kind, is_unimarc, kind_of, title_of
from backoffice.marc.record import Field, Record
from backoffice.marc.text import fold, normalized
from backoffice.remote.lookups import Lookup, LookupPool, RemoteRecord
from backoffice.remote.queries import RemoteQuery
from backoffice.remote.targets import Holds, Target
from backoffice.store.states import Acquisitions, OnDuplicate

_SEARCH_BY_TYPE = {"00": "person", "10": "body", "11": "meeting", "30": "uniform-title", "51": "place"}
_MOST_PAGES = 4


class Wanted(NamedTuple):
    """A heading to look up; or with `own`, an authority of the catalog to get afresh."""

    heading: UsedHeading
    own: Record | None = None

    def __str__(self) -> str:
        return self.heading.term.text


class OpenQuestion(NamedTuple):
    """A heading that several authorities might be for, or one that is only nearly like it."""

    wanted: Wanted
    candidates: list[RemoteRecord]


@dataclass
class Answers:
    found: list[RemoteRecord] = field(default_factory=list)
    questions: list[OpenQuestion] = field(default_factory=list)
    not_found: list[str] = field(default_factory=list)
    not_asked: list[str] = field(default_factory=list)  # A target that may have them gave no full answer.
    messages: list[str] = field(default_factory=list)

    @property
    def in_words(self) -> str:
        counts = {
            "found": len(self.found),
            "ambiguous": len(self.questions),
            "not found": len(self.not_found),
            "not answered": len(self.not_asked),
        }
        if not any(counts.values()):
            return "There is no heading to look up."
        return f"Headings: {', '.join(f'{count:,} {what}' for what, count in counts.items() if count)}."


def main_heading(used: UsedHeading) -> UsedHeading:
    """Return a heading without its subdivisions, and a name without the title after it."""
    term = used.term
    first = term.subfields[: term.starts[1]] if len(term.starts) > 1 else term.subfields
    main = headings.term(Field.of("", "  ", first), term.type, term.indicators, subdivided=False)
    return used._replace(term=main or term)


def provisional_in(bibs: Iterable[tuple[int, Record]]) -> list[Wanted]:
    """Return each main heading in these MARC 21 bibs that has no authority, once. Local subjects are left out."""
    file, wanted = AuthorityFile(), {}
    for _, bib in bibs:
        if kind_of(bib) is not Kind.BIB or is_unimarc(bib):
            continue
        for heading in heading_changes.headings_of(bib):
            main = main_heading(heading.used)
            key = (main.term.form, main.use == SUBJECT, main.thesaurus)
            if key in wanted or main.thesaurus == headings.UNSPECIFIED:
                continue
            if file.link(heading_of(heading.used), heading.used.identifier).state is LinkState.PROVISIONAL:
                wanted[key] = Wanted(main)
    return list(wanted.values())


def of_batch(batch: int, progress: Progress) -> list[Wanted]:
    return provisional_in(entries.texts(batches.get(batch).id, progress))


def of_catalog() -> list[Wanted]:
    return provisional_in(records.every())


def to_refresh() -> list[Wanted]:
    """Return the catalog's MARC 21 authorities that have a number by which another file could know them."""
    own = ((number, record) for number, record in records.every(Kind.AUTHORITY) if not is_unimarc(record))
    return [
        Wanted(heading_changes.of_authority(number).used, record)
        for number, record in own
        if authorities.identifiers(record)
    ]


def _queries(wanted: Wanted) -> list[RemoteQuery]:
    """Return the searches to try in turn. Servers differ in how they index accents."""
    lccns = wanted.own.values("010", "a") if wanted.own else []
    if lccns:
        number = numbers.lccn(lccns[0])
        bare = number.removeprefix("lccn:")
        spellings = dict.fromkeys([bare, re.sub(r"(?<=[a-z])(?=\d)", " ", bare)])
        return [RemoteQuery(bare, tuple(("lccn", one) for one in spellings), frozenset([number]), Kind.AUTHORITY)]
    term = wanted.heading.term
    text = " ".join(value for code, value in term.subfields if code in "ab")
    words, search = re.sub(r"[\s.,;:()/\[\]\"-]+", " ", text).strip(), _SEARCH_BY_TYPE.get(term.type, "topic")
    forms = [words] if words.isascii() else [normalized("NFD", words), normalized("NFC", words), fold(words)]
    return [RemoteQuery(term.text, ((search, form),), kind=Kind.AUTHORITY) for form in dict.fromkeys(forms)]


def _may_have(target: Target, heading: UsedHeading) -> bool:
    if target.holds == Holds.NAMES:
        return heading.term.type in _SEARCH_BY_TYPE
    return target.holds != Holds.SUBJECTS or heading.use == SUBJECT


def _candidates(wanted: Wanted, lookup: Lookup) -> tuple[list[RemoteRecord], list[RemoteRecord]]:
    """Return the records that have the heading or number that is wanted, and those that have it with more or less."""
    form, use, thesaurus = wanted.heading.term.form, wanted.heading.use, wanted.heading.thesaurus
    own_numbers = authorities.identifiers(wanted.own) if wanted.own else {wanted.heading.identifier}
    by_role: dict[str, list[RemoteRecord]] = {TracingRole.NUMBER: [], TracingRole.HEADING: [], TracingRole.SEE: []}
    near, seen = [], set[str]()
    for candidate in lookup.candidates(()):
        its_numbers = authorities.identifiers(candidate.record)
        if its_numbers & seen:  # Another target has sent it too.
            continue
        seen |= its_numbers
        if its_numbers & own_numbers:
            by_role[TracingRole.NUMBER].append(candidate)
        tracings = authorities.tracings(candidate.record)
        usable = [one for one in tracings if one.role in by_role and one.form and one.governs(use, thesaurus)]
        if exact := [tracing for tracing in usable if tracing.form == form]:
            by_role[exact[0].role].append(candidate)
        elif any(_is_nearly(form, tracing.form) for tracing in usable):
            near.append(candidate)
    if wanted.own or by_role[TracingRole.NUMBER]:
        return by_role[TracingRole.NUMBER], []
    return by_role[TracingRole.HEADING] or by_role[TracingRole.SEE], near


def _is_nearly(form: str, other: str) -> bool:
    """Tell whether two names of persons differ only in their dates, or the like."""
    is_a_name = headings.type_of(other) == headings.PERSON and len(headings.segments(other)) == 1
    return is_a_name and form.partition("|")[0] == other.partition("|")[0]


def _judge(wanted: Wanted, lookup: Lookup, answers: Answers) -> None:
    exact, near = _candidates(wanted, lookup)
    is_a_bare_name = "|" not in wanted.heading.term.form  # Any of its namesakes may be meant.
    if len(exact) == 1 and not (near and is_a_bare_name):
        answers.found += exact
    elif exact or near:
        answers.questions.append(OpenQuestion(wanted, exact + near))
    elif lookup.unanswered:
        answers.not_asked.append(str(wanted))
    elif any(left > 0 for left in list(lookup.left.values())):
        answers.not_asked.append(str(wanted))
        answers.messages.append(f"{wanted}: it is not among the first {sum(lookup.asked.values()):,} hits.")
    else:
        answers.not_found.append(str(wanted))


def _ask(pool: LookupPool, wanted: Wanted, names: list[str], progress: Progress) -> Lookup:
    """Search until a query has hits, and read those until the heading is among them. A person's are all read."""
    for query in _queries(wanted):
        lookup = pool.look_up(query, names)
        pool.wait_for(lookup, progress)
        if lookup.candidates(()) or lookup.unanswered:
            break
    for _ in range(_MOST_PAGES - 1):
        exact, _near = _candidates(wanted, lookup)
        if (exact and wanted.heading.term.type != headings.PERSON) or progress.stopping or not pool.more(lookup):
            break
        pool.wait_for(lookup, progress)
    return lookup


def look_up(wanted: Sequence[Wanted], targets: Sequence[Target], progress: Progress) -> Answers:
    """Ask the targets about each heading. If it is stopped, the answers so far are returned."""
    answers, problems = Answers(), dict[str, None]()
    with LookupPool(targets) as pool:
        for done, one in enumerate(wanted):
            progress.advance(done, done, len(wanted))
            if progress.stopping:
                answers.not_asked += map(str, wanted[done:])
                break
            lookup = _ask(pool, one, [target.name for target in targets if _may_have(target, one.heading)], progress)
            _judge(one, lookup, answers)
            problems |= dict.fromkeys(f"{name}: {problem}" for name, problem in list(lookup.problems.items()))
    answers.messages += problems
    return answers


def described(candidate: RemoteRecord) -> str:
    """Return a line by which a cataloger can tell one authority from another."""
    record = candidate.record
    source = "".join(record.values("670", "a")[:1])
    return "  ".join(filter(None, [title_of(record), f"[{number_of(candidate)}]", source]))


def number_of(candidate: RemoteRecord) -> str:
    record = candidate.record
    return "".join([*record.values("010", "a"), record.control("001")][0].split())


def take(found: Iterable[RemoteRecord], chosen: Mapping[Wanted, RemoteRecord], progress: Progress) -> Imported | None:
    """Import authorities into a new batch, unless there are none. Bibs follow those that were chosen."""
    readings = {candidate.record: candidate.reading for candidate in (*found, *chosen.values())}
    if not readings:
        return None
    policy = Policy(on_duplicate=OnDuplicate.OVERLAY, acquisitions=Acquisitions.NONE, keeps_local_fields=True)
    incoming = [Incoming(replace(reading)) for reading in readings.values()]
    imported = importing.import_records(incoming, "authorities from a target", policy, progress)
    rewordings = []
    for wanted, candidate in chosen.items():
        heading = authorities.heading(candidate.record)
        if heading and heading.form != wanted.heading.term.form and not wanted.own:
            rewordings.append(Rewording(heading_changes.scope_of(wanted.heading), heading))
    if rewordings:
        heading_followers.stage(imported.batch, *rewordings)
    return imported
