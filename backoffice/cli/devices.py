"""Where a command's report or labels go."""

from argparse import ArgumentParser, Namespace

from backoffice.cli import console
from backoffice.output.documents import OutputDocument


def device_arguments(parser: ArgumentParser, endings: str = ".txt, .csv, .xlsx, .pdf") -> None:
    device = parser.add_mutually_exclusive_group()
    device.add_argument(
        "-o", "--output", metavar="FILE", help=f"a file that ends in {endings} (default: standard output)"
    )
    device.add_argument(
        "--print", nargs="?", const="", dest="printer", metavar="PRINTER", help="this printer, or the default"
    )
    device.add_argument("--email", metavar="ADDRESS")
    parser.add_argument(
        "--as",
        dest="form",
        choices=endings.replace(".", "").split(", "),
        help="for a printer, e-mail or standard output",
    )


def is_sent(arguments: Namespace) -> bool:
    """Tell whether the document goes anywhere but to standard output."""
    return arguments.output not in (None, "-") or arguments.printer is not None or bool(arguments.email)


def send(arguments: Namespace, document: OutputDocument) -> str:
    """Deliver a document, and return what to tell the user. That is nothing if it went to standard output."""
    said = _delivered(arguments, document)
    if said:
        document.sent()
    return said


def _delivered(arguments: Namespace, document: OutputDocument) -> str:
    with console.progress(document.title) as progress:
        if arguments.email:
            from backoffice.output import mail  # Only now: smtplib and ssl are slow to load.

            return mail.send(document, arguments.email, arguments.form or next(iter(document.writers)), progress)
        if arguments.printer is not None:
            from backoffice.output import printers  # Only now, so that start-up is quick.

            return printers.send(document, arguments.printer, progress, as_text=arguments.form == "txt")
        if is_sent(arguments):
            write = document.writer_for(arguments.output)
        else:
            write = document.writer_for(f".{arguments.form or 'txt'}")
        with console.output(arguments.output, is_text=arguments.form not in ("pdf", "xlsx")) as stream:
            write(stream, progress)
    return f"Written to {arguments.output}." if is_sent(arguments) else ""
