"""Z39.50, through the YAZ toolkit's zoomsh. Its commands are arguments, and no shell is involved."""

import re
import subprocess
import threading

from backoffice.errors import UserError
from backoffice.remote import queries
from backoffice.remote.queries import Answer, Query
from backoffice.remote.targets import Target

_USES = {"isbn": 7, "issn": 8, "lccn": 9, "title": 4, "author": 1003}  # Bib-1's use attributes.
_HEADER = re.compile(rb"(?m)^\d+ database=.* syntax=.*\n")


def pqf(query: Query) -> str:
    terms = (
        query.terms
        if query.numbers
        else [(search, word) for search, words in query.terms for word in re.findall(r"[\w']+", words)]
    )
    operands = [f'@attr 1={_USES[search]} "{term}"' for search, term in terms] or ['""']
    operator = "@or " if query.numbers else "@and "  # Each joins two operands, and stands before them.
    return operator * (len(operands) - 1) + " ".join(operands)


def search(target: Target, query: Query, start: int, count: int) -> Answer:
    commands = [
        f"set timeout {target.patience + 5}",  # Later than the timer below, so that the two never race.
        f"set preferredRecordSyntax {'unimarc' if target.unimarc else 'usmarc'}",
        "set elementSetName F",
        f"connect tcp:{target.z3950_address}",
        f"search {pqf(query)}",
        f"show {start} {count} raw",
        "quit",
    ]
    try:
        process = subprocess.Popen(
            ["zoomsh", "-e", *commands], stdin=subprocess.DEVNULL, stdout=subprocess.PIPE, stderr=subprocess.STDOUT
        )
    except OSError as error:
        raise UserError("Z39.50 needs the YAZ toolkit, which this server lacks. Install the package yaz.") from error
    timer = threading.Timer(target.patience, process.kill)
    timer.daemon = True
    timer.start()
    with process:
        data = process.stdout.read(queries.LARGEST + 1) if process.stdout else b""
        is_late = timer.finished.is_set() or (process.poll() or 0) < 0
        timer.cancel()
        process.kill()
    return _answer(target, data, is_late)


def _answer(target: Target, data: bytes, is_late: bool) -> Answer:
    if len(data) > queries.LARGEST:
        raise UserError(queries.TOO_LARGE)
    head, *records = _HEADER.split(data)
    hits, problem = re.search(rb": (\d+) hits", head), re.search(rb"error: (.*)|\n\d+ \S+: (.*\(\S+:\d+\).*)", head)
    if hits and (records or not (problem and int(hits[1]))):
        return Answer(int(hits[1]), queries.readings(target.name, b"".join(records)))
    if is_late or not problem:
        raise UserError(f"No answer within {target.patience} seconds.")
    raise queries.Diagnostic((problem[1] or problem[2]).decode(errors="replace").strip()[:150])
