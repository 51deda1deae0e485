"""The serve command."""

from argparse import ArgumentParser, Namespace

from backoffice.cli import console
from backoffice.cli.console import Exit


def serve_arguments(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--host", default="127.0.0.1", metavar="ADDRESS", help="default: %(default)s, this machine alone"
    )
    parser.add_argument("--port", type=int, default=8080, metavar="N", help="default: %(default)s; 0 takes a free one")


def serve_command(arguments: Namespace) -> Exit:
    from backoffice.public import serving  # It loads the web framework, which no other command needs.

    if not 0 <= arguments.port < 1 << 16:
        arguments.usage_error("a port is from 0 to 65535")

    def ready(address: str) -> None:
        said = f"The public catalog is at {address} with SRU at /sru and OAI-PMH at /oai. Ctrl-C stops it."
        console.print_result(arguments, {"address": address}, said)

    serving.serve(arguments.host, arguments.port, ready)
    return Exit.DONE
