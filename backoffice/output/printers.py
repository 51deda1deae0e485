"""Printing through CUPS. A job goes to lp's standard input, and no shell is involved."""

import io
import subprocess

from backoffice.catalog.progress import Progress
from backoffice.errors import UserError
from backoffice.output.documents import OutputDocument

_TIMEOUT_SECONDS = 30


def _run(command: list[str], job: bytes = b"") -> str:
    try:
        done = subprocess.run(command, input=job, capture_output=True, timeout=_TIMEOUT_SECONDS)
    except FileNotFoundError as error:
        raise UserError(f"Printing needs CUPS, and this server has no {command[0]}. Install cups-client.") from error
    except (OSError, subprocess.TimeoutExpired) as error:
        raise UserError("The print system did not answer.") from error
    if done.returncode:
        raise UserError(f"The print system said: {' '.join(done.stderr.decode(errors='replace').split())}")
    return done.stdout.decode(errors="replace")


def names() -> list[str]:
    """Return the names of the printers that CUPS knows."""
    printers = _run(["lpstat", "-e"]).split()
    if not printers:
        raise UserError("The print system knows of no printer.")
    return printers


def _options(document: OutputDocument, *, as_text: bool) -> list[str]:
    """Return lp's options for a document.

    A queue's own defaults would put labels on other paper, on both sides, scaled, or inside a margin.
    """
    options = []
    if document.media:
        options += [f"media={document.media}", "sides=one-sided", "number-up=1"]
        options += ["print-scaling=none", "fit-to-page=false"]
        if as_text:
            options += ["cpi=10", "lpi=6", "page-left=0", "page-right=0", "page-top=0", "page-bottom=0"]
    elif as_text:
        options += ["cpi=14", "lpi=7"]  # So that a report's lines of 104 characters are not folded.
    return options


def send(document: OutputDocument, printer: str, progress: Progress, *, as_text: bool = False) -> str:
    """Print a document, on the default printer if none is named, and return what to tell the user."""
    job = io.BytesIO()
    document.writer_for(".txt" if as_text else ".pdf")(job, progress)
    command = ["lp"]
    if printer:
        command += ["-d", printer]
    command += ["-t", document.title]
    for option in _options(document, as_text=as_text):
        command += ["-o", option]
    reply = _run([*command, "-"], job.getvalue()).strip()
    return f"Sent to {printer or 'the default printer'}: {reply}."
