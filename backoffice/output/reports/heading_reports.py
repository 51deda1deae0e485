"""Reports on headings and the authority file."""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from itertools import islice
from typing import NamedTuple

from peewee import Tuple, fn

from backoffice import second_core
from backoffice.batch.plan.refusals import heading_conflicts
from backoffice.catalog import records
from backoffice.catalog.indexes import authority_file
from backoffice.catalog.indexes.authority_file import AuthorityFile, AuthorityLink, LinkState
from backoffice.catalog.library import settings
from backoffice.catalog.progress import Progress
from backoffice.catalog.search import browse
from backoffice.iterables import chunks
from backoffice.marc.headings import headings
from backoffice.marc.headings.authorities import TracingRole
from backoffice.marc.indexing.index_rules import IndexRules
from backoffice.marc.indexing.indexing import IndexedHeading
from backoffice.marc.kinds.kinds import Kind, terms_of
from backoffice.marc.record import Record
from backoffice.marc.text import spelling
from backoffice.output.reports.report import Report, ReportColumn, ReportRow, table
from backoffice.store import bulk, models
from backoffice.store.database import snapshot
from backoffice.store.models import HeadingLink
from backoffice.text import abbreviate_list, counted

_STEP = 500
_TOPICS = ("50", "55")  # The types of topical and genre headings.
_BIBS, _USE, _HEADING = (
    ReportColumn("bibs", "Bibs", 6, right=True),
    ReportColumn("use", "Use", 7),
    ReportColumn("heading", "Heading"),
)
_NUMBER = ReportColumn("marc_number", "MARC#", 7, right=True)


class _LinkedHeading(NamedTuple):
    place: tuple[str, str, int]  # Reading can go on after it.
    row: ReportRow
    link: AuthorityLink


def _headings_after(place: tuple[str, str, int]) -> list[bulk.Row]:
    """Read the next chunk of controlled headings, each with its number of bibs and a $0 that one of them gives it."""
    stored = models.Heading
    links = HeadingLink.select().where(HeadingLink.heading == stored.id)
    bibs = links.select(fn.count())
    identifier = links.select(fn.max(HeadingLink.identifier))
    order = (stored.use, stored.key, stored.id)
    query = (
        stored.select(stored.id, stored.use, stored.key, stored.thesaurus, stored.form, stored.text, bibs, identifier)
        .where(Tuple(*order) > Tuple(*place), stored.form != "", stored.use != "udc")
        .order_by(*order)
    )
    return bulk.tuples(query.limit(_STEP))


def _linked(progress: Progress, place: tuple[str, str, int] = ("", "", 0)) -> Iterator[_LinkedHeading]:
    """Yield each controlled heading after this place in the index, with its link to the authority file."""
    while rows := _headings_after(place):
        file = AuthorityFile()
        file.fetch((form, identifier) for *_, form, _text, _bibs, identifier in rows)
        for number, *columns, text, bibs, identifier in rows:
            heading = IndexedHeading(*columns)
            place = (heading.use, heading.key, number)
            row = {"use": heading.use, "heading": text + browse.thesaurus_label(heading.thesaurus), "bibs": bibs}
            yield _LinkedHeading(place, row, file.link(heading, identifier))
        progress.advance(progress.records + len(rows), 0, 0)
        progress.abandon_if_stopping()


def _authorities(progress: Progress) -> Iterator[int]:
    numbers = records.numbers(Kind.AUTHORITY)
    for done, number in enumerate(numbers):
        progress.advance(done, done, len(numbers))
        progress.abandon_if_stopping()
        yield number


def unestablished(progress: Progress) -> Report:
    """Report the headings that have no authority.

    They can be a million, or a few that take long to find. So the first are found now, and the rest as read.
    """

    def provisional(candidates: Iterator[_LinkedHeading]) -> Iterator[_LinkedHeading]:
        return (linked for linked in candidates if linked.link.state is LinkState.PROVISIONAL)

    def rows() -> Iterator[ReportRow]:
        for linked in first:
            yield linked.row
        if len(first) == _STEP:
            for linked in provisional(_linked(Progress(), first[-1].place)):
                yield linked.row

    first = list(islice(provisional(_linked(progress)), _STEP))
    return table("Headings with No Authority", (_BIBS, _USE, _HEADING), rows)


def blind_references(progress: Progress) -> Report:
    """Report the authorities that no bib uses, and the 5XXs that lead to no authority."""
    file, rows = AuthorityFile(), []
    for number in _authorities(progress):
        tracings = authority_file.tracings_of(number)
        is_unused = not authority_file.links_under(authority_file.linking_tracings(tracings))
        for tracing in tracings:
            established = (
                traced.tracing for traced in file.under(tracing.key) if traced.tracing.role == TracingRole.HEADING
            )
            if tracing.role == TracingRole.HEADING and is_unused:
                rows.append({"marc_number": number, "heading": tracing.text, "problem": "No bib uses it"})
            elif tracing.role == TracingRole.ALSO and not any(map(tracing.competes_with, established)):
                rows.append({"marc_number": number, "heading": tracing.text, "problem": "5XX not established"})
    return table("Blind References", (_NUMBER, ReportColumn("problem", "Problem", 19), _HEADING), lambda: rows)


def conflicts(progress: Progress) -> Report:
    """Report the bibs' headings that are an authority's 4XX, and the authorities that clash."""
    rows = []
    if not authority_file.is_empty():
        for _, row, link in _linked(progress):
            if link.state in (LinkState.VARIANT, LinkState.AMBIGUOUS):
                authorities = abbreviate_list(traced.record for traced in link.found)
                problem = f"in {counted(row['bibs'], 'bib')}; a 4XX of MARC# {authorities}"
                rows.append({"marc_number": None, "heading": row["heading"], "problem": problem})
    for number in _authorities(progress):
        file, blocks = AuthorityFile(), heading_conflicts.BLOCKS
        for tracing in authority_file.tracings_of(number):
            for other, theirs in heading_conflicts.clashes(file, number, tracing):
                if number < other:
                    problem = f"{blocks[tracing.role]} here; a {blocks[theirs.role]} of MARC# {other}"
                    rows.append({"marc_number": number, "heading": tracing.text, "problem": problem})
    return table("Heading Conflicts", (_NUMBER, ReportColumn("problem", "Problem", 34), _HEADING), lambda: rows)


def _of_a_person(key: str, text: str) -> set[str]:
    """Return the keys of a person's name, without years.

    A name with no comma may have lost it, or may be in direct order, so it has a key for each.
    """
    name = re.sub(r"(?: (?:[bd]|born|died|ca|approximately|fl|active)\b| \d{3,4}\b)* \d{3,4}$", "", key)
    forenames, _, surname = name.rpartition(" ")
    if re.search(r",\s*[^\W\d]", text):
        return {name}
    return {name, f"{surname} {forenames}".strip()}


def _in_the_singular(key: str) -> str:
    """Take the endings of English plurals off a topic's words, so that Owl meets Owls, and Berry meets Berries."""
    key = re.sub(r"(?<=\w\w[^\Wsui])s\b", "", key)
    # What is left of Berries and Boxes must be what is left of Berry and Box.
    key = re.sub(r"ie\b", "y", key)
    return re.sub(r"(?<=\w)(s|x|z|ch|sh|o)e\b", r"\1", key)


def _spellings(rules: IndexRules, bibs: list[tuple[int, str]]) -> list[tuple[str, str, int]]:
    """Return a key, the spelling and the MARC number for each controlled heading in these bibs.

    The key is what is left of the heading without small differences.
    """
    spellings = []
    for marc_number, text in bibs:
        for heading, source in terms_of(Record(text), rules).headings.items():
            if heading.is_controlled:
                keys = {heading.key}
                if headings.type_of(heading.form) == headings.PERSON:
                    keys = _of_a_person(heading.key, source.text)
                elif headings.type_of(heading.form) in _TOPICS:
                    keys = {_in_the_singular(heading.key)}
                for key in {key.replace(" ", "") for key in keys}:
                    spellings.append(
                        ("\t".join((heading.use, key, heading.thesaurus)), spelling(source.text), marc_number)
                    )
    return spellings


def near_duplicates(progress: Progress) -> Report:
    """Report the headings that are nearly alike.

    They differ only in spacing, case, accents, punctuation or coding; as singular and plural; or in a person's dates
    or order.
    """
    groups: dict[str, dict[str, int]] = {}
    examples: dict[tuple[str, str], int] = {}  # A bib with each spelling.
    rules, total, done = replace(settings.current().index_rules, in_outline=True), records.count(), 0
    with snapshot():
        texts = chunks(((number, record.text) for number, record in records.every()), _STEP)
        for chunk, spellings in second_core.map_ahead(partial(_spellings, rules), texts, list):
            for key, text, marc_number in spellings:
                forms = groups.get(key, {})
                groups[key] = forms | {text: forms.get(text, 0) + 1}
                examples.setdefault((key, text), marc_number)
            done += len(chunk)
            progress.advance(done, done, total)
            progress.abandon_if_stopping()
    rows: list[ReportRow] = []
    listed: set[tuple[str, ...]] = set()  # The same names can meet under both of their keys.
    for key in sorted(key for key, forms in groups.items() if len(forms) > 1):
        use, _, thesaurus = key.split("\t", 2)
        if (names := (use, thesaurus, *sorted(groups[key]))) in listed:
            continue
        listed.add(names)
        for text, bibs in Counter(groups[key]).most_common():
            row = {"group": len(listed), "use": use, "heading": text + browse.thesaurus_label(thesaurus), "bibs": bibs}
            rows.append(row | {"spelling": text, "marc_number": examples[key, text]})
    return table(
        "Near Duplicate Headings", (ReportColumn("group", "Group", 5, right=True), _BIBS, _USE, _HEADING), lambda: rows
    )
