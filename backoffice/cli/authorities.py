"""The commands browse, heading and fetch-authorities."""

from argparse import ArgumentParser, Namespace

from backoffice.batch import outcomes
from backoffice.batch.editing import heading_changes, variant_headings
from backoffice.batch.intake import authority_fetching
from backoffice.batch.intake.authority_fetching import Wanted
from backoffice.batch.outcomes import update_keys
from backoffice.catalog.progress import Progress
from backoffice.catalog.search import browse
from backoffice.cli import console
from backoffice.cli.batches import finish_import, updated_batch
from backoffice.cli.console import Exit, number
from backoffice.cli.editing import finish_staging
from backoffice.errors import UserError
from backoffice.marc.indexing.searched_fields import IndexUse
from backoffice.marc.kinds import kinds
from backoffice.output.reports import changes
from backoffice.output.reports.report import ReportColumn, tabulate
from backoffice.remote import targets
from backoffice.remote.lookups import RemoteRecord
from backoffice.text import counted

_COLUMNS = (
    ReportColumn("bibs", "Bibs", 6, right=True),
    ReportColumn("status", "Status", 11),
    ReportColumn("heading", "Heading"),
)


def browse_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("index", choices=[use.value for use in IndexUse if use is not IndexUse.NOTES])
    parser.add_argument("text", nargs="*", metavar="TEXT", help="where to start")
    parser.add_argument("--limit", type=number, default=20, metavar="N", help="how many lines (default: 20)")


def browse_command(arguments: Namespace) -> Exit:
    use = IndexUse(arguments.index)
    _, found = browse.around(use, browse.start_of(use, " ".join(arguments.text)), arguments.limit)
    rows = [
        {"heading": row.text, "bibs": row.tally(), "status": row.status, "authority": row.authority} for row in found
    ]
    if arguments.json:
        console.print_rows(rows)
    else:
        console.print_lines(tabulate(_COLUMNS, rows, "No heading files after that."))
    return Exit.DONE


def heading_arguments(parser: ArgumentParser) -> None:
    parser.add_argument(
        "action",
        choices=["establish", "change", "merge", "correct"],
        help="merge is change, to a heading that exists. correct changes every heading that an authority refers from",
    )
    parser.add_argument("field", nargs="?", metavar="FIELD", help="the heading as a bib has it: '650 #0 $a Owls'")
    parser.add_argument("new", nargs="?", metavar="NEW", help="what it becomes: '$a Strigiformes', or a whole field")
    parser.add_argument("--format", choices=list(kinds.FORMAT_NAMES), default=kinds.MARC21)
    parser.add_argument("--update", action="store_true", help="update the catalog too, and print no preview")


def heading_command(arguments: Namespace) -> Exit:
    needs_field, needs_new = arguments.action != "correct", arguments.action in ("change", "merge")
    if (needs_field, needs_new) != (bool(arguments.field), bool(arguments.new)):
        arguments.usage_error("establish takes one field; change and merge take the new heading too; correct, none")
    if arguments.action == "correct":
        with console.progress("Finding the records") as progress:
            staged = variant_headings.stage(progress)
        return _finish_change(arguments, staged)
    found = heading_changes.parse_typed_heading(arguments.field, unimarc=arguments.format == kinds.UNIMARC)
    if arguments.action == "establish":
        return finish_staging(arguments, heading_changes.establish(found), "establish")
    new = heading_changes.new_term(arguments.new, found.used.term)
    if arguments.action == "merge":
        heading_changes.require_known(found.used, new)
    return _finish_change(arguments, heading_changes.change(found.used, new))


def _finish_change(arguments: Namespace, staged: heading_changes.StagedHeadingChange) -> Exit:
    batch, following = staged
    result = {"batch": batch, "following": following}
    said = f"Batch {batch} changes the heading in {counted(following, 'record')}."
    if arguments.update:
        updated = updated_batch(batch)
        console.print_result(arguments, result | update_keys(updated), said, outcomes.updated(updated))
        return Exit.unless(updated.has_trouble)
    console.print_result(arguments, result, said)
    if not arguments.json:
        console.print_lines(changes.of_update(batch).lines())
    console.tell(f"Nothing has changed yet. To go on: backoffice update {batch}")
    return Exit.DONE


def fetch_authorities_arguments(parser: ArgumentParser) -> None:
    which = parser.add_mutually_exclusive_group(required=True)
    which.add_argument("field", nargs="?", metavar="FIELD", help="a heading as a bib has it: '100 1# $a Lee, Ann'")
    which.add_argument("--batch", type=number, metavar="N", help="this batch's provisional headings")
    which.add_argument("--all", action="store_true", help="the catalog's provisional headings")
    which.add_argument("--refresh", action="store_true", help="the authorities that the catalog has")
    parser.add_argument("--take", metavar="NUMBER", help="with a FIELD that is ambiguous: the authority that it means")
    parser.add_argument(
        "--target", action="append", default=[], metavar="NAME_OR_URL", help="default: the active ones of authorities"
    )
    parser.add_argument("--correct-headings", action="store_true", help="correct the headings that they refer from")
    parser.add_argument("--update", action="store_true", help="update the catalog with the batch too")


def _wanted(arguments: Namespace, progress: Progress) -> list[Wanted]:
    if arguments.field:
        typed = heading_changes.parse_typed_heading(arguments.field, unimarc=False)
        return [Wanted(authority_fetching.main_heading(typed.used))]
    if arguments.batch:
        return authority_fetching.of_batch(arguments.batch, progress)
    return authority_fetching.to_refresh() if arguments.refresh else authority_fetching.of_catalog()


def _chosen(taken: str | None, answers: authority_fetching.Answers) -> dict[Wanted, RemoteRecord]:
    """Settle the one open question by the number that --take gives."""
    if not taken:
        return {}
    number = "".join(taken.split())
    if answers.questions:
        asked = answers.questions.pop()
        for candidate in asked.candidates:
            if authority_fetching.number_of(candidate) == number:
                return {asked.wanted: candidate}
    elif number in map(authority_fetching.number_of, answers.found):
        return {}  # It is the one that was found, so there is nothing to settle.
    raise UserError(f"No authority that was found for the heading has the number {taken}.")


def fetch_authorities_command(arguments: Namespace) -> Exit:
    if arguments.take and not arguments.field:
        arguments.usage_error("--take goes with one FIELD")
    with console.progress("Asking") as progress:
        wanted = _wanted(arguments, progress)
        answers = authority_fetching.look_up(wanted, targets.chosen(arguments.target, of_authorities=True), progress)
    imported = authority_fetching.take(answers.found, _chosen(arguments.take, answers), Progress())
    console.tell(*answers.messages, answers.in_words)
    ambiguous = []
    for asked in answers.questions:
        lines = list(map(authority_fetching.described, asked.candidates))
        console.tell(f"{asked.wanted} may be one of these. Name its field, with --take NUMBER:")
        console.tell(*(f"  {line}" for line in lines))
        ambiguous.append(
            {"heading": str(asked.wanted), "numbers": list(map(authority_fetching.number_of, asked.candidates))}
        )
    missed = {"not_found": answers.not_found, "not_asked": answers.not_asked, "ambiguous": ambiguous}
    if imported is None:
        console.print_result(arguments, {"batch": None, "read": 0} | missed, "No authority came, so no batch was made.")
        return Exit.NOTHING_DONE
    return Exit.unless(finish_import(arguments, imported, **missed) or any(missed.values()))
