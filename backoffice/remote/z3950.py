"""Z39.50, through the YAZ toolkit's zoomsh. Its commands go to its standard input, where no other user sees them."""

import re
import subprocess
import threading
from contextlib import suppress

import regex

from backoffice.errors import UserError
from backoffice.remote import queries
from backoffice.remote.queries import Answer, RemoteQuery
from backoffice.remote.targets import LoginForm, Target

# Bib-1's use attributes.
_USES = {"isbn": 7, "issn": 8, "lccn": 9, "title": 4, "author": 1003}
_USES |= {"person": 1, "body": 2, "meeting": 3, "uniform-title": 6, "place": 58, "topic": 21}
_WORD = regex.compile(r"[\w'’]+")  # Unlike re's, this \w takes in accents, vowel signs and joiners.
_LONGEST_COMMAND = 8000  # Bytes. zoomsh would take the rest of a very long line for another command.
_SYNTAXES = ("usmarc", "marc21", "unimarc", "rusmarc", "xml")
# What zoomsh prints before a record, or in the place of one that the server would not send.
_POSITION = re.compile(rb"(?m)^\d+ (?:database=.* syntax=.*|\S+: (.*\(\S+:\d+\).*))\n")
_LOGIN_REFUSED = re.compile(r"\((?:ZOOM:10005|Bib-1:(?:101|101[0-5]))\)", re.IGNORECASE)
_OF_THE_CLIENT = "(ZOOM:"  # The connection failed, so these are not the server's words.


def pqf(query: RemoteQuery, target: Target) -> bytes:
    """Write a query in YAZ's prefix query format. Each operator joins two operands, and stands before them."""
    if query.numbers:
        terms, operator = list(query.terms), b"@or "
    else:
        terms, operator = [(search, word) for search, words in query.terms for word in _WORD.findall(words)], b"@and "
    operands = [
        b'@attr 1=%d "%s"' % (_USES[search], re.sub(rb'["\\]', rb"\\\g<0>", queries.encoded(term, target)))
        for search, term in terms
    ] or [b'""']
    return operator * (len(operands) - 1) + b" ".join(operands)


def _options(target: Target) -> dict[str, str]:
    """Return zoomsh's options for a target.

    Its schema is a record syntax, or else the name of an element set in XML.
    """
    schema = target.schema or ("unimarc" if target.unimarc else "usmarc")
    is_syntax = schema.lower() in _SYNTAXES
    options = {
        "timeout": str(target.patience + 5),  # Later than our own timer, so that the two never race.
        "preferredRecordSyntax": schema if is_syntax else "xml",
        "elementSetName": "F" if is_syntax else schema,
    }
    if target.login_form == LoginForm.OPEN:
        return options | {"user": "/".join(filter(None, [target.user, target.password]))}
    return options | {"user": target.user, "group": target.group, "password": target.password}


def search(target: Target, query: RemoteQuery, start: int, count: int) -> Answer:
    """Return one page of hits."""
    commands = [
        *(f"set {name} {value}".encode() for name, value in _options(target).items() if value),
        f"connect tcp:{target.z3950_address}".encode(),
        b"search " + pqf(query, target),
        f"show {start} {count} raw".encode(),
        b"quit\n",
    ]
    if max(map(len, commands)) > _LONGEST_COMMAND:
        raise queries.UnsupportedSearch("The search is too long for Z39.50. Use fewer words.")
    try:
        process = subprocess.Popen(
            ["zoomsh", "-e"], stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=subprocess.STDOUT
        )
    except OSError as error:
        raise UserError("Z39.50 needs the YAZ toolkit, which this server lacks. Install the package yaz.") from error
    timer = threading.Timer(target.patience, process.kill)
    timer.daemon = True
    timer.start()
    with process:
        assert process.stdin and process.stdout
        with suppress(BrokenPipeError), process.stdin:  # It has stopped at an error, which it prints.
            process.stdin.write(b"\n".join(commands))
        data = process.stdout.read(queries.LARGEST + 1)
        is_late = timer.finished.is_set() or (process.poll() or 0) < 0
        timer.cancel()
        process.kill()
    return _answer(target, data, is_late)


def _answer(target: Target, data: bytes, is_late: bool) -> Answer:
    """Read what zoomsh printed."""
    if len(data) > queries.LARGEST:
        raise UserError(queries.TOO_LARGE)
    head, *parts = _POSITION.split(data)
    withheld = [reason for reason in parts[0::2] if reason]
    records = parts[1::2]
    hits, problem = re.search(rb": (\d+) hits", head), re.search(rb"error: (.*)", head)
    if hits and (records or not (problem and int(hits[1]))):
        readings = [reading for record in records for reading in queries.readings(target, record)]
        reason = withheld[0].decode(errors="replace") if withheld else ""
        return Answer(int(hits[1]), readings, len(records), queries.quoted(reason, target))
    if is_late or not problem:
        raise UserError(f"No answer within {target.patience} seconds.")
    message = problem[1].decode(errors="replace")
    if _LOGIN_REFUSED.search(message):
        raise queries.login_refused(queries.quoted(message, target), target)
    if _OF_THE_CLIENT in message:
        raise UserError(f"It cannot be reached: {message.partition(_OF_THE_CLIENT)[0].strip().lower()}.")
    raise queries.UnsupportedSearch(f"It says: {queries.quoted(message, target)}.")
