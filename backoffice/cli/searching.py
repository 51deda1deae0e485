"""The search command."""

from argparse import ArgumentParser, Namespace

from backoffice.catalog.search import statistics
from backoffice.catalog.search.search import OF_THE_CATALOG, By, Filters, Search
from backoffice.cli import console
from backoffice.cli.console import Exit, number
from backoffice.marc.kinds.kinds import Kind
from backoffice.output.reports.report import HIT_TABLE, Column, tabulate

_OF_BIBS = (*HIT_TABLE[:-1], Column("format", "Format", 7), Column("in", "In", 5, right=True), HIT_TABLE[-1])


def search_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("text", nargs="*", metavar="TEXT", help='words, "a phrase", trunc*, AND, OR, NOT; or a number')
    parser.add_argument("--by", choices=OF_THE_CATALOG, default=By.KEYWORD)
    parser.add_argument(
        "--limit", type=number, default=100, metavar="N", help="the most results to print (default: 100)"
    )
    parser.add_argument("--material", default="", metavar="TYPE", help="only books, serials, maps and so on")
    parser.add_argument("--years", "--year", default="", metavar="YEARS", help="1999, 1990-1999, 1990- or -1999")
    parser.add_argument("--location", default="", metavar="NAME", help="only bibs with an item there")
    parser.add_argument("--marc", action="store_true", help="as --full, with the record in MARC")
    parser.add_argument("--full", action="store_true", help="print each record with its items")


def search_command(arguments: Namespace) -> Exit:
    if not arguments.text and arguments.by != By.RECENT:
        arguments.usage_error("give the text to search for")
    search = Search(
        " ".join(arguments.text), By(arguments.by), Filters(arguments.material, arguments.years, arguments.location)
    )
    hits = search.page(0, arguments.limit)
    total = search.count() if len(hits) == arguments.limit else len(hits)
    statistics.count(statistics.Use(statistics.kind_of(search.by), total))
    rows = [hit._asdict() for hit in hits]
    if arguments.full or arguments.marc:
        _print_full(rows, arguments.json, arguments.marc)
    elif arguments.json:
        console.print_rows(rows)
    elif rows:
        shown = (hit._asdict() | {"format": hit.format, "in": hit.copies_in} for hit in hits)
        console.print_lines(tabulate(_OF_BIBS if search.by.kind is Kind.BIB else HIT_TABLE, shown))
    if not hits and not arguments.json:
        console.tell("Nothing was found.")
    elif total > len(hits):
        console.tell(f"These are the first {len(hits):,} of {total:,}; --limit shows more.")
    return Exit.DONE


def _print_full(rows: list[dict[str, int]], as_json: bool, as_marc: bool) -> None:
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
