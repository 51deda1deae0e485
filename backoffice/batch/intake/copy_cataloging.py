"""Copy cataloging: putting records from other catalogs into a batch."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

from peewee import fn

from backoffice.batch.contents import entries
from backoffice.batch.copies import filed_bibs
from backoffice.batch.duplicates import certain_or_doubtful, decisions
from backoffice.batch.intake import importing
from backoffice.batch.intake.importing import Imported
from backoffice.batch.intake.incoming import Incoming
from backoffice.batch.policy import Policy
from backoffice.batch.vload.load_profiles import KEEP_LOCAL, PROFILES
from backoffice.catalog import records
from backoffice.catalog.library import settings
from backoffice.catalog.progress import Progress
from backoffice.errors import UserError
from backoffice.marc.kinds import identification, kinds
from backoffice.marc.merges import merge_rules
from backoffice.marc.record import Record
from backoffice.remote import queries
from backoffice.remote.lookups import Lookup, LookupPool, RemoteRecord
from backoffice.remote.targets import Target
from backoffice.store import bulk
from backoffice.store.models import Entry, Filed, Version
from backoffice.store.states import OnDuplicate, Status

_MOST_PAGES = 3
_THIN_LEVELS = ("3", "5", "7")  # In Leader/17: abbreviated, partial and minimal.


@dataclass
class Fetched:
    """What came of asking other catalogs for a list of numbers."""

    imported: Imported | None = None  # None if nothing was found.
    not_found: list[str] = field(default_factory=list)
    not_asked: list[str] = field(default_factory=list)  # A target that may have them gave no answer.
    messages: list[str] = field(default_factory=list)


def likeliest_first(
    marc_number: int, found: Sequence[RemoteRecord]
) -> dict[RemoteRecord, certain_or_doubtful.MatchCandidate]:
    """Compare other catalogs' records with the bib that one is to upgrade. Those that agree closely come first."""
    ours, fullness = records.get(marc_number), settings.current().fullness
    compared = {
        candidate: certain_or_doubtful.compare(candidate.record, marc_number, ours)
        for candidate in found
        if kinds.family(candidate.record) == kinds.family(ours)
    }

    def rank(candidate: RemoteRecord) -> tuple[bool, bool, int, int]:
        likeness = compared[candidate]
        return (
            not candidate.has_number,
            not likeness.is_a_match,
            -likeness.points,
            merge_rules.rank(candidate.record, fullness),
        )

    return {candidate: compared[candidate] for candidate in sorted(compared, key=rank)}


def _incoming(candidate: RemoteRecord, upgrades: int | None) -> Incoming:
    if upgrades and kinds.family(records.get(upgrades)) != kinds.family(candidate.record):
        raise UserError(f"MARC# {upgrades} and that record are not in the same format.")
    return Incoming(replace(candidate.reading), upgrades=upgrades)


def take(batch: int | None, chosen: Sequence[tuple[RemoteRecord, int | None]], policy: Policy) -> Imported:
    """Import the chosen records into this batch, or a new one.

    Each comes with the MARC number that it upgrades, if any.
    """
    incoming = [_incoming(*pair) for pair in chosen]
    if batch:
        return importing.add_records(batch, incoming, Progress())
    if any(upgrades for _, upgrades in chosen) and not policy.is_load:
        policy = policy.with_profile(PROFILES.get(KEEP_LOCAL))
    return importing.import_records(incoming, "copy cataloging", policy, Progress())


def _best(lookup: Lookup, upgrades: int | None) -> RemoteRecord | None:
    """Give the record with the number that was asked for; or the one that agrees best, if any agrees closely."""
    fullness = settings.current().fullness
    if lookup.query.numbers or not upgrades:
        return lookup.best(fullness)
    compared = likeliest_first(upgrades, lookup.candidates(fullness))
    return next((candidate for candidate, likeness in compared.items() if likeness.is_a_match), None)


def _wait_for_best(desk: LookupPool, lookup: Lookup, upgrades: int | None, progress: Progress) -> RemoteRecord | None:
    for page in range(1, _MOST_PAGES + 1):
        desk.wait_for(lookup, progress)
        if _best(lookup, upgrades) or page == _MOST_PAGES or not desk.more(lookup):
            break
    return _best(lookup, upgrades)


def _query(text: str, upgrading: bool) -> queries.RemoteQuery:
    if not upgrading:
        if query := queries.of_number(text):
            return query
        raise UserError("it is no valid ISBN, ISSN or LCCN.")
    if not (text.isascii() and text.isdigit() and len(text) < 16):
        raise UserError("it is not a MARC number.")
    record = records.get(int(text))
    if kinds.kind_of(record) is not kinds.Kind.BIB:
        raise UserError("it is not a bib.")
    query = queries.for_record(record)
    if not (query.numbers or _says_more_than_its_title(record)):
        raise UserError("it has no ISBN, ISSN or LCCN, and a title alone is not enough to know it by.")
    return query


def _says_more_than_its_title(record: Record) -> bool:
    publication = identification.publication_of(record)
    return bool(publication.author or publication.year)


def fetch(
    wanted: Sequence[str],
    targets: Sequence[Target],
    policy: Policy,
    progress: Progress,
    *,
    upgrading: bool = False,
) -> Fetched:
    """Import the best record for each number; or with `upgrading`, for each of these MARC numbers."""
    result, lookups, chosen = Fetched(), {}, {}
    with LookupPool(targets) as desk:
        for text in dict.fromkeys(wanted):
            try:
                lookups[text] = desk.look_up(_query(text, upgrading))
            except UserError as problem:
                result.not_found.append(text)
                result.messages.append(f"{text}: {problem}")
        for done, (text, lookup) in enumerate(lookups.items(), 1):
            upgrades = int(text) if upgrading else None
            if best := _wait_for_best(desk, lookup, upgrades, progress):
                chosen[best.record, upgrades] = (best, upgrades)
            else:
                missed = result.not_asked if lookup.unanswered else result.not_found
                missed.append(text)
                result.messages.append(f"{text}: {_why_not(lookup)}")
            progress.advance(done, done, len(lookups))
    problems = (f"{name}: {message}" for lookup in lookups.values() for name, message in list(lookup.problems.items()))
    result.messages += dict.fromkeys(problems)
    if chosen:
        result.imported = take(None, list(chosen.values()), policy)
        if upgrading:
            _accept_upgrades(result.imported)
    return result


def thin_bib_numbers(batch: int | None = None) -> list[str]:
    """Give the MARC numbers of the brief bibs that say enough to be found by: the catalog's, or one batch's."""
    query = (
        Filed.select(Filed.id, Version.text)
        .join(Version)
        .where(Filed.kind == kinds.Kind.BIB, fn.substr(Version.text, 18, 1).in_(_THIN_LEVELS))
        .order_by(Filed.id)
    )
    if batch:
        filed_bibs.require_filed(batch)
    if batch is not None:
        filed_by_batch = Entry.select(Entry.marc_number).where(Entry.batch == batch, Entry.status == Status.DONE)
        query = query.where(Filed.id.in_(filed_by_batch))
    bibs = ((number, Record(text)) for number, text in bulk.each(query))
    return [
        str(number)
        for number, record in bibs
        if not kinds.is_unimarc(record) and (record.first("010", "020", "022") or _says_more_than_its_title(record))
    ]


def _why_not(lookup: Lookup) -> str:
    if any(candidate.has_number for candidates in list(lookup.found.values()) for candidate in candidates):
        return "it is one record's LCCN and another's ISBN or ISSN. Choose in Copy Cataloging."
    if lookup.unanswered:
        return f"could not ask {', '.join(lookup.unanswered)}."
    if not lookup.query.numbers and any(list(lookup.found.values())):
        return "no record that was found agrees closely with it. U, on the bib's own screen, lists them."
    return "not found."


def _accept_upgrades(imported: Imported) -> None:
    """Accept those that share a number and have nothing against them. The rest stay held, to be confirmed."""
    for entry in entries.every(imported.batch, Status.HOLD):
        duplicate = decisions.held_at(imported.batch, entry.position)
        if not duplicate.match:
            continue
        for place, candidate in enumerate(duplicate.match.candidates):
            if candidate.marc_number == entry.match and candidate.may_complete and entry.match not in duplicate.claims:
                decisions.decide(duplicate, OnDuplicate.OVERLAY, place)
                imported.held -= 1
