"""Copy cataloging: putting records from other catalogs into a batch."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

from backoffice.batch.contents import entries
from backoffice.batch.duplicates import decisions, matcher
from backoffice.batch.duplicates.certain_or_doubtful import Match
from backoffice.batch.intake import importing
from backoffice.batch.intake.importing import Imported
from backoffice.batch.intake.incoming import Incoming
from backoffice.batch.items import item_creation
from backoffice.batch.policy import Policy
from backoffice.batch.vload.load_profiles import KEEP_LOCAL, PROFILES
from backoffice.catalog import records
from backoffice.catalog.indexes.description_index import DescriptionIndex
from backoffice.catalog.library import settings
from backoffice.catalog.progress import Progress
from backoffice.errors import UserError
from backoffice.marc.kinds import identification, kinds
from backoffice.marc.record import Record
from backoffice.remote import queries
from backoffice.remote.lookups import Candidate, Desk, Lookup
from backoffice.remote.targets import Target
from backoffice.store import bulk
from backoffice.store.states import OnDuplicate, Status

_MOST_PAGES = 3
# Leader/17 says abbreviated, partial or minimal.
_THIN = """
    SELECT filed.id, text FROM filed JOIN version ON version.id = version
    WHERE kind = 'bib' AND substr(text, 18, 1) IN ('3', '5', '7')
    AND (?1 IS NULL OR filed.id IN (SELECT marc_number FROM entry WHERE batch = ?1 AND status = 'DONE')) ORDER BY 1
"""


@dataclass
class Fetched:
    imported: Imported | None = None  # None if nothing was found.
    not_found: list[str] = field(default_factory=list)
    not_asked: list[str] = field(default_factory=list)  # A target that may have them gave no answer.
    messages: list[str] = field(default_factory=list)


def already_held(record: Record) -> Match | None:
    identity = identification.identify(record)
    return matcher.Matcher([identity], DescriptionIndex()).match(record, identity, records.get)


def _incoming(candidate: Candidate, upgrades: int | None) -> Incoming:
    if upgrades and kinds.family(records.get(upgrades)) != kinds.family(candidate.record):
        raise UserError(f"MARC# {upgrades} and that record are not in the same format.")
    return Incoming(replace(candidate.reading), upgrades=upgrades)


def take(batch: int | None, chosen: Sequence[tuple[Candidate, int | None]], policy: Policy) -> Imported:
    """Into this batch, or a new one. Each candidate comes with the MARC number that it upgrades, if any."""
    incoming = [_incoming(*pair) for pair in chosen]
    if batch:
        return importing.add_records(batch, incoming, Progress())
    if any(upgrades for _, upgrades in chosen) and not policy.is_load:
        policy = policy.with_profile(PROFILES.get(KEEP_LOCAL))
    return importing.import_records(incoming, "copy cataloging", policy, Progress())


def _await(desk: Desk, lookup: Lookup, progress: Progress) -> Candidate | None:
    fullness = settings.current().fullness
    for page in range(1, _MOST_PAGES + 1):
        desk.wait_for(lookup, progress)
        if lookup.best(fullness) or page == _MOST_PAGES or not desk.more(lookup):
            break
    return lookup.best(fullness)


def _query(text: str, upgrading: bool) -> queries.Query:
    if upgrading and not (text.isascii() and text.isdigit() and len(text) < 16):
        raise UserError("it is not a MARC number.")
    query = queries.for_record(records.get(int(text))) if upgrading else queries.of_number(text)
    if not (query and query.numbers):
        raise UserError("it has no ISBN, ISSN or LCCN." if upgrading else "it is no valid ISBN, ISSN or LCCN.")
    return query


def fetch(
    wanted: Sequence[str],
    targets: Sequence[Target],
    policy: Policy,
    progress: Progress,
    *,
    upgrading: bool = False,
) -> Fetched:
    """The best record for each number; or with `upgrading`, for each of these MARC numbers."""
    result, lookups, chosen = Fetched(), {}, {}
    with Desk(targets) as desk:
        for text in dict.fromkeys(wanted):
            try:
                lookups[text] = desk.look_up(_query(text, upgrading))
            except UserError as problem:
                result.not_found.append(text)
                result.messages.append(f"{text}: {problem}")
        for done, (text, lookup) in enumerate(lookups.items(), 1):
            if best := _await(desk, lookup, progress):
                upgrades = int(text) if upgrading else None
                chosen[best.record, upgrades] = (best, upgrades)
            else:
                missed = result.not_asked if lookup.unanswered else result.not_found
                missed.append(text)
                result.messages.append(f"{text}: {_why_not(lookup)}")
            progress.advance(done, done, len(lookups))
    problems = (f"{name}: {said}" for lookup in lookups.values() for name, said in list(lookup.problems.items()))
    result.messages += dict.fromkeys(problems)
    if chosen:
        result.imported = take(None, list(chosen.values()), policy)
        if upgrading:
            _accept_upgrades(result.imported)
    return result


def thin(batch: int | None = None) -> list[str]:
    """The MARC numbers of the brief bibs that have a number to be found by: the catalog's, or those of one batch."""
    if batch:
        item_creation.require_filed(batch)
    found = ((number, Record(text)) for number, text in bulk.stream(_THIN, batch))
    return [
        str(number) for number, record in found if not kinds.is_unimarc(record) and record.first("010", "020", "022")
    ]


def _why_not(lookup: Lookup) -> str:
    if any(one.has_number for found in list(lookup.found.values()) for one in found):
        return "it is one record's LCCN and another's ISBN or ISSN. Choose in Copy Cataloging."
    return f"could not ask {', '.join(lookup.unanswered)}." if lookup.unanswered else "not found."


def _accept_upgrades(imported: Imported) -> None:
    """Those where the words of one title are all in the other. The rest stay held, for a look."""
    for entry in entries.every(imported.batch, Status.HOLD):
        duplicate = decisions.held_at(imported.batch, entry.position)
        found = [one.marc_number for one in duplicate.match.candidates] if duplicate.match else []
        if entry.match not in found or entry.match is None or entry.match in duplicate.claims:
            continue
        ours, theirs = (
            set(identification.identify(one).title.split())
            for one in (duplicate.others[entry.match], duplicate.incoming)
        )
        if ours <= theirs or theirs <= ours:
            decisions.decide(duplicate, OnDuplicate.OVERLAY, found.index(entry.match))
            imported.held -= 1
