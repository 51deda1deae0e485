"""Reports on headings and the authority file."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator

from backoffice.batch import heading_checks
from backoffice.catalog import authorities, browse, records, settings
from backoffice.catalog.authorities import AuthorityFile, Link, State
from backoffice.catalog.progress import Progress
from backoffice.marc import indexing
from backoffice.marc.authorities import Role
from backoffice.marc.indexing import Heading
from backoffice.marc.kinds import Kind
from backoffice.marc.text import counted, some, spelling
from backoffice.output.reports.report import Column, Report, Row, table
from backoffice.store import bulk
from backoffice.store.database import snapshot

_STEP = 1000
_HEADINGS = f"""
    SELECT id, use, key, thesaurus, form, text, (SELECT count(*) FROM heading_link WHERE heading = heading.id),
        (SELECT max(identifier) FROM heading_link WHERE heading = heading.id)
    FROM heading WHERE (use, key, id) > (?, ?, ?) AND form != '' AND use != 'udc' ORDER BY use, key, id LIMIT {_STEP}
"""
_BIBS, _USE, _HEADING = Column("bibs", "Bibs", 6, right=True), Column("use", "Use", 7), Column("heading", "Heading")
_NUMBER = Column("marc_number", "MARC#", 7, right=True)


def _linked() -> Iterator[tuple[Row, Link]]:
    place = ("", "", 0)
    while rows := bulk.rows(_HEADINGS, *place):
        file = AuthorityFile()
        file.fetch((row[4], row[7]) for row in rows)
        for _, *heading, text, bibs, identifier in rows:
            row = {"use": heading[0], "heading": text + browse.source(heading[2]), "bibs": bibs}
            yield row, file.link(Heading(*heading), identifier)
        place = (*rows[-1][1:3], rows[-1][0])


def unestablished() -> Report:
    return table(
        "Headings with No Authority",
        (_BIBS, _USE, _HEADING),
        lambda: (row for row, link in _linked() if link.state is State.PROVISIONAL),
    )


def blind_references() -> Report:
    def rows() -> Iterator[Row]:
        file = AuthorityFile()
        for number in records.numbers(Kind.AUTHORITY):
            tracings = authorities.tracings_of(number)
            is_unused = not authorities.links_under(authorities.own(tracings))
            for tracing in tracings:
                there = (one.tracing for one in file.under(tracing.key) if one.tracing.role == Role.HEADING)
                if tracing.role == Role.HEADING and is_unused:
                    yield {"marc_number": number, "heading": tracing.text, "problem": "No bib uses it"}
                elif tracing.role == Role.ALSO and not any(map(tracing.competes_with, there)):
                    yield {"marc_number": number, "heading": tracing.text, "problem": "5XX not established"}

    return table("Blind References", (_NUMBER, Column("problem", "Problem", 19), _HEADING), rows)


def conflicts() -> Report:
    def rows() -> Iterator[Row]:
        for row, link in _linked():
            if link.state in (State.VARIANT, State.AMBIGUOUS):
                said = f"in {counted(row['bibs'], 'bib')}; a 4XX of MARC# {some(one.record for one in link.found)}"
                yield {"marc_number": None, "heading": row["heading"], "problem": said}
        for number in records.numbers(Kind.AUTHORITY):
            file = AuthorityFile()
            for tracing in authorities.tracings_of(number):
                for other, theirs in heading_checks.clashes(file, number, tracing):
                    roles = (heading_checks.BLOCKS[one.role] for one in (tracing, theirs))
                    if number < other:
                        yield {
                            "marc_number": number,
                            "heading": tracing.text,
                            "problem": "{} here; a {} of MARC# {}".format(*roles, other),
                        }

    return table("Heading Conflicts", (_NUMBER, Column("problem", "Problem", 34), _HEADING), rows)


def near_duplicates(progress: Progress) -> Report:
    """Headings that differ only in spacing, case, accents, punctuation or coding; or in a person's dates."""
    groups: dict[tuple[str, ...], Counter[str]] = defaultdict(Counter)
    rules, total = settings.current().call_numbers, records.count()
    with snapshot():
        for done, (_, record) in enumerate(records.every(), 1):
            for heading, source in indexing.extract(record, rules).headings.items():
                if heading.is_controlled:
                    key = (
                        re.sub(r" \d{4}$", "", re.sub(r"(?<= \d{4}) \d{4}$", "", heading.key))
                        if heading.form[:2] == "00"
                        else heading.key
                    )
                    text = spelling(source.text)
                    groups[heading.use, key.replace(" ", ""), heading.thesaurus][text] += 1
            progress.advance(done, done, total)
            progress.abandon_if_stopping()
    alike = sorted((key, forms) for key, forms in groups.items() if len(forms) > 1)
    rows = [
        {"group": group, "use": use, "heading": text + browse.source(thesaurus), "bibs": bibs}
        for group, ((use, _, thesaurus), forms) in enumerate(alike, 1)
        for text, bibs in forms.most_common()
    ]
    return table(
        "Near Duplicate Headings", (Column("group", "Group", 5, right=True), _BIBS, _USE, _HEADING), lambda: rows
    )
