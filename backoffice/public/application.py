"""The web application: what every request has in common."""

import time
from contextlib import ExitStack
from typing import Any

import apsw
from flask import Flask, Response, g, render_template
from werkzeug.exceptions import HTTPException, InternalServerError, NotFound, ServiceUnavailable

from backoffice.catalog.library import settings
from backoffice.catalog.upkeep import error_log
from backoffice.public import oai, pages, sru
from backoffice.public.tally import Tally
from backoffice.store import read_limits
from backoffice.store.database import snapshot

MOST_SECONDS, LARGEST_REQUEST = 10.0, 16 << 10
_HEADERS = {
    "Content-Security-Policy": "default-src 'none'; style-src 'self'; img-src data:; form-action 'self'; "
    "base-uri 'none'; frame-ancestors 'none'",
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "no-referrer",  # A link from a record must not tell another site what was searched for.
}
_EXPLANATIONS = {  # In place of Werkzeug's own words.
    NotFound.description: "There is no page at that address. Search above, or start from the first page.",
    InternalServerError.description: "Something went wrong. Please try again later.",
}


def _begin() -> None:
    """Limit the request: it reads one moment of the catalog, cannot write to it, and has only so long."""
    deadline = time.monotonic() + MOST_SECONDS
    g.reading = reading = ExitStack()
    reading.enter_context(read_limits.writes_refused())
    reading.enter_context(snapshot())
    g.library = settings.current().library_name
    reading.enter_context(read_limits.interrupted_at(deadline))


def _end(_: BaseException | None) -> None:
    if reading := g.pop("reading", None):
        reading.close()


def _with_headers(response: Response) -> Response:
    response.headers.update(_HEADERS)
    return response


def _failed(error: Exception) -> Any:
    """Answer with an error page. A reader is never shown what an unexpected error said."""
    if isinstance(error, apsw.InterruptError):
        error = ServiceUnavailable("That took too long. Try fewer or rarer words.")
    elif not isinstance(error, HTTPException):
        error_log.log_unexpected(error)
        error = InternalServerError()
    assert isinstance(error, HTTPException)
    explanation = _EXPLANATIONS.get(error.description or "", error.description)
    return render_template("error.html", heading=error.name, said=explanation), error.code


def application(tally: Tally) -> Flask:
    """Make the Flask application, which counts searches in `tally`."""
    app = Flask(__name__)
    app.config.update(MAX_CONTENT_LENGTH=LARGEST_REQUEST, SEND_FILE_MAX_AGE_DEFAULT=3600)
    app.extensions["tally"] = tally
    app.jinja_env.globals.update(kinds=pages.KINDS, browses=pages.BROWSES, longest=pages.LONGEST_QUERY)
    app.jinja_env.trim_blocks = app.jinja_env.lstrip_blocks = True
    app.before_request(_begin)
    app.teardown_request(_end)
    app.after_request(_with_headers)
    app.register_error_handler(Exception, _failed)
    for part in (pages, sru, oai):
        app.register_blueprint(part.blueprint)
    return app
