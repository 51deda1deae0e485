"""search."""

from argparse import ArgumentParser, Namespace

from backoffice.catalog.search import By, Search
from backoffice.cli import console
from backoffice.cli.console import Exit, number
from backoffice.output.reports.report import Column, tabulate

_COLUMNS = (
    Column("marc_number", "MARC#", 7, right=True),
    Column("call_number", "Call number", 22),
    Column("title", "Title"),
)


def search_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("text", nargs="+", metavar="TEXT", help='words, "a phrase", trunc*, AND, OR, NOT; or a number')
    parser.add_argument("--by", choices=[by.value for by in By], default=By.KEYWORD)
    parser.add_argument(
        "--limit", type=number, default=100, metavar="N", help="the most results to print (default: 100)"
    )
    parser.add_argument("--full", action="store_true", help="print each record with its items")


def search_command(arguments: Namespace) -> Exit:
    search = Search(" ".join(arguments.text), By(arguments.by))
    hits = search.page(0, arguments.limit)
    rows = [hit._asdict() for hit in hits]
    if arguments.full:
        _print_full(rows, arguments.json)
    elif arguments.json:
        console.print_rows(rows)
    elif rows:
        console.print_lines(tabulate(_COLUMNS, rows))
    if not hits and not arguments.json:
        console.tell("Nothing was found.")
    elif len(hits) == arguments.limit and (total := search.count()) > len(hits):
        console.tell(f"These are the first {len(hits):,} of {total:,}; --limit shows more.")
    return Exit.DONE


def _print_full(rows: list[dict[str, int]], as_json: bool) -> None:
    from backoffice.catalog import items
    from backoffice.output.reports import bibs

    if as_json:
        console.print_rows(row | {"items": list(map(bibs.item_row, items.of_bib(row["marc_number"])))} for row in rows)
    else:
        console.print_lines(line for row in rows for line in [*bibs.catalog_lines(row["marc_number"]), ""])
