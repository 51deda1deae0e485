"""The commands browse and heading."""

from argparse import ArgumentParser, Namespace

from backoffice.batch import outcomes
from backoffice.batch.editing import heading_changes
from backoffice.batch.outcomes import update_keys
from backoffice.catalog.search import browse
from backoffice.cli import console
from backoffice.cli.batches import updated_batch
from backoffice.cli.console import Exit, number
from backoffice.cli.editing import finish_staging
from backoffice.marc.indexing.searched_fields import IndexUse
from backoffice.marc.kinds import kinds
from backoffice.output.reports import changes
from backoffice.output.reports.report import ReportColumn, tabulate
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
        "action", choices=["establish", "change", "merge"], help="merge is change, to a heading that exists"
    )
    parser.add_argument("field", metavar="FIELD", help="the heading as a bib has it: '650 #0 $a Owls'")
    parser.add_argument("new", nargs="?", metavar="NEW", help="what it becomes: '$a Strigiformes', or a whole field")
    parser.add_argument("--format", choices=list(kinds.FORMAT_NAMES), default=kinds.MARC21)
    parser.add_argument("--update", action="store_true", help="update the catalog too, and print no preview")


def heading_command(arguments: Namespace) -> Exit:
    needs_new = arguments.action != "establish"
    if needs_new != bool(arguments.new):
        arguments.usage_error("establish takes one field; change and merge take the new heading too")
    found = heading_changes.parse_typed_heading(arguments.field, unimarc=arguments.format == kinds.UNIMARC)
    if arguments.action == "establish":
        return finish_staging(arguments, heading_changes.establish(found), "establish")
    new = heading_changes.new_term(arguments.new, found.used.term)
    if arguments.action == "merge":
        heading_changes.require_known(found.used, new)
    batch, following = heading_changes.change(found.used, new)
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
