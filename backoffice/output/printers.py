"""Printing through CUPS. A job goes to lp's standard input, and no shell is involved."""

import io
import subprocess

from backoffice.catalog.progress import Progress
from backoffice.errors import UserError
from backoffice.output.documents import Document

_PATIENCE = 30


def _run(command: list[str], job: bytes = b"") -> str:
    try:
        done = subprocess.run(command, input=job, capture_output=True, timeout=_PATIENCE)
    except FileNotFoundError as error:
        raise UserError(f"Printing needs CUPS, and this server has no {command[0]}. Install cups-client.") from error
    except (OSError, subprocess.TimeoutExpired) as error:
        raise UserError("The print system did not answer.") from error
    if done.returncode:
        raise UserError(f"The print system said: {' '.join(done.stderr.decode(errors='replace').split())}")
    return done.stdout.decode(errors="replace")


def names() -> list[str]:
    found = _run(["lpstat", "-e"]).split()
    if not found:
        raise UserError("The print system knows of no printer.")
    return found


def _options(document: Document, *, as_text: bool) -> list[str]:
    """A queue's own defaults would put labels on other paper, on both sides, scaled, or inside a margin."""
    if not document.media:
        return ["cpi=14", "lpi=7"] if as_text else []  # So that a report's lines of 104 characters are not folded.
    options = [f"media={document.media}", "sides=one-sided", "number-up=1", "print-scaling=none", "fit-to-page=false"]
    margins = [f"page-{edge}=0" for edge in ("left", "right", "top", "bottom")]
    return [*options, "cpi=10", "lpi=6", *margins] if as_text else options


def send(document: Document, printer: str, progress: Progress, *, as_text: bool = False) -> str:
    """With no printer named, the default one. Returns what to tell the user."""
    job = io.BytesIO()
    document.writer_for(".txt" if as_text else ".pdf")(job, progress)
    command = ["lp", *(["-d", printer] if printer else []), "-t", document.title]
    for option in _options(document, as_text=as_text):
        command += ["-o", option]
    said = _run([*command, "-"], job.getvalue()).strip()
    return f"Sent to {printer or 'the default printer'}: {said}."
