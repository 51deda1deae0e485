"""The search command."""

from argparse import SUPPRESS, ArgumentParser, Namespace
from dataclasses import replace

from backoffice.catalog.search import statistics
from backoffice.catalog.search.hits import Hit
from backoffice.catalog.search.search import Search
from backoffice.catalog.selections import bib_selection
from backoffice.cli import console, selection
from backoffice.cli.console import Exit, number
from backoffice.marc.kinds.kinds import Kind
from backoffice.output.reports.report import HIT_TABLE, Report, ReportColumn, table, tabulate

_OF_BIBS = (
    *HIT_TABLE[:-1],
    ReportColumn("format", "Format", 7),
    ReportColumn("in", "In", 5, right=True),
    HIT_TABLE[-1],
)


def search_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("text", nargs="*", metavar="TEXT", help='words, "a phrase", trunc*, AND, OR, NOT; or a number')
    selection.add_bibs(parser)
    parser.add_argument("--year", dest="years", help=SUPPRESS)
    parser.add_argument(
        "--limit", type=number, default=100, metavar="N", help="the most results to print (default: 100)"
    )
    parser.add_argument("--works", action="store_true", help="one hit for all the editions and translations of a work")
    parser.add_argument("--near", action="store_true", help="if nothing is found, search the likeliest spelling")
    parser.add_argument("--counts", action="store_true", help="print what the hits can be narrowed by, and no hits")
    parser.add_argument("--marc", action="store_true", help="as --full, with the record in MARC")
    parser.add_argument("--full", action="store_true", help="print each record with its items")


def search_command(arguments: Namespace) -> Exit:
    chosen = selection.chosen_bibs(arguments)
    if arguments.text:
        chosen = replace(chosen, search=" ".join([*arguments.text, chosen.search]).strip())
    elif chosen.is_everything:
        arguments.usage_error("give the text to search for, or choose bibs by --where, --list or another option")
    with console.progress("Searching") as progress:
        search = replace(bib_selection.as_search(chosen, progress), by_work=arguments.works)
    if arguments.text and not chosen.search:  # An empty text finds no bib.
        search = replace(search, is_of_all=False)
    near = None if search.count_up_to(1) else search.near()
    if near and arguments.near:
        console.tell(f"Nothing was found for {search.text}. Searched instead for: {near.text}")
        search, near = near, None
    if arguments.counts:
        console.print_report(arguments, _counts(search))
        return Exit.DONE
    hits = search.page(0, arguments.limit)
    total = len(hits)
    if total == arguments.limit:
        total = search.count()
    statistics.count(statistics.SearchUse(statistics.kind_of(search.by), total))
    _print_hits(arguments, search, hits)
    if near:
        console.tell(f"Nothing was found. Did you mean: {near.text} (--near searches for that)")
    elif not hits and not arguments.json:
        console.tell("Nothing was found.")
    elif total > len(hits):
        console.tell(f"These are the first {len(hits):,} of {total:,}; --limit shows more.")
    return Exit.DONE


def _print_hits(arguments: Namespace, search: Search, hits: list[Hit]) -> None:
    """Print the hits in full, as JSON or as a table."""
    rows = [hit._asdict() for hit in hits]
    if arguments.works:
        rows = [row | {"editions": search.editions[row["marc_number"]]} for row in rows]
        hits = [hit.with_editions(search.editions[hit.marc_number]) for hit in hits]
    if arguments.full or arguments.marc:
        _print_full(rows, arguments.json, arguments.marc)
    elif arguments.json:
        console.print_rows(rows)
    elif rows:
        print_table(hits, search.by.kind)


def print_table(hits: list[Hit], kind: Kind = Kind.BIB) -> None:
    shown = (hit._asdict() | {"format": hit.format, "in": hit.copies_in} for hit in hits)
    console.print_lines(tabulate(_OF_BIBS if kind is Kind.BIB else HIT_TABLE, shown, "No bibs."))


def _counts(search: Search) -> Report:
    """Make the report of what the hits can be narrowed by."""
    rows = [{"by": name} | one._asdict() for name, choices in search.choices().items() for one in choices]
    columns = (
        ReportColumn("by", "By", 12),
        ReportColumn("bibs", "Bibs", 7, right=True),
        ReportColumn("value", "Value", 18),
        ReportColumn("label", "Meaning"),
    )
    return table("Counts", columns, lambda: rows)


def _print_full(rows: list[dict[str, int]], as_json: bool, as_marc: bool) -> None:
    """Print each hit as a whole record, with its items."""
    # Only now, so that a plain search starts quickly.
    from backoffice.catalog.items import items
    from backoffice.output.reports import bibs
    from backoffice.output.reports.items import item_rows

    if as_json:
        console.print_rows(row | {"items": list(map(item_rows.row, items.of_bib(row["marc_number"])))} for row in rows)
    else:
        console.print_lines(
            line for row in rows for line in [*bibs.catalog_lines(row["marc_number"], as_marc=as_marc), ""]
        )
